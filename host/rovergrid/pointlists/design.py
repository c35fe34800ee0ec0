"""Design points and lines to stake out."""

import itertools
import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..chain.misplacement import are_inside, why_outside
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.courses import Course
from ..text.files import StrPath
from .lengths import SystemUnits

MAX_DESIGN_POINTS = 200_000

log = logging.getLogger("rovergrid")


class DesignPoint(NamedTuple):
    """In the grid's unit."""

    name: str
    northing: float
    easting: float
    height: float | None


class DesignLine(NamedTuple):
    """Through two or more points, of which no two neighbours lie in one place.

    `bulges` are those of a `Course`, one for each segment.
    """

    name: str
    points: tuple[DesignPoint, ...]
    bulges: tuple[float, ...]
    start_station: float = 0.0

    @property
    def is_closed(self) -> bool:
        return self.points[0][1:3] == self.points[-1][1:3]

    def corners(self) -> list[tuple[DesignPoint, float]]:
        """Each point, with the bulge of the segment that begins there."""
        return list(zip(self.points, (*self.bulges, 0), strict=True))

    def course(self) -> Course:
        return Course(
            [complex(point.northing, point.easting) for point in self.points], self.bulges, self.start_station
        )

    def height_at(self, segment: int, share: float) -> float | None:
        """Beyond an end it has none."""
        low, high = self.points[segment].height, self.points[segment + 1].height
        return None if low is None or high is None or not 0 <= share <= 1 else low + share * (high - low)


def design_line(
    name: str, points: Iterable[DesignPoint], bulges: Iterable[float] = (), start_station: float = 0
) -> DesignLine | None:
    """Each bulge is of the segment that begins at its point. None if all the points lie in one place."""
    corners = zip(points, itertools.chain(bulges, itertools.repeat(0.0)), strict=False)
    runs = [list(run) for _, run in itertools.groupby(corners, lambda corner: corner[0][1:3])]
    if len(runs) < 2:
        return None
    return DesignLine(
        name, tuple(run[0][0] for run in runs), tuple(run[-1][1] for run in runs[:-1]), start_station
    )


class DesignPoints(list[DesignPoint]):
    """A design: its points, and `lines`."""

    def __init__(self, path: StrPath, points: Iterable[DesignPoint]) -> None:
        super().__init__(points)
        self.path = path
        self.lines: list[DesignLine] = []
        self.is_placed = True  # one in latitudes and longitudes is not, until it has met a grid
        self._joined: list[tuple[str, list[int]]] = []  # the lines that the user has made of its points

    def add_line(self, name: str, indices: list[int]) -> None:
        if not (line := design_line(name, (self[index] for index in indices))):
            raise InputError(f"{self.path}: line {name!r} needs two points in different places")
        self._joined.append((name, indices))
        self.lines.append(line)

    def refill(self, points: Iterable[DesignPoint], lines: Iterable[DesignLine]) -> None:
        """With the same targets in other coordinates."""
        self[:], self.lines[:], joined, self._joined = points, lines, self._joined, []
        for name, indices in joined:
            self.add_line(name, indices)

    def places(self) -> tuple[Floats, Floats]:
        """The northings and eastings of its points and its lines' corners."""
        groups = (self, *(line.points for line in self.lines))
        northing, easting = np.array([point[1:3] for points in groups for point in points]).T
        return northing, easting

    def take_units(self, units: SystemUnits) -> None:
        """Bring the points to a system's units. Raises InputError if the file states that it is in others."""

    def check_system(self, reference: Reference) -> None:
        """Stop if the design does not lie in the table's area."""
        self.take_units(SystemUnits.of(reference.target.unit, reference.target.height_unit))
        if not is_one_grid(reference):
            return
        chain, places = reference.chain().backwards(), self.places()
        inside = are_inside(chain, *places)
        if not inside.any():
            cause = why_outside(chain, *places) or "is it in this grid?"
            raise InputError(f"{self.path}: the design lies outside the table's area; {cause}")
        if not inside.all():
            log.warning("%s: %d of its points lie outside the table's area", self.path, np.sum(~inside))


def is_one_grid(reference: Reference) -> bool:
    """Or the eastings tell the zones apart."""
    return bool(reference.grid.single_projection()) or reference.grid.label((1, 0)).isdecimal()
