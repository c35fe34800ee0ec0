"""Numbers as people write them. A cell that cannot be read raises ValueError with the cause."""

import math
import re
from collections.abc import Iterable

MAX_MAGNITUDE = 1e9
MISSING = frozenset(("", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"))

SIGNS = str.maketrans("−–\u00a0\u202f\u2009", "--   ")
PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1,234: a fraction, or thousands?


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that some cells prove to be in use."""
    marks = set()
    for cell in cells:
        text = cell.translate(SIGNS).strip()
        if _EITHER.fullmatch(text):
            continue
        if PLAIN.fullmatch(text):
            marks |= set(text) & set(".,")
        elif grouped := GROUPED.fullmatch(text):
            marks |= set(grouped[3] or {".": ",", ",": "."}.get(grouped[2], ""))
    return frozenset(marks)


def parse_number(cell: str, marks: frozenset[str]) -> float:
    """NaN for an empty cell. `marks` are the file's decimal marks: 1,234 is read only if they settle it."""
    text = cell.translate(SIGNS).strip()
    if text.lower() in MISSING:
        return math.nan
    if (either := _EITHER.fullmatch(text)) and marks != {either[1]}:
        raise ValueError("could hold a decimal mark or a thousands mark; use one decimal mark throughout")
    if not PLAIN.fullmatch(text):
        if not (grouped := GROUPED.fullmatch(text)):
            raise ValueError("is not a number")
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
    value = float(text.replace(",", "."))
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError("is too large for a coordinate")
    return value


def to_number(text: str) -> float:
    """For a file that a program wrote: a decimal comma or Fortran's D exponent, but no thousands marks."""
    if "_" in text:
        raise ValueError(text)
    return float(text.replace(",", ".").replace("D", "e").replace("d", "e"))


def is_number(cell: str) -> bool:
    try:
        to_number(cell)
    except ValueError:
        return False
    return True
