"""Reading a point list in batches, so that memory does not grow with its length."""

from __future__ import annotations

import csv
import itertools
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..text.csvtext import from_text
from ..text.files import StrPath
from .decoding import open_lines
from .headings import ANGLE_ROLES, COORDINATE_ROLES, PAIRS, stated_unit
from .layout import SPACES, find_layout, fit_spaced_row
from .numbers import MAX_MAGNITUDE, is_numeric, parse_angle_deg, parse_number
from .options import Reading

BATCH_ROWS = 5000
MAX_NAMED_ROWS = 10

_SAMPLE_LINES = 300
_SPLIT_NAME = re.compile(r"\D+\|\d{1,4}\|-?\d+[.,]\d+")
_PLAIN_COLUMN = re.compile(r"[0-9.\n-]*")
_LIMITS = {
    "lat": (-90, 90),
    "lon": (-180, 360),
    "antenna_height": (-100, 100),
    "weight": (1e-9, MAX_MAGNITUDE),
}

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Batch:
    """Rows of equal width, with the line on which each begins and the numbers of the roles asked for."""

    lines: list[int]
    rows: list[list[str]]
    values: dict[str, Floats]
    index: dict[str, int]

    def __len__(self) -> int:
        return len(self.rows)

    def numbers(self, role: str) -> Floats:
        """NaN where the cell is empty or the list has no such column."""
        return self.values[role] if role in self.values else np.full(len(self), np.nan)

    def texts(self, role: str) -> list[str]:
        return self.column(self.index[role]) if role in self.index else [""] * len(self)

    def column(self, index: int) -> list[str]:
        cells = [row[index].strip() for row in self.rows]
        return [from_text(cell) if cell[:1] == "'" else cell for cell in cells]


@contextmanager
def open_point_list(
    path: StrPath, columns: str | None = None, *, geocentric: bool = False, **reading: Unpack[Reading]
) -> Iterator[PointList]:
    with open_lines(path, reading.get("encoding")) as lines:
        yield PointList(path, lines, columns, reading.get("skip_bad_rows", False), geocentric)


class PointList:
    def __init__(
        self, path: StrPath, lines: Iterator[str], columns: str | None, skip_bad_rows: bool, geocentric: bool
    ) -> None:
        sample = list(itertools.islice(lines, _SAMPLE_LINES))
        self.path = path
        self._layout = layout = find_layout(path, sample, columns)
        self._lines = itertools.chain(sample[layout.first_line - 1 :], lines)
        self._skip_bad_rows = skip_bad_rows
        self.headings = [from_text(heading) for heading in layout.headings]
        self.roles = list(layout.roles)
        if "z" in self.roles and not geocentric:
            self.roles[self.roles.index("z")] = None if "height" in self.roles else "height"
        self.index = {role: self.roles.index(role) for role in self.roles if role}
        self._check_roles()
        self.is_ours = "status" in self and ("height_kind" in self or "frame" in self)
        if layout.skipped:
            more = f" and {len(layout.skipped) - 1} more" if len(layout.skipped) > 1 else ""
            log.info("%s: not read as points: %r%s", path, layout.skipped[0][:60], more)

    def __contains__(self, role: str) -> bool:
        return role in self.index

    def _columns_of(self, role: str) -> list[int]:
        return [index for index, other in enumerate(self.roles) if other == role]

    def _check_roles(self) -> None:
        if "h?" in self:
            heading = self.headings[self.index["h?"]]
            raise InputError(
                f"{self.path}: column {heading!r} could be either kind of height; give --columns h={heading} "
                f"if it is ellipsoidal, or --columns height={heading} if it is above sea level"
            )
        for role in self.index:
            columns = self._columns_of(role)
            # Degrees, minutes, seconds and hemisphere may stand side by side.
            if len(columns) > 1 and not (role in ANGLE_ROLES and self._is_split_angle(columns)):
                first, second = (self.headings[index] for index in columns[:2])
                raise InputError(
                    f"{self.path}: columns {first!r} and {second!r} could both be {role}; "
                    f"choose one, as in --columns {role}={first!r}, or name all columns in order"
                )

    @staticmethod
    def _is_split_angle(columns: list[int]) -> bool:
        return len(columns) <= 4 and columns[-1] - columns[0] == len(columns) - 1

    def require(self, *roles: str) -> None:
        """Stop unless the list has these columns. The order of x and y is asked for, never guessed."""
        missing = [role for role in roles if role not in self]
        if not missing:
            return
        if "x" in self and "y" in self and missing[0] in ("northing", "lat"):
            north, east = missing[0], "lon" if missing[0] == "lat" else "easting"
            raise InputError(
                f"{self.path}: x and y could be either way round; give --columns {north}=x,{east}=y if x "
                f"points north, as in Gauss-Krüger, or --columns {east}=x,{north}=y if it points east"
            )
        raise InputError(
            f"{self.path}: no column for {' or '.join(missing)} among {', '.join(self.headings)[:200]}; "
            f"name it with --columns {missing[0]}=HEADING"
        )

    def stated_unit(self, role: str) -> str | None:
        if role not in self:
            return None
        index, units = self.index[role], self._layout.units
        return stated_unit(self.headings[index]) or stated_unit(units[index] if index < len(units) else "")

    def require_unit(self, unit: str, *roles: str) -> None:
        """Stop if a heading names another unit. A heading's "ft" stands for either foot."""
        for role in roles:
            stated = self.stated_unit(role)
            if stated and stated != unit.removeprefix("us-"):
                heading = self.headings[self.index[role]]
                raise InputError(f"{self.path}: column {heading!r} is in {stated}, but must be in {unit}")

    def require_row_unit(self, batch: Batch, unit: str) -> None:
        for line, stated in zip(batch.lines, batch.texts("unit"), strict=True):
            if stated and stated != unit and stated_unit(stated) != unit:
                raise InputError(
                    f"{self.path}, line {line}: the unit is {stated}, but the system's is {unit}"
                )

    def batches(self, *roles: str) -> Iterator[Batch]:
        """Every row, once, with the numbers in those of `roles` that the list has."""
        wanted = [role for role in roles if role in self]
        self.require_unit("m", *(role for role in wanted if role in ("h", "antenna_height")))
        problems: dict[int, str] = {}
        rows = self._whole_rows(wanted, problems)
        while True:
            chunk = list(itertools.islice(rows, BATCH_ROWS))
            batch = self._parse(chunk, wanted, problems)
            self._report(problems)
            if not chunk:
                return
            if len(batch):
                yield batch

    def read_all(self, *roles: str, limit: int) -> Batch:
        batches = []
        for batch in self.batches(*roles):
            batches.append(batch)
            if sum(map(len, batches)) > limit:
                raise InputError(f"{self.path}: more than the limit of {limit:,} points")
        if not batches:
            raise InputError(f"{self.path}: it holds no points")
        return Batch(
            [line for batch in batches for line in batch.lines],
            [row for batch in batches for row in batch.rows],
            {role: np.concatenate([batch.values[role] for batch in batches]) for role in batches[0].values},
            self.index,
        )

    def _report(self, problems: dict[int, str]) -> None:
        messages = [f"{self.path}, line {line}: {problem}" for line, problem in sorted(problems.items())]
        problems.clear()
        if messages and not self._skip_bad_rows:
            more = "and more rows; " if len(messages) > MAX_NAMED_ROWS else ""
            advice = f"{more}correct the file, or leave such rows out with --skip-bad-rows"
            raise InputError("\n".join([*messages[:MAX_NAMED_ROWS], advice]))
        for message in messages:
            log.warning("%s; row left out", message)

    def _split_rows(self) -> Iterator[tuple[int, list[str]]]:
        first, delimiter = self._layout.first_line, self._layout.delimiter
        if delimiter == SPACES:
            yield from enumerate((fit_spaced_row(line, self.roles) for line in self._lines), first)
            return
        reader = csv.reader(self._lines, delimiter=delimiter, skipinitialspace=True)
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
                raise InputError(f"{self.path}, line {line}: a quotation mark is never closed")
            yield line, cells

    def _whole_rows(self, wanted: Sequence[str], problems: dict[int, str]) -> Iterator[tuple[int, list[str]]]:
        width, spaced = len(self.roles), self._layout.delimiter == SPACES
        positions = [self.index[role] for role in wanted if any(role in pair for pair in PAIRS)]
        # Our own files fill every row, so a short one was cut off.
        least = width if self.is_ours else max(sorted(positions)[:2], default=0) + 1
        for line, cells in self._split_rows():
            if len(problems) > BATCH_ROWS:
                self._report(problems)
            if not "".join(cells).strip() or cells[:width] == self._layout.headings:
                continue
            if cells[0].startswith(("#", "//")) and not all(
                i < len(cells) and is_numeric(cells[i]) for i in positions[:2]
            ):
                log.info("%s, line %d: a comment, not read as a point", self.path, line)
            elif spaced and self._may_split_name(cells):
                name = " ".join(cells[:2])
                problems[line] = f"{name!r} could be one name; quote it, or give {cells[1]} a decimal mark"
            elif len(cells) == width:
                yield line, cells
            elif (
                "".join(cells[width:]).strip()
                or len(cells) < least
                or (spaced and self._may_be_shifted(cells))
            ):
                shown = self._layout.delimiter.join(cells)[:60]
                problems[line] = f"{len(cells)} cells where there are {width} columns: {shown!r}"
            else:
                yield line, (cells + [""] * width)[:width]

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

    def _parse(
        self, chunk: list[tuple[int, list[str]]], wanted: Sequence[str], problems: dict[int, str]
    ) -> Batch:
        lines, rows = [line for line, _ in chunk], [cells for _, cells in chunk]
        values = {}
        for role in wanted:
            first, *others = self._columns_of(role)
            cells = [" ".join(row[first : others[-1] + 1]) if others else row[first] for row in rows]
            values[role] = self._parse_column(role, cells, lines, problems)
        for first_role, second_role in PAIRS:
            if first_role in values and second_role in values:
                for row in np.flatnonzero(np.isnan(values[first_role]) != np.isnan(values[second_role])):
                    problems.setdefault(lines[row], f"only one of {first_role} and {second_role} is given")
        good = [row for row, line in enumerate(lines) if line not in problems]
        values = {role: column[good] for role, column in values.items()}
        return Batch([lines[row] for row in good], [rows[row] for row in good], values, self.index)

    def _parse_column(
        self, role: str, cells: list[str], lines: list[int], problems: dict[int, str]
    ) -> Floats:
        low, high = _LIMITS.get(role, (-MAX_MAGNITUDE, MAX_MAGNITUDE))
        marks = self._layout.marks
        plain = _plain_numbers(cells, marks)
        if plain is not None and not np.any((plain < low) | (plain > high)):
            return plain
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = (
                    parse_angle_deg(cell, role) if role in ANGLE_ROLES else parse_number(cell, marks)
                )
                if values[row] < low or values[row] > high:
                    raise ValueError(f"is not within {low:g} to {high:g}")
            except ValueError as error:
                problems.setdefault(lines[row], f"{role} {cell.strip()[:40]!r} {error}")
        return values


def _plain_numbers(cells: list[str], marks: frozenset[str]) -> Floats | None:
    """The whole column at once, if it holds nothing but plain numbers with the file's one decimal mark."""
    text = "\n".join(cells)
    if marks == {","} and "." not in text:
        text = text.replace(",", ".")
    elif marks != {"."}:
        return None
    if not _PLAIN_COLUMN.fullmatch(text) or text.count("\n") != len(cells) - 1:
        return None
    try:
        return np.array([float(cell or "nan") for cell in text.split("\n")])
    except ValueError:
        return None
