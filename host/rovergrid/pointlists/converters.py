"""The ways from one system to another for the rows of a list, heights included."""

from __future__ import annotations

import contextlib
import logging
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Texts
from ..calibration import Calibration
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES
from ..geodesy.frames import shift_geodetic
from ..heights import HeightModel, load_height_model
from ..recipe import Recipe
from ..systems import Conversion
from ..systems.base import Route
from .fixes import Fixes
from .inverse import from_grid

# A height model is read this far around the points, so that the next rows seldom need another window.
_WINDOW_MARGIN_M = 10_000

log = logging.getLogger("rovergrid")


@dataclass
class Rows:
    """Points in some system. `first` and `second` are lat and lon, northing and easting, or X and Y."""

    first: Floats
    second: Floats
    third_m: Floats  # the ellipsoidal height, or Z
    height_m: Floats  # above the height model
    height_kind: Texts
    zone: Texts
    status: Texts

    @classmethod
    def unknown(cls, count: int, status: str) -> Rows:
        first, second, third_m, height_m = np.full((4, count), np.nan)
        kind, zone, statuses = (np.full(count, text, dtype=object) for text in ("", "", status))
        return cls(first, second, third_m, height_m, kind, zone, statuses)

    def take(self, rows: Bools) -> Rows:
        return Rows(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: Bools, part: Rows) -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(part, field.name)


def _announce(way: Route | Conversion, notes: tuple[str, ...]) -> None:
    accuracy = "not stated" if way.accuracy_m is None else f"{way.accuracy_m:g} m"
    log.info("Datum operation: %s; accuracy %s", way.operation, accuracy)
    for note in notes:
        log.info("note: %s", note)


class _Window:
    """The area over which a height model is read: the recipe's, or else one that follows the points."""

    def __init__(self, recipe: Recipe) -> None:
        self.area = recipe.area
        self._follows = recipe.area is None and recipe.geoid.lower() not in ("egm96", "none")

    def moves_to(self, lat_deg: Floats, lon_deg: Floats) -> bool:
        known = np.isfinite(lat_deg)
        lat_deg, lon_deg = lat_deg[known], lon_deg[known]
        if not (self._follows and known.any()) or (self.area and self.area.contains(lat_deg, lon_deg).all()):
            return False
        self.area = Area.around(lat_deg, lon_deg, _WINDOW_MARGIN_M)
        return True


class FixesToGrid:
    """GNSS positions to a grid: the reference itself."""

    def __init__(self, recipe: Recipe, frame: str) -> None:
        self._reference, self._window = Reference(recipe), _Window(recipe)
        self.route = self._reference.route(frame)
        _announce(self.route, self.route.system.notes)

    def convert(self, given: Rows, fixes: Fixes) -> Rows:
        if self._window.moves_to(fixes.lat_deg, fixes.lon_deg):
            self._reference = Reference(self._reference.recipe, height_area=self._window.area)
        grid, system = fixes.to_grid(self._reference), self._reference.system
        kind = np.where(np.isnan(grid.height), "", self._reference.height_kind)
        no_h_m = np.full(len(kind), np.nan)
        return Rows(
            grid.northing, grid.easting, no_h_m, grid.height * system.unit_m, kind, grid.zone, grid.status
        )


class GridToFixes:
    """The reference backwards, calibration included."""

    def __init__(self, recipe: Recipe) -> None:
        self.reference = Reference(recipe)
        _announce(self.reference.route(), self.reference.system.notes)

    def convert(self, given: Rows, fixes: Fixes) -> Rows:
        kind = self.reference.height_kind
        for stated in set(given.height_kind) - {""}:
            if (stated == "ellipsoidal") != (kind == "ellipsoidal"):
                raise InputError(
                    f"the list's heights are {stated}, but the recipe's are {kind}; check --geoid"
                )
        height = given.height_m / self.reference.system.unit_m
        lat_deg, lon_deg, h_m, status = from_grid(
            self.reference, given.first, given.second, height, fixes.year
        )
        height_m = np.where(np.isnan(lat_deg), np.nan, given.height_m)
        kinds = np.where(np.isnan(height_m), "", np.where(given.height_kind == "", kind, given.height_kind))
        return Rows(lat_deg, lon_deg, h_m, height_m, kinds, given.zone, status)


class AnyToAny:
    """A height above the model passes unchanged. A missing height of either kind comes from the model."""

    def __init__(self, recipe: Recipe, conversion: Conversion) -> None:
        self._recipe, self._conversion = recipe, conversion
        self._calibration = Calibration.from_recipe(recipe)
        self._window = _Window(recipe)
        self._model: HeightModel | None = None
        _announce(conversion, conversion.notes)

    def convert(self, given: Rows, fixes: Fixes) -> Rows:
        conversion, modelled = self._conversion, np.isnan(given.height_m)
        third_m, has_h, model_height_m = self._heights(given)
        first, second, reached_m, zone = conversion.convert(given.first, given.second, third_m)
        height_m = np.where(modelled, model_height_m, given.height_m)
        kind = np.where(
            modelled, self._model.height_kind if self._model else "ellipsoidal", given.height_kind
        )
        placed = np.isfinite(first)
        complete = np.isfinite(height_m) if conversion.target_kind == "grid" else has_h
        lacking = np.where(modelled & np.isnan(given.third_m), "no-height", "no-height-geoid")
        status = np.where(placed, np.where(complete, "ok", lacking), "outside-area").astype(object)
        if (calibration := self._calibration) and conversion.target_system:
            unit_m = conversion.target_system.unit_m
            first, second, height = calibration.apply(first, second, height_m / unit_m)
            height_m = np.where(modelled, height * unit_m, height_m)
            kind = np.where(modelled, calibration.height_kind or kind, kind)
            status[np.abs(calibration.control_coordinates(first, second)).max(axis=0) > 1] = "outside-control"
        if conversion.target_kind == "geocentric":
            placed &= has_h
        first, second, height_m = np.where(placed, (first, second, height_m), np.nan)
        reached_m = np.where(placed & has_h, reached_m, np.nan)
        return Rows(first, second, reached_m, height_m, np.where(np.isnan(height_m), "", kind), zone, status)

    def _heights(self, given: Rows) -> tuple[Floats, Bools, Floats]:
        """The third coordinate to convert with, whether it is more than a guess, and the model's height."""
        has_third = np.isfinite(given.third_m)
        third_m = np.where(has_third, given.third_m, np.nan_to_num(given.height_m))
        if self._conversion.target_kind == "grid" and not has_third.any() and self._bridge is None:
            return third_m, has_third, given.third_m  # 100 m of error here moves a point by millimetres
        for _ in range(2):  # a datum shift changes with height by parts in 10⁵
            h_m, separation_m = self._in_model_frame(given.first, given.second, third_m)
            below_m = np.where(given.height_kind == "ellipsoidal", 0, separation_m)
            if self._model is None:  # a levelled height tells nothing of h
                below_m[~np.isin(given.height_kind, ("", "ellipsoidal"))] = np.nan
            # With no height at all, h is taken as 0, as the reference takes it.
            wanted_m = np.nan_to_num(given.height_m + np.nan_to_num(below_m))
            third_m = np.where(has_third, third_m, third_m + np.nan_to_num(wanted_m - h_m))
        has_h = has_third | np.isfinite(given.height_m + below_m + h_m)
        return third_m, has_h, np.where(has_third, h_m - separation_m, np.nan)

    def _in_model_frame(self, first: Floats, second: Floats, third_m: Floats) -> tuple[Floats, Floats]:
        """The ellipsoidal height in the height model's frame, and the model's value there."""
        if self._bridge is None:
            raise InputError(f"no datum operation ties {self._conversion.source_frame} to a height model")
        lat_deg, lon_deg, h_m, _ = self._bridge.convert(first, second, third_m)
        if not np.isfinite(lat_deg).any():
            return h_m, h_m
        if self._window.moves_to(lat_deg, lon_deg) or self._model is None:
            self._model = load_height_model(self._recipe, self._window.area)
        if self._model is None:
            return h_m, np.zeros_like(h_m)
        lat_deg, lon_deg, h_m = shift_geodetic(
            lat_deg, lon_deg, h_m, self._bridge.target_frame, self._model.frame
        )
        return h_m, self._model.interpolate_m(lat_deg, lon_deg)

    @cached_property
    def _bridge(self) -> Conversion | None:
        """From the source to latitude and longitude in a frame that leads to any height model's."""
        conversion, recipe = self._conversion, self._recipe
        own = conversion.source_kind != "grid" and conversion.source_frame in FRAMES
        # There and back must reach the model from the same frame, or the heights would not return.
        if not own and conversion.target_kind != "grid" and conversion.target_frame in FRAMES:
            is_geodetic = conversion.target_kind == "geodetic"
            return conversion if is_geodetic else Conversion(recipe.replace(to=conversion.target_frame))
        plain = Recipe(source=recipe.source, to=conversion.source_frame if own else "WGS84", area=recipe.area)
        # [system] may define the source, or hold parameters that this shorter way would refuse as unused.
        for section in (recipe.system, {}):
            with contextlib.suppress(InputError):
                return Conversion(plain.replace(system=section))
        return None
