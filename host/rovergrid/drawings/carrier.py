"""A drawing's places through the chain. A place is a row of x, y and z."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..chain.plan_change import PlanChange
from ..chain.statuses import is_beyond_heights
from .location import Tie

_BATCH_PLACES = 100_000
_DECIMALS = 6  # to which two places are the same


class Carrier:
    """A datum shift moves a place by its height. Those of `places` that share x and y must still share them,
    so they all go through at the height of the highest."""

    def __init__(self, change: PlanChange, tie: Tie, places: Floats) -> None:
        self.change, self.tie = change, tie
        self.rise = tie.height_unit_m / change.target.height_unit.length_m  # the new z of a z of 1
        heights_m = places[:, 2] * tie.height_unit_m
        raised = places[(heights_m != 0) & ~is_beyond_heights(heights_m)]
        raised = raised[np.argsort(-np.abs(raised[:, 2]), kind="stable")]
        self._keys, first = np.unique(_keys(raised), return_index=True)
        self._highest = raised[first, 2]

    def heights(self, places: Floats) -> Floats:
        """The z at which each goes through."""
        if not len(self._keys):
            return places[:, 2].copy()
        keys = _keys(places)
        at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._highest[at], places[:, 2])

    def carry(self, places: Floats, z: Floats) -> Floats:
        """NaN where a place is refused."""
        plan = self._plan(places, z)
        return np.column_stack([plan.real, plan.imag, places[:, 2] * self.rise])

    def nearest_at_any_height(self, places: Floats, wanted: np.ndarray, found: np.ndarray) -> np.ndarray:
        """A flat place has no height, so it may go with a neighbour at any that the drawing has."""
        if not (len(self._highest) and len(places)):
            return wanted
        ends = min(0, self._highest.min()), max(0, self._highest.max())
        low, high = (self._plan(places, np.full(len(places), z)) for z in ends)
        with np.errstate(all="ignore"):
            share = np.nan_to_num(((found - low) / (high - low)).real).clip(0, 1)
        return low + share * (high - low)

    def _plan(self, places: Floats, z: Floats) -> np.ndarray:
        plan = self.tie.in_grid(places[:, 0] + 1j * places[:, 1])
        height_m = np.where(z == 0, np.nan, z * self.tie.height_unit_m)
        for batch in (slice(at, at + _BATCH_PLACES) for at in range(0, len(plan), _BATCH_PLACES)):
            northing, easting = self.change.move(plan[batch].imag, plan[batch].real, height_m[batch])
            plan[batch] = easting + 1j * northing
        return plan


def _keys(places: Floats) -> np.ndarray:
    return places[:, 0].round(_DECIMALS) + 1j * places[:, 1].round(_DECIMALS)
