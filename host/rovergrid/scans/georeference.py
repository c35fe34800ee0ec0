"""A scan and its control, to a GeoTIFF in a grid."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..chain.plan_change import PlanChange, grid_wkt_at
from ..text.files import StrPath
from .control import ScanFit
from .proof import Proof, is_kept
from .warping import north_up_frame, warp

log = logging.getLogger("rovergrid")


def write_plan(
    scan: Any,
    fitted: ScanFit,
    output: StrPath,
    resampling: str,
    progress: Callable[[float, float], None],
) -> None:
    """With control in another grid, the fit is made there and every pixel goes on through the chain."""
    chain = fitted.control.chain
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
    easting, northing = to_grid(np.array([scan.width / 2]), np.array([scan.height / 2]))
    wkt = grid_wkt_at(chain.target, chain.calibration, northing, easting)
    if not (wkt and is_kept(wkt, chain.target, northing, easting)):
        log.info("note: a GeoTIFF cannot state this system, so it holds the coordinates alone")
        wkt = None
    proof = Proof(to_grid, chain.target if wkt else None)
    warp(scan, output, frame, to_scan, resampling=resampling, wkt=wkt, proof=proof, progress=progress)
