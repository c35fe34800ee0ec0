"""Where a base's antenna is, from its mark in the job's grid."""

from __future__ import annotations

import datetime
import logging
import math
from pathlib import Path

import numpy as np

from ..chain.reference import Reference
from ..chain.statuses import decimal_year
from ..errors import InputError
from ..geodesy.ellipsoids import WGS84
from ..point_status import PointStatus
from ..recipe import Recipe
from .maker import Xyz

log = logging.getLogger("rovergrid")

_HIGHEST_ANTENNA_M = 30
_ROUND_TRIP_M = 0.0005


def read_mark(text: str) -> tuple[float, float, float]:
    """With semicolons between the three, a decimal comma will do."""
    parts = [part.replace(",", ".") for part in text.split(";")] if ";" in text else text.split(",")
    try:
        northing, easting, height = map(float, parts)
    except ValueError:
        northing = easting = height = math.nan
    if not math.isfinite(northing + easting + height):
        raise InputError(f"--base {text}: give NORTHING,EASTING,HEIGHT with decimal points, or `survey`")
    return northing, easting, height


def reference_of(path: str) -> Reference:
    """Of a recipe or a table, without the rover's pole."""
    if Path(path).suffix.lower() != ".rgt":
        return Reference(Recipe.load(path).replace(antenna_height_m=0))
    from ..tables import TableFile

    return Reference(TableFile.load(path).recipe.replace(antenna_height_m=0), is_compiled=True)


def antenna_xyz_m(reference: Reference, mark: tuple[float, float, float], antenna_height_m: float) -> Xyz:
    """On WGS-84's ellipsoid whatever the frame, since a rover's receiver makes its angles on that."""
    if not 0 <= antenna_height_m <= _HIGHEST_ANTENNA_M:
        raise InputError(
            f"--antenna-height {antenna_height_m:g}: give metres, from 0 to {_HIGHEST_ANTENNA_M}"
        )
    northing, easting, height = mark
    year = reference.recipe.epoch or decimal_year(datetime.date.today())
    found = reference.from_grid(
        *np.array([[northing], [easting], [height * reference.height_unit_m], [year]])
    )
    status = found.status[0]
    if status in (PointStatus.OK, PointStatus.OUTSIDE_CONTROL):
        again = reference.convert(found.first, found.second, found.third_m, year=year)
        if math.dist((again.northing[0], again.easting[0], again.height[0]), mark) <= _ROUND_TRIP_M:
            if status == PointStatus.OUTSIDE_CONTROL:
                log.warning("the mark lies outside the marks of the calibration")
            x, y, z = WGS84.to_geocentric(found.first, found.second, found.third_m + antenna_height_m).ravel()
            return float(x), float(y), float(z)
        status = "a rover there would show other coordinates"
    raise InputError(
        f"--base: northing {northing:.3f}, easting {easting:.3f}, height {height:.3f} cannot be placed in "
        f"{reference.system.name} ({status}); check their order, and the recipe"
    )
