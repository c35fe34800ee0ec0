"""What `read` sends of jobs. commands.py tells what a method may return and raise."""

import json
from binascii import b2a_base64

from rovergrid_core.marks import paged
from rovergrid_core.protocol import DAMAGED_RECORD, Topic

from .codes import FILE_PIECE_BYTES
from .job_grid import Placer, is_of_the_site, stated_id, verified_table
from .pages import load_pages
from .text import reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .jobs import Jobs
    from .point_commands import PointCommands
    from .tasks import Task

_QUIET_PAUSES = 200  # about a second
_TABLE_ID_LETTERS = 16


def _file_pieces(path: str) -> "Iterator[str]":
    try:
        file = open(path, "rb")
    except OSError:
        return
    with file:
        while piece := file.read(FILE_PIECE_BYTES):
            yield b2a_base64(piece).decode().strip()


def _with_signs_of_life(texts: "Iterator[Any]") -> "Iterator[str | bytes]":
    """What is empty is a pause."""
    pauses = 0
    for text in texts:
        pauses = 0 if text else pauses + 1
        yield text or (b"" if pauses % _QUIET_PAUSES else reply(Topic.BUSY, "ok", ""))


@paged("job_downloads")
class DownloadCommands:
    def __init__(self, jobs: "Jobs", taking: "PointCommands") -> None:
        self._jobs = jobs
        self._shelf = jobs.shelf
        self._taking = taking

    def read(self, words: list) -> "Task":
        """SUBJECT [JOB]."""
        if words in ([], ["recipe"]):
            return self._taking.read(words)
        subject = words[0]
        job = (yield from self._shelf.existing(words[1])) if words[1:] else self._jobs.values
        yield from load_pages("firmware", "job_table")
        texts: Any
        if subject in ("jobs", "counts"):
            texts = self._listing(subject == "counts")
        elif subject == "points":
            texts = self._records(job, None)
        elif subject == "current":
            texts = self._records(job, (yield from self._table_of_the_site(job)))
        else:
            texts = _file_pieces(self._path(subject, job))
        self._taking.start_download(_with_signs_of_life(texts))
        return subject

    def _path(self, subject: str, job: dict) -> str:
        names = {"observations": "points", "edits": "edits", "design": "design-" + job["design"]}
        if subject in names:
            return self._shelf.store.folder + job["folder"] + names[subject]
        if len(subject) != _TABLE_ID_LETTERS or subject.strip("0123456789abcdef"):
            raise ValueError
        own = [path for path in self._jobs.tables_of(job) if stated_id(path) == subject]
        return own[0] if own else self._jobs.table_path(subject)

    def _table_of_the_site(self, job: dict) -> "Task":
        """Returns None if it has had no other."""
        if len(job["tables"]) < 2:
            return None
        yield from load_pages("firmware", "record", "job_grid")
        yield from load_pages("core", "start")
        if job["folder"] == self._jobs.values["folder"] and self._jobs.loop.converter:
            return self._jobs.loop.converter.table
        return (yield from verified_table(self._jobs.tables_of(job)))

    def _records(self, job: dict, table: "Any") -> "Iterator[str]":
        file, placer = self._jobs.file_in(job["folder"]), table and Placer(table)
        tolerance = self._jobs.tolerance_of(job)
        for line in file.lines():
            fields = file.fields(line) if table and table.table_id.encode() not in line else None
            if fields and is_of_the_site(job, table, fields):
                for _ in placer.bring(fields, tolerance):
                    yield ""
                yield ",".join(fields)
            else:
                yield (file.record(line) or DAMAGED_RECORD) if line else ""

    def _listing(self, counts: bool) -> "Iterator[str]":
        """As JSON: the rover, and then each job."""
        jobs, shelf = self._jobs, self._shelf
        yield ""  # so that the collection after the command comes first
        block_bytes, free_blocks = shelf.store.space()
        yield json.dumps({"present": jobs.values["name"], "free_bytes": block_bytes * free_blocks})
        for job in shelf.jobs():
            for _ in jobs.collect():
                yield ""
            folder = job["folder"]
            job["tolerance"] = jobs.tolerance_of(jobs.values if folder == jobs.values["folder"] else job)
            job["table"] = "".join(map(stated_id, jobs.tables_of(job)[:1]))
            yield ""
            job["bytes"] = sum(shelf.size_bytes(folder + name) for name in ("points", "edits"))
            job["design_bytes"] = shelf.size_bytes(folder + "design-" + job["design"])
            yield ""
            job["track_bytes"] = shelf.track_bytes(folder)
            yield ""
            if counts:
                job["points"] = 0
                for line in jobs.file_in(folder).lines():
                    job["points"] += bool(line)
                    if not line:
                        yield ""
            yield json.dumps(job)
