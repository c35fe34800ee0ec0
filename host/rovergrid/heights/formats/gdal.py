"""The formats that GDAL reads for us."""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...text.extras import import_gis
from ..grid import Lattice, ModelGrid

# GDAL's driver, and the format's name
_BY_MARK = {
    rb"(?i)(\xef\xbb\xbf)?\s*(ncols|nrows)\s+\d": ("AAIGrid", "an ESRI ASCII grid"),
    rb"DSAA": ("GSAG", "a Surfer grid"),
    rb"DSBB": ("GSBG", "a Surfer grid"),
    rb"DSRB": ("GS7BG", "a Surfer grid"),
    rb"NUM_OREC": ("NTv2", "an NTv2 grid"),
}
_BY_SUFFIX = {".bin": ("NGSGEOID", "an NGS grid"), ".byn": ("BYN", "a Canadian BYN grid")}
_BYN_HEADER_BYTES = 80
_NTV2_TARGET = slice(104, 112)


def gdal_format(start: bytes, suffix: str) -> tuple[str, str] | None:
    return next((each for mark, each in _BY_MARK.items() if re.match(mark, start)), _BY_SUFFIX.get(suffix))


def open_with_gdal(path: str, start: bytes, driver: str, name: str) -> ModelGrid:
    if driver == "NTv2" and not re.search(rb"(?i)AHD|AVWS", start[_NTV2_TARGET]):
        raise InputError(
            "it is a horizontal shift grid, not AUSGeoid; name it in --operation or with +nadgrids"
        )
    rasterio = import_gis("rasterio", f"it is {name}, which")

    @contextlib.contextmanager
    def opened() -> Iterator[Any]:
        try:
            with rasterio.Env(AAIGRID_DATATYPE="Float64"), rasterio.open(path, driver=driver) as raster:
                yield raster
        except rasterio.errors.RasterioError as error:
            raise InputError(f"it is damaged, or not {name}: {str(error.__cause__ or error)[:200]}") from None

    with opened() as raster:
        lon_step, skew, west, other_skew, lat_step, north = raster.transform[:6]
        is_turned = skew or other_skew or lat_step >= 0
        if is_turned or len(raster.subdatasets) > 1 or (raster.crs and raster.crs.is_projected):
            raise InputError(f"it is {name}, but not a single one in latitude and longitude")
        node_bytes = raster.count * np.dtype(raster.dtypes[0]).itemsize
        if (
            driver == "BYN"
            and os.path.getsize(path) != _BYN_HEADER_BYTES + raster.width * raster.height * node_bytes
        ):
            raise InputError("its size is not what its header says")  # GDAL would read zeros
        south = north + (raster.height - 0.5) * lat_step
        lattice = Lattice(south, west + lon_step / 2, -lat_step, lon_step, raster.height, raster.width)
        # Only a .prj states a frame: for the other formats GDAL makes one up.
        code = raster.crs.to_epsg() if raster.crs and driver == "AAIGrid" else None

    def read(rows: Ints, columns: Ints) -> Floats:
        lines = lattice.rows - 1 - rows
        window = (int(lines.min()), int(lines.max()) + 1), (int(columns.min()), int(columns.max()) + 1)
        with opened() as raster:
            block = raster.read(1, window=window, masked=True).astype(np.float64).filled(np.nan)
            return (
                block[np.ix_(lines - lines.min(), columns - columns.min())] * raster.scales[0]
                + raster.offsets[0]
            )

    return ModelGrid(lattice, read, frame=f"EPSG:{code}" if code else None)
