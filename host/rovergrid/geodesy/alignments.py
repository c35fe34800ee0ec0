"""A road's spirals and vertical curves, as the arcs and straight grades that a `Course` can hold.

A place is northing + i·easting, and a curvature is positive where the bearing grows.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# Of the share t of a spiral's length: the integral of the share of its change in curvature
SPIRAL_LAWS: dict[str, Callable[[Floats], Floats]] = {
    "clothoid": lambda t: t**2 / 2,
    "bloss": lambda t: t**3 - t**4 / 2,
}
_MOST_KINK_RAD = 5e-5  # between two of a spiral's arcs: 0.5 mm along the line, at an offset of 10 m
_MOST_PIECES = 5000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Spiral(NamedTuple):
    places: np.ndarray
    bulges: Floats
    miss: float  # of its end and its first tangent, against those that were stated


def spiral_arcs(
    law: str,
    length: float,
    curvatures: tuple[float, float],
    marks: tuple[complex, complex, complex],
    sagitta: float,
) -> Spiral:
    """`marks` are its start, the meeting of its tangents, and its end.

    An arc of length d leaves a curve whose curvature changes by c a unit by c·d³/125, with a kink of c·d²/12.
    """
    first, last = curvatures
    rate = 1.5 * abs(last - first) / length or 1e-30  # a Bloss curve's steepest
    piece = min((125 * sagitta / rate) ** (1 / 3), math.sqrt(12 * _MOST_KINK_RAD / rate))
    shares = np.linspace(0, 1, min(math.ceil(length / piece), _MOST_PIECES) + 1)

    def bearing_rad(share: Floats) -> Floats:
        return length * (first * share + (last - first) * SPIRAL_LAWS[law](share))

    half = shares[1] / 2
    chords = length * half * np.exp(1j * bearing_rad(shares[:-1, None] + half * (1 + _NODES))) @ _WEIGHTS
    local = np.append(0, np.cumsum(chords))
    start, meeting, end = marks
    fit = (end - start) / local[-1]
    beside_tangent = ((meeting - start) * cmath.rect(1, -cmath.phase(fit))).imag
    miss = max(abs(abs(end - start) - abs(local[-1])), abs(beside_tangent))
    return Spiral(np.append(start + local[:-1] * fit, end), -np.tan(np.diff(bearing_rad(shares)) / 4), miss)


class GradeBreak(NamedTuple):
    """Where two grades meet. A parabola rounds it over `before` and `after`, or a circle of `radius`."""

    station: float
    height: float
    before: float = 0.0
    after: float = 0.0
    radius: float = 0.0


def profile_knots(breaks: Sequence[GradeBreak], sagitta: float) -> np.ndarray:
    """Station + i·height, with straight grades between them. They need not grow if two curves overlap."""
    corners = [complex(each.station, each.height) for each in breaks]
    knots = [corners[0]]
    for each, back, corner, onward in zip(breaks[1:], corners, corners[1:], corners[2:], strict=False):
        entry, leave = corner - back, onward - corner
        if each.radius:
            turn_rad = cmath.phase(leave / entry)
            reach = abs(each.radius * math.tan(turn_rad / 2))
            ends = corner - reach * entry / abs(entry), corner + reach * leave / abs(leave)
            knots += _conic(ends[0], corner, ends[1], math.cos(turn_rad / 2), sagitta)
        elif each.before and each.after:  # two parabolas, which meet above or below the corner
            one, other = each.before * entry / entry.real, each.after * leave / leave.real
            middle = corner + (other * each.before - one * each.after) / (2 * (each.before + each.after))
            knots += _conic(corner - one, corner - one / 2, middle, 1, sagitta)
            knots += _conic(middle, corner + other / 2, corner + other, 1, sagitta)[1:]
        else:
            knots.append(corner)
    return np.array([*knots, corners[-1]])


def _conic(start: complex, control: complex, end: complex, weight: float, sagitta: float) -> list[complex]:
    """A rational Bézier curve, whose middle lies about half as far from its chord as `control` does."""
    rise = abs(((control - start) / (end - start)).imag * (end - start)) / 2 if end != start else 0
    t = np.linspace(0, 1, min(math.ceil(math.sqrt(rise / sagitta)), _MOST_PIECES) + 2)
    terms = np.stack([(1 - t) ** 2, 2 * weight * t * (1 - t), t**2])
    return list(np.array([start, control, end]) @ terms / terms.sum(axis=0))
