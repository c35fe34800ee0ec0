"""Reading a GeoTIFF back, before it takes its name."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from rasterio.windows import Window

from ..arrays import Floats
from ..chain.likeness import is_same_datum
from ..chain.stated import Statement
from ..systems.system import System
from ..systems.wkt import states_grid
from ..text.files import StrPath
from .images import read_with_alpha

# Between (easting, northing) and (column, row)
Mapping = Callable[[Floats, Floats], tuple[Floats, Floats]]

_PROBES = 12  # each way
_NEAR_PIXELS = 3  # within which a pixel of the result takes its value
_OVERSHOOT = 0.3  # of the range there: the cubic kernel's negative lobes hold 0.28 of its weight


def is_kept(wkt: str, system: System, northing: Floats, easting: Floats) -> bool:
    """Whether a GeoTIFF's keys give that grid back. They have no place for axes that count south and west."""
    with MemoryFile() as memory:
        with memory.open("GTiff", 1, 1, 1, dtype="uint8", crs=wkt, transform=Affine.scale(2, -2)):
            pass
        with memory.open() as image:
            return _states(image, system, northing, easting)


def _states(image: Any, system: System, northing: Floats, easting: Floats) -> bool:
    stated = Statement("its keys", image.crs.to_wkt()).system if image.crs else None
    if stated is None or system.grid is None or not is_same_datum(stated.datum, system.datum):
        return False
    lat_deg, lon_deg, _ = system.read(northing, easting, np.zeros(1), {})
    return states_grid(image.crs.to_wkt(), system.grid, float(lat_deg[0]), float(lon_deg[0]))


@dataclass(frozen=True)
class Proof:
    """`system` is the grid that the file is to state, if any."""

    to_grid: Mapping
    system: System | None

    def fault(self, path: StrPath, scan: Any, checksum: int) -> str:
        """Empty if it holds the tiles that were made, and the scan's picture where the chain puts that."""
        with rasterio.open(path) as plan:
            found = 0
            for _, tile in plan.block_windows():
                found = zlib.crc32(plan.read(window=tile).tobytes(), found)
            if found != checksum:
                return "its pixels are not those that were written"
            shares = (np.arange(_PROBES) + 0.5) / _PROBES
            columns, rows = (axis.ravel() for axis in np.meshgrid(shares * scan.width, shares * scan.height))
            easting, northing = self.to_grid(columns, rows)
            if self.system and not _states(plan, self.system, northing[:1], easting[:1]):
                return f"it does not state {self.system.name}"
            for column, row, *there in zip(
                columns, rows, *(~plan.transform * (easting, northing)), strict=True
            ):
                if not _shows(plan, there, scan, (column, row)):
                    return f"it does not show the scan's pixel {column:.0f}, {row:.0f} where that belongs"
        return ""


def _shows(plan: Any, there: list[float], scan: Any, here: tuple[float, float]) -> bool:
    if not (0 <= there[0] < plan.width and 0 <= there[1] < plan.height):
        return False
    left, top = (int(value) - _NEAR_PIXELS for value in here)
    size = 2 * _NEAR_PIXELS + 1
    if min(left, top, scan.width - left - size, scan.height - top - size) < 0:
        return True  # at the very edge, it may be blank
    near = read_with_alpha(scan, window=Window(left, top, size, size)).astype(float)
    value = plan.read(window=Window(int(there[0]), int(there[1]), 1, 1)).ravel()
    low, high = near.min(axis=(1, 2)), near.max(axis=(1, 2))
    room = 1 + _OVERSHOOT * (high - low)
    return bool(np.all((value >= low - room) & (value <= high + room)))
