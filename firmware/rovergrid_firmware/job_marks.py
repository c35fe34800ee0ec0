"""Standing on a known mark of a job: a check shot, and the base shift.

commands.py tells what a method may return and raise.
"""

import math
from binascii import crc32

from rovergrid_core.codes import BILLION, MOST_SHIFT, PointStatus
from rovergrid_core.marks import paged
from rovergrid_core.protocol import (
    CHECK_SUFFIX,
    GREATEST_SHIFT_LIMIT_M,
    SHIFT_ATTEMPT,
    SHIFT_LIMIT_M,
    Column,
    DesignRow,
    Outcome,
    Topic,
)

from .codes import RECORD_BYTES, Mean
from .design import parse_design
from .job_grid import Placer, is_of_the_site, numbers_e4
from .point_commands import label
from .text import decimal, parse_e4, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .average import Average
    from .jobs import Jobs
    from .measurement import Measurement
    from .points import Request
    from .tasks import Task

_SEARCHED_BYTES = 1024
_PROBES = (10_000_000, 10_000_000, 100_000)  # about 18 m, 18 m or less, and 10 m
_ROUNDS = 4  # each gains four digits


@paged("job_marks")
class MarkCommands:
    def __init__(self, jobs: "Jobs", request: "Request") -> None:
        self._jobs = jobs
        self._request = request

    def check(self, words: list) -> "Task":
        """A point named after the mark, with the mark as its design."""
        name, place, serial = yield from self._mark(words)
        return (
            yield from self._begin(
                name + CHECK_SUFFIX, {"design": place + [None, None, name], "serial": serial}
            )
        )

    def shift(self, words: list) -> "Task":
        jobs, limit_e4 = self._jobs, SHIFT_LIMIT_M * 10_000
        if [word.lower() for word in words] == ["off"]:
            jobs.refuse_while_measuring()
            yield from self._apply({})
        elif words:
            if words[1:] and words[-1].lower().startswith("limit="):
                limit_e4 = parse_e4(words.pop()[len("limit=") :])
            if not 0 < limit_e4 <= GREATEST_SHIFT_LIMIT_M * 10_000:
                raise ValueError("a shift is at most %d m" % GREATEST_SHIFT_LIMIT_M)
            name, place, _ = yield from self._mark(words)
            if place[2] is None:
                raise ValueError("%s has no height, so all heights would stay wrong; use another mark" % name)

            def finish(measurement: "Measurement") -> "Task":
                return self._finish(measurement, name, place, limit_e4)

            return (yield from self._begin(SHIFT_ATTEMPT + name, {"finish": finish}))
        return jobs.shift_words()

    def _begin(self, name: str, labels: dict) -> "Task":
        epochs, gate = (self._jobs.settings.values[key] for key in ("epochs", "quality"))
        yield from self._jobs.turn_to_pages((), ("points",))
        yield from self._jobs.points.begin(name, epochs, gate, labels, self._request)
        return "measuring %s over %d epochs of quality %s" % (name, epochs, gate)

    def _mark(self, words: list) -> "Task":
        """Of MARK [NORTHING,EASTING[,HEIGHT]]: returns its name, its place, and a design_serial."""
        if not 0 < len(words) <= 2 or "".join(words[1:]).count(",") > 2:
            raise ValueError
        name = label("name", words[0])
        if text := "".join(words[1:]) or (yield from self._in_design(name)):
            return name, parse_design(text)[:3], ""
        fields = yield from self._stored(name)
        return name, numbers_e4(fields, Column.NORTHING), fields[Column.SERIAL] or "0"

    def _in_design(self, name: str) -> "Task":
        """Returns its coordinates as text, if it is there. The file's name is its CRC."""
        job, wanted = self._jobs.values, ("\n%s,%s," % (DesignRow.POINT, name)).encode()
        if not job["design"]:
            return ""
        found, rest, crc = [], b"", 0
        try:
            with open(
                self._jobs.shelf.store.folder + job["folder"] + "design-" + job["design"], "rb"
            ) as file:
                while block := file.read(_SEARCHED_BYTES):
                    crc, text = crc32(block, crc), rest + block
                    end = text.rfind(b"\n")
                    found += [row.partition(b"\n")[0] for row in text[:end].split(wanted)[1:]]
                    found, rest = found[:2], text[end:][:RECORD_BYTES]
                    yield
        except OSError:
            pass
        if "%08x" % crc != job["design"]:
            raise ValueError("the job's design is damaged; flash it again, or give the coordinates")
        if found[1:]:
            raise ValueError("several points of the design are named %s; give the coordinates" % name)
        return b"".join(found).decode()

    def _stored(self, name: str) -> "Task":
        jobs, converter = self._jobs, self._jobs.loop.converter
        found = yield from jobs.points.find(name)
        if len(found) != 1:
            raise ValueError("%s named %s" % ("several points are" if found else "no such point is", name))
        yield from jobs.turn_to_pages(("start",), ("job_file", "record", "job_grid"))
        yield from jobs.collect()
        fields = jobs.file.fields(found[0])
        if converter and is_of_the_site(jobs.values, converter.table, fields):
            yield
            yield from Placer(converter.table).bring(fields, jobs.values["tolerance"])
        if not (converter and fields[Column.TABLE] == converter.table.table_id and fields[Column.NORTHING]):
            raise ValueError("that point is not in this table's grid; give its coordinates")
        return fields

    def _finish(self, measurement: "Measurement", name: str, known: list, limit_e4: int) -> "Task":
        jobs, average = self._jobs, measurement.average
        yield from jobs.turn_to_pages(("start",), ("record", "job_grid"))
        yield from jobs.collect()
        ending, shift, misses = yield from self._solve(average, known, limit_e4)
        if not ending:
            yield from jobs.collect()
            fields = average.fields(name, jobs.loop.converter.table)
            differences = tuple(decimal((miss + 5) // 10, 3) for miss in misses)
            words = "northing %s easting %s height %s" % differences + " %s on %s" % (
                fields[Column.UNIT],
                name,
            )
            words = " ".join([words, fields[Column.DATE], fields[Column.DATE + 1][:5]]).strip()
            flags = average.flags(jobs.values["tolerance"])
            words += "; flagged " + " ".join(flags) if flags else ""
            try:
                yield from self._apply({"by": shift, "words": words, "serial": int(measurement.serial)})
            except OSError as error:
                ending = Outcome.NOT_WRITTEN, error
        if ending:
            jobs.points.fail(measurement.name, ending)
        else:
            jobs.points.journal.close((Outcome.SHIFTED,))
            jobs.console.send(reply(Topic.SHIFTED, "ok", jobs.shift_words()))

    def _solve(self, average: "Average", known: list, limit_e4: int) -> "Task":
        """Newton's method on the table. Returns a failure or None, the shift, and that in the grid."""
        placer, first = Placer(self._jobs.loop.converter.table), average.first
        mean = [average.mean(index) for index in (Mean.LAT, Mean.LON, Mean.H)]
        if first.height_e4 is None:
            return (Outcome.UNPLACED, first.status), None, None

        def misses(shift: list) -> "Any":
            position = [value + change for value, change in zip(mean, shift)]
            fix = placer.place(
                position, first.antenna_height_01mm, first.frame, first.date or 0, PointStatus.OK
            )
            if fix.height_e4 is None:
                raise ValueError(fix.status)
            return [known[0] - fix.northing_e4, known[1] - fix.easting_e4, known[2] - fix.height_e4]

        shift = [0, 0, 0]
        try:
            at_first = left = misses(shift)
            slopes = []  # of the grid, by each part of the shift
            for axis, probe in enumerate(_PROBES):
                yield
                probed = misses([probe if other == axis else 0 for other in range(3)])
                slopes.append([(before - after) / probe for before, after in zip(at_first, probed)])
            (nn, en, _), (ne, ee, _), (_, _, up) = slopes
            for _ in range(_ROUNDS):
                yield
                shift[0] += round((ee * left[0] - ne * left[1]) / (nn * ee - ne * en))
                shift[1] += round((nn * left[1] - en * left[0]) / (nn * ee - ne * en))
                shift[2] += round(left[2] / up)
                length_m = _length_m(shift, first.lat_nmin)
                if length_m * 10_000 > limit_e4 or max(map(abs, shift)) > MOST_SHIFT:
                    return (Outcome.TOO_FAR, "%.1f" % length_m, "%g" % (limit_e4 / 10_000)), None, None
                left = misses(shift)
        except ValueError as error:
            return (Outcome.UNPLACED, error), None, None
        return ((Outcome.UNPLACED, "a change of zone") if max(map(abs, left)) > 2 else None), shift, at_first

    def _apply(self, shift: dict) -> "Task":
        jobs = self._jobs
        yield from jobs.turn_to_pages((), ("job_shelf",))
        yield from jobs.change({"shift": shift})
        yield from jobs.turn_to_pages((), ())
        if jobs.loop.converter:
            yield from jobs.shift_converter(jobs.loop.converter, shift)
        jobs.show_shift()


def _length_m(shift: list, lat_nmin: int) -> float:
    """A minute of latitude is 1852 m to 0.6 %."""
    north, east = shift[0] * 1852e-9, shift[1] * 1852e-9 * math.cos(math.radians(lat_nmin // BILLION / 60))
    return math.sqrt(north * north + east * east + (shift[2] * 1e-4) ** 2)
