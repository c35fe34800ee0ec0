"""Reads the board's results, with their sigmas and the age of their corrections."""

import re
from collections.abc import Iterable, Iterator

from rovergrid_core.codes import AGE_ADDRESS, RESULT_ADDRESS, SIGMAS_ADDRESS

from ..point_status import told_status
from .fix import SHIFT_STEPS, Fix, Sigmas
from .sentences import age_and_base, angle_deg, clock_text, has_good_checksum, optional_number

_RESULT = RESULT_ADDRESS.encode()
_OURS = re.compile(rf"\$({RESULT_ADDRESS}|{SIGMAS_ADDRESS}|{AGE_ADDRESS}),[ -)+-~]*\*[0-9A-F]{{2}}".encode())


def add_sigmas(fix: Fix, sigmas: Sigmas | None) -> Fix:
    """Fill them in if they are of the fix's own time."""
    if sigmas and sigmas.utc and sigmas.utc == fix.utc:
        _, fix.sigma_north_m, fix.sigma_east_m, fix.sigma_height_m = sigmas
    return fix


def read_fixes_alone(lines: Iterable[bytes]) -> Iterator[Fix | None]:
    """Without their sigmas and the age of their corrections, whose sentences are not even parsed."""
    return map(ResultReader().feed, [line for line in lines if _RESULT in line])


class ResultReader:
    """Lines in, fixes out. Other sentences and damaged lines are passed over."""

    def __init__(self) -> None:
        self.sigmas: Sigmas | None = None
        self._corrections: list[str] = []  # the fields of the sentence that gives them, before a result

    def feed(self, line: bytes) -> Fix | None:
        result = self.read(line)
        return result if isinstance(result, Fix) else None

    def read(self, line: bytes) -> Fix | Sigmas | None:
        match = _OURS.search(line, max(0, line.rfind(b"$")))
        if not (match and has_good_checksum(sentence := match[0].decode())):
            return None
        address, *fields = sentence[1:-3].split(",")
        try:
            if address == RESULT_ADDRESS:
                return add_sigmas(self._with_corrections(_fix(fields), fields[1]), self.sigmas)
            if address == SIGMAS_ADDRESS:
                self.sigmas = Sigmas(clock_text(fields[0]), *map(optional_number, fields[1:4]))
                return self.sigmas
            self._corrections = fields
        except (ValueError, TypeError, IndexError):
            pass
        return None

    def _with_corrections(self, fix: Fix, time: str) -> Fix:
        if self._corrections[:1] == [time]:
            fix.correction_age_s, fix.base_id = age_and_base(*self._corrections[1:3])
        self._corrections = []
        return fix


def read_results(lines: Iterable[bytes]) -> Iterator[Fix]:
    """The epochs that have a fix.

    Each waits for its sigmas, the next epoch, or a pause, which is an empty line.
    """
    reader, waiting = ResultReader(), None
    for line in lines:
        result = reader.read(line)
        if isinstance(result, Fix):
            if waiting:
                yield waiting
            waiting = result if result.has_fix else None
        elif waiting:
            add_sigmas(waiting, reader.sigmas)
            if not line or (result and waiting.sigma_north_m is not None):
                yield waiting
                waiting = None
    if waiting:
        yield waiting


def _fix(fields: list[str]) -> Fix:
    date, utc, lat, north_south, lon, east_west, h, northing, easting, height = fields[:10]
    unit, kind, zone, quality, satellites, hdop, antenna, frame, status, warnings = fields[10:20]
    fix = Fix(
        f"{date[:4]}-{date[4:6]}-{date[6:]}" if date else None,
        clock_text(utc),
        angle_deg(lat, north_south) if lat else None,
        angle_deg(lon, east_west) if lon else None,
        float(h) if h else None,
        float(northing) if northing else None,
        float(easting) if easting else None,
        float(height) if height else None,
        unit,
        kind or None,
        zone or None,
        int(quality),
        int(satellites) if satellites else None,
        float(hdop) if hdop else None,
        told_status(status),
        float(antenna),
        frame or None,
        warnings or None,
    )
    if any(shift := fields[20:23]):
        parts = (int(part) / steps for part, steps in zip(shift, SHIFT_STEPS, strict=True))
        fix.shift_lat_deg, fix.shift_lon_deg, fix.shift_h_m = parts
    return fix
