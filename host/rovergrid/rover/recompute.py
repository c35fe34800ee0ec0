"""Measured points under another recipe, from their raw positions."""

from __future__ import annotations

import dataclasses
import datetime
import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..chain.reference import Reference
from ..chain.statuses import decimal_year
from ..geodesy.area import Area
from ..point_status import PointStatus
from ..protocol.points import MeasuredPoint
from ..recipe import Recipe

log = logging.getLogger("rovergrid")

_MARGIN_M = 1000
_OF_THE_BOARDS_GRID: dict[str, Any] = dict.fromkeys(
    [f"{kind}_{axis}" for kind in ("design", "delta") for axis in ("northing", "easting", "height")]
    + ["line_station", "line_offset"]
)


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
            point, status = points[index], PointStatus(grid.status[at])
            height = grid.height[at] - point.antenna_height_m / reference.height_unit_m
            if _may_be_2d(point):
                height, status = math.nan, PointStatus.NO_HEIGHT_2D if status == PointStatus.OK else status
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
    return lacks_height and point.status in (PointStatus.NO_HEIGHT_2D, PointStatus.OUTSIDE_CONTROL)


def _year(point: MeasuredPoint) -> float | None:
    return decimal_year(datetime.date.fromisoformat(point.date)) if point.date else None


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
