"""A height model cut to an area: nodes of geoid height or height anomaly, and what they mean."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, kw_only=True)
class HeightModel:
    """Row 0 of `nodes_m` is the southernmost, column 0 the westernmost, and NaN is no data."""

    name: str
    height_kind: str  # of the heights that it gives: approximate, orthometric or normal
    accuracy: str  # in words, such as "about 1 m"
    frame: str  # of its coordinates and of the ellipsoid under it
    is_frame_assumed: bool = False
    notes: tuple[str, ...] = ()
    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    nodes_m: Floats

    def cell_coordinates(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
        """Fractional row and column. Longitudes are taken within 180° of the middle column."""
        half_width_deg = (self.nodes_m.shape[1] - 1) * self.lon_step_deg / 2
        east_deg = (lon_deg - self.west_deg - half_width_deg + 180) % 360 - 180 + half_width_deg
        return (lat_deg - self.south_deg) / self.lat_step_deg, east_deg / self.lon_step_deg

    def interpolate_m(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """Bilinear (PZ-90.11 handbook, 4.3). NaN outside the nodes and in a cell that lacks a corner."""
        row, column = self.cell_coordinates(lat_deg, lon_deg)
        last_row, last_column = (count - 1 for count in self.nodes_m.shape)
        edge = 1e-6  # of a cell: a point on the outermost nodes is inside
        inside = (row > -edge) & (row < last_row + edge) & (column > -edge) & (column < last_column + edge)
        i = np.clip(np.floor(np.where(inside, row, 0)), 0, last_row - 1).astype(int)
        j = np.clip(np.floor(np.where(inside, column, 0)), 0, last_column - 1).astype(int)
        u, v, g = row - i, column - j, self.nodes_m
        south_m = (1 - v) * g[i, j] + v * g[i, j + 1]
        north_m = (1 - v) * g[i + 1, j] + v * g[i + 1, j + 1]
        return np.where(inside, (1 - u) * south_m + u * north_m, np.nan)
