"""Finds a fix's record, and sets the four variables of its polynomials."""

from .codes import BIAS, BILLION, TURN_MIN, Datum, Form, PointStatus, Warn
from .fields import whole_of
from .layout import Axis, Fix, Header, Number, Term, Work
from .marks import inline, ptr32
from .polynomials import set_term

NOWHERE = -1

_MIDDLE_HEIGHT_01MM = 45_000_000
_HEIGHT_REACH_01MM = 65_000_000  # from −2000 to 11,000 m; times 16 it is just below 2**30
_DAY_BITS = 18  # half of the trusted span is under 4096 days, so the term stays below 2**30


@inline
def locate(words: ptr32) -> int:
    """The tile's record; or NOWHERE, with the status set."""
    record = _frame_number(words)
    words[Fix.FRAME] = record + 1
    term = Term.LAT
    while term <= Term.LON and record != NOWHERE:
        axis = Header.LAT_AXIS + Axis.WORDS * term
        tile = _locate_on_axis(words, Fix.LAT + Number.WORDS * term, axis, term)
        record = record * words[axis + Axis.TILES] + tile if tile != NOWHERE else NOWHERE
        term += 1
    if record == NOWHERE:
        return NOWHERE
    refusal = _set_height_and_day(words)
    if refusal:
        words[Fix.STATUS] = refusal
        return NOWHERE
    return record


@inline
def _frame_number(words: ptr32) -> int:
    """A table has the one frame that its recipe names, or else WGS-84 and then PZ-90.11."""
    datum = words[Fix.DATUM]
    if words[Header.NAMED_DATUM]:
        if datum and datum != words[Header.NAMED_DATUM]:
            words[Fix.WARNINGS] |= Warn.DATUM_CONFLICT
    elif datum == Datum.P90:
        return 1
    elif datum and datum != Datum.W84:
        words[Fix.STATUS] = PointStatus.UNKNOWN_DATUM
        return NOWHERE
    return 0


@inline
def _is_before(minutes: int, fraction: int, other_minutes: int, other_fraction: int) -> bool:
    return minutes < other_minutes or (minutes == other_minutes and fraction < other_fraction)


@inline
def _locate_on_axis(words: ptr32, angle: int, axis: int, term: int) -> int:
    """The tile along one axis. Its term runs from −1e9 to 1e9 across the tile."""
    minutes = whole_of(words, angle) - whole_of(words, angle) // 100 * 40
    fraction = words[angle + Number.FRACTION]  # in 1e-9 minutes, and always counted upwards
    if words[angle] == Form.MINUS:
        minutes = -1 - minutes if fraction else 0 - minutes
        fraction = BILLION - fraction if fraction else 0
    fraction += words[Work.BASE_SHIFT + term] - BIAS
    if fraction < 0:
        fraction += BILLION
        minutes -= 1
    elif fraction >= BILLION:
        fraction -= BILLION
        minutes += 1
    minutes -= words[axis + Axis.ORIGIN] + TURN_MIN
    while _is_before(minutes, fraction, words[axis + Axis.LOW], words[axis + Axis.LOW_FRACTION]):
        minutes += TURN_MIN
    if _is_before(words[axis + Axis.HIGH], words[axis + Axis.HIGH_FRACTION], minutes, fraction):
        words[Fix.STATUS] = PointStatus.OUTSIDE_AREA
        return NOWHERE
    tile = minutes >> words[axis + Axis.SHIFT]
    if tile == words[axis + Axis.TILES]:  # on the far edge
        tile -= 1
    half_bits = words[axis + Axis.SHIFT] - 1  # half a tile is 2**half_bits minutes
    from_centre_min = minutes - (2 * tile + 1 << half_bits)
    rounding = 1 << half_bits >> 1
    set_term(words, term, from_centre_min * (BILLION >> half_bits) + (fraction + rounding >> half_bits))
    return tile


@inline
def _set_height_and_day(words: ptr32) -> int:
    """Returns the status that refuses the fix, or OK."""
    from_middle_01mm = words[Fix.ESTIMATE] - (BIAS + _MIDDLE_HEIGHT_01MM)
    from_middle_01mm += words[Work.BASE_SHIFT + Term.HEIGHT] - BIAS
    if from_middle_01mm < -_HEIGHT_REACH_01MM or from_middle_01mm > _HEIGHT_REACH_01MM:
        return PointStatus.OUTSIDE_HEIGHTS
    set_term(words, Term.HEIGHT, 16 * from_middle_01mm)
    from_middle_days = 0
    if words[Header.LAST_DAY]:
        if not words[Fix.DATE]:
            return PointStatus.NO_DATE
        if words[Fix.DAY] < words[Header.FIRST_DAY] or words[Fix.DAY] > words[Header.LAST_DAY]:
            return PointStatus.BAD_DATE
        from_middle_days = words[Fix.DAY] - (words[Header.FIRST_DAY] + words[Header.LAST_DAY] >> 1)
    set_term(words, Term.DAY, from_middle_days << _DAY_BITS)
    return PointStatus.OK
