"""The mean of a point's fixes, and its record. This allocates, but only while a point is taken."""

import math

from rovergrid_core.codes import BILLION, TURN_MIN, Quality
from rovergrid_core.layout import Fix
from rovergrid_core.marks import paged
from rovergrid_core.protocol import RECORD_FORMAT
from rovergrid_core.reading import seconds_of_day, signed

from .codes import HIGHEST_ANTENNA_01MM, Mean
from .text import decimal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from rovergrid_core import Table
    from rovergrid_core.reading import Reading

_LAST_MINUTE = 1439  # which holds a leap second
_FRESH_SIGMAS_S = 2


def rank(quality: int) -> int:
    """0 is RTK fixed."""
    return Quality.BEST_FIRST.find(bytes((quality,)))


def wrap(lon_nmin: int) -> int:
    return (lon_nmin + TURN_MIN * BILLION // 2) % (TURN_MIN * BILLION) - TURN_MIN * BILLION // 2


def _values(fix: "Reading") -> tuple:
    return fix[2 : 2 + Mean.COUNT]  # from lat_nmin to height_e4


def _greater(one: "int | None", other: "int | None") -> "int | None":
    return other if one is None else max(one, other or 0)


def kind_of(fix: "Reading") -> tuple:
    """Only fixes of one kind are averaged."""
    return fix.zone, fix.frame, fix.status, fix.antenna_height_01mm, [v is None for v in _values(fix)]


class Average:
    """The age, the sigmas, the HDOP and the satellites are the worst of any epoch; None is unknown."""

    def __init__(self, first: "Reading") -> None:
        self.first = first
        self.count = self._worst_rank = 0
        self.age_e4: Any = None
        self.hdop_e2: Any = None
        self.satellites: Any = None
        self.sigmas_01mm: list = [None, None]  # horizontal and vertical
        self._base: Any = None
        self._sums = [0] * Mean.COUNT  # of the offsets from the first fix, and of their squares
        self._squares = [0] * Mean.COUNT

    def add(self, fix: "Reading", words: "array") -> None:
        origin = _values(self.first)
        for index, value in enumerate(_values(fix)):
            if value is not None:
                offset = wrap(value - origin[index]) if index == Mean.LON else value - origin[index]
                self._sums[index] += offset
                self._squares[index] += offset * offset
        self.count += 1
        self._worst_rank = max(self._worst_rank, rank(fix.quality))
        self.age_e4 = _greater(self.age_e4, signed(words, Fix.AGE, 4))
        self.hdop_e2 = _greater(self.hdop_e2, signed(words, Fix.HDOP, 2))
        satellites = signed(words, Fix.SATELLITES, 0)
        if satellites is not None:
            self.satellites = min(satellites, self.satellites or satellites)
        self._base = signed(words, Fix.BASE, 0)
        sigma_utc, utc = signed(words, Fix.SIGMA_UTC, 0), signed(words, Fix.UTC, 0)
        if (
            sigma_utc is not None
            and abs(seconds_of_day(utc or 0) - seconds_of_day(sigma_utc)) <= _FRESH_SIGMAS_S
        ):
            north, east, up = (
                signed(words, s, 4) for s in (Fix.SIGMA_NORTH, Fix.SIGMA_EAST, Fix.SIGMA_HEIGHT)
            )
            across = None if north is None or east is None else round(math.sqrt(north**2 + east**2))
            self.sigmas_01mm = [_greater(self.sigmas_01mm[0], across), _greater(self.sigmas_01mm[1], up)]

    def mean(self, index: int) -> "Any":
        origin = _values(self.first)[index]
        return None if origin is None else origin + (2 * self._sums[index] + self.count) // (2 * self.count)

    def place(self) -> list:
        """The northing, the easting and the height."""
        return [self.mean(index) for index in range(Mean.NORTHING, Mean.COUNT)]

    @paged("record")
    def spreads_01mm(self) -> tuple:
        """Horizontal and vertical. A minute of latitude is 1852 m to 0.6 %, which is enough for a spread."""
        if self.count < 2:
            return None, None
        north = self._deviation(Mean.LAT)
        east = self._deviation(Mean.LON) * math.cos(math.radians(self.first.lat_nmin // BILLION / 60))
        horizontal = round(math.sqrt(north * north + east * east) * 1852e-5)
        return horizontal, None if self.mean(Mean.H) is None else round(self._deviation(Mean.H))

    def _deviation(self, index: int) -> float:
        """The sample standard deviation. The sums are exact, so a single float loses nothing that counts."""
        count = self.count
        return math.sqrt((count * self._squares[index] - self._sums[index] ** 2) // (count * (count - 1)))

    @paged("record")
    def flags(self, tolerance: dict) -> list:
        """What is beyond the tolerances. A height is allowed twice as much."""
        flags = [
            name
            for name, (across, up) in (("spread", self.spreads_01mm()), ("sigma", self.sigmas_01mm))
            if (across or 0) > tolerance[name] or (up or 0) > 2 * tolerance[name]
        ]
        flags += ["age"] if (self.age_e4 or 0) > tolerance["age"] else []
        return flags + ([] if 0 <= self.first.antenna_height_01mm <= HIGHEST_ANTENNA_01MM else ["antenna"])

    @paged("record")
    def fields(self, name: str, table: "Table") -> list:
        """The record, up to base_id."""
        first = self.first
        date = utc = ""
        if first.date:
            date = "%04d-%02d-%02d" % (first.date // 10000, first.date // 100 % 100, first.date % 100)
        if first.utc_ms is not None:
            minutes = min(first.utc_ms // 60000, _LAST_MINUTE)
            rest_ms = first.utc_ms - minutes * 60000
            utc = "%02d:%02d:%02d.%03d" % (minutes // 60, minutes % 60, rest_ms // 1000, rest_ms % 1000)
        fields = [RECORD_FORMAT, name, date, utc]
        for nmin in (self.mean(Mean.LAT), wrap(self.mean(Mean.LON))):
            fields.append(decimal((nmin * 10 + 3) // 6, 11))
        fields += [decimal(self.mean(Mean.H)), decimal(first.antenna_height_01mm), first.frame]
        fields += map(decimal, self.place())
        fields += [table.unit, "" if first.height_e4 is None else table.height_kind, first.zone]
        fields += [str(Quality.BEST_FIRST[self._worst_rank]), str(self.count)]
        fields += [decimal(spread) for spread in self.spreads_01mm()]
        base = "" if self._base is None else str(self._base)
        return fields + [table.table_id, first.status, decimal(self.age_e4), base]
