"""Where points may lie, and the route that is chosen for where the first of them are."""

from __future__ import annotations

import logging
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..geodesy.area import Area
from ..systems.datum import Datum
from ..systems.grids import NEAR_AREA_DEG
from .ends import Ends
from .route import Route
from .statuses import BEYOND_AREA_OF_USE_DEG, is_within

_MARGIN_M = 100
_MOST_ROUTES = 500
# An area holds on the datum of the fixes. That of a grid lies within a kilometre of it.
_EITHER_DATUM_DEG = 0.01

log = logging.getLogger("rovergrid")


class Placing:
    """`leader` is the placing of the recipe's own frame, where this one is for DTM's other frame, `start`.

    A table `is_compiled`: its area is its only limit, as on the board.
    """

    def __init__(
        self,
        ends: Ends,
        *,
        start: Datum | None = None,
        leader: Placing | None = None,
        is_compiled: bool = False,
    ) -> None:
        self.ends, self._start, self._leader, self._is_compiled = ends, start, leader, is_compiled
        self._place = ends.recipe.area
        self._route: tuple[Area | None, Route] | None = None
        self._said: set[str] = leader._said if leader else set()
        self._may_move = False
        self._found: dict[Hashable, Route] = {}

    def for_frame(self, start: Datum) -> Placing:
        return Placing(self.ends, start=start, leader=self, is_compiled=self._is_compiled)

    @property
    def place(self) -> Area | None:
        """The recipe's area, or else the box of the first points."""
        return (self._leader or self)._place

    @property
    def route(self) -> Route:
        """Until points have come, the one for the systems' areas of use."""
        if self._route is None or self._route[0] != self.place:
            self._route = self.place, self._route_for(self.place)
            for warning in self._route[1].warnings:
                self.warn(warning)
        return self._route[1]

    def _route_for(self, place: Area | None) -> Route:
        """PROJ's search takes a tenth of a second, which a program must not pay for each point."""
        if place is None or self.ends.recipe.area or (situation := self.ends.situation(place)) is None:
            return self.ends.route(place, self._start)
        known = self._found.get(situation)
        if not (known and all(step.is_choice_for(place) for step in known.steps if step.is_choice_for)):
            if len(self._found) > _MOST_ROUTES:
                self._found.clear()
            known = self._found[situation] = self.ends.route(place, self._start)
        return known

    @cached_property
    def areas(self) -> list[Area]:
        """A point outside any of these is in the wrong system."""
        ends = (self.ends.source, self.ends.target)
        limits = [end.grid.info.limits for end in ends if end.grid and end.grid.info.limits]
        if self.ends.recipe.area:
            return [self.ends.recipe.area, *limits]
        return [*(end.area.grown(BEYOND_AREA_OF_USE_DEG) for end in ends if end.area), *limits]

    @property
    def widest_area(self) -> Area | None:
        """No admitted point lies outside it."""
        return min(self.areas, key=lambda area: area.size_deg2, default=None)

    def allow_move(self) -> None:
        """The next points are a list of their own, and choose their operation as if they were the first."""
        self._may_move = self.ends.recipe.area is None

    def contains(self, lat_deg: Floats, lon_deg: Floats, *, on_grid_datum: bool = False) -> Bools:
        """Which points lie within the systems' areas."""
        areas = [area.grown(_EITHER_DATUM_DEG) for area in self.areas] if on_grid_datum else self.areas
        return is_within(areas, lat_deg, lon_deg)

    def admits(self, lat_deg: Floats, lon_deg: Floats, *, on_grid_datum: bool = False) -> Bools:
        """Which points lie within the systems' areas and the operation's, which is chosen now if need be."""
        is_inside = self.contains(lat_deg, lon_deg, on_grid_datum=on_grid_datum)
        if self._is_compiled:
            return is_inside
        return self.within_operation(lat_deg, lon_deg, is_inside, on_grid_datum=on_grid_datum)

    def within_operation(
        self, lat_deg: Floats, lon_deg: Floats, is_inside: Bools, *, on_grid_datum: bool = False
    ) -> Bools:
        may_move, self._may_move = self._may_move, False
        if not is_inside.any():
            return is_inside
        points = lat_deg[is_inside], lon_deg[is_inside]
        if self.place is None:
            self._settle(*points)
        elif may_move:
            before = self.route.operation
            self._settle(*points)
            if self.route.operation != before:
                self.warn(f"these points lie elsewhere, so the datum operation is now {self.route.operation}")
        if self.ends.recipe.area is None:
            self._warn_beyond_use(*points)
        for limits in self.route.limits:
            holds = (limits.grown(_EITHER_DATUM_DEG) if on_grid_datum else limits).contains(lat_deg, lon_deg)
            if np.any(is_inside & ~holds):
                self.warn(
                    f"some points lie outside {limits} (S,W,N,E), where {self.route.operation} "
                    "holds, and get no "
                    "coordinates; convert them on their own, in a system of their place"
                )
            is_inside = is_inside & holds
        return is_inside

    def _settle(self, lat_deg: Floats, lon_deg: Floats) -> None:
        """For the box of the points; or for the middle one, if a stray point would cost it its operation."""
        leader = self._leader or self
        leader._place = Area.around(lat_deg, lon_deg, _MARGIN_M)
        if not is_within(self.route.operation_limits, lat_deg, lon_deg).all():
            middle = np.argsort(lat_deg)[[len(lat_deg) // 2]]
            leader._place = Area.around(lat_deg[middle], lon_deg[middle], _MARGIN_M)

    def _warn_beyond_use(self, lat_deg: Floats, lon_deg: Floats) -> None:
        for end in (self.ends.source, self.ends.target):
            if end.grid and end.area and not end.area.grown(NEAR_AREA_DEG).contains(lat_deg, lon_deg).all():
                self.warn(f"some points lie outside the area of use of {end.name}, {end.area} (S,W,N,E)")

    def warn(self, message: str) -> None:
        """Each message once."""
        if message and message not in self._said:
            self._said.add(message)
            log.warning(message)
