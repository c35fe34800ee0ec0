"""The host's reading of a stream as epochs, by the rules of docs/nmea.md."""

import datetime
import functools

from .arbiter import Arbiter
from .epoch import Epoch, PlaceFields, Rank
from .fix import BaseShift, Sigmas
from .framing import Framer
from .sentences import IMPOSSIBLE_ANGLE, NAMES, age_and_base, checked_fields, clock_text, optional_number

_QUALITIES = {
    "R": 4,
    "F": 5,
    "P": 3,
    "D": 2,
    "A": 1,
    "E": 6,
    "M": 7,
    "S": 8,
}  # in the order in which they count
_TRIMBLE_QUALITIES = (0, 1, 5, 4, 2, 9, 5, 4, 5, 4, 2, 2, 2, 2, 2, 2)
_TRIMBLE_2D = (8, 9)
_HALF_DAY_S = 43200
_FOOT_M = 0.3048


class EpochReader:
    """Bytes in, epochs with a fix out. The latest may still gain its sigmas."""

    def __init__(self) -> None:
        self.framer = Framer(NAMES)
        self._arbiter = Arbiter()
        self._date: datetime.date | None = None
        self._date_utc = ""
        self._datum: str | None = None
        self._antenna_height_m: float | None = None
        self._shift: BaseShift = ()
        self._dimensions = 0
        self._in_gsa_run = False
        self._sigmas: Sigmas | None = None
        self._takers = {
            "GGA": self._take_gga,
            "GNS": self._take_gns,
            "RMC": self._take_rmc,
            "GLL": self._take_gll,
            "PTNL,GGK": self._take_ggk,
            "ZDA": self._take_zda,
            "GSA": self._take_gsa,
            "GST": self._take_gst,
            "DTM": self._take_dtm,
            "PRVGA": self._take_antenna_mark,
            "PRVGH": self._take_shift_mark,
        }

    def feed(self, chunk: bytes) -> list[Epoch]:
        takers = self._takers
        for name, text in self.framer.feed(chunk):
            try:
                takers[name](text)
            except ValueError:
                self.framer.tally.rejected[name, "with a malformed field"] += 1
        return self._arbiter.take_ready()

    def flush(self) -> list[Epoch]:
        """At the end of a recording."""
        self._arbiter.release()
        return self.feed(b"")

    def _take_gga(self, text: str) -> None:
        fields = checked_fields("GGA", text)
        epoch = _full_epoch(fields, int(fields[6] or 0), fields[11], fields[13:15])
        if "F" in (fields[10], fields[12]):
            _convert_feet(epoch, fields[10], fields[12])
        self._offer(epoch)

    def _take_gns(self, text: str) -> None:
        fields = checked_fields("GNS", text)
        quality = _quality(fields[6])
        if quality and not _place(fields[2:6], quality):
            return  # a follow-up for one constellation
        if quality and not fields[6]:
            raise ValueError(text)
        self._offer(_full_epoch(fields, quality, fields[10], fields[11:13]))

    def _take_rmc(self, text: str) -> None:
        fields = checked_fields("RMC", text)
        mode = fields[12] if len(fields) > 12 else ""
        self._take_without_height(
            fields[0], fields[1], fields[3:7], fields[2] == "A" and _quality(mode), fields[9]
        )

    def _take_gll(self, text: str) -> None:
        fields = checked_fields("GLL", text)
        mode = fields[7] if len(fields) > 7 else ""
        self._take_without_height(fields[0], fields[5], fields[1:5], fields[6] == "A" and _quality(mode), "")

    def _take_without_height(
        self, address: str, time: str, fields: PlaceFields, quality: int, ddmmyy: str
    ) -> None:
        place, utc = _place(fields, quality), clock_text(time)
        if self._arbiter.has_heights():  # as is usual, so no Epoch is made
            if ddmmyy and place and utc:
                self._take_date(ddmmyy, utc)
            self._arbiter.pass_over(utc)
        else:
            self._offer(Epoch(address, Rank.WITHOUT_HEIGHT, utc, place, quality if place else 0), ddmmyy)

    def _take_date(self, ddmmyy: str, utc: str) -> None:
        self._date, self._date_utc = _date_of(ddmmyy), utc

    def _take_ggk(self, text: str) -> None:
        _, _, time, mmddyy, *position, number, satellites, _, height, _ = checked_fields("PTNL,GGK", text)
        quality = _TRIMBLE_QUALITIES[int(number or 0)]
        place = _place(position, quality)
        epoch = Epoch("PTNL", Rank.STAND_IN, clock_text(time), place, quality if place else 0)
        epoch.satellites = int(satellites) if satellites else None
        if height and int(number or 0) not in _TRIMBLE_2D:
            epoch.altitude_m = float(height.removeprefix("EHT"))
        self._offer(epoch, mmddyy[2:4] + mmddyy[:2] + mmddyy[4:])

    def _offer(self, epoch: Epoch, ddmmyy: str = "") -> None:
        self._arbiter.end_wait_before(epoch)
        if ddmmyy and epoch.place and epoch.utc:
            self._take_date(ddmmyy, epoch.utc)
        if self._arbiter.admits(epoch):
            self._complete(epoch)

    def _take_zda(self, text: str) -> None:
        _, time, day, month, year, *_ = checked_fields("ZDA", text)
        last = self._arbiter.last
        is_clock_set = last is None or last.quality
        if time and day and month and int(year or 0) and is_clock_set:
            if not 1980 <= int(year) <= 2099:
                raise ValueError(text)
            self._date, self._date_utc = datetime.date(int(year), int(month), int(day)), str(clock_text(time))

    def _take_gst(self, text: str) -> None:
        fields = checked_fields("GST", text)
        self._sigmas = Sigmas(clock_text(fields[1]), *map(optional_number, fields[6:9]))
        if (last := self._arbiter.last) and last.utc == self._sigmas.utc:
            last.sigmas = self._sigmas

    def _take_dtm(self, text: str) -> None:
        code = checked_fields("DTM", text)[1]
        self._datum = "P90" if code == "PE90" else code

    def _take_antenna_mark(self, text: str) -> None:
        self._antenna_height_m = float(checked_fields("PRVGA", text)[1])

    def _take_shift_mark(self, text: str) -> None:
        fields = checked_fields("PRVGH", text)[1:]
        self._shift = tuple(map(int, fields)) if any(fields) else ()

    def _take_gsa(self, text: str) -> None:
        dimensions = _gsa_dimensions(text)
        if not self._in_gsa_run or dimensions > self._dimensions:
            self._dimensions, self._in_gsa_run = dimensions, True

    def _complete(self, epoch: Epoch) -> None:
        """With what earlier sentences have said."""
        self._in_gsa_run = False
        if self._date and epoch.utc and epoch.utc != self._date_utc:
            step_s = second_of_day(epoch.utc) - second_of_day(self._date_utc)
            self._date_utc = epoch.utc
            if step_s < -_HALF_DAY_S:
                self._date += datetime.timedelta(days=1)
            elif not -60 <= step_s <= _HALF_DAY_S:
                self._date = None
        epoch.date, epoch.datum, epoch.sigmas = self._date, self._datum, self._sigmas
        epoch.antenna_height_m, epoch.shift = self._antenna_height_m, self._shift
        too_few = epoch.satellites in ((0, 1, 2, 3) if self._dimensions else (1, 2, 3))
        epoch.is_2d = self._dimensions == 2 or (self._dimensions != 3 and too_few)


def _full_epoch(fields: list[str], quality: int, separation: str, corrections: list[str]) -> Epoch:
    place = _place(fields[2:6], quality)
    satellites, hdop, altitude = fields[7:10]
    return Epoch(
        fields[0],
        Rank.FULL,
        clock_text(fields[1]),
        place,
        quality if place else 0,
        int(satellites) if satellites else None,
        float(hdop) if hdop else None,
        float(altitude) if altitude else None,
        float(separation) if separation else None,
        age_and_base(*corrections),
    )


def _convert_feet(epoch: Epoch, altitude_unit: str, separation_unit: str) -> None:
    def in_metres(length: float | None, unit: str) -> float | None:
        if length is not None and not unit and epoch.place:
            raise ValueError("beside a length in feet, one with no unit could be in either")
        return length and length * (_FOOT_M if unit == "F" else 1)

    epoch.altitude_m = in_metres(epoch.altitude_m, altitude_unit)
    epoch.separation_m = in_metres(epoch.separation_m, separation_unit)


@functools.lru_cache(maxsize=64)
def _quality(modes: str) -> int:
    return next((quality for letter, quality in _QUALITIES.items() if letter in modes), 0) if modes else 1


def _place(fields: PlaceFields, quality: int) -> PlaceFields | None:
    lat, north_south, lon, east_west = fields
    if quality and IMPOSSIBLE_ANGLE in fields:
        raise ValueError(fields)
    if not (quality and lat and lon):
        return None
    if not (north_south and east_west):
        raise ValueError(fields)
    return fields


def second_of_day(utc: str) -> int:
    return int(utc[:2]) * 3600 + int(utc[3:5]) * 60 + int(utc[6:8])


@functools.lru_cache(maxsize=4)
def _date_of(ddmmyy: str) -> datetime.date:
    year = int(ddmmyy[4:])
    return datetime.date(year + (1900 if year >= 80 else 2000), int(ddmmyy[2:4]), int(ddmmyy[:2]))


@functools.lru_cache(maxsize=1024)  # a receiver repeats these for minutes
def _gsa_dimensions(text: str) -> int:
    return int(checked_fields("GSA", text)[2] or 0)
