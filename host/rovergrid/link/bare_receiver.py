"""A receiver with no board: the firmware runs in a thread here, and has a console like any other."""

from __future__ import annotations

import contextlib
import logging
import os
import shutil
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import filelock
import serial

from rovergrid_firmware.job_grid import stated_id
from rovergrid_firmware.loop import Loop
from rovergrid_firmware.store import Store

from ..errors import BoardError
from .connection import Connection
from .host_uart import HostUart, HostWire

if TYPE_CHECKING:
    from rovergrid_firmware.hardware_types import AnyConsoleWire, AnyUart

log = logging.getLogger("rovergrid")

_NAP_S = 0.004
_UNREAD_BYTES = _BLOCK_BYTES = 1 << 14


@dataclass(frozen=True)
class BareReceiver:
    """`port` is None where only the stored points are wanted."""

    port: str | None
    table_path: Path

    @property
    def folder(self) -> Path:
        """What a board keeps on its flash: the settings, the jobs and their points."""
        return self.table_path.with_suffix(".points")

    def __str__(self) -> str:
        return self.port or str(self.folder)


@contextlib.contextmanager
def open_bare_connection(receiver: BareReceiver, *, reopens: bool = False) -> Iterator[Connection]:
    """Where it `reopens` a lost port, that is only a silent receiver, as it would be to a board."""
    with locked(receiver.folder), contextlib.closing(HostUart(receiver.port or "loop://", reopens)) as uart:
        link = _Link()
        loop = Loop([str(receiver.table_path)], _Computer(uart, receiver.folder, link))
        _tell_of_other_table(receiver, loop)
        thread = threading.Thread(target=link.serve, args=(loop,), daemon=True)
        thread.start()
        try:
            yield Connection(str(receiver), cast(serial.Serial, link), is_board=False)
        finally:
            link.is_open = False
            thread.join()
            if loop.converter:
                loop.converter.table.stream.close()


def _tell_of_other_table(receiver: BareReceiver, loop: Loop) -> None:
    given_id = stated_id(str(receiver.table_path))
    if loop.converter and loop.converter.table.table_id != given_id:
        table_id = loop.converter.table.table_id
        log.info("The present job has a table of its own, %s, and not %s.", table_id, receiver.table_path)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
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
            while loop.tasks.ordered:  # what it has yet to write
                loop.tasks.work()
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


class DiskStore(Store):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"{folder.absolute()}/")

    def write(self, name: str, mode: str, data: bytes) -> None:
        os.makedirs(self.folder, exist_ok=True)
        with open(self.folder + name, mode) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def sync(self) -> None:
        """Each file is synced as it is written."""

    def space(self) -> tuple[int, int]:
        return _BLOCK_BYTES, shutil.disk_usage(Path(self.folder).parent).free // _BLOCK_BYTES


class _Computer:
    """The firmware's AnyHardware."""

    info = "board none; micropython none; firmware host"
    console_bytes = 4096
    second: AnyUart | None = None
    button: Any = None
    led: Any = None
    watchdog: Any = None

    def __init__(self, uart: HostUart, folder: Path, link: _Link) -> None:
        self.profile: dict[str, Any] = {}
        self.store: Store = DiskStore(folder)
        self.receiver: AnyUart = uart
        self.console: AnyConsoleWire = HostWire(link.put)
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
