"""Nodes stored as rows of binary numbers, read a row at a time."""

import os
from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..grid import Lattice, NodeReader


def check_raster_size(stream: IO[bytes], lattice: Lattice, node_bytes: int, footer_bytes: int = 0) -> None:
    """The nodes must fill the rest of the file: with a wrong row length, every one would be misplaced."""
    start = stream.tell()
    expected, found = (
        lattice.rows * lattice.columns * node_bytes + footer_bytes,
        stream.seek(0, os.SEEK_END) - start,
    )
    if found != expected:
        cause = "the file is truncated" if found < expected else "it is not of this format"
        raise InputError(
            f"its header claims {lattice.rows:,} × {lattice.columns:,} nodes ({expected:,} bytes) but "
            f"{found:,} bytes follow: {cause}, or the header is damaged"
        )


def raster_reader(
    stream: IO[bytes], start: int, lattice: Lattice, dtype: np.dtype, *, north_first: bool
) -> NodeReader:
    """A reader of the stored numbers, unscaled."""

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes = np.empty((len(rows), len(columns)))
        first, count = int(columns.min()), int(np.ptp(columns)) + 1
        for line, row in zip(nodes, (lattice.rows - 1 - rows if north_first else rows).tolist(), strict=True):
            stream.seek(start + (row * lattice.columns + first) * dtype.itemsize)
            line[:] = np.frombuffer(stream.read(count * dtype.itemsize), dtype)[columns - first]
        return nodes

    return read
