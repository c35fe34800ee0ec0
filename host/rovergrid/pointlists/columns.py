"""Which column holds what: from the headings together, a maker's data and the user's --columns."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from .headings import Column, read_heading
from .makers import maker_of
from .vocabulary import ANGLE_ROLES, COORDINATE_ROLES, PAIRS, ROLES

OUR_ANTENNA_HEADING = "antenna_height_m"
_LETTER_ROLES = {"n": "northing", "e": "easting", "b": "lat", "l": "lon"}


def columns_of(headings: Sequence[str], title: str = "") -> list[Column]:
    """By the headings alone. A role of "h?" is a height of unclear kind."""
    maker = maker_of(headings)
    columns = [maker.column(heading, title) if maker else read_heading(heading) for heading in headings]
    found = [column.claim for column in columns]
    meaning: dict[str | None, str | None] = dict.fromkeys(_LETTER_ROLES)
    for first, second in (("n", "e"), ("b", "l")):
        if first in found and second in found and _LETTER_ROLES[first] not in found:
            meaning |= {first: _LETTER_ROLES[first], second: _LETTER_ROLES[second]}
    meaning["number"] = None if "name" in found or found.count("number") > 1 else "name"
    columns = [replace(column, role=meaning.get(column.role, column.role)) for column in columns]
    return [replace(column, role=_settled_role(column, columns)) for column in columns]


def _settled_role(column: Column, columns: Sequence[Column]) -> str | None:
    if column.role == "antenna" and column.heading.strip().casefold() == OUR_ANTENNA_HEADING:
        return "antenna_height"
    if column.kind == "?" and not column.unknown:
        return "height" if any(other.claim == "h" for other in columns) else "h?"
    return _capital_h(columns) if column.role == "H" else column.role


def _capital_h(columns: Sequence[Column]) -> str:
    """H is levelled beside h or a grid, but ellipsoidal in GOST's B, L, H and in capitalised headings."""
    roles = roles_of(columns)
    if "h" in roles or ("lat" not in roles and "height" not in roles):
        return "height"
    if "height" in roles:
        return "h"
    if "northing" in roles or "x" in roles or columns[roles.index("lat")].heading.lstrip()[:1].islower():
        return "h?"
    return "h"


def roles_of(columns: Sequence[Column]) -> list[str | None]:
    return [column.claim for column in columns]


def is_header(headings: Sequence[str], *, with_doubts: bool = False) -> bool:
    roles = [
        column.role if with_doubts else column.claim for column in columns_of(headings) if not column.part
    ]
    return any(first in roles and second in roles for first, second in (*PAIRS, ("name", "height")))


def _role_named(word: str) -> str | None:
    if word.lower() in ROLES:
        return word.lower()
    role = _LETTER_ROLES.get(word.lower()) or columns_of([word])[0].claim
    return {"antenna": "antenna_height", "system": "frame"}.get(role or "", role if role in ROLES else None)


def _given_role(column: Column, role: str | None) -> Column:
    """The user's word settles the role. A unit or an angle's form in the heading still holds."""
    is_same = role == column.role or (role in ANGLE_ROLES and column.role is None)
    kind = column.kind if is_same and column.kind != "?" else None
    return replace(
        column, role=role, kind=kind, part=column.part if is_same else None, unknown=(), is_named=True
    )


def named_as_wished(path: object, columns: list[Column], wishes: str | None) -> list[Column]:
    """With the user's --columns, in either form."""
    if not wishes:
        return columns
    return named_by_heading(path, columns, wishes) if "=" in wishes else named_in_order(columns, wishes)


def named_by_heading(path: object, columns: Sequence[Column], wishes: str) -> list[Column]:
    """As in northing=X,easting=Y. The role - keeps a column without using it."""
    columns = list(columns)
    for entry in _entries(wishes):
        word, _, heading = (part.strip() for part in entry.partition("="))
        role = _role_named(word)
        if (role is None and word != "-") or not heading:
            raise InputError(f"--columns: expected ROLE=HEADING, not {entry!r}; roles are {', '.join(ROLES)}")
        at = _place_of(path, columns, heading)
        for index, other in enumerate(columns):
            if role and other.role == role and not (other.part or other.is_named):
                columns[index] = Column(other.heading)
        columns[at] = _given_role(columns[at], role) if role else Column(columns[at].heading, is_named=True)
    return columns


def _entries(wishes: str) -> list[str]:
    """A heading may hold a comma, as "Высота, м" does."""
    entries: list[str] = []
    for part in wishes.split(","):
        entries += [part] if "=" in part or not entries else [f"{entries.pop()},{part}"]
    return entries


def wanted_headings(wishes: str) -> set[str]:
    return {entry.partition("=")[2].strip().casefold() for entry in _entries(wishes)}


def _place_of(path: object, columns: Sequence[Column], heading: str) -> int:
    headings, meant = [column.heading for column in columns], read_heading(heading).claim
    matches = [i for i, text in enumerate(headings) if text == heading]
    matches = matches or [i for i, text in enumerate(headings) if text.casefold() == heading.casefold()]
    if not matches and meant:  # X for "Х, м"
        matches = [i for i, text in enumerate(headings) if read_heading(text).claim == meant]
    if len(matches) != 1:
        raise InputError(f"{path}: --columns needs one column headed {heading!r} among {headings}")
    return matches[0]


def named_in_order(columns: Sequence[Column], wishes: str) -> list[Column]:
    """As in name,northing,easting. Columns to the right of those named keep their meaning."""
    words = [word.strip() for word in wishes.split(",")]
    roles = [_role_named(word) for word in words]
    if "H" in words:
        roles[words.index("H")] = columns_of(words)[words.index("H")].role
    named = []
    for index, (word, role) in enumerate(zip(words, roles, strict=True)):
        near = difflib.get_close_matches(word.lower(), ROLES, n=1, cutoff=0.8)
        if role is None and near:
            raise InputError(f"--columns: unknown role {word!r}; did you mean {near[0]!r}?")
        heading = word if word not in ("", "-") else f"column{index + 1}"
        column = columns[index] if index < len(columns) else Column(heading)
        named.append(
            replace(_given_role(column, role), part=None) if role else Column(column.heading, is_named=True)
        )
    rest = columns[len(words) :]
    return named + [Column(c.heading) if c.role in roles and not c.part else c for c in rest]


def with_units_row(columns: Sequence[Column], cells: Sequence[str]) -> list[Column]:
    """A row of units under the header adds to each heading."""
    joined = list(columns)
    for index, (column, cell) in enumerate(zip(columns, cells, strict=False)):
        below = read_heading(cell)
        both = read_heading(f"{column.heading} {cell}")
        is_height = column.role in ("height", "h?") and below.kind and not column.is_named
        joined[index] = replace(
            column,
            role=both.role if is_height else column.role,
            kind=both.kind if is_height else column.kind,
            part=column.part or (below.part if column.role not in COORDINATE_ROLES else None),
            unit=column.unit or below.unit,
            angles=column.angles or below.angles,
        )
    return joined
