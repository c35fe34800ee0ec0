"""Moving points in time, by the three steps of GOST 32453-2017, annex Е."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from .datums import FRAMES, spelling
from .frame_tree import ancestry
from .helmert import ARCSEC_RAD, columns
from .steps import Move, Step

# ITRF2014 plate motion model (Altamimi and others, 2017, doi:10.1093/gji/ggx136), in mas/yr.
PLATES = {
    "antarctica": (-0.248, -0.324, 0.675),
    "arabia": (1.154, -0.136, 1.444),
    "australia": (1.510, 1.182, 1.215),
    "eurasia": (-0.085, -0.531, 0.770),
    "india": (1.154, -0.005, 1.454),
    "nazca": (-0.333, -1.544, 1.623),
    "north-america": (0.024, -0.694, -0.063),
    "nubia": (0.099, -0.614, 0.733),
    "pacific": (-0.409, 1.047, -2.169),
    "somalia": (-0.121, -0.794, 0.884),
    "south-america": (-0.270, -0.301, -0.140),
}


def plate_name(text: str) -> str:
    """A plate may also be named by its first four letters or more, as in EURA."""
    key = spelling(text)
    for name in PLATES:
        if len(key) >= 4 and (spelling(name).startswith(key) or key.startswith(spelling(name))):
            return name
    raise InputError(f"unknown plate {text!r}; choose from {', '.join(PLATES)}")


def plate_velocity(plate: str, xyz_m: ArrayLike) -> Floats:
    """V = w × P, in m/yr in an ITRF, shape (3, n). It does not hold near the plate's edges."""
    w = np.array(PLATES[plate_name(plate)]) * ARCSEC_RAD / 1000
    return np.cross(w, columns(xyz_m), axisb=0, axisc=0)


def catalogue_epoch(frame: str) -> float | None:
    """The epoch of a frame's coordinates. An old datum has that of the frame that it is tied to."""
    return next((FRAMES[name].epoch for name in ancestry(frame) if FRAMES[name].epoch), None)


def evaluated_at(steps: Sequence[Step], epoch: float | None) -> list[Step]:
    return [replace(step, epoch=epoch) if step.drifts else step for step in steps]


def with_motion(
    steps: Sequence[Step],
    velocity_m_per_year: Callable[[Floats], Floats],
    start: float | None,
    end: float | None,
) -> list[Step]:
    """Move the point to the epoch of each set that has one, apply the set, and at last move it to `end`.

    None is the date of observation. Where no set has an epoch, the point moves in the first frame.
    """
    timed: list[Step] = []
    now = start

    def move_to(epoch: float | None) -> None:
        nonlocal now
        if epoch != now:
            timed.append(Move(name="", velocity_m_per_year=velocity_m_per_year, start=now, end=epoch))
        now = epoch

    if all(step.epoch is None for step in steps):
        move_to(end)
    for step in steps:
        if step.epoch is not None:
            move_to(step.epoch)
        timed += evaluated_at([step], now)
    move_to(end)
    return timed
