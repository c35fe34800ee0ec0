"""From a list's cells to numbers in known units."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..text.decimals import MAX_MAGNITUDE, parse_number
from .angles import angle_deg, in_hemisphere, joined_parts
from .batch import Batch
from .headings import Column
from .lengths import SystemUnits, flag_unit, is_metric
from .options import Reading
from .qualifiers import flag
from .vocabulary import ANGLE_ROLES, HEIGHT_ROLES

PLAN_ROLES = ("northing", "easting", "x", "y", "z")

_PLAIN_COLUMN = re.compile(r"[0-9.\n-]*")
_LIMITS = {
    "lat": (-90, 90),
    "lon": (-180, 360),
    "antenna_height": (-100, 100),
    "weight": (1e-9, MAX_MAGNITUDE),
}
_PART_ORDER = (None, "minutes", "seconds")
# What programs write for no height. Anything further from the Earth's surface is caught by the chain.
_PLACEHOLDERS = (
    *(sign * (10**digits - 10.0**-decimals) for sign, digits in ((-1, 3), (1, 4), (-1, 4), (1, 5), (-1, 5))
      for decimals in range(5)),
    -32768,
)  # fmt: skip

log = logging.getLogger("rovergrid")


class CellReader:
    """The numbers as they are written, but with angles in degrees."""

    def __init__(self, path: object, columns: Sequence[Column], marks: frozenset[str], angles: str) -> None:
        self._path, self._columns, self._marks, self._angles = path, columns, marks, angles
        self._has_met_placeholder = False

    def read(self, role: str, rows: list[list[str]], lines: list[int], faults: dict[int, str]) -> Floats:
        """A cell that cannot be read is NaN, and is entered in `faults` by its row's index."""
        own = [(index, column) for index, column in enumerate(self._columns) if column.claim == role]
        first, column = next(pair for pair in own if not pair[1].part)
        low, high = _LIMITS.get(role, (-MAX_MAGNITUDE, MAX_MAGNITUDE))
        is_plain = len(own) == 1 and (
            role not in ANGLE_ROLES or (self._angles == "deg" and not column.direction)
        )
        values = _plain_numbers([row[first] for row in rows], self._marks) if is_plain else None
        if values is None or np.any((values < low) | (values > high)):
            parse = (
                self._angle_parser(role, own)
                if role in ANGLE_ROLES
                else self._number_parser(first, low, high)
            )
            values = np.full(len(rows), np.nan)
            for at, row in enumerate(rows):
                try:
                    values[at] = parse(row)
                except ValueError as error:
                    text = " ".join(row[index].strip() for index, _ in own)
                    faults.setdefault(at, f"{role} {text.strip()[:40]!r} {error}")
        return self._without_placeholders(values, lines) if role in HEIGHT_ROLES else values

    def _number_parser(self, index: int, low: float, high: float) -> Callable[[list[str]], float]:
        def parse(row: list[str]) -> float:
            value = parse_number(row[index], self._marks)
            if value < low or value > high:
                raise ValueError(f"is not within {low:g} to {high:g}")
            return value

        return parse

    def _angle_parser(self, role: str, own: list[tuple[int, Column]]) -> Callable[[list[str]], float]:
        parts = sorted(
            (pair for pair in own if pair[1].part in _PART_ORDER), key=lambda p: _PART_ORDER.index(p[1].part)
        )
        letters = [index for index, column in own if column.part == "hemisphere"]
        direction = parts[0][1].direction

        def parse(row: list[str]) -> float:
            value_deg = angle_deg(joined_parts([row[index] for index, _ in parts]), role, self._angles)
            for index in letters:
                value_deg = in_hemisphere(value_deg, row[index], role)
            if direction in ("S", "W") and value_deg < 0 and row[parts[0][0]].strip().startswith(("-", "−")):
                raise ValueError(
                    f"is negative under a heading that says {direction}; take the letter out of it"
                )
            return in_hemisphere(value_deg, direction, role) if direction in ("S", "W") else value_deg

        return parse

    def _without_placeholders(self, values: Floats, lines: list[int]) -> Floats:
        is_placeholder = np.isin(values.round(4), np.round(_PLACEHOLDERS, 4))
        if is_placeholder.any() and not self._has_met_placeholder:
            self._has_met_placeholder, at = True, int(is_placeholder.argmax())
            log.warning(
                "%s, line %d: %g is taken for no height, here and below", self._path, lines[at], values[at]
            )
        return np.where(is_placeholder, np.nan, values)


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


class UnitReader:
    """A flag wins over a heading, and a heading over a column of units."""

    def __init__(self, path: object, columns: dict[str, Column], reading: Reading, *, is_ours: bool) -> None:
        self._path, self._columns, self._is_ours = path, columns, is_ours
        self._plan_flag, self._height_flag = (
            flag_unit(reading.get("grid_unit")),
            flag_unit(reading.get("height_unit")),
        )

    def stated(self, role: str) -> str | None:
        """By a flag or by the heading."""
        column = self._columns[role]
        if role in PLAN_ROLES:
            others = (self._columns[other].unit for other in PLAN_ROLES if other in self._columns)
            return self._plan_flag or column.unit or next(filter(None, others), None)
        if role == "antenna_height":
            return column.unit or (None if "antenna_unit" in self._columns else self._height_flag)
        return self._height_flag or column.unit

    def source(self, role: str) -> str | None:
        """The role of the column that gives the unit row by row, if one does."""
        choices = {"antenna_height": ("antenna_unit", "height_unit", "unit")}.get(
            role, ("height_unit", "unit")
        )
        is_metres = self._is_ours and role in ("h", "antenna_height")
        found = (choice for choice in choices[role in PLAN_ROLES :] if choice in self._columns)
        return None if is_metres else next(found, None)

    def scaled(self, batch: Batch, units: SystemUnits) -> Batch:
        """Northings and eastings in the system's unit, `height` in its unit for heights, the rest in
        metres."""
        values = dict(batch.values)
        for role in values.keys() & {*PLAN_ROLES, *HEIGHT_ROLES, "antenna_height"}:
            wanted_m = (units.plan if role in PLAN_ROLES else units.height).length_m
            wanted_m = 1.0 if role in ("h", "antenna_height") else wanted_m
            values[role] = values[role] * (self._lengths_m(role, batch, units, wanted_m) / wanted_m)
        return replace(batch, values=values)

    def _lengths_m(self, role: str, batch: Batch, units: SystemUnits, default_m: float) -> Floats | float:
        stated, source = self.stated(role), self.source(role)
        if stated:
            return self._length_m(
                role, stated, units, f"{self._path}: column {self._columns[role].heading!r} is in"
            )
        if source is None:
            return default_m
        cells, lengths_m = batch.texts(source), {"": default_m}
        for cell in set(cells) - {""}:
            name = cell.split("/")[0 if role in PLAN_ROLES else -1]
            if self._is_ours and name not in (units.plan.name, units.height.name):
                name = flag_unit(name) or name
            where = f"{self._path}, line {batch.lines[cells.index(cell)]}: the unit is"
            lengths_m[cell] = self._length_m(role, name, units, where) if name else default_m
        if not any(cells):
            return default_m
        if "" in cells and len(set(lengths_m.values())) > 1:
            rows = [at for at, cell in enumerate(cells) if not cell and np.isfinite(batch.values[role][at])]
            for at in rows[:1]:
                raise InputError(
                    f"{self._path}, line {batch.lines[at]}: its unit is empty, and other rows' "
                    "differs from the "
                    f"system's; fill it in, or give --{'grid' if role in PLAN_ROLES else 'height'}-unit"
                )
        return np.array([lengths_m[cell] for cell in cells])

    def _length_m(self, role: str, stated: str, units: SystemUnits, where: str) -> float:
        length_m = units.length_m(stated)
        if length_m is None:
            other = flag("-", self._columns[self.source(role) or role])
            raise InputError(f"{where} {stated}, which is not known; if that is no unit, give {other}")
        is_decimal = is_metric(length_m) and units.plan.name == "m"
        if role in PLAN_ROLES and not (length_m == units.plan.length_m or is_decimal or self._plan_flag):
            name = "ft" if stated == "ift" else stated
            raise InputError(
                f"{where} {name}, but must be in {units.plan.name}, as the system is. Check "
                "the system; if it is "
                "right, name the list's unit with --grid-unit m, ft or us-ft"
            )
        return length_m
