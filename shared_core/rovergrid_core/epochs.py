"""Turns sentences into one fix per epoch. docs/nmea.md has the rules."""

from .codes import NO_TIME, Datum, Event, Form, Quality
from .dates import BAD_TIME, follow_clock, split_ddmmyy, take_date, time_of_day_ms
from .fields import copy_words, split, whole_of
from .framing import count
from .inputs import Action, Kind, Rank, Solution
from .layout import Count, Epoch, Field, Fix, Number, Stream, Text
from .marks import inline, kernel, ptr8, ptr32
from .positions import (
    fill_fix,
    has_clear_units,
    has_hemispheres,
    has_impossible_angle,
    has_moved,
    has_place,
    is_better,
    stated_quality,
)

_PATIENCE_EPOCHS = 25  # more than a second at 20 Hz, for a GGA that is slower than the RMC
_FOLLOW_UP = -1
_MALFORMED = -2


@kernel
def interpret(words: ptr32, line: ptr8, kind: int) -> int:
    """Take in the sentence in `line`, and return its events."""
    events = Event.MALFORMED
    if split(words, line, kind):
        events = _take_sentence(words, kind)
    if events & Event.MALFORMED:
        count(words, Count.REJECTS)
    if events & Event.FIX and words[Fix.QUALITY]:
        count(words, Count.FIXES)
    words[Stream.PENDING] = kind if events & Event.AGAIN else 0
    return events & Event.PUBLIC


@inline
def _take_sentence(words: ptr32, kind: int) -> int:
    action = words[kind + Kind.ACTION]
    time_ms = time_of_day_ms(words)
    if time_ms == BAD_TIME:
        return Event.MALFORMED
    if action == Action.DIMENSIONS:
        _take_dimensions(words)
    elif action == Action.DATUM:
        _take_datum(words)
    elif action == Action.SIGMAS:
        copy_words(words, Fix.SIGMA_UTC, Field.UTC, Number.WORDS)
        copy_words(words, Fix.SIGMA_NORTH, Field.SIGMA_NORTH, 3 * Number.WORDS)
        return Event.SIGMAS
    else:
        return _take_date_and_position(words, kind, time_ms)
    return 0


@inline
def _take_dimensions(words: ptr32) -> None:
    """There is a GSA for each constellation, and the best one counts."""
    if not words[Stream.IN_GSA_RUN]:
        words[Stream.IN_GSA_RUN] = 1
        words[Stream.DIMENSIONS] = 0
    if words[Field.DIGIT] and whole_of(words, Field.DIGIT) > words[Stream.DIMENSIONS]:
        words[Stream.DIMENSIONS] = whole_of(words, Field.DIGIT)
        copy_words(words, Fix.PDOP, Field.DOP, Number.WORDS)
        if not 17 <= words[Field.COUNT] <= 18:  # then that field is something else
            words[Fix.PDOP] = Form.EMPTY


@inline
def _take_datum(words: ptr32) -> None:
    code = words[Field.DATUM + Text.PACKED] if words[Field.DATUM] else Datum.UNREADABLE
    words[Stream.DATUM] = Datum.P90 if code == Datum.PE90 else code


@inline
def _take_date_and_position(words: ptr32, kind: int, time_ms: int) -> int:
    rank = words[kind + Kind.RANK]
    quality = Quality.NONE
    if rank:
        quality = _checked_quality(words, kind)
    if quality < 0:
        return Event.MALFORMED if quality == _MALFORMED else 0
    if rank and _has_waited_in_vain(words, kind, time_ms):
        words[Epoch.IS_HELD] = 0
        words[Stream.RIVAL] = 0
        return Event.FIX | Event.AGAIN
    is_dated = _gather_date(words, quality)
    if is_dated and time_ms != NO_TIME:
        if not take_date(words, time_ms):
            return Event.MALFORMED
    if not rank:
        return 0
    return _take_position(words, kind, quality, time_ms)


@inline
def _checked_quality(words: ptr32, kind: int) -> int:
    """Or _FOLLOW_UP, for a GNS that only adds a constellation, or _MALFORMED."""
    quality = stated_quality(words, kind)
    needs_modes = words[kind + Kind.SOLUTION] == Solution.MODES
    if not quality:
        return Quality.NONE
    if has_impossible_angle(words):
        return _MALFORMED
    if not has_place(words):
        return _FOLLOW_UP if needs_modes else Quality.NONE
    if not (has_hemispheres(words) and has_clear_units(words)) or (needs_modes and not words[Field.MODES]):
        return _MALFORMED
    return quality


@inline
def _has_waited_in_vain(words: ptr32, kind: int, time_ms: int) -> bool:
    """Whether a held fix has seen its epoch end with nothing better."""
    return (
        words[Epoch.IS_HELD] != 0
        and time_ms != words[Epoch.MS]
        and (kind == words[Epoch.KIND] or words[Epoch.RANK] == Rank.FULL)
    )


@inline
def _gather_date(words: ptr32, quality: int) -> bool:
    """Whether the fields hold a date that can be trusted. With no fix, the receiver's clock may be unset."""
    if quality and words[Field.DDMMYY]:
        split_ddmmyy(words)
        return True
    if not (words[Field.DAY] and words[Field.MONTH] and words[Field.YEAR] and whole_of(words, Field.YEAR)):
        return False
    return words[Fix.QUALITY] != Quality.NONE or not words[Epoch.KIND]


@inline
def _take_position(words: ptr32, kind: int, quality: int, time_ms: int) -> int:
    rank = words[kind + Kind.RANK]
    if _is_outranked(words, rank, time_ms):
        return 0
    replaces_held = words[Epoch.IS_HELD] != 0 and rank > words[Epoch.RANK]
    if words[Epoch.KIND] and time_ms == words[Epoch.MS] and not replaces_held:
        if _is_second_opinion(words, rank, time_ms):
            if not _replaces_held_opinion(words, quality):
                return _release_before_rival(words)
        elif _is_repeat(words, kind, quality):
            return 0
    return _begin_epoch(words, kind, quality, time_ms)


@inline
def _is_outranked(words: ptr32, rank: int, time_ms: int) -> bool:
    """Lower ranks take over when the leader has been silent for a while."""
    if rank < words[Stream.LEADER] and words[Stream.WAIT]:
        if time_ms + 1 != words[Stream.WAIT_MS]:
            words[Stream.WAIT_MS] = time_ms + 1
            words[Stream.WAIT] -= 1
        return True
    if rank > Rank.WITHOUT_HEIGHT:
        words[Stream.LEADER] = rank
        words[Stream.WAIT] = _PATIENCE_EPOCHS
    return False


@inline
def _is_second_opinion(words: ptr32, rank: int, time_ms: int) -> bool:
    """Whether another talker has already given a fix of this time."""
    return (
        words[Stream.TALKER] != words[Epoch.TALKER]
        and words[Fix.QUALITY] != Quality.NONE
        and rank == Rank.FULL
        and words[Epoch.RANK] == Rank.FULL
        and time_ms != NO_TIME
    )


@inline
def _replaces_held_opinion(words: ptr32, quality: int) -> bool:
    """A talker that proves better becomes the rival.

    This epoch may have gone out, but later ones wait for it.
    """
    if not is_better(quality, words[Fix.QUALITY]):
        return False
    words[Stream.RIVAL] = words[Stream.TALKER]
    return words[Epoch.IS_HELD] != 0


@inline
def _release_before_rival(words: ptr32) -> int:
    """The rival is no longer better."""
    if not words[Epoch.IS_HELD] or words[Stream.TALKER] != words[Stream.RIVAL]:
        return 0
    words[Epoch.IS_HELD] = 0
    words[Stream.RIVAL] = 0
    return Event.FIX


@inline
def _is_repeat(words: ptr32, kind: int, quality: int) -> bool:
    """Some receivers send whole seconds at 5 Hz, so the same sentence in a new place is a new epoch."""
    is_same_sentence = kind == words[Epoch.KIND] and words[Stream.TALKER] == words[Epoch.TALKER]
    if words[Fix.QUALITY]:
        return not (is_same_sentence and quality and has_moved(words))
    return not (is_same_sentence or quality)


@inline
def _begin_epoch(words: ptr32, kind: int, quality: int, time_ms: int) -> int:
    rank = words[kind + Kind.RANK]
    if rank == Rank.FULL:
        is_held = (
            quality
            and time_ms != NO_TIME
            and words[Stream.RIVAL]
            and words[Stream.RIVAL] != words[Stream.TALKER]
        )
    else:  # at the start of a stream, a better kind of sentence may still follow
        is_held = not words[Epoch.KIND] or words[Epoch.IS_HELD]
    words[Epoch.IS_HELD] = 1 if is_held else 0
    words[Epoch.KIND] = kind
    words[Epoch.RANK] = rank
    words[Epoch.TALKER] = words[Stream.TALKER]
    words[Epoch.MS] = time_ms
    words[Stream.IN_GSA_RUN] = 0
    follow_clock(words, time_ms)
    fill_fix(words, quality)
    return 0 if is_held else Event.FIX
