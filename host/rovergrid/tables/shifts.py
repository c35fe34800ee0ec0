"""Splits a shift grid into a smooth stand-in, which the tiles follow, and what is left of it at nodes.

What is left is kept as angles, and not as northings and eastings. It is then as bilinear as the grid itself.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..chain.observations import METRES_PER_DEGREE
from ..chain.route import Route
from ..chain.statuses import HIGHEST_M
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.ellipsoids import wrap_deg
from ..geodesy.steps import Circumstances, Geodetic, GeodeticStep, Triple, geodetic, run
from .lattices import ShiftLattice, lattices_of

NODE_BYTES = 8
_PARTS = (1, 2, 4, 8, 16, 32, 64)  # into which a cell may be cut, each way
_MARGIN_M = 100  # beyond the area: the other frame, heights and the offsets themselves move a position
_SAMPLES = 24
_AFFINE_TERMS = 3
_MOST_CHECKED_CELLS = 100_000
_NOMINAL_YEAR = np.array([2029.0])


@dataclass(frozen=True, kw_only=True, eq=False)
class StandIn(GeodeticStep):
    """At sea level it moves a position affinely, so that the rest is still bilinear."""

    centre_deg: tuple[float, float]
    coefficients: Floats  # (12, 3): the changes of latitude, longitude and height
    nudge_deg: tuple[float, float] = (0, 0)

    def terms(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Floats:
        north, east = lat_deg - self.centre_deg[0], wrap_deg(lon_deg - self.centre_deg[1])
        level = np.stack([np.ones_like(north), north, east, north**2, north * east, east**2], axis=1)
        return np.hstack([level, level * h_m[:, None] / HIGHEST_M])

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        north_deg, east_deg, rise_m = (self.terms(lat_deg, lon_deg, h_m) @ self.coefficients).T
        return (
            lat_deg + north_deg + self.nudge_deg[0],
            wrap_deg(lon_deg + east_deg + self.nudge_deg[1]),
            h_m + rise_m,
        )

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        raise NotImplementedError("a table is only ever run forwards")


@dataclass(frozen=True, eq=False)
class ShiftNodes:
    """The lattice is in the frame that the step leads from, or with `is_backwards` in the other."""

    step: GeodeticStep
    stand_in: StandIn
    lattice: ShiftLattice
    is_backwards: bool
    offsets_m: Floats  # (rows, columns, 2), along the meridian and the parallel; NaN outside the grid
    miss_m: float = 0.0  # of the board's method against the reference, before any rounding

    @property
    def metres_per_degree(self) -> Floats:
        """Nominal: the tiles' derivatives make up the difference."""
        return METRES_PER_DEGREE * np.array([1, math.cos(math.radians(self.stand_in.centre_deg[0]))])

    @property
    def cells_per_m(self) -> Floats:
        """How far an offset moves the position at which it is looked up."""
        return self.is_backwards / (self.metres_per_degree * self.lattice.steps)

    def smoothed(self, route: Route, nudge_m: tuple[float, float] = (0, 0)) -> Route:
        stand_in = replace(self.stand_in, nudge_deg=tuple(nudge_m / self.metres_per_degree))
        at = _place_of_grid(route)
        return route.with_steps([*route.steps[:at], stand_in, *route.steps[at + 1 :]])

    def cells(
        self, route: Route, lat_deg: Floats, lon_deg: Floats, h_m: Floats, year: Floats | None
    ) -> Floats:
        """The smooth part of the position among the nodes."""
        return self._cells_of(_at_grid(route, lat_deg, lon_deg, h_m, year))

    def _cells_of(self, before: Triple) -> Floats:
        return self.lattice.cells(
            *(self.stand_in.there(*before, Circumstances()) if self.is_backwards else before)[:2]
        )

    def _interpolated_m(self, cells: Floats) -> Floats:
        corner = np.clip(
            np.floor(np.nan_to_num(cells)).astype(int), 0, np.array(self.lattice.shape)[:, None] - 2
        )
        (row, column), (north, east), nodes = corner, (cells - corner)[:, :, None], self.offsets_m
        south_m, north_m = (
            (1 - east) * nodes[r, column] + east * nodes[r, column + 1] for r in (row, row + 1)
        )
        return (1 - north) * south_m + north * north_m

    def measured(self, area: Area) -> ShiftNodes:
        """At the middle of cells, close by their edges and at random, at sea level."""
        random = np.random.default_rng(3)
        rows, columns = (count - 1 for count in self.lattice.shape)
        corner = np.stack(np.divmod(random.permutation(rows * columns)[:_MOST_CHECKED_CELLS], columns))
        spots = [(0.5, 0.5), (0.5, 0.001), (0.001, 0.5), (0.5, 0.999), (0.999, 0.5)]
        cells = np.hstack(
            [*(corner + np.array(spot)[:, None] for spot in spots), corner + random.random(corner.shape)]
        )
        before = _before(self.step, self.is_backwards, *self.lattice.degrees(*cells))
        within = area.contains(*before[:2])
        before = (before[0][within], before[1][within], before[2][within])
        cells = self._cells_of(before)
        found_m = self._interpolated_m(cells + (self._interpolated_m(cells) * self.cells_per_m).T)
        misses_m = np.hypot(*(found_m - self.offsets_to_m(before, _through(self.step, before))).T)
        return replace(self, miss_m=float(np.nan_to_num(misses_m).max(initial=0)))

    def offsets_to_m(self, before: Triple, after: Triple) -> Floats:
        smooth = self.stand_in.there(*before, Circumstances())
        return (
            np.stack([after[0] - smooth[0], wrap_deg(after[1] - smooth[1])], axis=1) * self.metres_per_degree
        )


def grid_step(route: Route) -> GeodeticStep | None:
    return next((step for step in route.steps if isinstance(step, GeodeticStep) and lattices_of(step)), None)


def _place_of_grid(route: Route) -> int:
    step = grid_step(route)
    return next(at for at, other in enumerate(route.steps) if other is step)


def _at_grid(route: Route, lat_deg: Floats, lon_deg: Floats, h_m: Floats, year: Floats | None) -> Triple:
    at = _place_of_grid(route)
    step = route.steps[at]
    assert isinstance(step, GeodeticStep)
    start = Geodetic(route.source.datum.ellipsoid, lat_deg, lon_deg, h_m)
    return geodetic(
        run(route.steps[:at], start, Circumstances(year)), step.target if step.is_reversed else step.source
    )


def _through(step: GeodeticStep, position: Triple, *, is_undone: bool = False) -> Triple:
    with np.errstate(all="ignore"):
        return (step.back if step.is_reversed != is_undone else step.there)(
            *position, Circumstances(_NOMINAL_YEAR)
        )


def _before(step: GeodeticStep, is_backwards: bool, lat_deg: Floats, lon_deg: Floats) -> Triple:
    """The positions that are looked up at these."""
    position = lat_deg, lon_deg, np.zeros_like(lat_deg)
    return _through(step, position, is_undone=True) if is_backwards else position


def _changes(step: GeodeticStep, lat_deg: Floats, lon_deg: Floats, h_m: float) -> Floats:
    after = _through(step, (lat_deg, lon_deg, np.full_like(lat_deg, h_m)))
    return np.stack([after[0] - lat_deg, wrap_deg(after[1] - lon_deg), after[2] - h_m], axis=1)


def _stand_in(step: GeodeticStep, before: Triple, centre_deg: tuple[float, float]) -> StandIn:
    low, high = (_changes(step, *before[:2], h_m) for h_m in (0, HIGHEST_M))
    is_known = np.isfinite(low + high).all(axis=1)
    if not is_known.any():
        raise InputError(f"the grid of {step.name} does not reach this area; check --to and --area")
    source, target = (step.target, step.source) if step.is_reversed else (step.source, step.target)
    blank = StandIn(name=step.name, source=source, target=target, centre_deg=centre_deg, coefficients=low[:0])
    terms = np.hsplit(blank.terms(*before)[is_known], 2)[0]
    level, rising = (np.linalg.pinv(terms) @ changes[is_known] for changes in (low, high - low))
    level[:, :2] = 0
    level[:_AFFINE_TERMS, :2] = np.linalg.pinv(terms[:, :_AFFINE_TERMS]) @ low[is_known, :2]
    return replace(blank, coefficients=np.vstack([level, rising]))


def shift_nodes(route: Route, area: Area) -> Iterator[tuple[int, Iterator[ShiftNodes]]]:
    """Ever finer: the size in bytes, and the nodes for each side on which the grid may be looked up."""
    step = grid_step(route)
    assert step is not None
    wider = area.grown(
        _MARGIN_M / METRES_PER_DEGREE / math.cos(math.radians(min(abs(area.centre_deg[0]), 85)))
    )
    across = np.linspace(0, 1, _SAMPLES)
    north, east = np.array(list(itertools.product(across, across))).T
    lat_deg = wider.south_deg + north * (wider.north_deg - wider.south_deg)
    before = _at_grid(
        route, lat_deg, wrap_deg(wider.west_deg + east * wider.width_deg), 0 * east, _NOMINAL_YEAR
    )
    stand_in = _stand_in(step, before, area.centre_deg)
    sides = {False: before[:2], True: stand_in.there(*before, Circumstances())[:2]}
    both_deg = np.hstack(list(map(np.stack, sides.values())))
    meeting = [
        lattice for lattice in lattices_of(step) if lattice.meets(lattice.cells(*both_deg))
    ] or lattices_of(step)
    finest = min(meeting, key=lambda lattice: math.prod(lattice.steps))

    def sampled(is_backwards: bool, parts: int) -> ShiftNodes:
        lattice = finest.window(finest.cells(*sides[is_backwards]), parts)
        lat_deg, lon_deg = lattice.degrees(*np.indices(lattice.shape).reshape(2, -1).astype(float))
        start = _before(step, is_backwards, lat_deg, lon_deg)
        nodes = ShiftNodes(step, stand_in, lattice, is_backwards, np.zeros(0))
        offsets_m = nodes.offsets_to_m(
            start, (lat_deg, lon_deg, start[2]) if is_backwards else _through(step, start)
        )
        return replace(nodes, offsets_m=offsets_m.reshape(*lattice.shape, 2)).measured(wider)

    for parts in _PARTS:
        size_bytes = NODE_BYTES * math.prod(finest.window(finest.cells(*sides[False]), parts).shape)
        yield (
            size_bytes,
            (sampled(is_backwards, parts) for is_backwards in ((False,) if finest.plane else (True, False))),
        )
