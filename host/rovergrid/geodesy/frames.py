"""Frames by name."""

import difflib

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_floats
from ..errors import InputError
from .datums import FRAMES, frame_called, spelling
from .frame_tree import frame_path
from .steps import Circumstances, Geodetic, Triple, geodetic, run

# Where a link drifts and no date is at hand. A height changes by under 1 mm a year.
NOMINAL_YEAR = 2025.0


def frame_name(text: str) -> str:
    """The canonical spelling of a frame's name."""
    frame = frame_called(text)
    if frame is not None:
        return frame.name
    names = {spelling(name): name for name in FRAMES}
    near = [names[key] for key in difflib.get_close_matches(spelling(text[:100]), names)]
    advice = f"did you mean {' or '.join(near)}?" if near else "`rovergrid systems --frames` lists them"
    raise InputError(f"unknown frame {text[:100]!r}; {advice}")


def shift_geodetic(
    lat_deg: ArrayLike, lon_deg: ArrayLike, ellipsoidal_height_m: ArrayLike, source: str, target: str
) -> Triple:
    """Latitude, longitude and ellipsoidal height in another frame. The point is not moved in time."""
    source, target = frame_name(source), frame_name(target)
    start = Geodetic(FRAMES[source].ellipsoid, *as_floats(lat_deg, lon_deg, ellipsoidal_height_m))
    end = run(frame_path(source, target), start, Circumstances(np.array([NOMINAL_YEAR])))
    return geodetic(end, FRAMES[target].ellipsoid)
