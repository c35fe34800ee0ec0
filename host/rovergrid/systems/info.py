"""How a grid is described to users: its name, area, unit and axes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..geodesy.area import Area

_REVERSED = -0.9  # the cosine of 154°


class Axes(NamedTuple):
    """-1 for a northing that counts southwards, or an easting that counts westwards."""

    north: int = 1
    east: int = 1

    def turned(self, rotation_deg: float) -> Axes:
        """After a rotation in the plane. Only one of about half a turn reverses what the axes mean."""
        sign = -1 if math.cos(math.radians(rotation_deg)) < _REVERSED else 1
        return Axes(sign * self.north, sign * self.east)

    @property
    def notes(self) -> tuple[str, ...]:
        columns = (("northing", "south", self.north), ("easting", "west", self.east))
        return tuple(
            f"The {column} counts towards the {direction}, as this system defines it."
            for column, direction, sign in columns
            if sign < 0
        )


@dataclass(frozen=True, kw_only=True)
class SystemInfo:
    name: str  # as given to --to
    title: str
    projection: str
    source: str  # the standard or register that defines it
    area: Area | None  # its area of use
    limits: Area | None = None  # where set, the definition holds nowhere else
    unit: str = "m"  # m, ft, us-ft and so on: ASCII, at most 12 characters
    unit_m: float = 1.0
    axes: Axes = Axes()
    notes: tuple[str, ...] = ()  # such as "inferred parameters, not certified"
