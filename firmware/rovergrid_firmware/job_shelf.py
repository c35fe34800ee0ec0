"""The jobs on the flash. The host reads and writes them through this too.

A job is its record, as a dict, with its `folder`. The first job's folder is the store's own, where a firmware
without jobs keeps its points, so those need no moving. The present job is the one with the highest `turn`:
so one write of one record creates a job, switches to it, or removes it.

The first job has the boot record's table, and each other job a folder `job-N/`. Text is written with `^HH`,
as at the console. All but the design and the track are in the records of store.py. A job's files are:

- `job0`, `job1`: two copies of JSON with `"format": 1`, `name`, `turn`, `tables`, `design`, `codes`,
  `tolerance` in 1e-4, and `shift`. `tables` are the site's, the present one first.
- `points`, only appended to: `1`, then the columns of `POINT_COLUMNS` in the core's protocol.py.
- `edits`, only appended to: `2,KEY,MARKS,WHEN,PLACE=VALUE,...`, or `1,KEY,NAME` for a renaming. An empty name
  is a deletion. KEY is the first 16 bytes of the point's line, and WHEN is yyyymmdd and the second of the
  day. An edit lists every column that differs from the observation, by its place from 1. MARKS begins with
  `(` in the first line of a batch, and ends with `)` in the last. A batch that is not closed does not count.
- `track-TABLE_ID`: as the core's track_format.py describes.
- `design-CRC`, named by its CRC-32: `rovergrid design,1`, then `P,NAME,NORTHING,EASTING,HEIGHT` for a point.
  A line is `L,NAME`, with its first station unless that is 0, and a row `C,,...` for each corner, which ends
  with its bulge where an arc begins.
"""

import os

from rovergrid_core.marks import paged
from rovergrid_core.track_format import TRACK_START

from .files import names_in, size_in
from .heap import collect_now

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .store import Store
    from .tasks import Task

FIRST_NAME = "first"
_JOB_FORMAT = 1
_FOLDER_START = "job-"


class Shelf:
    def __init__(self, store: "Store") -> None:
        self.store = store

    def names(self, folder: str) -> list:
        return names_in(self.store, folder)

    def size_bytes(self, name: str) -> int:
        return size_in(self.store, name)

    def make_folder(self, folder: str) -> None:
        os.mkdir(self.store.folder + folder[:-1])

    def remove_folder(self, folder: str) -> None:
        os.rmdir(self.store.folder + folder[:-1])

    @paged("job_shelf")
    def tracks(self, folder: str) -> list:
        """The names of a job's track on the flash, one for each table."""
        return [name for name in self.names(folder) if name.startswith(TRACK_START)]

    @paged("job_shelf")
    def track_bytes(self, folder: str) -> int:
        return sum(self.size_bytes(folder + name) for name in self.tracks(folder))

    @paged("job_shelf")
    def track_tables(self, folder: str) -> list:
        return [name[len(TRACK_START) :] for name in self.tracks(folder)]

    @paged("job_shelf")
    def blank(self, folder: str) -> dict:
        name = folder[:-1] or FIRST_NAME
        job = {"format": _JOB_FORMAT, "folder": folder, "name": name, "turn": 0, "tables": [], "design": ""}
        job.update({"codes": [], "shift": {}})
        return job

    @paged("job_shelf")
    def load(self, folder: str) -> dict:
        """It `is_bare` with no record, points or track; it may also be `is_damaged` or `is_removed`."""
        job = self.blank(folder)
        try:
            stored = self.store.load(folder + "job")
        except ValueError:
            stored = {"is_damaged": True}
        if stored is None and not (self.size_bytes(folder + "points") or self.tracks(folder)):
            stored = {"is_bare": True}
        elif (stored is None and folder) or (stored and stored.get("format", _JOB_FORMAT) != _JOB_FORMAT):
            stored = {"is_damaged": True}
        job.update(stored or ())
        return job

    @paged("job_shelf")
    def everything(self) -> "Iterator[dict]":
        """The first job comes last."""
        for name in sorted(self.names("")):
            if name.startswith(_FOLDER_START):
                yield self.load(name + "/")
        yield self.load("")

    @paged("job_shelf")
    def jobs(self) -> "Iterator[dict]":
        """At least one: a bare first job counts while there is no other."""
        is_alone = True
        for job in self.everything():
            if not (job.get("is_removed") or job.get("is_bare")):
                is_alone = False
                yield job
        if is_alone:
            yield self.load("")

    @paged("job_shelf")
    def named(self, name: str) -> "Task":
        """Returns the job, or None. `name` is as a sentence holds it."""
        for job in self.jobs():
            if job["name"].lower() == name.lower():
                return job
            yield
            collect_now()  # or it may come on top of reading the next
            yield
        return None

    @paged("job_shelf")
    def existing(self, name: str) -> "Task":
        job = yield from self.named(name.replace(",", "^2C"))
        if not job:
            raise ValueError("no job is named " + name)
        return job

    @paged("job_shelf")
    def new(self) -> dict:
        """A job in a folder of its own, which counts only once it is saved."""
        names, number = self.names(""), 2
        while _FOLDER_START + str(number) in names:
            number += 1
        job = self.blank("%s%d/" % (_FOLDER_START, number))
        self.make_folder(job["folder"])
        return job

    @paged("job_shelf")
    def save(self, job: dict) -> "Iterator[None]":
        record = dict(job)
        for key in ("folder", "is_bare", "is_damaged"):
            record.pop(key, None)
        return self.store.save(job["folder"] + "job", record)

    @paged("job_shelf")
    def clear(self, job: dict) -> "Task":
        """The files of one that is removed or bare. The copy of its record that counts goes last."""
        folder = job["folder"]
        for name in self.names(folder):
            if name in ("points", "edits") or name.partition("-")[0] + "-" in ("design-", TRACK_START):
                yield
                self.store.remove(folder + name)
        for name in ("job1", "job0"):
            yield
            self.store.remove(folder + name)
        if folder:
            yield
            self.remove_folder(folder)
