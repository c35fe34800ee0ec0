"""Design points to stake out."""

import logging
import math
from typing import NamedTuple, Unpack

from ..errors import InputError
from ..text.files import StrPath
from .options import Reading
from .reader import Batch, PointList, open_point_list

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

    def require_unit(self, unit: str) -> None:
        """Raises InputError if the list states another unit."""
        self._source.require_unit(unit, *_ROLES)
        self._source.require_row_unit(self._batch, unit)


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
    numbers = (batch.numbers(role).tolist() for role in _ROLES)
    for line, name, northing, easting, height in zip(batch.lines, batch.texts("name"), *numbers, strict=True):
        if math.isnan(northing):
            log.warning("%s, line %d: %r has no northing and easting; left out", path, line, name)
        else:
            points.append(
                DesignPoint(name or f"line {line}", northing, easting, None if math.isnan(height) else height)
            )
    if not points:
        raise InputError(f"{path}: it holds no points")
    return points
