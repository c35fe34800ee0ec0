"""What other sentences say of an epoch: its date, datum, dimensions and sigmas, and a raw log's marks.

Each class takes a chunk's sentences and the admitted offers, and remembers what the next chunk needs.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from .clock import NO_DATE, NO_TIME, dates_of, seconds_of_day
from .epoch import Epochs, Offers
from .fields import Fields
from .framing import Sentences
from .sentences import HEIGHT_MARK, SHIFT_MARK

_HALF_DAY_S = 43200
_SHIFT = re.compile(",".join(3 * [SHIFT_MARK]) + "|,,", re.ASCII)
_ANTENNA_HEIGHT = re.compile(HEIGHT_MARK, re.ASCII)


class Setting:
    """A value that holds until the next sentence of its name."""

    def __init__(self, name: str, read: Callable[[Fields], NDArray[Any]], initial: NDArray[Any]) -> None:
        """`read` gives a row for each sentence, and `initial` is one such row."""
        self._name, self._read, self._latest = name, read, initial

    def at(self, sentences: Sentences, order: Ints) -> NDArray[Any]:
        if not sentences.has(self._name):
            return self._latest.repeat(len(order), axis=0)
        fields = Fields(sentences, self._name)
        stated, is_sound = self._read(fields), fields.is_sound()
        values = np.concatenate([self._latest, stated[is_sound]])
        self._latest = values[-1:]
        return values[fields.order[is_sound].searchsorted(order)]


def read_datums(fields: Fields) -> NDArray[Any]:
    return np.array(["P90" if code == "PE90" else code for code in fields.texts("datum")], dtype=object)


def read_antenna_heights_m(fields: Fields) -> Floats:
    texts = fields.texts("antenna_height")
    heights_m = np.array([float(text) if _ANTENNA_HEIGHT.fullmatch(text) else np.nan for text in texts])
    fields.reject(np.isnan(heights_m))
    return heights_m


def read_shifts(fields: Fields) -> Floats:
    shifts = np.full((len(fields), 3), np.nan)
    parts = fields.texts("shift_lat"), fields.texts("shift_lon"), fields.texts("shift_height")
    for row, texts in enumerate(zip(*parts, strict=True)):
        if not _SHIFT.fullmatch(",".join(texts)):
            fields.reject(np.array([row]))
        elif any(texts):
            shifts[row] = list(map(int, texts))
    return shifts


def read_sigmas(fields: Fields) -> Floats:
    """Four columns: the time, and north, east and height in metres."""
    sigmas_m = [fields.decimal(role, 10_000_000) for role in ("sigma_north", "sigma_east", "sigma_height")]
    return np.column_stack([fields.time(), *sigmas_m])


class Dimensions:
    """What the latest run of GSA says: the highest of its numbers, or 0. An epoch ends a run."""

    def __init__(self) -> None:
        self._of_last_run = 0
        self._of_open_run = -1  # if there is none

    def is_2d(self, sentences: Sentences, admitted: Offers) -> Bools:
        runs = np.full(len(admitted) + 2, -1)  # the last run, one before each epoch, and an open one
        runs[:2] = self._of_last_run, self._of_open_run
        if sentences.has("GSA"):
            fields = Fields(sentences, "GSA")
            stated = np.fmax(fields.whole("dimensions", 10), 0).astype(np.int64)
            fields.decimal("pdop", 100_000)
            is_sound = fields.is_sound()
            np.maximum.at(runs, admitted.order.searchsorted(fields.order[is_sound]) + 1, stated[is_sound])
        filled = runs[_latest(runs[:-1] >= 0)]
        self._of_last_run, self._of_open_run = filled[-1], runs[-1]
        dimensions, satellites = filled[1:], admitted.satellites
        too_few = (satellites < 4) & ((satellites > 0) | (dimensions > 0))
        return (dimensions == 2) | ((dimensions != 3) & too_few)


class Calendar:
    """The date as last stated, carried on by the times of the epochs."""

    def __init__(self) -> None:
        self._date, self._utc = NO_DATE, NO_TIME
        self._is_clock_set = True  # unless the last epoch had no fix

    def dates(self, sentences: Sentences, offers: Offers, admitted: Offers) -> Ints:
        """An offer states its date even if it is not admitted."""
        dated, timed = (offers.stated_date != NO_DATE).nonzero()[0], (admitted.utc != NO_TIME).nonzero()[0]
        events: list[tuple[Any, Any, Any]] = [  # each with its order, its time and the date that it states
            ([-1], [self._utc], [self._date]),
            self._zda_events(sentences, admitted),
            (offers.order[dated], offers.utc[dated], offers.stated_date[dated]),
            (admitted.order[timed], admitted.utc[timed], np.full(len(timed), NO_DATE)),
        ]
        order, utc, stated = (np.concatenate(parts) for parts in zip(*events, strict=True))
        in_turn = order.argsort(kind="stable")
        dates = _carried_on(stated[in_turn], utc[in_turn])
        self._date, self._utc = dates[-1], utc[in_turn[-1]]
        return dates[order[in_turn].searchsorted(admitted.order, side="right") - 1]

    def _zda_events(self, sentences: Sentences, admitted: Offers) -> tuple[Ints, Floats, Ints]:
        is_clock_set = np.concatenate([[self._is_clock_set], admitted.quality > 0])
        self._is_clock_set = is_clock_set[-1]
        if not sentences.has("ZDA"):
            return np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64)
        fields = Fields(sentences, "ZDA")
        utc, year = fields.time(), fields.whole("year", 10_000)
        day, month = fields.whole("day", 32), fields.whole("month", 13)
        is_complete = fields.is_sound() & (utc != NO_TIME) & (year > 0) & ~np.isnan(day + month)
        rows = (is_complete & is_clock_set[admitted.order.searchsorted(fields.order)]).nonzero()[0]
        dates = dates_of(year[rows], month[rows], day[rows])
        is_possible = (dates != NO_DATE) & (year[rows] >= 1980) & (year[rows] <= 2099)
        fields.reject(rows[~is_possible])
        return fields.order[rows[is_possible]], utc[rows[is_possible]], dates[is_possible]


def _carried_on(stated: Ints, utc: Floats) -> Ints:
    """The date at each of a series of times, of which some state one."""
    seconds = seconds_of_day(np.floor(utc))
    step_s = np.concatenate([[0], seconds[1:] - seconds[:-1]])
    is_midnight = step_s < -_HALF_DAY_S
    midnights, leaps = (
        is_midnight.cumsum(),
        (((step_s < -60) & ~is_midnight) | (step_s > _HALF_DAY_S)).cumsum(),
    )
    source = _latest(stated != NO_DATE)
    is_known = (stated[source] != NO_DATE) & (leaps == leaps[source])
    return np.where(is_known, stated[source] + midnights - midnights[source], NO_DATE)


def _latest(is_chosen: Bools) -> Ints:
    """For each row, the latest chosen one up to it, or else 0."""
    return np.maximum.accumulate(np.arange(len(is_chosen)) * is_chosen)


class SigmaPairing:
    """An epoch takes each GST of its time that comes before the next epoch, or the last one before itself."""

    def __init__(self) -> None:
        self._latest = np.full((1, 4), np.nan)

    def fill_in(self, sentences: Sentences, epochs: Epochs) -> None:
        """`epochs` may start with the last of an earlier chunk, whose order is -1."""
        order, stated = np.zeros(0, dtype=np.int64), self._latest
        if sentences.has("GST"):
            fields = Fields(sentences, "GST")
            rows, is_sound = read_sigmas(fields), fields.is_sound()
            order, stated = fields.order[is_sound], np.concatenate([self._latest, rows[is_sound]])
        self._latest = stated[-1:]
        chosen = order.searchsorted(epochs.order)  # the row of `stated` that came last before each
        owners = epochs.order.searchsorted(order) - 1
        later = (owners >= 0).nonzero()[0]
        later = later[epochs.utc[owners[later]] == stated[later + 1, 0]]
        np.maximum.at(chosen, owners[later], later + 1)
        paired = ((stated[chosen, 0] == epochs.utc) & (epochs.utc != NO_TIME)).nonzero()[0]
        epochs.sigmas_m[paired], epochs.has_sigmas[paired] = stated[chosen[paired], 1:], True
