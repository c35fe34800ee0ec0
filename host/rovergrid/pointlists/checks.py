"""What a list's title and rows say against taking its numbers as they stand."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .headings import FRAME_NAME, read_heading
from .vocabulary import ANGLE_FORMS, ANGLE_PATTERNS, HEIGHT_KINDS, TOTALS, key_of, length_unit, words_of

RTK_FIXED = 4
_QUALITY_WORDS = {"fix": 4, "fixed": 4, "float": 5, "single": 1, "autonomous": 1, "standalone": 1, "dgps": 2}
_QUALITY_WORDS |= {"dgnss": 2, "sbas": 9, "none": 0, "no": 0, "invalid": 0}
_QUALITY_WORDS |= {
    "фикс": 4,
    "фиксированное": 4,
    "плавающее": 5,
    "автономное": 1,
    "фиксирано": 4,
    "плаващо": 5,
}
_DECIMAL_DEGREES = re.compile(r"decimal deg|дес[яе]тичн\w* градус|δεκαδικ\w* μοίρ", re.IGNORECASE)
_MAX_TABLES = 20
_SAME_TOTAL = 0.01

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Title:
    """What the lines above the points suggest. A heading or a flag wins; otherwise the user is asked."""

    unit: str | None = None
    angles: str | None = None
    frames: tuple[str, ...] = ()
    is_ellipsoidal: bool = False
    says_degrees: bool = False

    @classmethod
    def read(cls, lines: Sequence[str]) -> Title:
        text = "\n".join(lines)
        words = words_of(
            re.sub(r"\d[\s-]*(ft|feet|foot)\b", " ", text, flags=re.IGNORECASE)
        )  # as in "100 ft span"
        folded = [word.casefold() for word in words]
        units = {length_unit([word]) for word in words}
        forms = [form for pattern, form in ANGLE_PATTERNS if pattern.search(text) and form != "nmea"]
        forms += [ANGLE_FORMS[word] for word in folded if word in ANGLE_FORMS and word != "grad"]
        kinds = {HEIGHT_KINDS.get(word) for word in folded if word not in ("геодезическая", "геодезическа")}
        names_heights = any(read_heading(word.rstrip("sыи")).role in ("height", "H") for word in folded)
        names_heights |= any(word.startswith(("высот", "височин", "υψομετρ")) for word in folded)
        return cls(
            unit="ft" if units & {"ft", "us-ft", "ift"} else None,
            angles=next(("packed" if form == "dms" else form for form in forms if form != "deg"), None),
            says_degrees=bool(_DECIMAL_DEGREES.search(text)),
            frames=tuple(str(read_heading(f"lat {name}").frame) for name in FRAME_NAME.findall(text)),
            is_ellipsoidal=names_heights and any(k == "ellipsoidal" for k in kinds | _stems(folded)),
        )


def _stems(words: Sequence[str]) -> set[str]:
    """A title has its adjectives in the plural."""
    return {"ellipsoidal" for word in words if word.startswith(("эллипсоидальн", "елипсоидн", "γεωμετρικ"))}


def gga_quality(cell: str, codes: Mapping[str, int]) -> int | None:
    """`codes` are a maker's own. None where the cell does not tell."""
    if cell in codes or (len(cell) == 1 and cell in "0123456789"):
        return codes.get(cell, int(cell))
    found = [_QUALITY_WORDS[word] for word in key_of(words_of(cell)) if word in _QUALITY_WORDS]
    return next((quality for quality in found if quality != RTK_FIXED), found[0] if found else None)


class Trust:
    """Counts the rows that their own columns cast doubt on."""

    def __init__(self, path: object, codes: Mapping[str, int]) -> None:
        self._path, self._codes = path, codes
        self._unfixed: Counter[str] = Counter()
        self._tables: Counter[str] = Counter()

    def take(self, qualities: Sequence[str], table_ids: Sequence[str]) -> None:
        for cell, count in Counter(qualities).items():
            if gga_quality(cell, self._codes) not in (None, RTK_FIXED) and len(self._unfixed) < _MAX_TABLES:
                self._unfixed[cell[:20]] += count
        if len(self._tables) < _MAX_TABLES:
            self._tables.update(filter(None, table_ids))

    def report(self) -> None:
        if self._unfixed:
            counts = ", ".join(f"{count:,} of quality {cell}" for cell, count in self._unfixed.items())
            log.warning("%s: not every point is RTK fixed: %s", self._path, counts)
        if len(self._tables) > 1:
            log.warning(
                "%s: its points come from %d tables (%s), whose grids may differ. If they are of one site, "
                "recompute them in one, as with "
                "`rovergrid convert %s --recipe site.toml -o one-grid.csv`; keep two sites in separate jobs",
                self._path,
                len(self._tables),
                ", ".join(list(self._tables)[:3]),
                self._path,
            )


class Totals:
    """Finds a spreadsheet's row of sums or means, which would pass for a point."""

    def __init__(self) -> None:
        self._sum = np.zeros(2)
        self._count = 0

    def find(self, labels: Sequence[str], positions: Floats, *, is_last: bool) -> tuple[list[int], list[int]]:
        """The rows whose figures prove it, and those that only their label suggests.

        `positions` is (n, 2).
        """
        named = {label for label in set(labels) if label[:1].isalpha() and _is_total(label)}
        rows = [row for row, label in enumerate(labels) if label in named] if named else []
        proven, suspected = [], []
        is_point = np.isfinite(positions[:, 0] + positions[:, 1])
        is_point[rows] = False
        last = [len(labels) - 1] if is_last and labels else []
        for row in dict.fromkeys(rows + last):
            before = positions[:row][is_point[:row]]
            total, count = self._sum + before.sum(axis=0), self._count + len(before)
            is_sum = count > 1 and np.all(np.abs(positions[row] - total) < _SAME_TOTAL) and total.all()
            is_mean = count > 1 and np.all(np.abs(positions[row] - total / count) < _SAME_TOTAL)
            if row in rows and (is_sum or is_mean):
                proven.append(row)
            elif (row in rows and is_last and not is_point[row:].any()) or (is_sum and not labels[row]):
                suspected.append(row)
        self._sum, self._count = (
            self._sum + positions[is_point].sum(axis=0),
            self._count + int(is_point.sum()),
        )
        return proven, suspected


def _is_total(label: str) -> bool:
    return len(label) < 16 and not label[-1].isdigit() and key_of(words_of(label)) in TOTALS
