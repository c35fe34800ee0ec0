"""The control in the base grid, checked for the mistakes that a fit would hide."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..calibration.adjustment import Points
from ..calibration.diagnosis import axes_are_swapped, height_unit_factor, unit_factor
from ..chain.reference import Reference
from ..errors import InputError
from ..pointlists.lengths import SystemUnits
from .control import Control, list_names

# Occupations of one mark that lie further than this from their mean are not averaged.
MAX_REPEAT_MISS_M = 0.05


@dataclass(frozen=True, kw_only=True)
class Marks:
    """The measured marks, in the grid's unit. Points are northing + i·easting; NaN is not known."""

    names: list[str]
    base: Points  # from GNSS, without a calibration
    base_height: Floats
    site: Points  # as the control gives them
    height: Floats
    weights: Floats
    in_plan: Bools  # may serve the horizontal fit
    in_height: Bools  # may serve the vertical fit


def locate_marks(control: Control, reference: Reference) -> Marks:
    grid = control.fixes.to_grid(reference)
    path, target = control.known_list.path, reference.target
    known = control.known_list.scaled_later(control.known, SystemUnits.of(target.unit, target.height_unit))
    fix_names = np.array(control.names, dtype=object)[control.mark_of_fix]
    if (lost := np.isnan(grid.northing)).any():
        raise InputError(
            f"{path}: no grid position for {list_names(list(fix_names[lost]))} ({grid.status[lost][0]}); "
            "check lat and lon, --from, --area and --epoch"
        )
    if len(zones := sorted(set(grid.zone))) > 1:
        raise InputError(f"{path}: the control lies in zones {' and '.join(zones)}; name one zone in --to")

    rows, owner = np.unique(control.mark_of_fix, return_inverse=True)
    in_grid_unit = reference.height_unit_m / reference.system.unit_m
    values = np.stack([grid.northing, grid.easting, grid.height * in_grid_unit])
    counts = np.array([np.bincount(owner, np.isfinite(axis)) for axis in values])
    sums = np.array([np.bincount(owner, np.nan_to_num(axis)) for axis in values])
    means = sums / np.where(counts > 0, counts, np.nan)
    misses_m = np.sqrt(np.nansum((values - means[:, owner]) ** 2, axis=0)) * reference.system.unit_m
    if misses_m.max() > MAX_REPEAT_MISS_M:
        raise InputError(
            f"{fix_names[misses_m.argmax()]!r} was measured more than once, up to {misses_m.max():.3f} m "
            "from the mean; remove or rename the wrong measurement"
        )
    site, height = (
        (known.numbers("northing") + 1j * known.numbers("easting"))[rows],
        known.numbers("height")[rows] * in_grid_unit,
    )
    return Marks(
        names=[control.names[row] for row in rows],
        base=means[0] + 1j * means[1],
        base_height=means[2],
        site=np.where(np.isfinite(site), site, complex(np.nan, np.nan)),
        height=height,
        weights=control.weights[rows],
        in_plan=control.serves_horizontally[rows] & np.isfinite(site),
        in_height=control.serves_vertically[rows] & np.isfinite(height + means[2]),
    )


def refuse_misread_control(control: Control, marks: Marks, reference: Reference, *, is_local: bool) -> None:
    """Stop at swapped axes or the wrong unit, which a fit would absorb."""
    known, system = control.known_list, reference.system
    base, site = marks.base[marks.in_plan], marks.site[marks.in_plan]
    if len(base) and axes_are_swapped(base, site, system.unit_m, same_origin=not is_local):
        north, east = (known.headings[known.index[role]] for role in ("northing", "easting"))
        raise InputError(
            f"{known.path}: northing and easting look swapped: the control fits far better the other way "
            f"round; exchange the columns, as with --columns northing={east},easting={north}"
        )
    if len(base) and (factor := unit_factor(base, site, system.unit_m, same_origin=not is_local)):
        found, flag = ("feet", "ft or --unit us-ft") if factor > 1 else ("metres", "m")
        advice = f"give --unit {flag}" if is_local else f"choose a system in {found}, or convert the control"
        raise InputError(f"{known.path}: the control looks to be in {found}, not {system.unit}; {advice}")
    heights = marks.base_height[marks.in_height], marks.height[marks.in_height]
    if marks.in_height.any() and (factor := height_unit_factor(*heights, system.unit_m)):
        raise InputError(
            f"{known.path}: the heights look to be in {'feet' if factor > 1 else 'metres'}; "
            f"give them in {reference.target.height_unit.name}, or name their unit with --height-unit"
        )
