"""Distances between the ground and a grid, for any system.

Formula numbers are those of the Greek course notes on GNSS surveying (2008). In place of their series for
the scale of each projection, the projection itself is compared with geodesics on its own ellipsoid.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import Geod

from ..arrays import Floats
from ..chain.reference import Reference
from ..errors import InputError
from ..point_status import PointStatus
from ..recipe import Recipe
from ..text.files import StrPath

# Northing, easting and height, in the system's units.
Point = Sequence[float]

MAX_LINE_M = 100_000
HEIGHT_RANGE_M = (-12_000, 12_000)
# Long enough that rounding (10 nm) stays under 0.001 ppm, short enough that curvature does too.
_PROBE_M = 100


@dataclass(frozen=True, kw_only=True)
class PointScale:
    """Scales are grid over ellipsoid, unless named otherwise."""

    scale: float  # the geometric mean of the next two, which are equal in a conformal grid
    least_scale: float
    greatest_scale: float
    height_scale: float  # ellipsoid over ground
    combined_scale: float  # grid over ground
    convergence_deg: float  # from true north to grid north, clockwise
    ellipsoidal_height_m: float  # on the system's own ellipsoid


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """One line's lengths, in the grid's unit."""

    slope: float
    horizontal: float
    ellipsoid: float
    grid: float
    line_scale: float  # grid over ellipsoid
    combined_scale: float  # grid over horizontal
    grid_bearing_deg: float
    azimuth_deg: float  # of the geodesic, at the start


class Distances:
    """The scales of a recipe's grid, calibration included.

    Heights are those that the recipe gives. With `geoid_height_m`, a height plus that figure is taken as the
    height above the system's own ellipsoid, and neither the datum operation nor the height model is used.
    """

    def __init__(self, recipe: Recipe | StrPath, *, geoid_height_m: float | None = None) -> None:
        recipe = Recipe.of(recipe)
        self._geoid_height_m = geoid_height_m
        self.reference = Reference(recipe)
        self._back = self.reference.chain().backwards()
        self.system, self.height_unit_m = self.reference.system, self.reference.height_unit_m
        self._ellipsoid = self.reference.target.datum.ellipsoid
        self.geod = Geod(a=self._ellipsoid.a_m, f=self._ellipsoid.f)

    def at(self, point: Point) -> PointScale:
        centre, h_m = self._checked(point), self._ellipsoidal_height_m(point)
        step = _PROBE_M / self.system.unit_m
        lat_deg, lon_deg = self.unproject(centre + step * np.array([0, 1, -1, 1j, -1j]))
        azimuth_deg, _, length_m = self.geod.inv(
            np.full(4, lon_deg[0]), np.full(4, lat_deg[0]), lon_deg[1:], lat_deg[1:]
        )
        reached = length_m * np.exp(1j * np.radians(azimuth_deg))
        north, east = (reached[::2] - reached[1::2]) / (2 * _PROBE_M)  # on the ellipsoid, of one grid metre
        jacobian = np.array([[north.real, east.real], [north.imag, east.imag]])
        least, greatest = (1 / np.linalg.svd(jacobian, compute_uv=False)).tolist()
        true_north = np.linalg.solve(jacobian, [1, 0])
        radius_m = math.sqrt(math.prod(self._radii_m(lat_deg[0])))
        scale, height_scale = math.sqrt(least * greatest), radius_m / (radius_m + h_m)
        return PointScale(
            scale=scale,
            least_scale=least,
            greatest_scale=greatest,
            height_scale=height_scale,
            combined_scale=scale * height_scale,
            convergence_deg=-math.degrees(math.atan2(true_north[1], true_north[0])),
            ellipsoidal_height_m=h_m,
        )

    def reduce(
        self,
        start: Point,
        end: Point,
        *,
        slope: float | None = None,
        horizontal: float | None = None,
        ellipsoid: float | None = None,
        grid: float | None = None,
    ) -> Reduction:
        """All four lengths from the one given (the points then only place the line), or from the points."""
        given = [length for length in (slope, horizontal, ellipsoid, grid) if length is not None]
        first, second, unit_m = self._checked(start), self._checked(end), self.system.unit_m
        if len(given) > 1:
            raise InputError("give one of the slope, horizontal, ellipsoid and grid distances, not several")
        if first == second:
            raise InputError("the two ends have the same northing and easting, so the line has no direction")
        for length in (*given, abs(second - first)):
            if not 0 < length * unit_m <= MAX_LINE_M:
                raise InputError(
                    f"a distance of {length:g} {self.system.unit}: expected over 0, up to {MAX_LINE_M:,} m"
                )
        line_scale, azimuth_deg, radius_m = self._line(first, second)
        radius = radius_m / unit_m
        h1, h2 = (self._ellipsoidal_height_m(point) / unit_m for point in (start, end))
        lift = math.sqrt((1 + h1 / radius) * (1 + h2 / radius))  # (1.21)
        if slope is not None:
            if slope <= abs(h2 - h1):
                raise InputError(
                    f"a slope distance of {slope:g} is no longer than the rise of {abs(h2 - h1):.3f}"
                )
            horizontal = math.sqrt(slope**2 - (h2 - h1) ** 2)  # (1.20)
        if horizontal is not None:
            ellipsoid = 2 * radius * math.asin(horizontal / lift / (2 * radius))
        if ellipsoid is None:
            ellipsoid = (grid or abs(second - first)) / line_scale  # (1.25)
        horizontal = 2 * radius * math.sin(ellipsoid / (2 * radius)) * lift
        return Reduction(
            slope=math.hypot(horizontal, h2 - h1),
            horizontal=horizontal,
            ellipsoid=ellipsoid,
            grid=ellipsoid * line_scale,
            line_scale=line_scale,
            combined_scale=ellipsoid * line_scale / horizontal,
            grid_bearing_deg=math.degrees(np.angle(second - first)) % 360,
            azimuth_deg=azimuth_deg % 360,
        )

    def _line(self, first: complex, second: complex) -> tuple[float, float, float]:
        """The line's scale, its azimuth, and the ellipsoid's radius in that direction (Euler)."""
        unit_m = self.system.unit_m
        middle, half = (first + second) / 2, (second - first) / 2
        half *= max(1, _PROBE_M / (abs(half) * unit_m))
        lat_deg, lon_deg = self.unproject(np.array([first, second, middle - half, middle + half]))
        azimuths_deg, _, lengths_m = self.geod.inv(lon_deg[::2], lat_deg[::2], lon_deg[1::2], lat_deg[1::2])
        meridian_m, normal_m = self._radii_m(lat_deg[:2].mean())
        along = math.cos(math.radians(azimuths_deg[0])) ** 2
        radius_m = 1 / (along / meridian_m + (1 - along) / normal_m)
        return float(2 * abs(half) * unit_m / lengths_m[1]), float(azimuths_deg[0]), radius_m

    def _radii_m(self, lat_deg: float) -> tuple[float, float]:
        lat_rad = math.radians(lat_deg)
        return float(self._ellipsoid.meridian_radius_m(lat_rad)), float(
            self._ellipsoid.prime_vertical_radius_m(lat_rad)
        )

    def _checked(self, point: Point) -> complex:
        low_m, high_m = HEIGHT_RANGE_M
        if len(point) != 3 or not all(map(math.isfinite, point)):
            raise InputError(f"point {point}: expected northing, easting and height")
        if not low_m <= point[2] * self.height_unit_m + (self._geoid_height_m or 0) <= high_m:
            raise InputError(
                f"a height of {point[2]:g} {self.reference.target.height_unit.name}: expected "
                f"{low_m:,} to {high_m:,} m"
            )
        return complex(point[0], point[1])

    def unproject(self, points: np.ndarray) -> tuple[Floats, Floats]:
        """On the system's own datum."""
        lat_deg, lon_deg, _ = self._back.locate(points.real, points.imag, np.zeros(len(points)))
        if not (
            np.isfinite(lat_deg).all()
            and self._back.placing.contains(lat_deg, lon_deg, on_grid_datum=True)[0]
        ):
            raise self._outside(points[0].real, points[0].imag, PointStatus.OUTSIDE_AREA)
        return lat_deg, lon_deg

    def _outside(self, northing: float, easting: float, status: str) -> InputError:
        return InputError(
            f"northing {northing:.3f}, easting {easting:.3f} cannot be placed in {self.system.name} "
            f"({status}); check their order"
        )

    def _ellipsoidal_height_m(self, point: Point) -> float:
        if self._geoid_height_m is not None:
            return point[2] * self.height_unit_m + self._geoid_height_m
        # Twenty years move a height by millimetres, so any date will do.
        values = (point[0], point[1], point[2] * self.height_unit_m, self.reference.recipe.years[0] + 0.5)
        found = self.reference.from_grid(*np.array(values, dtype=np.float64)[:, None])
        if np.isnan(found.source_h_m[0]):
            raise self._outside(point[0], point[1], found.status[0])
        return float(found.source_h_m[0])
