"""The way from a fix to a design point or line."""

from __future__ import annotations

import cmath
import difflib
import math
from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import InputError
from ..geodesy.courses import Foot
from ..pointlists.design import DesignLine, DesignPoint, DesignPoints
from ..pointlists.lengths import SystemUnits
from ..protocol.commands import shortened
from ..protocol.state import Target
from ..systems.info import Axes

if TYPE_CHECKING:
    from ..fixes import Fix

_STRIDE = 0.5  # of the grid's unit: a shorter move says little about the direction of walking
_AT_PEG_M = 1.5
_POINT_FIRST = 2  # of the unit: someone who is that near a point means it, and not the line through it


@dataclass(frozen=True)
class Way:
    """In the grid's unit. `rise` is positive where the design lies above the mark, which is fill."""

    north: float
    east: float
    rise: float | None
    station: float | None = None
    offset: float | None = None  # of the rover, positive to the right of a line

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
        if self.rise is not None:
            moves.append(("fill" if self.rise > 0 else "cut", abs(self.rise)))
        if self.station is not None and self.offset is not None:
            moves += [("station", self.station), ("offset", self.offset)]
        return moves

    def steps(self, walking_deg: float) -> list[tuple[str, float]]:
        """For someone who faces that bearing."""
        ahead = complex(self.north, self.east) * cmath.rect(1, -math.radians(walking_deg))
        return [
            ("forward" if ahead.real >= 0 else "back", abs(ahead.real)),
            ("right" if ahead.imag > 0 else "left", abs(ahead.imag)),
        ]


class Walk:
    """The direction of the last stride, as a grid bearing."""

    def __init__(self) -> None:
        self.bearing_deg: float | None = None
        self._places: deque[complex] = deque(maxlen=50)

    def take(self, north: float, east: float, *, is_held: bool = False) -> None:
        """At a peg it is held, since someone who steps back there has not turned round."""
        place = complex(north, east)
        if is_held and self.bearing_deg is not None:
            self._places.clear()
        behind = next((old for old in reversed(self._places) if abs(place - old) >= _STRIDE), None)
        if not self._places or abs(place - self._places[-1]) >= _STRIDE / 5:
            self._places.append(place)
            if behind is not None:
                self.bearing_deg = math.degrees(cmath.phase(place - behind)) % 360


def _distance_to(line: DesignLine, place: complex) -> float:
    course = line.course()
    foot = course.foot(place)
    return abs(complex(course.place_at(min(max(foot.share, 0), 1), foot.segment)) - place)


class Stakeout:
    """The targets are the design's points, and then its lines."""

    def __init__(self, points: DesignPoints) -> None:
        self.points = points
        self.index = 0
        self.is_newly_chosen = False  # here, and the rover has yet to hear of it
        self.axes = Axes()
        self._chosen: int | None = None  # by name
        self._by_name: dict[str, list[int]] = {}
        self._indexed = 0  # targets, to which a line may be added

    def __len__(self) -> int:
        return len(self.points) + len(self.points.lines)

    def __getitem__(self, index: int) -> DesignPoint | DesignLine:
        count = len(self.points)
        return self.points[index] if index < count else self.points.lines[index - count]

    @property
    def target(self) -> Target:
        return Target(self[self.index].name, self.index + 1)

    def find(self, target: Target) -> int | None:
        """Its index. The rover may have cut its name short, or have it from another design."""
        name, index = target.name, (target.number or 0) - 1
        if 0 <= index < len(self) and name in (self[index].name, shortened(self[index].name)):
            return index
        try:
            return self._index_or_line(name)
        except InputError:
            return None

    def go_to(self, index: int) -> None:
        self.index, self.is_newly_chosen = index % len(self), True

    def choose(self, name: str) -> None:
        """Of several with that name, each call gives the next."""
        namesakes = self.namesakes(self._index_or_line(name))
        is_again = self._chosen == self.index and self.index in namesakes
        self.go_to(
            namesakes[(namesakes.index(self.index) + 1) % len(namesakes)] if is_again else namesakes[0]
        )
        self._chosen = self.index

    def namesakes(self, index: int) -> list[int]:
        """With that target itself."""
        if self._indexed != len(self):
            self._by_name, self._indexed = {}, len(self)
            for at, name in enumerate(self._names()):
                self._by_name.setdefault(name, []).append(at)
        return self._by_name[self[index].name]

    def point_named(self, name: str) -> DesignPoint | None:
        index = self._index_of(name)
        if index is not None and len(namesakes := self.namesakes(index)) > 1:
            if self.index not in namesakes:
                raise InputError(
                    f"{len(namesakes)} design points are named {name!r}; go to the right one first"
                )
            index = self.index
        return self.points[index] if index is not None and index < len(self.points) else None

    def choose_closest(self, fix: Fix) -> None:
        if fix.northing is not None and fix.easting is not None:
            here = complex(fix.northing, fix.easting)
            distances = [abs(complex(point.northing, point.easting) - here) for point in self.points]
            if min(distances, default=math.inf) > _POINT_FIRST:
                distances += [_distance_to(line, here) for line in self.points.lines]
            self.go_to(distances.index(min(distances)))

    def is_at_peg(self, fix: Fix) -> bool:
        way = self.way(fix) if isinstance(self[self.index], DesignPoint) else None
        return way is not None and way.distance * SystemUnits.of_label(fix.unit).plan.length_m < _AT_PEG_M

    def foot(self, fix: Fix, index: int) -> Foot | None:
        """None unless the target is a line."""
        target = self[index]
        if isinstance(target, DesignPoint) or fix.northing is None or fix.easting is None:
            return None
        return target.course().foot(complex(fix.northing, fix.easting))

    def goal(self, fix: Fix, index: int) -> DesignPoint | None:
        """Where to go: the point, or the line's nearest place."""
        if isinstance(target := self[index], DesignPoint):
            return target
        if not (foot := self.foot(fix, index)):
            return None
        height = target.height_at(foot.segment, foot.share)
        return DesignPoint(target.name, foot.place.real, foot.place.imag, height)

    def way(self, fix: Fix) -> Way | None:
        goal, foot = self.goal(fix, self.index), self.foot(fix, self.index)
        if goal is None or not self.points.is_placed or fix.northing is None or fix.easting is None:
            return None
        return Way(
            (goal.northing - fix.northing) * self.axes.north,
            (goal.easting - fix.easting) * self.axes.east,
            None if fix.height is None or goal.height is None else goal.height - fix.height,
            foot.station if foot else None,
            foot.offset * self.axes.north * self.axes.east if foot else None,
        )

    def _index_or_line(self, name: str) -> int:
        """Names of points joined by commas make a line through them."""
        if (index := self._index_of(name)) is not None:
            return index
        if "," not in name:
            return self._point_index(name)
        self.points.add_line(name, [self._point_index(part.strip()) for part in name.split(",")])
        return len(self) - 1

    def _names(self) -> list[str]:
        return [point.name for point in self.points] + [line.name for line in self.points.lines]

    def _index_of(self, name: str) -> int | None:
        names = self._names()
        if name in names:
            return names.index(name)
        wanted = shortened(name).casefold()
        return next((at for at, other in enumerate(names) if shortened(other).casefold() == wanted), None)

    def _point_index(self, name: str) -> int:
        if (index := self._index_of(name)) is None or index >= len(self.points):
            holding = [each for each in self._names() if name.casefold() in each.casefold()]
            near = sorted(holding, key=len)[:3] or difflib.get_close_matches(name, self._names(), n=3)
            raise InputError(f"no design point {name!r}" + (f"; there is {', '.join(near)}" if near else ""))
        return index
