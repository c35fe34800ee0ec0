"""GeographicLib's geoids: a 16-bit PGM image of the world from 90° N, 0° E, scaled as its comments say."""

from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...gravity.headers import header_number, keyword_values
from ..grid import Lattice, ModelGrid
from .raster import check_raster_size, raster_reader

_MAX_HEADER_LINES = 200


def open_pgm(stream: IO[bytes]) -> ModelGrid:
    comments, words = [], list[str]()
    for _ in range(_MAX_HEADER_LINES):
        text, _mark, comment = stream.readline(1000).decode("latin-1").partition("#")
        comments.append(comment)
        words += text.split()
        if len(words) >= 4:
            break
    if len(words) != 4 or not all(word.isdecimal() for word in words[1:]):
        raise InputError("the PGM header is truncated or damaged")
    columns, rows, largest = map(int, words[1:])
    if largest != 0xFFFF or columns % 2 or rows % 2 == 0 or min(rows, columns) < 2:
        raise InputError("not a GeographicLib geoid: those have 16 bits, an even width and an odd height")
    header = keyword_values(comments)
    offset_m, scale_m = header_number(header, "offset"), header_number(header, "scale")
    if scale_m <= 0 or header.get("origin", "90N") != "90N":
        raise InputError("not a GeographicLib geoid: those have a positive Scale and the Origin 90N 0E")
    lattice = Lattice(-90, 0, 180 / (rows - 1), 360 / columns, rows, columns)
    start = stream.tell()
    check_raster_size(stream, lattice, 2)
    read_stored = raster_reader(stream, start, lattice, np.dtype(">u2"), north_first=True)

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes_m = read_stored(rows, columns)
        nodes_m *= scale_m
        nodes_m += offset_m
        return nodes_m

    return ModelGrid(lattice, read, kind="geoid", frame="WGS84")
