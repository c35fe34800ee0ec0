"""Storing a point that cannot be occupied. commands.py tells what a method may return and raise.

A board's floats are too coarse to construct it, so the page gives its latitude and longitude. It then has
the record of any other point, with its first parent's antenna, and goes into a new table as they do.
"""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import RECORD_FORMAT, Address, Column, Hidden, Outcome, Topic

from .average import rank
from .job_grid import Placer
from .point_commands import label
from .text import decimal, parse_e4, reply, sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .jobs import Jobs
    from .points import Request
    from .tasks import Task

_DEGREE_PLACES = 11


@paged("job_hidden")
def _degrees(text: str, most: int) -> str:
    whole, _, fraction = text.partition(".")
    if not (len(fraction) == _DEGREE_PLACES and fraction.isdigit() and abs(parse_e4(whole)) < most * 10_000):
        raise ValueError
    return text


@paged("job_hidden")
class HiddenCommands:
    """With `name` and `serial`, it stands in for a measurement in the journal."""

    def __init__(self, jobs: "Jobs", request: "Request") -> None:
        self.name = self.serial = ""
        self._jobs = jobs
        self._request = request

    def hidden(self, words: list) -> "Task":
        """NAME METHOD SERIAL,… LAT,LON [taped=A,B] [level] [weak] [code=TEXT] [note=TEXT]."""
        jobs, options = self._jobs, {word.partition("=")[0]: word.partition("=")[2] for word in words[4:]}
        fields, serials = self._fields(words, options), words[2].split(",")
        parents, is_repeated = yield from self._find(serials, fields[Column.NAME])
        self._inherit(fields, parents, "level" in options)
        yield from jobs.turn_to_pages(("start",), ("job_file", "record", "job_grid"))
        yield from jobs.collect()
        if not jobs.loop.converter:
            raise ValueError("no usable table; run rovergrid flash")
        fields[Column.TABLE] = jobs.loop.converter.table.table_id
        yield from Placer(jobs.loop.converter.table).bring(fields, {})
        if not fields[Column.NORTHING]:
            raise ValueError(Outcome.UNPLACED[1] % fields[Column.STATUS])
        yield from jobs.collect()
        self._store(fields)
        if is_repeated:
            jobs.console.send(reply(Topic.REPEATED, "error", "another point is named " + fields[Column.NAME]))
        return "stored " + fields[Column.NAME]

    def _fields(self, words: list, options: dict) -> list:
        """All that the command itself tells."""
        if len(words) < 4 or words[1] not in Hidden.METHODS or words[3].count(",") != 1:
            raise ValueError
        taped_e4 = [parse_e4(text) for text in options.get("taped", "").split(",") if text]
        counts = (4, 0) if words[1] == Hidden.INTERSECTION else (2, 2)
        is_known = all(key in ("taped", "level", "weak", "code", "note") for key in options)
        if (words[2].count(",") + 1, len(taped_e4)) != counts or not is_known:
            raise ValueError
        fields = [RECORD_FORMAT, label("name", words[0])] + [""] * (Column.COUNT - 2)
        lat, lon = words[3].split(",")
        fields[Column.LAT : Column.H] = [_degrees(lat, 90), _degrees(lon, 181)]
        fields[Column.CODE : Column.NOTE + 1] = [
            label(kind, options.get(kind, "")) for kind in ("code", "note")
        ]
        fields[Column.FLAGS] = Hidden.WEAK_FLAG if "weak" in options else ""
        fields[Column.METHOD :] = [words[1], words[2].replace(",", " "), " ".join(map(decimal, taped_e4))]
        return fields

    def _find(self, serials: list, name: str) -> "Task":
        """Returns the fields of each of those points, and whether any point has that name."""
        file, found, is_repeated = self._jobs.file, {}, False
        marks = [("," + serial + ",").encode() for serial in serials]
        for line in file.lines():
            yield
            is_repeated = is_repeated or bool(line and file.name(line) == name.encode())
            if any(mark in line for mark in marks) and (fields := file.fields(line)):
                if fields[Column.SERIAL] in serials:
                    found[fields[Column.SERIAL]] = fields
        if not all(serial and serial in found for serial in serials):
            raise ValueError("not all of those points are there")
        return [found[serial] for serial in serials], is_repeated

    def _inherit(self, fields: list, parents: list, is_level: bool) -> None:
        first = parents[0]
        if any(parent[Column.FRAME] != first[Column.FRAME] for parent in parents) or not first[Column.H]:
            raise ValueError("those points are not all in one frame or lack a height")
        for column in (Column.DATE, Column.ANTENNA, Column.FRAME):
            fields[column] = first[column]
        fields[Column.H] = decimal(parse_e4(first[Column.H]) + parse_e4(first[Column.SHIFT + 2] or "0"))
        fields[Column.STATUS] = "ok" if is_level and first[Column.HEIGHT] else "no-height-2d"
        qualities = [int(parent[Column.QUALITY]) for parent in parents]
        fields[Column.QUALITY : Column.QUALITY + 2] = [str(max(qualities, key=rank)), "0"]
        flags = fields[Column.FLAGS].split()
        if is_level and "antenna" in first[Column.FLAGS]:
            flags.append("antenna")
        doubts = {flag for parent in parents for flag in parent[Column.FLAGS].split()}
        if doubts - {"antenna", "off-design"}:
            flags.append(Hidden.PARENT_FLAG)
        fields[Column.FLAGS] = " ".join(flags)

    def _store(self, fields: list) -> None:
        """In one turn, as an attempt that ends at once."""
        jobs, journal = self._jobs, self._jobs.points.journal
        jobs.refuse_while_measuring()
        if jobs.shelf.store.is_full():
            raise ValueError("the flash is full; download and erase the points")
        self.name = fields[Column.NAME]
        journal.open(self._request.id, self)
        fields[Column.SERIAL] = self.serial
        try:
            jobs.file.add(",".join(fields))
        except OSError:
            journal.close((Outcome.CANCELLED,))  # the answer tells why
            raise
        journal.close((Outcome.STORED,))
        jobs.console.send(sentence(Address.POINT, *fields))
