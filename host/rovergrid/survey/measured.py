"""Reading back the CSV or workbook that `rovergrid points` wrote."""

import dataclasses

from ..errors import InputError
from ..pointlists.reader import PointList
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from .control import MAX_MEASURED_POINTS

_NEEDED = POINT_COLUMNS[: POINT_COLUMNS.index("status") + 1]


def read_measured_points(source: PointList) -> list[MeasuredPoint]:
    places = {heading.strip().casefold(): at for at, heading in enumerate(source.headings)}
    if missing := [column for column in _NEEDED if column not in places]:
        raise InputError(
            f"{source.path}: no column {missing[0]}; a report needs the file of `rovergrid points`"
        )
    batch = source.read_all("lat", "lon", "northing", "easting", limit=MAX_MEASURED_POINTS)
    columns = []
    for field in dataclasses.fields(MeasuredPoint):
        cells = batch.column(places[field.name]) if field.name in places else [""] * len(batch)
        kind = str(field.type).removesuffix(" | None")
        columns.append(
            [_value(source, line, cell, kind) for line, cell in zip(batch.lines, cells, strict=True)]
        )
    return [MeasuredPoint(*row) for row in zip(*columns, strict=True)]


def _value(source: PointList, line: int, cell: str, kind: str) -> str | float | None:
    if kind == "str" or not cell:
        return cell if kind == "str" else None
    try:
        number = float(cell.replace(",", "."))
        return int(number) if kind == "int" else number
    except (ValueError, OverflowError):
        raise InputError(f"{source.path}, line {line}: {cell[:20]!r} is not a number") from None
