"""Gathering the lines of `read`."""

import binascii

from .events import Answer, Piece, Proof


class Download:
    """Give it each event from the request on. Once it `is_over`, `texts` are whole, or None."""

    def __init__(self, subject: str) -> None:
        self.command = f"read {subject}"
        self._subject = subject
        self.is_over = False
        self.texts: list[str] | None = None
        self._is_begun = False
        self._pieces: list[str] = []

    def take(self, event: object) -> bool:
        """True if the event was one of its own."""
        match event:
            case Answer("read", True, subject):
                self._is_begun = subject == self._subject
            case Piece(text):
                self._pieces.append(text)
            case Proof(count, crc) if self._is_begun:
                pieces = self._pieces[len(self._pieces) - count :]  # those before are an earlier download's
                is_whole = len(pieces) == count and binascii.crc32("".join(pieces).encode()) == crc
                self.is_over, self.texts = True, pieces if is_whole else None
            case _:
                return False
        return True
