"""Where a hidden point lies on the ground. The page's taping.js is the same geometry.

It is constructed in the level plane through its first parent, so no grid's scale or axes enter. There a
place is north + i·east in metres, and i turns to the right.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rovergrid_core.protocol import Hidden

from .ellipsoids import GRS80  # the receivers' own differ from it by 0.2 ppm at most

LatLon = tuple[float, float]


def hidden_position(
    method: str, parents_deg: Sequence[LatLon], h_m: float, taped_m: Sequence[float]
) -> LatLon | None:
    """`h_m` is the ground's ellipsoidal height. None if there is no such point."""
    lat, lon = np.radians(parents_deg[0])
    north = np.array([-math.sin(lat) * math.cos(lon), -math.sin(lat) * math.sin(lon), math.cos(lat)])
    east = np.array([-math.sin(lon), math.cos(lon), 0])
    xyz_m = GRS80.to_geocentric([lat for lat, _ in parents_deg], [lon for _, lon in parents_deg], h_m)
    place = _constructed(method, ((north + 1j * east) @ (xyz_m - xyz_m[:, :1])).tolist(), taped_m)
    if place is None:
        return None
    lat_deg, lon_deg, _ = GRS80.to_geodetic((xyz_m[:, 0] + place.real * north + place.imag * east)[:, None])
    return float(lat_deg[0]), float(lon_deg[0])


def _constructed(method: str, places: list[complex], taped_m: Sequence[float]) -> complex | None:
    """The first place is 0."""
    base = places[1]
    if not base:
        return None
    if method == Hidden.INTERSECTION:
        start, step = places[2] / base, (places[3] - places[2]) / base
        return base * (start - step * start.imag / step.imag).real if step.imag else None
    if method == Hidden.OFFSET:
        along, across = taped_m
    else:
        along = (taped_m[0] ** 2 - taped_m[1] ** 2 + abs(base) ** 2) / (2 * abs(base))
        if abs(along) > taped_m[0]:
            return None
        across = math.sqrt(taped_m[0] ** 2 - along**2) * (1 if method == Hidden.RIGHT else -1)
    return complex(along, across) * base / abs(base)
