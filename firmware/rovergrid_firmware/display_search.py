"""What the display must look up on the flash."""

from binascii import crc32

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column, DesignRow

from .display_cells import COLUMNS
from .display_line import Line
from .heap import collect_now
from .text import parse_e4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Table

    from .loop import Loop
    from .points import Points
    from .tasks import Task

# The page numbers a stored point as this plus its serial, and a line of stored points from twice this on.
MEASURED_NUMBERS = 100_000_000
_SEARCH_BYTES = 512
_AXES = '"axes":[%d,%d],"calibration":'  # in a table's description, unless both are 1


class NoWayError(Exception):
    """Its text fits one row."""


@paged("display_search")
def stored_flags(points: "Points", serial: int) -> "Task":
    """Returns those of the point that has just been stored, as rows."""
    rows: list = []
    for line in points.file.lines(True):
        yield
        fields = points.file.fields(line)
        if fields[Column.SERIAL :][:1] == [str(serial)]:
            for flag in fields[Column.FLAGS].encode().split():
                if rows and len(rows[-1]) + len(flag) < COLUMNS:
                    flag = rows.pop() + b" " + flag
                rows.append(flag)
            return rows
    raise ValueError


@paged("display_search")
def find_target(loop: "Loop", name: str, number: int) -> "Task":
    """Returns the axes, and a Line or a point's northing, easting and height."""
    table, found = loop.converter.table, None
    if "table" in loop.warnings.lines:
        raise NoWayError("target off grid")  # the design may be in another
    if number < MEASURED_NUMBERS:
        found = yield from _in_design(loop, name, number)
    if not found and (not number or number // MEASURED_NUMBERS == 1):
        found = yield from _among_the_stored(loop.points, table, name, number % MEASURED_NUMBERS)
    if not found and "^2C" in name and number < MEASURED_NUMBERS:
        found = yield from _through_points(loop, name.split("^2C"))
    if not found or not (isinstance(found, tuple) or found.count > 1):
        raise NoWayError("target not found")
    return (yield from _axes_of(table)), found


def _corner(fields: list) -> tuple:
    """From the northing on."""
    height_e4 = parse_e4(fields[2]) if fields[2] else None
    return parse_e4(fields[0]), parse_e4(fields[1]), height_e4, float(fields[3]) if fields[3:] else 0


def _new_line(station_e4: int) -> "Task":
    yield
    collect_now()  # or what stays would be strewn among the garbage
    yield
    return Line(station_e4)


def _in_design(loop: "Loop", name: str, number: int) -> "Task":
    """Returns a Line, a point or None. Unless the target at that place has the name, it must be unique."""
    job = loop.points.jobs and loop.points.jobs.values
    if not (job and job["design"]):
        return None
    point, line = ("\n%s," % DesignRow.POINT).encode(), ("\n%s," % DesignRow.LINE).encode()
    named_point, named_line = point + name.encode() + b",", line + name.encode()
    found: Any = None
    is_in_line = is_too_long = False
    rest, crc, place, namesakes = b"", 0, 0, 0
    with open(loop.hardware.store.folder + job["folder"] + "design-" + job["design"], "rb") as file:
        while block := file.read(_SEARCH_BYTES):
            yield
            crc, text = crc32(block, crc), rest + block
            end = text.rfind(b"\n")
            text, rest = text[:end], text[end:][:_SEARCH_BYTES]
            if not (is_in_line or named_point in text or named_line in text):
                place += text.count(point) + text.count(line)
                continue
            for row in text.decode().split("\n")[1:]:
                yield
                kind, row_name, *fields = row.split(",")
                if kind != DesignRow.CORNER:
                    place, is_in_line = place + 1, False
                    namesakes += row_name == name
                    if row_name == name and (place == number or not found):
                        found_place, is_in_line, is_too_long = place, kind == DesignRow.LINE, False
                        if is_in_line:
                            found = yield from _new_line(parse_e4("".join(fields) or "0"))
                        else:
                            found = _corner(fields)
                elif is_in_line and not found.add(_corner(fields)):
                    is_in_line, is_too_long = False, True
    if "%08x" % crc != job["design"]:
        raise NoWayError("design damaged")
    if namesakes > 1 and found_place != number:
        raise NoWayError("target ambiguous")
    if is_too_long:
        raise NoWayError("line too long")
    return found


def _through_points(loop: "Loop", names: list) -> "Task":
    line = yield from _new_line(0)
    for name in names:
        found = yield from _in_design(loop, name.strip(), 0)
        if not isinstance(found, tuple):
            return None
        if not line.add(found):
            raise NoWayError("line too long")
    return line


def _among_the_stored(points: "Points", table: "Table", name: str, serial: int) -> "Task":
    found = yield from points.find(name, 0, str(serial or ""))
    if found[1:]:
        raise NoWayError("target ambiguous")
    for line in found:
        fields = points.file.fields(line)
        if fields[Column.TABLE] != table.table_id or not fields[Column.NORTHING]:
            raise NoWayError("target off grid")
        return _corner(fields[Column.NORTHING : Column.HEIGHT + 1])
    return None


def _axes_of(table: "Table") -> "Task":
    """Returns -1 for a northing that counts southwards, and for an easting that counts westwards."""
    start, size_bytes = table.meta_span
    for at in range(start, start + size_bytes, _SEARCH_BYTES):
        yield
        table.stream.seek(at)
        text = table.stream.read(_SEARCH_BYTES + len(_AXES))
        for axes in ((-1, -1), (-1, 1), (1, -1)):
            if (_AXES % axes).encode() in text:
                return axes
    return 1, 1
