"""Resampling a scan into a north-up GeoTIFF, a tile at a time."""

from __future__ import annotations

import contextlib
import itertools
import math
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.warp import reproject
from rasterio.windows import Window

from ..arrays import Floats
from ..errors import InputError
from ..text.files import StrPath, atomic_write
from .images import MAX_PIXELS, read_with_alpha
from .proof import Mapping, Proof

_TILE = 512
_SMALLEST_PIECE = 16
_MOST_MISS_PIXELS = 0.05  # of the affine map that GDAL is given for a piece
_KERNEL_MARGIN = 4
_ANY_CRS = "EPSG:3857"  # the same at both ends, so GDAL only resamples
_SAMPLES = np.array(list(itertools.product((0, 0.5, 1), repeat=2))).T


def north_up_frame(
    size: tuple[int, int], to_grid: Mapping, signs: tuple[int, int]
) -> tuple[Affine, int, int]:
    """The transform, width and height that hold the whole scan at its own resolution."""
    column, row = np.meshgrid(*(np.linspace(0, count, 21) for count in size))
    x, y = (axis.reshape(column.shape) for axis in to_grid(column.ravel(), row.ravel()))
    if not np.isfinite(x + y).all():
        raise InputError("part of the scan lies outside the system; check the control, or crop the scan")
    x, y = x * signs[0], y * signs[1]
    (x_down, x_across), (y_down, y_across) = np.gradient(x), np.gradient(y)
    cell_areas = np.abs(x_down * y_across - x_across * y_down)
    pixel = float(f"{math.sqrt(cell_areas.mean() * 400 / math.prod(size)):.4g}")
    width, height = (math.ceil(np.ptp(axis) / pixel) for axis in (x, y))
    if width * height > min(3 * MAX_PIXELS, 100 * math.prod(size)):
        raise InputError(
            f"the fit would stretch the scan to {width:,} by {height:,} pixels; check the control"
        )
    return Affine.scale(*signs) * Affine(pixel, 0, x.min(), 0, -pixel, y.max()), width, height


def warp(
    scan: Any,
    output: StrPath,
    frame: tuple[Affine, int, int],
    to_scan: Mapping,
    *,
    resampling: str,
    wkt: str | None,
    proof: Proof,
    progress: Callable[[float, float], None],
) -> None:
    transform, width, height = frame

    def scan_pixels(column: Floats, row: Floats) -> tuple[Floats, Floats]:
        return to_scan(*(transform * (column, row)))

    with tempfile.TemporaryDirectory() as folder, _tiled_copy(scan, Path(folder, "scan.tif")) as source:
        sample, draft = read_with_alpha(source, window=Window(0, 0, 1, 1)), Path(folder, "plan.tif")
        profile = {"count": len(sample), "dtype": sample.dtype, "transform": transform, "crs": wkt}
        layout = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "bigtiff": "if_safer"}
        colour = {"photometric": "rgb" if len(sample) == 4 else "minisblack", "alpha": "yes"}
        with rasterio.open(
            draft, "w", "GTiff", width, height, compress="deflate", **profile, **layout, **colour
        ) as plan:
            tiles, checksum = [window for _, window in plan.block_windows()], 0
            for done, tile in enumerate(tiles, 1):
                pixels = np.zeros((len(sample), tile.height, tile.width), sample.dtype)
                for piece, affine in _pieces(tile, scan_pixels):
                    within = Window(
                        piece.col_off - tile.col_off, piece.row_off - tile.row_off, piece.width, piece.height
                    )
                    pixels[:, *within.toslices()] = _resampled(source, piece, affine, Resampling[resampling])
                plan.write(pixels, window=tile)
                checksum = zlib.crc32(pixels.tobytes(), checksum)
                progress(done, len(tiles))
        if fault := proof.fault(draft, source, checksum):
            raise InputError(f"{output}: nothing was written, since as the result was read back, {fault}")
        with atomic_write(output, binary=True) as stream, open(draft, "rb") as finished:
            shutil.copyfileobj(finished, stream)


@contextlib.contextmanager
def _tiled_copy(scan: Any, path: Path) -> Iterator[Any]:
    """A PNG or a JPEG can only be read from the top."""
    rasterio.shutil.copy(scan, path, driver="GTiff", tiled=True, compress="packbits", bigtiff="if_safer")
    with rasterio.open(path) as copy:
        yield copy


def _pieces(window: Window, scan_pixels: Mapping) -> Iterator[tuple[Window, Affine]]:
    """Each is small enough for one affine map, from its own pixels to the scan's."""
    column, row = _SAMPLES * [[window.width], [window.height]]
    found = np.stack(scan_pixels(column + window.col_off, row + window.row_off), axis=1)
    is_smallest = max(window.width, window.height) <= _SMALLEST_PIECE
    if np.isnan(found).all() or (is_smallest and np.isnan(found).any()):
        return
    design = np.stack([column, row, np.ones_like(row)], axis=1)
    solution = np.linalg.pinv(design) @ found
    if is_smallest or np.abs(design @ solution - found).max() <= _MOST_MISS_PIXELS:
        yield window, Affine(*solution.T.ravel())
        return
    columns, rows = (
        np.array_split(np.arange(*ends), min(2, ends[1] - ends[0])) for ends in window.toranges()[::-1]
    )
    for across, down in itertools.product(columns, rows):
        yield from _pieces(Window(across[0], down[0], len(across), len(down)), scan_pixels)


def _resampled(source: Any, piece: Window, to_scan: Affine, resampling: Resampling) -> np.ndarray | int:
    """0 where the piece misses the scan."""
    corners = np.array(to_scan * tuple(_SAMPLES * [[piece.width], [piece.height]]))
    left, top = np.maximum(np.floor(corners.min(axis=1)) - _KERNEL_MARGIN, 0).astype(int)
    right, bottom = np.minimum(np.ceil(corners.max(axis=1)) + _KERNEL_MARGIN, source.shape[::-1]).astype(int)
    if right <= left or bottom <= top:
        return 0
    bands = read_with_alpha(source, window=Window(left, top, right - left, bottom - top))
    result = np.zeros((len(bands), piece.height, piece.width), bands.dtype)
    up = Affine.scale(2, -2)  # rasterio takes a transform that is the identity for none
    reproject(
        bands,
        result,
        src_transform=up * Affine.translation(left, top),
        dst_transform=up * to_scan,
        src_crs=_ANY_CRS,
        dst_crs=_ANY_CRS,
        resampling=resampling,
        XSCALE=1,
        YSCALE=1,
    )
    return result
