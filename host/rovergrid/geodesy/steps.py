"""The steps that take a position from one frame to another. Each has an exact inverse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from .area import Area
from .ellipsoids import Ellipsoid
from .helmert import DriftingHelmert, Helmert

Triple = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Geodetic:
    ellipsoid: Ellipsoid
    lat_deg: Floats
    lon_deg: Floats
    ellipsoidal_height_m: Floats


# Geodetic, or geocentric with shape (3, n). Each step converts only if it needs the other form.
Position = Geodetic | Floats


def geocentric(position: Position) -> Floats:
    if isinstance(position, Geodetic):
        return position.ellipsoid.to_geocentric(*geodetic(position, position.ellipsoid))
    return position


def geodetic(position: Position, ellipsoid: Ellipsoid) -> Triple:
    if isinstance(position, Geodetic) and position.ellipsoid == ellipsoid:
        return position.lat_deg, position.lon_deg, position.ellipsoidal_height_m
    return ellipsoid.to_geodetic(geocentric(position))


@dataclass
class Circumstances:
    """What goes with the points: their date, and their side of each named seam.

    A step that meets a seam takes the side from here, or else decides it and leaves it here.
    """

    year: Floats | None = None
    sides: dict[str, Ints] = field(default_factory=dict)

    def year_or(self, epoch: float | None) -> Floats | float:
        if epoch is not None:
            return epoch
        if self.year is None:
            raise InputError("this route depends on the date of observation; give --epoch YEAR")
        return self.year


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    name: str  # empty for a step that users need not hear of
    accuracy_m: float | None = 0.0  # None where none is stated
    notes: tuple[str, ...] = ()
    limits: Area | None = None  # where set, it holds nowhere else
    is_reversed: bool = False
    drifts: bool = False  # its parameters change with time
    # When its parameters hold, or are evaluated if they drift; None is then the date of observation.
    epoch: float | None = None
    # Of a step that was chosen where some grid may or may not reach: whether another area would get it too.
    is_choice_for: Callable[[Area], bool] | None = field(default=None, compare=False)

    @property
    def follows_date(self) -> bool:
        return self.drifts and self.epoch is None

    @property
    def carries_heights(self) -> bool:
        """Whether the height that comes out is above the target's ellipsoid."""
        return True

    @property
    def grid_paths(self) -> list[Path]:
        """The files of its shift grids, in PROJ's formats."""
        return []

    @abstractmethod
    def forward(self, position: Position, given: Circumstances) -> Position: ...

    @abstractmethod
    def inverse(self, position: Position, given: Circumstances) -> Position: ...


def backwards(steps: Sequence[Step]) -> list[Step]:
    return [replace(step, is_reversed=not step.is_reversed) for step in reversed(steps)]


def run(steps: Sequence[Step], position: Position, given: Circumstances) -> Position:
    for step in steps:
        position = (step.inverse if step.is_reversed else step.forward)(position, given)
    return position


@dataclass(frozen=True, kw_only=True)
class GeodeticStep(Step):
    """A step that is defined on latitude, longitude and height."""

    source: Ellipsoid
    target: Ellipsoid

    @abstractmethod
    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple: ...

    @abstractmethod
    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple: ...

    def forward(self, position: Position, given: Circumstances) -> Position:
        return Geodetic(self.target, *self.there(*geodetic(position, self.source), given))

    def inverse(self, position: Position, given: Circumstances) -> Position:
        return Geodetic(self.source, *self.back(*geodetic(position, self.target), given))


@dataclass(frozen=True, kw_only=True)
class NoShift(GeodeticStep):
    """Two frames taken as one. As in PROJ, latitude, longitude and height keep their values."""

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        return lat_deg, lon_deg, h_m

    back = there


@dataclass(frozen=True, kw_only=True)
class Shift(Step):
    helmert: Helmert

    def forward(self, position: Position, given: Circumstances) -> Position:
        return self.helmert.forward(geocentric(position))

    def inverse(self, position: Position, given: Circumstances) -> Position:
        return self.helmert.inverse(geocentric(position))


@dataclass(frozen=True, kw_only=True)
class Drift(Step):
    helmert: DriftingHelmert
    drifts: bool = True
    onto_plate: bool = False  # its target frame moves with a tectonic plate

    def forward(self, position: Position, given: Circumstances) -> Position:
        return self.helmert.forward(geocentric(position), given.year_or(self.epoch))

    def inverse(self, position: Position, given: Circumstances) -> Position:
        return self.helmert.inverse(geocentric(position), given.year_or(self.epoch))


@dataclass(frozen=True, kw_only=True)
class Move(Step):
    """P(t₂) = P(t₁) + (t₂ − t₁) V (GOST 32453-2017, annex Е). An epoch of None is the date of observation."""

    velocity_m_per_year: Callable[[Floats], Floats]
    start: float | None
    end: float | None

    @property
    def follows_date(self) -> bool:
        return None in (self.start, self.end)

    def forward(self, position: Position, given: Circumstances) -> Position:
        xyz = geocentric(position)
        return xyz + self._travel_m(xyz, given)

    def inverse(self, position: Position, given: Circumstances) -> Position:
        xyz = geocentric(position)
        return xyz - self._travel_m(xyz - self._travel_m(xyz, given), given)

    def _travel_m(self, xyz: Floats, given: Circumstances) -> Floats:
        return np.asarray(given.year_or(self.end) - given.year_or(self.start)) * self.velocity_m_per_year(xyz)
