"""What a shift grid adds to a tile's smooth coordinates. docs/table-format.md defines the arithmetic."""

from .codes import BIAS, NO_SHIFT, Need
from .layout import Header, Lookup, Row, Work
from .marks import inline, kernel, ptr32
from .nodes import OFF_THE_GRID, bilinear, cell_along, has_all_nodes, part_of_cell, scaled
from .polynomials import row_rest, row_whole


@kernel
def find_shift(words: ptr32) -> int:
    """Set Work.SHIFT. Returns a Need, or NO_SHIFT outside the grid.

    A grid that is used backwards is looked up at the shifted position, so a second look corrects the first.
    Each keeps its own cell, which makes the result independent of earlier fixes.
    """
    words[Work.OFFSET + Lookup.NORTH] = BIAS
    words[Work.OFFSET + Lookup.EAST] = BIAS
    lookup = Work.LOOKUPS
    outcome = Need.NOTHING
    while lookup != Work.LOOKUPS + 2 * Lookup.WORDS and outcome == Need.NOTHING:
        outcome = _look_up(words, lookup)
        lookup += Lookup.WORDS
    if outcome == Need.NOTHING:
        _project_offset(words)
    return outcome


@inline
def _look_up(words: ptr32, lookup: int) -> int:
    """Replace Work.OFFSET by the nodes' at the position that it gives."""
    north = _moved_rest(words, Row.SHIFT_ROW, Lookup.NORTH)
    east = _moved_rest(words, Row.SHIFT_COLUMN, Lookup.EAST)
    north_whole = row_whole(words, Row.SHIFT_ROW) + (north >> Row.STEP_BITS)
    east_whole = row_whole(words, Row.SHIFT_COLUMN) + (east >> Row.STEP_BITS)
    north &= Row.STEPS - 1
    east &= Row.STEPS - 1
    row = cell_along(north_whole, north, words[Header.SHIFT_ROWS])
    column = cell_along(east_whole, east, words[Header.SHIFT_COLUMNS])
    if row == OFF_THE_GRID or column == OFF_THE_GRID:
        return NO_SHIFT
    cell = row * words[Header.SHIFT_COLUMNS] + column
    if cell != words[lookup + Lookup.CELL]:
        words[Work.WANTED] = cell
        return Need.FIRST_SHIFTS if lookup == Work.LOOKUPS else Need.SECOND_SHIFTS
    if not has_all_nodes(words, lookup + Lookup.NODES, Lookup.AXES):
        return NO_SHIFT
    north = part_of_cell(north_whole, north, row)
    east = part_of_cell(east_whole, east, column)
    axis = 0
    while axis != Lookup.AXES:
        words[Work.OFFSET + axis] = bilinear(words, lookup + Lookup.NODES + axis, Lookup.AXES, north, east)
        axis += 1
    return Need.NOTHING


@inline
def _moved_rest(words: ptr32, row: int, axis: int) -> int:
    """Within a few cells of 0, in steps of a cell."""
    return row_rest(words, row) + scaled(
        words[Work.OFFSET + axis] - BIAS, words[Header.CELLS_PER_STEP + axis]
    )


@inline
def _project_offset(words: ptr32) -> None:
    """From along the meridian and the parallel to along the grid's axes, by the four rows of derivatives."""
    words[Work.SHIFT + Row.NORTHING] = BIAS
    words[Work.SHIFT + Row.EASTING] = BIAS
    entry = 0
    while entry != Lookup.AXES * Lookup.AXES:
        offset_steps = words[Work.OFFSET + (entry & 1)] - BIAS
        row = Row.DERIVATIVES + entry
        part = row_rest(words, row)
        words[Work.SHIFT + (entry >> 1)] += offset_steps * row_whole(words, row) + scaled(offset_steps, part)
        entry += 1
