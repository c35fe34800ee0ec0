"""Reading a sheet's name as people type it: Cyrillic or Latin, in any letter case, with leading zeros."""

from __future__ import annotations

import logging
import re

from ..errors import InputError
from ..geodesy.area import Area
from .division import LEVELS, MILLION, ROW_LETTERS, Level, Sheet, in_latin, levels_down_to, sheet_at

MAX_NAME_LENGTH = 100

_START = re.compile(r"\s*(?P<side>[nsx]-?)?(?P<row>[^\W\d_])[\s_-]*(?=\d)", re.IGNORECASE)
_SOUTH = re.compile(r"\(?\s*ю\.?\s*п\.?\s*\)?\s*$", re.IGNORECASE)
_DASHES = str.maketrans("‐‑‒–—−", "------")
# Typed on a Cyrillic keyboard. Н is left out: it looks like H and sounds like N.
_ROW_OF_CYRILLIC = dict(zip("АВСЕКЛМОРТ", "ABCEKLMOPT", strict=True))
_ROMAN_OF_CYRILLIC = str.maketrans("хі", "xi")
# Open ocean in this division, and the zones of another one in Bulgaria's 1970 system.
_ZONES_OF_1970 = (3, 5, 7, 9)

log = logging.getLogger("rovergrid")


def sheet_area(text: str) -> Area | None:
    """The edges of the sheet that `text` names; None if it does not begin as a sheet's name does."""
    return sheet_named(text).area if is_sheet_name(text) else None


def is_sheet_name(text: str) -> bool:
    return bool(_START.match(text.translate(_DASHES)))


def sheet_named(name: str, scale: int | None = None) -> Sheet:
    """With `scale`, numbers may stand for letters and Roman numbers, as in the names of scanned files."""
    text, is_south = _SOUTH.subn("", name[: MAX_NAME_LENGTH + 1].translate(_DASHES))
    if len(name) > MAX_NAME_LENGTH or not (start := _START.match(text)):
        raise InputError(f"{name[:MAX_NAME_LENGTH]!r} is no sheet's name; expected one such as K-35-39")
    row = _million_row(name, start["row"], bool(is_south) or (start["side"] or "n")[0].lower() != "n")
    cells = _cells(text[start.end() :].lower())
    scale = scale or _scale_of(name, cells[0][1:], "(" in text)
    first, *others = (_cell(name, row, labels, scale) for labels in cells)
    if others != [Sheet(scale, first.row, first.column + step + 1) for step in range(len(others))]:
        raise InputError(f"sheet {name}: joined sheets lie side by side from west to east, and these do not")
    sheet = Sheet(scale, first.row, first.column, len(cells))
    _heed_latin_b(name, sheet, [label for labels in cells for label in labels])
    return sheet


def _million_row(name: str, letter: str, is_south: bool) -> int:
    letter = _ROW_OF_CYRILLIC.get(letter.upper(), letter.upper())
    if len(letter) != 1 or letter not in ROW_LETTERS:
        advice = "H or N" if letter == "Н" else "A to V"
        raise InputError(f"sheet {name}: write its row as a Latin letter, {advice}")
    row = ROW_LETTERS.index(letter)
    return -row - 1 if is_south else row


def _cells(text: str) -> list[list[str]]:
    """Each joined cell's labels, from the column on. What follows a comma replaces the last ones."""
    cells: list[list[str]] = []
    for group in text.split(","):
        labels = re.findall(r"[0-9]+|[^\W\d_]+|[^\s()_-]", group) or [""]
        cells.append((cells[-1][: -len(labels)] if cells else []) + labels)
    return cells


def _scale_of(name: str, labels: list[str], has_brackets: bool) -> int:
    if not labels:
        return MILLION
    if not _is_number(labels[0]):
        return 200_000 if re.fullmatch("[ivxхі]+", labels[0]) else 500_000
    if re.fullmatch(r"0\d", labels[0]) and len(labels) == 1:
        raise InputError(
            f"sheet {name}: archives write 1:200,000 with two digits; give --scale 200000 or --scale 100000"
        )
    if len(labels) > 1 and _is_number(labels[1]):
        if has_brackets or int(labels[1]) > 4:
            return 5000 if len(labels) == 2 else 2000
        if len(labels[0]) < 3:  # with three digits it is an archive's name, such as K-35-039-1
            raise InputError(f"sheet {name}: put {labels[1]} in brackets for 1:5,000, or give its letter")
    return (100_000, 50_000, 25_000, 10_000)[min(len(labels), 4) - 1]


def _cell(name: str, row: int, labels: list[str], scale: int) -> Sheet:
    levels = levels_down_to(scale)
    if len(labels) != len(levels) + 1:
        raise InputError(
            f"sheet {name}: a name of 1:{scale:,} has the form {sheet_at(42.8, 25.3, scale).name}"
        )
    if not (_is_number(labels[0]) and 1 <= int(labels[0]) <= 60):
        raise InputError(f"sheet {name}: the columns run from 1 to 60")
    if levels and row == ROW_LETTERS.index("K") and int(labels[0]) in _ZONES_OF_1970:
        raise InputError(
            f"sheet {name}: K-{int(labels[0])} is a zone of Bulgaria's 1970 system, whose own division "
            "rovergrid does not know; give a point of the sheet as LAT,LON"
        )
    column = int(labels[0]) - 1
    for level, label in zip(levels, labels[1:], strict=True):
        from_north, from_west = divmod(_index(name, level, label), level.side)
        row, column = (row + 1) * level.side - 1 - from_north, column * level.side + from_west
    return Sheet(scale, row, column)


def _index(name: str, level: Level, label: str) -> int:
    own = [other.lower() for other in level.labels]
    if _is_number(label) and 1 <= int(label) <= len(own):
        return int(label) - 1
    if level is LEVELS[200_000]:
        label = label.translate(_ROMAN_OF_CYRILLIC)
    for spelling in (own, list(map(in_latin, own)), list("abcd") if len(own) == 4 else []):
        if label in spelling and not _is_number(own[0]):
            return spelling.index(label)
    raise InputError(f"sheet {name}: expected {level.labels[0]} to {level.labels[-1]} in place of {label!r}")


def _heed_latin_b(name: str, sheet: Sheet, labels: list[str]) -> None:
    """A Latin B is the second letter, Б, but is also typed for the third, В, which looks the same."""
    if "b" not in labels or not re.search(r"(?<=[\d\W_])B", name[1:]):
        return
    if any(not label.isascii() for label in labels):
        raise InputError(f"sheet {name}: its Latin B could be Б or В; write all its letters in one alphabet")
    log.info("note: %s is read as %s. For the Cyrillic В, write V or C.", name, sheet.name)


def _is_number(label: str) -> bool:
    return label.isascii() and label.isdigit()
