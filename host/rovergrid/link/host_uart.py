"""A computer's serial port, as the firmware's UART."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Callable
from typing import Any

import serial

from ..errors import BoardError
from .ports import open_port

log = logging.getLogger("rovergrid")

_UNSENT_BYTES = 512
_READ_BYTES = 1 << 14
_RETRY_S = 0.3


class HostWire:
    bytes_per_s = 1_000_000
    lead_ms = mute_ms = 0
    meanwhile: Callable[[object], None] | None = None

    def __init__(self, put: Callable[[bytearray], int]) -> None:
        self._put = put

    def write(self, data: bytearray, start: int, count: int) -> int:
        return self._put(data[start : start + count])


class HostUart:
    """It is its own stream. A lost port raises OSError, unless it `reopens` that."""

    def __init__(self, name: str, reopens: bool) -> None:
        self.baud = 0
        self.stream: Any = self
        self.wire = HostWire(self._put)
        self._name = name
        self._reopens = reopens
        self._unread = b""
        self._port: serial.Serial | None = None  # while it is lost
        self._opened = contextlib.ExitStack()
        self._closing = threading.Event()
        self._reopener: threading.Thread | None = None
        self._open()

    def tune(self, baud: int) -> None:
        self.baud = baud
        if self._port:
            self._set_baud(self._port)

    def wake_on_input(self, is_wanted: bool) -> None:
        """The loop naps instead."""

    def close(self) -> None:
        self._closing.set()
        if self._reopener:
            self._reopener.join()
        self._opened.close()

    def any(self) -> int:
        if self._port and not self._unread:
            try:
                self._unread = self._port.read(_READ_BYTES)
            except OSError as error:
                self._lose(error)
        return len(self._unread)

    def readinto(self, buffer: bytearray, count: int) -> int:
        buffer[:count], self._unread = self._unread[:count], self._unread[count:]
        return count

    def _put(self, data: bytearray) -> int:
        try:
            if self._port and getattr(self._port, "out_waiting", 0) <= _UNSENT_BYTES:
                return self._port.write(data) or 0
        except OSError as error:
            self._lose(error)
        return 0

    def _open(self) -> None:
        port = self._opened.enter_context(open_port(self._name))
        port.timeout = 0
        if self.baud:
            self._set_baud(port)
        self._port = port

    def _set_baud(self, port: serial.Serial) -> None:
        with contextlib.suppress(ValueError, serial.SerialException):  # a rate that this adapter lacks
            port.baudrate = self.baud

    def _lose(self, error: OSError) -> None:
        if not self._reopens:
            raise error
        log.warning("%s: the link to the receiver was lost; waiting for it", self._name)
        self._port = None
        self._reopener = threading.Thread(target=self._reopen, daemon=True)
        self._reopener.start()

    def _reopen(self) -> None:
        """In a thread, since opening can take seconds."""
        while not self._closing.wait(_RETRY_S):
            with contextlib.suppress(BoardError, OSError):
                self._opened.close()
                self._open()
                log.info("Connected again.")
                return
