"""GeoTIFF in latitude and longitude, with the metadata of PROJ's "Geodetic TIFF grids" where it has them."""

import itertools
import logging
import math
import struct
from dataclasses import dataclass
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from ...arrays import Floats, Ints
from ...errors import InputError
from ...geodesy.area import Area
from ..grid import Lattice, ModelGrid, NodeReader
from .raster import raster_reader
from .tiffblocks import DECOMPRESSORS, decode_block

MAX_BLOCK_BYTES = 50_000_000
MAX_SUBGRIDS = 1000
_PIXEL_SCALE, _TIEPOINT, _TRANSFORMATION, _GEO_KEYS = 33550, 33922, 34264, 34735
_METADATA, _NO_DATA = 42112, 42113
_MODEL_TYPE_KEY, _RASTER_TYPE_KEY, _CRS_KEY, _ELLIPSOID_KEY = 1024, 1025, 2048, 2056
_GEOGRAPHIC, _PIXEL_IS_POINT, _USER_DEFINED = 2, 2, 32767
_HEIGHT_MODEL = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_HEIGHT_BANDS = ("geoid_undulation", "hydroid_height")
_UNITS_M = {"metre": 1.0, "meter": 1.0, "m": 1.0, "us survey foot": 1200 / 3937, "foot": 0.3048}

# tifffile logs each damaged tag, which is raised here as an error.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class _Image:
    """What one image of the file says, as plain numbers."""

    lattice: Lattice
    north_first: bool
    dtype: np.dtype
    block_shape: tuple[int, int, int]  # rows, columns, interleaved bands
    band: int  # among the interleaved ones
    blocks: list[tuple[int, int]]  # offset and length
    compression: int
    predictor: int
    no_data: float
    scale_m: float
    offset_m: float
    keys: dict[int, int]


def open_geotiff(stream: IO[bytes], area: Area) -> ModelGrid:
    file_bytes = stream.seek(0, 2)
    stream.seek(0)
    try:
        with tifffile.TiffFile(stream, name="grid.tif") as tiff:
            pages: Any = itertools.islice(tiff.pages, MAX_SUBGRIDS)
            images = [_describe(page, file_bytes) for page in pages if not page.subfiletype]  # no overviews
        keys = images[0].keys
    except InputError:
        raise
    except Exception as error:  # tifffile meets a damaged tag with any exception
        raise InputError(f"the TIFF header is truncated or damaged ({error})") from None
    image = _finest(images, area)
    read_stored = _stored_reader(stream, image)

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes = read_stored(rows, columns)
        nodes[nodes == image.no_data] = np.nan
        nodes *= image.scale_m
        nodes += image.offset_m
        return nodes

    frame, ellipsoid = (
        f"EPSG:{keys[key]}" if keys.get(key, _USER_DEFINED) != _USER_DEFINED else None
        for key in (_CRS_KEY, _ELLIPSOID_KEY)
    )
    if keys.get(_CRS_KEY) == _USER_DEFINED:
        ellipsoid = ellipsoid or "user-defined"
    return ModelGrid(image.lattice, read, frame=frame, ellipsoid=None if frame else ellipsoid)


def _finest(images: list[_Image], area: Area) -> _Image:
    """PROJ takes the finest subgrid at each point. A table has one grid, so one must serve the whole area."""
    meeting = [image for image in images if image.lattice.meets(area)]
    finest = min(meeting or images[:1], key=lambda image: image.lattice.lat_step_deg)
    if len(meeting) > 1 and not finest.lattice.covers(area):
        raise InputError(
            f"the area {area} runs over the edge of its subgrid {finest.lattice}; "
            "give an --area inside or outside that"
        )
    return finest


def _check_directory(page: Any, file_bytes: int) -> None:
    """tifffile skips a tag or a further image that it cannot read, and that may be the scale or a subgrid."""
    form, handle = page.parent.tiff, page.parent.filehandle
    handle.seek(page.offset)
    (tag_count,) = struct.unpack(form.tagnoformat, handle.read(form.tagnosize))
    handle.seek(page.offset + form.tagnosize + tag_count * form.tagsize)
    (next_offset,) = struct.unpack(form.offsetformat, handle.read(form.offsetsize))
    if tag_count != len(page.tags) or next_offset >= file_bytes:
        raise InputError("the TIFF header is truncated or damaged")


def _describe(page: Any, file_bytes: int) -> _Image:
    _check_directory(page, file_bytes)
    blocks = [(int(at), int(size)) for at, size in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if max(map(sum, blocks)) > file_bytes:
        raise InputError(f"the file is truncated: its pixels run past its {file_bytes:,} bytes")
    if page.compression not in DECOMPRESSORS or page.predictor not in (1, 2, 3):
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"its compression ({name}) is not supported; save it with DEFLATE, LZW or none")
    if page.bitspersample not in (16, 32, 64) or page.dtype.kind not in "iuf":
        raise InputError("it is a picture: a height model has numbers of 16, 32 or 64 bits")
    keys = _geo_keys(page) or _geo_keys(page.parent.pages.first)
    lattice, north_first = _lattice(page, keys)
    rows, columns = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, lattice.columns)
    )
    shape = (int(rows), int(columns), int(page.samplesperpixel) if page.planarconfig == 1 else 1)
    per_plane = math.ceil(lattice.rows / shape[0]) * math.ceil(lattice.columns / shape[1])
    if min(shape) < 1 or len(blocks) != per_plane * page.samplesperpixel // shape[2]:
        raise InputError(
            f"its header claims {lattice.rows:,} × {lattice.columns:,} nodes, which its {len(blocks):,} "
            "blocks of pixels do not hold"
        )
    band, scale_m, offset_m = _height_band(
        page.tags.valueof(_METADATA, "<GDALMetadata/>"), page.samplesperpixel
    )
    plane, band = divmod(band, shape[2])
    no_data = float(page.tags.valueof(_NO_DATA, "nan"))
    return _Image(
        lattice,
        north_first,
        page.dtype.newbyteorder(page.parent.byteorder),
        shape,
        band,
        blocks[plane * per_plane : (plane + 1) * per_plane],
        int(page.compression),
        int(page.predictor),
        float(page.dtype.type(no_data)) if page.dtype.kind == "f" else no_data,
        scale_m,
        offset_m,
        keys,
    )


def _geo_keys(page: Any) -> dict[int, int]:
    entries = [int(entry) for entry in page.tags.valueof(_GEO_KEYS, ())]
    return {entries[at]: entries[at + 3] for at in range(4, len(entries), 4) if entries[at + 1] == 0}


def _lattice(page: Any, keys: dict[int, int]) -> tuple[Lattice, bool]:
    if keys.get(_MODEL_TYPE_KEY, _GEOGRAPHIC) != _GEOGRAPHIC:
        raise InputError("its coordinates are projected; use the model's version in latitude and longitude")
    scale, tie, matrix = (page.tags.valueof(tag) for tag in (_PIXEL_SCALE, _TIEPOINT, _TRANSFORMATION))
    if scale is not None and tie is not None:
        across_deg, down_deg = float(scale[0]), -float(scale[1])
        lon_deg, lat_deg = float(tie[3] - tie[0] * across_deg), float(tie[4] - tie[1] * down_deg)
    elif matrix is not None and matrix[1] == matrix[4] == 0:
        across_deg, lon_deg, down_deg, lat_deg = (float(matrix[index]) for index in (0, 3, 5, 7))
    else:
        raise InputError("the TIFF does not say where its pixels lie, or they are rotated")
    if keys.get(_RASTER_TYPE_KEY) != _PIXEL_IS_POINT:  # the position is that of a pixel's corner
        lon_deg, lat_deg = lon_deg + across_deg / 2, lat_deg + down_deg / 2
    rows, columns = int(page.imagelength), int(page.imagewidth)
    south_deg = min(lat_deg, lat_deg + (rows - 1) * down_deg)
    return Lattice(south_deg, lon_deg, abs(down_deg), across_deg, rows, columns), down_deg < 0


def _height_band(metadata: str, bands: int) -> tuple[int, float, float]:
    """The band that holds the heights, and its scale and offset in metres."""
    entries = [
        (item.get("sample"), item.get("name", "").upper(), (item.text or "").strip())
        for item in ElementTree.fromstring(metadata).iter("Item")
    ]
    described = {text: int(sample or 0) for sample, name, text in entries if name == "DESCRIPTION"}
    band = next((described[name] for name in _HEIGHT_BANDS if name in described), None)
    items = {name: text for sample, name, text in entries if sample in (None, str(band or 0))}
    if items.get("TYPE", _HEIGHT_MODEL) != _HEIGHT_MODEL:
        raise InputError(f"it is a grid of {items['TYPE']}, not of heights above the ellipsoid")
    if (band is None and described and bands > 1) or not 0 <= (band or 0) < bands:
        raise InputError(f"none of its {bands} bands is described as {_HEIGHT_BANDS[0]}")
    unit = items.get("UNITTYPE", "metre").lower()
    if unit not in _UNITS_M:
        raise InputError(f"its unit is {unit!r}; expected metre, foot or US survey foot")
    unit_m = _UNITS_M[unit]
    return band or 0, float(items.get("SCALE", 1)) * unit_m, float(items.get("OFFSET", 0)) * unit_m


def _stored_reader(stream: IO[bytes], image: _Image) -> NodeReader:
    lattice, (block_rows, block_columns, _) = image.lattice, image.block_shape
    block_bytes = math.prod(image.block_shape) * image.dtype.itemsize
    is_one_block = image.block_shape == (lattice.rows, lattice.columns, 1)
    if is_one_block and (image.compression, image.predictor, image.blocks[0][1]) == (1, 1, block_bytes):
        return raster_reader(stream, image.blocks[0][0], lattice, image.dtype, north_first=image.north_first)
    if block_bytes > MAX_BLOCK_BYTES:
        raise InputError(
            f"its header claims blocks of {block_bytes:,} bytes, more than the limit of {MAX_BLOCK_BYTES:,}; "
            "save it with tiles"
        )

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes = np.full((len(rows), len(columns)), np.nan)
        down, inner_rows = np.divmod(lattice.rows - 1 - rows if image.north_first else rows, block_rows)
        across, inner_columns = np.divmod(columns, block_columns)
        for i, j in itertools.product(np.unique(down).tolist(), np.unique(across).tolist()):
            offset, length = image.blocks[i * math.ceil(lattice.columns / block_columns) + j]
            if length:  # GDAL leaves out a block that has no data
                stream.seek(offset)
                needed_rows = min(block_rows, lattice.rows - i * block_rows)
                data = stream.read(min(length, 2 * block_bytes + 1000))
                block = decode_block(
                    data, image.block_shape, image.dtype, image.compression, image.predictor, needed_rows
                )
                wanted = np.ix_(inner_rows[down == i], inner_columns[across == j])
                nodes[np.ix_(down == i, across == j)] = block[:, :, image.band][wanted]
        return nodes

    return read
