"""The table of a file that is no table, such as LandXML or GPX, from the rows that its reader finds."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Iterator, Sequence

from ..chain.stated import Statement
from ..errors import InputError
from ..text.files import StrPath
from ..text.rows import NumberedRow
from .columns import columns_of, named_by_heading
from .headings import Column
from .table import SAMPLE_LINES, CellTable, Problems


def table_of_found(
    path: StrPath,
    form: str,
    headings: Sequence[str],
    found: Iterable[NumberedRow],
    wishes: str | None,
    statements: Iterable[Statement] = (),
) -> CellTable:
    """A row of another width is a point with too few or too many coordinates."""
    rest = iter(found)
    first = list(itertools.islice(rest, SAMPLE_LINES))
    if not first:
        raise InputError(f"{path}: it is {form}, and holds no points or lines that can be read")

    def rows(
        columns: Sequence[Column], positions: Sequence[int], least: int, problems: Problems
    ) -> Iterator[NumberedRow]:
        for line, cells in itertools.chain(first, rest):
            if len(cells) == len(columns):
                yield line, cells
            else:
                problems[line] = f"point {cells[0]!r} does not have two or three coordinates"
                yield line, []

    columns = named_by_heading(path, columns_of(headings), wishes) if wishes else columns_of(headings)
    sample = [cells for _, cells in first]
    return CellTable(columns=columns, sample=sample, rows=rows, form=form, statements=list(statements))


class LineNames:
    """Rows with one text in the column `line` are joined, so the second Kerb of a file is Kerb#2."""

    def __init__(self) -> None:
        self._counts: collections.Counter[str] = collections.Counter()

    def next(self, wished: str) -> str:
        name = wished
        while name in self._counts:
            self._counts[wished] += 1
            name = f"{wished}#{self._counts[wished]}"
        self._counts[name] = 1
        return name
