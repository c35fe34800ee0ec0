"""Opening an image, and reading any part of it as 8 or 16 bits with an alpha band."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp

from ..errors import InputError
from ..text.files import TIFF_MARKS, StrPath, open_input

MAX_PIXELS = 400_000_000
MAX_SIDE = 65_000

_CACHE_BYTES = 100_000_000
_DRIVERS = {
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"BM": "BMP",
    **dict.fromkeys(TIFF_MARKS, "GTiff"),
}


@contextlib.contextmanager
def open_image(path: StrPath) -> Iterator[Any]:
    """GDAL's errors within the block are taken for damage to this file."""
    with open_input(path) as stream:
        start = stream.read(4)
    if not (driver := next((name for mark, name in _DRIVERS.items() if start.startswith(mark)), None)):
        raise InputError(f"{path}: not an image that rovergrid reads: PNG, JPEG, TIFF or BMP")
    strict = {"GDAL_ERROR_ON_LIBJPEG_WARNING": True, "GDAL_PNG_WHOLE_IMAGE_OPTIM": False}
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **strict):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(Path(path).absolute(), driver=driver) as image:
                _check(path, image)
                yield image
    except (rasterio.errors.RasterioError, CPLE_BaseError) as error:
        raise InputError(f"{path}: it is damaged: {str(error.__cause__ or error)[:200]}") from None


def _check(path: StrPath, image: Any) -> None:
    if image.width * image.height > MAX_PIXELS or max(image.shape) > MAX_SIDE:
        raise InputError(
            f"{path}: it has {image.width:,} by {image.height:,} pixels, and the limit is {MAX_PIXELS:,} in "
            f"all and {MAX_SIDE:,} on a side"
        )
    if image.count > 4 or image.dtypes[0] not in ("uint8", "uint16"):
        raise InputError(f"{path}: it is not a grey or colour picture of up to 16 bits")
    if image.tags().get("EXIF_Orientation", "1") != "1":
        raise InputError(
            f"{path}: viewers turn it as they show it, so its pixels are ambiguous; save it as PNG"
        )


def read_with_alpha(image: Any, **where: Any) -> np.ndarray:
    """Grey and alpha, or red, green, blue and alpha. `where` is as rasterio's `read` takes it."""
    bands = image.read(**where)
    if image.colorinterp[0] == ColorInterp.palette:
        colours = image.colormap(1)
        palette = np.array([colours.get(index, (0, 0, 0, 0)) for index in range(max(256, len(colours)))])
        return np.moveaxis(palette.astype(np.uint8)[bands[0]], -1, 0)
    full, bits = np.iinfo(bands.dtype).max, int(image.tags(1, "IMAGE_STRUCTURE").get("NBITS", 0))
    if bits:
        bands *= full // (2**bits - 1)
    return bands if len(bands) in (2, 4) else np.concatenate([bands, np.full_like(bands[:1], full)])
