"""A design and the differences from it, when the measured points have been computed anew."""

from __future__ import annotations

import logging
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rovergrid_core.protocol import DEFAULT_TOLERANCES_E4, SAME_GRID_UNITS, TOLERANCES

from ..arrays import Bools, Floats, Texts
from .batch import Batch
from .fixes import MAX_ANTENNA_M
from .lengths import SystemUnits
from .reader import PointList
from .writing import number_cells, text_cells

log = logging.getLogger("rovergrid")

_AXES = ("northing", "easting", "height")
_DEFAULT_TOLERANCE = DEFAULT_TOLERANCES_E4[TOLERANCES.index("check")] / 10_000  # where a point states none
_UNMOVED = 0.001  # the board and the reference differ by up to half of this
_LEAST_SPREAD = 1.0  # of the points that give the turn between two grids
_MOST_MARKS = 100_000


@dataclass(frozen=True)
class Places:
    """Of a batch's points in one grid. `plan` is northing + i·easting."""

    plan: np.ndarray
    height: Floats
    unit: Texts
    height_kind: Texts


class Stakes:
    """A design is part of what was observed, so it stays, and the differences follow the point.

    It goes along with the point into another grid, and that of a check shot goes along with its mark.
    """

    def __init__(self, points: PointList) -> None:
        self._points = points
        self._marks: dict[
            object, tuple[complex, float]
        ] = {}  # as they are now, by serial and by what they were
        self._unturned = 0

    def columns(self, batch: Batch, before: Places, after: Places, antenna_m: Floats) -> dict[str, list[str]]:
        """By their headings, and only those that the list has."""

        def numbers(heading: str) -> Floats:
            return self._points.own_numbers(batch, heading)

        old_design = numbers("design_northing") + 1j * numbers("design_easting")
        move = after.plan - before.plan
        is_near = (before.unit == after.unit) & (np.abs(move) <= SAME_GRID_UNITS)
        turn = np.where(is_near, 1, self._turns(batch, before, after))
        design = np.where(is_near, old_design, after.plan - turn * (before.plan - old_design))
        design_height = _design_heights(numbers("design_height"), before, after, is_near)
        self._follow_marks(batch, before, after, (old_design, design, design_height))
        self._unturned += int(np.sum(np.isfinite(old_design + after.plan) & np.isnan(design)))

        delta, delta_height = after.plan - design, after.height - design_height
        bearing_deg = numbers("line_bearing_deg")
        along = np.where(np.abs(move) < _UNMOVED, 0, move * np.exp(-1j * np.radians(bearing_deg)))
        line = numbers("line_station") + 1j * numbers("line_offset")
        line = np.where(is_near, line + along, line * np.abs(turn))
        tolerance = numbers("design_tolerance") * np.where(before.unit == after.unit, 1, np.abs(turn))
        found = {
            **_by_axis("design", design, design_height),
            **_by_axis("delta", delta, delta_height),
            "line_station": line.real,
            "line_offset": line.imag,
            "line_bearing_deg": (bearing_deg + np.degrees(np.angle(turn))) % 360,
            "design_tolerance": tolerance,
            "design_offset": numbers("design_offset") * np.abs(turn),
        }
        columns = {heading: number_cells(values, heading) for heading, values in found.items()}
        limit = np.nan_to_num(tolerance, nan=_DEFAULT_TOLERANCE)
        is_off = ~(np.abs(delta) <= limit) | (
            np.isfinite(design_height) & ~(np.abs(delta_height) <= 2 * limit)
        )
        change = np.abs(delta - numbers("delta_northing") - 1j * numbers("delta_easting"))
        is_judged = np.isfinite(design) & ~(
            np.fmax(change, np.abs(delta_height - numbers("delta_height"))) < _UNMOVED
        )
        columns["flags"] = self._flags(batch, is_judged, is_off, antenna_m)
        return {
            heading: cells for heading, cells in columns.items() if self._points.place_of(heading) is not None
        }

    def report(self) -> None:
        if self._unturned:
            log.warning(
                "%s: %d designs are left blank; it takes two points of a table to turn them into this grid",
                *(self._points.path, self._unturned),
            )

    def _turns(self, batch: Batch, before: Places, after: Places) -> np.ndarray:
        """The scale and the rotation from each point's old grid to the new, as the points show it."""
        turns = np.full(len(batch), complex(np.nan, np.nan))
        grids = defaultdict(list)
        for row, grid in enumerate(zip(batch.texts("table_id"), batch.texts("zone"), strict=True)):
            if np.isfinite(before.plan[row] + after.plan[row]):
                grids[grid].append(row)
        for rows in grids.values():
            old, new = (places.plan[rows] - places.plan[rows].mean() for places in (before, after))
            if np.abs(old).max() >= _LEAST_SPREAD:
                turn = np.vdot(old, new) / np.vdot(old, old)
                is_similar = np.abs(new - turn * old).max() < 0.01 * np.abs(new).max()  # and not mirrored
                turns[rows] = turn if is_similar else turns[rows]
        return turns

    def _follow_marks(
        self, batch: Batch, before: Places, after: Places, designs: tuple[np.ndarray, np.ndarray, Floats]
    ) -> None:
        """Changes the last two of `designs`. Without a serial, a mark is known by its name and place."""
        old_design, design, design_height = designs
        serials, marks = (self._points.own_numbers(batch, heading) for heading in ("serial", "design_serial"))
        at, move = self._points.place_of("design_name"), after.plan - before.plan
        design_names = batch.column(at) if at is not None else [""] * len(batch)
        for row, name in enumerate(batch.texts("name")):
            key = marks[row] if marks[row] > 0 else (design_names[row], old_design[row])
            if key in self._marks:
                design[row], height = self._marks[key]
                design_height[row] = height if np.isfinite(design_height[row]) else np.nan
            elif marks[row] >= 0 and design[row] == old_design[row] and abs(move[row]) >= _UNMOVED:
                design[row] += move[row]  # as its mark would have, which is not in the list
                design_height[row] += after.height[row] - before.height[row]
            if len(self._marks) < 2 * _MOST_MARKS and np.isfinite(after.plan[row]):
                for known_as in filter(lambda key: key == key, (serials[row], (name, before.plan[row]))):
                    self._marks[known_as] = after.plan[row], after.height[row]

    def _flags(self, batch: Batch, is_judged: Bools, is_off: Bools, antenna_m: Floats) -> list[str]:
        cells = []
        for row, cell in enumerate(self._points.labels(batch, "flags")):
            verdicts = {"off-design": is_off[row]} if is_judged[row] else {}
            if np.isfinite(antenna_m[row]):
                verdicts["antenna"] = not 0 <= antenna_m[row] <= MAX_ANTENNA_M
            flags = [flag for flag in cell.split() if verdicts.get(flag, True)]
            cells.append(
                " ".join(dict.fromkeys(flags + [flag for flag, is_set in verdicts.items() if is_set]))
            )
        return text_cells(cells)


def _by_axis(kind: str, plan: np.ndarray, height: Floats) -> dict[str, Floats]:
    plan = np.where(np.isfinite(plan), plan, complex(np.nan, np.nan))
    return {
        f"{kind}_{axis}": values for axis, values in zip(_AXES, (plan.real, plan.imag, height), strict=True)
    }


def _design_heights(old: Floats, before: Places, after: Places, is_near: Bools) -> Floats:
    """They stay, in the new unit, unless another grid brings heights of another kind."""
    lengths_m = {label: SystemUnits.of_label(label).height.length_m for label in {*before.unit, *after.unit}}
    ratio = np.array(
        [lengths_m[old] / lengths_m[new] for old, new in zip(before.unit, after.unit, strict=True)]
    )
    is_carried = (
        ~is_near & (before.height_kind != after.height_kind) & np.isfinite(before.height + after.height)
    )
    return np.where(is_carried, after.height - (before.height - old) * ratio, old * ratio)
