"""What one heading says by itself. Every word of a coordinate's heading has to be understood."""

import functools
import re
from dataclasses import dataclass, replace

from ..geodesy.datums import FRAMES, frame_called
from .vocabulary import (
    ANGLE_FORMS,
    ANGLE_PARTS,
    ANGLE_PATTERNS,
    ANGLE_ROLES,
    COORDINATE_ROLES,
    DIRECTIONS,
    FILLERS,
    FOOT_KINDS,
    HEIGHT_KINDS,
    HEIGHT_ROLES,
    LENGTH_UNITS,
    OTHER_THINGS,
    ROLE_OF_PHRASE,
    SATELLITE_WORDS,
    key_of,
    length_unit,
    words_of,
)

_MAX_HEADING = 80
# Cyrillic and Greek letters that stand for the Latin ones of the same shape, and Greek psi for y.
_LOOK_ALIKES = str.maketrans("ХхУуНВЕΧχΥυΨψΗΝΕΖΒ", "XxYyHBEXxYyYyHNEZB")
_SIGNS = (("″", '"', "''", "”"), " sec "), (("′", "'", "’"), " min "), (("°", "º"), " deg ")
_RUSSIAN_SIDES = re.compile(r"\b([сю])\.? ?ш\b\.?|\b([вз])\.? ?д\b\.?", re.IGNORECASE)
_SIDE_LETTERS = {"с": " N ", "ю": " S ", "в": " E ", "з": " W "}
_BOTH_SIDES = re.compile(r"\b(n\W?s|north\W+south|с\W+ю)\b|\b(e\W?w|east\W+west|[ви]\W+з)\b", re.IGNORECASE)
_OUR_FRAMES = "|".join(
    r"[\W_]?".join(re.findall(r"\d+|[^\W\d_]+", name))
    for name in sorted((n for frame in FRAMES.values() for n in (frame.name, *frame.aliases)), key=len)[::-1]
    if re.search(r"\d\d", name) and len(name) > 3
)
_OTHER_FRAMES = r"NAD ?83 ?\(\w+\)|(?:NAD|GDA|JGD|SIRGAS|OSGB|NZGD|CGCS) ?\d{2,4}"
FRAME_NAME = re.compile(rf"(?<![^\W_])(?:{_OTHER_FRAMES}|{_OUR_FRAMES}|WGS)(?![^\W_])", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    heading: str
    role: str | None = None  # or a letter, whose meaning depends on the other columns
    part: str | None = None  # of an angle: minutes, seconds or hemisphere
    unit: str | None = None
    angles: str | None = None
    direction: str | None = None  # N, S, E or W
    frame: str | None = None
    kind: str | None = None  # of height; "?" where the heading could mean either
    unknown: tuple[str, ...] = ()  # words that keep it from having its role
    is_named: bool = False  # by --columns

    @property
    def claim(self) -> str | None:
        """The role, if the heading is understood."""
        return None if self.unknown else self.role


@functools.lru_cache(maxsize=2048)
def read_heading(heading: str) -> Column:
    if len(heading) >= _MAX_HEADING:
        return Column(heading)
    if role := ROLE_OF_PHRASE.get(key_of(words_of(heading))) if "'" not in heading else None:
        return Column(heading, role, kind="ellipsoidal" if role == "h" else None)
    column, words = _take_patterns(heading)
    folded = {word.casefold() for word in words}
    if folded & {"unit", "units", "единицы", "единица"} and len(folded) > 1:
        return _unit_column(column, words)
    forms = [ANGLE_FORMS[word] for word in folded if word in ANGLE_FORMS]
    column = replace(column, unit=length_unit(words), angles=column.angles or max(forms, default=None))
    known = {
        *LENGTH_UNITS,
        *ANGLE_FORMS,
        *FILLERS,
        *SATELLITE_WORDS,
        "local",
        *(FOOT_KINDS if column.unit else ()),
    }
    rest = [word for word in words if word.casefold() not in known]
    column = _angle(column, rest, folded) or _height(column, rest) or _plain(column, rest)
    if column.role in ("height", "H", "z") and not column.kind and (folded & SATELLITE_WORDS or column.frame):
        return replace(column, kind="?" if column.frame in (None, "WGS84") else None)
    if column.role in (*ANGLE_ROLES, "b", "l") and "local" in folded:
        return replace(column, frame=column.frame or "local")
    return column


def _take_patterns(heading: str) -> tuple[Column, list[str]]:
    """What is spelt with signs or figures, and the words that are left."""
    column, text = Column(heading), heading
    if match := FRAME_NAME.search(text):
        ours = frame_called("WGS84" if match[0].upper() == "WGS" else match[0])
        column, text = replace(column, frame=ours.name if ours else match[0]), text.replace(match[0], " ")
    for pattern, form in ANGLE_PATTERNS:
        if not column.angles and pattern.search(text):
            column, text = replace(column, angles=form), pattern.sub(" ", text)
    text = _BOTH_SIDES.sub(lambda match: " ns " if match[1] else " ew ", text)
    text = _RUSSIAN_SIDES.sub(lambda match: _SIDE_LETTERS[(match[1] or match[2]).lower()], text)
    for signs, word in _SIGNS:
        for sign in signs:
            text = text.replace(sign, word)
    return column, words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))  # LatDeg is two words


def _role_of(words: list[str]) -> str | None:
    """Of a known phrase, a symbol, or a symbol beside its meaning, as in "X (north)" or "Широта B"."""
    if role := ROLE_OF_PHRASE.get(key_of(words)):
        return role
    symbols = [word.translate(_LOOK_ALIKES) for word in words]
    letters = [symbol for symbol in symbols if len(symbol) == 1 and symbol in "XxYyZzHhNnEeBbLl"]
    if len(letters) != 1:
        return None
    if len(words) == 1:
        return letters[0] if letters[0] == "H" else letters[0].lower()
    role = ROLE_OF_PHRASE.get(key_of(w for w, s in zip(words, symbols, strict=True) if s != letters[0]))
    if role == "height" and letters[0] == "h":
        return "h?"
    return role if role in COORDINATE_ROLES else None


def _angle(column: Column, words: list[str], folded: set[str]) -> Column | None:
    """A latitude or longitude with its part or direction, or a bare part."""
    parts = {ANGLE_PARTS[word.casefold()] for word in words if word.casefold() in ANGLE_PARTS}
    directions = {DIRECTIONS[word.casefold()] for word in words if word.casefold() in DIRECTIONS}
    rest = [word for word in words if word.casefold() not in {*ANGLE_PARTS, *DIRECTIONS, "d"}]
    role = _role_of(rest) if rest else "lat" if "ns" in folded else "lon" if "ew" in folded else None
    if not rest and not role:
        return replace(column, part=parts.pop()) if len(parts) == 1 and not directions else None
    if role not in (*ANGLE_ROLES, "b", "l") or len(directions) > 1:
        return None
    if len(parts) > 1 or (parts == {"minutes"} and column.angles == "deg"):
        return replace(column, role=role, angles="dms")
    part = parts.pop() if parts else "minutes" if column.unit == "m" and "(" not in column.heading else None
    if column.unit and not part:  # a width or a length, in the languages that have one word for both
        return replace(column, role=None)
    return replace(
        column, role=role, part=part, unit=None, direction=directions.pop() if directions else None
    )


def _height(column: Column, words: list[str]) -> Column | None:
    """A height whose kind is stated."""
    kinds = {HEIGHT_KINDS[word.casefold()] for word in words if word.casefold() in HEIGHT_KINDS}
    rest = [word for word in words if word.casefold() not in {*HEIGHT_KINDS, "level"}]
    if not kinds or (rest and _role_of(rest) not in ("height", "h", "H", "h?", "z")):
        return None
    if "ellipsoidal" in kinds and len(kinds) > 1:
        return replace(column, role="height", kind="?")
    kind = max(kinds)
    if not rest:  # a word such as "Ellipsoid" or "Normal" may head anything
        return replace(column, role="kind alone", kind=kind)
    return replace(column, role="h" if kind == "ellipsoidal" else "height", kind=kind)


def _plain(column: Column, words: list[str]) -> Column:
    if role := _role_of(words):
        return replace(column, role=role)
    if {word.casefold() for word in words} & OTHER_THINGS:
        return Column(column.heading)
    for word in words:
        role = ROLE_OF_PHRASE.get(key_of([word])) or ("height" if word in ("H", "Z") else None)
        if role in COORDINATE_ROLES:
            others = tuple(other for other in words if other != word and other.casefold() not in HEIGHT_KINDS)
            return replace(column, role=role, unknown=others or (word,))
    return replace(column, role=None) if not words else Column(column.heading, unit=column.unit)


def _unit_column(column: Column, words: list[str]) -> Column:
    subject = read_heading(
        " ".join(word for word in words if not word.casefold().startswith(("unit", "единиц")))
    )
    role = "height_unit" if subject.claim in (*HEIGHT_ROLES, "H", "z") else None
    is_vertical = {"vertical", "высоты"} & {word.casefold() for word in words}
    is_plan = {"linear", "distance", "length", "horizontal"} & {word.casefold() for word in words}
    others = "antenna_unit" if subject.claim == "antenna" else "unit" if is_plan else None
    return replace(column, role="height_unit" if is_vertical else role or others)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units under the header."""
    _, words = _take_patterns(cell)
    known = {
        *LENGTH_UNITS,
        *FOOT_KINDS,
        *ANGLE_FORMS,
        *ANGLE_PARTS,
        *FILLERS,
        *SATELLITE_WORDS,
        *HEIGHT_KINDS,
    }
    return {word.casefold() for word in words} <= known | {"local"}
