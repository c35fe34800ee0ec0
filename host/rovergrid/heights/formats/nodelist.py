"""Text with one node a line, in any order: plain latitude, longitude and value."""

from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...text.number_table import LAT_NAME, LON_NAME, NumberTable, refuse_cut_number
from ..grid import Lattice, ModelGrid, NodeReader
from .axes import axis_through

_MAX_AXIS_NODES = 200_000
_VALUE_NAME = r"(height.anomaly|geoid|quasi|undulation|zeta|value).*|[nz]"


def open_node_list(stream: IO[bytes]) -> ModelGrid:
    table = NumberTable(stream)
    refuse_cut_number(stream)
    lat, lon = table.column(f"{LAT_NAME}|y"), table.column(f"{LON_NAME}|x")
    notes: tuple[str, ...] = ()
    if lat is None or lon is None:
        lat, lon = (1, 0) if lat == 1 or lon == 0 else (0, 1)
        order = "longitude, latitude" if lat else "latitude, longitude"
        notes = (
            f"its columns are taken as {order}, value; a row of names such as lon,lat,value changes that",
        )
    others = [index for index in range(table.width) if index not in (lat, lon)]
    value = others[0] if len(others) == 1 else table.column(_VALUE_NAME)
    if value is None:
        raise InputError(
            f"it has {table.width} columns: expected three, or the names lat, lon and value above them"
        )
    return ModelGrid(*scan_nodes(table, (lat, lon, value)), notes=notes)


def scan_nodes(
    table: NumberTable, order: tuple[int, int, int], *, no_data: float = np.nan, count: float | None = None
) -> tuple[Lattice, NodeReader]:
    """One pass finds the lattice, and each read is another. `order` is the columns of lat, lon and value."""
    lats_deg = lons_deg = np.empty(0)
    found, ends = 0, list[Floats]()
    for block in table.blocks(order):
        lat_deg, lon_deg = block[:, 0], block[:, 1]
        bad = ~((np.abs(lat_deg) <= 90) & (np.abs(lon_deg) <= 361))
        if bad.any():
            raise InputError(
                f"{lat_deg[bad][0]:g}, {lon_deg[bad][0]:g} is not a latitude and a longitude in degrees; "
                "for another order of columns, put their names above them, such as lon,lat,value"
            )
        lats_deg, lons_deg = np.union1d(lats_deg, lat_deg), np.union1d(lons_deg, lon_deg)
        if max(len(lats_deg), len(lons_deg)) > _MAX_AXIS_NODES:
            raise InputError(f"more than {_MAX_AXIS_NODES:,} different latitudes or longitudes: not a grid")
        ends = [*(ends[:1] or [block[0, :2]]), block[-1, :2]]
        found += len(block)
    if count is not None and found != count:
        raise InputError(f"its header claims {count:,.0f} nodes but {found:,} follow: truncated or damaged")
    south_deg, lat_step_deg, row_count = axis_through(lats_deg, "latitude")
    west_deg, lon_step_deg, column_count = axis_through(_unwrapped(lons_deg), "longitude")
    lattice = Lattice(south_deg, west_deg, lat_step_deg, lon_step_deg, row_count, column_count)

    def indices(lat_deg: Floats, lon_deg: Floats) -> tuple[Ints, Ints]:
        east_deg = np.where(lon_deg < west_deg - lon_step_deg / 2, lon_deg + 360, lon_deg) - west_deg
        i, j = np.rint([(lat_deg - south_deg) / lat_step_deg, east_deg / lon_step_deg]).astype(int)
        return i, j

    down, across = (int(np.ptp(index)) for index in indices(*np.transpose(ends)))
    in_file_order = (down * column_count + across + 1, across * row_count + down + 1)
    if found < row_count * column_count and found in in_file_order:
        raise InputError(f"the file is truncated: it stops in the middle of a row, after {found:,} nodes")

    def read(rows: Ints, columns: Ints) -> Floats:
        wanted, spread = np.unique(columns, return_inverse=True)
        nodes_m = np.full((len(rows), len(wanted)), np.nan)
        for block in table.blocks(order):
            i, j = indices(block[:, 0], block[:, 1])
            inside = (i >= rows[0]) & (i <= rows[-1]) & np.isin(j, wanted)
            where = i[inside] - rows[0], np.searchsorted(wanted, j[inside])
            before_m, values_m = nodes_m[where], block[inside, 2]
            nodes_m[where] = values_m
            clash = (np.abs(before_m - values_m) > 0) | (np.abs(nodes_m[where] - values_m) > 0)
            if clash.any():
                lat_deg, lon_deg = block[inside][clash][0, :2]
                raise InputError(f"it gives the node {lat_deg:g}, {lon_deg:g} twice, with different values")
        nodes_m[nodes_m == no_data] = np.nan
        return nodes_m[:, spread]

    return lattice, read


def _unwrapped(lons_deg: Floats) -> Floats:
    """A region across the seam of its longitudes (…, 179, -180, … or …, 359, 0, …) as one run."""
    gaps_deg = np.diff(lons_deg)
    if len(gaps_deg) and gaps_deg.max() > 1.5 * max(360 - np.ptp(lons_deg), gaps_deg.min()):
        return np.unique(np.where(lons_deg > lons_deg[gaps_deg.argmax()], lons_deg, lons_deg + 360))
    return lons_deg
