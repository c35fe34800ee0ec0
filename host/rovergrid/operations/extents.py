"""How an area lies among those of all the operations in PROJ's database."""

import functools
from collections.abc import Hashable

import numpy as np

from ..arrays import Floats
from ..geodesy.area import Area
from .grid_files import query

_EXTENTS = """
    SELECT DISTINCT south_lat, west_lon, north_lat, east_lon FROM extent
    JOIN usage ON extent_auth_name = extent.auth_name AND extent_code = extent.code
    WHERE south_lat IS NOT NULL
    AND (object_table_name LIKE '%transformation' OR object_table_name LIKE '%operation')
"""


@functools.cache
def _edges_deg() -> Floats:
    return np.array(query(_EXTENTS)).T


def situation_of(area: Area) -> Hashable:
    """A search finds the same operations, in the same order, for two areas with the same situation."""
    south, west, north, east = _edges_deg()
    widths_deg = np.where(east - west >= 360, 720, (east - west) % 360)
    starts_deg = (area.west_deg - west) % 360
    ends_deg = starts_deg + area.width_deg
    covers = (south <= area.south_deg) & (area.north_deg <= north) & (ends_deg <= widths_deg)
    meets = (
        (south <= area.north_deg)
        & (area.south_deg <= north)
        & ((starts_deg <= widths_deg) | (ends_deg >= 360))
    )
    if (meets == covers).all():
        return np.flatnonzero(covers).tobytes()
    # Across an edge the order follows the overlap. EPSG's edges lie on hundredths of a degree.
    return tuple(np.floor(100 * np.array([*area.edges_deg, *area.centre_deg])))
