"""One epoch's result, which is also a row of the CSV."""

import dataclasses
import functools
import itertools
import operator
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import NoneType
from typing import Any, NamedTuple

# As a board has it: latitude and longitude in 1e-9 minutes, and the height in 0.1 mm. Empty for none.
BaseShift = tuple[int, ...]
SHIFT_STEPS = (6e10, 6e10, 1e4)  # in a degree, a degree and a metre


class Sigmas(NamedTuple):
    utc: str | None
    north_m: float | None
    east_m: float | None
    height_m: float | None


@dataclass(slots=True)
class Fix:
    """None is unknown. `northing`, `easting` and `height` are in `unit`; docs/nmea.md explains the rest."""

    date: str | None
    utc: str | None
    lat_deg: float | None
    lon_deg: float | None
    ellipsoidal_height_m: float | None
    northing: float | None
    easting: float | None
    height: float | None
    unit: str
    height_kind: str | None
    zone: str | None
    quality: int
    satellites: int | None
    hdop: float | None
    status: str
    antenna_height_m: float
    frame: str | None
    warnings: str | None
    sigma_north_m: float | None = None
    sigma_east_m: float | None = None
    sigma_height_m: float | None = None
    correction_age_s: float | None = None
    base_id: int | None = None
    shift_lat_deg: float | None = None
    shift_lon_deg: float | None = None
    shift_h_m: float | None = None

    @property
    def shift(self) -> BaseShift:
        parts = zip((self.shift_lat_deg, self.shift_lon_deg, self.shift_h_m), SHIFT_STEPS, strict=True)
        return () if self.shift_h_m is None else tuple(round((part or 0) * steps) for part, steps in parts)

    @property
    def has_fix(self) -> bool:
        return self.quality > 0

    def csv_line(self) -> str:
        """The cells of FIX_COLUMNS, without a line end. None needs quoting."""
        values = _values(self)
        return _line_form(*map(type, values)) % values


FIX_COLUMNS = tuple(field.name for field in dataclasses.fields(Fix))
_values = operator.attrgetter(*FIX_COLUMNS)
_DECIMALS = {"lat_deg": 11, "lon_deg": 11, "hdop": 2, "quality": 0, "satellites": 0}
_DECIMALS |= {"correction_age_s": 1, "base_id": 0, "shift_lat_deg": 11, "shift_lon_deg": 11}
_TEXTS = {field.name for field in dataclasses.fields(Fix) if field.type in (str, str | None)}
_FORMS = [
    f"%.{_DECIMALS.get(field.name, 4)}f" if field.type in (float, float | None) else "%s"
    for field in dataclasses.fields(Fix)
]


@functools.lru_cache(maxsize=256)
def _line_form(*types: type) -> str:
    """One format for the whole line is faster than one for each cell."""
    return ",".join("%.0s" if kind is NoneType else form for form, kind in zip(_FORMS, types, strict=True))


def csv_file_lines(fixes: Iterable[Fix]) -> Iterator[str]:
    """The heading first, and each with its line end."""
    return (f"{line}\n" for line in itertools.chain([",".join(FIX_COLUMNS)], map(Fix.csv_line, fixes)))


class FixBatch:
    """Many fixes, as a column for each of FIX_COLUMNS. Unknown is NaN among numbers, and "" among texts."""

    def __init__(self, **columns: Any) -> None:
        self._columns = {name: columns[name] for name in FIX_COLUMNS}

    def fixes(self) -> Iterator[Fix]:
        return map(Fix, *(_optional(name, column) for name, column in self._columns.items()))

    def arrays(self) -> dict[str, Any]:
        """Each text column as an array of text."""
        import numpy as np

        arrays = {name: np.asarray(column) for name, column in self._columns.items()}
        return {name: each if each.dtype.kind in "fi" else each.astype(str) for name, each in arrays.items()}

    def csv_lines(self) -> str:
        """What `Fix.csv_line` gives, several times as fast."""
        from ..text.cells import csv_lines, decimal_cells, text_cells

        return csv_lines(
            [
                text_cells(column) if name in _TEXTS else decimal_cells(column, _DECIMALS.get(name, 4))
                for name, column in self._columns.items()
            ]
        )

    def facts(self) -> tuple[set[float], set[int]]:
        """The antenna heights and the bases that occur."""
        return self._known("antenna_height_m"), set(map(int, self._known("base_id")))

    def _known(self, name: str) -> set[float]:
        column = self._columns[name]
        return set(column[column == column].tolist())

    def shifted_count(self) -> int:
        column = self._columns["shift_h_m"]
        return len(column[column == column])

    def flags(self) -> Counter[tuple[str, str | None]]:
        """How many have each status and warnings."""
        return Counter(zip(self._columns["status"], self._columns["warnings"], strict=True))


def _optional(name: str, column: Any) -> list[Any]:
    if name in _TEXTS:
        return [text or None for text in (column if isinstance(column, list) else column.tolist())]
    kind = int if _DECIMALS.get(name) == 0 else float
    return [kind(value) if value == value else None for value in column.tolist()]
