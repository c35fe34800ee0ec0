"""The way to a line of straights and arcs, as in the host's geodesy/courses.py.

Lengths are integers, in 1e-4 of the grid's unit. A board's floats have 24 bits, so they carry only what is
no longer than one arc or the way itself.
"""

import math

from rovergrid_core.marks import paged

_FINE = 1024  # parts of 1e-4, for a length that is summed or divided by
_CORNER_YIELDS_E4 = 3  # to a foot beside it: 14 mm from a corner, at 1 m, is only 0.1 mm nearer
_MOST_TRIED = 3  # segments in one call, besides the one that was nearest


def _fine_length(north_e4: int, east_e4: int) -> int:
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
    """A corner is its northing and easting from the first one, its height or None, and its bulge."""

    def __init__(self, corners: list, station_e4: int) -> None:
        self._corners = corners
        self._stations_e4 = [station_e4]
        self._is_closed = corners[0][:2] == corners[-1][:2]
        self._fine_station = station_e4 * _FINE
        self._nearest = self._walked_e4 = self._north_e4 = self._east_e4 = 0
        self._reaches_e4 = [0] * (len(corners) - 1)  # what had been walked, plus each one's distance then

    def measure_next(self) -> bool:
        """Work out one more corner's station. False once all have one."""
        at = len(self._stations_e4) - 1
        north, east, turn = self._chord(at)
        self._fine_station += _arc_length(_fine_length(north, east), turn)
        self._stations_e4.append(_rounded_ratio(self._fine_station, _FINE))
        return at + 1 < len(self._reaches_e4)

    def way_from(self, north_e4: int, east_e4: int) -> "tuple | None":
        """The way north and east, the height there, the station, and the offset to the right.

        None if too many segments might be the nearest. It then goes on from there at the next call.
        """
        self._walked_e4 += abs(north_e4 - self._north_e4) + abs(east_e4 - self._east_e4)
        self._north_e4, self._east_e4 = north_e4, east_e4
        first, tried = self._nearest, 0
        best = self._foot(first)
        within_e4 = self._walked_e4 + best[0]
        for at in range(len(self._reaches_e4)):
            if self._reaches_e4[at] <= within_e4 and at != first:
                if tried == _MOST_TRIED:
                    return None
                tried += 1
                foot = self._foot(at)
                if foot < best:
                    best, self._nearest, within_e4 = foot, at, self._walked_e4 + foot[0]
        _, at, corner, along_e4, offset_e4, bearing = best
        if corner is not None:
            return self._way_round(corner)
        low, high = self._corners[at][2], self._corners[at + 1][2]
        start_e4, end_e4 = self._stations_e4[at : at + 2]
        height_e4 = None
        if low is not None and high is not None:
            height_e4 = low + _rounded_ratio((high - low) * along_e4, end_e4 - start_e4)
        return self._way_across(bearing, height_e4, start_e4 + along_e4, offset_e4)

    def _chord(self, at: int) -> tuple:
        """North, east, and the angle through which its arc turns to the right."""
        start, end = self._corners[at], self._corners[at + 1]
        return end[0] - start[0], end[1] - start[1], -4 * math.atan(start[3])

    def _foot(self, at: int) -> tuple:
        """The distance, `at`, the corner if one is nearest, the way along, the offset and the bearing."""
        north, east, turn = self._chord(at)
        start, chord = self._corners[at], _fine_length(north, east)
        from_north, from_east = self._north_e4 - start[0], self._east_e4 - start[1]
        along = (from_north * north + from_east * east) * _FINE * _FINE // chord
        offset = (from_east * north - from_north * east) * _FINE * _FINE // chord
        length, bearing = chord, math.atan2(east, north)
        if turn:  # seen from the arc's middle, which stays exact however far off its centre is
            length, curvature = _arc_length(chord, turn), 2 * math.sin(turn / 2) / chord
            ahead, right = along - chord // 2, offset - round(start[3] * chord / 2)
            x, y = curvature * ahead, 1 - curvature * right
            swept = math.atan2(x, y)
            along, bearing = length // 2 + round(swept / curvature), bearing + swept
            offset = round((right * (1 + y) - x * ahead) / (1 + math.sqrt(x * x + y * y)))
        corner = at if along < 0 else at + 1 if along > length else None
        along, offset = _rounded_ratio(along, _FINE), _rounded_ratio(offset, _FINE)
        distance = abs(offset) if corner is None else self._from_corner(corner)[2]
        self._reaches_e4[at] = self._walked_e4 + distance
        return distance + (0 if corner is None else _CORNER_YIELDS_E4), at, corner, along, offset, bearing

    def _from_corner(self, corner: int) -> tuple:
        north, east = self._north_e4 - self._corners[corner][0], self._east_e4 - self._corners[corner][1]
        return north, east, _rounded_ratio(_fine_length(north, east), _FINE)

    def _bearing_at(self, at: int, half: float) -> float:
        north, east, turn = self._chord(at % len(self._reaches_e4))
        return math.atan2(east, north) + half * turn

    def _way_round(self, corner: int) -> tuple:
        """Only both directions tell the side of a corner. Beyond an end the line goes straight on."""
        north, east, distance = self._from_corner(corner)
        before, after = self._bearing_at(corner - 1, 0.5), self._bearing_at(corner, -0.5)
        station_e4 = self._stations_e4[corner]
        if self._is_closed or 0 < corner < len(self._reaches_e4):
            side = sum(east * math.cos(each) - north * math.sin(each) for each in (before, after))
            return -north, -east, self._corners[corner][2], station_e4, -distance if side < 0 else distance
        bearing = before if corner else after
        cos, sin = math.cos(bearing), math.sin(bearing)
        station_e4 += round(north * cos + east * sin)
        return self._way_across(bearing, None, station_e4, round(east * cos - north * sin))

    def _way_across(self, bearing: float, height_e4: "int | None", station_e4: int, offset_e4: int) -> tuple:
        north_e4, east_e4 = round(offset_e4 * math.sin(bearing)), round(-offset_e4 * math.cos(bearing))
        return north_e4, east_e4, height_e4, station_e4, offset_e4
