"""Systems outside the catalogue, through PROJ: EPSG codes, PROJ strings and WKT."""

import functools
import math
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
from pyproj import CRS, Transformer
from pyproj.crs import BoundCRS, GeographicCRS
from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES, spelling
from ..geodesy.ellipsoids import Ellipsoid, wrap_deg
from ..geodesy.projections import Pair, for_pyproj
from .base import SystemInfo
from .grids import Datum, PlainGrid

pyproj.network.set_network_enabled(False)  # a result must not depend on a download

_UNIT_WORDS = {"metre": "m", "meter": "m", "foot": "ft", "link": "lk", "chain": "ch", "yard": "yd"}
_UNIT_WORDS |= {"kilometre": "km", "survey": "", "british": "br", "legal": "", "coast": "", "s": ""}


def brief(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 70 else text[:67] + "..."


def proj_reason(error: Exception) -> str:
    """PROJ's own words, without pyproj's copy of the input."""
    return brief(str(error).rpartition("Internal Proj Error: ")[2].rstrip(")").removeprefix("proj_create: "))


def finite(*columns: Floats) -> tuple[Floats, ...]:
    """PROJ marks a failure with infinity."""
    good = np.isfinite(columns[0]) & np.isfinite(columns[1])
    return tuple(np.where(good, column, np.nan) for column in columns)


def area_of(used: Any) -> Area | None:
    """From one of pyproj's areas of use."""
    return Area(used.south, used.west, used.north, used.east) if used and used.south < used.north else None


@dataclass(frozen=True)
class Angles:
    """How a geographic system counts: some use grads, or longitudes from Paris or Ferro."""

    unit_deg: float = 1.0
    prime_meridian_deg: float = 0.0

    @classmethod
    def of(cls, crs: CRS) -> "Angles":
        crs = unbound(crs)
        meridian = crs.prime_meridian
        return cls(
            round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12),
            math.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0,
        )

    def from_greenwich(self, lon_deg: Floats, lat_deg: Floats) -> Pair:
        return wrap_deg(lon_deg - self.prime_meridian_deg) / self.unit_deg, lat_deg / self.unit_deg

    def to_greenwich(self, lon: Floats, lat: Floats) -> Pair:
        return wrap_deg(lon * self.unit_deg + self.prime_meridian_deg), lat * self.unit_deg


def unbound(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


@functools.lru_cache(maxsize=32)
def horizontal_crs(definition: str, label: str) -> tuple[CRS, tuple[str, ...]]:
    """The two-dimensional part of a definition, and a note if there was more."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # "+init=epsg:n" is what many users hold
            crs = CRS.from_user_input(definition)
    except ProjError as error:
        raise InputError(
            f"{label}: not a system that PROJ knows ({proj_reason(error)}); search with `rovergrid systems`"
        ) from None
    parts = unbound(crs).sub_crs_list
    if not parts:
        return crs if unbound(crs).is_geocentric else crs.to_2d(), ()
    note = (
        f"The vertical part, {parts[-1].name}, is not applied: heights come from the height model (--geoid)."
    )
    return BoundCRS(parts[0], crs.target_crs, crs.coordinate_operation) if crs.is_bound else parts[0], (note,)


def _datum_key(crs: CRS) -> str:
    return spelling(crs.datum.name if crs.datum else "").removesuffix("ensemble")


@functools.cache
def _frames_by_datum() -> dict[str, str]:
    # Our ED50 has the shift for Greece, which would be wrong for the rest of Europe.
    codes = {frame.epsg: name for name, frame in FRAMES.items() if frame.epsg and name != "ED50"}
    return {_datum_key(CRS.from_epsg(code)): name for code, name in (codes | {9067: "ETRF2000"}).items()}


def proj_datum(crs: CRS, label: str) -> Datum:
    base, figure = unbound(crs).geodetic_crs, unbound(crs).ellipsoid
    if base is None or figure is None:
        raise InputError(
            f"{label}: {crs.name} is a {crs.type_name}, with no place on the Earth; choose a grid"
        )
    ellipsoid = Ellipsoid(figure.name, figure.semi_major_metre, figure.inverse_flattening or math.inf)
    frame = _frames_by_datum().get(_datum_key(base))
    if frame and abs(FRAMES[frame].ellipsoid.b_m - ellipsoid.b_m) > 0.001:
        frame = None
    geographic = BoundCRS(base, crs.target_crs, crs.coordinate_operation) if crs.is_bound else base
    name = base.name if base.name != "unknown" else f"the datum on {figure.name}"
    return Datum(name, FRAMES[frame].ellipsoid if frame else ellipsoid, frame, geographic)


def geographic_datum(definition: str, label: str) -> Datum:
    """The datum of a geographic or geocentric system, with its area of use."""
    crs, _ = horizontal_crs(definition, label)
    area = area_of(unbound(crs).area_of_use)
    if crs.is_geocentric:
        angular = GeographicCRS(unbound(crs).name, unbound(crs).datum)
        crs = BoundCRS(angular, crs.target_crs, crs.coordinate_operation) if crs.is_bound else angular
    elif crs.is_geographic and unbound(crs).is_derived:
        raise InputError(f"{label}: rotated latitudes and longitudes are not supported")
    return replace(proj_datum(crs, label), area=area)


class ProjProjection:
    """The projection alone, with the axes put in the order northing, easting but keeping their signs."""

    def __init__(self, crs: CRS) -> None:
        self.crs, base = crs, unbound(crs).geodetic_crs
        assert base is not None
        self._transformer = Transformer.from_crs(base, unbound(crs))
        self._angles = Angles.of(base)
        self._input_order = -1 if base.axis_info[0].direction == "north" else 1
        first, second = unbound(crs).axis_info[:2]
        meridional = [axis.direction in ("north", "south") for axis in (first, second)]
        # At a pole both axes point north, or both south, and only their names tell them apart.
        northing_first = meridional[0] if meridional[0] != meridional[1] else "north" in first.name.lower()
        self._output_order = 1 if northing_first else -1
        self.notes = tuple(
            f"The {column} counts towards the {axis.direction}, as this system defines it."
            for column, axis in zip(
                ("northing", "easting"), (first, second)[:: self._output_order], strict=True
            )
            if meridional[0] != meridional[1] and axis.direction in ("south", "west")
        )

    def forward(self, lat_deg: Floats, lon_deg: Floats) -> Pair:
        first, second = self._angles.from_greenwich(lon_deg, lat_deg)[:: self._input_order]
        northing, easting = finite(*transform(self._transformer, first, second))[:: self._output_order]
        return northing, easting

    def inverse(self, northing: Floats, easting: Floats) -> Pair:
        """Some of PROJ's inverses are series, good to millimetres only; one correction closes them."""
        lat_deg, lon_deg = self._rough_inverse(northing, easting)
        again_lat_deg, again_lon_deg = self._rough_inverse(*self.forward(lat_deg, lon_deg))
        return 2 * lat_deg - again_lat_deg, wrap_deg(lon_deg + wrap_deg(lon_deg - again_lon_deg))

    def _rough_inverse(self, northing: Floats, easting: Floats) -> Pair:
        first, second = (northing, easting)[:: self._output_order]
        angles = finite(*transform(self._transformer, first, second, inverse=True))
        lon_deg, lat_deg = self._angles.to_greenwich(*angles[:: self._input_order])
        return lat_deg, lon_deg


def transform(transformer: Transformer, *columns: Floats, inverse: bool = False) -> tuple[Floats, ...]:
    direction = TransformDirection.INVERSE if inverse else TransformDirection.FORWARD
    results = transformer.transform(*for_pyproj(*columns), direction=direction)  # type: ignore[call-overload]
    return tuple(np.asarray(result, dtype=np.float64) for result in results)


def _unit(name: str, unit_m: float) -> str:
    for known, length_m in (("m", 1), ("ft", 0.3048), ("us-ft", 1200 / 3937)):
        if abs(unit_m - length_m) < 1e-10:
            return known
    words = (_UNIT_WORDS.get(word, word) for word in re.findall("[a-z]+", name.lower().partition("(")[0]))
    return "-".join(filter(None, words))[-12:].strip("-") or "unit"


def proj_grid(definition: str, label: str) -> PlainGrid:
    crs, notes = horizontal_crs(definition, label)
    datum, plain = proj_datum(crs, label), unbound(crs)
    if not plain.is_projected:
        raise InputError(
            f"{label}: {plain.name} is a {plain.type_name}, not a grid; "
            "`rovergrid systems --near LAT,LON` lists the grids at a place"
        )
    method = plain.coordinate_operation.method_name if plain.coordinate_operation else "unknown"
    try:
        projection = ProjProjection(crs)
    except ProjError:
        raise InputError(f"{label}: PROJ does not implement its projection, {method}") from None
    identity, area = plain.to_json_dict().get("id"), area_of(plain.area_of_use)
    if area is None and plain.name != "unknown" and (code := plain.to_epsg(90)):
        area = area_of(CRS.from_epsg(code).area_of_use)
    if plain.is_deprecated:
        successors = [f"EPSG:{other.to_epsg()}" for other in plain.get_non_deprecated()]
        notes += (f"This code is deprecated{'; see ' + ', '.join(successors) if successors else ''}.",)
    axis = plain.axis_info[0]
    info = SystemInfo(
        name=label,
        title=plain.name if plain.name != "unknown" else f"{method} on {datum.ellipsoid.name}",
        projection=method,
        source=f"{identity['authority']}:{identity['code']}" if identity else "the user's definition",
        area=area,
        unit=_unit(axis.unit_name, axis.unit_conversion_factor),
        unit_m=axis.unit_conversion_factor,
        notes=notes + projection.notes,
    )
    zone = re.search(r"\bzone[ _](\d{1,3}[NS]?)$", plain.name, re.IGNORECASE)
    return PlainGrid(
        info=info,
        datum=replace(datum, area=area),
        projection=projection,
        zone=zone[1].upper() if zone else "",
    )
