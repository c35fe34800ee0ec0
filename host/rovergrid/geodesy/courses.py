"""A run of straight segments and arcs in a grid.

A place is northing + i·easting, so a bearing is its angle. The page's course.js is the same geometry.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_Places = np.ndarray | complex
_TOUCH = 1e-6  # of the grid's unit: far below a coordinate's last decimal, and far above its rounding


@dataclass(frozen=True)
class Foot:
    """The nearest place of a course. Beyond an end it goes straight on, and `share` leaves 0 to 1."""

    place: complex
    segment: int
    share: float  # of that segment's length
    station: float
    offset: float  # positive to the right
    bearing_deg: float  # at right angles to the offset


def bulge_towards(start: complex, end: complex, third: complex) -> float:
    """Of the arc from `start` to `end` that misses `third`, on the circle through all three.

    The angle at `third` is half of the arc's (Euclid III.20).
    """
    return -math.tan(cmath.phase((end - third) / (start - third)) / 2)


class Course:
    """No two neighbours among `places` are the same.

    A segment's bulge is a DXF's: the tangent of a quarter of its arc, positive where it turns left.
    """

    def __init__(
        self, places: Sequence[complex], bulges: Sequence[float] = (), start_station: float = 0
    ) -> None:
        self.start_station = start_station
        self.places = np.array(places, dtype=complex)
        self.chords = np.diff(self.places)
        self.turns_rad = -4 * np.arctan(bulges) if len(bulges) else np.zeros(len(self.chords))
        self.lengths = np.abs(self.chords) / _chord_over_arc(self.turns_rad)

    @property
    def is_closed(self) -> bool:
        return bool(self.places[0] == self.places[-1])

    def place_at(
        self, shares: Floats | float, segments: np.ndarray | slice | int = slice(None)
    ) -> np.ndarray:
        turns = self.turns_rad[segments]
        reach = shares * _chord_over_arc(turns * shares) / _chord_over_arc(turns)
        return self.places[:-1][segments] + self.chords[segments] * reach * np.exp(
            0.5j * turns * (shares - 1)
        )

    def direction_at(self, shares: Floats | float, segments: slice | int = slice(None)) -> np.ndarray:
        chords = self.chords[segments]
        return chords / np.abs(chords) * np.exp(1j * self.turns_rad[segments] * (shares - 0.5))

    def foot(self, place: complex) -> Foot:
        local = (place - self.place_at(0.5)) / self.direction_at(0.5)  # ahead of the middle, and to its right
        curvatures = self.turns_rad / self.lengths
        swept_rad = np.arctan2(curvatures * local.real, 1 - curvatures * local.imag)
        ahead = np.divide(swept_rad, curvatures, out=local.real.copy(), where=curvatures != 0)
        shares = 0.5 + ahead / self.lengths
        within = np.clip(shares, 0, 1)
        at = int(np.argmin(np.abs(place - self.place_at(within))))
        share = float(within[at])
        foot, direction = complex(self.place_at(share, at)), complex(self.direction_at(share, at))
        away = (place - foot) / direction
        offset = away.imag
        if not self.is_closed and (at, share) in ((0, 0), (len(shares) - 1, 1)):
            foot, share = foot + away.real * direction, share + away.real / float(self.lengths[at])
        elif share != shares[at] and away:  # round a corner, whose side only both directions tell
            corner = at + int(share)
            onward = self.direction_at(1, corner - 1) + self.direction_at(0, corner % len(shares))
            offset = math.copysign(abs(away), ((place - foot) * onward.conjugate()).imag)
            direction = (place - foot) / (1j * offset)
        station = float(self.start_station + self.lengths[:at].sum() + share * self.lengths[at])
        return Foot(foot, at, share, station, offset, math.degrees(cmath.phase(direction)) % 360)

    def arc_areas(self) -> Floats:
        """Between each segment and its chord, with the sign of `area`."""
        turns = self.turns_rad
        radii = np.divide(self.lengths, turns, out=np.zeros(len(turns)), where=turns != 0)
        return radii**2 * (turns - np.sin(turns)) / 2

    def area(self) -> float:
        """Of a closed one; positive if it runs clockwise."""
        near = self.places - self.places[0]
        return float(np.sum((near[:-1].conjugate() * near[1:]).imag / 2 + self.arc_areas()))

    def flattened(self, sagitta: float) -> tuple[np.ndarray, Floats]:
        """Places whose chords stay that near, and for each its segment's index plus its share of that."""
        counts = np.maximum(np.ceil(np.sqrt(self.lengths * np.abs(self.turns_rad) / (8 * sagitta))), 1)
        counts = counts.astype(int)
        segments = np.repeat(np.arange(len(counts)), counts)
        shares = np.concatenate([np.arange(count) / count for count in counts.tolist()])
        return (
            np.append(self.place_at(shares, segments), self.places[-1]),
            np.append(segments + shares, len(counts)),
        )

    def crossing(self, sagitta: float) -> tuple[int, int] | None:
        """Two segments of a closed one that cross, touch or run back along each other."""
        places, along = self.flattened(sagitta)
        starts, ends, count = places[:-1] - places[0], places[1:] - places[0], len(places) - 1
        souths, norths = np.minimum(starts.real, ends.real), np.maximum(starts.real, ends.real)
        order = np.argsort(souths)
        lasts = np.searchsorted(souths[order], norths[order] + _TOUCH, side="right")
        for rank, one in enumerate(order.tolist()):
            others = order[rank + 1 : lasts[rank]]
            chord = ends[one] - starts[one]
            first, second = ((each[others] - starts[one]) * abs(chord) / chord for each in (starts, ends))
            follows, leads = others == (one + 1) % count, others == (one - 1) % count
            for other in others[_meet(abs(chord), first, second, follows, leads)][:1]:
                return int(along[min(one, other)]), int(along[max(one, other)])
        return None


def _chord_over_arc(turns_rad: Floats) -> Floats:
    return np.sinc(turns_rad / (2 * math.pi))


def _meet(
    length: float, starts: np.ndarray, ends: np.ndarray, follows: np.ndarray, leads: np.ndarray
) -> np.ndarray:
    """Which chords meet the one from 0 to `length`, other than at the corner that a neighbour shares."""

    def touches(place: _Places, start: _Places, end: _Places) -> np.ndarray:
        share = np.asarray((place - start) / (end - start)).real.clip(0, 1)
        return np.abs(place - start - share * (end - start)) < _TOUCH

    changes_side = starts.imag * ends.imag < 0
    share = np.divide(starts.imag, starts.imag - ends.imag, out=np.zeros(len(starts)), where=changes_side)
    where = (starts + share * (ends - starts)).real
    return (
        (changes_side & (where > 0) & (where < length) & ~follows & ~leads)
        | ((touches(starts, 0, length) | touches(length, starts, ends)) & ~follows)
        | ((touches(ends, 0, length) | touches(0, starts, ends)) & ~leads)
        | (follows & leads)
    )
