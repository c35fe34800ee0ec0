"""The present job, and what the rest of the firmware asks of it. An optional part, as is each job_*.py."""

import gc
import os
import sys
from binascii import crc32

from rovergrid_core.marks import paged
from rovergrid_core.protocol import DEFAULT_TOLERANCES_E4, EDITING_COMMANDS, Column, Topic

from .codes import MOST_GARBAGE_BYTES
from .heap import collect_now
from .job_commands import JobCommands
from .job_design import DesignCommands
from .job_downloads import DownloadCommands
from .job_edits import EditCommands
from .job_file import JobFile
from .job_hidden import HiddenCommands
from .job_marks import MarkCommands
from .job_shelf import Shelf
from .pages import forget_pages, load_pages
from .text import decimal, parse_e4, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter, Table

    from .console import Console
    from .hardware_types import AnyHardware
    from .loop import Loop
    from .point_commands import PointCommands
    from .points import Points, Request
    from .settings import Settings
    from .tasks import Task
    from .warnings import Warnings

_ROOM_FOR_PAGES_BYTES = 120_000  # they take about 65 kB
# Those of parts that may not be loaded, and of the start
_UNKEPT_PAGES = ("page_wifi", "page_track", "page_display", "page_extras")
_TIGHT_BYTES = 85_000  # with less free, pages that are loaded among much garbage leave no gap for a buffer


class Jobs:
    """`values` is the present job. With `change`, this stands in for the settings as the tolerances' home.

    `changes` differs whenever a job's record does.
    """

    @paged("job_start")
    def __init__(self, hardware: "AnyHardware", first_tables: list, warnings: "Warnings") -> None:
        store, self._free_bytes = hardware.store, hardware.free_bytes
        self.shelf = shelf = Shelf(store)
        self.warnings = warnings
        self._first_tables = first_tables
        for job in shelf.everything():
            if job.get("is_damaged"):
                warnings.add("job", "the record of job %s is damaged; check which job this is" % job["name"])
            elif job.get("is_removed") or (job.get("is_bare") and job["folder"]):
                try:
                    list(shelf.clear(job))  # what a power cut left
                except OSError:
                    pass
        self.values: dict = max(shelf.jobs(), key=lambda job: job["turn"])
        self.file = JobFile(shelf, self.values["folder"], warnings)
        sizes = [shelf.size_bytes(self.values["folder"] + "edits"), shelf.names("")]
        self.changes = crc32(store.read(self.values["folder"] + "job0") + str(sizes).encode()) & 0xFFFFFF

    @paged("job_start")
    def join(self, loop: "Loop", points: "Points", settings: "Settings", console: "Console") -> None:
        self.loop, self.points, self.settings, self.console = loop, points, settings, console
        self.tolerance_of(self.values)
        if loop.converter and self.values["shift"]:
            list(self.shift_converter(loop.converter, self.values["shift"]))
        self.show_shift()
        loop.tasks.ordered.append(self._keep_pages_if_roomy())

    def _keep_pages_if_roomy(self) -> "Task":
        """With the folders of several jobs, loading one holds a Pico's loop for over 50 ms."""
        yield from self.collect()
        self._is_tight = self._free_bytes() < _TIGHT_BYTES
        if self._free_bytes() > _ROOM_FOR_PAGES_BYTES:
            self.loop.tasks.keeps_pages = True
            for package in ("rovergrid_core", "rovergrid_firmware"):
                for name in os.listdir(sys.modules[package].__path__):  # type: ignore[call-overload]
                    if name.startswith("page_") and not any(map(name.startswith, _UNKEPT_PAGES)):
                        __import__("%s.%s" % (package, name.partition(".")[0]))

    def collect(self) -> "Task":
        """In a turn of its own, or it may come on top of a long one: it takes a Pico 25 ms."""
        yield
        collect_now()
        yield

    def turn_to_pages(self, core: tuple, firmware: tuple) -> "Task":
        """On a small heap the others go, but for those that are running.

        Beside Wi-Fi there is no room for those either. A download's reader asks for it again.
        """
        tasks = self.loop.tasks
        if not tasks.keeps_pages:
            if self.loop.wifi:
                tasks.download = None
                while tasks.chores:
                    yield from tasks.chores.pop(0)
            forget_pages()
        yield from self.collect()
        yield from load_pages("core", *core)
        yield from load_pages("firmware", *firmware)

    def has_met(self, table: "Table") -> bool:
        """A table that came by a switch brings no new antenna height, as one that was flashed may."""
        return self.values.get("met") == table.table_id

    def file_in(self, folder: str) -> JobFile:
        return self.file if folder == self.file.folder else JobFile(self.shelf, folder, self.warnings)

    def table_path(self, table_id: str) -> str:
        return "%s%s.rgt" % (self.shelf.store.folder, table_id)

    def tables_of(self, job: dict) -> list:
        """Their paths. The first job has those of the start, unless it `owns_table` as the others do."""
        is_own = job["folder"] or job.get("owns_table")
        return list(map(self.table_path, job["tables"][:1])) if is_own else self._first_tables

    def tolerance_of(self, job: dict) -> dict:
        """Until it has its own, the settings'. A later job takes no limit whose unit is unknown."""
        limits = dict(self.settings.values["tolerance"])
        if job["folder"] and "unit" not in limits:
            limits.update(check=DEFAULT_TOLERANCES_E4[-1], unit="m")
        return job.setdefault("tolerance", limits)

    def change(self, changes: dict) -> "Task":
        """What cannot be stored raises OSError and changes nothing."""
        job = dict(self.values)
        job.update(changes)
        yield from self.shelf.save(job)
        self.values = job
        self.changes += 1

    def complete(self, record: list, labels: dict) -> None:
        """Add a point's fields from shift_lat_deg on. A design may lie at a wanted offset from its line."""
        collect_now()  # or it may come on top of the write
        fields = [""] * 6
        if shift := self.values["shift"]:
            lat_nmin, lon_nmin, h_01mm = shift["by"]
            fields[:3] = [decimal((nmin * 10 + 3) // 6, 11) for nmin in (lat_nmin, lon_nmin)] + [
                decimal(h_01mm)
            ]
        if design := labels.get("design"):
            fields[3:] = [
                decimal(design[4]),
                decimal(self.values["tolerance"]["check"]),
                labels.get("serial", ""),
            ]
        if "offset" in labels and record[Column.OFFSET]:
            record[Column.OFFSET] = decimal(parse_e4(record[Column.OFFSET]) + labels["offset"])
            fields += ["", "", decimal(labels["offset"])]
        record += fields

    @paged("job_start")
    def shift_converter(self, converter: "Converter", shift: dict) -> "Task":
        from rovergrid_core.base_shift import shift_base  # here, or the build would join it to the core

        yield from load_pages("core", "start")
        yield from self.collect()
        shift_base(converter, shift.get("by", ()))
        yield

    def shift_words(self) -> str:
        shift = self.values["shift"]
        return "base shift: " + shift["words"] if shift else "no base shift"

    def show_shift(self) -> None:
        """With each status, for as long as it holds."""
        self.warnings.clear("shift")
        if self.values["shift"]:
            self.warnings.lines["shift"] = reply(Topic.SHIFTED, "ok", self.shift_words())

    def refuse_while_measuring(self) -> None:
        if self.points.journal.measurement:
            raise ValueError("a point is being measured; wait or type cancel")

    def group_for(self, command: str, taking: "PointCommands", request: "Request") -> "Task":
        """Returns the group that has this command in a job, if any."""
        group: Any = None
        if self._is_tight and hasattr(gc, "threshold") and gc.threshold() < 0:
            gc.threshold(MOST_GARBAGE_BYTES)  # not at the start, whose end takes a threshold away
        if self.loop.wifi and command in EDITING_COMMANDS:
            yield from self.turn_to_pages((), ())
        yield from load_pages("firmware", "job_file")
        if command in ("job", "jobs", "codes"):
            yield from load_pages("firmware", "job_shelf", "job_commands")
            group = JobCommands(self)
        elif command == "design":
            group = DesignCommands(self)
        elif command == "hidden":
            yield from load_pages("firmware", "job_hidden")
            group = HiddenCommands(self, request)
        elif command == "read":
            yield from load_pages("firmware", "job_shelf", "job_downloads")
            group = DownloadCommands(self, taking)
        elif command in ("edit", "rename", "delete"):
            yield from load_pages("firmware", "job_shelf", "job_choice", "job_edits")
            group = EditCommands(self)
        elif command in ("check", "shift"):
            yield from load_pages("firmware", "record", "job_marks")
            group = MarkCommands(self, request)
        return group
