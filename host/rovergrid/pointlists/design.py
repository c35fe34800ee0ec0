"""Design points to stake out."""

import logging
import math
from collections.abc import Iterator
from typing import NamedTuple, Unpack

import numpy as np

from ..chain.points import Positions
from ..chain.reference import Reference
from ..errors import InputError
from ..text.files import StrPath
from .batch import Batch
from .lengths import SystemUnits
from .options import Reading
from .reader import PointList, open_point_list
from .stated_systems import GridStatements, refuse_swapped_axes

MAX_DESIGN_POINTS = 200_000
_ROLES = ("northing", "easting", "height")

log = logging.getLogger("rovergrid")


class DesignPoint(NamedTuple):
    """In the grid's unit."""

    name: str
    northing: float
    easting: float
    height: float | None


class DesignPoints(list[DesignPoint]):
    def __init__(self, source: PointList, batch: Batch) -> None:
        self._source, self._batch = source, batch

    def take_units(self, units: SystemUnits) -> None:
        """Bring the points to a system's units. Raises InputError if the list states that it is in others."""
        self[:] = _points(self._source.scaled_later(self._batch, units))

    def check_system(self, reference: Reference) -> None:
        """Stop if the list says that it is in another system, or lies in this one only with its axes
        swapped."""
        self.take_units(SystemUnits.of(reference.target.unit, reference.target.height_unit))
        GridStatements(self._source, reference.target).systems(self._batch)
        if reference.grid.single_projection() or reference.grid.label((1, 0)).isdecimal():
            northing, easting = np.array([(point.northing, point.easting) for point in self]).T
            refuse_swapped_axes(self._source, reference.chain().backwards(), Positions.of(northing, easting))


def _points(batch: Batch) -> Iterator[DesignPoint]:
    numbers = (batch.numbers(role).tolist() for role in _ROLES)
    for line, name, northing, easting, height in zip(batch.lines, batch.texts("name"), *numbers, strict=True):
        if not math.isnan(northing):
            yield DesignPoint(
                name or f"line {line}", northing, easting, None if math.isnan(height) else height
            )


def read_design_points(
    path: StrPath,
    columns: str | None = None,
    **reading: Unpack[Reading],
) -> DesignPoints:
    """The points of a list, in its order. One without a name is called by its line, as in "line 7"."""
    with open_point_list(path, columns, **reading) as source:
        source.require("northing", "easting")
        if "h" in source and "height" not in source:
            log.warning("%s: h is ellipsoidal and is not used; head design heights `height`", path)
        batch = source.read_all(*_ROLES, limit=MAX_DESIGN_POINTS)
    points = DesignPoints(source, batch)
    points += _points(batch)
    for row in np.flatnonzero(np.isnan(batch.numbers("northing"))).tolist():
        name = batch.rows[row][source.index.get("name", 0)]
        log.warning("%s, line %d: %r has no northing and easting; left out", path, batch.lines[row], name)
    if not points:
        raise InputError(f"{path}: it holds no points")
    return points
