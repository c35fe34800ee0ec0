"""The rows of a text table: what divides its cells, and the cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..errors import InputError
from .files import StrPath

NumberedRow = tuple[int, list[str]]  # its line, and its cells

SPACES = " "
DELIMITERS = ("\t", ";", "|", ",", SPACES)

LOST_SIGNS = "\x1a?\ufffd"  # what ′ and ″ become in a code page that lacks them
# Between spaces, a cell is a quoted text, an angle with its marks, or a word with any bracket after it.
MARKED_ANGLE = (
    rf"""[^\s°º]+[°º](?: ?[\d.,]+['′’{LOST_SIGNS}](?: ?[\d.,]+(?:["″”{LOST_SIGNS}]|''))?)?[NSEW]?"""
)
_SPACED_CELL = re.compile(rf'"([^"]*)"(?!\S)|({MARKED_ANGLE}(?!\S)|\S+(?: [(\[][^\s()\[\]]*[)\]](?!\S))?)')


def comma_or_spaces(line: str, is_figure: Callable[[str], bool]) -> str:
    """Commas divide a line, unless it has several words and each comma is a figure's decimal mark."""
    words = line.split()
    for word in words:
        if "," in word and not is_figure(word):
            return ","
    return SPACES if len(words) > 1 else ","


def find_delimiter(lines: Sequence[str], is_figure: Callable[[str], bool]) -> str:
    """The one that gives the most figures."""
    votes: Counter[str] = Counter()
    for line in lines:
        plain = (mark for mark in "\t;|" if mark in line.strip())
        delimiter = next(plain, None) or comma_or_spaces(line, is_figure)
        votes[delimiter] += sum(map(is_figure, split_line(line, delimiter)))
    return max(DELIMITERS, key=lambda delimiter: votes[delimiter])


def find_header(lines: Sequence[str], is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """The index of the first line whose cells pass as a header, and what divides them. Spaces do not."""
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if delimiter != SPACES and is_header(split_line(line, delimiter)):
                return index, delimiter
    return None


def filled_width(cells: Sequence[str]) -> int:
    """Without the empty cells at the end."""
    return max((count for count, cell in enumerate(cells, 1) if cell), default=0)


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or plain for quoted, plain in _SPACED_CELL.findall(line)]
    if '"' not in line and line.rstrip("\n"):  # the same cells, twice as fast
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:  # a cell of over 128 kB
        return [line]


def split_rows(path: StrPath, lines: Iterable[str], delimiter: str, first: int) -> Iterator[NumberedRow]:
    """Of the lines from number `first` on, where a quoted cell may span lines. Not for SPACES."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        line = first + reader.line_num
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        # A cell may hold line breaks, but one that holds rows has swallowed them.
        if cells is None or (
            first + reader.line_num > line + 1
            and any(re.search(rf"\n.*\d *{re.escape(delimiter)} *-?\d", cell) for cell in cells)
        ):
            raise InputError(f"{path}, line {line}: a quotation mark is never closed")
        yield line, cells
