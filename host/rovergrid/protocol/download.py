"""Gathering the lines of `read`, or of a track's download."""

import base64
import binascii
from collections.abc import Iterable

from rovergrid_core.protocol import Topic

from .commands import word
from .events import Answer, Notice, Piece, Proof


class Download:
    """Give it each event from the request on. Once it `is_over`, `texts` are whole, or None."""

    def __init__(self, subject: str, job: str | None = None, command: str = "read") -> None:
        """The rover's answer repeats the first word of `subject`."""
        self.command = f"{command} {subject}" + ("" if job is None else f" {word('job', job)}")
        self.subject = subject.split()[0] if command == "read" else command
        self._answer = command, subject.split()[0]
        self.is_over = False
        self.texts: list[str] | None = None
        self._is_begun = False
        self._pieces: list[str] = []

    @property
    def piece_count(self) -> int:
        return len(self._pieces)

    def take(self, event: object) -> bool:
        """True if the event was one of its own."""
        match event:
            case Answer(command, True, text) if command == self._answer[0]:
                self._is_begun = (command, text) == self._answer
            case Piece(text):
                self._pieces.append(text)
            case Proof(count, crc) if self._is_begun:
                pieces = self._pieces[len(self._pieces) - count :]  # those before are an earlier download's
                is_whole = len(pieces) == count and binascii.crc32("".join(pieces).encode()) == crc
                self.is_over, self.texts = True, pieces if is_whole else None
            case Notice(Topic.BUSY):
                pass
            case _:
                return False
        return True


def file_of(texts: Iterable[str]) -> bytes:
    return b"".join(map(base64.b64decode, texts))
