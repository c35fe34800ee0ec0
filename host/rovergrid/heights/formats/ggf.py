"""Trimble's GGF. Trimble does not publish it; the layout is the one that the open readers agree on."""

import struct
from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..grid import Lattice, ModelGrid
from .raster import check_raster_size, raster_reader

MARK = b"TNL GRID FILE"
# version; south, north, west, east, the two steps; rows, columns; no data, divisor; six bytes of flags
_HEADER = struct.Struct("<H46x6d2I16x2d2x6B2x")
_FOOTER_BYTES = {0: 0, 1: 16}  # by version
_IS_SCALED, _IS_NOT_GEOGRAPHIC = 0b10, 0b110_0000
_UNITS_M = {0: 1, 0b1: 0.001, 0b10: 0.01, 0b100: 1}
_TYPES = {0b10: "<i2", 0b100: "<i4", 0b1000: "<f4", 0b1_0000: "<f8"}
_ASCENDING = (0, 1)


def open_ggf(stream: IO[bytes]) -> ModelGrid:
    if len(header := stream.read(_HEADER.size)) < _HEADER.size:
        raise InputError(f"the file is truncated: a GGF header alone has {_HEADER.size} bytes")
    version, south, north, west, east, *steps, rows, columns, no_data, divisor = _HEADER.unpack(header)[:11]
    options, unit, _, number_type, lat_order, lon_order = _HEADER.unpack(header)[11:]
    is_known = (
        version in _FOOTER_BYTES and unit in _UNITS_M and number_type in _TYPES and lat_order in (0, 1, 2)
    )
    if not is_known or options & _IS_NOT_GEOGRAPHIC or lon_order not in _ASCENDING:
        raise InputError("it is a kind of GGF that rovergrid does not read; export it as GeoTIFF, GTX or ISG")
    lattice = Lattice(south, west, steps[0], steps[1], rows, columns)
    if not (abs(lattice.north_deg - north) < 1e-4 and abs(lattice.east_deg - east) < 1e-4):
        raise InputError("its header is damaged: the steps do not lead from edge to edge")
    if options & _IS_SCALED and not divisor > 0:
        raise InputError("its header is damaged: it has no scale")
    dtype = np.dtype(_TYPES[number_type])
    check_raster_size(stream, lattice, dtype.itemsize, _FOOTER_BYTES[version])
    read_stored = raster_reader(stream, _HEADER.size, lattice, dtype, north_first=lat_order not in _ASCENDING)

    def read(rows: Ints, columns: Ints) -> Floats:
        stored = read_stored(rows, columns)
        values = stored / divisor if options & _IS_SCALED else stored
        is_missing = bool(no_data) & (
            np.isclose(stored, no_data, rtol=1e-7) | np.isclose(values, no_data, rtol=1e-7)
        )
        return np.where(is_missing, np.nan, values * _UNITS_M[unit])

    return ModelGrid(lattice, read)
