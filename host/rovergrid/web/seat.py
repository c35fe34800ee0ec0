"""One open page, between the server's thread and the monitor's. The monitor never waits for a browser."""

from __future__ import annotations

import re
import time
from collections import deque
from typing import NamedTuple

from rovergrid_core.protocol import REQUEST_ID_BYTES, Address, Talk

from ..protocol.nmea import escape, make_sentence

_LIVE_S = 0.95  # as on a rover
_MOST_WAITING = 64
_MESSAGE_BYTES = 1 << 16
_REQUEST = re.compile(
    rf"\${Address.REQUEST},([0-9a-z]{{1,{REQUEST_ID_BYTES}}}),([^$*\0-\x1f]+)\*[0-9A-F]{{2}}"
)


class Asked(NamedTuple):
    id: str
    command: str
    fresh_until_s: float  # for a request to measure

    @property
    def name(self) -> str:
        return self.command.partition(" ")[0]


class Seat:
    def __init__(self) -> None:
        self.asked: deque[Asked] = deque(maxlen=_MOST_WAITING)
        self.told: dict[str, object] = {}  # by a sentence's address, what it was last made of
        self._lines: deque[tuple[bytes, float | None]] = deque()

    def ask(self, line: bytes, is_late: bool) -> None:
        if match := _REQUEST.fullmatch(line.decode(errors="replace")):
            self.asked.append(Asked(match[1], match[2], 0 if is_late else time.time() + Talk.LATE_MS / 1000))

    def send(self, line: bytes, *, is_live: bool = False) -> None:
        self._lines.append((line, time.time() + _LIVE_S if is_live else None))

    def say(self, *fields: str) -> None:
        self.send(make_sentence(",".join(fields)))

    def answer(self, asked: Asked, text: str, *, is_ok: bool = True) -> None:
        self.say(Address.REPLY, escape(asked.name), "ok" if is_ok else "error", escape(text), asked.id)

    def take_lines(self) -> bytes:
        message = bytearray()
        while self._lines and len(message) < _MESSAGE_BYTES:
            line, stale_s = self._lines.popleft()
            if stale_s is None or time.time() < stale_s:
                message += line
        return bytes(message)
