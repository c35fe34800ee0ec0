"""Design points and lines to stake out."""

import collections
import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Unpack

import numpy as np

from ..arrays import Bools, Floats
from ..chain.points import Positions
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.courses import Course
from ..text.extras import import_gis
from ..text.files import StrPath, is_drawing
from .batch import Batch
from .lengths import SystemUnits
from .options import Reading
from .reader import PointList, open_point_list
from .stated_systems import GridStatements, refuse_swapped_axes

MAX_DESIGN_POINTS = 200_000
_ROLES = ("northing", "easting", "height")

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
        self._joined: dict[int, tuple[list[int], Sequence[float]]] = {}  # a line's points, and their bulges

    def add_line(self, name: str, indices: list[int], bulges: Sequence[float] = ()) -> None:
        if not (line := design_line(name, (self[index] for index in indices), bulges)):
            raise InputError(f"{self.path}: line {name!r} needs two points in different places")
        self._joined[len(self.lines)] = indices, bulges
        self.lines.append(line)

    def take_units(self, units: SystemUnits) -> None:
        """Bring the points to a system's units. Raises InputError if the file states that it is in others."""

    def check_system(self, reference: Reference) -> None:
        """Stop if the design does not lie in the table's area."""
        self.take_units(SystemUnits.of(reference.target.unit, reference.target.height_unit))
        if not _is_one_grid(reference):
            return
        places = [point[1:3] for points in (self, *(line.points for line in self.lines)) for point in points]
        northing, easting = np.array(places).T
        inside = are_inside(reference, northing, easting)
        if not inside.any():
            cause = "lies outside the table's area; is it in this grid?"
            if are_inside(reference, easting, northing).any():
                cause = "lies in the table's area only with its northings and eastings swapped"
            raise InputError(f"{self.path}: the design {cause}")
        if not inside.all():
            log.warning("%s: %d of its points lie outside the table's area", self.path, np.sum(~inside))


def _is_one_grid(reference: Reference) -> bool:
    """Or the eastings tell the zones apart."""
    return bool(reference.grid.single_projection()) or reference.grid.label((1, 0)).isdecimal()


def are_inside(reference: Reference, northing: Floats, easting: Floats) -> Bools:
    chain = reference.chain().backwards()
    lat_deg, lon_deg, _ = chain.locate(northing, easting, np.zeros(len(northing)))
    return chain.placing.contains(lat_deg, lon_deg, on_grid_datum=True)


class _ListedDesign(DesignPoints):
    def __init__(self, source: PointList, batch: Batch) -> None:
        super().__init__(source.path, _points(batch))
        self._source, self._batch = source, batch

    def take_units(self, units: SystemUnits) -> None:
        self[:] = _points(self._source.scaled_later(self._batch, units))
        for at, (indices, bulges) in self._joined.items():
            line = self.lines[at]
            self.lines[at] = design_line(line.name, (self[index] for index in indices), bulges) or line

    def check_system(self, reference: Reference) -> None:
        """Also stop if the list says that it is in another system."""
        self.take_units(SystemUnits.of(reference.target.unit, reference.target.height_unit))
        GridStatements(self._source, reference.target, reference.calibration).systems(self._batch)
        if _is_one_grid(reference):
            northing, easting = np.array([(point.northing, point.easting) for point in self]).T
            refuse_swapped_axes(self._source, reference.chain().backwards(), Positions.of(northing, easting))
        super().check_system(reference)


def _points(batch: Batch) -> Iterator[DesignPoint]:
    numbers = (batch.numbers(role).tolist() for role in _ROLES)
    for line, name, northing, easting, height in zip(batch.lines, batch.texts("name"), *numbers, strict=True):
        if not math.isnan(northing):
            yield DesignPoint(
                name or f"line {line}", northing, easting, None if math.isnan(height) else height
            )


def read_design_points(
    path: StrPath,
    columns: str | None = None,
    **reading: Unpack[Reading],
) -> DesignPoints:
    """The points of a list, in its order. One without a name is called by its line, as in "line 7".

    Points with the same text in a column `line` are joined in their order. A DXF gives its points and lines.
    """
    if is_drawing(path):
        import_gis("ezdxf", f"{path}: a drawing")
        from .drawn_design import DrawnDesign

        return DrawnDesign(path, reading.get("grid_unit"))
    with open_point_list(path, columns, **reading) as source:
        source.require("northing", "easting")
        if "h" in source and "height" not in source:
            log.warning("%s: h is ellipsoidal and is not used; head design heights `height`", path)
        batch = source.read_all(*_ROLES, limit=MAX_DESIGN_POINTS)
    points = _ListedDesign(source, batch)
    members = collections.defaultdict(list)
    is_point = np.isfinite(batch.numbers("northing"))
    for index, name in enumerate(itertools.compress(source.labels(batch, "line"), is_point)):
        members[name].append(index)
    bulges = np.nan_to_num(source.own_numbers(batch, "bulge"))[is_point]
    for name, indices in members.items():
        if name and design_line(name, (points[index] for index in indices)):
            points.add_line(name, indices, bulges[indices].tolist())
    for row in np.flatnonzero(np.isnan(batch.numbers("northing"))).tolist():
        name = batch.rows[row][source.index.get("name", 0)]
        log.warning("%s, line %d: %r has no northing and easting; left out", path, batch.lines[row], name)
    if not points:
        raise InputError(f"{path}: it holds no points")
    return points
