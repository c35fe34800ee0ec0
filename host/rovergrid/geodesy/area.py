"""A box of latitude and longitude that may cross 180°."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError

# 0.1 mm: a fix on the edge stays inside although NMEA rounds it.
EDGE_DEG = 1e-9


def wrap_lon_deg(lon_deg: float) -> float:
    return lon_deg if -180 <= lon_deg <= 180 else (lon_deg + 180) % 360 - 180


@dataclass(frozen=True)
class Area:
    """Edges in degrees, included. East is less than west where the area crosses 180°."""

    south_deg: float
    west_deg: float
    north_deg: float
    east_deg: float

    def __post_init__(self) -> None:
        if not -90 <= self.south_deg < self.north_deg <= 90:
            raise InputError(f"area {self}: south must be below north, both within ±90°; give S,W,N,E")
        if not (-180 <= self.west_deg <= 360 and -180 <= self.east_deg <= 360 and self.width_deg > 0):
            raise InputError(f"area {self}: west and east must differ and lie within ±180°; give S,W,N,E")

    def __str__(self) -> str:
        return ",".join(f"{edge:.10g}" for edge in self.edges_deg)

    @classmethod
    def around(cls, lat_deg: Floats, lon_deg: Floats, margin_m: float) -> Area:
        """The box of some points that span less than 180° of longitude, with a margin on every side."""
        margin_deg = margin_m / 111_000
        south = max(-90.0, float(np.min(lat_deg)) - margin_deg)
        north = min(90.0, float(np.max(lat_deg)) + margin_deg)
        lon_margin_deg = margin_deg / max(math.cos(math.radians(max(-south, north))), 0.01)
        first_deg = float(np.ravel(lon_deg)[0])
        offset_deg = (lon_deg - first_deg + 180) % 360 - 180
        west = wrap_lon_deg(first_deg + float(offset_deg.min()) - lon_margin_deg)
        east = wrap_lon_deg(first_deg + float(offset_deg.max()) + lon_margin_deg)
        return cls(*(round(edge, 6) for edge in (south, west, north, east)))

    @property
    def edges_deg(self) -> tuple[float, float, float, float]:
        return self.south_deg, self.west_deg, self.north_deg, self.east_deg

    @property
    def width_deg(self) -> float:
        span_deg = self.east_deg - self.west_deg
        return 360.0 if span_deg >= 360 else span_deg % 360

    @property
    def size_deg2(self) -> float:
        return self.width_deg * (self.north_deg - self.south_deg)

    @property
    def centre_deg(self) -> tuple[float, float]:
        return (self.south_deg + self.north_deg) / 2, wrap_lon_deg(self.west_deg + self.width_deg / 2)

    def grown(self, margin_deg: float) -> Area:
        south, north = max(-90.0, self.south_deg - margin_deg), min(90.0, self.north_deg + margin_deg)
        if self.width_deg + 2 * margin_deg >= 360:
            return Area(south, -180, north, 180)
        west, east = wrap_lon_deg(self.west_deg - margin_deg), wrap_lon_deg(self.east_deg + margin_deg)
        return Area(south, west, north, east)

    def within(self, other: Area) -> Area | None:
        """The part of it that lies in `other`; the larger part, if they meet at both ends."""
        if other.covers(self):
            return self
        south, north = max(self.south_deg, other.south_deg), min(self.north_deg, other.north_deg)
        if south >= north:
            return None
        if 360 in (self.width_deg, other.width_deg):
            narrow = min(self, other, key=lambda area: area.width_deg)
            return Area(south, narrow.west_deg, north, narrow.east_deg)
        start = (other.west_deg - self.west_deg) % 360
        spans = [(max(0, low), min(self.width_deg, low + other.width_deg)) for low in (start, start - 360)]
        low, high = max(spans, key=lambda span: span[1] - span[0])
        west, east = (round(wrap_lon_deg(self.west_deg + offset), 9) for offset in (low, high))
        return Area(south, west, north, east) if low < high else None

    def contains(self, lat_deg: Floats | float, lon_deg: Floats | float) -> Bools:
        east_of_edge_deg = (np.asarray(lon_deg) - self.west_deg + EDGE_DEG) % 360
        return np.asarray(
            (lat_deg >= self.south_deg - EDGE_DEG)
            & (lat_deg <= self.north_deg + EDGE_DEG)
            & (east_of_edge_deg <= self.width_deg + 2 * EDGE_DEG)
        )

    def covers(self, other: Area) -> bool:
        start_deg = (other.west_deg - self.west_deg + EDGE_DEG) % 360
        return (
            self.south_deg <= other.south_deg
            and other.north_deg <= self.north_deg
            and (self.width_deg == 360 or start_deg + other.width_deg <= self.width_deg + 2 * EDGE_DEG)
        )

    def overlaps(self, other: Area) -> bool:
        return (
            self.south_deg <= other.north_deg
            and other.south_deg <= self.north_deg
            and (
                (other.west_deg - self.west_deg) % 360 <= self.width_deg
                or (self.west_deg - other.west_deg) % 360 <= other.width_deg
            )
        )
