"""Ellipsoids, frames, projections and the methods of the national standards, on numpy arrays."""

from .bulgaria import baltic_to_evrf2007, evrf2007_to_baltic
from .ellipsoids import ELLIPSOIDS, Ellipsoid
from .frames import frame_name, shift_geodetic
from .gost import (
    geodetic_corrections,
    geodetic_rates,
    krasovsky_from_grid,
    krasovsky_to_grid,
    series_from_grid,
    series_to_grid,
    transform_increment,
)
from .helmert import Helmert
from .motion import plate_velocity
from .projections import TransverseMercator

__all__ = [
    "ELLIPSOIDS",
    "Ellipsoid",
    "Helmert",
    "TransverseMercator",
    "baltic_to_evrf2007",
    "evrf2007_to_baltic",
    "frame_name",
    "geodetic_corrections",
    "geodetic_rates",
    "krasovsky_from_grid",
    "krasovsky_to_grid",
    "plate_velocity",
    "series_from_grid",
    "series_to_grid",
    "shift_geodetic",
    "transform_increment",
]
