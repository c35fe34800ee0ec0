"""The verdict of a check, and the running figures behind it, in constant memory."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fixes.framing import Tally
from ..tables.sweep import Sweep
from ..text.columns import aligned

MOST_EXAMPLES = 20
_MOST_SAMPLES = 4000
_BINS = 48


@dataclass
class Spread:
    """Of one kind of difference."""

    count: int = 0
    square_sum_mm2: float = 0.0
    worst_mm: float | None = None
    worst_utc: str | None = None

    def add(self, differences_mm: Floats, times: list[str | None]) -> None:
        size_mm = np.abs(differences_mm)
        if np.isfinite(size_mm).any():
            self.count += int(np.isfinite(size_mm).sum())
            self.square_sum_mm2 += float(np.nansum(size_mm**2))
            at = int(np.nanargmax(size_mm))
            if self.worst_mm is None or size_mm[at] > self.worst_mm:
                self.worst_mm, self.worst_utc = float(size_mm[at]), times[at]

    @property
    def rms_mm(self) -> float | None:
        return math.sqrt(self.square_sum_mm2 / self.count) if self.count else None

    def __str__(self) -> str:
        if not self.count:
            return "none to compare"
        when = f" at {self.worst_utc}" if self.worst_utc else ""
        return f"RMS {self.rms_mm:.3f} mm, worst {self.worst_mm:.3f} mm{when}"


@dataclass
class Oddities:
    """A count of epochs, and the first few in words."""

    count: int = 0
    examples: list[str] = field(default_factory=list)

    def add(self, text: str) -> None:
        self.count += 1
        if len(self.examples) < MOST_EXAMPLES:
            self.examples.append(text)

    def __str__(self) -> str:
        more = ", …" if self.count > len(self.examples) else ""
        return f"{self.count:,}: {', '.join(self.examples)}{more}"


class Trace:
    """For the plots: an evenly thinned sample, and a histogram of everything."""

    def __init__(self, tolerance_mm: float) -> None:
        self.samples = np.zeros((0, 6))  # elapsed s, northing, easting, and the three differences
        self.edges_mm = np.linspace(-1.2, 1.2, _BINS + 1) * tolerance_mm
        self.counts = np.zeros((3, _BINS), dtype=np.int64)
        self._seen, self._stride = 0, 1

    def add(self, rows: Floats) -> None:
        for counts, column in zip(self.counts, rows[:, 3:].T, strict=True):
            clipped = np.clip(column[np.isfinite(column)], self.edges_mm[0], self.edges_mm[-1])
            counts += np.histogram(clipped, self.edges_mm)[0]
        self.samples = np.concatenate([self.samples, rows[-self._seen % self._stride :: self._stride]])
        self._seen += len(rows)
        while len(self.samples) > _MOST_SAMPLES:
            self.samples, self._stride = self.samples[::2], 2 * self._stride


@dataclass
class CheckResult:
    """Public: `passed`, `compared`, `worst_horizontal_mm`, `worst_height_mm`, `summary` and `lines`."""

    tolerance_mm: float
    epochs: int = 0
    horizontal: Spread = field(default_factory=Spread)
    height: Spread = field(default_factory=Spread)
    only_board: Oddities = field(default_factory=Oddities)
    only_reference: Oddities = field(default_factory=Oddities)
    disagreements: Oddities = field(default_factory=Oddities)
    statuses: dict[str, int] = field(default_factory=dict)
    table_id: str | None = None
    ran_on: str | None = None
    sweep: Sweep | None = None
    fault: str | None = None
    meta_json: bytes | None = field(default=None, repr=False)
    tally: Tally = field(default_factory=Tally, repr=False)

    def __post_init__(self) -> None:
        self.trace = Trace(self.tolerance_mm)

    @property
    def compared(self) -> int:
        """Epochs for which both sides gave coordinates."""
        return self.horizontal.count

    @property
    def worst_horizontal_mm(self) -> float | None:
        return self.horizontal.worst_mm

    @property
    def worst_height_mm(self) -> float | None:
        return self.height.worst_mm

    @property
    def failures(self) -> list[str]:
        beyond = f"the tolerance of {self.tolerance_mm:g} mm"
        reasons = {
            "there was nothing to compare": not self.compared,
            f"differences exceed {beyond}": max(self.worst_horizontal_mm or 0, self.worst_height_mm or 0)
            > self.tolerance_mm,
            "only one side gave some epochs": self.only_board.count or self.only_reference.count,
            "the two sides disagree about some epochs": self.disagreements.count,
            f"the table misses {beyond} in its area": self.sweep
            and (self.sweep.disagreements or self.sweep.worst_mm > self.tolerance_mm),
        }
        return [self.fault] if self.fault else [reason for reason, applies in reasons.items() if applies]

    @property
    def passed(self) -> bool:
        return not self.failures

    def summary(self) -> dict[str, Any]:
        """What `check --json` prints."""
        return {
            "passed": self.passed,
            "failures": self.failures,
            "table_id": self.table_id,
            "ran_on": self.ran_on,
            "tolerance_mm": self.tolerance_mm,
            "epochs": self.epochs,
            "compared": self.compared,
            "heights_compared": self.height.count,
            "rms_horizontal_mm": self.horizontal.rms_mm,
            "worst_horizontal_mm": self.worst_horizontal_mm,
            "rms_height_mm": self.height.rms_mm,
            "worst_height_mm": self.worst_height_mm,
            "statuses": self.statuses,
            "only_board": vars(self.only_board),
            "only_reference": vars(self.only_reference),
            "disagreements": vars(self.disagreements),
            "whole_table": self.sweep and vars(self.sweep),
        }

    def facts(self) -> list[tuple[str, str]]:
        statuses = ", ".join(f"{count:,} {status}" for status, count in self.statuses.items())
        facts = [
            ("table id", self.table_id),
            ("ran on", self.ran_on),
            ("compared", f"{self.compared:,} of {self.epochs:,} epochs" + (statuses and f" ({statuses})")),
            ("horizontal", self.horizontal),
            ("height", self.height),
            ("only the board", self.only_board.count and self.only_board),
            ("only the reference", self.only_reference.count and self.only_reference),
            ("disagreements", self.disagreements.count and self.disagreements),
            (
                "whole table",
                self.sweep and f"worst {self.sweep.worst_mm:.3f} mm at {self.sweep.points:,} points",
            ),
        ]
        return [(label, str(text)) for label, text in facts if text]

    @property
    def verdict(self) -> str:
        if self.passed:
            return f"PASS: the board is within {self.tolerance_mm:g} mm of the reference"
        return "FAIL: " + "; ".join(self.failures)

    def lines(self) -> list[str]:
        """For a person; the last is the verdict."""
        return [*aligned(self.facts()).splitlines(), self.verdict]
