"""Where a point was asked for, and whether the antenna has left that place."""

import math

from rovergrid_core.codes import BILLION, Quality

from .average import rank, wrap
from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core.reading import Reading

GRACE_MS = 5000
_RTK_RANKS, _MEASURED_RANKS = 2, 6  # the rest are dead reckoning, manual, simulated and none
_RTK_REACH_M, _ROUGH_REACH_M = 2, 10


def has_position(fix: "Reading | None") -> bool:
    return fix is not None and fix.lat_nmin is not None and rank(fix.quality) < _MEASURED_RANKS


def _distance_m(one: "Reading", other: "Reading") -> float:
    """A minute of latitude is 1852 m to 0.6 %. Only two fixed heights are sure enough to count."""
    north = (other.lat_nmin - one.lat_nmin) * 1852e-9
    east = (
        wrap(other.lon_nmin - one.lon_nmin) * 1852e-9 * math.cos(math.radians(one.lat_nmin // BILLION / 60))
    )
    up = 0.0
    if one.quality == other.quality == Quality.RTK_FIXED:
        heights_01mm = one.ellipsoidal_height_01mm, other.ellipsoidal_height_01mm
        up = 0.0 if None in heights_01mm else (heights_01mm[1] - heights_01mm[0]) * 1e-4
    return math.sqrt(north * north + east * east + up * up)


class Anchor:
    """It lies at the fix of the request, or failing that at the first one after it."""

    def __init__(self, fix: "Reading | None") -> None:
        self._fix: Any = fix if has_position(fix) else None
        self._near_ms = ticks_ms()

    def left_by_m(self, fix: "Reading", is_averaged: bool) -> float:
        """0 while the antenna is within reach.

        An epoch that is skipped may jump by metres, so such epochs must stay away for GRACE_MS on end.
        """
        self._fix = anchor = self._fix or fix
        is_rtk = rank(anchor.quality) < _RTK_RANKS and (is_averaged or rank(fix.quality) < _RTK_RANKS)
        distance_m = _distance_m(anchor, fix)
        if distance_m <= (_RTK_REACH_M if is_rtk else _ROUGH_REACH_M):
            self._near_ms = ticks_ms()
        elif is_averaged or since_ms(self._near_ms) > GRACE_MS:
            return distance_m
        return 0
