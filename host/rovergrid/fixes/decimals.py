"""Many decimal numbers, read at once from their characters."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Floats, Ints

MOST_WHOLE_DIGITS = 8  # leading zeros included
_POWERS_OF_TEN = 10.0 ** np.arange(16)


class Decimals(NamedTuple):
    is_number: Bools  # digits, with one point at most; the rest means nothing otherwise
    whole_digits: Ints
    has_point: Bools
    is_cut: Bools  # whether `value` lacks some decimals
    value: Floats


def read_decimals(characters: Bytes, lengths: Ints, kept_decimals: int) -> Decimals:
    """`characters` has a column for each number, padded with zeros.

    The digits make an integer, which is divided once. For up to 15 of them both operands are exact,
    so the value is the one that `float` gives.
    """
    places = np.arange(len(characters), dtype=np.int16)[:, None]
    digits = characters - np.uint8(ord("0"))
    is_digit, is_point = digits < 10, characters == ord(".")
    digit_count, point_count = is_digit.sum(axis=0, dtype=np.int16), is_point.sum(axis=0, dtype=np.int16)
    has_point = point_count == 1
    whole_digits = np.where(has_point, (is_point * places).sum(axis=0, dtype=np.int16), digit_count)
    is_number = (digit_count + has_point == lengths) & (digit_count > 0) & (whole_digits <= MOST_WHOLE_DIGITS)

    is_kept = (is_digit & (places <= whole_digits + kept_decimals))[: MOST_WHOLE_DIGITS + 1 + kept_decimals]
    integer = np.zeros(len(lengths))
    for factor, digit in zip(
        is_kept * np.uint8(9) + np.uint8(1), digits[: len(is_kept)] * is_kept, strict=True
    ):
        integer *= factor  # by 10, or by 1 where there is no digit
        integer += digit
    decimals = digit_count - whole_digits
    value = integer / _POWERS_OF_TEN.take(np.minimum(decimals, kept_decimals), mode="clip")
    return Decimals(is_number, whole_digits, has_point, decimals > kept_decimals, value)
