"""The area and the sides of an outline: in the grid, on the ellipsoid and on the ground."""

from __future__ import annotations

import cmath
import logging
import math
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..errors import InputError
from ..pointlists.design import DesignLine, DesignPoint
from ..pointlists.options import Reading
from ..recipe import Recipe
from ..text.files import StrPath
from .distances import Distances
from .outlines import Outline, read_outline

_SAGITTA = 0.001  # of the grid's unit, for finding where arcs cross

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Side:
    """An arc has its own length, its chord's bearing, and a positive radius if its bearing grows."""

    start: DesignPoint
    end: DesignPoint
    length: float
    bearing_deg: float
    radius: float | None


@dataclass(frozen=True)
class Size:
    """In the grid's unit."""

    area: float
    perimeter: float


@dataclass(frozen=True)
class Parcel:
    """`ground` is on a level surface at `ground_height`."""

    outline: Outline
    sides: list[Side]
    grid: Size
    ellipsoid: Size | None = None
    ground: Size | None = None
    ground_height: float | None = None

    def sizes(self) -> dict[str, Size]:
        """Those that are known, by where they are taken."""
        sizes = {"grid": self.grid, "ellipsoid": self.ellipsoid, "ground": self.ground}
        return {surface: size for surface, size in sizes.items() if size}

    def summary(self) -> dict[str, Any]:
        entries: dict[str, Any] = {
            "unit": self.outline.unit,
            "area": self.grid.area,
            "perimeter": self.grid.perimeter,
        }
        for surface, size in (("ellipsoid", self.ellipsoid), ("ground", self.ground)):
            entries |= {
                f"{surface}_area": size and size.area,
                f"{surface}_perimeter": size and size.perimeter,
            }
        sides = [
            {"from": side.start.name, "to": side.end.name, "length": side.length}
            | {"bearing_deg": side.bearing_deg, "radius": side.radius, "remark": self.remark(side)}
            for side in self.sides
        ]
        return entries | {"ground_height": self.ground_height, "sides": sides}

    def remark(self, side: Side) -> str | None:
        """On the corner at which it starts."""
        return self.outline.remarks.get(side.start)


def measure_area(
    path: StrPath,
    recipe: Recipe | StrPath | None = None,
    *,
    line: str | None = None,
    height: float | None = None,
    geoid_height_m: float | None = None,
    columns: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """What `rovergrid area --json` prints."""
    recipe = Recipe() if recipe is None else Recipe.of(recipe)
    if not recipe.to and (height, geoid_height_m) != (None, None):
        raise InputError("height and geoid_height_m need the system; give a recipe")
    distances = Distances(recipe, geoid_height_m=geoid_height_m) if recipe.to else None
    return measure_parcel(
        path, read_outline(path, recipe, line, columns, **reading), distances, height
    ).summary()


def measure_parcel(
    path: StrPath, outline: Outline, distances: Distances | None, height: float | None
) -> Parcel:
    """Without `height`, the ground is at the mean of the corners'."""
    line, course = outline.line, outline.line.course()
    parts = course.lengths.tolist(), course.chords.tolist(), course.turns_rad.tolist()
    sides = [
        Side(start, end, length, math.degrees(cmath.phase(chord)) % 360, length / turn if turn else None)
        for start, end, length, chord, turn in zip(line.points, line.points[1:], *parts, strict=False)
    ]
    if crossing := course.crossing(_SAGITTA):
        one, other = (f"{sides[at].start.name}–{sides[at].end.name}" for at in crossing)
        raise InputError(
            f"{path}: the outline crosses or touches itself, where side {one} meets side {other}; "
            "list the corners in their order around it"
        )
    grid = Size(abs(course.area()), float(course.lengths.sum()))
    if distances is None:
        return Parcel(outline, sides, grid)
    ellipsoid = _on_the_ellipsoid(line, distances)
    heights = [side.start.height for side in sides if side.start.height is not None]
    if height is None and not heights:
        log.warning("%s: no corner has a height; give --height for the area on the ground", path)
        return Parcel(outline, sides, grid, ellipsoid)
    height = float(np.mean(heights)) if height is None else height
    middle = complex(course.places[:-1].mean())
    scale = distances.at((middle.real, middle.imag, height)).height_scale
    ground = Size(ellipsoid.area / scale**2, ellipsoid.perimeter / scale)
    return Parcel(outline, sides, grid, ellipsoid, ground, height)


def _on_the_ellipsoid(line: DesignLine, distances: Distances) -> Size:
    """Geodesics join the corners (Karney 2013, section 6). What an arc adds has its chord's scale."""
    course, unit_m = line.course(), distances.system.unit_m
    lat_deg, lon_deg = distances.unproject(course.places)
    lengths = np.array(distances.geod.line_lengths(lon_deg, lat_deg)) / unit_m
    scales = lengths / np.abs(course.chords)
    area = distances.geod.polygon_area_perimeter(lon_deg, lat_deg)[0] / unit_m**2
    arcs_area = float(np.sum(course.arc_areas() * scales**2))
    straight_area = math.copysign(area, course.area() - course.arc_areas().sum())
    return Size(abs(straight_area + arcs_area), float(np.sum(course.lengths * scales)))
