"""Large text files of numbers, as people save them, read in bounded memory."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .decimals import is_number, to_number
from .decoding import first_lines, line_blocks
from .files import FileError
from .rows import SPACES, comma_or_spaces, filled_width, split_line

LAT_NAME = r"(lat|широта).*|b|phi|φ"
LON_NAME = r"(lon|lng|долгота).*|l|lambda|λ"
_COMMENT = re.compile(r"#(?!N/A|NAME\?|[A-Z/0]+!).*")  # a spreadsheet's #REF! is a damaged cell
_NOTHING = ' \t\xa0,;"\x1a'  # what a spreadsheet or DOS leaves of an empty row


def refuse_cut_number(stream: IO[bytes]) -> None:
    """Notice a file that stops inside its last number: no line end, and fewer decimals than those above."""
    stream.seek(max(stream.seek(0, 2) - 500_000, 0))
    *above, last = stream.read().decode("latin-1").splitlines(keepends=True)[-9:] or [""]
    ends = [re.search(r"\.(\d*)$", line.rstrip()[-40:]) for line in above[1:]]
    decimals = {len(end[1]) if end else 0 for end in ends}
    if len(ends) > 1 and len(decimals) == 1 and (count := decimals.pop()):
        end = re.search(r"\s?[-+]?\d+(?:\.(\d*))?\Z", last[-40:])
        if end and len(end[1] or "") < count and not end[0].strip().startswith(("-999", "999")):
            raise InputError(f"the file is truncated: it stops inside its last number, {end[0].strip()}")


def split_cells(line: str) -> list[str]:
    """Cells separated by semicolons, tabs, commas or spaces. The first two allow a decimal comma."""
    line = _without_comment(line).strip(" \x1a")
    delimiter = _delimiter(line)
    return [word.strip('"') for word in line.split()] if delimiter == SPACES else split_line(line, delimiter)


def _is_figure(word: str) -> bool:
    return word[-1] != "," and is_number(word.strip('"'))


def _delimiter(line: str) -> str:
    """Tabs mostly just align the columns, as spaces do. They divide a line that has both commas and text."""
    if ";" in line:
        return ";"
    if "," not in line:
        return SPACES
    if "\t" in line and ",\t" not in line:
        return SPACES if all(map(_is_figure, line.split())) else "\t"
    return comma_or_spaces(line, _is_figure)


def _without_comment(line: str) -> str:
    return _COMMENT.sub("", line) if "#" in line else line


def is_blank(line: str) -> bool:
    return not _without_comment(line).strip(_NOTHING)


def parse_cells(cells: list[str], line: int) -> list[float]:
    """An empty cell is NaN."""
    try:
        return [to_number(cell) if cell else math.nan for cell in cells]
    except ValueError:
        bad = next(cell for cell in cells if cell and not is_number(cell))
        raise FileError(line, f"{bad[:40]!r} is not a number") from None


class NumberTable:
    """Rows of numbers in columns, under any title, comments and a row of column names."""

    def __init__(self, stream: IO[bytes], first_line: int = 1) -> None:
        self._stream = stream
        lines = first_lines(stream)
        for number, line in itertools.islice(enumerate(lines, 1), first_line - 1, None):
            cells = split_cells(line)
            numbers = sum(map(is_number, cells))
            if numbers > 1 and 2 * numbers > sum(map(bool, cells)):  # a damaged first row is no title
                self._first_line = number
                break
        else:
            raise InputError("found no rows of numbers in it: it is truncated, or another kind of file")
        self.preamble = lines[first_line - 1 : number - 1]
        titles = [line.lstrip("#% ") for line in self.preamble if line.strip(_NOTHING)]
        names = [name for name in split_cells(titles[-1]) if name] if titles else []
        filled = filled_width(cells)
        self.names = [name.lower() for name in names] if filled <= len(names) <= len(cells) else []
        self.width = len(self.names) or filled
        self._separator = next((mark for mark in ";," if mark in line), None)

    def column(self, pattern: str) -> int | None:
        """The first column whose name matches."""
        return next((index for index, name in enumerate(self.names) if re.fullmatch(pattern, name)), None)

    def blocks(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Rows of these columns. The others may hold text."""
        for number, lines in line_blocks(self._stream, self._first_line):
            if all(map(is_blank, lines)):
                continue
            try:
                rows = np.loadtxt(lines, delimiter=self._separator, comments=None, ndmin=2)
            except ValueError:
                rows = np.empty((0, 0))
            is_plain = rows.shape[1] == self.width
            yield rows[:, columns] if is_plain else self._parse_slowly(number, lines, columns)

    def _parse_slowly(self, first: int, lines: list[str], columns: Sequence[int]) -> Floats:
        rows = []
        for number, line in enumerate(lines, first):
            if not is_blank(line):
                cells = split_cells(line)
                if len(cells) < self.width or any(cells[self.width :]):
                    cause = f"{len(cells)} columns where the first row has {self.width}"
                    raise FileError(number, f"{cause}: the file is truncated or damaged")
                rows.append(parse_cells([cells[index] for index in columns], number))
        return np.array(rows)

    def read(self, columns: Sequence[int], max_rows: int) -> Floats:
        blocks, count = [], 0
        for block in self.blocks(columns):
            blocks.append(block)
            if (count := count + len(block)) > max_rows:
                raise InputError(f"more than the limit of {max_rows:,} rows")
        return np.concatenate(blocks)
