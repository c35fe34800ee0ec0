"""The rows of a list that is text."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Iterator, Sequence

from ..chain.stated import Statement
from ..text.files import StrPath
from ..text.rows import SPACES, NumberedRow, split_rows
from .columns import roles_of
from .headings import Column
from .layout import Layout, check_width, find_layout, fit_spaced_row
from .numbers import is_numeric
from .table import SAMPLE_LINES, CellTable, Problems
from .vocabulary import COORDINATE_ROLES

_CRS_LINE = re.compile(r"#\s*CRS\s*[:=](.*)", re.IGNORECASE)  # as QGIS writes it
_SPLIT_NAME = re.compile(r"\D+\|\d{1,4}\|-?\d+[.,]\d+")

log = logging.getLogger("rovergrid")


def text_table(
    path: StrPath, lines: Iterator[str], wishes: str | None, delimiter: str | None = None
) -> CellTable:
    sample = list(itertools.islice(lines, SAMPLE_LINES))
    stating = [_CRS_LINE.match(line) for line in sample]
    sample = ["\n" if found else line for line, found in zip(sample, stating, strict=True)]
    stated = [" ".join(found[1].split()).strip(",; ") for found in stating if found]
    layout = find_layout(path, sample, wishes, delimiter)
    rows = _Rows(path, layout, itertools.chain(sample[layout.first_line - 1 :], lines))
    return CellTable(
        columns=layout.columns,
        sample=layout.sample,
        rows=rows.whole,
        marks=layout.marks,
        skipped=layout.skipped,
        statements=[Statement("its #CRS line", text) for text in stated if text],
    )


class _Rows:
    def __init__(self, path: StrPath, layout: Layout, lines: Iterator[str]) -> None:
        self.path, self._layout, self._lines = path, layout, lines
        self.roles = roles_of(layout.columns)

    def whole(
        self, columns: Sequence[Column], positions: Sequence[int], least: int, problems: Problems
    ) -> Iterator[NumberedRow]:
        width, spaced = len(columns), self._layout.delimiter == SPACES
        headings = [column.heading for column in columns]
        for line, cells in self._split_rows():
            check_width(self.path, line, len(cells))
            if not "".join(cells).strip() or cells[:width] == headings:
                continue
            if cells[0].startswith(("#", "//", "%")) and not all(
                i < len(cells) and is_numeric(cells[i]) for i in positions[:2]
            ):
                log.info("%s, line %d: a comment, not read as a point", self.path, line)
            elif spaced and self._may_split_name(cells):
                name = " ".join(cells[:2])
                problems[line] = f"{name!r} could be one name; quote it, or give {cells[1]} a decimal mark"
                yield line, []
            elif len(cells) == width:
                yield line, cells
            elif (
                "".join(cells[width:]).strip()
                or len(cells) < least
                or (spaced and self._may_be_shifted(cells))
            ):
                shown = self._layout.delimiter.join(cells)[:60]
                problems[line] = f"{len(cells)} cells where there are {width} columns: {shown!r}"
                yield line, []
            else:
                yield line, (cells + [""] * width)[:width]

    def _split_rows(self) -> Iterator[NumberedRow]:
        first, delimiter = self._layout.first_line, self._layout.delimiter
        if delimiter == SPACES:
            yield from enumerate((fit_spaced_row(line, self.roles) for line in self._lines), first)
        else:
            yield from split_rows(self.path, self._lines, delimiter, first)

    def _may_split_name(self, cells: Sequence[str]) -> bool:
        """As in "Rp 12 100.5 200.5", where the name's number would pass for a coordinate."""
        follows_name = len(self.roles) > 2 and self.roles[0] == "name" and self.roles[1] in COORDINATE_ROLES
        return (
            follows_name
            and self.roles[1] not in self.roles[2:]
            and bool(_SPLIT_NAME.fullmatch("|".join(cells[:3])))
        )

    def _may_be_shifted(self, cells: Sequence[str]) -> bool:
        """Between spaces an empty cell leaves no trace: is the last number missing, or the name?"""
        lacks_number = any(role in COORDINATE_ROLES for role in self.roles[len(cells) :])
        return lacks_number and is_numeric(cells[0]) and not cells[0].isdigit() and self.roles[0] == "name"
