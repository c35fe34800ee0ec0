"""The commands that correct a job's points. commands.py tells what a method may return and raise."""

from rovergrid_core.layout import Header
from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column, Topic

from .codes import HIGHEST_ANTENNA_01MM, KEY_BYTES, Edit
from .job_choice import Choice, Family
from .job_grid import judge, set_flag
from .pages import load_pages
from .point_commands import label
from .setting_commands import parse_antenna_01mm
from .store import seal
from .text import decimal, parse_e4, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .job_file import JobFile
    from .jobs import Jobs
    from .tasks import Task

_EDITED_COLUMNS = (
    ("name", Column.NAME),
    ("code", Column.CODE),
    ("note", Column.NOTE),
    ("antenna", Column.ANTENNA),
)
_OPTIONS = ("point", "through", "number", "serial", "job", "name", "code", "note", "antenna")
# So many of the unit make so many metres.
_UNITS_IN_METRES = {"m": (1, 1), "ft": (10_000, 3048), "us-ft": (3937, 1200)}
_POINTS_PER_SIGN_OF_LIFE = 250
_WRITTEN_BYTES = 2000  # at a time, since each write may cost an erase


def _design_serial(line: bytes) -> str:
    """It ends an observation that has it."""
    observed = line.partition(b"\n")[0]
    last = observed[observed.rfind(b",") + 1 :]
    return last.decode() if last.isdigit() and observed.count(b",") == Column.DESIGN_SERIAL else ""


def _checked_marks(file: "JobFile") -> "Task":
    """Returns 0 by the serial of each stored point that has a check shot."""
    serials = {}
    for line in file.lines():
        if serial := _design_serial(line):
            serials[serial] = 0
        yield
    return serials


@paged("job_edits")
class EditCommands:
    def __init__(self, jobs: "Jobs") -> None:
        self._jobs = jobs

    def edit(self, words: list) -> "Task":
        names, options = [], {}
        for word in words:
            kind, is_option, text = word.partition("=")
            if not (is_option and kind.lower() in _OPTIONS):
                names.append(word)
            elif kind.lower() == "point":
                names.append(text)
            else:
                options[kind.lower()] = text
        changes: dict = {
            kind: label(kind, options[kind]) for kind, _ in _EDITED_COLUMNS[:-1] if kind in options
        }
        if "antenna" in options:
            yield from load_pages("firmware", "setup")
            changes["antenna"] = parse_antenna_01mm(options["antenna"].lower())
        if not changes:
            raise ValueError
        choice = Choice(names, options)
        yield from self._change(choice, changes, options.get("job"))
        count = choice.count
        return "%d %s %s" % (
            count,
            "point" if count == 1 else "points",
            "deleted" if changes.get("name") == "" else "edited",
        )

    def rename(self, words: list) -> "Task":
        if len(words) < 2:
            raise ValueError
        name = label("name", words.pop(1))
        yield from self._change(self._one(words), {"name": name}, None)
        return "%s is now %s" % (words[0], name)

    def delete(self, words: list) -> "Task":
        yield from self._change(self._one(words), {"name": ""}, None)
        return "deleted " + words[0]

    def _one(self, words: list) -> Choice:
        """NAME [NUMBER|serial=N]."""
        kind, _, number = "".join(words[1:]).lower().rpartition("=")
        if not words or (words[1:] and not (kind in ("", "serial") and number.isdigit() and int(number))):
            raise ValueError
        return Choice(words[:1], {kind or "number": str(int(number))} if number else {})

    def _change(self, choice: Choice, changes: dict, job_name: "str | None") -> "Task":
        """They are one batch, which counts only once it is closed."""
        jobs = self._jobs
        job = (yield from jobs.shelf.existing(job_name)) if job_name else jobs.values
        now = self._now()
        judging = ("record", "job_grid") if "antenna" in changes else ()
        yield from jobs.turn_to_pages((), ("job_file", "job_choice") + judging)
        file, new_name = jobs.file_in(job["folder"]), changes.get("name", "").encode()
        rises_e4 = (yield from _checked_marks(file)) if "antenna" in changes else {}
        entries: list = []
        family = Family(changes)
        number = namesakes = 0
        for line in file.lines():
            yield
            if not line:
                continue
            number += 1
            if number % _POINTS_PER_SIGN_OF_LIFE == 0:
                jobs.console.send(reply(Topic.BUSY, "ok", ""))
            name = file.name(line)
            is_chosen = choice.takes(file, line, name, number)
            namesakes += name == new_name and not is_chosen
            own = family.changes_of(file, line, is_chosen)
            if is_chosen or own or (rises_e4 and rises_e4.get(_design_serial(line))):
                opens = not entries
                if sum(map(len, entries)) > _WRITTEN_BYTES:
                    yield from self._write(job, file, entries)
                changed = yield from self._changed(job, file, line, own, rises_e4)
                rest = "%s-,%s,%s" % ("(" if opens else "-", now, changed)
                entries.append(b"2," + line[:KEY_BYTES] + b"," + rest.encode())
        choice.verify()
        family.verify()
        if new_name and choice.count > 1:
            raise ValueError("a new name is for one point")
        closes = Edit.CLOSES - Edit.FORMAT
        entries[-1] = entries[-1][:closes] + b")" + entries[-1][closes + 1 :]
        yield from self._write(job, file, entries)
        if new_name and namesakes:
            jobs.console.send(reply(Topic.REPEATED, "error", "another point is named " + changes["name"]))

    def _write(self, job: dict, file: "JobFile", entries: list) -> "Task":
        """A job with such edits gets a record, by which the host knows that it needs this part."""
        shelf = self._jobs.shelf
        if not (shelf.size_bytes(job["folder"] + "job0") or shelf.size_bytes(job["folder"] + "job1")):
            yield from load_pages("firmware", "job_shelf")
            yield from shelf.save(job)
        yield from self._jobs.collect()
        lines = b"".join(map(seal, entries))
        yield
        file.append("edits", lines)
        entries.clear()

    def _changed(self, job: dict, file: "JobFile", line: bytes, changes: dict, rises_e4: dict) -> "Task":
        """Returns all that then differs from the observation. A check shot's design rises with its mark."""
        yield
        observed = file.fields(line.partition(b"\n")[0])
        yield
        fields = file.fields(line) if b"\n" in line else observed[:]
        yield
        if not fields:
            return ""
        for kind, column in _EDITED_COLUMNS[:-1]:
            fields[column] = changes.get(kind, fields[column])
        before = fields[Column.HEIGHT]
        if "antenna" in changes:
            self._set_antenna_height(fields, observed, changes["antenna"])
        if before and fields[Column.SERIAL] in rises_e4:
            rises_e4[fields[Column.SERIAL]] = parse_e4(fields[Column.HEIGHT]) - parse_e4(before)
        if rise_e4 := fields[Column.DESIGN + 2] and rises_e4.get(fields[Column.DESIGN_SERIAL]):
            fields[Column.DESIGN + 2] = decimal(parse_e4(fields[Column.DESIGN + 2]) + rise_e4)
        if rise_e4 or "antenna" in changes:
            judge(fields, self._jobs.tolerance_of(job))
        yield
        fields[Column.EDITED] = " ".join(
            kind for kind, column in _EDITED_COLUMNS if fields[column] != observed[column]
        )
        return ",".join("%d=%s" % each for each in enumerate(fields) if each[1] != observed[each[0]])

    def _set_antenna_height(self, fields: list, observed: list, antenna_01mm: int) -> None:
        fields[Column.ANTENNA] = decimal(antenna_01mm)
        set_flag(fields, "antenna", not 0 <= antenna_01mm <= HIGHEST_ANTENNA_01MM)
        if observed[Column.HEIGHT]:
            units, metres = self._height_unit(fields[Column.UNIT])
            rise_01mm = parse_e4(observed[Column.ANTENNA]) - antenna_01mm
            rise_e4 = (2 * rise_01mm * units + metres) // (2 * metres)
            fields[Column.HEIGHT] = decimal(parse_e4(observed[Column.HEIGHT]) + rise_e4)

    def _height_unit(self, unit: str) -> "Any":
        if known := _UNITS_IN_METRES.get(unit.split("/")[-1]):
            return known
        converter = self._jobs.loop.converter
        if not converter or converter.table.unit != unit:
            raise ValueError("that point's unit is %s; edit it with a table in that unit" % unit)
        return converter.words[Header.STEPS_PER_10KM], 10_000 * converter.words[Header.STEPS_PER_UNIT]

    def _now(self) -> str:
        """The date and the second of the day, if the receiver has just told them."""
        fix = self._jobs.points.request().fix
        return "%d %d" % (fix.date, fix.utc_ms // 1000) if fix and fix.date and fix.utc_ms is not None else ""
