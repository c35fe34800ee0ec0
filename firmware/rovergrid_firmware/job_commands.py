"""The commands about whole jobs. commands.py tells what a method may return and raise."""

from rovergrid_core import Converter
from rovergrid_core.marks import paged
from rovergrid_core.protocol import MOST_JOBS, Topic

from .files import keep_table
from .job_grid import stated_id, verified_table
from .pages import load_pages
from .point_commands import label
from .text import decimal, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .jobs import Jobs
    from .tasks import Task


@paged("job_commands")
class JobCommands:
    def __init__(self, jobs: "Jobs") -> None:
        self._jobs = jobs
        self._shelf = jobs.shelf

    def job(self, words: list) -> "Task":
        jobs, action = self._jobs, "".join(words[1:2]).lower()
        if not words:
            return jobs.values["name"]
        if action not in ("", "new", "remove"):
            raise ValueError
        name = label("name", words[0])
        if action == "remove":
            return (yield from self._remove((yield from self._shelf.existing(name)), "".join(words[2:])))
        jobs.refuse_while_measuring()
        if action:
            yield from self._begin(
                name, (yield from self._shelf.existing(words[2])) if words[2:] else jobs.values
            )
        elif (job := (yield from self._shelf.existing(name)))["folder"] != jobs.values["folder"]:
            yield from self._enter(job, (yield from self._converter_of(job)))
        antenna_m = decimal(jobs.settings.antenna_height_01mm())
        return "working in %s; antenna %s m; %s" % (jobs.values["name"], antenna_m, jobs.shift_words())

    def jobs(self, words: list) -> "Task":
        yield from self._jobs.collect()
        for job in self._shelf.jobs():
            while self._jobs.console.is_behind():
                yield
            self._jobs.console.send(reply(Topic.LISTED, "ok", job["name"]))
            yield from self._jobs.collect()
        block_bytes, free_blocks = self._shelf.store.space()
        return "working in %s; %d kB free" % (self._jobs.values["name"], block_bytes * free_blocks // 1000)

    def codes(self, words: list) -> "Task":
        if words:
            codes = [] if words == ["none"] else [label("code", word) for word in words]
            if len("".join(codes)) > 1500:
                raise ValueError("too many codes")
            yield from self._jobs.change({"codes": codes})
        return " ".join(self._jobs.values["codes"]) or "none"

    def _begin(self, name: str, like: dict) -> "Task":
        """On that job's table, and with its codes and tolerances."""
        count = 0
        for job in self._shelf.jobs():
            if job["name"].lower() == name.lower():
                raise ValueError("there is a job named %s already" % name)
            count += 1
            yield
        yield from self._jobs.collect()
        if count >= MOST_JOBS or self._shelf.store.space()[1] < 8:
            raise ValueError("no room for another job; download and remove one")
        yield
        converter = yield from self._converter_of(like)
        yield from keep_table(self._shelf.store, converter.table)
        yield from load_pages("firmware", "job_shelf")
        job = self._shelf.new()
        job.update({"name": name, "tables": [converter.table.table_id], "codes": like["codes"]})
        job["tolerance"] = dict(self._jobs.tolerance_of(like))
        yield from self._enter(job, converter)

    def _converter_of(self, job: dict) -> "Task":
        """Returns the one at work, if that has the job's table."""
        paths, present = self._jobs.tables_of(job), self._jobs.loop.converter
        yield from self._jobs.turn_to_pages((), ("job_table",))
        if present and paths and stated_id(paths[0]) == present.table.table_id:
            return present
        table = yield from verified_table(paths)
        yield from self._jobs.turn_to_pages(("start",), ())
        deferred: list = []
        converter = Converter(table, deferred.append)
        try:
            yield from deferred[0]
        except ImportError:
            raise ValueError("the firmware lacks the code for that job's table; run rovergrid flash")
        return converter

    def _enter(self, job: dict, converter: "Any") -> "Task":
        jobs, loop = self._jobs, self._jobs.loop
        job.update({"turn": jobs.values["turn"] + 1, "met": converter.table.table_id})
        jobs.tolerance_of(job)
        yield from load_pages("firmware", "job_shelf")
        yield from self._shelf.save(job)
        loop.tasks.chores.clear()
        loop.tasks.download = None
        if job["shift"] or (jobs.values["shift"] and converter is loop.converter):
            yield from jobs.shift_converter(converter, job["shift"])
        if converter is not loop.converter:
            yield from jobs.turn_to_pages(("start",), ("setup", "job_loop"))
            yield from loop.take_converter(converter)
        jobs.values = job
        jobs.points.file = jobs.file = jobs.file_in(job["folder"])
        if loop.extras.track:
            loop.extras.track.follow_job()
        jobs.changes += 1
        jobs.warnings.clear("edits")
        jobs.show_shift()
        yield from jobs.points.journal.leave_job()

    def _remove(self, job: dict, downloaded_bytes: str) -> "Task":
        """The host proves with the size of the points, the edits and the track that it has them all."""
        jobs, shelf, folder = self._jobs, self._shelf, job["folder"]
        if folder == jobs.values["folder"]:
            raise ValueError("that is the present job; switch to another first")
        size_bytes = shelf.size_bytes(folder + "points") + shelf.track_bytes(folder)
        if size_bytes and downloaded_bytes != str(size_bytes + shelf.size_bytes(folder + "edits")):
            raise ValueError("it has points or a track that are not downloaded; use rovergrid jobs --remove")
        jobs.loop.tasks.download = None
        yield from jobs.points.journal.save()  # it may count on this job's last point
        yield from shelf.store.save(folder + "job", {"is_removed": True})
        jobs.changes += 1
        table_ids = job["tables"] + shelf.track_tables(folder)
        yield from shelf.clear(job)
        kept = jobs.tables_of(shelf.blank(""))[:]
        for other in shelf.jobs():
            kept += map(jobs.table_path, other["tables"] + shelf.track_tables(other["folder"]))
            yield
        for table_id in table_ids:
            if jobs.table_path(table_id) not in kept:
                shelf.store.remove(table_id + ".rgt")
                yield
        return "removed " + job["name"]
