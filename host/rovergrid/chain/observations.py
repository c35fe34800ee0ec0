"""Fixes as arrays: what the reference makes of them, and how far a board's results are from that."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..point_status import PointStatus
from .points import Columns, Positions, Results, texts
from .reference import GridPoints, Reference

METRES_PER_DEGREE = 111_320
# So near a seam, or the edge of the control or of the height model, the board may take either side.
EITHER_SIDE_M = 1.0


@dataclass(frozen=True)
class Observations(Columns):
    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats  # an estimate where `height_status` is not ok
    height_status: Texts
    frame: Ints  # an index into Reference.frames; -1 for an unknown datum
    year: Floats

    def moved(self, north_m: float, east_m: float) -> Observations:
        east_deg = east_m / METRES_PER_DEGREE / np.maximum(np.cos(np.radians(self.lat_deg)), 1e-6)
        lat_deg = np.clip(self.lat_deg + north_m / METRES_PER_DEGREE, -90, 90)
        return dataclasses.replace(self, lat_deg=lat_deg, lon_deg=self.lon_deg + east_deg)

    def shifted(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Observations:
        """By a base shift for each, which is NaN where there is none."""
        lat_deg, lon_deg, h_m = np.nan_to_num((lat_deg, lon_deg, h_m))
        return dataclasses.replace(
            self, lat_deg=self.lat_deg + lat_deg, lon_deg=self.lon_deg + lon_deg, h_m=self.h_m + h_m
        )

    def neighbours(self) -> list[Observations]:
        """In eight directions, since two seams may cross."""
        steps_m = EITHER_SIDE_M * np.exp(1j * np.pi / 4 * np.arange(8))
        return [self.moved(step_m.real, step_m.imag) for step_m in steps_m]


def convert_observations(
    reference: Reference, seen: Observations, sides_of: Observations | None = None
) -> GridPoints:
    """`sides_of` holds other points, whose sides of the seams are used."""
    count = len(seen.frame)
    antenna_m = np.full(count, reference.recipe.antenna_height_m)
    given = Positions.of(
        seen.lat_deg,
        seen.lon_deg,
        seen.h_m,
        third_status=seen.height_status,
        antenna_m=antenna_m,
        year=seen.year,
    )
    results = Results.refused(texts(count, PointStatus.UNKNOWN_DATUM))
    for index, frame in enumerate(reference.frames):
        chosen = seen.frame == index
        if chosen.any():
            chain, other = reference.chain(frame), sides_of and sides_of.take(chosen)
            pieces = chain.route.pieces(other.lat_deg, other.lon_deg, other.h_m) if other else None
            results.put(chosen, chain.convert(given.take(chosen), pieces))
    return reference.grid_points(results)


@dataclass(frozen=True)
class Differences:
    """Board minus reference. NaN where either gave no value."""

    north_mm: Floats
    east_mm: Floats
    height_mm: Floats
    disagrees: Bools  # about the status, the zone, or whether there is a value
    expected: GridPoints

    @property
    def horizontal_mm(self) -> Floats:
        return np.hypot(self.north_mm, self.east_mm)


def differences(reference: Reference, seen: Observations, board: GridPoints) -> Differences:
    expected = convert_observations(reference, seen)
    unit_mm, height_unit_mm = 1000 * reference.system.unit_m, 1000 * reference.height_unit_m
    missed = np.hypot(board.northing - expected.northing, board.easting - expected.easting) * unit_mm > 1
    doubtful = np.flatnonzero(missed | _disagree(board, expected))
    if len(doubtful):
        _allow_either_side(reference, seen.take(doubtful), doubtful, board, expected)
    return Differences(
        (board.northing - expected.northing) * unit_mm,
        (board.easting - expected.easting) * unit_mm,
        (board.height - expected.height) * height_unit_mm,
        _disagree(board, expected),
        expected,
    )


def _disagree(board: GridPoints, expected: GridPoints) -> Bools:
    disagree = (board.status != expected.status) | (board.zone != expected.zone)
    for name in ("northing", "easting", "height"):
        disagree |= np.isnan(getattr(board, name)) != np.isnan(getattr(expected, name))
    return disagree


def _allow_either_side(
    reference: Reference, seen: Observations, at: Ints, board: GridPoints, expected: GridPoints
) -> None:
    """Change `expected` at those points where the board took the side of a neighbouring point."""

    def miss(northing: Floats, easting: Floats) -> Floats:
        return np.hypot(board.northing[at] - northing, board.easting[at] - easting)

    for neighbour in seen.neighbours():
        across = convert_observations(reference, seen, sides_of=neighbour)
        nearer = miss(across.northing, across.easting) < miss(expected.northing[at], expected.easting[at])
        for name, column in vars(expected).items():
            column[at[nearer]] = getattr(across, name)[nearer]

        status = convert_observations(reference, neighbour).status
        placed = np.isfinite(board.northing[at] + expected.northing[at])
        on_edge = at[placed & (status == board.status[at]) & (status != expected.status[at])]
        expected.status[on_edge] = board.status[on_edge]
        withheld = on_edge[board.status[on_edge] == PointStatus.NO_HEIGHT_GEOID]
        expected.height[withheld] = np.nan
