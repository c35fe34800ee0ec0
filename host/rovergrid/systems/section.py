"""The recipe's [system] section. A key that nothing reads is an error, never a silent no-op."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..geodesy.helmert import ZERO, Helmert, Vector

SHIFT_KEYS = ("shift_m", "rotation_arcsec", "scale_ppm", "convention")
GRID_KEYS = (
    "central_meridian_deg",
    "false_easting_m",
    "false_northing_m",
    "origin_lat_deg",
    "scale",
    "affine",
)
KEYS = (
    *("name", "frame", "ellipsoid", *GRID_KEYS, *SHIFT_KEYS),
    *(
        "bg1942_83",
        "bg1950",
        "bg1950_zone",
        "bg1930",
        "hatt_table",
        "hatt_sheet",
        "hatt",
        "hepos_east",
        "hepos_north",
    ),
    "height_unit",
    "pinned",
)


class Section:
    def __init__(self, entries: Any, title: str = "system", keys: tuple[str, ...] = KEYS) -> None:
        if not isinstance(entries, Mapping):
            raise InputError(f"[{title}]: expected a section of keys and values")
        self.title = title
        self.entries = {str(key).lower().replace("-", "_"): value for key, value in entries.items()}
        self._unread = set(self.entries) - {"pinned"}
        for key in sorted(self._unread.difference(keys)):
            near = difflib.get_close_matches(key[:60], keys, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(keys)}"
            raise InputError(f"[{title}]: unknown key {key[:60]!r}; {advice}")

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def refuse_unread(self, context: str) -> None:
        if self._unread:
            raise InputError(
                f"[{self.title}] {', '.join(sorted(self._unread))}: no effect {context}; remove it"
            )

    def value(self, key: str, default: Any = None) -> Any:
        self._unread.discard(key)
        if key not in self and default is None:
            raise InputError(f"[{self.title}]: {key} is missing")
        return self.entries.get(key, default)

    def wrong(self, key: str, expected: str) -> InputError:
        return InputError(f"[{self.title}] {key} = {self.entries[key]!r}: expected {expected}")

    def part(self, key: str, keys: tuple[str, ...]) -> "Section":
        return Section(self.value(key), f"{self.title}.{key}", keys)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if not isinstance(value, str):
            raise self.wrong(key, "text in quotes")
        return value.strip()

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        value = self.value(key, default)
        if not (_is_number(value) and low <= value <= high):
            raise self.wrong(key, f"a number from {low:g} to {high:g}")
        return float(value)

    def numbers(self, key: str, count: int, limit: float = math.inf) -> tuple[float, ...]:
        values = self.value(key)
        if not (isinstance(values, list | tuple) and len(values) == count and all(map(_is_number, values))):
            raise self.wrong(key, f"a list of {count} numbers")
        if max(map(abs, values)) > limit:
            raise self.wrong(key, f"numbers within ±{limit:g}; check the unit")
        return tuple(map(float, values))

    def helmert(self) -> Helmert:
        shift_m, rotation_arcsec = self._vector("shift_m", 5000), self._vector("rotation_arcsec", 100)
        self.value("shift_m")
        if "rotation_arcsec" in self and "convention" not in self:
            raise InputError(
                f'[{self.title}]: rotations need convention = "coordinate_frame" (GOST, MapInfo) or '
                '"position_vector" (PROJ\'s towgs84); the wrong one moves SK-42 by 24 m'
            )
        convention = self.text("convention", "coordinate_frame").lower().replace("-", "_").replace(" ", "_")
        if convention not in ("coordinate_frame", "position_vector"):
            raise self.wrong("convention", '"coordinate_frame" or "position_vector"')
        x, y, z = (angle if convention == "coordinate_frame" else -angle for angle in rotation_arcsec)
        scale_ppm = self.number("scale_ppm", -200, 200, 0)
        return Helmert(shift_m, (x, y, z), scale_ppm, self._vector("pivot_m", 6.5e6))

    def _vector(self, key: str, limit: float) -> Vector:
        x, y, z = self.numbers(key, 3, limit) if key in self else ZERO
        return x, y, z


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100
