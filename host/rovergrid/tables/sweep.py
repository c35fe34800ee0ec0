"""Runs the board's integer arithmetic over a whole table, and measures it against the reference."""

import io
from array import array
from dataclasses import dataclass

import numpy as np

from rovergrid_core import Table
from rovergrid_core.grid import Grid
from rovergrid_core.reading import read_fix

from ..arrays import Floats, Ints
from ..chain.observations import Observations, convert_observations, differences
from ..chain.points import texts
from ..chain.reference import GridPoints, Reference
from ..chain.statuses import HIGHEST_M, LOWEST_M, decimal_year
from ..geodesy.ellipsoids import wrap_deg
from ..point_status import PointStatus
from .encoding import LAT_AXIS, LON_AXIS, point_words
from .tiling import BILLION, Axis, Tiling

_RANDOM_POINTS = 1000
_MOST_CELLS = 2000
_TESTS_PER_FRAME = 6


@dataclass(frozen=True)
class Sweep:
    points: int
    worst_horizontal_mm: float
    worst_height_mm: float
    disagreements: int  # about a status or a zone

    @property
    def worst_mm(self) -> float:
        return max(self.worst_horizontal_mm, self.worst_height_mm)


def sweep(data: bytes, reference: Reference) -> Sweep:
    """Two opposite corners of every tile, cells of the height model, and seeded random points."""
    table = Table(io.BytesIO(data))
    tiling = Tiling(Axis.from_words(table.header[LAT_AXIS]), Axis.from_words(table.header[LON_AXIS]))
    random = np.random.default_rng(1)
    tiles = np.arange(tiling.count * len(reference.frames))
    corner = np.where(tiles % 2, 1 - 1e-9, 1e-9 - 1)
    parts = [
        _observations(
            reference, tiles // tiling.count, *tiling.degrees_in_area(tiles % tiling.count, u, v), random
        )
        for u, v in ((np.abs(corner), corner), (-np.abs(corner), -corner))
    ]
    parts += [_scattered(reference, tiling, _RANDOM_POINTS, random), _in_cells(reference, random)]
    seen = Observations(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    found = differences(reference, seen, _run_core(table, seen))
    worst_mm = (float(np.nan_to_num(np.abs(mm)).max()) for mm in (found.horizontal_mm, found.height_mm))
    return Sweep(len(seen.frame), next(worst_mm), next(worst_mm), int(found.disagrees.sum()))


def self_test_points(reference: Reference, tiling: Tiling) -> Observations:
    """Points that are clear of every seam and edge."""
    wanted = _TESTS_PER_FRAME * len(reference.frames)
    seen = _scattered(reference, tiling, 4 * wanted, np.random.default_rng(2))
    here = convert_observations(reference, seen)
    unclear = np.zeros(len(seen.frame), dtype=int)
    for neighbour in seen.neighbours():
        there = convert_observations(reference, seen, sides_of=neighbour)
        unclear += (there.northing != here.northing) | (there.easting != here.easting)
        unclear += convert_observations(reference, neighbour).status != here.status
    return seen.take(np.argsort(unclear, kind="stable")[:wanted])


def _scattered(reference: Reference, tiling: Tiling, count: int, random: np.random.Generator) -> Observations:
    lat_deg, lon_deg = (
        axis.clipped((axis.origin_min + random.uniform(axis.low_nmin, axis.high_nmin, count) / BILLION) / 60)
        for axis in (tiling.lat, tiling.lon)
    )
    frame = np.arange(count) % len(reference.frames)
    return _observations(reference, frame, lat_deg, wrap_deg(lon_deg), random)


def _in_cells(reference: Reference, random: np.random.Generator) -> Observations:
    lat_deg = lon_deg = np.zeros(0)
    if model := reference.height_model:
        rows, columns = (count - 1 for count in model.nodes_m.shape)
        row, column = np.divmod(random.permutation(rows * columns)[:_MOST_CELLS], columns)
        lat_deg = np.clip(model.south_deg + (row + 0.5) * model.lat_step_deg, -90, 90)
        lon_deg = wrap_deg(model.west_deg + (column + 0.5) * model.lon_step_deg)
    return _observations(reference, np.zeros(len(lat_deg), dtype=np.int64), lat_deg, lon_deg, random)


def _observations(
    reference: Reference, frame: Ints, lat_deg: Floats, lon_deg: Floats, random: np.random.Generator
) -> Observations:
    """Values that NMEA can carry exactly. A third lie at the limits of the heights and of the dates."""
    count = len(frame)
    lat_deg, lon_deg = (np.round(degrees * 60, 9) / 60 for degrees in (lat_deg, lon_deg))
    h_part, date_part = np.clip(random.uniform(-0.25, 1.25, (2, count)), 0, 1)
    h_m = np.round(LOWEST_M + h_part * (HIGHEST_M - LOWEST_M), 4)
    first, last = reference.chain().trusted_dates
    year = decimal_year(first) + np.round(date_part * (last - first).days) / 365.25
    return Observations(lat_deg, lon_deg, h_m, texts(count, PointStatus.OK), frame, year)


def _run_core(table: Table, seen: Observations) -> GridPoints:
    grid = Grid(table)
    readings = []
    for point in point_words(seen).tolist():
        grid.convert_point(array("i", point))
        readings.append(read_fix(grid.words, table.frames))
    values = np.array([(r.northing_e4, r.easting_e4, r.height_e4) for r in readings], dtype=float).T / 10_000
    labels = np.array([(r.zone, r.status) for r in readings], dtype=object).T
    return GridPoints(*values, *labels)
