"""CSV for many rows at once.

A column is a matrix of characters with a row for each cell, padded with zeros.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Texts

Cells = NDArray[np.uint8]

_FOUR_DIGITS = np.array([f"{number:04}" for number in range(10_000)], dtype="S4").view("<u4")
_DIGITS = 16
_EXACT_BELOW = 4e13  # a double still has two decimals there
_NEAR_TIE = 0.01


def decimal_cells(values: Floats, decimals: int) -> Cells:
    """As "%.4f" gives them for four decimals, but with no sign on a zero, and empty for NaN."""
    is_known = ~np.isnan(values)
    if not is_known.any():
        return np.zeros((len(values), 0), dtype=np.uint8)
    scaled = np.abs(np.where(is_known, values, 0)) * 10.0**decimals
    if scaled.max() >= _EXACT_BELOW:
        return text_cells([f"{value:z.{decimals}f}" if value == value else "" for value in values.tolist()])
    whole = np.rint(scaled).astype(np.int64)
    for at in np.flatnonzero(np.abs(scaled % 1 - 0.5) < _NEAR_TIE).tolist():  # the product was rounded too
        whole[at] = int(f"{abs(values[at]):.{decimals}f}".replace(".", ""))

    groups = np.stack([whole // 10**power % 10_000 for power in range(_DIGITS - 4, -1, -4)], axis=1)
    digits = _FOUR_DIGITS[groups].view(np.uint8)[:, _DIGITS - max(len(str(whole.max())), decimals + 1) :]
    units = digits.shape[1] - decimals
    digits[:, : units - 1] *= whole[:, None] >= 10 ** np.arange(digits.shape[1] - 1, decimals, -1)
    sign = np.where((values < 0) & (whole > 0), ord("-"), 0).astype(np.uint8)[:, None]
    point = np.full((len(values), 1 if decimals else 0), ord("."), dtype=np.uint8)
    return np.hstack([sign, digits[:, :units], point, digits[:, units:]]) * is_known[:, None]


def text_cells(texts: Sequence[str] | Texts) -> Cells:
    """Of ASCII texts that need no quoting."""
    return np.array(texts, dtype=np.bytes_).view(np.uint8).reshape(len(texts), -1)


def csv_lines(columns: Sequence[Cells]) -> str:
    comma, line_end = (np.full((len(columns[0]), 1), ord(mark), dtype=np.uint8) for mark in ",\n")
    parts = [part for column in columns for part in (column, comma)]
    return np.hstack([*parts[:-1], line_end]).tobytes().translate(None, b"\0").decode("ascii")
