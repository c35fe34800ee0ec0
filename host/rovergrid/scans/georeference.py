"""A scan and its control, to a GeoTIFF in a grid."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..chain.chain import Chain
from ..chain.plan_change import PlanChange
from ..systems.wkt import grid_wkt
from ..text.files import StrPath
from .control import ScanFit
from .warping import north_up_frame, warp

log = logging.getLogger("rovergrid")


def write_plan(
    scan: Any,
    fitted: ScanFit,
    chain: Chain,
    output: StrPath,
    resampling: str,
    progress: Callable[[float, float], None],
) -> None:
    """With control in another grid, the fit is made there and every pixel goes on through the chain."""
    there = PlanChange(chain) if chain.source.grid else None
    back = there and there.backwards()

    def to_grid(column: Floats, row: Floats) -> tuple[Floats, Floats]:
        place = fitted.fit.apply(-row, column)
        return (there.move(*place) if there else place)[::-1]

    def to_scan(easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        up, column = fitted.fit.invert(*(back.move(northing, easting) if back else (northing, easting)))
        return column, -up

    frame = north_up_frame((scan.width, scan.height), to_grid, (chain.axes.east, chain.axes.north))
    if there:
        there.announce()
    middle = to_grid(np.array([scan.width / 2]), np.array([scan.height / 2]))
    warp(scan, output, frame, to_scan, resampling=resampling, wkt=_wkt(chain, *middle), progress=progress)


def _wkt(chain: Chain, easting: Floats, northing: Floats) -> str | None:
    grid, wkt = chain.target.grid, None
    if grid and not (chain.calibration and chain.calibration.horizontal):
        lat_deg, lon_deg, _ = chain.target.read(northing, easting, np.zeros(1), {})
        wkt = grid_wkt(grid, float(lat_deg[0]), float(lon_deg[0]))
    if wkt is None:
        log.info("note: a GeoTIFF cannot state this system, so it holds the coordinates alone")
    return wkt
