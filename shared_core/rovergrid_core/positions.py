"""What a sentence with a position says: its quality, its place and its ellipsoidal height."""

from .codes import BIAS, Char, Form, PointStatus, Quality, Warn
from .dates import fill_date
from .fields import copy_words, is_letter, whole_of
from .inputs import Kind, Rank, Solution
from .layout import SENT_WORDS, Epoch, Field, Fix, Header, Number, Stream, Text
from .marks import inline, ptr8, ptr32

_FOOT_01MM = 3048
_FEWEST_SATELLITES_IN_3D = 4


@inline
def stated_quality(words: ptr32, kind: int) -> int:
    solution = words[kind + Kind.SOLUTION]
    if solution == Solution.DIGIT:
        return whole_of(words, Field.DIGIT) if words[Field.DIGIT] else Quality.NONE
    if solution == Solution.TRIMBLE:
        return _adapt_ggk(words)
    if solution == Solution.VALID_AND_MODES and not is_letter(words, Field.VALID, Char.A):
        return Quality.NONE
    if not words[Field.MODES]:
        return Quality.SINGLE
    return _quality_of_modes(words[Field.MODES + Text.LETTERS])


@inline
def _adapt_ggk(words: ptr32) -> int:
    """Its date is mmddyy, and a 2D solution has no height. Returns the quality."""
    mmddyy = whole_of(words, Field.DDMMYY)
    words[Field.DDMMYY + Number.WHOLE] = mmddyy + (mmddyy // 100 % 100 - mmddyy // 10000) * 9900
    number = whole_of(words, Field.DIGIT) if words[Field.DIGIT] else 0
    if Quality.TRIMBLE_2D >> number & 1:
        words[Field.ALTITUDE] = Form.EMPTY
    return ptr8(Quality.OF_TRIMBLE)[number]


@inline
def _quality_of_modes(letters: int) -> int:
    """There is a letter for each constellation, and the best one counts."""
    modes = ptr8(Quality.MODES)
    place = 0
    while place != Quality.MODE_COUNT and not letters >> modes[place] - Char.A & 1:
        place += 1
    return ptr8(Quality.OF_MODES)[place]


@inline
def is_better(quality: int, other: int) -> bool:
    ranking = ptr8(Quality.BEST_FIRST)
    place = 0
    while ranking[place] != quality and ranking[place] != other:
        place += 1
    return ranking[place] != other


@inline
def has_place(words: ptr32) -> bool:
    return words[Field.LAT] != Form.EMPTY and words[Field.LON] != Form.EMPTY


@inline
def has_hemispheres(words: ptr32) -> bool:
    return words[Field.NORTH_SOUTH] != Form.EMPTY and words[Field.EAST_WEST] != Form.EMPTY


@inline
def has_impossible_angle(words: ptr32) -> bool:
    return _is_impossible_angle(words, Field.LAT, 9000) or _is_impossible_angle(words, Field.LON, 18000)


@inline
def has_clear_units(words: ptr32) -> bool:
    """Beside a length in feet, one with no unit could be in either."""
    return not (
        (
            is_letter(words, Field.ALTITUDE_UNIT, Char.F)
            and _is_bare(words, Field.SEPARATION, Field.SEPARATION_UNIT)
        )
        or (
            is_letter(words, Field.SEPARATION_UNIT, Char.F)
            and _is_bare(words, Field.ALTITUDE, Field.ALTITUDE_UNIT)
        )
    )


@inline
def _is_bare(words: ptr32, slot: int, unit_slot: int) -> bool:
    return words[slot] != Form.EMPTY and words[unit_slot] == Form.EMPTY


@inline
def _is_impossible_angle(words: ptr32, slot: int, greatest_ddmm: int) -> bool:
    return words[slot] != Form.EMPTY and (
        whole_of(words, slot) % 100 >= 60
        or whole_of(words, slot) > greatest_ddmm
        or (whole_of(words, slot) == greatest_ddmm and words[slot + Number.FRACTION] != 0)
    )


@inline
def has_moved(words: ptr32) -> bool:
    return _differs(words, Field.LAT, is_letter(words, Field.NORTH_SOUTH, Char.S), Fix.LAT) or _differs(
        words, Field.LON, is_letter(words, Field.EAST_WEST, Char.W), Fix.LON
    )


@inline
def _differs(words: ptr32, field: int, is_negative: bool, slot: int) -> bool:
    """Whether a field's angle is another than the fix's. An angle of 0 is the same in both hemispheres."""
    return (
        whole_of(words, field) != whole_of(words, slot)
        or words[field + Number.FRACTION] != words[slot + Number.FRACTION]
        or (
            is_negative != (words[slot] == Form.MINUS)
            and whole_of(words, slot) | words[slot + Number.FRACTION] != 0
        )
    )


@inline
def fill_fix(words: ptr32, quality: int) -> None:
    """From the fields and the stream's state: all but the grid coordinates."""
    copy_words(words, Fix.UTC, Field.UTC, SENT_WORDS)
    fill_date(words)
    words[Fix.QUALITY] = quality
    words[Fix.DATUM] = words[Stream.DATUM]
    words[Fix.H] = Form.EMPTY
    is_measured = not Quality.DEAD_RECKONING <= quality <= Quality.SIMULATED
    words[Fix.WARNINGS] = 0 if is_measured else Warn.NOT_MEASURED
    if not quality:
        words[Fix.LAT] = Form.EMPTY
        words[Fix.LON] = Form.EMPTY
        words[Fix.STATUS] = PointStatus.NO_FIX
        return
    if is_letter(words, Field.NORTH_SOUTH, Char.S):
        words[Fix.LAT] = Form.MINUS
    if is_letter(words, Field.EAST_WEST, Char.W):
        words[Fix.LON] = Form.MINUS
    _fill_height(words)


@inline
def _fill_height(words: ptr32) -> None:
    """h is the altitude plus the separation: at most 101 km, which in 0.1 mm is below 2**30."""
    h_01mm = 0
    is_known = False
    if words[Field.ALTITUDE]:
        h_01mm = _length_01mm(words, Field.ALTITUDE, Field.ALTITUDE_UNIT)
        is_known = words[Header.LONE_ALTITUDE_IS_H] != 0 or words[Epoch.RANK] == Rank.STAND_IN
        if words[Field.SEPARATION]:
            separation_01mm = _length_01mm(words, Field.SEPARATION, Field.SEPARATION_UNIT)
            if not separation_01mm:
                words[Fix.WARNINGS] |= Warn.ZERO_SEPARATION
            h_01mm += separation_01mm
            is_known = True
    words[Fix.ESTIMATE] = BIAS + h_01mm if h_01mm > -BIAS else 0
    words[Fix.STATUS] = PointStatus.NO_HEIGHT
    if is_known:
        store_e4(words, Fix.H, h_01mm)
        words[Fix.STATUS] = PointStatus.NO_HEIGHT_2D if _is_2d(words) else PointStatus.OK


@inline
def _length_01mm(words: ptr32, slot: int, unit_slot: int) -> int:
    fraction = words[slot + Number.FRACTION]
    if is_letter(words, unit_slot, Char.F):  # five decimals of a foot are 3 µm, and keep the product small
        size_01mm = whole_of(words, slot) * _FOOT_01MM + (fraction // 10_000 * _FOOT_01MM + 50_000) // 100_000
    else:
        size_01mm = whole_of(words, slot) * 10_000 + (fraction + 50_000) // 100_000
    return 0 - size_01mm if words[slot] == Form.MINUS else size_01mm


@inline
def store_e4(words: ptr32, slot: int, value_e4: int) -> None:
    """A Number from a count of its fourth decimal."""
    size_e4 = 0 - value_e4 if value_e4 < 0 else value_e4
    whole = size_e4 // 10_000
    words[slot] = Form.MINUS if value_e4 < 0 else Form.PLUS
    words[slot + Number.WHOLE] = whole
    words[slot + Number.FRACTION] = (size_e4 - 10_000 * whole) * 100_000


@inline
def _is_2d(words: ptr32) -> bool:
    return words[Stream.DIMENSIONS] == 2 or (words[Stream.DIMENSIONS] != 3 and _has_too_few_satellites(words))


@inline
def _has_too_few_satellites(words: ptr32) -> bool:
    """Some receivers always count 0, and send no GSA."""
    return (
        words[Fix.SATELLITES] != Form.EMPTY
        and whole_of(words, Fix.SATELLITES) < _FEWEST_SATELLITES_IN_3D
        and whole_of(words, Fix.SATELLITES) + words[Stream.DIMENSIONS] != 0
    )
