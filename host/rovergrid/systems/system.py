"""One end of a conversion: a datum, a way of writing positions on it, and a vertical part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Texts
from ..geodesy.area import Area
from ..geodesy.ellipsoids import wrap_deg
from ..geodesy.steps import Triple
from ..geodesy.units import METRE, Unit
from .datum import Datum
from .grids import Grid, Sides

if TYPE_CHECKING:
    from pyproj import CRS

# Grid coordinates that come back further off than this are not where the projection is defined.
_MAX_CLOSURE_M = 0.01


@dataclass(frozen=True)
class Vertical:
    """The vertical part that a definition states."""

    unit: Unit
    name: str | None = None  # of the height system; None where only a unit is stated
    datum: str | None = None
    crs: CRS | None = None


@dataclass(frozen=True, kw_only=True)
class System:
    """`kind` is "geodetic" (degrees), "geocentric" (metres) or "grid" (northing and easting in its unit)."""

    kind: str
    datum: Datum
    grid: Grid | None = None
    prime_meridian_deg: float = 0.0
    vertical: Vertical | None = None
    warnings: tuple[str, ...] = ()  # of parts of the definition that have no effect

    @classmethod
    def of_frame(cls, datum: Datum) -> System:
        return cls(kind="geodetic", datum=datum)

    @classmethod
    def of_grid(cls, grid: Grid) -> System:
        return cls(kind="grid", datum=grid.datum, grid=grid)

    @property
    def name(self) -> str:
        return self.grid.info.name if self.grid else self.datum.name

    @property
    def area(self) -> Area | None:
        """Its area of use."""
        return self.grid.info.area if self.grid else self.datum.area

    @property
    def unit(self) -> Unit:
        return Unit(self.grid.info.unit, self.grid.info.unit_m) if self.grid else METRE

    @property
    def height_unit(self) -> Unit:
        return self.vertical.unit if self.vertical else self.unit

    @property
    def unit_label(self) -> str:
        """For the `unit` column: "m", or "m/us-ft" where heights have a unit of their own."""
        names = (self.unit.name, self.height_unit.name) if self.grid else (self.height_unit.name,)
        return "/".join(dict.fromkeys(names))

    @property
    def notes(self) -> tuple[str, ...]:
        if self.grid:
            if self.height_unit == self.unit:
                return self.grid.info.notes
            units = f"Heights are in {self.height_unit.name}, and northings and eastings in {self.unit.name}."
            return (*self.grid.info.notes, units)
        if self.prime_meridian_deg and self.kind == "geodetic":
            return (
                f"Longitudes in {self.name} count from {self.prime_meridian_deg:.9g}° east of Greenwich.",
            )
        return ()

    def read(self, first: Floats, second: Floats, third_m: Floats, sides: Sides) -> Triple:
        """Latitude, longitude from Greenwich and height on its datum.

        A position is NaN where there is none.
        """
        if self.kind == "geocentric":
            return self.datum.ellipsoid.to_geodetic(np.stack([first, second, third_m]))
        if self.grid is None:
            lat_deg, lon_deg = first, wrap_deg(second + self.prime_meridian_deg)
            is_valid = (np.abs(first) <= 90) & (np.abs(second) <= 360)
        else:
            self.grid.fix_sides(sides, len(first))
            lat_deg, lon_deg = self.grid.unproject(first, second, sides)
            northing, easting = self.grid.project(lat_deg, lon_deg, sides)
            closes = np.hypot(northing - first, easting - second) * self.unit.length_m <= _MAX_CLOSURE_M
            is_valid = closes & self.grid.holds(second, sides)
        return np.where(is_valid, lat_deg, np.nan), np.where(is_valid, lon_deg, np.nan), third_m

    def write(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, sides: Sides) -> Triple:
        """The inverse of `read`."""
        if self.kind == "geocentric":
            x, y, z = self.datum.ellipsoid.to_geocentric(lat_deg, lon_deg, h_m)
            return x, y, z
        if self.grid is None:
            return lat_deg, wrap_deg(lon_deg - self.prime_meridian_deg), h_m
        return *self.grid.project(lat_deg, lon_deg, sides), h_m

    def zone_labels(self, sides: Sides, count: int) -> Texts:
        if self.grid is None:
            return np.full(count, "", dtype=object)
        return self.grid.labels(self.grid.pieces(sides, count))
