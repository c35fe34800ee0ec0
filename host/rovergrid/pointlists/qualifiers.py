"""Ties the columns that qualify a coordinate to it, by the first rows' cells, and asks about what stays
unclear."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from ..text.decimals import MISSING
from .columns import roles_of
from .headings import Column
from .numbers import hemisphere_sign, is_numeric
from .vocabulary import ANGLE_FORMS, ANGLE_ROLES, HEIGHT_ROLES, length_unit, words_of

Sample = Sequence[Sequence[str]]

_WHOLE = re.compile(r"[NSEW]?\s*[+−-]?\d{1,3}(?:[.,]0*)?\s*°?\s*[NSEW]?")
_SIXTIETHS = re.compile(r"-?(?:[0-5]?\d(?:[.,]\d*)?|60(?:[.,]0*)?)\s*(?:['′\"″]|'')?\s*[NSEW]?")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}.*")
_BARE_PARTS = {"m": "minutes", "s": "seconds"}


def flag(role: str, column: Column) -> str:
    """As it can be pasted into a shell."""
    return f"--columns {shlex.quote(f'{role}={column.heading}')}"


def cells_of(sample: Sample, index: int) -> list[str]:
    cells = (row[index].strip() for row in sample if index < len(row))
    return [cell for cell in cells if cell.lower() not in MISSING]


def qualified(path: object, columns: Sequence[Column], sample: Sample) -> list[Column]:
    """Every column that keeps a role is then understood."""
    columns = [_by_cells(column, cells_of(sample, index), columns) for index, column in enumerate(columns)]
    for role in ANGLE_ROLES:
        _tie_parts(path, columns, sample, role)
    _tie_hemispheres(path, columns, sample)
    return [column if column.role else replace(column, part=None) for column in columns]


def _by_cells(column: Column, cells: list[str], columns: Sequence[Column]) -> Column:
    """A heading such as Unit, Datum or Ellipsoid means what its cells show."""
    kept, roles = Column(column.heading), roles_of(columns)
    has_figures = any(map(is_numeric, cells))
    if column.is_named:
        return column
    if column.role == "kind alone":
        role = "h" if column.kind == "ellipsoidal" else "height"
        return replace(column, role=role) if has_figures and role not in roles else kept
    if column.unknown:
        is_settled = column.role in roles or (column.role in HEIGHT_ROLES and "h" in roles)
        return kept if is_settled or (cells and not has_figures) else column
    if column.role == "system" and cells and all(map(_DATE.fullmatch, cells)):  # German for date
        return kept
    if column.role == "system" and "frame" in roles:
        return kept
    if column.role == "unit" and cells and not any(length_unit(words_of(cell)) for cell in cells):
        forms = {ANGLE_FORMS.get(cell.casefold()) for cell in cells}
        if len(forms) == 1 and None not in forms:
            return replace(column, role="angle_unit", angles=forms.pop())
        return column if "status" in roles or "northing" in roles else kept
    return column


def _tie_parts(path: object, columns: list[Column], sample: Sample, role: str) -> None:
    """Minutes and seconds follow whole degrees, under their own heading, a bare one or none."""
    own = [index for index, column in enumerate(columns) if column.claim == role]
    if sum(columns[index].is_named for index in own) > 1:  # the user has named its parts in order
        return
    degrees = next((index for index in own if not columns[index].part), None)
    is_whole = degrees is not None and all(map(_WHOLE.fullmatch, cells_of(sample, degrees)))
    if degrees is None or not is_whole:
        for index in own:  # such as lat_min beside lat_max, or decimal degrees that are given again in parts
            if columns[index].part in ("minutes", "seconds"):
                columns[index] = Column(columns[index].heading)
        return
    for index, part in enumerate(("minutes", "seconds"), degrees + 1):
        if index >= len(columns) or any(c.claim == role and c.part == part for c in columns):
            continue
        column, cells = columns[index], cells_of(sample, index)
        is_seconds = column.claim == role and (column.direction == "S" or not column.part)
        said = column.part or _BARE_PARTS.get(column.heading.strip().casefold())
        if is_seconds or (not column.claim and not column.is_named and (said == part or not column.heading)):
            if not (cells or column.heading):
                return
            if column.heading or all(map(_SIXTIETHS.fullmatch, cells)):
                columns[index] = replace(column, role=role, part=part, direction=None, unit=None)
                continue
        is_free = not (column.claim or column.is_named)
        if is_free and cells and all(map(_SIXTIETHS.fullmatch, cells)) and _may_be_part(columns, part):
            order = ",".join(role if at == index else c.claim or "-" for at, c in enumerate(columns))
            raise InputError(
                f"{path}: {role} is in whole {'degrees' if part == 'minutes' else 'minutes'}, and column "
                f"{column.heading!r} could hold its {part}; if so, name all columns in order, as in "
                f"--columns {order}, and otherwise give {flag('-', column)}"
            )
        return


def _may_be_part(columns: Sequence[Column], part: str) -> bool:
    """A last column after two whole angles is more likely a value at a node, unless both angles have one."""
    between = [at for at, column in enumerate(columns) if column.claim in ANGLE_ROLES and not column.part]
    return part == "seconds" or max(between) - min(between) > 1


def _tie_hemispheres(path: object, columns: list[Column], sample: Sample) -> None:
    beside = {role: _letters_beside(columns, sample, role) for role in ANGLE_ROLES}
    for role, index in beside.items():
        if index is None or any(c.claim == role and c.part == "hemisphere" for c in columns):
            continue
        column = columns[index]
        if column.part == "hemisphere" or not column.heading or None not in beside.values():
            columns[index] = Column(column.heading, role, "hemisphere")
        elif any(hemisphere_sign(cell, role) == -1 for cell in cells_of(sample, index)):
            order = ",".join(role if at == index else c.claim or "-" for at, c in enumerate(columns))
            raise InputError(
                f"{path}: column {column.heading!r} could hold the hemisphere of {role}; if so, name all "
                f"columns in order, as in --columns {order}, and otherwise give {flag('-', column)}"
            )
    for index, column in enumerate(columns):
        cells = cells_of(sample, index)
        if column.part == "hemisphere" and not (column.role or column.is_named) and cells:
            roles = [role for role in ANGLE_ROLES if all(hemisphere_sign(cell, role) for cell in cells)]
            is_plain = len(words_of(column.heading)[0]) > 3  # "Hemisphere", but not "Dir" or "Ref"
            columns[index] = replace(column, role=roles[0]) if roles and is_plain else column
        elif column.part == "hemisphere" and column.role and cells and all(map(is_numeric, cells)):
            is_sign = {cell.lstrip("+-") for cell in cells} == {"1"}
            columns[index] = (
                column if is_sign else Column(column.heading)
            )  # such as ns, a count of satellites


def _letters_beside(columns: Sequence[Column], sample: Sample, role: str) -> int | None:
    own = [
        index for index, column in enumerate(columns) if column.claim == role and column.part != "hemisphere"
    ]
    for index in (own[-1] + 1, own[0] - 1) if own else ():
        if 0 <= index < len(columns) and not columns[index].is_named:
            cells = cells_of(sample, index)
            is_free = columns[index].claim is None or columns[index].part == "hemisphere"
            if is_free and cells and all(cell.isalpha() and hemisphere_sign(cell, role) for cell in cells):
                return index
    return None


def ask_about_roles(path: object, columns: Sequence[Column]) -> None:
    """Stop at a coordinate's heading that is not understood, and at two columns for one role."""
    for column in columns:
        if column.role == "h?" or (column.unknown and column.role in HEIGHT_ROLES):
            doubt = f"has the unknown word {column.unknown[0]!r}, and " if column.unknown else ""
            raise InputError(
                f"{path}: column {column.heading!r} {doubt}could be either kind of height; give "
                f"{flag('h', column)} if it is ellipsoidal, or {flag('height', column)} if it "
                "is above sea level, "
                f"or {flag('-', column)} if it is neither"
            )
    roles = [column.claim for column in columns if not column.part]
    for role in dict.fromkeys(filter(None, roles)):
        places = [index for index, column in enumerate(columns) if column.claim == role and not column.part]
        is_split = role in ANGLE_ROLES and len(places) <= 4 and places[-1] - places[0] == len(places) - 1
        is_split &= all(columns[index].is_named for index in places)
        if len(places) > 1 and not is_split and role not in ("quality", "antenna", "system"):
            first, second = (columns[index] for index in places[:2])
            unstated = next((column for column in (first, second) if not column.kind), None)
            other = (
                f", or {flag('h', unstated)} if that is ellipsoidal" if role == "height" and unstated else ""
            )
            raise InputError(
                f"{path}: columns {first.heading!r} and {second.heading!r} could both be {role}; give "
                f"{flag(role, first)} or {flag(role, second)}{other}"
            )
