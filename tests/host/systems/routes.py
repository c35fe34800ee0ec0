"""The route of a recipe, for tests that look at its geometry alone."""

import numpy as np

from rovergrid.chain.ends import Ends
from rovergrid.chain.reference import Reference
from rovergrid.systems.wkt import grid_wkt


def build_route(recipe, frame):
    return Reference(recipe).route(frame)


def find_system(recipe):
    return Ends.of_fixes(recipe).target.grid.info


def way_back(way, northing, easting, h_m, year=None, pieces=None):
    """Latitude and longitude, where `h_m` is the height of the fix."""
    back, grid_h_m = way.reversed(), h_m
    northing, easting, h_m = np.atleast_1d(northing, easting, h_m)
    for _ in range(3):
        given = back.begin(len(northing), year, pieces)
        position = back.read(northing, easting, grid_h_m + np.zeros(len(northing)), given)
        lat_deg, lon_deg, reached_m = back.shift(*position, given)
        grid_h_m = grid_h_m + h_m - reached_m
    return lat_deg, lon_deg


def prj_text(way, lat_deg, lon_deg):
    return grid_wkt(way.target.grid, lat_deg, lon_deg)
