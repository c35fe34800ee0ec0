"""GNSS positions in a list, with the frame, date, base shift and antenna height that belong to each."""

from __future__ import annotations

import datetime
import functools
import logging
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Texts
from ..chain.chain import Chain
from ..chain.points import Columns, Positions, Results, texts
from ..chain.reference import GridPoints, Reference
from ..chain.stated import Statement
from ..chain.statuses import decimal_year
from ..errors import InputError
from ..geodesy.datums import frame_called
from ..point_status import PointStatus
from ..recipe import Recipe
from .batch import Batch
from .qualifiers import flag
from .reader import PointList
from .stated_systems import is_same_frame, stated_frame

FIX_ROLES = ("lat", "lon", "h", "antenna_height")
SHIFT_HEADINGS = ("shift_lat_deg", "shift_lon_deg", "shift_h_m")  # of a base shift, which is added
UNKNOWN_FRAME = "?"
MAX_ANTENNA_M = 5  # a higher one is in doubt

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Fixes(Columns):
    lat_deg: Floats
    lon_deg: Floats
    ellipsoidal_height_m: Floats  # the antenna's
    is_2d: Bools
    antenna_height_m: Floats
    year: Floats
    frame: Texts  # empty for the recipe's own, or UNKNOWN_FRAME

    @property
    def mark_height_m(self) -> Floats:
        """The ellipsoidal height of the point under the antenna."""
        return np.where(self.is_2d, np.nan, self.ellipsoidal_height_m - self.antenna_height_m)

    def positions(self) -> Positions:
        status = texts(len(self.is_2d), PointStatus.OK)
        status[self.is_2d] = PointStatus.NO_HEIGHT_2D
        given = self.lat_deg, self.lon_deg, self.ellipsoidal_height_m
        return Positions.of(*given, third_status=status, antenna_m=self.antenna_height_m, year=self.year)

    def to_grid(self, reference: Reference) -> GridPoints:
        """The reference's own result, with each fix's antenna height in place of the recipe's."""
        return reference.grid_points(convert_by_frame(reference.chain, self.positions(), self.frame))


def convert_by_frame(chain_of: Callable[[str], Chain], given: Positions, frames: Texts) -> Results:
    """Each row through the chain of its own frame."""
    is_located = np.isfinite(given.first)
    results = Results.refused(texts(len(frames), PointStatus.NO_FIX))
    results.status[is_located] = PointStatus.UNKNOWN_DATUM
    for frame in sorted(set(frames[is_located]) - {UNKNOWN_FRAME}):
        rows = is_located & (frames == frame)
        results.put(rows, chain_of(frame).convert(given.take(rows)))
    return results


class ListFixReader:
    """A row's antenna height wins over the recipe's, and the recipe's `from` over a row's frame."""

    def __init__(self, points: PointList, recipe: Recipe) -> None:
        self._points, self._recipe = points, recipe
        self._warned: set[str] = set()
        self._stated_frame: str | None = None

    def read(self, batch: Batch, kind: str = "geodetic") -> Fixes:
        """For a list of another `kind` only the year, and for geocentric ones the antenna, are of use."""
        shift = np.nan_to_num([self._points.own_numbers(batch, heading) for heading in SHIFT_HEADINGS])
        lon_deg, statuses = batch.numbers("lon") + shift[1], np.array(batch.texts("status"))
        # A 2D fix repeats an old height. Where outside-control hides that status, the empty kind shows it.
        hidden = (statuses == PointStatus.OUTSIDE_CONTROL) & (np.array(batch.texts("height_kind")) == "")
        return Fixes(
            lat_deg=batch.numbers("lat") + shift[0],
            lon_deg=np.where(lon_deg > 180, lon_deg - 360, lon_deg),
            ellipsoidal_height_m=batch.numbers("h") + shift[2],
            is_2d=(statuses == PointStatus.NO_HEIGHT_2D) | (hidden & ("height_kind" in self._points)),
            antenna_height_m=self._antenna_heights_m(batch) if kind != "grid" else np.zeros(len(batch)),
            year=np.array([_decimal_year(date) for date in batch.texts("date")]),
            frame=self._frames(batch) if kind == "geodetic" else np.full(len(batch), "", dtype=object),
        )

    def _antenna_heights_m(self, batch: Batch) -> Floats:
        stated_m, default_m = batch.numbers("antenna_height"), self._recipe.antenna_height_m
        if "antenna_applied" in self._points and "antenna_height" not in self._points:
            if default_m:
                self._warn_once(
                    f"its heights are of the marks, so the recipe's {default_m:g} m is not taken off"
                )
            return np.zeros(len(batch))
        if default_m and np.any(np.abs(stated_m - default_m) > 1e-4):
            self._warn_once(f"its own antenna heights are used, not the recipe's {default_m:g} m")
        return np.where(np.isnan(stated_m), default_m, stated_m)

    def _frames(self, batch: Batch) -> Texts:
        points, source = self._points, self._recipe.source
        if self._stated_frame is None:
            self._stated_frame = stated_frame(points, source)
        role = "frame" if "frame" in points else "system"
        if role not in points or "lat" not in points:
            return np.full(len(batch), self._stated_frame, dtype=object)
        cells = batch.texts(role)
        frames = {
            cell: self._frame(cell, role, batch.lines[cells.index(cell)]) for cell in list(set(cells))[:50]
        }
        return np.array([frames.get(cell, UNKNOWN_FRAME) for cell in cells], dtype=object)

    def _frame(self, cell: str, role: str, line: int) -> str:
        points, source = self._points, self._recipe.source
        frame = _frame_or_text(cell)
        if role == "system" and cell and not frame_called(cell):
            system = Statement(role, cell).system
            if system is None and source is None:
                raise InputError(
                    f"{points.path}, line {line}: {cell[:40]!r} in column "
                    f"{points.column(role).heading!r} is no "
                    "frame that is known; name the frame with --from, or give "
                    f"{flag('-', points.column(role))}"
                )
            frame = system.datum.label if system else cell
        if source is None:
            return frame or (
                UNKNOWN_FRAME if role == "frame" or points.first_cells(role) else self._stated_frame or ""
            )
        if cell and not is_same_frame(frame, source):
            self._warn_once(f"its frame is {cell}, but it is read as {source}, as `from` says")
        return ""

    def _warn_once(self, message: str) -> None:
        if message not in self._warned and len(self._warned) < 10:
            self._warned.add(message)
            log.warning("%s: %s", self._points.path, message)


@functools.lru_cache(maxsize=64)
def _frame_or_text(text: str) -> str:
    frame = frame_called(text) if ":" not in text else None
    return frame.name if frame else text


@functools.lru_cache(maxsize=64)
def _decimal_year(text: str) -> float:
    """Of a date written year first or as DD.MM.YYYY. Others, such as 01/02/2024, are not guessed: NaN."""
    if match := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        year, month, day = map(int, match.groups())
    elif match := re.match(r"(\d\d?)\.(\d\d?)\.(\d{4})", text):
        day, month, year = map(int, match.groups())
    else:
        return math.nan
    try:
        return decimal_year(datetime.date(year, month, day))
    except ValueError:
        return math.nan
