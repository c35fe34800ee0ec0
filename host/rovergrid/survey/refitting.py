"""A shift on top of a recipe's calibration, which keeps that fit's rotation, scale and tilt."""

import dataclasses

from ..calibration.model import Calibration, ControlBox, HorizontalFit, VerticalFit


def shifted_plan(earlier: HorizontalFit, shift: HorizontalFit) -> HorizontalFit:
    """`shift` was fitted to coordinates that `earlier` gave."""
    north, east = (
        place + to - start
        for place, start, to in zip(earlier.target, shift.origin, shift.target, strict=True)
    )
    return dataclasses.replace(earlier, target=(north, east))


def shifted_level(earlier: VerticalFit, offset: VerticalFit) -> VerticalFit:
    return dataclasses.replace(earlier, offset=earlier.offset + offset.offset, kind=offset.kind)


def kept_box(earlier: Calibration, fit: HorizontalFit | None) -> ControlBox:
    """The earlier control still vouches for the site."""
    if not (fit and earlier.horizontal):
        return earlier.control
    places = zip(earlier.control.centre, earlier.horizontal.target, fit.target, strict=True)
    north, east = (round(centre + after - before, 3) for centre, before, after in places)
    return dataclasses.replace(earlier.control, centre=(north, east))
