"""What every coordinate system, and every route from a frame to one, offers to the rest of rovergrid."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..geodesy.area import Area


@dataclass(frozen=True, kw_only=True)
class SystemInfo:
    """How a system is described to users."""

    name: str  # as given to --to
    title: str
    projection: str
    source: str  # the standard or register that defines it
    area: Area | None  # its area of use
    limits: Area | None = None  # where set, the definition holds nowhere else
    unit: str = "m"  # m, ft, us-ft and so on: ASCII, at most 12 characters
    unit_m: float = 1.0
    notes: tuple[str, ...] = ()  # such as "inferred parameters, not certified"


class Route(ABC):
    """Geodetic coordinates in one frame, to one grid and back.

    Arrays are one-dimensional and of equal length. Grid values are in `system.unit`, and NaN where the
    definition gives none. `year` is the decimal year of observation, needed only if `follows_date`.

    Where a definition jumps, it consists of smooth pieces. A piece is named by two integers, one for each
    family of seams (say the zone and the hemisphere). Over a degree or two, each takes at most two values,
    divided by a nearly straight line. A piece can be evaluated a few degrees beyond its seams, and beyond
    `system.limits`.
    """

    system: SystemInfo
    source_frame: str
    operation: str  # the datum operation, in a line
    accuracy_m: float | None  # its stated accuracy
    notes: tuple[str, ...] = ()  # assumptions that the user should know, a line each
    follows_date: bool = False

    def pieces(self, lat_deg: Floats, lon_deg: Floats, ellipsoidal_height_m: Floats) -> Ints:
        """The piece of each point, shape (2, n)."""
        return np.zeros((2, len(lat_deg)), dtype=np.int64)

    def zone_label(self, piece: tuple[int, int]) -> str:
        """At most four ASCII letters or digits, such as "7", "35N" or "K9"; empty without zones."""
        return ""

    @abstractmethod
    def forward(
        self,
        lat_deg: Floats,
        lon_deg: Floats,
        ellipsoidal_height_m: Floats,
        year: Floats | None = None,
        pieces: Ints | None = None,
    ) -> tuple[Floats, Floats]:
        """Northing and easting. `pieces` forces the side of each seam."""

    @abstractmethod
    def inverse(
        self,
        northing: Floats,
        easting: Floats,
        ellipsoidal_height_m: Floats,
        year: Floats | None = None,
        pieces: Ints | None = None,
    ) -> tuple[Floats, Floats]:
        """Latitude and longitude that `forward` maps to the point. The height is in the source frame."""

    def to_wkt(self) -> str | None:
        """The text of a .prj file, where one can state the grid."""
        return None
