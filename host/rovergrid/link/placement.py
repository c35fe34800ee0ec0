"""Which job a flashed table goes to, and writing that job."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rovergrid_core.protocol import MOST_JOBS
from rovergrid_core.track_format import TRACK_START
from rovergrid_firmware.job_shelf import Shelf

from ..errors import InputError
from ..protocol.commands import word
from ..protocol.nmea import unescape
from .shelves import JobRecord, present_job

_KEPT_TABLES = 2  # of a job's, on the flash


@dataclass(frozen=True)
class JobWish:
    """Without a name it is the present job, and its earlier points stay in their own tables.

    `design` is its id and its bytes. `adopted` are further tables whose points move to the new one. A job
    that is uploaded has its `record`, its `files` by their names, and its earlier `tables` by their ids.
    """

    name: str | None = None
    design: tuple[str, bytes] | None = None
    adopted: tuple[str, ...] = ()
    record: Mapping[str, Any] | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    tables: Mapping[str, bytes] = field(default_factory=dict)


class Placement:
    """`first_table_id` is that of the boot record, which is the first job's."""

    def __init__(self, shelf: Shelf, wish: JobWish, table_id: str, first_table_id: str | None) -> None:
        self._shelf, self._wish, self._table_id = shelf, wish, table_id
        self._jobs = list(shelf.jobs())
        self.track_bytes = sum(shelf.track_bytes(job["folder"]) for job in self._jobs)
        self._track_tables = {each for job in self._jobs for each in shelf.track_tables(job["folder"])}
        self._track_tables |= {name.removeprefix(TRACK_START) for name in wish.files if TRACK_START in name}
        self._present = present_job(self._jobs)
        self._job = self._present if wish.name is None else self._named(wish.name)
        if self._job and wish.record is not None:
            raise InputError(
                f"the rover has a job named {wish.name!r} already; download and remove that first"
            )
        if not self._job and len(self._jobs) >= MOST_JOBS:
            raise InputError(f"the rover has the limit of {MOST_JOBS} jobs; download and remove one")
        self.is_first = bool(self._job and not self._job["folder"])
        is_own = self._job and (self._job["folder"] or self._job.get("owns_table"))
        self._old_table_id = next(iter(self._job["tables"]), None) if self._job and is_own else None
        if self.is_first and not is_own:
            self._old_table_id = first_table_id

    @property
    def asks_for_jobs(self) -> bool:
        return self._wish != JobWish()

    @property
    def has_jobs(self) -> bool:
        """Whether a firmware without them would hide something."""
        return any(job["folder"] or self._shelf.size_bytes("job0") for job in self._jobs)

    @property
    def has_tracks(self) -> bool:
        return bool(self._track_tables)

    @property
    def sets_boot_table(self) -> bool:
        """It is the first job's, or there is no first job whose table it would replace."""
        return self.is_first or all(job["folder"] or job.get("is_bare") for job in self._jobs)

    @property
    def new_files(self) -> list[bytes]:
        wish = self._wish
        files = [*wish.files.values(), *wish.tables.values()]
        if wish.design and not (self._job and self._job["design"] == wish.design[0]):
            files.append(wish.design[1])
        return files

    def named_tables(self) -> set[str]:
        return {
            table_id for job in self._jobs for table_id in job["tables"][:_KEPT_TABLES]
        } | self._track_tables

    def commit(self, *, owns_table: bool = False) -> None:
        """The files come first, and count once the record names them.

        With `owns_table`, the first job does not take the table that the firmware is started with.
        """
        shelf, wish, store = self._shelf, self._wish, self._shelf.store
        before = self._job or self._begin()
        job = before | dict(wish.record or {"tables": self._tables(before)})
        job.pop("owns_table", None)
        if owns_table:
            job |= {"owns_table": True, "tables": job["tables"] or [self._table_id]}
        if self._old_table_id != self._table_id:
            job.pop("met", None)
        if before is not self._present:
            job["turn"] = self._present["turn"] + 1
        files = {f"{table_id}.rgt": data for table_id, data in wish.tables.items()}
        files = {name: data for name, data in files.items() if not shelf.size_bytes(name)}
        files |= {job["folder"] + name: data for name, data in wish.files.items() if data}
        if wish.design:
            job["design"] = wish.design[0]
            if store.read(name := f"{job['folder']}design-{job['design']}") != wish.design[1]:
                files[name] = wish.design[1]
        for name, data in files.items():
            store.write(name, "wb", data)
        if job != before or wish.name is not None:
            list(shelf.save(job))
        self._jobs = [job, *(other for other in self._jobs if other is not before)]
        for name in shelf.names(job["folder"]):
            if name.startswith("design-") and name != f"design-{job['design']}":
                store.remove(job["folder"] + name)

    def _named(self, name: str) -> JobRecord | None:
        word("job", name)
        wanted = name.strip().casefold()
        found = [job for job in self._jobs if unescape(job["name"]).casefold() == wanted]
        return min(found, key=lambda job: unescape(job["name"]) != name.strip(), default=None)

    def _begin(self) -> JobRecord:
        job = self._shelf.new() | {"name": word("job", self._wish.name or "")}
        if self._wish.files:  # points with no record at all would pass for a damaged job's
            list(self._shelf.store.save(job["folder"] + "job", {"is_removed": True}))
        return job

    def _tables(self, job: JobRecord) -> list[str]:
        """The new one, and those whose points are shown in it."""
        new, old, known = self._table_id, self._old_table_id, job["tables"]
        if self._wish.name is None and not self._wish.adopted:
            is_idle = old == new or (self.is_first and not known)
            return known if is_idle else [new]
        earlier = known if old in known else [old] if old else []
        return list(dict.fromkeys([new, *earlier, *self._wish.adopted]))
