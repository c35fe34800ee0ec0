"""Where a shift grid's nodes lie. Their values are never read here: the reference supplies them."""

from __future__ import annotations

import functools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.greece import TM07, HeposLink
from ..geodesy.projections import Pair, TransverseMercator
from ..geodesy.steps import Step
from ..text.files import is_triangulation

_NTV2_HEADER_BYTES = 176
_NTV2_NODE_BYTES = 16
_PIXEL_IS_POINT = 2
# Either datum's position must lie within the grid, and the two are up to 400 m apart.
_EDGE_LAT_DEG, _EDGE_LON_DEG = 0.005, 0.01


@dataclass(frozen=True)
class ShiftLattice:
    """In degrees, or in metres of `plane`. Each pair is north and then east."""

    origin: tuple[float, float]
    steps: tuple[float, float]
    shape: tuple[int, int]
    plane: TransverseMercator | None = None

    def cells(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """Fractional rows and columns, shape (2, n)."""
        if self.plane:
            north, east = self.plane.forward(lat_deg, lon_deg)
        else:
            middle_deg = self.origin[1] + self.steps[1] * (self.shape[1] - 1) / 2
            north, east = lat_deg, (lon_deg - middle_deg + 180) % 360 - 180 + middle_deg
        return np.stack([(north - self.origin[0]) / self.steps[0], (east - self.origin[1]) / self.steps[1]])

    def degrees(self, row: Floats, column: Floats) -> Pair:
        north, east = self.origin[0] + row * self.steps[0], self.origin[1] + column * self.steps[1]
        return self.plane.inverse(north, east) if self.plane else (north, (east + 180) % 360 - 180)

    def window(self, cells: Floats, parts: int) -> ShiftLattice:
        """The nodes round those cells, with each cell cut into `parts` each way.

        It may reach beyond its own.
        """
        low, high = np.floor(cells.min(axis=1) * parts), np.floor(cells.max(axis=1) * parts) + 1
        steps = np.array(self.steps) / parts
        origin, shape = self.origin + low * steps, (high - low + 1).astype(int)
        return replace(self, origin=tuple(origin), steps=tuple(steps), shape=tuple(shape.tolist()))

    def meets(self, cells: Floats) -> bool:
        return bool(np.all(cells.max(axis=1) > 0) and np.all(cells.min(axis=1) < np.array(self.shape) - 1))


def lattices_of(step: Step) -> list[ShiftLattice]:
    """Those of all its grids and subgrids; none if the step has no grid, or only a triangulation."""
    if isinstance(step, HeposLink):
        grid = step.north
        return [
            ShiftLattice((grid.south_m, grid.west_m), (grid.step_m, grid.step_m), grid.nodes_m.shape, TM07)
        ]
    return [lattice for path in step.grid_paths for lattice in _read(path)]


def area_of(lattices: list[ShiftLattice]) -> Area | None:
    """The box within which they can be used either way; None unless that is a plain box."""
    if not lattices or any(lattice.plane for lattice in lattices):
        return None
    south, west = np.min([each.origin for each in lattices], axis=0)
    north, east = np.max(
        [each.origin + np.multiply(each.steps, np.subtract(each.shape, 1)) for each in lattices], axis=0
    )
    if east - west > 180 or north - south <= 2 * _EDGE_LAT_DEG or east - west <= 2 * _EDGE_LON_DEG:
        return None
    west, east = ((lon_deg + 180) % 360 - 180 for lon_deg in (west + _EDGE_LON_DEG, east - _EDGE_LON_DEG))
    return Area(
        *(round(float(edge), 6) for edge in (south + _EDGE_LAT_DEG, west, north - _EDGE_LAT_DEG, east))
    )


@functools.lru_cache(maxsize=8)
def _read(path: Path) -> list[ShiftLattice]:
    with open(path, "rb") as file:
        start = file.read(_NTV2_HEADER_BYTES)
    try:
        if start.startswith(b"NUM_OREC"):
            return list(_ntv2(path))
        if start.startswith(b"CTABLE V2"):  # NADCON's grids as PROJ ships them, in radians
            west, south, lon_step, lat_step = np.degrees(struct.unpack_from("<4d", start, 96)).tolist()
            return [
                ShiftLattice((south, west), (lat_step, lon_step), struct.unpack_from("<2i", start, 128)[::-1])
            ]
        if start.startswith(b"HEADER"):  # NTv1
            south, north, east, west, lat_step, lon_step = (
                struct.unpack_from(">d", start, at)[0] for at in range(24, 120, 16)
            )
            return [_between(south, north, -west, -east, lat_step, lon_step)]
        return [] if is_triangulation(path) else list(_geotiff(path))
    except (struct.error, ValueError, KeyError, TypeError, ZeroDivisionError):
        raise InputError(
            f"{path}: not a shift grid that can be read: NTv2, NTv1, CTable2, GeoTIFF or a triangulation"
        ) from None


def _between(
    south: float, north: float, west: float, east: float, lat_step: float, lon_step: float
) -> ShiftLattice:
    shape = round((north - south) / lat_step) + 1, round((east - west) / lon_step) + 1
    return ShiftLattice((south, west), (lat_step, lon_step), shape)


def _ntv2(path: Path) -> Iterator[ShiftLattice]:
    """Each record is a name and a value, of eight bytes each.

    Angles are in seconds, and positive to the west.
    """
    with open(path, "rb") as file:
        header = file.read(_NTV2_HEADER_BYTES)
        order = "<" if header[8] else ">"
        for _ in range(struct.unpack_from(f"{order}i", header, 40)[0]):
            header = file.read(_NTV2_HEADER_BYTES)
            south, north, east, west, *steps = (
                struct.unpack_from(f"{order}d", header, at)[0] / 3600 for at in range(72, 168, 16)
            )
            yield _between(south, north, -west, -east, *steps)
            file.seek(_NTV2_NODE_BYTES * struct.unpack_from(f"{order}I", header, 168)[0], 1)


def _geotiff(path: Path) -> Iterator[ShiftLattice]:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        for page in tiff.pages:
            assert isinstance(page, tifffile.TiffPage)
            keys = page.geotiff_tags or {}
            (lon_step, lat_step, _), (_, _, _, west, north, _) = (
                keys["ModelPixelScale"],
                keys["ModelTiepoint"],
            )
            inset = 0 if keys.get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT else 0.5
            south = north - (page.imagelength - 1 + inset) * lat_step
            yield ShiftLattice(
                (south, west + inset * lon_step), (lat_step, lon_step), (page.imagelength, page.imagewidth)
            )
