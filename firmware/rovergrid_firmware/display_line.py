"""The way to a line of straights and arcs, as in the host's geodesy/courses.py.

Lengths are integers, in 1e-4 of the grid's unit. A board's floats have 24 bits, so they carry only what is
no longer than one arc or the way itself.
"""

import math
from array import array

from rovergrid_core.marks import paged

MOST_CORNERS = 100
_FAR_E4 = 1_000_000_000  # beyond what its arrays hold; as a height, it is none
_FINE = 1024  # parts of 1e-4, for a length that is summed or divided by
_CORNER_YIELDS_E4 = 3  # to a foot beside it: 14 mm from a corner, at 1 m, is only 0.1 mm nearer
_MOST_TRIED = 3  # segments in one call, besides the one that was nearest


def _fine_hypot(north_e4: int, east_e4: int) -> int:
    """One step of Newton's method doubles a float's digits."""
    square = (north_e4 * north_e4 + east_e4 * east_e4) * _FINE * _FINE
    root = int(math.sqrt(square))
    return root and (root + square // root) // 2


def _arc_length(chord: int, turn: float) -> int:
    return chord + (round(chord * (turn / 2 / math.sin(turn / 2) - 1)) if turn else 0)


def _rounded_ratio(dividend: int, divisor: int) -> int:
    return (2 * dividend + divisor) // (2 * divisor)


@paged("display_line")
class Line:
    """Its corners lie in arrays: as objects they would be strewn over a small heap, and leave it no gap.

    `origin` is the first, from which all places count.
    """

    def __init__(self, station_e4: int) -> None:
        self.origin: tuple = ()
        self.count = 0  # of its corners
        self._norths_e4, self._easts_e4, self._heights_e4, self._lengths_e4, self._clearances_e4 = (
            array("i", bytes(4 * MOST_CORNERS)) for _ in range(5)
        )
        self._bulges = array("f", bytes(4 * MOST_CORNERS))
        self._station_e4 = station_e4
        self._fine_length = self._nearest = self._north_e4 = self._east_e4 = 0

    def add(self, corner: tuple) -> bool:
        """Its northing, its easting, its height or None, and its bulge. False if the line cannot hold it."""
        self.origin, at = self.origin or corner, self.count
        north_e4, east_e4, height_e4 = corner[0] - self.origin[0], corner[1] - self.origin[1], corner[2]
        if at and (north_e4, east_e4) == (self._norths_e4[at - 1], self._easts_e4[at - 1]):
            self._bulges[at - 1] = corner[3]
            return True
        if at == MOST_CORNERS or max(abs(north_e4), abs(east_e4), abs(height_e4 or 0)) >= _FAR_E4:
            return False
        self._norths_e4[at], self._easts_e4[at], self._bulges[at] = north_e4, east_e4, corner[3]
        self._heights_e4[at] = _FAR_E4 if height_e4 is None else height_e4
        self.count += 1
        if at:
            north_e4, east_e4, turn = self._chord(at - 1)
            self._fine_length += _arc_length(_fine_hypot(north_e4, east_e4), turn)
        self._lengths_e4[at] = min(_rounded_ratio(self._fine_length, _FINE), _FAR_E4)  # up to it
        return self._lengths_e4[at] < _FAR_E4

    def way_from(self, north_e4: int, east_e4: int) -> "tuple | None":
        """The way north and east, the height there, the station, and the offset to the right.

        None if too many segments might be the nearest. It then goes on from there at the next call.
        """
        step_e4 = abs(north_e4 - self._north_e4) + abs(east_e4 - self._east_e4)
        self._north_e4, self._east_e4 = north_e4, east_e4
        clearances_e4 = self._clearances_e4  # no segment is nearer than its own
        first, untried = self._nearest, _MOST_TRIED
        best = self._foot(first)
        for at in range(self.count - 1):
            if at != first:
                clearances_e4[at] = max(clearances_e4[at] - step_e4, 0)
                if clearances_e4[at] <= best[0]:
                    untried -= 1
                    best = best if untried < 0 else min(best, self._foot(at))
        _, self._nearest, corner, along_e4, offset_e4, bearing = best
        if untried < 0:
            return None
        if corner is not None:
            return self._way_round(corner)
        at, height_e4 = self._nearest, None
        low, high = self._heights_e4[at : at + 2]
        start_e4, end_e4 = self._lengths_e4[at : at + 2]
        if _FAR_E4 not in (low, high):
            height_e4 = low + _rounded_ratio((high - low) * along_e4, end_e4 - start_e4)
        return self._way_across(bearing, height_e4, start_e4 + along_e4, offset_e4)

    def _chord(self, at: int) -> tuple:
        """North, east, and the angle through which its arc turns to the right."""
        norths, easts = self._norths_e4, self._easts_e4
        return norths[at + 1] - norths[at], easts[at + 1] - easts[at], -4 * math.atan(self._bulges[at])

    def _foot(self, at: int) -> tuple:
        """The distance, `at`, the corner if one is nearest, the way along, the offset and the bearing."""
        north, east, turn = self._chord(at)
        chord = _fine_hypot(north, east)
        from_north, from_east = self._north_e4 - self._norths_e4[at], self._east_e4 - self._easts_e4[at]
        along = (from_north * north + from_east * east) * _FINE * _FINE // chord
        offset = (from_east * north - from_north * east) * _FINE * _FINE // chord
        length, bearing = chord, math.atan2(east, north)
        if turn:  # seen from the arc's middle, which stays exact however far off its centre is
            length, curvature = _arc_length(chord, turn), 2 * math.sin(turn / 2) / chord
            ahead, right = along - chord // 2, offset - round(self._bulges[at] * chord / 2)
            x, y = curvature * ahead, 1 - curvature * right
            swept = math.atan2(x, y)
            along, bearing = length // 2 + round(swept / curvature), bearing + swept
            offset = round((right * (1 + y) - x * ahead) / (1 + math.sqrt(x * x + y * y)))
        corner = at if along < 0 else at + 1 if along > length else None
        along, offset = _rounded_ratio(along, _FINE), _rounded_ratio(offset, _FINE)
        distance = abs(offset) if corner is None else self._from_corner(corner)[2]
        self._clearances_e4[at] = min(distance, _FAR_E4)
        return distance + (0 if corner is None else _CORNER_YIELDS_E4), at, corner, along, offset, bearing

    def _from_corner(self, corner: int) -> tuple:
        north, east = self._north_e4 - self._norths_e4[corner], self._east_e4 - self._easts_e4[corner]
        return north, east, _rounded_ratio(_fine_hypot(north, east), _FINE)

    def _bearing_at(self, at: int, half: float) -> float:
        north, east, turn = self._chord(at % (self.count - 1))
        return math.atan2(east, north) + half * turn

    def _way_round(self, corner: int) -> tuple:
        """Only both directions tell the side of a corner. Beyond an end the line goes straight on."""
        north, east, distance = self._from_corner(corner)
        before, after = self._bearing_at(corner - 1, 0.5), self._bearing_at(corner, -0.5)
        length_e4, last = self._lengths_e4[corner], self.count - 1
        if 0 < corner < last or not (self._norths_e4[last] or self._easts_e4[last]):
            side = sum(east * math.cos(each) - north * math.sin(each) for each in (before, after))
            height_e4 = None if self._heights_e4[corner] == _FAR_E4 else self._heights_e4[corner]
            return -north, -east, height_e4, self._station_e4 + length_e4, -distance if side < 0 else distance
        bearing = before if corner else after
        cos, sin = math.cos(bearing), math.sin(bearing)
        length_e4 += round(north * cos + east * sin)
        return self._way_across(bearing, None, length_e4, round(east * cos - north * sin))

    def _way_across(self, bearing: float, height_e4: "int | None", length_e4: int, offset_e4: int) -> tuple:
        north_e4, east_e4 = round(offset_e4 * math.sin(bearing)), round(-offset_e4 * math.cos(bearing))
        return north_e4, east_e4, height_e4, self._station_e4 + length_e4, offset_e4
