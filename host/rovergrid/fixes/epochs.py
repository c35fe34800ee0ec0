"""The host's reading of a stream as epochs, by the rules of docs/nmea.md."""

import datetime
import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .framing import Framer
from .results import Sigmas, optional_number
from .sentences import NAMES, angle_deg, checked_fields, clock_text

_QUALITIES = {"R": 4, "F": 5, "P": 3, "D": 2, "A": 1, "E": 6, "M": 7, "S": 8}  # best first
_PATIENCE_EPOCHS = 25
_HALF_DAY_S = 43200

Place = list[str]  # the fields of latitude and longitude, each with its hemisphere


@dataclass(slots=True)
class Epoch:
    """What the receiver said. `place` is None without a fix."""

    address: str
    utc: str | None
    place: Place | None
    quality: int
    satellites: int | None = None
    hdop: float | None = None
    altitude_m: float | None = None
    separation_m: float | None = None
    date: datetime.date | None = None
    datum: str | None = None
    is_2d: bool = False
    sigmas: Sigmas | None = None


class EpochReader:
    """Bytes in, epochs with a fix out. The latest may still gain its sigmas."""

    def __init__(self) -> None:
        self.framer = Framer(NAMES)
        self._ready: list[Epoch] = []
        self._last: Epoch | None = None
        self._is_held = False
        self._wait = 0
        self._fallback_utc: str | None = None
        self._date: datetime.date | None = None
        self._date_utc = ""
        self._datum: str | None = None
        self._dimensions = 0
        self._in_gsa_run = False
        self._sigmas: Sigmas | None = None
        self._takers = {
            "GGA": self._take_gga,
            "GNS": self._take_gns,
            "RMC": self._take_rmc,
            "GLL": self._take_gll,
            "ZDA": self._take_zda,
            "GSA": self._take_gsa,
            "GST": self._take_gst,
            "DTM": self._take_dtm,
        }

    def feed(self, chunk: bytes) -> list[Epoch]:
        takers = self._takers
        for name, text in self.framer.feed(chunk):
            try:
                takers[name](text)
            except ValueError:
                self.framer.tally.rejected[name, "with a malformed field"] += 1
        ready, self._ready = self._ready, []
        return ready

    def flush(self) -> list[Epoch]:
        """At the end of a recording."""
        self._release()
        return self.feed(b"")

    def _take_gga(self, text: str) -> None:
        fields = checked_fields("GGA", text)
        self._take_primary(fields, int(fields[6] or 0), fields[11])

    def _take_gns(self, text: str) -> None:
        fields = checked_fields("GNS", text)
        quality = _quality(fields[6])
        has_position = fields[2] and fields[4]
        if not quality or (has_position and fields[6]):  # else a follow-up for one constellation
            self._take_primary(fields, quality, fields[10])

    def _take_primary(self, fields: list[str], quality: int, separation: str) -> None:
        place = _place(fields[2:6], quality)
        satellites, hdop, altitude = fields[7:10]
        self._wait = _PATIENCE_EPOCHS
        epoch = Epoch(
            fields[0],
            clock_text(fields[1]),
            place,
            quality if place else 0,
            int(satellites) if satellites else None,
            float(hdop) if hdop else None,
            float(altitude) if altitude else None,
            float(separation) if separation else None,
        )
        self._add(epoch, self._is_held)

    def _take_rmc(self, text: str) -> None:
        fields = checked_fields("RMC", text)
        mode = fields[12] if len(fields) > 12 else ""
        self._take_fallback(fields[0], fields[1], fields[3:7], fields[2], mode, fields[9])

    def _take_gll(self, text: str) -> None:
        fields = text.split(",")
        if self._wait and len(fields) > 5 and clock_text(fields[5]) == self._fallback_utc:
            return  # it can change nothing, so it is not worth checking
        fields = checked_fields("GLL", text)
        self._take_fallback(fields[0], fields[5], fields[1:5], fields[6], "".join(fields[7:8]), "")

    def _take_fallback(self, address: str, time: str, fields: Place, valid: str, mode: str, day: str) -> None:
        quality = _quality(mode) if valid == "A" else 0
        place, utc = _place(fields, quality), clock_text(time)
        if self._is_held and self._last and self._last.address[2:] == address[2:] and self._last.utc != utc:
            self._release()
        if place and utc and day:
            self._date, self._date_utc = _rmc_date(day), utc
        if not self._wait:
            self._add(Epoch(address, utc, place, quality if place else 0), False)
        elif utc != self._fallback_utc:
            self._fallback_utc = utc
            self._wait -= 1

    def _take_zda(self, text: str) -> None:
        _, time, day, month, year, *_ = checked_fields("ZDA", text)
        is_clock_set = self._last is None or self._last.quality
        if time and day and month and year and is_clock_set and 1980 <= int(year) <= 2099:
            self._date, self._date_utc = datetime.date(int(year), int(month), int(day)), str(clock_text(time))

    def _take_gst(self, text: str) -> None:
        fields = checked_fields("GST", text)
        self._sigmas = Sigmas(clock_text(fields[1]), *map(optional_number, fields[6:9]))
        if self._last and self._last.utc == self._sigmas.utc:
            self._last.sigmas = self._sigmas

    def _take_dtm(self, text: str) -> None:
        code = checked_fields("DTM", text)[1]
        self._datum = "P90" if code == "PE90" else code

    def _take_gsa(self, text: str) -> None:
        dimensions = _gsa_dimensions(text)
        if not self._in_gsa_run or dimensions > self._dimensions:
            self._dimensions, self._in_gsa_run = dimensions, True

    def _add(self, epoch: Epoch, replaces_held: bool) -> None:
        last = self._last
        if last and last.utc == epoch.utc and not replaces_held and _repeats(last, epoch):
            return
        self._is_held = not self._wait and (self._is_held or last is None)
        self._in_gsa_run = False
        if self._date and epoch.utc and epoch.utc != self._date_utc:
            step_s = second_of_day(epoch.utc) - second_of_day(self._date_utc)
            self._date_utc = epoch.utc
            if step_s < -_HALF_DAY_S:
                self._date += datetime.timedelta(days=1)
            elif not -60 <= step_s <= _HALF_DAY_S:
                self._date = None
        epoch.date, epoch.datum, epoch.sigmas = self._date, self._datum, self._sigmas
        too_few = epoch.satellites in ((0, 1, 2, 3) if self._dimensions else (1, 2, 3))
        epoch.is_2d = self._dimensions == 2 or (self._dimensions != 3 and too_few)
        self._last = epoch
        if epoch.quality and not self._is_held:
            self._ready.append(epoch)

    def _release(self) -> None:
        if self._is_held and self._last and self._last.quality:
            self._ready.append(self._last)
        self._is_held = False


def _repeats(last: Epoch, epoch: Epoch) -> bool:
    """For two sentences of the same time."""
    if last.quality:
        return not epoch.quality or epoch.address != last.address or position_deg(epoch) == position_deg(last)
    return not epoch.quality and epoch.address != last.address


@functools.lru_cache(maxsize=64)
def _quality(modes: str) -> int:
    return next((quality for letter, quality in _QUALITIES.items() if letter in modes), 0) if modes else 1


def _place(fields: Place, quality: int) -> Place | None:
    lat, north_south, lon, east_west = fields
    if not (quality and lat and lon):
        return None
    if not (north_south and east_west):
        raise ValueError(fields)
    return fields


def position_deg(epoch: Epoch) -> tuple[float, float]:
    assert epoch.place is not None
    lat, north_south, lon, east_west = epoch.place
    return angle_deg(lat, north_south), angle_deg(lon, east_west)


def positions_deg(epochs: list[Epoch]) -> tuple[Floats, Floats]:
    """`position_deg` of many epochs."""
    lat, north_south, lon, east_west = zip(*(epoch.place or () for epoch in epochs), strict=True)
    return _angles_deg(lat, north_south, "S"), _angles_deg(lon, east_west, "W")


def _angles_deg(texts: tuple[str, ...], hemispheres: tuple[str, ...], negative: str) -> Floats:
    degrees, minutes = np.divmod(np.fromiter(map(float, texts), np.float64), 100)
    is_negative = np.frombuffer("".join(hemispheres).encode(), np.uint8) == ord(negative)
    return np.where(is_negative, -1, 1) * (degrees + minutes / 60) + 0.0  # no sign on a zero


def second_of_day(utc: str) -> int:
    return int(utc[:2]) * 3600 + int(utc[3:5]) * 60 + int(utc[6:8])


@functools.lru_cache(maxsize=4)
def _rmc_date(ddmmyy: str) -> datetime.date:
    year = int(ddmmyy[4:])
    return datetime.date(year + (1900 if year >= 80 else 2000), int(ddmmyy[2:4]), int(ddmmyy[:2]))


@functools.lru_cache(maxsize=1024)  # a receiver repeats these for minutes
def _gsa_dimensions(text: str) -> int:
    return int(checked_fields("GSA", text)[2] or 0)
