"""Bilinear interpolation among a grid's nodes, such as the height model's.

The nodes are stored, not fitted, so the board matches the interpolation of the user's file, kinks included.
"""

from .layout import Row
from .marks import inline, ptr32

OFF_THE_GRID = -1

_EDGE_STEPS = 4  # of a cell's 2**20: rounding must not push a fix off the outermost nodes
_SPLIT_BITS = 10


@inline
def cell_along(whole: int, rest: int, node_count: int) -> int:
    """The cell in which a position lies along one axis, or OFF_THE_GRID."""
    if whole == node_count - 1 and rest <= _EDGE_STEPS:
        return whole - 1
    if whole == -1 and rest >= Row.STEPS - _EDGE_STEPS:
        return 0
    return whole if whole >= 0 and whole < node_count - 1 else OFF_THE_GRID


@inline
def part_of_cell(whole: int, rest: int, cell: int) -> int:
    """From 0 to Row.STEPS."""
    return rest if whole == cell else Row.STEPS if whole > cell else 0


@inline
def scaled(value: int, part: int) -> int:
    """`value` × `part` / 2**20, rounded. The value is under 2**21, and `part` at most 2**20.

    That is split, so that each product fits.
    """
    return (
        value * (part >> _SPLIT_BITS)
        + (value * (part & (1 << _SPLIT_BITS) - 1) >> _SPLIT_BITS)
        + (1 << _SPLIT_BITS - 1)
        >> _SPLIT_BITS
    )


@inline
def _between(start: int, end: int, part: int) -> int:
    rise = end - start
    return start + scaled(rise, part)


@inline
def bilinear(words: ptr32, nodes: int, stride: int, north_part: int, east_part: int) -> int:
    """The four nodes are `stride` words apart: south-west, south-east, north-west, north-east."""
    south = _between(words[nodes], words[nodes + stride], east_part)
    north = _between(words[nodes + 2 * stride], words[nodes + 3 * stride], east_part)
    return _between(south, north, north_part)


@inline
def has_all_nodes(words: ptr32, nodes: int, stride: int) -> bool:
    """0 is no data."""
    return (
        words[nodes] != 0
        and words[nodes + stride] != 0
        and words[nodes + 2 * stride] != 0
        and words[nodes + 3 * stride] != 0
    )
