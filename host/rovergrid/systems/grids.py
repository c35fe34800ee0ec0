"""A grid is a datum and a projection, or a family of zones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..errors import InputError
from ..geodesy.projections import Pair, Projection
from ..geodesy.zones import PREFIX_M, Zones
from .datum import Datum
from .info import SystemInfo

ZONE, HEMISPHERE = "zone", "hemisphere"
SOUTHERN_FALSE_NORTHING_M = 10_000_000
# Surveys run over the edges of zones and sheets. Beyond this, a Hatt sheet is 30′ from its centre.
NEAR_AREA_DEG = 0.25
Sides = dict[str, Ints]


@dataclass(frozen=True, kw_only=True)
class Grid(ABC):
    """Longitudes are from Greenwich. `sides` holds each point's side of the seams that are decided so far.

    Where a definition jumps, it consists of smooth pieces. A piece is named by two integers, one for each
    family of seams (say the zone and the hemisphere). Over a degree or two, each takes at most two values,
    divided by a nearly straight line. A piece can be evaluated a few degrees beyond its seams.
    """

    info: SystemInfo
    datum: Datum
    seams: tuple[str, str] = (ZONE, HEMISPHERE)

    def fix_sides(self, sides: Sides, count: int) -> None:
        """Enter the sides that the grid's name settles."""
        return

    def pieces(self, sides: Sides, count: int) -> Ints:
        """Shape (2, count)."""
        return np.stack([sides.get(seam, np.zeros(count, dtype=np.int64)) for seam in self.seams])

    def label(self, piece: tuple[int, int]) -> str:
        """At most four ASCII letters or digits, such as "7", "35N" or "K9"; empty without zones."""
        return ""

    def labels(self, pieces: Ints) -> Texts:
        keys, index = np.unique(pieces[0] * 256 + pieces[1], return_inverse=True)
        return np.array([self.label(divmod(int(key), 256)) for key in keys], dtype=object)[index]

    def holds(self, easting: Floats, sides: Sides) -> Bools | bool:
        """Whether an easting can be written without seeming to be in another zone."""
        return True

    @abstractmethod
    def single_projection(self) -> Projection | None:
        """None where the zone follows the position."""

    @abstractmethod
    def project(self, lat_deg: Floats, lon_deg: Floats, sides: Sides) -> Pair: ...

    @abstractmethod
    def unproject(self, northing: Floats, easting: Floats, sides: Sides) -> Pair: ...


@dataclass(frozen=True, kw_only=True)
class PlainGrid(Grid):
    projection: Projection
    zone: str = ""

    def label(self, piece: tuple[int, int]) -> str:
        return self.zone

    def single_projection(self) -> Projection | None:
        return self.projection

    def project(self, lat_deg: Floats, lon_deg: Floats, sides: Sides) -> Pair:
        return self.projection.forward(lat_deg, lon_deg)

    def unproject(self, northing: Floats, easting: Floats, sides: Sides) -> Pair:
        return self.projection.inverse(northing, easting)


@dataclass(frozen=True, kw_only=True)
class ZonedGrid(Grid):
    """Without a `zone` it follows the longitude; UTM without `southern` follows the latitude too."""

    zones: Zones
    zone: int | None = None
    southern: bool | None = False

    def fix_sides(self, sides: Sides, count: int) -> None:
        if self.zone is not None:
            sides[self.seams[0]] = np.full(count, self.zone)

    def label(self, piece: tuple[int, int]) -> str:
        southern = piece[1] == 1 if self.southern is None else self.southern
        return f"{self.zone or piece[0]}{'' if self.zones.prefixed else 'S' if southern else 'N'}"

    def holds(self, easting: Floats, sides: Sides) -> Bools | bool:
        return not self.zones.prefixed or np.floor(easting / PREFIX_M) == sides[self.seams[0]]

    def project(self, lat_deg: Floats, lon_deg: Floats, sides: Sides) -> Pair:
        if self.seams[0] not in sides:
            sides[self.seams[0]] = self.zones.zone_at(lon_deg)
        if self.southern is None:
            sides.setdefault(HEMISPHERE, (lat_deg < 0).astype(np.int64))
        northing_m, easting_m = self.zones.forward(lat_deg, lon_deg, self.zone or sides[self.seams[0]])
        return northing_m + self._false_northing_m(sides), easting_m

    def unproject(self, northing: Floats, easting: Floats, sides: Sides) -> Pair:
        if self.seams[0] not in sides and self.zones.prefixed:
            prefix = np.floor(easting / PREFIX_M)
            known = (prefix >= 1) & (prefix <= self.zones.count)
            sides[self.seams[0]] = np.where(known, prefix, 1).astype(np.int64)
            easting = np.where(known, easting, np.nan)
        if self.seams[0] not in sides or (self.southern is None and HEMISPHERE not in sides):
            family = self.info.name.partition(":")[0]
            example = f"{family}:{self.zone or 35}{'n' if self.southern is None else ''}"
            raise InputError(
                f"{self.info.name}: these coordinates do not tell their zone; name it, as in {example}"
            )
        return self.zones.inverse(northing - self._false_northing_m(sides), easting, sides[self.seams[0]])

    def single_projection(self) -> Projection | None:
        if self.zone is None or self.southern is None:
            return None
        return replace(self.zones.projection(self.zone), false_northing_m=float(self._false_northing_m({})))

    def _false_northing_m(self, sides: Sides) -> Ints | int:
        return SOUTHERN_FALSE_NORTHING_M * (sides[HEMISPHERE] if self.southern is None else self.southern)
