"""The jobs of a rover that is stopped, through the firmware's own code for them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rovergrid_firmware.job_shelf import Shelf
from rovergrid_firmware.store import Store

from .repl import Repl

JobRecord = dict[str, Any]


class BoardShelf(Shelf):
    """Over the REPL of a Board."""

    def __init__(self, repl: Repl) -> None:
        super().__init__(_BoardStore(repl))
        self._repl = repl

    def names(self, folder: str) -> list[str]:
        return self._repl.evaluate(f"listing({(self.store.folder + folder)[:-1]!r})")

    def size_bytes(self, name: str) -> int:
        return self._repl.evaluate(f"size({self.store.folder + name!r})")

    def make_folder(self, folder: str) -> None:
        self._repl.run(f"make_folders({self.store.folder + folder[:-1]!r})")


class _BoardStore(Store):
    def __init__(self, repl: Repl) -> None:
        super().__init__()
        self._repl = repl

    def read(self, name: str) -> bytes:
        path = self.folder + name
        return self._repl.read_file(path) if self._repl.evaluate(f"size({path!r})") else b""

    def write(self, name: str, mode: str, data: bytes) -> None:
        self._repl.write_file(self.folder + name, data)

    def remove(self, name: str) -> None:
        self._repl.run(f"store.remove({name!r})")


def present_job(jobs: Iterable[JobRecord]) -> JobRecord:
    return max(jobs, key=lambda job: job["turn"])
