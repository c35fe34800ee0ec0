"""The five steps of every conversion: source, datum operation, target, height model and site fit."""

from __future__ import annotations

import datetime
import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..calibration import Calibration
from ..errors import InputError
from ..geodesy.projections import Pair
from ..geodesy.steps import Circumstances, Triple
from ..heights import HeightModel
from ..point_status import PointStatus
from ..systems.info import Axes
from .ends import Ends
from .heights import HeightBranch, ModelWindow, assumed_frame_warning
from .placing import Placing
from .points import Positions, Results, texts
from .route import Route
from .statuses import is_beyond_heights, refusals, verdicts

log = logging.getLogger("rovergrid")


class SmoothPart(NamedTuple):
    """The chain without the height model's nodes and the antenna."""

    northing: Floats
    easting: Floats
    height_m: Floats
    model_lat_deg: Floats
    model_lon_deg: Floats


class Chain:
    """A recipe, ready to convert points that are in one frame. With `is_backwards`, from its grid to that."""

    def __init__(self, placing: Placing, window: ModelWindow, *, is_backwards: bool = False) -> None:
        ends = placing.ends
        self.placing, self.recipe, self.is_backwards = placing, ends.recipe, is_backwards
        self.source, self.target = (ends.target, ends.source) if is_backwards else (ends.source, ends.target)
        self.recipe_target = ends.target  # whichever way the chain runs
        self.calibration = Calibration.from_recipe(ends.recipe)
        if self.calibration and ends.target.grid is None:
            raise InputError(f"a calibration needs a grid, and {ends.target.name} is none")
        self._site_unit_m = ends.target.unit.length_m
        self._window = window
        self._branch: tuple[Route, HeightBranch] | None = None
        self._has_weighed_frame = False

    @classmethod
    def of(cls, ends: Ends) -> Chain:
        """For points that are all in the source's own frame."""
        placing = Placing(ends)
        return cls(placing, ModelWindow(ends.recipe, ends.recipe.area, placing.widest_area))

    def backwards(self) -> Chain:
        return Chain(self.placing, self._window, is_backwards=True)

    @property
    def route(self) -> Route:
        return self.placing.route.reversed() if self.is_backwards else self.placing.route

    @property
    def height_model(self) -> HeightModel | None:
        return self._window.model

    @property
    def height_kind(self) -> str:
        if self.calibration and self.calibration.height_kind:
            return self.calibration.height_kind
        return self.height_model.height_kind if self.height_model else "ellipsoidal"

    @property
    def axes(self) -> Axes:
        """Of the recipe's grid, as its calibration leaves them."""
        grid, fit = self.recipe_target.grid, self.calibration and self.calibration.horizontal
        return (grid.info.axes if grid else Axes()).turned(fit.rotation_deg if fit else 0)

    @property
    def trusted_dates(self) -> tuple[datetime.date, datetime.date]:
        first, last = self.recipe.years
        return datetime.date(first, 1, 1), datetime.date(last, 12, 31)

    def locate(self, first: Floats, second: Floats, third_m: Floats) -> Triple:
        """On the source's datum, with no limit applied. Site coordinates first lose their fit."""
        if self.calibration and self.is_backwards:
            first, second, _ = self.calibration.invert(first, second, 0)
        with np.errstate(all="ignore"):
            return self.source.read(first, second, third_m, {})

    def convert(self, given: Positions, pieces: Ints | None = None) -> Results:
        """`pieces` forces each point's side of the grid's seams."""
        lat_deg, lon_deg, h_m = self.locate(given.first, given.second, given.third_m)
        if self.source.kind != "geodetic":  # there a height beyond the limits is a placeholder, not a fix
            given = replace(given, third_m=np.where(is_beyond_heights(h_m), np.nan, given.third_m))
            h_m = h_m if self.source.kind == "geocentric" else given.third_m
        is_inside = self.placing.admits(lat_deg, lon_deg, on_grid_datum=self.source.grid is not None)
        if not is_inside.any():
            return Results.refused(refusals(is_inside, h_m, given.year, None))
        route = self.route
        if self.is_backwards and route.follows_date and np.isnan(given.year).all():
            raise InputError(f"the way back to {route.target.name} depends on the date; give --epoch YEAR")
        status = refusals(is_inside, h_m, given.year, self.trusted_dates if route.follows_date else None)
        results, wanted = Results.refused(status), status == PointStatus.OK
        if wanted.any():
            self._window.follow(lat_deg[wanted], lon_deg[wanted])
            some = None if pieces is None else pieces[:, wanted]
            results.put(wanted, self._convert(route, given.take(wanted), some))
        return results

    def convert_geometry(self, first: Floats, second: Floats, third_m: Floats) -> tuple[Triple, Texts]:
        """The first three steps alone, for a list of its own: the coordinates, and the zones' labels.

        Only the operation and the grids' definitions set limits. Beyond them, a result is NaN and "".
        """
        with np.errstate(all="ignore"):
            lat_deg, lon_deg, _ = self.source.read(first, second, third_m, {})
        self.placing.allow_move()
        is_valid = self.placing.within_operation(lat_deg, lon_deg, np.isfinite(lat_deg), on_grid_datum=True)
        route, count = self.route, len(first)
        circumstances = route.begin(count)
        if self.source.kind == self.target.kind == "geocentric":
            first, second, third_m = route.shift_geocentric(np.stack([first, second, third_m]), circumstances)
            is_valid |= not route.limits
        else:
            at_target = route.shift(*route.read(first, second, third_m, circumstances), circumstances)
            first, second, third_m = route.write(*at_target, circumstances)
        is_valid &= route.is_placed(first, second, circumstances) & np.isfinite(third_m)
        first, second, third_m = np.where(is_valid, (first, second, third_m), np.nan)
        zones = np.where(is_valid, self.target.zone_labels(circumstances.sides, count), "")
        return (first, second, third_m), zones

    def convert_fit(self, northing: Floats, easting: Floats) -> tuple[Pair, Bools]:
        """The last step alone, from the recipe's grid to the site's, and which points are beyond the control.

        A result is NaN where that grid has no such point.
        """
        given = northing, easting, np.zeros_like(northing)
        if self.is_backwards:
            site = given
            base = moved = self._unfitted(*given)
        else:
            base = given
            site = moved = self._fitted(*given)
        lat_deg, _, _ = self.recipe_target.read(*base[:2], given[2], {})
        northing, easting = np.where(np.isnan(lat_deg), np.nan, moved[:2])
        return (northing, easting), self._is_outside_control(*site[:2])

    def smooth_part(
        self, route: Route, lat_deg: Floats, lon_deg: Floats, h_m: Floats, year: Floats | None, pieces: Ints
    ) -> SmoothPart:
        """What a table's polynomials follow. It is evaluated beyond every limit.

        `route` is the chain's own, with any shift grid smoothed.
        """
        circumstances = route.begin(len(h_m), year, pieces)
        at_source = route.read(lat_deg, lon_deg, h_m, circumstances)
        at_target = route.shift(*at_source, circumstances)
        model_lat_deg, model_lon_deg, model_h_m = self._in_model_frame(route, at_source, at_target)
        northing, easting, _ = route.write(*at_target, circumstances)
        return SmoothPart(*self._fitted(northing, easting, model_h_m), model_lat_deg, model_lon_deg)

    def _convert(self, route: Route, given: Positions, pieces: Ints | None) -> Results:
        count = len(given.first)
        stated_m = np.where(is_beyond_heights(given.height_m), np.nan, given.height_m)
        first, second, base_height_m = self._unfitted(given.first, given.second, stated_m)
        circumstances = route.begin(count, given.year if route.follows_date else None, pieces)
        lat_deg, lon_deg, h_m = route.read(first, second, given.third_m, circumstances)
        is_measured = np.isfinite(h_m) & (given.third_status == PointStatus.OK)
        has_h = is_measured
        if np.isnan(h_m).any():
            h_m, is_found = self._ellipsoidal(
                route, (lat_deg, lon_deg, h_m), base_height_m, given, circumstances
            )
            has_h = is_measured | is_found
        at_target = route.shift(lat_deg, lon_deg, h_m, circumstances)
        first, second, third_m = route.write(*at_target[:2], at_target[2] - given.antenna_m, circumstances)
        is_placed = route.is_placed(first, second, circumstances) & (
            has_h | (self.target.kind != "geocentric")
        )

        is_modelled = np.isnan(stated_m) & is_measured
        modelled_m = np.full(count, np.nan)
        if is_modelled.any():
            above_m, separation_m = self._above_model(route, (lat_deg, lon_deg, h_m), at_target)
            modelled_m = above_m - separation_m - given.antenna_m
        first, second, modelled_m = self._fitted(first, second, modelled_m)
        height_m = np.where(is_placed, np.where(is_modelled, modelled_m, stated_m), np.nan)
        kind = given.height_kind.copy()
        if is_modelled.any() or self.is_backwards:
            kind[is_modelled | (self.is_backwards & (kind == ""))] = self.height_kind
        kind[np.isnan(height_m)] = ""

        lacking = given.third_status.copy()
        lacking[lacking == PointStatus.OK] = PointStatus.NO_HEIGHT
        site = (given.first, given.second) if self.is_backwards else (first, second)
        status = verdicts(
            np.where(is_measured | np.isfinite(stated_m), texts(count, PointStatus.OK), lacking),
            np.isfinite(height_m) if self.target.grid else has_h,
            self._is_outside_control(*site),
            is_placed,
        )
        if self.target.kind == "geocentric":  # X, Y and Z need a height
            lacking[np.isfinite(stated_m)] = PointStatus.NO_HEIGHT_GEOID
            status[~has_h] = lacking[~has_h]
        return Results(
            first=np.where(is_placed, first, np.nan),
            second=np.where(is_placed, second, np.nan),
            third_m=np.where(is_placed & has_h, third_m, np.nan),
            height_m=height_m,
            source_h_m=np.where(is_placed & has_h, h_m - given.antenna_m, np.nan),
            height_kind=kind,
            zone=np.where(is_placed, self.target.zone_labels(circumstances.sides, count), ""),
            status=status,
        )

    def _ellipsoidal(
        self,
        route: Route,
        at_source: Triple,
        height_m: Floats,
        given: Positions,
        circumstances: Circumstances,
    ) -> tuple[Floats, Bools]:
        """The missing ellipsoidal heights, and which of them come from the model.

        With no height at all it is 0.
        """
        lat_deg, lon_deg, known_m = at_source
        is_missing = np.isnan(known_m)
        h_m = np.where(is_missing, np.nan_to_num(height_m), known_m)
        is_unused = self.target.grid and not route.shifts and is_missing.all()
        if (np.isnan(height_m).all() and self.source.grid is None) or is_unused:
            return h_m, np.zeros(len(h_m), dtype=bool)
        kind = np.full(len(h_m), "") if self.is_backwards else given.height_kind
        for _ in range(2):  # a datum shift changes with height by parts in 10⁵
            at_target = route.shift(lat_deg, lon_deg, h_m, circumstances)
            try:
                above_m, separation_m = self._above_model(route, (lat_deg, lon_deg, h_m), at_target)
            except InputError:
                if self.target.grid is None:
                    raise
                return h_m, np.zeros(len(h_m), dtype=bool)  # 100 m of error moves a point by millimetres
            below_m = np.where(kind == "ellipsoidal", 0, separation_m)
            if self.height_model is None:  # a levelled height tells nothing of h
                below_m[~np.isin(kind, ("", "ellipsoidal"))] = np.nan
            wanted_m = np.nan_to_num(height_m + np.nan_to_num(below_m) + given.antenna_m)
            h_m = np.where(is_missing, h_m + np.nan_to_num(wanted_m - above_m), h_m)
        return h_m, is_missing & np.isfinite(height_m + below_m + above_m)

    def _above_model(self, route: Route, at_source: Triple, at_target: Triple) -> tuple[Floats, Floats]:
        """The ellipsoidal height in the model's frame, and the model's value there."""
        lat_deg, lon_deg, h_m = self._in_model_frame(route, at_source, at_target)
        model = self.height_model
        return h_m, model.interpolate_m(lat_deg, lon_deg) if model else np.zeros_like(h_m)

    def _in_model_frame(self, route: Route, at_source: Triple, at_target: Triple) -> Triple:
        onward, model = self.placing.route, self.height_model
        if self._branch is None or self._branch[0] is not onward:
            self._branch = onward, HeightBranch.of(onward, model, self.placing.place, self.recipe)
        branch = self._branch[1].reversed() if self.is_backwards else self._branch[1]
        position = branch.position(at_source, at_target)
        if model and not self._has_weighed_frame:
            for at in np.flatnonzero(np.isfinite(position[2] + at_target[2]))[:1]:
                self._has_weighed_frame = True
                ends_h_m = float(at_source[2][at]), float(at_target[2][at])
                self.placing.warn(assumed_frame_warning(model, route, ends_h_m, float(position[2][at])))
        return position

    def _fitted(self, northing: Floats, easting: Floats, height_m: Floats) -> Triple:
        if self.calibration is None or self.is_backwards:
            return northing, easting, height_m
        northing, easting, height = self.calibration.apply(northing, easting, height_m / self._site_unit_m)
        return northing, easting, height * self._site_unit_m

    def _unfitted(self, northing: Floats, easting: Floats, height_m: Floats) -> Triple:
        if self.calibration is None or not self.is_backwards:
            return northing, easting, height_m
        northing, easting, height = self.calibration.invert(northing, easting, height_m / self._site_unit_m)
        return northing, easting, height * self._site_unit_m

    def _is_outside_control(self, northing: Floats, easting: Floats) -> Bools:
        if self.calibration is None:
            return np.zeros(len(northing), dtype=bool)
        along, across = self.calibration.control_coordinates(northing, easting)
        return (np.abs(along) > 1) | (np.abs(across) > 1)

    @property
    def notes(self) -> list[str]:
        """What was assumed for the points so far, a line each."""
        notes = list(self.placing.route.all_notes)
        if self._branch:
            notes += self.height_model.notes if self.height_model else ()
            for end in (self.source, self.target):
                if end.vertical and end.vertical.name:
                    from ..heights.official import vertical_note

                    notes.append(vertical_note(self.recipe, end.vertical, self.recipe.area or end.area))
        return list(dict.fromkeys(notes))

    def announce(self, title: str = "Datum operation", *, tells_heights: bool = True) -> None:
        route = self.placing.route
        accuracy = "not stated" if route.accuracy_m is None else f"{route.accuracy_m:g} m"
        log.info("%s: %s; accuracy %s", title, route.operation, accuracy)
        for note in self.notes if tells_heights else dict.fromkeys(route.all_notes):
            log.info("note: %s", note)
