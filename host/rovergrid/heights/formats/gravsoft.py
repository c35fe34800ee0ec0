"""GRAVSOFT's text grid: south, north, west, east and the two steps, then rows from the north."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...text.decoding import line_blocks
from ...text.number_table import parse_cells, refuse_cut_number
from ..grid import Lattice, ModelGrid

_HEADER_NUMBERS = 6
_ROUNDED_CELLS = 0.05  # a step such as 0.0166667 is rounded


def _lattice(header: list[float]) -> Lattice | None:
    south, north, west, east, lat_step, lon_step = header
    if not (-90 <= south < north <= 90 and -360 <= west < east <= 360 and lat_step > 0 and lon_step > 0):
        return None
    cells = (north - south) / lat_step, (east - west) / lon_step
    if any(
        abs(count - round(count)) > _ROUNDED_CELLS + count * 1e-4 or not 0.9 < count < 1e6 for count in cells
    ):
        return None
    rows, columns = map(round, cells)
    return Lattice(south, west, (north - south) / rows, (east - west) / columns, rows + 1, columns + 1)


def is_gravsoft(lines: list[str]) -> bool:
    words = next((line.split() for line in lines if line.strip()), [])
    try:
        return len(words) == _HEADER_NUMBERS and _lattice(list(map(float, words))) is not None
    except (ValueError, InputError):
        return False


def _numbers(stream: IO[bytes]) -> Iterator[Floats]:
    for first_line, lines in line_blocks(stream):
        try:
            yield np.array(" ".join(lines).split(), dtype=np.float64)
        except ValueError:  # which names the line, or reads a Fortran exponent
            yield np.array(
                [value for n, line in enumerate(lines, first_line) for value in parse_cells(line.split(), n)]
            )


def open_gravsoft(stream: IO[bytes]) -> ModelGrid:
    refuse_cut_number(stream)
    header = next(_numbers(stream))[:_HEADER_NUMBERS].tolist()
    if len(header) < _HEADER_NUMBERS or not (lattice := _lattice(header)):
        raise InputError("a GRAVSOFT grid begins with south, north, west, east and two steps, in degrees")
    if (count := sum(map(len, _numbers(stream))) - _HEADER_NUMBERS) != lattice.rows * lattice.columns:
        raise InputError(
            f"its header claims {lattice.rows:,} × {lattice.columns:,} nodes, but {count:,} follow"
        )

    def read(rows: Ints, columns: Ints) -> Floats:
        places = _HEADER_NUMBERS + (lattice.rows - 1 - rows[:, None]) * lattice.columns + columns
        nodes_m, start = np.empty(places.shape), 0
        for block in _numbers(stream):
            is_here = (places >= start) & (places < start + len(block))
            nodes_m[is_here] = block[places[is_here] - start]
            start += len(block)
        return nodes_m

    return ModelGrid(lattice, read)
