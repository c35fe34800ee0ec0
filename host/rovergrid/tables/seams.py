"""Splits a tile by straight lines where the definition jumps, and lists the records that a table needs."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..chain.observations import EITHER_SIDE_M, METRES_PER_DEGREE
from ..chain.route import Route
from .tiling import TilesTooLarge, Tiling

_GROUND_M = 500.0  # over all heights a seam moves by 0.3 m at most
_WIDER = 1.3  # the line is found on a larger square, so that a clipped corner still gives its direction
_NUDGE_KM = 2e-6  # a fix exactly on a seam goes east or north, as in the reference
_NO_SEAM = (1.0, 0.0, 0.0)
_U, _V = np.meshgrid(*2 * [np.linspace(-1, 1, 7)], indexing="ij")


@dataclass(frozen=True)
class Records:
    """One per frame and tile, in that order, then the other sides of the split tiles."""

    frame: Ints
    tile: Ints
    pieces: Ints  # (2, n)
    lines_km: Floats  # (n, 2, 3): the distance from each seam is a + b u + c v
    first_other: Ints  # the record of side 1; 0 in a whole tile


def plan_records(routes: list[Route], tiling: Tiling) -> Records:
    tiles = np.arange(tiling.count)
    found = np.concatenate([_pieces(route, tiling, tiles[:, None, None], _U, _V) for route in routes], axis=1)
    rows = [
        [index // tiling.count, index % tiling.count, found[:, index, 0, 0], [_NO_SEAM] * 2, 0]
        for index in range(found.shape[1])
    ]
    is_split = found.min(axis=(2, 3)) != found.max(axis=(2, 3))
    for index in np.flatnonzero(is_split.any(axis=0)):
        frame, tile = divmod(int(index), tiling.count)
        seams = [
            _seam(routes[frame], tiling, tile, family)
            if is_split[family, index]
            else (_NO_SEAM, (found[family, index, 0, 0],) * 2)
            for family in range(2)
        ]
        (first_line, first_sides), (second_line, second_sides) = seams
        sides = [
            [
                frame,
                tile,
                (first_sides[side & 1], second_sides[side >> 1]),
                [first_line, second_line],
                len(rows),
            ]
            for side in range(4 if is_split[1, index] else 2)
        ]
        rows[index] = sides[0]
        rows += sides[1:]
    frames, tiles, pieces, lines_km, first_other = map(np.array, zip(*rows, strict=True))
    return Records(frames, tiles, pieces.T, lines_km, first_other)


def _pieces(route: Route, tiling: Tiling, tile: Ints, u: Floats, v: Floats) -> Ints:
    lat_deg, lon_deg = np.broadcast_arrays(*tiling.degrees(tile, u, v))
    pieces = route.pieces(lat_deg.ravel(), lon_deg.ravel(), np.full(lat_deg.size, _GROUND_M))
    return pieces.reshape(2, *lat_deg.shape)


def _seam(route: Route, tiling: Tiling, tile: int, family: int) -> tuple[tuple[float, ...], tuple[int, int]]:
    """The line, and the pieces on its positive and negative side."""

    def piece(points: Floats) -> Ints:
        return _pieces(route, tiling, np.array(tile), points[..., 0], points[..., 1])[family]

    grid = np.stack([_U, _V], axis=-1) * _WIDER
    start = np.concatenate([grid[:-1].reshape(-1, 2), grid[:, :-1].reshape(-1, 2)])
    end = np.concatenate([grid[1:].reshape(-1, 2), grid[:, 1:].reshape(-1, 2)])
    crosses = piece(start) != piece(end)
    start, end = start[crosses], end[crosses]
    start_piece = piece(start)
    for _ in range(26):  # 13 km to 0.2 mm
        middle = (start + end) / 2
        same = (piece(middle) == start_piece)[:, None]
        start, end = np.where(same, middle, start), np.where(same, end, middle)

    lat_deg, _ = tiling.degrees(np.array(tile), np.zeros(1), np.zeros(1))
    half_sides_min = (
        np.array([2.0**tiling.lat.shift, 2**tiling.lon.shift * np.cos(np.radians(lat_deg[0]))]) / 2
    )
    scale_km = half_sides_min / 60 * METRES_PER_DEGREE / 1000
    crossings_km = start * scale_km
    if len(crossings_km) < 2:
        raise TilesTooLarge("a seam of the system is not a straight line")
    centre_km = crossings_km.mean(axis=0)
    normal = np.linalg.svd(crossings_km - centre_km)[2][1]
    normal *= np.sign(normal.sum())
    distance_km = (grid * scale_km - centre_km) @ normal
    pieces = piece(grid)
    sides = int(pieces.flat[distance_km.argmax()]), int(pieces.flat[distance_km.argmin()])
    wrong_side = pieces != np.where(distance_km < 0, sides[1], sides[0])
    misses_km = np.concatenate([(crossings_km - centre_km) @ normal, distance_km[wrong_side]])
    if np.abs(misses_km).max() * 1000 > EITHER_SIDE_M / 2:
        raise TilesTooLarge("a seam of the system is not a straight line")
    return (_NUDGE_KM - centre_km @ normal, *(normal * scale_km)), sides
