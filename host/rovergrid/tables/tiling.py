"""How an area is cut into tiles, each a power of two of minutes on a side.

The board then finds a tile by a shift. The compiler takes smaller tiles until the fit holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..geodesy.area import EDGE_DEG, Area
from ..geodesy.ellipsoids import wrap_deg

BILLION = 1_000_000_000
TURN_MIN = 21600
# Half of a 32′ tile is 30 km, which in steps of 1/32 mm just fits a coefficient.
LARGEST_LAT_SHIFT = 5
LARGEST_LON_SHIFT = 7


class TilesTooLarge(Exception):
    """Smaller tiles may succeed. The message says what failed."""


@dataclass(frozen=True)
class Axis:
    origin_min: int
    low_nmin: int  # the area's edges from the origin, in 1e-9 minutes
    high_nmin: int
    shift: int
    tiles: int

    @classmethod
    def covering(cls, low_deg: float, high_deg: float, largest_shift: int, *, is_latitude: bool) -> Axis:
        low, high = round((low_deg - EDGE_DEG) * 60 * BILLION), round((high_deg + EDGE_DEG) * 60 * BILLION)
        pole_min = TURN_MIN // 4
        if is_latitude:
            low, high = max(low, -pole_min * BILLION), min(high, pole_min * BILLION)
        first_min = low // BILLION
        span_min = -(-high // BILLION) - first_min
        shift = min(largest_shift, max(1, (span_min - 1).bit_length()))
        tiles = -(-span_min >> shift)
        origin_min = first_min - ((tiles << shift) - span_min) // 2
        if is_latitude:
            origin_min = max(-pole_min, min(origin_min, pole_min - (tiles << shift)))
        return cls(origin_min, low - origin_min * BILLION, high - origin_min * BILLION, shift, tiles)

    def words(self) -> list[int]:
        edges = *divmod(self.low_nmin, BILLION), *divmod(self.high_nmin, BILLION)
        return [self.origin_min % TURN_MIN, *edges, self.shift, self.tiles]

    @classmethod
    def from_words(cls, words: Sequence[int]) -> Axis:
        origin, low, low_part, high, high_part, shift, tiles = words
        origin = (origin + TURN_MIN // 2) % TURN_MIN - TURN_MIN // 2
        return cls(origin, low * BILLION + low_part, high * BILLION + high_part, shift, tiles)

    def degrees(self, tile: Ints, across: Floats) -> Floats:
        """`across` runs from -1 to 1 over a tile."""
        return (self.origin_min + (tile + (across + 1) / 2) * 2**self.shift) / 60

    def clipped(self, degrees: Floats) -> Floats:
        """Moved into the area."""
        low, high = ((self.origin_min + edge / BILLION) / 60 for edge in (self.low_nmin, self.high_nmin))
        return np.clip(degrees, low + EDGE_DEG, high - EDGE_DEG)


@dataclass(frozen=True)
class Tiling:
    """Tiles are numbered from the south-west, along each row."""

    lat: Axis
    lon: Axis

    @property
    def count(self) -> int:
        return self.lat.tiles * self.lon.tiles

    def degrees(self, tile: Ints, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        lat_deg = np.clip(self.lat.degrees(tile // self.lon.tiles, u), -90, 90)
        return lat_deg, wrap_deg(self.lon.degrees(tile % self.lon.tiles, v))

    def degrees_in_area(self, tile: Ints, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        lat_deg = self.lat.clipped(self.lat.degrees(tile // self.lon.tiles, u))
        return lat_deg, wrap_deg(self.lon.clipped(self.lon.degrees(tile % self.lon.tiles, v)))


def tilings(area: Area) -> Iterator[Tiling]:
    """From the largest tiles that could serve down to tiles of 2′."""
    nearest_deg = 0 if area.south_deg < 0 < area.north_deg else min(abs(area.south_deg), abs(area.north_deg))
    widening = int(-math.log2(math.cos(math.radians(nearest_deg))))
    lat_shift, lon_shift = LARGEST_LAT_SHIFT, min(LARGEST_LAT_SHIFT + widening, LARGEST_LON_SHIFT)
    while True:
        lat = Axis.covering(area.south_deg, area.north_deg, lat_shift, is_latitude=True)
        lon = Axis.covering(area.west_deg, area.west_deg + area.width_deg, lon_shift, is_latitude=False)
        yield Tiling(lat, lon)
        if lat.shift == lon.shift == 1:
            return
        lat_shift, lon_shift = max(1, lat.shift - 1), max(1, lon.shift - 1)
