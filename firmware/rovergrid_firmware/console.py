"""The console's line editor. A line that starts with `$` is a program's, and is not echoed.

Keys are read one at a time: a longer read blocks, and a pulled cable would then stop the rover.
"""

from rovergrid_core.codes import Char
from rovergrid_core.marks import kernel, ptr8

from .clock import since_ms, ticks_ms
from .codes import LINE_BYTES, Key
from .outlet import Outlet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .hardware_types import AnyHardware

_ABANDONED_MS = 30_000  # a stray byte must not be redrawn for ever
_FEW_LINES = 4
_NO_KEY = -1
# Where an arrow key's sequence stands
_OUTSIDE = 0
_AFTER_ESCAPE = 1
_IN_SEQUENCE = 2


class Console:
    window = 1  # how many lines of a download may be in its queue
    audience: "Any" = None  # a port that also gets each line which does not grow stale

    def __init__(self, hardware: "AnyHardware") -> None:
        self.outlet = Outlet(hardware.console, hardware.console_bytes)
        self.line = bytearray(LINE_BYTES)
        self._poll = hardware.poll_keys
        self._read = hardware.read_key
        self._key = bytearray(1)
        self._length = self._key_ms = 0
        self._escape = _OUTSIDE

    def write(self, data: "bytes | bytearray", count: int, born_ms: "int | None") -> None:
        """As an outlet does. What a person is typing is redrawn below the line."""
        if born_ms is None and self.audience:
            self.audience.write(data, count, None)
        if not self._is_typing():
            self.outlet.write(data, count, born_ms)
            return
        self.outlet.write(b"\r\x1b[K", 4, born_ms)
        self.outlet.write(data, count, born_ms)
        if since_ms(self._key_ms) > _ABANDONED_MS:
            self._length = 0
        else:
            self.outlet.write(self.line, self._length, born_ms)

    def send(self, line: bytes) -> None:
        """An answer, which does not grow stale."""
        self.write(line, len(line), None)

    def is_behind(self) -> bool:
        """Whether a list should wait before its next line. It does not wait for a port that nobody reads."""
        return self.outlet.lines > _FEW_LINES and self.outlet.pump()

    def take_keys(self, most: int) -> int:
        """The length of `line` once it is finished, or else 0. One that was too long has LINE_BYTES."""
        self.outlet.wire.mute_ms = 0  # someone is there
        self._key_ms = ticks_ms()
        start = self._length
        control = self._read_text(1 if self._escape else most)
        if self._escape and self._length > start and self._continues_escape(self.line[start]):
            self._length = start
        if self._length > start and self._is_typing():
            self.outlet.write(self.line, self._length - start, None, start)
        return 0 if control == _NO_KEY else self._take_control(control)

    @kernel
    def _read_text(self, most: int) -> int:
        """Up to a control key, which is returned.

        MicroPython cannot tell how many keys wait, and a read of more would block. So each is polled for.
        """
        poll = self._poll
        read = self._read
        is_ready = any
        key = self._key
        codes = ptr8(key)
        line = ptr8(self.line)
        length = int(self._length)
        control = _NO_KEY
        while most and is_ready(poll(0)) and read(key):
            code = codes[0]
            if code < Char.SPACE or code == Key.DELETE:
                control = code
                break
            if length < LINE_BYTES:
                line[length] = code
                length += 1
            most -= 1
        self._length = length
        return control

    def _is_typing(self) -> bool:
        return self._length > 0 and self.line[0] != Char.DOLLAR

    def _continues_escape(self, key: int) -> bool:
        """ESC, then [ or O, then parameters up to a letter or a tilde (ECMA-48, 5.4)."""
        if self._escape == _IN_SEQUENCE:
            self._escape = _IN_SEQUENCE if key < ord("@") else _OUTSIDE
            return True
        self._escape = _IN_SEQUENCE if chr(key) in "[O" else _OUTSIDE
        return self._escape == _IN_SEQUENCE

    def _take_control(self, key: int) -> int:
        if key == Key.CTRL_C:  # only where the port has not turned it into the exception itself
            raise KeyboardInterrupt
        self._escape = _AFTER_ESCAPE if key == Key.ESCAPE else _OUTSIDE
        length = self._length
        if key in (Char.CR, Char.LF, Key.CTRL_U):
            self._echo(b"\r\n")
            self._length = 0
            return 0 if key == Key.CTRL_U else length
        if key in (Key.BACKSPACE, Key.DELETE) and 0 < length < LINE_BYTES:
            self._echo(b"\b \b")
            self._length -= 1
            while self._length and self.line[self._length] & 0xC0 == 0x80:  # within a UTF-8 character
                self._length -= 1
        return 0

    def _echo(self, text: bytes) -> None:
        if self._is_typing():
            self.outlet.write(text, len(text), None)
