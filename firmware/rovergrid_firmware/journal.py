"""What a view can ask for again: the rover's whole state, and the answer to a request. An optional part."""

import json
from binascii import crc32

from rovergrid_core.marks import paged
from rovergrid_core.protocol import (
    CHANGING_COMMANDS,
    EDITING_COMMANDS,
    REQUEST_ID_BYTES,
    STATE_ATTEMPTS,
    STATE_SETTINGS,
    TOLERANCES,
    Address,
    AttemptField,
    Column,
    Outcome,
    Topic,
)

from .clock import since_ms, ticks_ms
from .heap import collect_now
from .pages import forget_pages
from .point_commands import label
from .store import seal, unseal
from .text import decimal, escape, reply, sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .console import Console
    from .points import Points, Request
    from .settings import Settings
    from .store import Store
    from .tasks import Task, Tasks

_COPIES = ("state0", "state1")
_FOOT_M = 0.3048
_KEPT_REQUESTS = 12  # more than can be waiting


def _field(value: object) -> str:
    return "" if value is None else " ".join(value) if isinstance(value, list) else str(value)


def _last_serials(file: "Any") -> list:
    """A point that was stored without this part has none."""
    texts = [text for line in file.lines(True) for text in file.fields(line)[Column.SERIAL :][:1]]
    return [int(text) for text in texts if text]


class Journal:
    """The record is kept on the flash. Each of its attempts is a list by AttemptField, or None."""

    @paged("extras_start")
    def __init__(
        self, store: "Store", settings: "Settings", points: "Points", console: "Console", tasks: "Tasks"
    ) -> None:
        self.changes = self._point_changes = 0
        self.track_fields: list = []  # by STATE_TRACK_FIELDS
        self.measurement: Any = None  # from its request until it is stored or abandoned
        self._record: dict = {"format": 1, "writes": 0, "serial": 0, "target": ["", ""]}
        self._answers: list = []  # a request's id, and its answer once it has one
        self._store = store
        self._settings = settings
        self._points = points
        self._console = console
        self._tasks = tasks

    @paged("extras_start")
    def recover(self) -> "Task":
        """At the start. The points tell whether an attempt that was under way had been stored."""
        record, jobs = self._record, self._points.jobs
        copies = [json.loads(text) for text in map(unseal, map(self._store.read, _COPIES)) if text]
        for copy in sorted(copies, key=lambda copy: copy.get("writes", 0)):
            record.update(copy if copy["format"] == record["format"] else ())
        serials = _last_serials(self._points.file)
        if jobs and record.get("job", "") != jobs.values["folder"]:  # a flash has come between
            serials += _last_serials(jobs.file_in(record.get("job", "")))
        record["serial"] = max(serials + [record["serial"]])  # in case both copies are damaged
        crc = crc32(str(serials).encode())
        for name in _COPIES + ("settings0",):
            crc = crc32(self._store.read(name), crc)
        crc += jobs.changes if jobs else crc32(self._store.read("edits"))
        self.changes = self._point_changes = crc & 0xFFFFFF  # so a view that missed the start sees a change
        if cut := record.get("current"):
            if cut[AttemptField.SERIAL] in serials:
                self.close((Outcome.STORED,))
            elif jobs and cut[AttemptField.SERIAL] == jobs.values["shift"].get("serial"):
                self.close((Outcome.SHIFTED,))
            else:
                self._points.fail(cut[AttemptField.NAME], (Outcome.POWER_CUT,))
        for attempt in map(record.get, STATE_ATTEMPTS):
            if attempt:
                attempt[AttemptField.AGE] = None
        yield from self._fit_tolerance()
        for _ in _COPIES[len(copies) :]:
            yield from self.save()  # so that they take their blocks before the points do

    def open(self, request_id: str, measurement: "Any") -> None:
        self.measurement = measurement
        self._record["serial"] += 1
        measurement.serial = str(self._record["serial"])
        self._record["current"] = [self._record["serial"], request_id, "", "", "", None]
        if self._points.jobs:
            self._record["job"] = self._points.jobs.values["folder"]

    def recalled(self, key: str) -> "Any":
        """The "target", or one of STATE_ATTEMPTS. Another target or attempt is another list."""
        return self._record.get(key)

    def leave_job(self) -> "Task":
        """The points are others now, and the target was of another design."""
        self._point_changes += 1
        yield from self._fit_tolerance()
        yield from self.forget_target()

    def forget_target(self) -> "Task":
        self._record["target"] = ["", ""]
        return self.save()

    def close(self, ending: tuple) -> None:
        record, outcome = self._record, ending[0]
        record["last"] = attempt = self._current(ending)
        attempt[AttemptField.AGE] = ticks_ms()
        record["current"] = self.measurement = None
        self.changes += 1
        if outcome == Outcome.STORED:
            self._point_changes += 1
            return  # no write: `recover` will find the point
        if outcome not in (Outcome.CANCELLED, Outcome.SHIFTED):
            record["unseen"] = attempt
        self._tasks.ordered.append(self.save())

    def save(self) -> "Task":
        """Over the older copy alone, since each write may cost an epoch. A full flash keeps the old."""
        yield
        collect_now()  # or it may come on top of the write
        yield
        self._current(())
        record = self._record
        record["writes"] += 1
        try:
            self._store.write(_COPIES[record["writes"] % 2], "wb", seal(json.dumps(record).encode()))
        except OSError:
            record["writes"] -= 1

    def admit(self, text: bytes, request: "Request") -> bytes:
        """Returns the command behind the id. For an id that came before, it repeats the answer instead."""
        request_id, _, command = text.partition(b",")
        request.id = escape(request_id)
        if not 0 < len(request.id) <= REQUEST_ID_BYTES:
            self._console.send(reply(Topic.UNKNOWN, "error", "bad id"))
            return b""
        attempts = filter(None, map(self._record.get, STATE_ATTEMPTS))  # these outlive a power cut
        kept = [[each[AttemptField.REQUEST], ("point", "ok", each[AttemptField.NAME])] for each in attempts]
        for known_id, answer in self._answers + kept:
            if known_id == request.id:
                if answer:
                    self._console.send(reply(*answer + (known_id,)))
                return b""
        self._answers = self._answers[1 - _KEPT_REQUESTS :] + [[request.id, None]]
        return command

    def note(self, request_id: str, answer: tuple) -> tuple:
        """Of each command that is obeyed. Returns the answer's fields, with the id if it had one."""
        name = answer[0]
        self._answers = [entry for entry in self._answers if entry[0] != request_id]
        if name in CHANGING_COMMANDS:  # any other is answered afresh
            if name != "read" and not self._tasks.keeps_pages:
                forget_pages()  # or during a long download those of every command would pile up
            self.changes += 1
            self._answers += [[request_id, answer]] if request_id else []
        if name in EDITING_COMMANDS and answer[1] == "ok":
            self._point_changes += 1
            self._tasks.ordered.append(self.save())  # the last point may be gone
        return answer + (request_id,) if request_id else answer

    def state(self, words: list) -> str:
        """The command."""
        record, values, measurement = self._record, self._settings.values, self.measurement
        fields: list = [self.changes, self._point_changes, decimal(self._settings.antenna_height_01mm())]
        fields += [values[key] for key in STATE_SETTINGS]
        fields += [decimal(self._points.site.values["tolerance"][key]) for key in TOLERANCES]
        fields += record["target"]
        if measurement:
            self._current(measurement.obstacle)
            fields += [measurement.average.count if measurement.average else 0, measurement.epochs]
        else:
            fields += [None, None]
        for attempt in map(record.get, STATE_ATTEMPTS):
            fields += attempt or [None] * AttemptField.COUNT
            if fields[-1] is not None:
                fields[-1] = since_ms(fields[-1]) // 1000
        if jobs := self._points.jobs:
            fields += [jobs.values["name"], jobs.changes]
        if self.track_fields:
            fields += self.track_fields if jobs else [None, None] + self.track_fields
        self._console.send(sentence(Address.STATE, *map(_field, fields)))
        return str(self.changes)

    def target(self, words: list) -> "Task":
        """The command."""
        if words:
            if words[1:] and not (words[1].isdigit() and len(words[1]) < 10):
                raise ValueError
            self._record["target"] = [label("name", words[0]), "".join(words[1:])]
            yield from self.save()
        return " ".join(self._record["target"]).strip() or "none"

    def seen(self, words: list) -> "Task":
        """The command."""
        unseen = self._record.get("unseen")
        if unseen and words in ([], [str(unseen[AttemptField.SERIAL])]):
            self._record["unseen"] = None
            self._points.clear_alarm()
            yield from self.save()
        return "seen"

    def _fit_tolerance(self) -> "Task":
        """That of a check is in the grid's unit, and stays the same on the ground.

        One that an earlier release stored names no `unit`, and keeps its number.
        """
        site, table = self._points.site, self._settings.table
        limits, unit = site.values["tolerance"], "ft" if table and "ft" in table.unit.split("/")[0] else "m"
        if table and limits.get("unit", unit) != unit:
            limits.update(check=round(limits["check"] * (_FOOT_M if unit == "m" else 1 / _FOOT_M)), unit=unit)
            try:
                yield from site.change({}) if site.values.get("folder") else ()  # for the list of jobs
            except OSError:
                pass  # the next start works it out again

    def _current(self, ending: tuple) -> "Any":
        """That attempt, brought up to date with its name, and with how it has ended or would."""
        attempt = self._record.get("current")
        if attempt:
            if self.measurement:
                attempt[AttemptField.NAME] = self.measurement.name
            attempt[AttemptField.OUTCOME] = ending[0][0] if ending else ""
            attempt[AttemptField.VALUES] = escape("|".join(map(str, ending[1:])).encode())
        return attempt
