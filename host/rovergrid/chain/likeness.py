"""Whether two definitions give the same numbers the same meaning."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.ellipsoids import wrap_deg
from ..recipe import Recipe
from ..systems.datum import WGS84, Datum
from ..systems.system import System
from .heights import shifted, steps_between
from .observations import METRES_PER_DEGREE

_SAME_GRID_M = 0.05  # files round their parameters
_SAME_FIGURE_M = 1.5  # PZ-90's ellipsoid is 1 m from WGS 84's, and the older ones 20 m or more
_AS_WGS84_M = 3  # EPSG gives plain WGS 84 an accuracy of 2 m
_SITE_DATUM_M = 25  # what a calibration may take up of a poor datum shift
_ANYWHERE = Area(-78, -178, 78, 178)
_FEWEST_PLACES = 3  # two projections may share an origin


def is_same_datum(one: Datum, other: Datum) -> bool:
    """One without a registered name is known by its ellipsoid. A named one may have any shift to WGS84."""
    if one.is_same(other) or (one.identity and one.identity == other.identity):
        return True
    if _is_registered(one) and _is_registered(other):
        return False
    figures_m = max(
        abs(one.ellipsoid.a_m - other.ellipsoid.a_m), abs(one.ellipsoid.b_m - other.ellipsoid.b_m)
    )
    return figures_m <= _SAME_FIGURE_M and not _are_far_apart(one, other)


def _is_registered(datum: Datum) -> bool:
    """CAD programs have names of their own for datums."""
    if datum.frame or not (datum.identity and datum.crs):
        return bool(datum.frame)
    from ..operations.grid_files import query
    from ..systems.proj_definitions import unbound

    named = unbound(datum.crs).datum
    return bool(
        named and query("SELECT 1 FROM geodetic_datum WHERE ? IN (name, name || ' ensemble')", named.name)
    )


def passes_for_wgs84(one: Datum, other: Datum) -> bool:
    """Whether one is plain WGS84 and the other a frame that programs label so, such as ETRS89."""
    return "WGS84" in (one.frame, other.frame) and _apart_m(one, other) < _AS_WGS84_M


def _are_far_apart(one: Datum, other: Datum) -> bool:
    """As GGRS87 and ETRS89 are, on one ellipsoid."""
    return _apart_m(one, other) > _SITE_DATUM_M


def _apart_m(one: Datum, other: Datum) -> float:
    """NaN where no shift is known."""
    area = min((each.area for each in (one, other) if each.area), key=lambda a: a.size_deg2, default=None)
    lat_deg, lon_deg = np.reshape(area.centre_deg if area else (50.0, 30.0), (2, 1))
    return _distance_m(*(_in_wgs84(datum, lat_deg, lon_deg) for datum in (one, other)))


def _in_wgs84(datum: Datum, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
    if np.isfinite(lat_deg + lon_deg).all():
        try:
            steps = steps_between(datum, WGS84, Area.around(lat_deg, lon_deg, 100), Recipe())
            return shifted(steps, datum, WGS84, (lat_deg, lon_deg, np.zeros(1)))[:2]
        except InputError:
            pass
    return np.full(1, np.nan), np.full(1, np.nan)


def _distance_m(one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> float:
    east_deg = wrap_deg(one[1] - other[1]) * np.cos(np.radians(one[0]))
    return float(np.hypot(one[0] - other[0], east_deg)[0] * METRES_PER_DEGREE)


def is_same_projection(one: System, other: System) -> bool:
    """Whatever their units. A family of zones is the same as each of its zones."""
    areas = [system.area for system in (one, other) if system.area] or [_ANYWHERE]
    lat_deg, lon_deg = np.hstack([_lattice(area) for area in areas])
    with np.errstate(all="ignore"):
        ours, theirs = (
            np.stack(system.write(lat_deg, lon_deg, 0 * lat_deg, {})[:2]) * system.unit.length_m
            for system in (one, other)
        )
        return bool(np.sum(np.hypot(*(ours - theirs)) < _SAME_GRID_M) >= _FEWEST_PLACES)


def _lattice(area: Area) -> Floats:
    """At least one place in each zone of 3°. None lies on a round meridian, where scales would not show."""
    across = (np.arange(max(4, area.width_deg / 2)) + 0.37) / np.ceil(max(4, area.width_deg / 2))
    north, east = np.meshgrid(np.linspace(0.07, 0.91, 8), across)
    lat_deg = area.south_deg + north.ravel() * (area.north_deg - area.south_deg)
    return np.stack([lat_deg, wrap_deg(area.west_deg + east.ravel() * area.width_deg)])


def site_lies_in(system: System, base: System, calibration: Calibration) -> bool:
    """Whether a site's coordinates are those of a system, as where its control was given in that."""
    northing, easting = np.reshape(calibration.control.centre, (2, 1))
    scale, zero = base.unit.length_m / system.unit.length_m, np.zeros(1)
    with np.errstate(all="ignore"):
        theirs = system.read(northing * scale, easting * scale, zero, {})[:2]
        ours = base.read(*calibration.invert(northing, easting, zero), {})[:2]
    if not is_same_datum(system.datum, base.datum):
        theirs, ours = _in_wgs84(system.datum, *theirs), _in_wgs84(base.datum, *ours)
    return _distance_m(ours, theirs) < _SITE_DATUM_M
