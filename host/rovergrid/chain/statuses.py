"""The rules by which the chain gives a point its status."""

import datetime
from collections.abc import Iterable

import numpy as np

from ..arrays import Bools, Floats, Texts
from ..geodesy.area import Area
from ..point_status import PointStatus
from .points import texts

LOWEST_M, HIGHEST_M = -2000, 11000
# With no area in the recipe: enough for the overlap of neighbouring zones, too little for the wrong country.
BEYOND_AREA_OF_USE_DEG = 3


def decimal_year(date: datetime.date) -> float:
    """Noon of the date, in Julian years, so that a rate term is linear in days."""
    return 2000 + ((date - datetime.date(2000, 1, 1)).days + 0.5) / 365.25


def is_beyond_heights(height_m: Floats) -> Bools:
    return (height_m < LOWEST_M) | (height_m > HIGHEST_M)


def is_within(areas: Iterable[Area], lat_deg: Floats, lon_deg: Floats) -> Bools:
    inside = np.isfinite(lat_deg) & np.isfinite(lon_deg)
    for area in areas:
        inside &= area.contains(lat_deg, lon_deg)
    return inside


def refusals(
    is_inside: Bools, h_m: Floats, year: Floats, trusted: tuple[datetime.date, datetime.date] | None
) -> Texts:
    """Why a point gets no coordinates, or ok. `trusted` is None unless the route follows the date."""
    status = texts(len(h_m), PointStatus.OK)
    if trusted:
        first, last = map(decimal_year, trusted)
        half_day = 0.5 / 365.25
        status[(year < first - half_day) | (year > last + half_day)] = PointStatus.BAD_DATE
        status[np.isnan(year)] = PointStatus.NO_DATE
    status[is_beyond_heights(h_m)] = PointStatus.OUTSIDE_HEIGHTS
    status[~is_inside] = PointStatus.OUTSIDE_AREA
    return status


def verdicts(height_status: Texts, is_complete: Bools, is_outside_control: Bools, is_placed: Bools) -> Texts:
    """Of points that were converted. `is_complete` where the target's own kind of height was found."""
    status = height_status.astype(object)
    status[(status == PointStatus.OK) & ~is_complete] = PointStatus.NO_HEIGHT_GEOID
    status[is_outside_control] = PointStatus.OUTSIDE_CONTROL
    status[~is_placed] = PointStatus.OUTSIDE_AREA
    return status
