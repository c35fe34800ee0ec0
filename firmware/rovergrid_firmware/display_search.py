"""What the display must look up on the flash."""

from binascii import crc32

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column, DesignRow

from .display_cells import COLUMNS
from .display_line import Line
from .text import parse_e4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Table

    from .loop import Loop
    from .points import Points
    from .tasks import Task

MEASURED_NUMBERS = (
    100_000_000  # the page adds a stored point's serial to this, and a line's place to twice it
)
_MOST_CORNERS = 100  # which take 6 kB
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
    """Returns the axes, the northing, easting and height of the point or the first corner, and any Line."""
    table = loop.converter.table
    if "table" in loop.warnings.lines:
        raise NoWayError("target off grid")  # the design may be in another grid
    station_e4, corners = (
        (yield from _in_design(loop, name, number)) if number < MEASURED_NUMBERS else (None, [])
    )
    if not corners and (not number or number // MEASURED_NUMBERS == 1):
        corners = yield from _among_the_stored(loop.points, table, name, number % MEASURED_NUMBERS)
    if not corners and "^2C" in name and number < MEASURED_NUMBERS:
        station_e4, corners = 0, (yield from _through_points(loop, name.split("^2C")))
    if not corners:
        raise NoWayError("target not found")
    axes, origin = (yield from _axes_of(table)), corners[0][:3]
    return axes, origin, None if station_e4 is None else (yield from _line_through(corners, station_e4))


def _line_through(places: list, station_e4: int) -> "Task":
    if len(places) > _MOST_CORNERS:
        raise NoWayError("too many corners")
    origin = places[0]
    corners: list = []
    while places:
        yield
        north_e4, east_e4, height_e4, bulge = places.pop(0)
        place = north_e4 - origin[0], east_e4 - origin[1]
        if corners and corners[-1][:2] == place:
            height_e4 = corners.pop()[2]
        corners.append(place + (height_e4, bulge))
    if len(corners) < 2:
        raise NoWayError("target not found")
    line = Line(corners, station_e4)
    yield
    while line.measure_next():
        yield
    return line


def _corner(fields: list) -> tuple:
    """From the northing on."""
    height_e4 = parse_e4(fields[2]) if fields[2] else None
    return parse_e4(fields[0]), parse_e4(fields[1]), height_e4, float(fields[3]) if fields[3:] else 0


def _in_design(loop: "Loop", name: str, number: int) -> "Task":
    """Returns a line's first station and its corners, or None and a list that may hold a point.

    If the target at that place has another name, the name must be unique.
    """
    job = loop.points.jobs and loop.points.jobs.values
    if not (job and job["design"]):
        return None, []
    point, line = ("\n%s," % DesignRow.POINT).encode(), ("\n%s," % DesignRow.LINE).encode()
    named_point, named_line = point + name.encode() + b",", line + name.encode()
    found: list = []
    station_e4, is_in_line = None, False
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
                        found_place, is_in_line = place, kind == DesignRow.LINE
                        station_e4 = parse_e4("".join(fields) or "0") if is_in_line else None
                        found = [] if is_in_line else [_corner(fields)]
                elif is_in_line and len(found) <= _MOST_CORNERS:
                    found.append(_corner(fields))
    if "%08x" % crc != job["design"]:
        raise NoWayError("design damaged")
    if namesakes > 1 and found_place != number:
        raise NoWayError("target ambiguous")
    return station_e4, found


def _through_points(loop: "Loop", names: list) -> "Task":
    corners = []
    for name in names:
        station_e4, found = yield from _in_design(loop, name.strip(), 0)
        if station_e4 is not None or not found:
            return []
        corners += found
    return corners


def _among_the_stored(points: "Points", table: "Table", name: str, serial: int) -> "Task":
    found = yield from points.find(name, 0, str(serial or ""))
    if found[1:]:
        raise NoWayError("target ambiguous")
    for line in found:
        fields = points.file.fields(line)
        if fields[Column.TABLE] != table.table_id or not fields[Column.NORTHING]:
            raise NoWayError("target off grid")
        return [_corner(fields[Column.NORTHING : Column.HEIGHT + 1])]
    return []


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
