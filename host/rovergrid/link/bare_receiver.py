"""A receiver with no board: the firmware runs in a thread here, and has a console like any other."""

from __future__ import annotations

import contextlib
import os
import shutil
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import filelock
import serial

from rovergrid_firmware.loop import Loop
from rovergrid_firmware.store import Store

from ..errors import BoardError
from .connection import Connection
from .ports import open_port

if TYPE_CHECKING:
    from rovergrid_firmware.hardware_types import AnyConsoleWire, AnyUart

_NAP_S = 0.004
_UNREAD_BYTES = 1 << 14
_UNSENT_BYTES = 512
_READ_BYTES = 1 << 14


@dataclass(frozen=True)
class BareReceiver:
    """`port` is None where only the stored points are wanted."""

    port: str | None
    table_path: Path

    @property
    def folder(self) -> Path:
        """What a board keeps on its flash: the settings and the points."""
        return self.table_path.with_suffix(".points")

    def __str__(self) -> str:
        return self.port or str(self.folder)


@contextlib.contextmanager
def open_bare_connection(receiver: BareReceiver) -> Iterator[Connection]:
    with _locked(receiver.folder), open_port(receiver.port or "loop://") as port:
        link = _Link()
        loop = Loop([str(receiver.table_path)], _Computer(port, receiver.folder, link))
        thread = threading.Thread(target=link.serve, args=(loop,), daemon=True)
        thread.start()
        try:
            yield Connection(str(receiver), cast(serial.Serial, link), is_board=False)
        finally:
            link.is_open = False
            thread.join()
            if loop.converter:
                loop.converter.table.stream.close()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """For this program alone, as a port is. The lock ends with the process, however that ends."""
    lock = filelock.FileLock(folder / "lock", thread_local=False)
    try:
        folder.mkdir(exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise BoardError(
            f"{folder}: the folder is busy; close the program that has it open (a monitor, a log, a script)"
        ) from None
    except OSError as error:
        if os.access(folder, os.W_OK):  # where nothing can be written, nothing can be spoilt
            raise BoardError(f"{folder}: cannot lock it: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


class _Link:
    """To the host it is a serial port, and to the firmware a keyboard and a wire."""

    def __init__(self) -> None:
        self.is_open = True
        self.keys: deque[int] = deque()
        self._unread = bytearray()
        self._change = threading.Condition()
        self._failure: Exception | None = None

    def serve(self, loop: Loop) -> None:
        try:
            while self.is_open:
                loop.step()
        except Exception as error:
            self._failure = error

    @property
    def in_waiting(self) -> int:
        return len(self._unread)

    def read(self, count: int) -> bytes:
        with self._change:
            if not self._change.wait_for(lambda: self._unread, 0.1) and self._failure:
                raise self._failure if isinstance(self._failure, OSError) else BoardError(str(self._failure))
            data = bytes(self._unread[:count])
            del self._unread[:count]
        return data

    def write(self, data: bytes) -> None:
        self.keys.extend(data)

    def put(self, data: bytearray) -> int:
        with self._change:
            if len(self._unread) > _UNREAD_BYTES:
                return 0
            self._unread += data
            self._change.notify()
        return len(data)


class _Wire:
    bytes_per_s = 1_000_000
    mute_ms = 0
    meanwhile: Callable[[object], None] | None = None

    def __init__(self, put: Callable[[bytearray], int]) -> None:
        self._put = put

    def write(self, data: bytearray, start: int, count: int) -> int:
        return self._put(data[start : start + count])


class _Uart:
    """The firmware's Uart, and its stream."""

    def __init__(self, port: serial.Serial) -> None:
        self.baud = 0
        self.stream: Any = self
        self.wire = _Wire(self._put)
        self._port = port
        self._unread = b""
        port.timeout = 0

    def tune(self, baud: int) -> None:
        self.baud = baud
        with contextlib.suppress(ValueError, serial.SerialException):  # a rate that this adapter lacks
            self._port.baudrate = baud

    def wake_on_input(self, is_wanted: bool) -> None:
        """The loop naps instead."""

    def close(self) -> None:
        self._port.close()

    def any(self) -> int:
        self._unread = self._unread or self._port.read(_READ_BYTES)
        return len(self._unread)

    def readinto(self, buffer: bytearray, count: int) -> int:
        buffer[:count], self._unread = self._unread[:count], self._unread[count:]
        return count

    def _put(self, data: bytearray) -> int:
        return 0 if getattr(self._port, "out_waiting", 0) > _UNSENT_BYTES else self._port.write(data) or 0


class _DiskStore(Store):
    def write(self, name: str, mode: str, data: bytes) -> None:
        os.makedirs(self.folder, exist_ok=True)
        with open(self.folder + name, mode) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def sync(self) -> None:
        """Each file is synced as it is written."""

    def is_full(self) -> bool:
        return shutil.disk_usage(Path(self.folder).parent).free < 1 << 16


class _Computer:
    """The firmware's AnyHardware."""

    info = "board none; micropython none; firmware host"
    console_bytes = 4096
    second: AnyUart | None = None
    button: Any = None
    led: Any = None
    watchdog: Any = None

    def __init__(self, port: serial.Serial, folder: Path, link: _Link) -> None:
        self.store: Store = _DiskStore(f"{folder.absolute()}/")
        self.receiver: AnyUart = _Uart(port)
        self.console: AnyConsoleWire = _Wire(link.put)
        self._keys = link.keys

    def free_bytes(self) -> int:
        return 0

    def sleep_ms(self, milliseconds: int) -> None:
        time.sleep(min(milliseconds / 1000, _NAP_S))

    def poll_keys(self, wait_ms: int) -> tuple[bool]:
        return (bool(self._keys),)

    def poll_all(self, wait_ms: int) -> tuple[()]:
        self.sleep_ms(wait_ms)
        return ()

    def read_key(self, key: bytearray) -> int:
        key[0] = self._keys.popleft()
        return 1
