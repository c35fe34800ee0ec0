"""The board's raw REPL. This is the only user of mpremote's Python API, which is declared unstable."""

from __future__ import annotations

import ast
import contextlib
import hashlib
import io
import re
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from rovergrid_core.protocol import Address

from ..errors import BoardError
from .ports import lost, open_port

_INTERRUPT_S = 2.0
_ANSWER_S = 10
_SIGNS_OF_A_START = (f"${Address.STATUS},".encode(), b"MPY: soft reboot", b"MicroPython v")
# For a program that has left them open, as the first firmware does. See the firmware's `Uart.close`.
_CLOSE_UARTS = """
import sys
if sys.platform == "rp2" and sys.implementation.version < (1, 24):
    import machine
    for number in 0, 1:
        machine.UART(number).deinit()
"""


class BoardCodeError(BoardError):
    """Code that was sent to the board raised an exception. `cause` is the traceback's last line."""

    def __init__(self, port: str, traceback: str) -> None:
        self.cause = traceback.strip().splitlines()[-1]
        super().__init__(f"{port}: the board reported {self.cause}")


class _Restarted(Exception):
    pass


class _Transport(SerialTransport):
    """On a port that is already open, since mpremote's own opening hides the cause of a failure."""

    def __init__(self, link: serial.Serial) -> None:
        self.serial = link
        self.in_raw_repl = self.mounted = False
        self.use_raw_paste = True
        self.is_entering = False  # when a restart is expected

    def read_until(
        self,
        min_num_bytes: int,
        ending: bytes,
        timeout: float = _ANSWER_S,
        data_consumer: None = None,
        timeout_overall: float | None = None,
    ) -> bytes:
        """mpremote's waits for as long as anything comes, which after a restart is for ever."""
        data, line_start = bytearray(), 0
        deadline_s = time.monotonic() + (timeout_overall or timeout)
        while not data.endswith(ending) and time.monotonic() < deadline_s:
            data += self.serial.read(1)
            if data.endswith(b"\n"):
                if data.startswith(_SIGNS_OF_A_START, line_start) and not self.is_entering:
                    raise _Restarted
                line_start = len(data)
        return bytes(data)


class Repl:
    def __init__(self, port: str, link: serial.Serial) -> None:
        self.port = port
        self.link = link
        self.is_stopped = False
        self._transport = _Transport(link)

    def enter(self) -> None:
        """Stop whatever runs and soft-reset into the raw REPL, which frees the RAM and skips main.py."""
        with self._errors():
            heard = b""
            for _ in range(2):  # opening the port may have reset the board, which then misses the first
                self.link.write(b"\r\x03\x03\r\x01")
                heard += self._listen(b"raw REPL; CTRL-B to exit\r\n>")
                if b"raw REPL" in heard:
                    break
            else:
                raise BoardError(f"{self.port}: {_describe_stranger(heard)}")
            self.link.timeout = _ANSWER_S
            self.is_stopped = self._transport.is_entering = True
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it could not parse
                self._transport.enter_raw_repl(soft_reset=False, timeout_overall=_ANSWER_S)
                self._transport.exec_raw(_CLOSE_UARTS, timeout=_ANSWER_S)
                self._transport.enter_raw_repl(soft_reset=True, timeout_overall=_ANSWER_S)
            self._transport.is_entering = False

    def restart(self) -> None:
        """Soft-reset into main.py. Unlike a hard reset, this keeps the USB connection."""
        if not self.is_stopped:
            return
        self.is_stopped = False
        with self._errors():
            self.link.timeout = 0.1
            self.link.write(b"\r\x03\x03\r\x02")
            self._listen(b"information.\r\n>>> ")
            self.link.write(b"\x04")
            self._listen(b"soft reboot\r\n")

    def run(self, code: str | bytes, timeout_s: float = 60) -> str:
        """Execute `code` and return what it prints."""
        with self._errors():
            output, traceback = self._transport.exec_raw(code, timeout=timeout_s)
        if traceback:
            raise BoardCodeError(self.port, traceback.decode(errors="replace"))
        return output.decode(errors="replace").replace("\r\n", "\n")

    def evaluate(self, expression: str) -> Any:
        printed = self.run(f"print(repr({expression}))").strip().splitlines()
        try:
            return ast.literal_eval(printed[-1])
        except (ValueError, SyntaxError, IndexError):
            raise BoardError(f"{self.port}: the board's answer was garbled; try again") from None

    def start(self, code: str) -> None:
        """Execute `code` and leave its output on `link`."""
        with self._errors():
            self._transport.exec_raw_no_follow(code)
            self.link.timeout = 0.1

    def holds(self, path: str, data: bytes) -> bool:
        """Whether the board's file has these bytes, by its SHA-256 as computed there."""
        return self.evaluate(f"digest({path!r})") == hashlib.sha256(data).hexdigest()

    def read_file(self, path: str) -> bytes:
        with self._errors():
            return bytes(self._transport.fs_readfile(path, chunk_size=512))

    def write_file(self, path: str, data: bytes, report: Callable[[int], None] = lambda done: None) -> None:
        """Write, flush to the flash and verify. mpremote alone does neither of the last two."""
        with self._errors():
            self._transport.fs_writefile(path, data, 512, lambda done, _: report(done))
        self.run("store.sync()")
        if not self.holds(path, data):
            raise BoardError(f"{self.port}: {path} reads back wrong; the flash may be full or worn")

    def _listen(self, ending: bytes) -> bytes:
        heard = b""
        deadline_s = time.monotonic() + _INTERRUPT_S
        while not heard.endswith(ending) and time.monotonic() < deadline_s:
            heard = heard[-4096:] + self.link.read(1)
        return heard

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except _Restarted:
            raise BoardError(
                f"{self.port}: the board has restarted; check its power, and try again"
            ) from None
        except TransportExecError as error:
            raise BoardCodeError(self.port, error.error_output) from None
        except (TransportError, struct.error, SyntaxError):
            raise BoardError(f"{self.port}: the board stopped answering; reset it, and try again") from None
        except OSError as error:
            if isinstance(error.__context__, TransportExecError):  # mpremote's form of a board's OSError
                raise BoardCodeError(self.port, error.__context__.error_output) from None
            raise lost(self.port, error) from None


@contextlib.contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    """The raw REPL. However the block ends, the board is left running its main.py."""
    with open_port(port) as link:
        repl = Repl(port, link)
        try:
            repl.enter()
            yield repl
        except BaseException:
            with contextlib.suppress(BoardError):
                repl.restart()
            raise
        repl.restart()


def _describe_stranger(heard: bytes) -> str:
    if re.search(rb"\$G[A-Z]{4},", heard):
        return "this is a GNSS receiver, not a MicroPython board; give the port of the board it is wired to"
    answer = "does not answer as MicroPython does" if heard else "does not answer"
    return f"the device {answer}; check the port, and that the board has MicroPython installed"
