"""CSV for many rows at once.

A CSV's column is a matrix of characters, padded with zeros, in which each cell runs downwards. So the rows
are long, and numpy is fast along them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Texts, runs

Cells = NDArray[np.uint8]

_FOUR_DIGITS = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)
_EXACT_BELOW = 4e13  # a double still has two decimals there


def decimal_cells(values: Floats, decimals: int) -> Cells:
    """As "%.4f" gives them for four decimals, but with no sign on a zero, and empty for NaN."""
    is_known = ~np.isnan(values)
    if not is_known.any():
        return np.zeros((0, len(values)), dtype=np.uint8)
    scaled = np.fmax(np.abs(values), 0) * 10.0**decimals
    if scaled.max() >= _EXACT_BELOW:
        return text_cells([f"{value:z.{decimals}f}" if value == value else "" for value in values.tolist()])
    rounded = np.rint(scaled)
    whole = rounded.astype(np.int64)
    # The product was rounded too. That can bring it onto a tie, but never across one.
    for at in (np.abs(scaled - rounded) == 0.5).nonzero()[0].tolist():
        whole[at] = int(f"{abs(values[at]):.{decimals}f}".replace(".", ""))

    digits = _digits(whole, max(len(str(whole.max())), decimals + 1))
    units = len(digits) - decimals
    for place in range(units - 1):  # no leading zeros
        digits[place] *= whole >= 10 ** (len(digits) - 1 - place)
    is_negative = (values < 0) & (whole > 0)
    signs = [is_negative[None] * np.uint8(ord("-"))] if is_negative.any() else []
    point = np.full((1 if decimals else 0, len(values)), ord("."), dtype=np.uint8)
    return np.concatenate([*signs, digits[:units], point, digits[units:]]) * is_known


def _digits(numbers: Ints, count: int) -> Cells:
    groups = []
    for _ in range(0, count, 4):
        higher = numbers // 10_000
        groups.append(_FOUR_DIGITS.take(numbers - 10_000 * higher, axis=0).T)
        numbers = higher
    return np.ascontiguousarray(np.concatenate(groups[::-1])[-count:])


def text_cells(texts: Sequence[str] | Texts) -> Cells:
    """Of ASCII texts that need no quoting."""
    if isinstance(texts, np.ndarray) and texts.dtype.kind == "U":
        return texts[:, None].view(np.uint32).T.astype(np.uint8, order="C")
    values, lengths = runs(np.asarray(texts, dtype=object))  # encoding each would be slow
    return np.array(values, dtype=np.bytes_)[:, None].view(np.uint8).T.repeat(lengths, axis=1)


def csv_lines(columns: Sequence[Cells]) -> str:
    comma, line_end = (np.full((1, columns[0].shape[1]), ord(mark), dtype=np.uint8) for mark in ",\n")
    parts = [part for column in columns for part in (column, comma)]
    return np.concatenate([*parts[:-1], line_end]).T.tobytes().translate(None, b"\0").decode("ascii")
