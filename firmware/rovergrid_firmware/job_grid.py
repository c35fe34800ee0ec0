"""A job's table, and stored points in it: what follows from an observation."""

from binascii import hexlify
from hashlib import sha256

from rovergrid_core import Table
from rovergrid_core.codes import BIAS, BILLION, Datum, Form, PointStatus
from rovergrid_core.grid import Grid
from rovergrid_core.layout import Fix, Header, Number
from rovergrid_core.marks import paged
from rovergrid_core.protocol import SAME_GRID_UNITS, Column
from rovergrid_core.reading import read_fix

from .average import wrap
from .design import compare
from .pages import load_pages
from .text import decimal, parse_e4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core.reading import Reading

    from .tasks import Task

_HASHED_BYTES = 2048
_ID_DIGEST_BYTES, _WHOLE_DIGEST_BYTES = 8, 32


@paged("job_table")
def stated_id(path: str) -> str:
    """Of the table in that file, unverified; empty if there is none."""
    try:
        with open(path, "rb") as file:
            file.seek(max(file.seek(0, 2) - _WHOLE_DIGEST_BYTES, 0))
            return hexlify(file.read(_ID_DIGEST_BYTES)).decode()
    except OSError:
        return ""


@paged("job_table")
def verified_table(paths: list) -> "Task":
    """Returns the first, opened. The core would hold the loop for a second for each megabyte."""
    try:
        stream, hasher = open(paths[0], "rb"), sha256()
    except (IndexError, OSError):
        raise ValueError("that job has no table; run rovergrid flash with --job")
    size_bytes = stream.seek(0, 2)
    stream.seek(0)
    for left_bytes in range(size_bytes - _WHOLE_DIGEST_BYTES, 0, -_HASHED_BYTES):
        hasher.update(stream.read(min(left_bytes, _HASHED_BYTES)))
        yield
    digest = hasher.digest()
    if digest != stream.read():
        stream.close()
        raise ValueError("that job's table is damaged; run rovergrid flash with --job")
    yield from load_pages("core", "table")
    return Table(stream, hexlify(digest[:_ID_DIGEST_BYTES]).decode())


@paged("job_grid")
def numbers_e4(fields: list, first: int) -> list:
    """Three of them, with None for an empty one."""
    return [parse_e4(text) if text else None for text in fields[first : first + 3]]


@paged("job_grid")
def set_flag(fields: list, flag: str, is_set: bool) -> None:
    others = [each for each in fields[Column.FLAGS].split() if each != flag]
    fields[Column.FLAGS] = " ".join(others + ([flag] if is_set else []))


@paged("job_grid")
def judge(fields: list, tolerance: dict) -> None:
    """Its differences from its design, and their flag. A point keeps the tolerance that it was taken with."""
    if fields[Column.DESIGN]:
        limit_e4 = parse_e4(fields[Column.TOLERANCE]) if fields[Column.TOLERANCE] else tolerance["check"]
        design = numbers_e4(fields, Column.DESIGN) + [None, None, ""]
        staked, is_within, _ = compare(numbers_e4(fields, Column.NORTHING), design, limit_e4)
        fields[Column.DELTA : Column.STATION] = staked[4:7]
        set_flag(fields, "off-design", not is_within)


def _nmin(degrees: str) -> int:
    """Of a number with 11 decimals."""
    return (int(degrees.replace(".", "") or 0) * 6 + 5) // 10


@paged("job_grid")
class Placer:
    """It has a grid of its own, so the live fix stays as it is."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._grid = Grid(table)

    def place(self, position: list, antenna_01mm: int, frame: str, yyyymmdd: int, status: int) -> "Reading":
        """`position` has two angles in 1e-9 minutes, and the antenna's height in 0.1 mm."""
        words, frames = self._grid.words, self._table.frames
        for slot, nmin in ((Fix.LAT, position[0]), (Fix.LON, wrap(position[1]))):
            minutes, words[slot + Number.FRACTION] = divmod(abs(nmin), BILLION)
            words[slot] = Form.MINUS if nmin < 0 else Form.PLUS
            words[slot + Number.WHOLE] = minutes // 60 * 100 + minutes % 60
        is_first = frame == frames[0] or words[Header.NAMED_DATUM]
        words[Fix.DATUM] = 0 if is_first else Datum.P90 if frame == frames[1] else Datum.UNREADABLE
        months = yyyymmdd // 10000 * 12 + yyyymmdd // 100 % 100 - (1976 * 12 + 3)  # as dates.py counts
        words[Fix.DAY] = max((months // 12 * 1461 >> 2) + (months % 12 * 979 + 15 >> 5) + yyyymmdd % 100, 0)
        words[Fix.DATE] = Form.PLUS if yyyymmdd else Form.EMPTY
        words[Fix.ESTIMATE] = max(BIAS + position[2], 0)
        words[Fix.STATUS] = status
        self._grid.set_antenna_height(antenna_01mm)
        self._grid.convert()
        return read_fix(words, frames)

    def bring(self, fields: list, tolerance: dict) -> "Task":
        """Make a point's fields those of this table."""
        table, before, unit = self._table, numbers_e4(fields, Column.NORTHING), fields[Column.UNIT]
        yield
        fix = self._observed(fields)
        yield
        after = [fix.northing_e4, fix.easting_e4, fix.height_e4]
        kind = "" if fix.height_e4 is None else table.height_kind
        fields[Column.NORTHING : Column.ZONE + 1] = list(map(decimal, after)) + [table.unit, kind, fix.zone]
        fields[Column.FRAME], fields[Column.STATUS] = fix.frame or fields[Column.FRAME], fix.status
        fields[Column.MEASURED_TABLE], fields[Column.TABLE] = fields[Column.TABLE], table.table_id
        if not fields[Column.DESIGN]:
            return
        move: Any = [None if None in pair else pair[1] - pair[0] for pair in zip(before, after)]
        if unit != table.unit or None in move[:2] or max(map(abs, move[:2])) > SAME_GRID_UNITS * 10_000:
            fields[Column.DESIGN : Column.OFFSET + 1] = [""] * (Column.OFFSET + 1 - Column.DESIGN)
            fields[Column.BEARING] = fields[Column.DESIGN_OFFSET] = ""
        elif fields[Column.DESIGN_SERIAL]:  # a stored point, which has moved as well
            design = zip(numbers_e4(fields, Column.DESIGN), move)
            fields[Column.DESIGN : Column.DELTA] = [
                "" if None in pair else decimal(sum(pair)) for pair in design
            ]
        else:
            self._move_along_line(fields, move)
        yield
        judge(fields, tolerance)

    def _observed(self, fields: list) -> "Reading":
        h_01mm = sum(parse_e4(fields[column] or "0") for column in (Column.H, Column.SHIFT + 2))
        angles = [_nmin(fields[Column.LAT + axis]) + _nmin(fields[Column.SHIFT + axis]) for axis in (0, 1)]
        status = PointStatus.OK if fields[Column.H] else PointStatus.NO_HEIGHT
        # outside-control hides why a height is missing
        may_be_2d = fields[Column.STATUS] in ("no-height-2d", "outside-control")
        if fields[Column.H] and may_be_2d and not fields[Column.HEIGHT]:
            status = PointStatus.NO_HEIGHT_2D
        antenna_01mm, yyyymmdd = (
            parse_e4(fields[Column.ANTENNA]),
            int(fields[Column.DATE].replace("-", "") or 0),
        )
        return self.place(angles + [h_01mm], antenna_01mm, fields[Column.FRAME], yyyymmdd, status)

    def _move_along_line(self, fields: list, move: list) -> None:
        station_and_offset = ["", ""]
        if fields[Column.BEARING]:
            line = [0, 0, None, parse_e4(fields[Column.STATION]), parse_e4(fields[Column.BEARING]), ""]
            station, across = compare(move, line, 0)[0][-2:]
            station_and_offset = [station, decimal(parse_e4(across) + parse_e4(fields[Column.OFFSET]))]
        fields[Column.STATION : Column.OFFSET + 1] = station_and_offset


@paged("job_grid")
def is_of_the_site(job: dict, table: Table, fields: list) -> bool:
    """Whether the point is of an earlier table, which `table` has taken the place of by request."""
    return table.table_id != fields[Column.TABLE] and all(
        table_id in job["tables"] for table_id in (table.table_id, fields[Column.TABLE])
    )
