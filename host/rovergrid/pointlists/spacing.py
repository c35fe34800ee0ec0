"""A list that gives its points both as angles and in a grid must space them alike in both.

That needs no knowledge of the grid, and tells degrees from DD.MMSS and grads on a site of any size.
"""

from __future__ import annotations

import contextlib
import logging
import math
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..geodesy.ellipsoids import WGS84
from ..geodesy.units import FOOT
from ..text.decimals import parse_number
from .angles import angle_deg
from .table import CellTable
from .vocabulary import ANGLE_ROLES, PAIRS

_FORMS = ("deg", "packed", "grad", "rad", "nmea", "ddmmss")
_MOST_MISFIT = 0.02  # a grid's scale is within 0.5% of 1, and grads misread are 10% off
_AS_GOOD = 0.005
_CLEAR_OF_ROUNDING = 4  # so many times the rounding, a distance tells one form from another
_FEWEST_READ = 0.8  # the other rows may be bad ones

log = logging.getLogger("rovergrid")


def forms_that_agree(path: object, table: CellTable, index: dict[str, int], unit_m: float) -> set[str] | None:
    """By the table's sample; None where its points are too few or too close to tell.

    `index` has the column of each role. The grid is in a unit of `unit_m`, or in metres or feet.
    """
    pair = next((pair for pair in PAIRS[1:] if set(pair) <= index.keys()), None)
    lat, lon, grid = [], [], []
    for row in table.sample if pair else ():
        with contextlib.suppress(ValueError, IndexError):
            cells = [row[index[role]].strip() for role in (*ANGLE_ROLES, *(pair or ()))]
            place = complex(*(parse_number(cell, table.marks) for cell in cells[2:]))
            if all(cells) and np.isfinite(place):
                lat.append(cells[0])
                lon.append(cells[1])
                grid.append(place)
    forms = _best_forms(lat, lon, np.array(grid), unit_m) if len(grid) > 1 else None
    if forms == set() and "northing" in index:  # x and y may be anything
        log.warning(
            "%s: its angles are not spaced as its grid coordinates are; are the points the same?", path
        )
    return forms


def _best_forms(lat: Sequence[str], lon: Sequence[str], grid: np.ndarray, unit_m: float) -> set[str] | None:
    misfits = {}
    for form in _FORMS:
        places_m, rounding_m = _on_ground(lat, lon, form)
        is_read = np.isfinite(places_m[0])
        if is_read.mean() >= _FEWEST_READ:
            each = (
                _misfit(places_m[:, is_read], grid[is_read] * m, rounding_m)
                for m in (1, FOOT.length_m, unit_m)
            )
            misfits[form] = np.fmin.reduce(list(each))
    if math.isnan(misfits.get("deg", 0)) or np.isnan(list(misfits.values())).all():
        return None
    limit = min(_MOST_MISFIT, np.nanmin(list(misfits.values())) + _AS_GOOD)
    return {form for form, misfit in misfits.items() if misfit <= limit}


def _on_ground(lat: Sequence[str], lon: Sequence[str], form: str) -> tuple[Floats, float]:
    """Geocentric places, and what the angles' last digit is worth."""
    lat_deg, lon_deg = np.array(
        [[_or_nan(cell, role, form) for cell in cells] for role, cells in (("lat", lat), ("lon", lon))]
    )
    decimals = max(
        (len(digits) for cell in (*lat, *lon) for digits in re.findall(r"[.,](\d+)", cell)), default=0
    )
    last_digit_deg = {"packed": 1e4 / 3600, "ddmmss": 1 / 3600, "nmea": 1 / 60, "rad": 57.3}.get(form, 1)
    if any(re.search(r"\d[^\d.,]+\d", cell) for cell in lat):  # in minutes or seconds
        last_digit_deg = 1 / 60
    return WGS84.to_geocentric(lat_deg, lon_deg, np.zeros(len(lat))), WGS84.a_m * math.radians(
        last_digit_deg / 10**decimals
    )


def _or_nan(cell: str, role: str, form: str) -> float:
    try:
        return angle_deg(cell, role, form)
    except ValueError:
        return math.nan


def _misfit(places_m: Floats, grid_m: np.ndarray, rounding_m: float) -> float:
    """The median share by which two distances differ, so that a blunder does not count. NaN if none tells."""
    ones = np.tile(np.arange(len(grid_m)), 2)
    others = (ones + np.repeat([1, len(grid_m) // 2], len(grid_m))) % len(grid_m)
    ground_m = np.linalg.norm(places_m[:, ones] - places_m[:, others], axis=0)
    in_grid_m = np.abs(grid_m[ones] - grid_m[others])
    tells = in_grid_m > max(_CLEAR_OF_ROUNDING * rounding_m, 1)
    beyond_m = np.maximum(np.abs(ground_m - in_grid_m) - rounding_m, 0)
    return float(np.median(beyond_m[tells] / in_grid_m[tells])) if tells.any() else math.nan
