"""A whole recording as numpy columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recipe import Recipe
from ..text.files import StrPath
from .epochs import EpochReader
from .fix import FIX_COLUMNS
from .open_files import Recording
from .through_reference import convert_batches, reference_for

_CLOCK_DIGITS_MS = np.array([36_000_000, 3_600_000, 0, 600_000, 60_000, 0, 10_000, 1000, 0, 100, 10, 1])
_CLOCK_LETTERS = len("10:15:00.000")


def read_recording(source: Recording, recipe: Recipe | StrPath) -> dict[str, NDArray[Any]]:
    """A column for each of the CSV's, in full precision, and then `time`: the date and the UTC together.

    An unknown number is NaN, an unknown text is empty, and an unknown time is NaT.
    """
    batches = convert_batches(source, reference_for(source, Recipe.of(recipe)), EpochReader())
    parts = [batch.arrays() for batch in batches]
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in FIX_COLUMNS}
    columns["quality"] = columns["quality"].astype(np.int64)
    return columns | {"time": _times(columns["date"], columns["utc"])}


def _times(dates: NDArray[np.str_], clocks: NDArray[np.str_]) -> NDArray[np.datetime64]:
    """By arithmetic, since numpy refuses a leap second as text. That falls on the next day's first."""
    digits = clocks.astype(f"S{_CLOCK_LETTERS}").view(np.uint8).reshape(-1, _CLOCK_LETTERS)
    times_ms = (digits.astype(np.int64) - ord("0")) @ _CLOCK_DIGITS_MS
    days = np.where(clocks == "", "", dates).astype("datetime64[D]")
    return days + times_ms.astype("timedelta64[ms]")
