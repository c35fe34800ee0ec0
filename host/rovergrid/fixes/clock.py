"""Columns of times and dates. A time is the number hhmmss.sss, and a date is its ordinal."""

import datetime

import numpy as np

from ..arrays import Floats, Ints, Texts, map_runs

NO_TIME = -1.0  # not NaN, since two sentences without a time count as of the same time
NO_DATE = 0

_CLOCK_FORM = "00:00:00.000"
_DIGIT_PLACES = [at for at, mark in enumerate(_CLOCK_FORM) if mark == "0"]
_THREE_DIGITS = (np.arange(1000)[:, None] // [100, 10, 1] % 10 + ord("0")).astype(np.uint8)


def seconds_of_day(utc: Floats) -> Floats:
    """With their fraction, or NaN."""
    hours, hhmm = np.floor(utc / 10_000), np.floor(utc / 100)
    return np.where(utc == NO_TIME, np.nan, hours * 3600 + (hhmm - hours * 100) * 60 + (utc - hhmm * 100))


def clock_texts(utc: Floats) -> Texts:
    """As hh:mm:ss.sss, or empty."""
    digits = np.rint(utc * 1000).astype(np.int64)
    thousands = digits // 1000
    millions = thousands // 1000
    groups = np.column_stack([millions, thousands - 1000 * millions, digits - 1000 * thousands])
    characters = np.full(len(utc), _CLOCK_FORM)[:, None].view(np.uint32)
    characters[:, _DIGIT_PLACES] = _THREE_DIGITS.take(groups, axis=0).reshape(-1, len(_DIGIT_PLACES))
    characters[utc == NO_TIME] = 0
    return characters.view(f"U{len(_CLOCK_FORM)}").ravel()


def dates_of(years: Floats, months: Floats, days: Floats) -> Ints:
    """NO_DATE where there is no such day."""
    return map_runs(_ordinal, (years * 10_000 + months * 100 + days).astype(np.int64), np.int64)


def _ordinal(yyyymmdd: int) -> int:
    try:
        return datetime.date(yyyymmdd // 10_000, yyyymmdd // 100 % 100, yyyymmdd % 100).toordinal()
    except ValueError:
        return NO_DATE


def date_texts(dates: Ints) -> Texts:
    """As yyyy-mm-dd, or empty."""
    return map_runs(lambda date: datetime.date.fromordinal(date).isoformat() if date else "", dates, str)
