"""The way from a fix to a design point."""

from __future__ import annotations

import difflib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError
from ..systems.info import Axes

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..pointlists.design import DesignPoint, DesignPoints


@dataclass(frozen=True)
class Way:
    """In the grid's unit. `rise` is positive where the design lies above the mark, which is fill."""

    north: float
    east: float
    rise: float | None

    @property
    def distance(self) -> float:
        return math.hypot(self.north, self.east)

    @property
    def bearing_deg(self) -> float:
        return math.degrees(math.atan2(self.east, self.north)) % 360

    def moves(self) -> list[tuple[str, float]]:
        moves = [
            ("north" if self.north >= 0 else "south", abs(self.north)),
            ("east" if self.east >= 0 else "west", abs(self.east)),
            ("distance", self.distance),
        ]
        return moves if self.rise is None else [*moves, ("fill" if self.rise > 0 else "cut", abs(self.rise))]


class Stakeout:
    def __init__(self, points: DesignPoints) -> None:
        self.points = points
        self.index = 0
        self.axes = Axes()

    @property
    def target(self) -> DesignPoint:
        return self.points[self.index]

    def choose(self, name: str) -> None:
        names = [point.name for point in self.points]
        folded = [other.casefold() for other in names]
        if name.casefold() not in folded:
            near = difflib.get_close_matches(name, names[:2000], n=3)
            raise InputError(f"no design point {name!r}" + (f"; there is {', '.join(near)}" if near else ""))
        self.index = names.index(name) if name in names else folded.index(name.casefold())

    def step(self, count: int) -> None:
        self.index = (self.index + count) % len(self.points)

    def choose_closest(self, fix: Fix) -> None:
        ways = [_way(fix, point) for point in self.points]
        distances = [way.distance for way in ways if way]
        if distances:
            self.index = distances.index(min(distances))

    def way(self, fix: Fix) -> Way | None:
        way = _way(fix, self.target)
        return way and Way(way.north * self.axes.north, way.east * self.axes.east, way.rise)


def _way(fix: Fix, point: DesignPoint) -> Way | None:
    if fix.northing is None or fix.easting is None:
        return None
    rise = None if fix.height is None or point.height is None else point.height - fix.height
    return Way(point.northing - fix.northing, point.easting - fix.easting, rise)
