"""The array types of the reference core."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Texts = NDArray[Any]


def as_floats(*values: ArrayLike) -> tuple[Floats, ...]:
    """Scalars or arrays, broadcast to one shape of at least one dimension."""
    return tuple(np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, dtype=np.float64)) for v in values)))


def runs(column: NDArray[Any]) -> tuple[list[Any], Ints]:
    """The value and the length of each run of equal values."""
    is_edge = np.ones(len(column) + 1, dtype=bool)
    is_edge[1:-1] = column[1:] != column[:-1]
    edges = is_edge.nonzero()[0]
    return column[edges[:-1]].tolist(), edges[1:] - edges[:-1]


def map_runs(function: Callable[[Any], Any], column: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """`function` of each value, for a column that seldom changes: it is called once for each run."""
    values, lengths = runs(column)
    return np.array([function(value) for value in values], dtype=dtype).repeat(lengths)
