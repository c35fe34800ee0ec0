"""From a fix to its grid coordinates and height, in fixed point. A step is about 1/32 mm."""

from .codes import BIAS, NO_SHIFT, Form, Need, PointStatus, Warn
from .inputs import RECORD
from .layout import Fix, Header, Number, Record, Row, Work
from .locating import NOWHERE, locate
from .marks import inline, kernel, ptr8, ptr32
from .nodes import OFF_THE_GRID, bilinear, cell_along, has_all_nodes, part_of_cell
from .polynomials import evaluate, row_rest, row_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .grid import Grid

_ABOUT_A_METRE_STEPS = 32_000
_NO_NODES = 0  # as a biased value
_NODES_ARE_NEEDED = -1


@kernel
def convert(words: ptr32, program: ptr8, grid: "Grid") -> int:
    """Fill in the fix, or return the Need that must be met before this is called again."""
    _clear_result(words)
    if words[Fix.STATUS] == PointStatus.NO_FIX:
        return Need.NOTHING
    tile = locate(words)
    if tile == NOWHERE:
        return Need.NOTHING
    side = 0
    if tile == words[Work.TILE]:
        evaluate(words, program)
        side = _side_of_seams(words)
    if tile != words[Work.TILE] or side != words[Work.SIDE]:
        words[Work.WANTED] = tile
        words[Work.WANTED_SIDE] = side
        return Need.RECORD
    return _finish(words, grid)


@inline
def _clear_result(words: ptr32) -> None:
    words[Fix.NORTHING] = Form.EMPTY
    words[Fix.EASTING] = Form.EMPTY
    words[Fix.HEIGHT] = Form.EMPTY
    words[Fix.ZONE] = 0
    words[Fix.FRAME] = 0


@inline
def _side_of_seams(words: ptr32) -> int:
    """0 to 3. All records of a tile have the same seams."""
    return (1 if row_whole(words, Row.SEAM_1) < 0 else 0) + (2 if row_whole(words, Row.SEAM_2) < 0 else 0)


@inline
def _finish(words: ptr32, grid: "Grid") -> int:
    if words[Header.SHIFT_ROWS]:
        outcome = int(grid.find_shift(grid.words))
        if outcome == NO_SHIFT:
            words[Fix.STATUS] = PointStatus.OUTSIDE_AREA
            return Need.NOTHING
        if outcome:
            return outcome
    status = words[Fix.STATUS]
    below_steps = words[Work.ANTENNA_STEPS] - BIAS
    if words[Header.NODE_ROWS] and status == PointStatus.OK:
        model = _biased_model_height(words)
        if model == _NODES_ARE_NEEDED:
            return Need.NODES
        if model == _NO_NODES:
            status = PointStatus.NO_HEIGHT_GEOID
        else:
            below_steps += model - BIAS
            _excuse_zero_separation(words, model - BIAS)
    row_count = Row.HEIGHT + 1 if status == PointStatus.OK else Row.HEIGHT
    for row in range(row_count):
        _store_row(words, row, below_steps if row == Row.HEIGHT else BIAS - words[Work.SHIFT + row])
    words[Fix.STATUS] = status if _is_within_control(words) else PointStatus.OUTSIDE_CONTROL
    words[Fix.ZONE] = words[RECORD + Record.ZONE]
    return Need.NOTHING


@inline
def _excuse_zero_separation(words: ptr32, model_steps: int) -> None:
    """Where the model is near 0, the receiver's 0 may be true."""
    if -_ABOUT_A_METRE_STEPS < model_steps < _ABOUT_A_METRE_STEPS:
        words[Fix.WARNINGS] &= Warn.ALL - Warn.ZERO_SEPARATION


@inline
def _biased_model_height(words: ptr32) -> int:
    """In steps; or _NO_NODES, or _NODES_ARE_NEEDED."""
    north = row_whole(words, Row.NODE_ROW)
    east = row_whole(words, Row.NODE_COLUMN)
    row = cell_along(north, row_rest(words, Row.NODE_ROW), words[Header.NODE_ROWS])
    column = cell_along(east, row_rest(words, Row.NODE_COLUMN), words[Header.NODE_COLUMNS])
    if row == OFF_THE_GRID or column == OFF_THE_GRID:
        return _NO_NODES
    cell = row * words[Header.NODE_COLUMNS] + column
    if cell != words[Work.CELL]:
        words[Work.WANTED] = cell
        return _NODES_ARE_NEEDED
    if not has_all_nodes(words, Work.NODES, 1):
        return _NO_NODES
    north_part = part_of_cell(north, row_rest(words, Row.NODE_ROW), row)
    east_part = part_of_cell(east, row_rest(words, Row.NODE_COLUMN), column)
    return bilinear(words, Work.NODES, 1, north_part, east_part)


@inline
def _store_row(words: ptr32, row: int, less_steps: int) -> None:
    """As the Number of the northing, the easting or the height."""
    steps_per_unit = words[Header.STEPS_PER_UNIT]
    whole = row_whole(words, row)
    rest_steps = row_rest(words, row)
    if less_steps:
        carry = (rest_steps - less_steps) // steps_per_unit
        whole += carry
        rest_steps -= less_steps + carry * steps_per_unit
    slot = Fix.NORTHING + Number.WORDS * row
    words[slot] = Form.MINUS if whole < 0 else Form.PLUS
    if whole < 0:
        whole = -1 - whole if rest_steps else 0 - whole
        rest_steps = steps_per_unit - rest_steps if rest_steps else 0
    words[slot + Number.WHOLE] = whole
    words[slot + Number.FRACTION] = rest_steps * words[Header.NANOUNITS_PER_STEP]


@inline
def _is_within_control(words: ptr32) -> bool:
    """The calibration's rectangle spans −1 to 1."""
    return -1 <= row_whole(words, Row.ALONG) <= 0 and -1 <= row_whole(words, Row.ACROSS) <= 0
