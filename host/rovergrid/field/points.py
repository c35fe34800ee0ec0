"""Points that were measured on the board: their record, their CSV, and recomputing them."""

from __future__ import annotations

import csv
import dataclasses
import datetime
import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from ..chain.reference import Reference
from ..chain.statuses import decimal_year
from ..errors import BoardError
from ..geodesy.area import Area
from ..link.nmea import unescape
from ..recipe import Recipe
from ..text.csvtext import as_text

log = logging.getLogger("rovergrid")

RECORD_FORMAT = "1"
_MARGIN_M = 1000
_OF_THE_BOARDS_GRID: dict[str, Any] = dict.fromkeys(
    [f"{kind}_{axis}" for kind in ("design", "delta") for axis in ("northing", "easting", "height")]
    + ["line_station", "line_offset"]
)


@dataclass(frozen=True)
class MeasuredPoint:
    """The mean of `epochs` fixes. The fields are the CSV's columns; None is unknown.

    `ellipsoidal_height_m` is the antenna's, and `height` the mark's. The spreads are the standard
    deviations of one epoch. The quality, the age and the sigmas are the worst of any epoch. Each delta is
    the measured value less the design's, and `line_offset` is positive to the right.
    """

    name: str
    date: str | None
    utc: str | None
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float | None
    antenna_height_m: float
    frame: str | None
    northing: float | None
    easting: float | None
    height: float | None
    unit: str
    height_kind: str | None
    zone: str | None
    quality: int
    epochs: int
    spread_horizontal_m: float | None
    spread_vertical_m: float | None
    table_id: str | None
    status: str
    correction_age_s: float | None = None
    base_id: int | None = None
    code: str | None = None
    note: str | None = None
    sigma_horizontal_m: float | None = None
    sigma_vertical_m: float | None = None
    flags: str | None = None
    design_name: str | None = None
    design_northing: float | None = None
    design_easting: float | None = None
    design_height: float | None = None
    delta_northing: float | None = None
    delta_easting: float | None = None
    delta_height: float | None = None
    line_station: float | None = None
    line_offset: float | None = None

    @classmethod
    def from_record(cls, fields: Sequence[str]) -> MeasuredPoint:
        """From the fields of $PRVGP, which are also those of the board's file."""
        if fields[0] != RECORD_FORMAT:
            raise BoardError(f"the board holds a point of format {fields[0]}; upgrade rovergrid to read it")
        values: list[Any] = [
            _parse(column, text) for column, text in zip(dataclasses.fields(cls), fields[1:], strict=False)
        ]
        return cls(*values)

    def row(self) -> list[str]:
        return [_cell(name, getattr(self, name)) for name in POINT_COLUMNS]


POINT_COLUMNS = tuple(column.name for column in dataclasses.fields(MeasuredPoint))


def write_points(points: Iterable[MeasuredPoint], stream: IO[str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(POINT_COLUMNS)
    writer.writerows(point.row() for point in points)


def warn_of_mixed_tables(points: Iterable[MeasuredPoint]) -> None:
    """Each table has a grid of its own, and two may lie metres apart."""
    counts = Counter(point.table_id for point in points)
    if len(counts) > 1:
        log.warning(
            "the points come from %d tables (%s), whose grids may differ; "
            "give --recipe FILE or --to SYSTEM to recompute them all in one",
            len(counts),
            ", ".join(f"{count} from {table_id}" for table_id, count in counts.items()),
        )


def recompute_points(points: Sequence[MeasuredPoint], recipe: Recipe) -> list[MeasuredPoint]:
    """The same raw positions under `recipe`, by the reference core. `table_id` becomes None.

    Each point keeps its own antenna height, and its own frame unless the recipe names one. A design and
    the differences from it are of the board's grid, and are left out.
    """
    if not points:
        return []
    lat_deg, lon_deg = np.array([(point.lat_deg, point.lon_deg) for point in points]).T
    area = Area.around(lat_deg, lon_deg, _MARGIN_M)
    reference = Reference(recipe.replace(antenna_height_m=0), height_area=area)
    frames = [None if recipe.source else point.frame for point in points]
    results = list(points)
    for frame in set(frames):
        indices = [index for index, other in enumerate(frames) if other == frame]
        rows = [
            (p.lat_deg, p.lon_deg, p.ellipsoidal_height_m, _year(p))
            for p in map(results.__getitem__, indices)
        ]
        lat_deg, lon_deg, h_m, year = np.array(rows, dtype=float).T
        grid = reference.convert(lat_deg, lon_deg, h_m, frame=frame, year=year)
        for at, index in enumerate(indices):
            point, status = points[index], str(grid.status[at])
            height = grid.height[at] - point.antenna_height_m / reference.height_unit_m
            if _may_be_2d(point):
                height, status = math.nan, "no-height-2d" if status == "ok" else status
            results[index] = dataclasses.replace(
                point,
                frame=reference.route(frame).source.datum.label,
                northing=_known(grid.northing[at]),
                easting=_known(grid.easting[at]),
                height=_known(height),
                unit=reference.target.unit_label,
                height_kind=None if math.isnan(height) else reference.height_kind,
                zone=grid.zone[at] or None,
                table_id=None,
                status=status,
                **_OF_THE_BOARDS_GRID,
            )
    return results


def _may_be_2d(point: MeasuredPoint) -> bool:
    """`outside-control` hides why a height is missing."""
    lacks_height = point.height is None and point.ellipsoidal_height_m is not None
    return lacks_height and point.status in ("no-height-2d", "outside-control")


def _year(point: MeasuredPoint) -> float | None:
    return decimal_year(datetime.date.fromisoformat(point.date)) if point.date else None


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def describe_point(point: MeasuredPoint) -> str:
    values = {"N": point.northing, "E": point.easting, "H": point.height}
    parts = [f"{label} {value:.3f}" for label, value in values.items() if value is not None]
    if point.spread_horizontal_m is not None:
        parts.append(f"spread {point.spread_horizontal_m * 1000:.0f} mm")
    parts += [point.status] * (point.status != "ok") + [f"FLAGGED: {point.flags}"] * bool(point.flags)
    return f"Stored {point.name}: " + "  ".join(parts)


def _parse(column: dataclasses.Field[Any], text: str) -> Any:
    kind = {"str": unescape, "int": int, "float": float}[str(column.type).removesuffix(" | None")]
    return kind(text) if text else None  # type: ignore[operator]


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.{11 if name.endswith('_deg') else 1 if name.endswith('_s') else 4}f}"
    return "" if value is None else as_text(str(value))
