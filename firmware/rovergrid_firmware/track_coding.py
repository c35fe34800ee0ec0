"""Turns fixes into the epochs of a track, with no use of the heap. track_format.py has the format."""

from rovergrid_core.codes import BIAS, BILLION, COUNT_MASK, NO_TIME, Form
from rovergrid_core.layout import Epoch, Fix, Number, Work
from rovergrid_core.marks import inline, kernel, ptr8, ptr32
from rovergrid_core.track_format import Chunk, Difference, Tracked, TrackMark

from .codes import Coder

_MOST_EPOCH_BYTES = 4 + 5 * Tracked.COUNT
_LAST_START = Chunk.MOST_BYTES - Chunk.CRC_BYTES - _MOST_EPOCH_BYTES
_GREATEST_WHOLE = 99_999  # which with four decimals stays below 2**30
_WRAP_MIN = 511  # a place is kept within so many minutes, which in 1e-6 of them stay below BIAS
_ONE = 128  # a distance is compared in such parts of the limit


@kernel
def open_epoch(state: ptr32, words: ptr32) -> int:
    """The converter's latest fix, if it is due. It stays open until the next, since its GST may follow."""
    if not words[Fix.QUALITY]:
        return 0
    if state[Coder.EVERY_MS]:
        is_due = _is_time(state, words[Epoch.MS])
    else:
        is_due = _has_gone_far(state, words)
    if is_due and state[Coder.LENGTH] > _LAST_START:
        state[Coder.COUNTED] = state[Coder.COUNTED] - 1 & COUNT_MASK  # so it is one of the missed
    elif is_due:
        _copy_fix(state, words)
    return 0


@kernel
def close_epoch(state: ptr32, chunk: ptr8) -> int:
    """Add the open one to the chunk: a mask of the values that are not as expected, and their differences."""
    if not state[Coder.IS_OPEN]:
        return 0
    state[Coder.IS_OPEN] = 0
    mask = 0
    for value in range(Tracked.COUNT):
        expected = state[Coder.BEFORE + value]
        if Tracked.STEADY >> value & 1:
            expected += expected - state[Coder.EARLIER + value]
        state[Coder.EARLIER + value] = state[Coder.BEFORE + value]
        state[Coder.BEFORE + value] = state[value]
        state[value] = state[value] - expected & COUNT_MASK
        if state[value]:
            mask |= 1 << value
    at = _put_number(chunk, state[Coder.LENGTH], mask)
    for value in range(Tracked.COUNT):
        if state[value]:
            at = _put_difference(chunk, at, state[value])
    state[Coder.LENGTH] = at
    return 0


@inline
def _put_number(chunk: ptr8, at: int, number: int) -> int:
    """Seven bits to a byte, the lowest first. Returns the place after it."""
    while number >= Difference.MORE:
        chunk[at] = number & Difference.MORE - 1 | Difference.MORE
        number >>= 7
        at += 1
    chunk[at] = number
    return at + 1


@inline
def _put_difference(chunk: ptr8, at: int, difference: int) -> int:
    """Receivers send fewer decimals than a value has, so its last zeros are only counted."""
    first = 0
    if difference >= BIAS:
        first = Difference.NEGATIVE
        difference = COUNT_MASK - difference + 1
    zeros = 0
    while zeros < Difference.MOST_ZEROS and difference % 10 == 0:
        difference //= 10
        zeros += 1
    first |= zeros << Difference.ZEROS_SHIFT | difference & (1 << Difference.DIGIT_BITS) - 1
    difference >>= Difference.DIGIT_BITS
    if not difference:
        chunk[at] = first
        return at + 1
    chunk[at] = first | Difference.MORE
    return _put_number(chunk, at + 1, difference)


@kernel
def copy_sigmas(state: ptr32, words: ptr32) -> int:
    """If they are of the open epoch's time."""
    if not state[Coder.IS_OPEN]:
        return 0
    is_its_second = words[Fix.SIGMA_UTC + Number.WHOLE] == state[Coder.HHMMSS]
    milliseconds = words[Fix.SIGMA_UTC + Number.FRACTION] // 1_000_000
    if words[Fix.SIGMA_UTC] and is_its_second and milliseconds == state[Tracked.TIME] % 1000:
        for axis in range(3):
            slot = Fix.SIGMA_NORTH + Number.WORDS * axis
            if words[slot + Number.WHOLE] <= _GREATEST_WHOLE:
                state[Tracked.SIGMA_NORTH + axis] = _counted(words, slot, 10_000)
    return 0


@inline
def _counted(words: ptr32, slot: int, per_unit: int) -> int:
    """The size of a Number in such parts, plus 1; or 0 if it is empty."""
    if not words[slot]:
        return 0
    return 1 + int(in_parts(words[slot + Number.WHOLE], words[slot + Number.FRACTION], per_unit))


@kernel
def in_parts(whole: int, fraction_e9: int, per_unit: int) -> int:
    part_e9 = BILLION // per_unit
    return whole * per_unit + (fraction_e9 + (part_e9 >> 1)) // part_e9


@inline
def _copy_fix(state: ptr32, words: ptr32) -> None:
    state[Coder.IS_OPEN] = 1
    state[Coder.HHMMSS] = words[Fix.UTC + Number.WHOLE] if words[Fix.UTC] else NO_TIME
    state[Tracked.TIME] = words[Epoch.MS]
    state[Tracked.DAY] = words[Fix.DAY] if words[Fix.DATE] else 0
    state[Tracked.QUALITY] = words[Fix.QUALITY]
    state[Tracked.STATUS] = words[Fix.STATUS]
    state[Tracked.WARNINGS] = words[Fix.WARNINGS]
    state[Tracked.DATUM] = words[Fix.DATUM]
    state[Tracked.SATELLITES] = _counted(words, Fix.SATELLITES, 1)
    state[Tracked.HDOP] = _counted(words, Fix.HDOP, 100)
    state[Tracked.AGE] = _counted(words, Fix.AGE, 10)
    state[Tracked.BASE] = _counted(words, Fix.BASE, 1)
    antenna_01mm = int(
        in_parts(words[Fix.ANTENNA + Number.WHOLE], words[Fix.ANTENNA + Number.FRACTION], 10_000)
    )
    state[Tracked.ANTENNA] = BIAS - antenna_01mm if words[Fix.ANTENNA] == Form.MINUS else BIAS + antenna_01mm
    for axis in range(3):
        state[Tracked.SHIFT + axis] = words[Work.BASE_SHIFT + axis]
        state[Tracked.SIGMA_NORTH + axis] = 0
    state[Tracked.MISSED] = state[Coder.MISSED] - state[Coder.COUNTED] & COUNT_MASK
    state[Coder.COUNTED] = state[Coder.MISSED]
    _copy_place(state, words)


@inline
def _copy_place(state: ptr32, words: ptr32) -> None:
    """A height beyond 53 km has too many bits, and is left out."""
    marks = TrackMark.HAS_HEIGHT if words[Fix.HEIGHT] else 0
    for axis in range(2):
        slot = Fix.LAT + Number.WORDS * axis
        state[Tracked.LAT_WHOLE + axis] = words[slot + Number.WHOLE]
        state[Tracked.LAT_FRACTION + axis] = words[slot + Number.FRACTION]
        if words[slot] == Form.MINUS:
            marks |= TrackMark.SOUTH << axis
    state[Tracked.H] = words[Fix.ESTIMATE] if words[Fix.ESTIMATE] <= COUNT_MASK else 0
    state[Tracked.MARKS] = marks | TrackMark.HAS_H if words[Fix.H] and state[Tracked.H] else marks


@inline
def _is_time(state: ptr32, time_ms: int) -> bool:
    """The first fix in each interval of the day is due, and so is each that has no time."""
    interval = 1 + time_ms // state[Coder.EVERY_MS]
    is_new = interval != state[Coder.INTERVAL]
    state[Coder.INTERVAL] = interval
    return is_new or time_ms == NO_TIME


@inline
def _has_gone_far(state: ptr32, words: ptr32) -> bool:
    """On a sphere, which is good to 2%, and serves outside the table's area too."""
    lat = _biased_umin(words, Fix.LAT)
    lon = _biased_umin(words, Fix.LON)
    limit = state[Coder.EVERY_UMIN]
    north = lat - state[Coder.LAT] if lat > state[Coder.LAT] else state[Coder.LAT] - lat
    east = lon - state[Coder.LON] if lon > state[Coder.LON] else state[Coder.LON] - lon
    is_far = north >= limit or east >= 2_000_000  # beyond two minutes, the products would overflow
    if not is_far:
        cosine = _cosine_512ths(words[Fix.LAT + Number.WHOLE])
        east = (east * cosine >> 9) * _ONE // limit
        north = north * _ONE // limit
        is_far = east >= _ONE or north * north + east * east >= _ONE * _ONE
    if is_far:
        state[Coder.LAT] = lat
        state[Coder.LON] = lon
    return is_far


@inline
def _biased_umin(words: ptr32, slot: int) -> int:
    """An angle in 1e-6 minutes, plus BIAS. Where it wraps, one epoch is taken early."""
    minutes = words[slot + Number.WHOLE] - words[slot + Number.WHOLE] // 100 * 40
    size_umin = (minutes & _WRAP_MIN) * 1_000_000 + words[slot + Number.FRACTION] // 1000
    return BIAS - size_umin if words[slot] == Form.MINUS else BIAS + size_umin


@inline
def _cosine_512ths(ddmm: int) -> int:
    """By Bhaskara I's formula (32400 − 4x²) / (32400 + x²), here in tenths of a degree."""
    tenths = ddmm // 100 * 10 + ddmm % 100 // 6
    return (3_240_000 - 4 * tenths * tenths << 9) // (3_240_000 + tenths * tenths)
