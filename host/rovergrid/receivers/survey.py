"""What a receiver sends, judged by listening to it."""

from __future__ import annotations

import itertools
import re
import statistics
from collections import Counter
from dataclasses import dataclass

from ..protocol.nmea import sentence_fields
from .line import Line

COARSE_MM = 5
WANTED = ("GGA", "RMC", "GST")
LISTEN_S = 3.2
_MINUTE_MM = 1_852_000


def gga_resolution_mm(fields: list[str]) -> tuple[float, float] | None:
    """What the last decimals of the latitude and of the altitude are worth."""
    if len(fields) < 10 or not (fields[2] and fields[9]):
        return None
    across, height = (len(fields[at].partition(".")[2]) for at in (2, 9))
    return float(f"{_MINUTE_MM / 10**across:.3g}"), 1000 / 10**height


def sentences_in(data: bytes) -> list[list[str]]:
    return [fields for text in re.findall(rb"\$[^$]*", data) if (fields := sentence_fields(text))]


@dataclass(frozen=True)
class Survey:
    """The rate and the resolution are those of GGA, and None where it has no time or no position."""

    names: list[str]
    rate_hz: float | None
    resolution_mm: tuple[float, float] | None

    @classmethod
    def take(cls, line: Line) -> Survey:
        sentences = sentences_in(line.listen(LISTEN_S))
        names = Counter(fields[0] if fields[0].startswith("P") else fields[0][2:] for fields in sentences)
        ggas = [fields for fields in sentences if fields[0][2:] == "GGA" and len(fields) > 9]
        seconds = [float(fields[1][4:]) for fields in ggas if re.fullmatch(r"\d{6}(\.\d+)?", fields[1])]
        steps_s = [step for a, b in itertools.pairwise(seconds) if (step := round((b - a) % 60, 3))]
        resolution_mm = next(filter(None, map(gga_resolution_mm, reversed(ggas))), None)
        return cls(list(names), 1 / statistics.median(steps_s) if steps_s else None, resolution_mm)

    def shortfalls(self, rate_hz: float | None) -> list[str]:
        faults = [f"it sends no {name}" for name in WANTED if name not in self.names]
        if self.resolution_mm and max(self.resolution_mm) > COARSE_MM:
            faults.append(f"its decimals are coarser than {COARSE_MM} mm")
        if rate_hz and self.rate_hz and abs(self.rate_hz / rate_hz - 1) > 0.05:
            faults.append(f"it sends at {self.rate_hz:.3g} Hz, not {rate_hz:g}")
        return faults
