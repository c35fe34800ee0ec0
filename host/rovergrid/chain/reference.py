"""The full-precision chain from a fix to grid coordinates, which every table is measured against."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints, Texts, as_floats
from ..calibration import Calibration
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.frames import frame_name, shift_geodetic
from ..heights import HeightModel, load_height_model
from ..recipe import Recipe
from ..systems import build_route, find_system
from ..systems.base import Route

DEFAULT_FRAMES = ("WGS84", "PZ-90.11")
LOWEST_M, HIGHEST_M = -2000, 11000
# With no area in the recipe: enough for the overlap of neighbouring zones, too little for the wrong country.
BEYOND_AREA_OF_USE_DEG = 3
_DTM_CODES = {"WGS": "W84", "ITRF": "W84", "PZ-90": "P90", "SK-42": "S42", "SK-95": "S95"}


def decimal_year(date: datetime.date) -> float:
    """Noon of the date, in Julian years, so that a rate term is linear in days."""
    return 2000 + ((date - datetime.date(2000, 1, 1)).days + 0.5) / 365.25


@dataclass(frozen=True)
class GridPoints:
    """Arrays of one length. Lengths are in the grid's unit, and NaN where `status` says why."""

    northing: Floats
    easting: Floats
    height: Floats
    zone: Texts
    status: Texts


class SmoothPart(NamedTuple):
    """What is left of the chain without the height model's nodes and the antenna."""

    northing: Floats
    easting: Floats
    height: Floats
    model_lat_deg: Floats
    model_lon_deg: Floats


class Reference:
    """A recipe, ready to convert. `height_area` narrows the height model where the recipe has no area."""

    def __init__(self, recipe: Recipe, *, height_area: Area | None = None) -> None:
        self.recipe = recipe
        self.system = find_system(recipe)
        self.frames = (frame_name(recipe.source),) if recipe.source else DEFAULT_FRAMES
        self.calibration = Calibration.from_recipe(recipe)
        self.area = recipe.area or (self.system.area and self.system.area.grown(BEYOND_AREA_OF_USE_DEG))
        self._height_area = recipe.area or height_area or self.area
        self._routes: dict[str, Route] = {}

    def route(self, frame: str | None = None) -> Route:
        name = frame_name(frame) if frame else self.frames[0]
        if name not in self._routes:
            self._routes[name] = build_route(self.recipe, name)
        return self._routes[name]

    @cached_property
    def height_model(self) -> HeightModel | None:
        return load_height_model(self.recipe, self._height_area)

    @property
    def height_kind(self) -> str:
        if self.calibration and self.calibration.height_kind:
            return self.calibration.height_kind
        return self.height_model.height_kind if self.height_model else "ellipsoidal"

    @property
    def dtm_code(self) -> str:
        """The DTM code that agrees with the recipe's frame; empty if none does."""
        return next((code for start, code in _DTM_CODES.items() if self.frames[0].startswith(start)), "")

    @property
    def trusted_dates(self) -> tuple[datetime.date, datetime.date]:
        first, last = self.recipe.years
        return datetime.date(first, 1, 1), datetime.date(last, 12, 31)

    def smooth_part(
        self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, frame: str, year: Floats | None, pieces: Ints
    ) -> SmoothPart:
        northing, easting = self.route(frame).forward(lat_deg, lon_deg, h_m, year, pieces)
        if self.height_model and self.height_model.frame != frame:
            lat_deg, lon_deg, h_m = shift_geodetic(lat_deg, lon_deg, h_m, frame, self.height_model.frame)
        height = h_m / self.system.unit_m
        if self.calibration:
            northing, easting, height = self.calibration.apply(northing, easting, height)
        return SmoothPart(northing, easting, height, lat_deg, lon_deg)

    def convert(
        self,
        lat_deg: ArrayLike,
        lon_deg: ArrayLike,
        ellipsoidal_height_m: ArrayLike,
        *,
        frame: str | None = None,
        year: ArrayLike | None = None,
    ) -> GridPoints:
        """Fixes of the antenna, in `frame` (by default the recipe's). A NaN height gives no height."""
        lat, lon, h, years = as_floats(
            lat_deg, lon_deg, ellipsoidal_height_m, np.nan if year is None else year
        )
        if lat.ndim != 1:
            raise InputError(f"expected numbers or one-dimensional arrays, not shape {lat.shape}")
        height_status = np.where(np.isnan(h), "no-height", "ok")
        route = self.route(frame)
        return self.convert_on_route(route, lat, lon, np.nan_to_num(h), years, height_status)

    def convert_on_route(
        self,
        route: Route,
        lat_deg: Floats,
        lon_deg: Floats,
        h_m: Floats,
        year: Floats,
        height_status: Texts,
        pieces: Ints | None = None,
    ) -> GridPoints:
        """Internal. `h_m` is an estimate wherever `height_status` is not ok."""
        status = self._refusals(route, lat_deg, lon_deg, h_m, year)
        northing, easting, height = np.full((3, len(lat_deg)), np.nan)
        zone = np.full(len(lat_deg), "", dtype=object)
        wanted = status == "ok"
        if not wanted.any():
            return GridPoints(northing, easting, height, zone, status)
        lat_deg, lon_deg, h_m = lat_deg[wanted], lon_deg[wanted], h_m[wanted]
        pieces = route.pieces(lat_deg, lon_deg, h_m) if pieces is None else pieces[:, wanted]
        years = year[wanted] if route.follows_date else None
        part = self.smooth_part(lat_deg, lon_deg, h_m, route.source_frame, years, pieces)
        below_m = np.full_like(h_m, self.recipe.antenna_height_m)
        if self.height_model:
            below_m += self.height_model.interpolate_m(part.model_lat_deg, part.model_lon_deg)

        found = height_status[wanted].astype(object)
        found[(found == "ok") & np.isnan(below_m)] = "no-height-geoid"
        placed = np.isfinite(part.northing) & np.isfinite(part.easting)
        has_height = placed & (found == "ok")
        found[self._outside_control(part)] = "outside-control"
        found[~placed] = "outside-area"
        status[wanted] = found
        northing[wanted] = np.where(placed, part.northing, np.nan)
        easting[wanted] = np.where(placed, part.easting, np.nan)
        height[wanted] = np.where(has_height, part.height - below_m / self.system.unit_m, np.nan)
        zone[wanted] = np.where(placed, zone_labels(route, pieces), "")
        return GridPoints(northing, easting, height, zone, status)

    def _refusals(self, route: Route, lat_deg: Floats, lon_deg: Floats, h_m: Floats, year: Floats) -> Texts:
        status = np.full(len(lat_deg), "ok", dtype=object)
        if route.follows_date:
            first, last = map(decimal_year, self.trusted_dates)
            half_day = 0.5 / 365.25
            status[(year < first - half_day) | (year > last + half_day)] = "bad-date"
            status[np.isnan(year)] = "no-date"
        status[(h_m < LOWEST_M) | (h_m > HIGHEST_M)] = "outside-heights"
        status[~((np.abs(lat_deg) <= 90) & (np.abs(lon_deg) <= 360))] = "outside-area"
        for area in (self.area, self.system.limits):
            if area:
                status[~area.contains(lat_deg, lon_deg)] = "outside-area"
        return status

    def _outside_control(self, part: SmoothPart) -> Bools:
        if not self.calibration:
            return np.zeros(len(part.northing), dtype=bool)
        along, across = self.calibration.control_coordinates(part.northing, part.easting)
        return (np.abs(along) > 1) | (np.abs(across) > 1)


def zone_labels(route: Route, pieces: Ints) -> Texts:
    _, first, index = np.unique((pieces[0] << 32) + pieces[1], return_index=True, return_inverse=True)
    labels = [route.zone_label((int(pieces[0, i]), int(pieces[1, i]))) for i in first]
    return np.array(labels, dtype=object)[index]
