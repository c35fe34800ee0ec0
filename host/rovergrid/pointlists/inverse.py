"""The reference's chain run backwards: from a recipe's grid to the frame of its fixes."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Texts
from ..chain.reference import Reference
from ..errors import InputError

# A point that comes back further off than this, in grid units, is not where the grid is defined.
_MAX_CLOSURE = 0.01


class Positions(NamedTuple):
    """Of the marks, with no antenna. NaN where there is no value."""

    lat_deg: Floats
    lon_deg: Floats
    ellipsoidal_height_m: Floats
    status: Texts


def from_grid(
    reference: Reference, northing: Floats, easting: Floats, height: Floats, year: Floats | None = None
) -> Positions:
    """The positions that `reference.convert` takes to these coordinates. No height means h = 0."""
    route, recipe = reference.route(None), reference.recipe
    if route.follows_date and (year is None or np.isnan(year).all()):
        raise InputError(f"the way back to {route.source_frame} depends on the date; give --epoch YEAR")
    calibration = reference.calibration
    base = calibration.invert(northing, easting, height)[:2] if calibration else (northing, easting)
    unit_m = reference.system.unit_m
    h_m = np.nan_to_num(height) * unit_m
    for _ in range(3):  # a metre of height moves a point by under 0.1 mm, so each pass gains 10⁴
        lat_deg, lon_deg = route.inverse(*base, h_m + recipe.antenna_height_m, year)
        reached = reference.convert(lat_deg, lon_deg, h_m + recipe.antenna_height_m, year=year)
        h_m = h_m + np.nan_to_num(height - reached.height) * unit_m
    closes = np.hypot(reached.northing - northing, reached.easting - easting) <= _MAX_CLOSURE
    status = np.where(
        closes | np.isin(reached.status, ("no-date", "bad-date")), reached.status, "outside-area"
    ).astype(object)
    status[(status == "ok") & np.isnan(height)] = "no-height"
    status[np.isnan(northing)] = "no-fix"
    h_m = np.where(closes & np.isfinite(height + reached.height), h_m, np.nan)
    return Positions(np.where(closes, lat_deg, np.nan), np.where(closes, lon_deg, np.nan), h_m, status)
