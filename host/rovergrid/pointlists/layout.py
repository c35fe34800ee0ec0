"""Where a list's points begin, how its cells are divided, and which column holds what."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..text.decimals import decimal_marks
from ..text.rows import DELIMITERS, MARKED_ANGLE, SPACES, filled_width, find_delimiter, split_line
from .columns import (
    columns_of,
    is_header,
    named_by_heading,
    named_in_order,
    roles_of,
    wanted_headings,
    with_units_row,
)
from .headings import Column, is_unit, read_heading
from .makers import plain_header_line
from .numbers import is_numeric
from .vocabulary import ANGLE_ROLES, COORDINATE_ROLES

MAX_TITLE_LINES = 100
MAX_COLUMNS = 500

# An angle that spaces still divide: 55 45 21.3 N, 55 45.355, N 55°45'21.3" or 55.7559 N.
_SPACED_ANGLE = re.compile(
    r"(?:[NSEW] ?)?-?\d{1,3} (?:\d\d? \d\d?(?:[.,]\d+)?|\d\d?[.,]\d+)(?: ?[NSEW])? "
    rf"|[NSEW] (?:{MARKED_ANGLE}|[\d.,]+) |(?:{MARKED_ANGLE}|[\d.,]+) [NSEW] "
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    delimiter: str
    columns: list[Column]
    first_line: int  # of the points, from 1
    skipped: list[str]  # lines above them, other than the header
    sample: list[list[str]]  # the first points
    marks: frozenset[str]  # the decimal marks in use


def fit_spaced_row(line: str, roles: Sequence[str | None]) -> list[str]:
    """The cells of a line divided by spaces, where a name, an angle or a last remark may hold spaces too."""
    cells = split_line(line, SPACES)
    if len(cells) <= len(roles):
        return cells
    aligned = re.split(r"\s{2,}|\t", line.strip())
    if len(aligned) == len(roles):
        return aligned
    angles = [index for index, role in enumerate(roles) if role in ANGLE_ROLES]
    for index, remaining in zip(angles if len(angles) == 2 else (), (2, 1), strict=False):
        room = 1 + (len(cells) - len(roles)) // remaining
        if angle := _SPACED_ANGLE.match(" ".join(cells[index : index + room]) + " "):
            cells[index : index + len(split_line(angle[0], SPACES))] = [angle[0].strip()]
    last = len(roles) - 1
    if len(cells) > len(roles) and roles[last] is None and not is_numeric(cells[last]):
        cells[last:] = [" ".join(cells[last:])]
    return cells


def find_layout(
    path: object, lines: Sequence[str], wishes: str | None, known_delimiter: str | None
) -> Layout:
    """From the first lines of a file and the user's --columns."""
    _check_lines(path, lines)
    delimiters = [known_delimiter] if known_delimiter else DELIMITERS
    delimiter, header = _find_header(lines, delimiters)
    if header is None and not wishes:
        delimiter, header = _find_header(lines, delimiters, with_doubts=True)
    if header is None:
        delimiter = known_delimiter or find_delimiter(lines, is_numeric)
    rows = [split_line(line, delimiter) for line in lines]
    if header is None:
        header = _unknown_header(rows, delimiter, wishes)
    columns = _columns(path, lines, delimiter, header, wishes)

    first = header + 1 if header is not None else _first_point(rows, roles_of(columns), delimiter)
    skipped = [line.strip() for line, row in zip(lines[:first], rows, strict=False) if any(row)]
    if header is not None:
        skipped.pop()
        while first < len(rows) and _is_subheading(rows[first], len(columns)):
            if any(rows[first]):
                skipped.append(lines[first].strip())
                columns = with_units_row(columns, rows[first])
            first += 1
    roles = roles_of(columns)
    if delimiter == SPACES:
        rows[first:] = [fit_spaced_row(line, roles) for line in lines[first:]]
    points = [row for row in rows[first:] if _is_data(row) and not row[0].startswith("%")]
    if header is None:
        extra = _unnamed_columns(path, points, roles)
        columns += [Column(f"column{len(roles) + number + 1}") for number in range(extra)]
    if delimiter == SPACES and points and max(map(len, points)) < len(roles):
        raise InputError(
            f"{path}: {len(roles)} columns are named, but the rows have {max(map(len, points))} cells; "
            "name each with --columns, as in name,northing,easting,height"
        )
    marks = _marks(points, roles, delimiter)
    return Layout(
        delimiter=delimiter,
        columns=columns,
        first_line=first + 1,
        skipped=skipped,
        sample=points,
        marks=marks,
    )


def _check_lines(path: object, lines: Sequence[str]) -> None:
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty")
    if any(re.search(r"\$G[A-Z]{4},.{0,200}\*[0-9A-F]{2}", line) for line in lines):
        raise InputError(f"{path}: it is an NMEA recording; `rovergrid convert` makes a CSV of it")
    for number, line in enumerate(lines, 1):
        check_width(path, number, max(len(line.split()), *(line.count(mark) + 1 for mark in DELIMITERS[:-1])))


def check_width(path: object, line: int, cells: int) -> None:
    if cells > MAX_COLUMNS:
        raise InputError(f"{path}, line {line}: more than the limit of {MAX_COLUMNS} cells or words")


def _columns(
    path: object, lines: Sequence[str], delimiter: str, header: int | None, wishes: str | None
) -> list[Column]:
    columns = (
        []
        if header is None
        else columns_of(_heading_cells(lines[header], delimiter), "".join(lines[:header]))
    )
    if wishes is not None and "=" not in wishes:
        return named_in_order(columns, wishes)
    if header is None:
        example = next((line for line in lines if _is_data(split_line(line, delimiter))), lines[0])
        raise InputError(
            f"{path}: no headings say which column is which in {example.strip()[:80]!r}; name them in "
            "order, as in --columns name,northing,easting,height or --columns name,lat,lon,h"
        )
    return named_by_heading(path, columns, wishes) if wishes else columns


def _marks(points: Sequence[list[str]], roles: Sequence[str | None], delimiter: str) -> frozenset[str]:
    marks = decimal_marks(
        cell for row in points for cell, role in zip(row, roles, strict=False) if role in COORDINATE_ROLES
    )
    if marks:
        return marks
    # Every number is like 123,456 or 123.456.
    commas = delimiter != "," and any("," in cell and is_numeric(cell) for row in points for cell in row)
    return frozenset("," if commas else ".")


def _is_data(cells: Sequence[str]) -> bool:
    return any(map(is_numeric, cells))


def _heading_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^\s*(#|//|%) *(?=\w)", "", plain_header_line(line))
    aligned = re.split(r"\s{2,}|\t", line.strip())
    if delimiter == SPACES and is_header(aligned):
        return aligned
    cells = split_line(line, delimiter)
    last = filled_width(cells) - 1
    is_merged = last >= 0 and read_heading(cells[last]).claim in (*ANGLE_ROLES, "b", "l")
    return cells[: last + (4 if is_merged else 1)]  # an angle's heading may span its parts


def _find_header(
    lines: Sequence[str], delimiters: Sequence[str], *, with_doubts: bool = False
) -> tuple[str, int | None]:
    """The last line of known headings above the first point: a title may name the columns too."""
    for delimiter in delimiters:
        header = None
        for index, line in enumerate(lines[:MAX_TITLE_LINES]):
            if header is not None and _is_data(split_line(line, delimiter)):
                return delimiter, header
            figures = sum(map(is_numeric, split_line(line, delimiter)))
            if figures > 2 and delimiter != SPACES:
                break
            # N and E among figures are hemispheres.
            if figures < 2 and is_header(_heading_cells(line, delimiter), with_doubts=with_doubts):
                header = index
        if header is not None and not any(
            _is_data(re.split(r"[\s,;|]", line)) for line in lines[header + 1 :]
        ):
            return delimiter, header
    return SPACES, None


def _unknown_header(rows: Sequence[list[str]], delimiter: str, columns: str | None) -> int | None:
    """A row of unknown headings: those in --columns, or words alone, as many as the cells below."""
    if columns and "=" in columns:
        wanted = wanted_headings(columns)
        return next((i for i, row in enumerate(rows) if wanted & {cell.casefold() for cell in row}), None)
    filled = [index for index, row in enumerate(rows) if any(row)]
    for above, below in zip(filled, filled[1:], strict=False):
        if sum(map(is_numeric, rows[above])) > 1:
            break
        is_words = all(cell and not re.match(r"[+-]?\d", cell) for cell in rows[above])
        if is_words and len(rows[above]) == len(rows[below]) > 1 and _is_data(rows[below]):
            return above if columns and delimiter != SPACES else None
    return None


def _first_point(rows: Sequence[list[str]], roles: Sequence[str | None], delimiter: str) -> int:
    """The first row with figures where coordinates belong. If it is misspelt it is a bad row, not a title."""
    for index, row in enumerate(rows):
        cells = [cell for cell, role in zip(row, roles, strict=False) if role in COORDINATE_ROLES]
        figures = sum(bool(re.match(r"[NSEW+\-−]? ?\d", cell)) for cell in cells)
        if figures > 1 or (delimiter != SPACES and len(cells) > 1 and _is_data(cells)):
            return index
    return 0


def _is_subheading(cells: Sequence[str], width: int) -> bool:
    """An empty row, a row of units, a rule, or the column numbers that printed catalogues carry."""
    return all(map(is_unit, cells)) or (width > 2 and list(cells) == [str(n + 1) for n in range(width)])


def _unnamed_columns(path: object, points: Sequence[list[str]], roles: Sequence[str | None]) -> int:
    """How many columns follow those that --columns names."""
    widths = [filled_width(row) for row in points]
    beyond = [row for row, width in zip(points, widths, strict=True) if width > len(roles)]
    if not beyond:
        return 0
    first = next((index for index, role in enumerate(roles) if role in COORDINATE_ROLES), 0)
    # A figure too many beside a whole first coordinate is a split number or name, not another column.
    split = [row for row in beyond if is_numeric(row[len(roles)]) and row[first].lstrip("-").isdigit()]
    if split:
        raise InputError(
            f"{path}: --columns names {len(roles)} columns, but the row {' '.join(split[0])[:80]!r} has "
            f"{len(split[0])} cells; name them all (- keeps one), and quote a cell that holds the separator"
        )
    return max(widths) - len(roles)
