"""What a receiver said of one epoch."""

import datetime
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .fix import BaseShift, Sigmas
from .sentences import angle_deg

PlaceFields = list[str]  # the fields of latitude and longitude, each with its hemisphere


class Rank:
    """A sentence gives the position only where the stream has none of a higher rank."""

    WITHOUT_HEIGHT, STAND_IN, FULL = range(3)


@dataclass(slots=True)
class Epoch:
    """`place` is None without a fix."""

    address: str
    rank: int
    utc: str | None
    place: PlaceFields | None
    quality: int
    satellites: int | None = None
    hdop: float | None = None
    altitude_m: float | None = None
    separation_m: float | None = None
    corrections: tuple[float | None, int | None] = (None, None)  # their age in seconds, and the base
    antenna_height_m: float | None = None  # as a raw log states it
    shift: BaseShift = ()  # the same
    date: datetime.date | None = None
    datum: str | None = None
    is_2d: bool = False
    sigmas: Sigmas | None = None

    @property
    def talker(self) -> str:
        return self.address[:2]

    @property
    def sentence(self) -> str:
        return self.address[2:]


def is_same_place(one: Epoch, other: Epoch) -> bool:
    return _position_deg(one) == _position_deg(other)


def _position_deg(epoch: Epoch) -> tuple[float, float]:
    assert epoch.place is not None
    lat, north_south, lon, east_west = epoch.place
    return angle_deg(lat, north_south), angle_deg(lon, east_west)


def positions_deg(epochs: list[Epoch]) -> tuple[Floats, Floats]:
    """The latitudes and the longitudes."""
    lat, north_south, lon, east_west = zip(*(epoch.place or () for epoch in epochs), strict=True)
    return _angles_deg(lat, north_south, "S"), _angles_deg(lon, east_west, "W")


def _angles_deg(texts: tuple[str, ...], hemispheres: tuple[str, ...], negative: str) -> Floats:
    degrees, minutes = np.divmod(np.fromiter(map(float, texts), np.float64), 100)
    is_negative = np.frombuffer("".join(hemispheres).encode(), np.uint8) == ord(negative)
    return np.where(is_negative, -1, 1) * (degrees + minutes / 60) + 0.0  # no sign on a zero
