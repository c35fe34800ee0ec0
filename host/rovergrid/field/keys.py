"""Single key presses from the terminal, without waiting for them. Arrow and function keys are dropped."""

import codecs
import contextlib
import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator

_ESCAPE_WAIT_S = 0.1  # for the rest of a sequence, after which Esc is a key of its own
# ECMA-48's control sequences, the Linux console's function keys, and the keypad's SS3
_ANSI_KEY = re.compile(r"\x1b(\[\[[A-E]|\[[0-?]*[ -/]*[@-Z\\-~]|O[0-9;]*[@-~])")
_ANSI_START = re.compile(r"\x1b(\[\[|\[[0-?]*[ -/]*|O[0-9;]*)?\Z")
# Windows sends NUL or 0xE0 and then a scan code. 0xE0 is also the letter à, so only the keys' codes count.
_WINDOWS_KEY = re.compile(r"\x00.|\xe0[GHIKMOPQRSs-w\x84-\xa3]", re.DOTALL)
_WINDOWS_START = re.compile(r"[\x00\xe0]\Z")


class KeyFilter:
    """Removes the special keys from typed text, also where one is split between two reads."""

    def __init__(self, *, is_windows: bool) -> None:
        self._key, self._start = (_WINDOWS_KEY, _WINDOWS_START) if is_windows else (_ANSI_KEY, _ANSI_START)
        self._held = ""
        self._typed_s = 0.0

    def feed(self, typed: str) -> str:
        if typed:
            self._typed_s = time.monotonic()
        elif self._held == "\x1b" and time.monotonic() > self._typed_s + _ESCAPE_WAIT_S:
            self._held = ""
            return "\x1b"
        text = self._key.sub("", self._held + typed)
        cut = start.start() if (start := self._start.search(text)) else len(text)
        self._held = text[cut:]
        return text[:cut]


@contextlib.contextmanager
def key_reader() -> Iterator[Callable[[], str]]:
    """Yield a function that returns what has been typed since its last call."""
    keys = KeyFilter(is_windows=sys.platform == "win32")
    with _raw_reader() as read:
        yield lambda: keys.feed(read())


@contextlib.contextmanager
def _raw_reader() -> Iterator[Callable[[], str]]:
    if not sys.stdin.isatty():
        yield lambda: ""
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: "".join(iter(lambda: msvcrt.getwch() if msvcrt.kbhit() else "", ""))
    else:
        import termios
        import tty

        terminal = sys.stdin.fileno()
        decode = codecs.getincrementaldecoder(sys.stdin.encoding)("ignore").decode
        before = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            yield lambda: decode(os.read(terminal, 256)) if select.select([terminal], [], [], 0)[0] else ""
        finally:
            with contextlib.suppress(termios.error):  # the terminal may have been closed
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
