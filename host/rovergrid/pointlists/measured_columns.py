"""The further columns of a rover's points, when those are converted: none is dropped, and none left stale."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict

import numpy as np

from ..arrays import Floats
from ..text.labels import plural
from .batch import Batch
from .fixes import FIX_ROLES, SHIFT_HEADINGS
from .reader import PointList
from .stakes import Places, Stakes
from .writing import HEADING_OF_ROLE, number_cells, text_cells

log = logging.getLogger("rovergrid")

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_CARRIED_NUMBERS = (
    "spread_horizontal_m",
    "spread_vertical_m",
    "correction_age_s",
    "sigma_horizontal_m",
    "sigma_vertical_m",
    "hdop",
    *SHIFT_HEADINGS,
)
_MOST_TABLES = 20


def is_measured(points: PointList) -> bool:
    """Whether it is the CSV of `rovergrid points`, or what `convert` has made of one."""
    return points.is_ours and None not in map(points.place_of, ("epochs", "spread_horizontal_m"))


class MeasuredColumns:
    """With `keeps_observations`, the points come from their raw positions, and those go out again."""

    def __init__(self, points: PointList, *, keeps_observations: bool) -> None:
        self._points = points
        self._keeps_observations = keeps_observations
        self._stakes = Stakes(points)
        self._counts: Counter[str] = Counter()  # by the table that measured them
        self._moves: dict[str, Floats] = defaultdict(
            lambda: np.full(2, np.nan)
        )  # the greatest, across and up
        self._unit = ""

    def columns(self, batch: Batch, after: Places, frames: list[str]) -> dict[str, list[str]]:
        """By their headings. `frames` are those that the raw positions were taken to be in."""
        points = self._points
        northing, easting, height = (
            points.own_numbers(batch, axis) for axis in ("northing", "easting", "height")
        )
        unit, kind = (np.array(batch.texts(role), dtype=object) for role in ("unit", "height_kind"))
        before = Places(northing + 1j * easting, height, unit, kind)
        antenna_m = (
            batch.numbers("antenna_height") if self._keeps_observations else np.full(len(batch), np.nan)
        )
        columns = self._stakes.columns(batch, before, after, antenna_m)
        for heading in _CARRIED_NUMBERS:
            if (at := points.place_of(heading)) is not None:
                columns[heading] = text_cells(list(map(_with_point, batch.column(at))))
        tables = self._measuring_tables(batch)
        if not self._keeps_observations:
            return {heading: cells for heading, cells in columns.items() if heading not in SHIFT_HEADINGS}
        self._note_moves(tables, before, after)
        columns |= {HEADING_OF_ROLE[role]: number_cells(batch.numbers(role), role) for role in FIX_ROLES}
        return columns | {
            "frame": text_cells(frames),
            "table_id": [""] * len(batch),
            "measured_table_id": tables,
        }

    def report(self) -> None:
        self._stakes.report()
        for table_id, count in self._counts.items():
            across, up = self._moves[table_id]
            moves = [
                f"{value:.3f} {self._unit} {way}" for value, way in ((across, "across"), (up, "in height"))
            ]
            told = " and ".join(move for move in moves if not move.startswith("nan"))
            log.log(
                logging.WARNING if len(self._counts) > 1 else logging.INFO,
                "%d %s of table %s: %s",
                *(count, plural("point", count), table_id or "unknown"),
                f"moved by up to {told}" if told else "not comparable with the earlier coordinates",
            )
        if len(self._counts) > 1:
            log.warning("they are in one grid now; if they are of two sites, keep those in separate jobs")

    def _measuring_tables(self, batch: Batch) -> list[str]:
        at = self._points.place_of("measured_table_id")
        stated = batch.column(at) if at is not None else [""] * len(batch)
        return text_cells(
            [first or other for first, other in zip(stated, batch.texts("table_id"), strict=True)]
        )

    def _note_moves(self, tables: list[str], before: Places, after: Places) -> None:
        self._unit = after.unit[0].partition("/")[0]
        moves = np.abs([after.plan - before.plan, after.height - before.height])
        moves[:, before.unit != after.unit] = np.nan
        for table_id in dict.fromkeys(tables):
            if table_id in self._counts or len(self._counts) < _MOST_TABLES:
                rows = np.array(tables) == table_id
                self._counts[table_id] += int(rows.sum())
                self._moves[table_id] = np.fmax(self._moves[table_id], np.fmax.reduce(moves[:, rows], axis=1))


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
