"""`track list`, `read` and `erase`: a job's tracks as files, on the flash and on a card."""

import json
from binascii import b2a_base64

from rovergrid_core.marks import paged
from rovergrid_core.track_format import MOST_TRACK_PIECES, ON_CARD, TRACK_START

from .codes import FILE_PIECE_BYTES
from .files import names_in, size_in
from .point_commands import framed
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .loop import Loop
    from .points import Request
    from .tasks import Task

_TABLE_ID_LETTERS = 16


@paged("track_files")
def track_files(loop: "Loop", request: "Request", words: list) -> "Task":
    """list [JOB], read NAME FROM [JOB], or erase NAME BYTES [JOB]."""
    action, jobs = words[0].lower(), loop.points.jobs
    count = 1 if action == "list" else 3
    if not count <= len(words) <= count + bool(jobs) or (count > 1 and not words[2].isdigit()):
        raise ValueError("usage: track list [JOB]|read NAME FROM [JOB]|erase NAME BYTES [JOB]")
    job = (yield from jobs.shelf.existing(words[count])) if words[count:] else jobs and jobs.values
    files = TrackFiles(loop, job or {"folder": "", "name": ""})
    if action == "erase":
        return files.erase(words[1], int(words[2]))
    texts = files.listing() if action == "list" else files.pieces(words[1], int(words[2]))
    loop.tasks.download, loop.tasks.reader = framed(texts), request.reader
    return action


@paged("track_files")
class TrackFiles:
    def __init__(self, loop: "Loop", job: dict) -> None:
        jobs = loop.points.jobs
        self._job, self._card, self._flash = job, loop.extras.card, loop.hardware.store
        self._track: Any = (not jobs or jobs.values["folder"] == job["folder"]) and loop.extras.track

    def listing(self) -> "Iterator[str]":
        """As JSON: what has become of the card, and then each track."""
        if self._track:
            self._track.save_now()
        has_card = self._card and self._card.mount()
        found = [{"is_recording": bool(self._track), "card_fault": self._card and self._card.fault}]
        for start, store, folder in self._places(has_card):
            for name in sorted(names_in(store, folder)):
                if name.startswith(TRACK_START):
                    found.append({"name": start + name, "bytes": size_in(store, folder + name)})
        return map(json.dumps, found)

    def pieces(self, name: str, offset: int) -> "Iterator[str]":
        """Of a track, or of a table. The file is opened for each, since the track may be written between."""
        store, name = self._locate(name, True)
        return _pieces(store.folder + name, offset)

    def erase(self, name: str, downloaded_bytes: int) -> str:
        if self._track:
            raise ValueError("nothing erased: the track is being recorded; stop it first")
        store, path = self._locate(name, False)
        if size_in(store, path) not in (0, downloaded_bytes):
            raise ValueError("nothing erased: it has %d bytes" % size_in(store, path))
        store.remove(path)
        return "erased " + name

    def _places(self, has_card: bool) -> list:
        places = [("", self._flash, self._job["folder"])]
        return (
            places + [(ON_CARD, Store(self._card.folder_of(self._job["name"])), "")] if has_card else places
        )

    def _locate(self, name: str, may_be_table: bool) -> tuple:
        """Its store, and its name there. The flash keeps the tables of all jobs together."""
        is_on_card = name.startswith(ON_CARD)
        if is_on_card and not (self._card and self._card.mount()):
            raise ValueError(self._card.fault if self._card else "the profile names no card")
        start, store, folder = self._places(is_on_card)[-1]
        name = name[len(start) :]
        is_track = name.startswith(TRACK_START)
        table_id = name[len(TRACK_START) :] if is_track else name[: -len(".rgt")]
        is_known = is_track or (may_be_table and name.endswith(".rgt"))
        if not is_known or len(table_id) != _TABLE_ID_LETTERS or table_id.strip("0123456789abcdef"):
            raise ValueError("no track has such a name")
        return store, folder + name if is_track else name


@paged("track_files")
def _pieces(path: str, offset: int) -> "Iterator[str]":
    """A file that is missing, or a card that is pulled, ends them early."""
    for number in range(MOST_TRACK_PIECES):
        try:
            with open(path, "rb") as file:
                file.seek(offset + number * FILE_PIECE_BYTES)
                piece = file.read(FILE_PIECE_BYTES)
        except OSError:
            return
        if not piece:
            return
        yield b2a_base64(piece).decode().strip()
