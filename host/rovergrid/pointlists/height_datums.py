"""Taking a list's own heights from one height datum to another."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.bulgaria import baltic_to_evrf2007, evrf2007_to_baltic
from ..systems.system import System


class HeightChange(NamedTuple):
    """The datums have EPSG's names. `apply` takes latitudes, longitudes and heights in metres."""

    source: str
    target: str
    apply: Callable[[Floats, Floats, Floats], Floats]


_BALTIC, _EVRF = "Baltic 1982", "European Vertical Reference Frame 2007"
HEIGHT_CHANGES = {
    "baltic1982:evrf2007": HeightChange(_BALTIC, _EVRF, baltic_to_evrf2007),
    "evrf2007:baltic1982": HeightChange(_EVRF, _BALTIC, evrf2007_to_baltic),
}


def height_change(asked: str | None, source: System, target: System) -> HeightChange | None:
    """The one that is asked for, or that two compound systems imply."""
    stated = [end.vertical.datum if end.vertical else None for end in (source, target)]
    if asked is not None:
        if not (change := HEIGHT_CHANGES.get(asked.lower())):
            raise InputError(f"--heights {asked}: expected {' or '.join(HEIGHT_CHANGES)}")
        for datum, wanted in zip(stated, change[:2], strict=True):
            if datum not in (None, wanted):
                raise InputError(f"--heights {asked} needs {wanted} where the system has {datum}")
        return change
    if not all(stated) or stated[0] == stated[1]:
        return None
    for change in HEIGHT_CHANGES.values():
        if list(change[:2]) == stated:
            return change
    raise InputError(
        f"the heights are on {stated[0]}, and rovergrid cannot take them to {stated[1]}; "
        "give --to without its vertical part to keep them as they are"
    )
