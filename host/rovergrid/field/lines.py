"""Station and offset along a design line. A place is northing + i·easting, so a bearing is its angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..pointlists.design import DesignLine


@dataclass(frozen=True)
class Foot:
    """The line's nearest place. Beyond an end the line goes straight on, and has no height."""

    place: complex
    height: float | None
    station: float
    offset: float  # positive to the right
    bearing_deg: float  # at right angles to the offset


def foot_on(line: DesignLine, place: complex) -> Foot:
    vertices = np.array([complex(point.northing, point.easting) for point in line.points])
    starts, steps = vertices[:-1], np.diff(vertices)
    shares = ((place - starts) / steps).real
    within = np.clip(shares, 0, 1)
    at = int(np.argmin(np.abs(place - starts - within * steps)))
    is_open = vertices[0] != vertices[-1]
    is_beyond = is_open and ((at == 0 and shares[at] < 0) or (at == len(steps) - 1 and shares[at] > 1))
    share = float(shares[at] if is_beyond else within[at])
    foot = complex(starts[at] + share * steps[at])
    offset = math.copysign(abs(place - foot), ((place - foot) / steps[at]).imag)
    direction = (
        (place - foot) / (1j * offset) if share != shares[at] and offset else steps[at]
    )  # round a corner
    low, high = line.points[at].height, line.points[at + 1].height
    return Foot(
        foot,
        None if low is None or high is None or is_beyond else low + share * (high - low),
        float(np.abs(steps[:at]).sum() + share * abs(steps[at])),
        offset,
        math.degrees(np.angle(direction)) % 360,
    )
