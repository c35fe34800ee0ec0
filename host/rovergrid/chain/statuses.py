"""Every status that the host gives a point. docs/nmea.md explains them to users."""

import datetime
from collections.abc import Iterable

import numpy as np

from ..arrays import Bools, Floats, Texts
from ..geodesy.area import Area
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
    status = texts(len(h_m), "ok")
    if trusted:
        first, last = map(decimal_year, trusted)
        half_day = 0.5 / 365.25
        status[(year < first - half_day) | (year > last + half_day)] = "bad-date"
        status[np.isnan(year)] = "no-date"
    status[is_beyond_heights(h_m)] = "outside-heights"
    status[~is_inside] = "outside-area"
    return status


def verdicts(height_status: Texts, is_complete: Bools, is_outside_control: Bools, is_placed: Bools) -> Texts:
    """Of points that were converted. `is_complete` where the target's own kind of height was found."""
    status = height_status.astype(object)
    status[(status == "ok") & ~is_complete] = "no-height-geoid"
    status[is_outside_control] = "outside-control"
    status[~is_placed] = "outside-area"
    return status
