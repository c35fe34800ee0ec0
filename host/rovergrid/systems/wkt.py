"""A grid as the text of a .prj file."""

import contextlib

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import BoundCRS, GeographicCRS, ProjectedCRS
from pyproj.crs.coordinate_operation import (
    AzimuthalEquidistantConversion,
    ToWGS84Transformation,
    TransverseMercatorConversion,
)
from pyproj.crs.datum import CustomDatum, CustomEllipsoid
from pyproj.exceptions import ProjError

from ..geodesy.bulgaria import CCS2005
from ..geodesy.projections import AzimuthalEquidistant, TransverseMercator
from .datum import Datum
from .grids import Grid, Sides
from .info import Axes
from .proj_definitions import Angles, bound_like, geographic_crs, unbound
from .proj_grids import ProjProjection

_MAX_MISS_M = 0.01


def grid_wkt(grid: Grid, lat_deg: float, lon_deg: float) -> str | None:
    """For a file whose x is the easting and whose y the northing, near a place.

    None where WKT cannot state the grid: a zone by position, a series, or a datum that no GIS knows.
    """
    crs = _crs(grid)
    if crs is None:
        return None
    crs = _easting_first(crs)
    # Esri's dialect is the one that every GIS reads, but it has no place for a datum shift or for axes.
    is_plain = not crs.is_bound and grid.info.axes == Axes()
    for dialect in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2019")[not is_plain :]:
        with contextlib.suppress(ProjError):
            if states_grid(text := crs.to_wkt(dialect), grid, lat_deg, lon_deg):
                return text
    return None


def _easting_first(crs: CRS) -> CRS:
    """A GIS reorders axes that point north and east, but takes any others in their stated order."""
    projection = ProjProjection(crs)
    if not projection.is_northing_first or projection.axes == Axes():
        return crs
    entries = {key: value for key, value in unbound(crs).to_json_dict().items() if key != "id"}
    entries["coordinate_system"]["axis"].reverse()
    entries["name"] += " (westing first)"  # or PROJ would put back the axes that EPSG has for that name
    return bound_like(crs, CRS.from_json_dict(entries))


def states_grid(text: str, grid: Grid, lat_deg: float, lon_deg: float) -> bool:
    """Whether a GIS that reads that definition puts the place where the grid does."""
    crs = unbound(CRS.from_user_input(text))
    if crs.geodetic_crs is None:
        return False
    place = np.array([lat_deg]), np.array([lon_deg])
    lon, lat = Angles.of(crs.geodetic_crs).from_greenwich(*place[::-1])
    x, y = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon[0], lat[0])
    sides: Sides = {}
    grid.fix_sides(sides, 1)
    northing, easting = grid.project(*place, sides)
    return bool(np.hypot(easting[0] - x, northing[0] - y) * grid.info.unit_m < _MAX_MISS_M)


def _crs(grid: Grid) -> CRS | None:
    projection, shift = grid.single_projection(), grid.datum.to_wgs84
    if isinstance(projection, ProjProjection):
        return projection.crs
    if projection is CCS2005:
        return CRS.from_epsg(7801)
    base = _own_geographic(grid.datum) if shift else geographic_crs(grid.datum)
    if base is None or not isinstance(projection, TransverseMercator | AzimuthalEquidistant):
        return None
    conversion = (
        AzimuthalEquidistantConversion(projection.centre_lat_deg, projection.centre_lon_deg)
        if isinstance(projection, AzimuthalEquidistant)
        else TransverseMercatorConversion(
            projection.origin_lat_deg,
            projection.central_meridian_deg,
            projection.false_easting_m,
            projection.false_northing_m,
            projection.scale,
        )
    )
    crs = ProjectedCRS(conversion, grid.info.title, geodetic_crs=base)
    if shift is None:
        return crs
    x, y, z = (-angle for angle in shift.rotation_arcsec)  # TOWGS84 has position vector signs
    return BoundCRS(crs, "EPSG:4326", ToWGS84Transformation(base, *shift.shift_m, x, y, z, shift.scale_ppm))


def _own_geographic(datum: Datum) -> CRS:
    figure = datum.ellipsoid
    return GeographicCRS(
        "Local", CustomDatum("Local", CustomEllipsoid(figure.name, figure.a_m, figure.inverse_flattening))
    )
