"""NOAA's GTX: a big-endian header, then 32-bit floats in rows from the south."""

import struct
from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..grid import Lattice, ModelGrid
from .raster import check_raster_size, raster_reader

# south, west, latitude step, longitude step, rows, columns
_HEADER = struct.Struct(">4d2i")
_NO_DATA = float(np.float32(-88.8888))


def open_gtx(stream: IO[bytes]) -> ModelGrid:
    header = stream.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise InputError(f"the file is truncated: a GTX header alone has {_HEADER.size} bytes")
    lattice = Lattice(*_HEADER.unpack(header))
    check_raster_size(stream, lattice, 4)
    read_stored = raster_reader(stream, _HEADER.size, lattice, np.dtype(">f4"), north_first=False)

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes_m = read_stored(rows, columns)
        nodes_m[nodes_m == _NO_DATA] = np.nan
        return nodes_m

    return ModelGrid(lattice, read)
