"""The recipe: everything that decides the numbers, as a TOML file or as arguments."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from .errors import InputError
from .geodesy.area import Area
from .text.files import StrPath, atomic_write, read_text

FORMAT_VERSION = 1
MAX_RECIPE_BYTES = 1_000_000
MAX_NESTING = 20
MAX_ANTENNA_HEIGHT_M = 100
# Shorter than the 19.6 years of a GPS week rollover, so a rolled-over date falls outside the span.
MAX_SPAN_YEARS = 19

_DECIMAL_COMMA = re.compile(r"\s*[+-]?\d+,\d+\s*")
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_SECTION_FAULT = re.compile(r"\[(?P<title>(system|calibration)[\w.]*)\]:? (?P<cause>.+)")
_TOKEN = re.compile(
    rf"(?P<key>(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_NESTING}}})"
    r'|"""(?s:.*?)"""'
    rf"|'''(?s:.*?)'''|{_KEY_PART}|#.*|[\[\]{{}}]"
)


class _Unchosen(str):
    """A default that can be told from the same word given on purpose."""


DEFAULT_GEOID = _Unchosen("egm96")  # a compound system's own model takes its place


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """docs/recipes.md describes each field. In a file, `source` is spelt `from`."""

    to: str | None = None
    source: str | None = None
    area: Area | None = None
    geoid: str = DEFAULT_GEOID
    geoid_kind: str | None = None
    geoid_frame: str | None = None
    terrain_height_m: float = 0.0
    antenna_height_m: float = 0.0
    altitude_is_ellipsoidal: bool = False
    tolerance_mm: float = 0.5
    route: str | None = None
    operation: str | None = None
    allow_ballpark: bool = False
    epoch: float | None = None
    to_epoch: float | None = None
    velocity: tuple[float, float, float] | None = None
    plate: str | None = None
    years: tuple[int, int] = (2020, 2038)
    system: Mapping[str, Any] = field(default_factory=dict)
    calibration: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, coerce in _COERCIONS.items():
            value = getattr(self, name)
            if value is not None and value is not DEFAULT_GEOID:
                try:
                    object.__setattr__(self, name, coerce(value))
                except (TypeError, ValueError) as error:
                    raise InputError(f"{_file_key(name)} = {repr(value)[:100]}: {error}") from None

    def replace(self, **changes: Any) -> Recipe:
        return dataclasses.replace(self, **changes)

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> Recipe:
        entries = {key.lower().replace("-", "_"): value for key, value in entries.items()}
        version = entries.pop("format", FORMAT_VERSION)
        if not isinstance(version, int | float):
            raise InputError(f"format = {version!r}: expected a number, with no quotes")
        if version != FORMAT_VERSION:
            raise InputError(f"format = {version!r}: this release reads recipe format 1; upgrade rovergrid")
        names = {_file_key(name): name for name in _COERCIONS}
        for key in sorted(entries.keys() - names.keys()):
            near = difflib.get_close_matches(key[:60], names, n=1)
            raise InputError(f"unknown key {key[:60]!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
        return cls(**{names[key]: value for key, value in entries.items()})

    def to_dict(self) -> dict[str, Any]:
        """Every field that is set, defaults too, so that a stored recipe outlives a change of default."""
        entries: dict[str, Any] = {"format": FORMAT_VERSION}
        for name in _COERCIONS:
            value = self.area.edges_deg if name == "area" and self.area else getattr(self, name)
            if value is not None and value != {}:
                entries[_file_key(name)] = list(value) if isinstance(value, tuple) else value
        return entries | {"geoid": str(self.geoid)}

    @classmethod
    def of(cls, recipe: Recipe | StrPath) -> Recipe:
        """Internal. What a public function was given: one, or the path of one."""
        if isinstance(recipe, Recipe):
            return recipe
        if not isinstance(recipe, str | os.PathLike):
            raise InputError(f"a {type(recipe).__name__} is no recipe; give a Recipe, or the path of one")
        if Path(recipe).suffix.lower() == ".rgt":
            raise InputError(f"{recipe}: that is a table; its recipe is TableFile.load(path).recipe")
        return cls.load(recipe)

    @classmethod
    def load(cls, path: StrPath) -> Recipe:
        """Read a TOML recipe. The files that it names are found relative to it."""
        text = read_text(path, MAX_RECIPE_BYTES)
        _check_shape(path, text)
        try:
            recipe = cls.from_dict(tomllib.loads(text))
        except RecursionError:
            raise InputError(f"{path}: it is nested deeper than the limit of {MAX_NESTING}") from None
        except (tomllib.TOMLDecodeError, InputError) as error:
            raise InputError(f"{path}{_line_of_key(text, str(error))}: {error}") from None
        folder = Path(path).parent
        return recipe.replace(
            to=_beside(folder, recipe.to),
            source=_beside(folder, recipe.source),
            geoid=_beside(folder, recipe.geoid),
            system={key: _beside(folder, value) for key, value in recipe.system.items()},
        )

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())

    def save(self, path: StrPath) -> None:
        with atomic_write(path) as stream:
            stream.write(self.to_toml())

    def save_portable(self, path: StrPath) -> None:
        """Internal. A height model in the recipe's folder is named relative to it, so the folder can move."""
        model, folder = Path(self.geoid), Path(path).resolve().parent
        is_beside = model.is_absolute() and model.is_relative_to(folder)
        (self.replace(geoid=f"./{model.relative_to(folder).as_posix()}") if is_beside else self).save(path)


@contextlib.contextmanager
def naming_faulty_section(path: StrPath | None) -> Iterator[None]:
    """Sections are checked only as they are used, when the file that they came from is no longer known."""
    try:
        yield
    except InputError as error:
        fault = _SECTION_FAULT.match(str(error))
        if not (path and fault):
            raise
        before, title, after = read_text(path, MAX_RECIPE_BYTES).partition(f"[{fault['title']}]")
        own_lines = "\n" * before.count("\n") + after.partition("\n[")[0]
        line = _line_of_key(own_lines, fault["cause"]) or f", line {len((before + title).splitlines())}"
        raise InputError(f"{path}{line if title else ''}: {error}") from None


def _check_shape(path: StrPath, text: str) -> None:
    """The TOML reader recurses on nested values, and is quadratic in the parts of a key."""
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING or token["key"]:
            line = text.count("\n", 0, token.start()) + 1
            fault = "a key has more parts" if token["key"] else "it is nested deeper"
            raise InputError(f"{path}, line {line}: {fault} than the limit of {MAX_NESTING}")


def _file_key(name: str) -> str:
    return "from" if name == "source" else name


def _line_of_key(text: str, message: str) -> str:
    key = message.removeprefix("unknown key '").replace("'", " ").split()[0]
    for number, line in enumerate(text.splitlines(), 1):
        if line.partition("=")[0].strip().lower().replace("-", "_") == key:
            return f", line {number}"
    return ""


def _beside(folder: Path, value: Any) -> Any:
    """`value` as a path if it names a file in `folder`."""
    try:
        is_file = isinstance(value, str) and "." in value and (folder / value).is_file()
    except (OSError, ValueError):  # WKT is too long for a file name
        return value
    return str(folder / value) if is_file else value


def _text(value: Any) -> str:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("expected a name in quotes")
    return str(value).strip()


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("expected true or false")
    return value


def _section(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError("expected a [section]")
    return dict(value)


def _number(low: float, high: float) -> Callable[[Any], float]:
    def coerce(value: Any) -> float:
        try:
            value = value.replace(",", ".") if _has_decimal_comma(value, high) else value
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not low <= number <= high:
            raise ValueError(f"expected a number from {low:g} to {high:g}")
        return number

    return coerce


def _has_decimal_comma(value: Any, high: float) -> bool:
    """1,850 could be thousands, unless that is out of range."""
    if not (isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value)):
        return False
    return not re.search(r",\d{3}\s*$", value) or abs(float(value.replace(",", ""))) > high


def _numbers(value: Any, form: str, low: float, high: float) -> tuple[float, ...]:
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != form.count(",") + 1:
        raise ValueError(f"expected {form}")
    return tuple(map(_number(low, high), parts))


def _area(value: Any) -> Area:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        from .sheets import sheet_area

        value = sheet_area(value) or value
    return value if isinstance(value, Area) else Area(*_numbers(value, "S,W,N,E in degrees", -180, 360))


def _years(value: Any) -> tuple[int, int]:
    first, last = map(int, _numbers(value, "FIRST,LAST", 1980, 2079))
    if not 0 <= last - first < MAX_SPAN_YEARS:
        raise ValueError(f"expected a span of 1 to {MAX_SPAN_YEARS} years")
    return first, last


_COERCIONS: dict[str, Callable[[Any], Any]] = {
    "to": _text,
    "source": _text,
    "area": _area,
    "geoid": _text,
    "geoid_kind": _text,
    "geoid_frame": _text,
    "terrain_height_m": _number(-500, 9000),
    "antenna_height_m": _number(-MAX_ANTENNA_HEIGHT_M, MAX_ANTENNA_HEIGHT_M),
    "altitude_is_ellipsoidal": _flag,
    "tolerance_mm": _number(1e-6, 1000),
    "route": _text,
    "operation": _text,
    "allow_ballpark": _flag,
    "epoch": _number(1980, 2100),
    "to_epoch": _number(1980, 2100),
    "velocity": lambda value: _numbers(value, "VX,VY,VZ in m/yr", -1, 1),
    "plate": _text,
    "years": _years,
    "system": _section,
    "calibration": _section,
}
