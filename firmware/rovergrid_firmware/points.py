"""Taking a point, from its name to its record on the flash."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import LAST_CODE, Address, Column, Outcome, Topic

from .design import compare, describe_repeat
from .measurement import Measurement
from .point_file import PointFile
from .text import decimal, reply, sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter
    from rovergrid_core.reading import Reading

    from .console import Console
    from .rhythm import Rhythm
    from .settings import Settings
    from .store import Store
    from .tasks import Task, Tasks
    from .warnings import Warnings

_QUICKLY_SEARCHED = 500  # points, before a new one is announced; the rest are searched afterwards


class Request:
    """How things stood when a command came. It may wait for seconds behind a search."""

    reader: "Any"  # who gets a download that it starts

    def __init__(self, fix: "Reading | None", cancels: int) -> None:
        self.id = ""
        self.fix = fix
        self.cancels = cancels


class Points:
    def __init__(
        self,
        converter: "Converter",
        store: "Store",
        settings: "Settings",
        jobs: "Any",
        console: "Console",
        warnings: "Warnings",
        tasks: "Tasks",
        rhythm: "Rhythm",
    ) -> None:
        self.jobs = jobs
        self.file = jobs.file if jobs else PointFile(store)
        self.site = jobs or settings  # which holds the tolerances
        self.measurement: Any = None
        self.journal: Any = None
        self.converter = converter
        self._store = store
        self._console = console
        self._warnings = warnings
        self._tasks = tasks
        self._rhythm = rhythm
        self._cancels = 0

    @paged("commands")
    def request(self) -> Request:
        return Request(self.converter.fix() if self._rhythm.is_fresh() else None, self._cancels)

    @paged("points")
    def begin(self, name: str, epochs: int, gate: str, labels: dict, request: Request) -> "Task":
        """Fixes count from now on, while a name is still being found. The task returns the name."""
        if not self.converter:
            raise ValueError("no usable table; run rovergrid flash")
        if request.cancels != self._cancels:
            raise ValueError("cancelled")
        journal = self.journal
        if self.measurement or (journal and journal.measurement):
            raise ValueError("another point is being measured; wait or type cancel")
        self.clear_alarm()
        if self._store.is_full():
            raise ValueError(self._alarm(name, "the flash is full; download and erase the points"))
        self.measurement = measurement = Measurement(name, epochs, gate, labels, request.fix, self._console)
        if journal:
            journal.open(request.id, measurement)
        yield
        if not name or labels.get("code") == LAST_CODE:
            last = yield from self._last_point()
            if labels.get("code") == LAST_CODE:
                labels["code"] = "".join(last[Column.CODE :][:1])
            measurement.name = name or (yield from self._next_name("".join(last[Column.NAME :][:1])))
        if journal:
            yield from journal.save()
        return measurement.name

    def take_fix(self) -> None:
        ending = self.measurement.take_fix(self.converter)
        if ending == (Outcome.STORED,):
            finish = self.measurement.labels.get("finish", self._finish)
            self._tasks.ordered.append(finish(self.measurement))
            self.measurement = None
        elif ending:
            self._abandon(ending)

    def check_time(self) -> None:
        if ending := self.measurement.check_time():
            self._abandon(ending)

    def cancel(self) -> None:
        """Also a point whose request is still waiting."""
        self._cancels += 1
        self.clear_alarm()
        if self.measurement:
            self._abandon((Outcome.CANCELLED,))

    def fail(self, name: str, ending: tuple) -> None:
        if self.journal:
            self.journal.close(ending)
        cause = ending[0][1] % ending[1:]
        message = cause if ending[0] == Outcome.CANCELLED else self._alarm(name, cause)
        self._console.send(reply(Topic.STORED, "error", message))

    def clear_alarm(self) -> None:
        self._warnings.clear("point")

    @paged("points")
    def find(self, name: str, number: int = 0, serial: str = "") -> "Task":
        """Returns the lines of the last two points of that name, and of that number or serial if given."""
        found: list = []
        yield  # its file may be in another page
        for place, line in enumerate(self.file.lines(), 1):
            fields = number in (0, place) and self.file.fields(line, name)
            if fields and (not serial or fields[Column.SERIAL :][:1] == [serial]):
                found = found[-1:] + [line]
            yield
        return found

    def count(self) -> "Task":
        count = 0
        for line in self.file.lines():
            count += bool(line)
            yield
        return count

    def _last_point(self) -> "Task":
        """Returns its fields, if any. One with a design has its name from that, and does not count."""
        last: list = []
        for only_the_last in (True, False):
            for line in () if last else self.file.lines(only_the_last):
                fields = self.file.fields(line)
                if fields and not any(fields[Column.DESIGN :][:1]):
                    last = fields
                yield
        return last

    def _next_name(self, name: str) -> "Task":
        """101 is followed by 102, and A09 by A10. After a name with no number, it is P and its place."""
        start = len(name.rstrip("0123456789"))
        if "^" in name:
            start = max(start, name.rfind("^") + len("^HH"))
        if start >= len(name):
            return "P%d" % (1 + (yield from self.count()))
        number = str(int(name[start:]) + 1)
        return name[:start] + "0" * (len(name) - start - len(number)) + number

    @paged("record")
    def _finish(self, measurement: Measurement) -> "Task":
        average, labels, tolerance = measurement.average, measurement.labels, self.site.values["tolerance"]
        fields = average.fields(measurement.name, self.converter.table)
        yield
        flags = average.flags(tolerance) + (["late"] if measurement.is_late else [])
        staked = [""] * 9
        if "design" in labels:
            yield
            staked, is_within, differences = compare(average.place(), labels["design"], tolerance["check"])
            flags += [] if is_within else ["off-design"]
        fields += [labels.get("code", ""), labels.get("note", "")]
        fields += [decimal(sigma) for sigma in average.sigmas_01mm] + [" ".join(flags)] + staked
        fields += [measurement.serial, decimal(average.hdop_e2, 2), str(average.satellites or "")]
        if self.jobs:
            self.jobs.complete(fields, labels)
        yield from self._rhythm.lull()
        try:
            self.file.add(",".join(fields))
        except OSError as error:
            self.fail(measurement.name, (Outcome.NOT_WRITTEN, error))
            return
        if self.journal:
            self.journal.close((Outcome.STORED,))
        yield
        self._console.send(sentence(Address.POINT, *fields))
        if "design" in labels:
            verdict = "%s %s: %s" % (measurement.name, "passes" if is_within else "fails", differences)
            self._console.send(reply(Topic.CHECKED, "ok" if is_within else "error", verdict))
        if flags:
            self._console.send(reply(Topic.FLAGGED, "error", "%s: %s" % (measurement.name, " ".join(flags))))
        search = self._warn_of_repeat(fields)
        for _ in zip(range(_QUICKLY_SEARCHED), search):
            yield
        self._tasks.chores.append(search)
        self._console.send(reply(Topic.STORED, "ok", measurement.name))

    def _warn_of_repeat(self, fields: list) -> "Task":
        found = yield from self.find(fields[Column.NAME])
        if len(found) > 1 and (words := describe_repeat(self.file.fields(found[0]), fields)):
            self._console.send(reply(Topic.REPEATED, "error", words))

    def _abandon(self, ending: tuple) -> None:
        self.fail(self.measurement.name, ending)
        self.measurement = None

    def _alarm(self, name: str, cause: str) -> str:
        """Also tell whoever has only the button and the LED."""
        message = "%s not stored: %s" % (name or "the point", cause)
        self._warnings.add("point", message)
        return message
