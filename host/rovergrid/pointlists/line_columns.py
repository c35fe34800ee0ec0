"""The columns of a list's lines that change with its grid."""

import math

from ..systems.system import System
from .batch import Batch
from .lengths import SystemUnits
from .reader import PointList
from .vocabulary import START_STATION_HEADING


def line_columns(
    points: PointList, batch: Batch, source: System, target: System, headings: list[str]
) -> dict[str, list[str]]:
    """A line's first station takes the new unit, and its arcs turn the other way in a mirrored grid."""
    if points.label_place("line") is None or not (source.grid and target.grid):
        return {}
    factors = {
        START_STATION_HEADING: points.plan_unit_m(points.units or SystemUnits()) / target.unit.length_m,
        "bulge": math.prod(source.grid.info.axes) * math.prod(target.grid.info.axes),
    }
    changed = {}
    for heading in headings:
        if (factor := factors.get(own := heading.strip().casefold(), 1)) != 1:
            values = (points.own_numbers(batch, own) * factor).tolist()
            changed[heading] = ["" if math.isnan(value) else f"{value:z.12g}" for value in values]
    return changed
