"""The stream's clock and calendar."""

from .codes import NO_TIME, Form
from .fields import whole_of
from .layout import Field, Fix, Number, Stream
from .marks import inline, ptr32

BAD_TIME = -1

_FIRST_YEAR = 1980
_LAST_YEAR = 2099
_HALF_DAY_S = 43200
_LONGEST_STEP_BACK_S = 60


@inline
def time_of_day_ms(words: ptr32) -> int:
    """Of the latest sentence. A leap second is allowed."""
    if not words[Field.UTC]:
        return NO_TIME
    hhmmss = whole_of(words, Field.UTC)
    hhmm = hhmmss // 100
    hours = hhmm // 100
    minutes = hhmm - 100 * hours
    seconds = hhmmss - 100 * hhmm
    if minutes > 59 or seconds > 60:
        return BAD_TIME
    return ((hours * 60 + minutes) * 60 + seconds) * 1000 + words[Field.UTC + Number.FRACTION] // 1_000_000


@inline
def split_ddmmyy(words: ptr32) -> None:
    """Into the fields that ZDA has. Years from 80 on are 19xx."""
    ddmmyy = whole_of(words, Field.DDMMYY)
    words[Field.DAY + Number.WHOLE] = ddmmyy // 10000
    words[Field.MONTH + Number.WHOLE] = ddmmyy // 100 % 100
    words[Field.YEAR + Number.WHOLE] = _FIRST_YEAR + (ddmmyy + 100 - _FIRST_YEAR % 100) % 100


@inline
def _days_in_month(year: int, month: int) -> int:
    """Every fourth year is a leap year until 2100. From August on, the even months are the long ones."""
    return 30 + (month + (month >> 3) & 1) if month != 2 else 28 if year & 3 else 29


@inline
def take_date(words: ptr32, time_ms: int) -> bool:
    """From the fields DAY, MONTH and YEAR. False, and no change, if there is no such date."""
    year = whole_of(words, Field.YEAR)
    month = whole_of(words, Field.MONTH)
    day = whole_of(words, Field.DAY)
    if day != words[Stream.DAY] or month != words[Stream.MONTH] or year != words[Stream.YEAR]:
        if not (_FIRST_YEAR <= year <= _LAST_YEAR and 1 <= month <= 12):
            return False
        if day < 1 or day > _days_in_month(year, month):
            return False
        words[Stream.YEAR] = year
        words[Stream.MONTH] = month
        words[Stream.DAY] = day
        words[Stream.DAY_NUMBER] = _day_number(year, month, day)
    words[Stream.DATE_MS] = time_ms
    return True


@inline
def _day_number(year: int, month: int, day: int) -> int:
    """Since 29 February 1976. Years start in March, so that a leap day ends one; a month has 979/32 days."""
    months = year * 12 + month - (1976 * 12 + 3)
    return (months // 12 * 1461 >> 2) + (months % 12 * 979 + 15 >> 5) + day


@inline
def follow_clock(words: ptr32, time_ms: int) -> None:
    """The date advances at midnight, and is unknown after a gap of unknown length."""
    if not words[Stream.YEAR] or time_ms == NO_TIME:
        return
    step_s = time_ms // 1000 - words[Stream.DATE_MS] // 1000
    words[Stream.DATE_MS] = time_ms
    if step_s < -_HALF_DAY_S:
        _pass_midnight(words)
    elif step_s < -_LONGEST_STEP_BACK_S or step_s > _HALF_DAY_S:
        words[Stream.YEAR] = 0


@inline
def _pass_midnight(words: ptr32) -> None:
    year = words[Stream.YEAR]
    month = words[Stream.MONTH]
    if words[Stream.DAY] < _days_in_month(year, month):
        words[Stream.DAY] += 1
    elif month < 12:
        words[Stream.DAY] = 1
        words[Stream.MONTH] = month + 1
    else:
        words[Stream.DAY] = 1
        words[Stream.MONTH] = 1
        words[Stream.YEAR] = year + 1
    words[Stream.DAY_NUMBER] += 1


@inline
def fill_date(words: ptr32) -> None:
    words[Fix.DATE] = Form.PLUS if words[Stream.YEAR] else Form.EMPTY
    yyyymm = words[Stream.YEAR] * 100 + words[Stream.MONTH]
    words[Fix.DATE + Number.WHOLE] = yyyymm * 100 + words[Stream.DAY]
    words[Fix.DAY] = words[Stream.DAY_NUMBER]
