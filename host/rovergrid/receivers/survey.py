"""What a receiver sends, judged by listening to it."""

from __future__ import annotations

import contextlib
import itertools
import re
import statistics
from collections import Counter
from dataclasses import dataclass

from ..corrections.rtcm import Base, Deframer, base_of, message_number
from ..geodesy.ellipsoids import WGS84
from ..protocol.nmea import sentence_fields
from .line import Line
from .maker import Xyz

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
    """The rate, the resolution and the position are those of GGA, and None where it lacks them."""

    bytes_per_s: dict[str, float]  # by the sentence's name
    all_bytes_per_s: float
    rate_hz: float | None
    resolution_mm: tuple[float, float] | None
    xyz_m: Xyz | None
    rtcm_numbers: list[int]
    base: Base | None

    @classmethod
    def take(cls, line: Line, slowest_hz: float = 1) -> Survey:
        seconds = LISTEN_S / min(slowest_hz, 1)
        heard = line.listen(seconds)
        sentences, frames, sizes = sentences_in(heard), Deframer().feed(heard), Counter[str]()
        for fields in sentences:
            name = fields[0] if fields[0].startswith("P") else fields[0][2:]
            sizes[name] += len(",".join(fields)) + len("$*5B\r\n")
        ggas = [fields for fields in sentences if fields[0][2:] == "GGA" and len(fields) > 9]
        times_s = [float(fields[1][4:]) for fields in ggas if re.fullmatch(r"\d{6}(\.\d+)?", fields[1])]
        steps_s = [step for a, b in itertools.pairwise(times_s) if (step := round((b - a) % 60, 3))]
        rate_hz = 1 / statistics.median(steps_s) if steps_s else None
        seconds = len(ggas) / rate_hz if rate_hz else seconds  # whole epochs
        return cls(
            {name: size / seconds for name, size in sizes.items()},
            len(heard) / seconds,
            rate_hz,
            next(filter(None, map(gga_resolution_mm, reversed(ggas))), None),
            next(filter(None, map(_measured_xyz_m, reversed(ggas))), None),
            sorted(set(map(message_number, frames))),
            next(filter(None, map(base_of, reversed(frames))), None),
        )

    @property
    def names(self) -> list[str]:
        return list(self.bytes_per_s)

    def shortfalls(self, rate_hz: float | None, wanted: tuple[str, ...] = WANTED) -> list[str]:
        faults = [f"it sends no {name}" for name in wanted if name not in self.names]
        if self.resolution_mm and max(self.resolution_mm) > COARSE_MM:
            faults.append(f"its decimals are coarser than {COARSE_MM} mm")
        if rate_hz and self.rate_hz and abs(self.rate_hz / rate_hz - 1) > 0.05:
            faults.append(f"it sends at {self.rate_hz:.3g} Hz, not {rate_hz:g}")
        return faults


def _measured_xyz_m(gga: list[str]) -> Xyz | None:
    """None for a position that was entered, as a base's is."""
    with contextlib.suppress(ValueError, IndexError):
        if gga[6] in ("1", "2", "4", "5"):
            lat_deg, lon_deg = (
                (float(gga[at]) // 100 + float(gga[at]) % 100 / 60) * (-1 if gga[at + 1] in "SW" else 1)
                for at in (2, 4)
            )
            x, y, z = WGS84.to_geocentric(lat_deg, lon_deg, float(gga[9]) + float(gga[11] or 0)).ravel()
            return x, y, z
    return None
