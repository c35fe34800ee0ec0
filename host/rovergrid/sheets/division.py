"""How the sheets of the International Map of the World, 4° by 6°, are divided, joined and named.

docs/old-records.md says which rules are published and which rest on convention.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import InputError
from ..geodesy.area import Area

ROW_LETTERS = "ABCDEFGHIJKLMNOPQRSTUV"
MILLION = 1_000_000
MAX_LAT_DEG = 88
SOUTH_SUFFIX = "(Ю.П.)"

_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_LATIN = str.maketrans(
    dict(zip("АБВГабвгдежзи", [*"ABVGabvgde", "zh", "z", "i"], strict=True))  # as they sound
)


@dataclass(frozen=True)
class Level:
    """A parent sheet's parts, labelled row by row from the north-west."""

    parent_scale: int
    labels: tuple[str, ...]
    joined: tuple[int, int] = (2, 4)  # how many make one sheet beyond 60°, and beyond 76°

    @property
    def side(self) -> int:
        return math.isqrt(len(self.labels))


def _numbers(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))


LEVELS = {
    500_000: Level(MILLION, tuple("АБВГ")),
    200_000: Level(MILLION, tuple("X" * (n // 10) + _ROMAN_UNITS[n % 10] for n in range(1, 37)), (2, 3)),
    100_000: Level(MILLION, _numbers(144)),
    50_000: Level(100_000, tuple("АБВГ")),
    25_000: Level(50_000, tuple("абвг")),
    10_000: Level(25_000, _numbers(4)),
    5000: Level(100_000, _numbers(256)),
    2000: Level(5000, tuple("абвгдежзи"), (3, 3)),
}
SCALES = (MILLION, *LEVELS)


def levels_down_to(scale: int) -> list[Level]:
    if scale not in SCALES:
        raise InputError(f"no sheets of scale 1:{scale}; choose one of {', '.join(map(str, SCALES))}")
    return [] if scale == MILLION else [*levels_down_to(LEVELS[scale].parent_scale), LEVELS[scale]]


def cells_per_side(scale: int) -> int:
    """Of a sheet of 1:1,000,000."""
    return math.prod(level.side for level in levels_down_to(scale))


def in_latin(label: str) -> str:
    return label.translate(_LATIN)


@dataclass(frozen=True)
class Sheet:
    """`width` cells side by side. Rows count northwards from the equator, columns eastwards from 180°."""

    scale: int
    row: int
    column: int
    width: int = 1

    @property
    def area(self) -> Area:
        """In the frame of the map itself."""
        cells = cells_per_side(self.scale)
        west_deg, east_deg = (6 * column / cells - 180 for column in (self.column, self.column + self.width))
        return Area(4 * self.row / cells, west_deg, 4 * (self.row + 1) / cells, east_deg)

    @property
    def name(self) -> str:
        """As printed on the sheet, with Cyrillic letters."""
        return self._spelling() + (f" {SOUTH_SUFFIX}" if self.row < 0 else "")

    @property
    def latin_name(self) -> str:
        name = self._spelling()
        if self.scale == 500_000:  # a V here would be the Roman number of 1:200,000
            name = name.replace("В", "C").replace("Г", "D")
        return "S" + in_latin(name) if self.row < 0 else in_latin(name)

    def as_published(self) -> Sheet:
        """The sheet that holds this one's first cell: at high latitudes neighbours are joined."""
        counts = (1, *(LEVELS[self.scale].joined if self.scale in LEVELS else (2, 4)))
        lat_deg = abs(self.area.centre_deg[0])
        width = counts[(lat_deg > 60) + (lat_deg > 76)]
        return Sheet(self.scale, self.row, self.column // width * width, width)

    def _labels(self, column: int) -> list[str]:
        row, labels = self.row, []
        for level in reversed(levels_down_to(self.scale)):
            (row, from_south), (column, from_west) = divmod(row, level.side), divmod(column, level.side)
            labels.append(level.labels[(level.side - 1 - from_south) * level.side + from_west])
        return [ROW_LETTERS[row if row >= 0 else -row - 1], str(column + 1), *reversed(labels)]

    def _spelling(self) -> str:
        """Each further cell is named from the first label in which it differs from the one before."""
        groups: list[list[str]] = []
        before: list[str] = []
        for column in range(self.column, self.column + self.width):
            labels = self._labels(column)
            shared = next((at for at, label in enumerate(before) if label != labels[at]), 0)
            groups.append(labels[shared:])
            before = labels
        if self.scale <= 5000:
            groups[0][3] = "(" + groups[0][3]
            groups[-1][-1] += ")"
        return ",".join("-".join(group) for group in groups)


def sheet_at(lat_deg: float, lon_deg: float, scale: int = 100_000) -> Sheet:
    """A point on an edge belongs to the sheet north or east of it."""
    cells = cells_per_side(scale)
    if not (-MAX_LAT_DEG <= lat_deg < MAX_LAT_DEG and -180 <= lon_deg <= 360):
        raise InputError(
            f"{lat_deg:g},{lon_deg:g}: the division reaches {MAX_LAT_DEG}° north and south; give LAT,LON"
        )
    # Rounded first, since an edge such as 42°40′ has no exact binary form.
    row, column = (math.floor(round(at * cells, 9)) for at in (lat_deg / 4, (lon_deg + 180) / 6))
    return Sheet(scale, min(row, len(ROW_LETTERS) * cells - 1), column % (60 * cells)).as_published()
