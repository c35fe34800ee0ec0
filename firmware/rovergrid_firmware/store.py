"""Records on flash that outlive a power cut, on FAT as on littlefs.

A record is a line: its CRC-32 in hex, a space, the text. A named record is JSON, kept in two files.
The host also runs this text in the board's REPL, so it imports nothing of the package.
"""

import binascii
import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


def seal(text: bytes) -> bytes:
    return ("%08x " % binascii.crc32(text)).encode() + text + b"\n"


def unseal(line: bytes) -> bytes | None:
    text = line.strip()[9:]
    return text if text and seal(text)[:9] == line[:9] else None


class Store:
    def __init__(self, folder: str = "rovergrid/") -> None:
        self.folder = folder

    def read(self, name: str) -> bytes:
        try:
            with open(self.folder + name, "rb") as file:
                return file.read()
        except OSError:
            return b""

    def write(self, name: str, mode: str, data: bytes) -> None:
        try:
            file = open(self.folder + name, mode)
        except OSError:
            os.mkdir(self.folder[:-1])
            file = open(self.folder + name, mode)
        with file:
            if file.write(data) != len(data):
                raise OSError(28)  # ENOSPC
        self.sync()

    def remove(self, name: str) -> None:
        try:
            os.remove(self.folder + name)
        except OSError as error:
            if error.args[0] != 2:  # ENOENT
                raise
        self.sync()

    def sync(self) -> None:
        if hasattr(os, "sync"):  # the pyboard holds writes in RAM for seconds
            os.sync()

    def space(self) -> tuple:
        """The size of a block, and how many are free."""
        stats = os.statvfs("")
        return stats[1], stats[4]

    def is_full(self) -> bool:
        """littlefs copies a file's last block to append, and the settings need room: three blocks in all."""
        return self.space()[1] < 3

    def load(self, name: str) -> dict | None:
        """The record, or None if there is none; ValueError if both copies are damaged."""
        first, second = self.read(name + "0"), self.read(name + "1")
        text = unseal(first) or unseal(second)
        if not text and (first or second):
            raise ValueError("damaged")
        return json.loads(text) if text else None

    def save(self, name: str, record: dict) -> "Iterator[None]":
        """A task that writes both copies, last the one that `load` now uses.

        So a cut leaves the old record or the new.
        """
        line = seal(json.dumps(record).encode())
        for copy in "10" if unseal(self.read(name + "0")) else "01":
            yield
            self.write(name + copy, "wb", line)
