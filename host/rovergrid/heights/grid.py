"""A regular grid of latitude and longitude as a file holds it, and the window of it that an area needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..geodesy.area import Area

MAX_GRID_NODES = 4_000_000_000  # the world at 15″ has 3.7e9
MAX_WINDOW_NODES = 40_000_000  # the world at 2.5′ has 37.3e6
MIN_STEP_DEG = 1e-6
# 550 m: no frame moves a fix further on its way into a model's frame.
FRAME_SHIFT_DEG = 0.005
_SLACK_CELLS = 1e-6

# Rows counted from the south (consecutive, ascending) and columns from the west, to metres; NaN is no data.
NodeReader = Callable[[Ints, Ints], Floats]


class MissesArea(InputError):
    """The model has no data in the area."""


@dataclass(frozen=True)
class Lattice:
    """The nodes' positions. `south_deg` and `west_deg` are of a node, never of a cell's edge."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    rows: int
    columns: int

    def __post_init__(self) -> None:
        size = f"{self.rows:,} × {self.columns:,} nodes"
        if min(self.rows, self.columns) < 2:
            raise InputError(f"a grid of {size} cannot be interpolated: it needs 2 × 2 or more")
        if self.rows * self.columns > MAX_GRID_NODES:
            raise InputError(f"it claims a grid of {size}, more than the limit of {MAX_GRID_NODES:,}")
        if not (MIN_STEP_DEG <= self.lat_step_deg <= 180 and MIN_STEP_DEG <= self.lon_step_deg <= 180):
            raise InputError(f"steps of {self.lat_step_deg:g} and {self.lon_step_deg:g} are not in degrees")
        if not (
            self.south_deg >= -90 - self.lat_step_deg
            and self.north_deg <= 90 + self.lat_step_deg
            and -361 <= self.west_deg <= 361
            and self.east_deg - self.west_deg <= 362 + 3 * self.lon_step_deg
        ):
            raise InputError(f"it claims {size} over {self}, which is not latitude and longitude in degrees")

    def __str__(self) -> str:
        edges = (self.south_deg, self.west_deg, self.north_deg, self.east_deg)
        return ",".join(f"{edge:.7g}" for edge in edges) + " (S,W,N,E)"

    @property
    def north_deg(self) -> float:
        return self.south_deg + (self.rows - 1) * self.lat_step_deg

    @property
    def east_deg(self) -> float:
        return self.west_deg + (self.columns - 1) * self.lon_step_deg

    @property
    def columns_per_turn(self) -> int | None:
        """How many columns go once round the Earth, if the grid does."""
        count = round(360 / self.lon_step_deg)
        closes = abs(360 / self.lon_step_deg - count) < 1e-3
        return count if closes and count <= self.columns else None

    def covers(self, area: Area) -> bool:
        slack_deg = _SLACK_CELLS * self.lat_step_deg
        start_deg = (area.west_deg - self.west_deg + slack_deg) % 360
        return (
            self.south_deg - slack_deg <= area.south_deg
            and area.north_deg <= self.north_deg + slack_deg
            and (
                self.columns_per_turn is not None
                or start_deg + area.width_deg <= self.east_deg - self.west_deg + 2 * slack_deg
            )
        )

    def meets(self, area: Area) -> bool:
        return bool(self._rows_round(area) and self._columns_round(area))

    def window(self, area: Area) -> tuple[Lattice, Ints, Ints]:
        """The nodes round `area`, with a margin of a cell or more, and their rows and columns here."""
        rows, columns = self._rows_round(area), self._columns_round(area)
        if not (rows and columns):
            raise MissesArea(f"it covers {self} and misses the area {area}; use a model of that area")
        if len(rows) * len(columns) > MAX_WINDOW_NODES:
            raise InputError(
                f"the area {area} holds {len(rows) * len(columns):,} of its nodes, more than the limit of "
                f"{MAX_WINDOW_NODES:,}; give a smaller --area"
            )
        west_deg = self.west_deg + columns[0] * self.lon_step_deg
        window = Lattice(
            self.south_deg + rows[0] * self.lat_step_deg,
            west_deg - 360 * math.floor((west_deg + 180) / 360),
            self.lat_step_deg,
            self.lon_step_deg,
            len(rows),
            len(columns),
        )
        return window, np.array(rows), np.array(columns) % (self.columns_per_turn or self.columns)

    def _rows_round(self, area: Area) -> range:
        low, high = ((edge - self.south_deg) / self.lat_step_deg for edge in (area.south_deg, area.north_deg))
        return _span(low, high, FRAME_SHIFT_DEG / self.lat_step_deg, self.rows)

    def _columns_round(self, area: Area) -> range:
        widest_lat_deg = max(-area.south_deg, area.north_deg)
        margin = FRAME_SHIFT_DEG / max(math.cos(math.radians(widest_lat_deg)), 0.01) / self.lon_step_deg
        first = (area.west_deg - self.west_deg) % 360 / self.lon_step_deg
        width, turn = area.width_deg / self.lon_step_deg, 360 / self.lon_step_deg
        if self.columns_per_turn:
            return _span(first, first + width, margin, None)
        # An area can meet a regional grid at both of its ends.
        parts = [_span(start, start + width, margin, self.columns) for start in (first - turn, first)]
        parts = [part for part in parts if part]
        return range(parts[0][0], parts[-1][-1] + 1) if parts else range(0)


def _span(low: float, high: float, margin: float, count: int | None) -> range:
    """The nodes round the fractional indices `low` to `high`; none if those miss 0 to `count` - 1."""
    margin = max(margin, 1)
    first, last = math.floor(low - margin + _SLACK_CELLS), math.ceil(high + margin - _SLACK_CELLS)
    if count is None:
        return range(first, last + 1)
    if high < _SLACK_CELLS or low > count - 1 - _SLACK_CELLS:
        return range(0)
    return range(max(first, 0), min(last, count - 1) + 1)


@dataclass(frozen=True)
class ModelGrid:
    """A model whose nodes are read on demand, with what its file says of it. None is "not said"."""

    lattice: Lattice
    read: NodeReader
    kind: str | None = None  # geoid or quasigeoid
    frame: str | None = None  # in the file's own words
    ellipsoid: str | None = None  # likewise
    accuracy: str | None = None
    notes: tuple[str, ...] = ()
    is_frame_assumed: bool = False
