"""A datum: what latitudes, longitudes and ellipsoidal heights are measured on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..geodesy.area import Area
from ..geodesy.datums import FRAMES
from ..geodesy.ellipsoids import KRASOVSKY, Ellipsoid
from ..geodesy.helmert import Helmert
from ..text.labels import sentence_label

if TYPE_CHECKING:
    from pyproj import CRS

_SIGN_TRAP = (
    "the datum shift has GOST's rotations with the wrong signs, which moves points by {error}. PROJ's "
    "towgs84 needs them negated, as in +towgs84={right}; MapInfo's order takes them as GOST prints them"
)
# GOST's shift, the least size of its rotation about Z in arc seconds, and the words for _SIGN_TRAP
_GOST_SHIFTS = (
    ((23.57, -140.95, -79.8), 0.5, "about 24 m", "23.57,-140.95,-79.8,0,0.35,0.79,-0.22"),
    ((24.47, -130.89, -81.56), 0.1, "about 5 m", "24.47,-130.89,-81.56,0,0,0.13,-0.22"),
)
_SAME_SHIFT_M = 3


@dataclass(frozen=True)
class Datum:
    """One of our frames, a datum that PROJ knows (it may be both), or a user's own shift to WGS84."""

    name: str
    ellipsoid: Ellipsoid
    frame: str | None = None
    crs: CRS | None = None  # geographic; bound to WGS 84 where the definition states a shift
    to_wgs84: Helmert | None = None  # a shift that we apply ourselves
    area: Area | None = None  # of the system that it was named with
    identity: str | None = None  # PROJ's datum, the same in every dialect; None if it has no name
    stated_shift: Helmert | None = None  # a shift that `crs` states, and PROJ applies
    is_dynamic: bool = False  # the ground moves in it

    @classmethod
    def of_frame(cls, name: str) -> Datum:
        return cls(name, FRAMES[name].ellipsoid, name, is_dynamic=FRAMES[name].is_itrf)

    @property
    def label(self) -> str:
        """Its name in a `frame` column or a sentence."""
        return self.frame or sentence_label(self.name)

    @property
    def is_bound(self) -> bool:
        return bool(self.crs and self.crs.is_bound)

    def is_same(self, other: Datum) -> bool:
        """Whether coordinates pass from one to the other with no shift."""
        if self.frame and other.frame:
            return self.frame == other.frame
        if self.to_wgs84 or other.to_wgs84:
            return (self.to_wgs84, self.ellipsoid) == (other.to_wgs84, other.ellipsoid)
        if self.crs and other.crs and self.is_bound and other.is_bound:
            same_link = self.crs.coordinate_operation == other.crs.coordinate_operation
            return same_link and self.ellipsoid == other.ellipsoid
        if "WGS84" in (self.frame, other.frame):  # a stated shift to WGS84 holds whatever the datum is called
            return False
        return self._identity() is not None and self._identity() == other._identity()

    def _identity(self) -> str | None:
        if self.frame and not self.crs and (code := FRAMES[self.frame].epsg):
            from .proj_definitions import epsg_datum

            return epsg_datum(code).identity
        return self.identity

    @property
    def warnings(self) -> tuple[str, ...]:
        shift = self.to_wgs84 or self.stated_shift
        if shift is None or self.ellipsoid != KRASOVSKY:
            return ()
        return tuple(
            f"{self.name}: {_SIGN_TRAP.format(error=error, right=right)}"
            for gost_m, least_arcsec, error, right in _GOST_SHIFTS
            if all(abs(a - b) < _SAME_SHIFT_M for a, b in zip(shift.shift_m, gost_m, strict=True))
            and shift.rotation_arcsec[2] > least_arcsec
        )


WGS84 = Datum.of_frame("WGS84")
