"""Hidden points are constructed again when their list is converted, so that they follow their parents."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from rovergrid_core.protocol import Hidden

from ..errors import InputError
from ..geodesy.taping import hidden_position
from .batch import Batch
from .fixes import SHIFT_HEADINGS
from .reader import PointList

log = logging.getLogger("rovergrid")

_MOST_PARENTS = 200_000
_UNMOVED_DEG = 2e-10  # 0.02 mm, within which the rover's own figures stay


class _Parent(NamedTuple):
    """With its base shift."""

    lat_deg: float
    lon_deg: float
    h_m: float
    antenna_m: float


class HiddenPoints:
    def __init__(self, points: PointList) -> None:
        self._points = points
        self._parents: dict[float, _Parent] = {}  # by their serials

    def follow(self, batch: Batch) -> None:
        """Changes the batch's raw positions."""
        points, roles = self._points, ("lat", "lon", "h", "antenna_height")
        if points.label_place("hidden") is None:
            return
        shifts = np.nan_to_num([points.own_numbers(batch, heading) for heading in SHIFT_HEADINGS]).T.tolist()
        columns = [batch.numbers(role) for role in roles]
        rows = zip(points.labels(batch, "hidden"), points.own_numbers(batch, "serial").tolist(), strict=True)
        for row, (method, serial) in enumerate(rows):
            if method and (found := self._constructed(batch, row, method)):
                is_moved = math.dist(found[:2], (columns[0][row], columns[1][row])) > _UNMOVED_DEG
                for column, value in list(zip(columns, found, strict=True))[0 if is_moved else 2 :]:
                    column[row] = value
            if len(self._parents) < _MOST_PARENTS and not math.isnan(serial):
                shifted = (
                    column[row] + shift for column, shift in zip(columns, (*shifts[row], 0), strict=True)
                )
                self._parents[serial] = _Parent(*shifted)

    def _constructed(self, batch: Batch, row: int, method: str) -> _Parent | None:
        where = f"{self._points.path}, line {batch.lines[row]}"
        try:
            serials, taped_m = (
                self._numbers(batch, row, heading) for heading in ("hidden_parents", "hidden_taped_m")
            )
        except ValueError:
            serials = taped_m = []
        counts = (4, 0) if method == Hidden.INTERSECTION else (2, 2)
        is_whole = (len(serials), len(taped_m)) == counts and np.isfinite(taped_m).all()
        if method not in Hidden.METHODS or not is_whole:
            raise InputError(
                f"{where}: hidden_method, hidden_parents and hidden_taped_m do not describe a point"
            )
        parents = [self._parents[serial] for serial in serials if serial in self._parents]
        if len(parents) < len(serials) or not np.isfinite(parents).all():
            log.warning(
                "%s: its parents are not all above it in the list, so it stays where it was made", where
            )
            return None
        first = parents[0]
        position = hidden_position(
            method, [each[:2] for each in parents], first.h_m - first.antenna_m, taped_m
        )
        if position is None:
            raise InputError(f"{where}: its parents and taped distances no longer give a point")
        return first._replace(lat_deg=position[0], lon_deg=position[1])

    def _numbers(self, batch: Batch, row: int, heading: str) -> list[float]:
        at = self._points.place_of(heading)
        text = "" if at is None else batch.rows[row][at].strip().lstrip("'")
        return [float(word.replace(",", ".")) for word in text.split()]
