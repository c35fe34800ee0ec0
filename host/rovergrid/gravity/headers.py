"""The headers of ICGEM's files, and of the formats that follow them."""

import math
from collections.abc import Callable, Mapping

from ..errors import InputError
from ..text.decimals import to_number


def split_head(lines: list[str]) -> tuple[list[str], int]:
    """The header of an ICGEM or ISG file, and the number of the line after it."""
    start = 0
    for index, line in enumerate(lines):
        if line.lstrip().lower().startswith("begin_of_head"):
            start = index + 1
        if line.lstrip().lower().startswith("end_of_head"):
            return lines[start:index], index + 2
    raise InputError("no end_of_head line: the file is truncated, or not of this format")


def keyword_values(head: list[str]) -> dict[str, str]:
    """ICGEM's `keyword value` lines, with the keyword in lower case."""
    return {words[0].lower(): words[1] for words in map(str.split, head) if len(words) > 1}


def header_number(header: Mapping[str, str], key: str, parse: Callable[[str], float] = to_number) -> float:
    if key not in header:
        raise InputError(f"its header lacks {key!r}")
    try:
        if math.isfinite(number := parse(header[key])):
            return number
    except ValueError:
        pass
    raise InputError(f"its header gives {key!r} as {header[key][:40]!r}, which is not a number")
