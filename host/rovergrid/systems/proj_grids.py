"""Systems outside the catalogue, through PROJ: codes, PROJ strings, WKT and PROJJSON."""

import re
from dataclasses import replace

import numpy as np
from pyproj import CRS, Transformer
from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.ellipsoids import wrap_deg
from ..geodesy.projections import Pair, for_pyproj
from .grids import PlainGrid
from .info import Axes, SystemInfo
from .proj_definitions import (
    Angles,
    area_of,
    bound_like,
    proj_datum,
    proj_reason,
    read_definition,
    unbound,
    unit_of,
)
from .system import System

_OPPOSITE = {"east": ("Westing", "west"), "north": ("Southing", "south")}


def finite(*columns: Floats) -> tuple[Floats, ...]:
    """PROJ marks a failure with infinity."""
    good = np.isfinite(columns[0]) & np.isfinite(columns[1])
    return tuple(np.where(good, column, np.nan) for column in columns)


def transform(transformer: Transformer, *columns: Floats, inverse: bool = False) -> tuple[Floats, ...]:
    direction = TransformDirection.INVERSE if inverse else TransformDirection.FORWARD
    results = transformer.transform(*for_pyproj(*columns), direction=direction)  # type: ignore[call-overload]
    return tuple(np.asarray(result, dtype=np.float64) for result in results)


def swapped_if(is_swapped: bool, first: Floats, second: Floats) -> Pair:
    return (second, first) if is_swapped else (first, second)


class ProjProjection:
    """The projection alone, with the axes put in the order northing, easting but keeping their signs."""

    def __init__(self, crs: CRS) -> None:
        self.crs, base = crs, unbound(crs).geodetic_crs
        assert base is not None
        self._transformer = Transformer.from_crs(base, unbound(crs))
        self._angles = Angles.of(base)
        self._is_lat_first = base.axis_info[0].direction == "north"
        first, second = unbound(crs).axis_info[:2]
        meridional = [axis.direction in ("north", "south") for axis in (first, second)]
        # At a pole both axes point north, or both south, and only their names tell them apart.
        is_polar = meridional[0] == meridional[1]
        self.is_northing_first = "north" in first.name.lower() if is_polar else meridional[0]
        directions = () if is_polar else (first.direction, second.direction)
        self.axes = Axes(-1 if "south" in directions else 1, -1 if "west" in directions else 1)

    def forward(self, lat_deg: Floats, lon_deg: Floats) -> Pair:
        first, second = swapped_if(self._is_lat_first, *self._angles.from_greenwich(lon_deg, lat_deg))
        return swapped_if(not self.is_northing_first, *finite(*transform(self._transformer, first, second)))

    def inverse(self, northing: Floats, easting: Floats) -> Pair:
        """Some of PROJ's inverses are series, good to millimetres only; one correction closes them."""
        lat_deg, lon_deg = self._rough_inverse(northing, easting)
        again_lat_deg, again_lon_deg = self._rough_inverse(*self.forward(lat_deg, lon_deg))
        return 2 * lat_deg - again_lat_deg, wrap_deg(lon_deg + wrap_deg(lon_deg - again_lon_deg))

    def _rough_inverse(self, northing: Floats, easting: Floats) -> Pair:
        first, second = swapped_if(not self.is_northing_first, northing, easting)
        angles = finite(*transform(self._transformer, first, second, inverse=True))
        lon_deg, lat_deg = self._angles.to_greenwich(*swapped_if(self._is_lat_first, *angles))
        return lat_deg, lon_deg


def proj_system(text: str, label: str) -> System:
    definition = read_definition(text, label)
    crs, plain = definition.horizontal, unbound(definition.horizontal)
    datum = proj_datum(crs, label)
    if "Projected" in plain.type_name:
        system = System.of_grid(_grid(_with_positive_scale(crs), label))
    elif plain.is_derived:
        raise InputError(f"{label}: {plain.name} is a {plain.type_name}, which is not supported")
    else:
        system = System(
            kind="geocentric" if plain.is_geocentric else "geodetic",
            datum=replace(datum, area=area_of(plain.area_of_use)),
            prime_meridian_deg=Angles.of(datum.crs or crs).prime_meridian_deg,
        )
    return replace(system, vertical=definition.vertical, warnings=definition.warnings)


def _with_positive_scale(crs: CRS) -> CRS:
    """Esri writes a grid that counts south and west with a scale of −1, which PROJ refuses."""
    entries = unbound(crs).to_json_dict()
    parameters = entries.get("conversion", {}).get("parameters", [])
    if not any(entry["name"].startswith("Scale factor") and entry["value"] < 0 for entry in parameters):
        return crs
    for entry in parameters:
        if entry["name"].startswith(("Scale factor", "False")):
            entry["value"] = -entry["value"]
    for axis in entries["coordinate_system"]["axis"]:
        axis["name"], axis["direction"] = _OPPOSITE.get(axis["direction"], (axis["name"], axis["direction"]))
    entries.pop("id", None)
    return bound_like(crs, CRS.from_json_dict(entries))


def _grid(crs: CRS, label: str) -> PlainGrid:
    datum, plain = proj_datum(crs, label), unbound(crs)
    method = plain.coordinate_operation.method_name if plain.coordinate_operation else "unknown"
    try:
        projection = ProjProjection(crs)
    except ProjError as error:
        cause = f"cannot run its projection ({proj_reason(error)})" if "Invalid" in str(error) else ""
        raise InputError(f"{label}: PROJ {cause or 'does not implement its projection'}, {method}") from None
    identity, area = plain.to_json_dict().get("id"), area_of(plain.area_of_use)
    if area is None and plain.name != "unknown" and (code := plain.to_epsg(90)):
        area = area_of(CRS.from_epsg(code).area_of_use)
    axis = plain.axis_info[0]
    unit, scale = unit_of(axis.unit_name, axis.unit_conversion_factor)
    notes = []
    if plain.is_deprecated:
        successors = [f"EPSG:{other.to_epsg()}" for other in plain.get_non_deprecated()]
        notes.append(f"This code is deprecated{'; see ' + ', '.join(successors) if successors else ''}.")
    if scale != 1:
        notes.append(
            f"Its unit is read as {unit.name} with a scale of {scale:.9f}, which heights do not take."
        )
    info = SystemInfo(
        name=label,
        title=plain.name if plain.name != "unknown" else f"{method} on {datum.ellipsoid.name}",
        projection=method,
        source=f"{identity['authority']}:{identity['code']}" if identity else "the user's definition",
        area=area,
        unit=unit.name,
        unit_m=unit.length_m,
        axes=projection.axes,
        notes=(*notes, *projection.axes.notes),
    )
    zone = re.search(r"\bzone[ _](\d{1,3}[NS]?)$", plain.name, re.IGNORECASE)
    return PlainGrid(
        info=info,
        datum=replace(datum, area=area),
        projection=projection,
        zone=zone[1].upper() if zone else "",
    )
