"""Regional transverse Mercator grids such as the Russian MSK, from the user's own parameters."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.datums import spelling
from ..geodesy.ellipsoids import ELLIPSOIDS, Ellipsoid
from ..geodesy.frames import frame_name
from ..geodesy.projections import Pair, Projection, TransverseMercator
from .datum import Datum
from .grids import PlainGrid
from .info import Axes, SystemInfo
from .section import SHIFT_KEYS, Section

UNOFFICIAL = "Check these parameters on known points: the MSK keys in circulation are estimates."


@dataclass(frozen=True)
class Affine:
    """MapInfo's x′ = A x + B y + C, y′ = D x + E y + F after a projection, with x the **easting**."""

    base: Projection
    terms: tuple[float, ...]

    def forward(self, lat_deg: Floats, lon_deg: Floats) -> Pair:
        a, b, c, d, e, f = self.terms
        y, x = self.base.forward(lat_deg, lon_deg)
        return d * x + e * y + f, a * x + b * y + c

    def inverse(self, northing: Floats, easting: Floats) -> Pair:
        a, b, c, d, e, f = self.terms
        x, y, determinant = easting - c, northing - f, a * e - b * d
        return self.base.inverse((a * y - d * x) / determinant, (e * x - b * y) / determinant)


def local_grid(
    name: str,
    title: str,
    datum: Datum,
    projection: TransverseMercator,
    affine: tuple[float, ...] | None,
    notes: tuple[str, ...] = (),
) -> PlainGrid:
    if affine and not 0.5 < abs(np.linalg.det([affine[0:2], affine[3:5]])) < 2:
        raise InputError(f"{title}: the affine transformation A, B, C, D, E, F must keep the scale near 1")
    axes = Axes().turned(math.degrees(math.atan2(affine[1], affine[0])) if affine else 0)
    info = SystemInfo(
        name=name,
        title=title,
        projection="transverse Mercator" + (" with an affine transformation" if affine else ""),
        source="the user's parameters",
        area=None,
        axes=axes,
        notes=(UNOFFICIAL, *notes, *axes.notes),
    )
    return PlainGrid(info=info, datum=datum, projection=Affine(projection, affine) if affine else projection)


def section_grid(name: str, section: Section) -> PlainGrid:
    """The grid that the recipe's [system] section spells out."""
    title = section.text("name", "the recipe's own grid")
    if ("frame" in section) == any(key in section for key in ("ellipsoid", *SHIFT_KEYS)):
        raise InputError(
            f'to = "{name}" needs its datum in [system]: either a frame, such as frame = "SK-42", '
            "or an ellipsoid and its shift_m to WGS84"
        )
    if "frame" in section:
        datum = Datum.of_frame(frame_name(section.text("frame")))
    else:
        datum = Datum(f"the datum of {title}", _ellipsoid(section), to_wgs84=section.helmert())
    projection = TransverseMercator(
        datum.ellipsoid,
        section.number("central_meridian_deg", -180, 360),
        section.number("scale", 0.9, 1.1, 1),
        section.number("false_easting_m", -2e8, 2e8),
        section.number("false_northing_m", -2e7, 2e7),
        section.number("origin_lat_deg", -90, 90, 0),
    )
    affine = section.numbers("affine", 6, 2e8) if "affine" in section else None
    return local_grid(name, title, datum, projection, affine)


def _ellipsoid(section: Section) -> Ellipsoid:
    value = section.value("ellipsoid")
    if not isinstance(value, str):
        return Ellipsoid("of the recipe", *section.numbers("ellipsoid", 2))
    for name, ellipsoid in ELLIPSOIDS.items():
        if spelling(name) == spelling(value).replace("ssov", "sov"):
            return ellipsoid
    raise section.wrong("ellipsoid", f"[a, 1/f] or one of {', '.join(ELLIPSOIDS)}")
