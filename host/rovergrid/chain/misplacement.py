"""Why grid coordinates lie outside a chain's areas."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..geodesy.zones import PREFIX_M
from ..systems.grids import NEAR_AREA_DEG
from .chain import Chain
from .statuses import BEYOND_AREA_OF_USE_DEG

_MOST_TRIED = 50
_LAST_ZONE = 120


def are_inside(chain: Chain, northing: Floats, easting: Floats) -> Bools:
    """Of coordinates in the chain's source."""
    lat_deg, lon_deg, _ = chain.locate(northing, easting, np.zeros(len(northing)))
    return chain.placing.contains(lat_deg, lon_deg, on_grid_datum=True)


def why_outside(chain: Chain, northing: Floats, easting: Floats) -> str:
    """For coordinates of which none is inside. Empty if no usual mistake explains it."""
    tried = np.flatnonzero(np.isfinite(northing + easting))
    tried = tried[:: len(tried) // _MOST_TRIED + 1]
    north, east, source = northing[tried], easting[tried], chain.source
    if not len(tried):
        return ""
    home = None if chain.recipe.area else source.area and source.area.grown(NEAR_AREA_DEG)

    def fits(north: Floats, east: Floats) -> bool:
        lat_deg, lon_deg, _ = chain.locate(north, east, 0 * north)
        is_inside = home.contains(lat_deg, lon_deg) if home else are_inside(chain, north, east)
        return bool(is_inside.mean() > 0.5)

    if home and fits(north, east):
        return _beyond_target(chain, north, east)
    has_prefix = east.min() >= PREFIX_M
    mistakes = [
        (east, north, "with its northings and eastings swapped, as where x and y swapped places"),
        (-north, -east, "with the signs of both coordinates changed"),
        (-east, -north, "with its northings and eastings swapped, and their signs changed"),
        (north, east % PREFIX_M if has_prefix else east, "without the zone's number before its eastings"),
        (north / 1000, east / 1000, "if it is in millimetres, as --grid-unit mm says"),
    ]
    for other_north, other_east, mistake in mistakes:
        if fits(other_north, other_east):
            return f"it lies in the area only {mistake}"
    zones = [
        zone for zone in range(1, _LAST_ZONE + 1) if not has_prefix and fits(north, east + zone * PREFIX_M)
    ]
    if len(zones) == 1:
        return f"its eastings lack the zone's prefix {zones[0]}: add {zones[0] * PREFIX_M:,.0f} to each"
    return "its eastings lack the zone's prefix: put its number before each" if zones else ""


def _beyond_target(chain: Chain, northing: Floats, easting: Floats) -> str:
    lat_deg, lon_deg, _ = (np.nanmedian(axis) for axis in chain.locate(northing, easting, 0 * northing))
    return (
        f"it lies at {lat_deg:.2f}°, {lon_deg:.2f}°, over {BEYOND_AREA_OF_USE_DEG}° outside the area of use "
        f"of {chain.target.name}; choose a system of that place, or insist with --area"
    )
