"""From control points to a calibrated recipe."""

from __future__ import annotations

import dataclasses
import logging
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..calibration.adjustment import Adjustment, Points, adjust_horizontal, adjust_vertical, spreads
from ..calibration.basis import basis_of
from ..calibration.model import (
    HORIZONTAL_MODELS,
    MAX_SCALE,
    MIN_SCALE,
    VERTICAL_MODELS,
    Calibration,
    ControlBox,
    HorizontalFit,
)
from ..chain.ends import pin_system
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.area import Area
from ..heights import pin_height_model
from ..pointlists.fixes import MAX_ANTENNA_M, Fixes
from ..pointlists.options import Reading
from ..recipe import Recipe
from ..text.files import StrPath
from .control import list_names, read_control
from .distances import Distances
from .marks import Marks, locate_marks, refuse_misread_control
from .refitting import kept_box, shifted_level, shifted_plan
from .sources import Measured
from .verdict import FitCheck, check_fit, horizontal_warnings, vertical_warnings

log = logging.getLogger("rovergrid")

MIN_MARGIN_M = 250
# A shift has no rotation or scale whose error would grow with distance.
SHIFT_MARGIN_M = 1000
# The table reaches this far beyond the trusted rectangle, so that a fix there is flagged and not lost.
AREA_MARGIN_M = 2000
MAX_SITE_DEG = 5

_LOCAL_PROJECTION = re.compile(r"\+proj=tmerc \+lat_0=\S+ \+lon_0=\S+ \+k=1 \+datum=WGS84 \+units=\S+")


@dataclass(frozen=True, kw_only=True)
class SiteFit:
    """The calibrated recipe, and how well it fits the control."""

    recipe: Recipe
    calibration: Calibration
    reference: Reference  # without the calibration
    is_local: bool  # whether the base system is a projection made for the site
    marks: Marks
    horizontal: FitCheck | None
    vertical: FitCheck | None
    warnings: tuple[str, ...]

    def save(self, path: StrPath) -> None:
        """Write the recipe."""
        self.recipe.save_portable(path)


def calibrate(
    control: StrPath,
    recipe: Recipe | StrPath,
    *,
    measured: Measured | None = None,
    model: str | None = None,
    vertical: str | None = None,
    check: Collection[str] = (),
    scale: float | str | None = None,
    unit: str | None = None,
    height_kind: str = "normal",
    margin_m: float | None = None,
    horizontal_limit_m: float = 0.03,
    vertical_limit_m: float = 0.05,
    columns: str | None = None,
    measured_columns: str | None = None,
    takes_antenna_height: bool = True,
    **reading: Unpack[Reading],
) -> SiteFit:
    """Fit `recipe` to the control. See docs/calibration.md.

    A shift goes on top of a calibration that the recipe has, and any other fit takes its place.
    """
    recipe = Recipe.of(recipe)
    if not all(0 < length_m < math.inf for length_m in (margin_m or 1, horizontal_limit_m, vertical_limit_m)):
        raise InputError("the margin and the limits must be positive lengths in metres")
    points = read_control(
        control,
        recipe,
        measured=measured,
        check=check,
        columns=columns,
        measured_columns=measured_columns,
        reading=reading,
    )
    if takes_antenna_height and measured is not None:
        recipe = _with_antenna_height(recipe, points.fixes)
    is_local = recipe.to is None or bool(_LOCAL_PROJECTION.fullmatch(recipe.to))
    base = _base_recipe(recipe, points.fixes, unit, is_local)
    reference = Reference(base)
    unit_m = reference.system.unit_m
    marks = locate_marks(points, reference)
    model = model or ("none", "shift", "rigid", "similarity")[min(int(marks.in_plan.sum()), 3)]
    vertical = vertical or ("offset" if marks.in_height.any() else "none")
    _check_choices(model, vertical, scale)
    marks = dataclasses.replace(
        marks, in_plan=marks.in_plan & (model != "none"), in_height=marks.in_height & (vertical != "none")
    )
    refuse_misread_control(points, marks, reference, is_local=is_local)
    warnings = [*points.doubts, *_height_warnings(points.fixes, marks, base)]

    earlier = _kept_calibration(recipe, base, model, scale, warnings)
    plan = level = None
    horizontal_fit, vertical_fit = (earlier.horizontal, earlier.vertical) if earlier else (None, None)
    placed = marks.base
    if model != "none":
        ground_scale = _ground_scale(marks, base, exact=scale == "ground")
        adjusted = _fit_plan(
            model, marks, horizontal_fit, unit_m, ground_scale if scale == "ground" else float(scale or 1)
        )
        horizontal_fit = shifted_plan(horizontal_fit, adjusted.fit) if horizontal_fit else adjusted.fit
        northing, easting = horizontal_fit.apply(marks.base.real, marks.base.imag)
        placed = northing + 1j * easting
        residuals = np.stack([marks.site.real - northing, marks.site.imag - easting], axis=1)
        plan = check_fit(adjusted, marks.names, marks.in_plan, residuals, unit_m, horizontal_limit_m)
        warnings += [
            *plan.warnings,
            *horizontal_warnings(adjusted.fit, marks, ground_scale, is_local=is_local),
        ]
    if vertical != "none":
        rows, corrections = marks.in_height, marks.height - marks.base_height
        under = vertical_fit if vertical == "offset" else None
        left = corrections - (under.correction(marks.base.real, marks.base.imag) if under else 0)
        levelled = adjust_vertical(
            vertical, marks.base[rows], left[rows], marks.weights[rows], unit_m, height_kind
        )
        vertical_fit = shifted_level(under, levelled.fit) if under else levelled.fit
        residuals = (corrections - vertical_fit.correction(marks.base.real, marks.base.imag))[:, None]
        level = check_fit(levelled, marks.names, rows, residuals, unit_m, vertical_limit_m)
        warnings += [
            *level.warnings,
            *vertical_warnings(vertical_fit, marks, unit_m, has_height_model=base.geoid != "none"),
        ]

    # A far benchmark does not vouch for a rotation that was found on a small site.
    turns = model not in ("none", "shift")
    bounding = marks.in_plan if turns else marks.in_plan | marks.in_height
    least_margin_m = MIN_MARGIN_M if turns or vertical == "plane" else SHIFT_MARGIN_M
    box, base_box = (
        control_box(grid[bounding], unit_m, margin_m, least_margin_m) for grid in (placed, marks.base)
    )
    keeps_bounds = (
        earlier is not None and (earlier.horizontal is not None or model == "none") and margin_m is None
    )
    if earlier and keeps_bounds:
        box = kept_box(earlier, horizontal_fit)
    calibration = Calibration(horizontal=horizontal_fit, vertical=vertical_fit, control=box)
    calibrated = base.replace(
        area=recipe.area
        if _keeps_area(recipe) or (keeps_bounds and recipe.area)
        else _area_of(base_box, reference, points.fixes),
        calibration=calibration.to_dict()
        | {"made_with": basis_of(base, with_heights=vertical_fit is not None)},
    )
    Calibration.from_recipe(calibrated)  # never hand out a recipe that cannot be read
    return SiteFit(
        recipe=calibrated,
        calibration=calibration,
        reference=reference,
        is_local=is_local,
        marks=marks,
        horizontal=plan,
        vertical=level,
        warnings=tuple(warnings),
    )


def _with_antenna_height(recipe: Recipe, fixes: Fixes) -> Recipe:
    """A recipe that names none takes the one that all the measured marks have."""
    height_m = float(fixes.antenna_height_m[0])
    if recipe.antenna_height_m or not 0 < height_m <= MAX_ANTENNA_M or np.ptp(fixes.antenna_height_m) > 1e-4:
        return recipe
    log.info("The recipe takes the antenna height of the measured marks, %g m.", height_m)
    return recipe.replace(antenna_height_m=height_m)


def _kept_calibration(
    recipe: Recipe, base: Recipe, model: str, scale: float | str | None, warnings: list[str]
) -> Calibration | None:
    """The recipe's own, if the new fit goes on top of it. Either way, that is added to `warnings`."""
    if not recipe.calibration:
        return None
    is_kept = model in ("shift", "none") and scale is None and base.to == recipe.to
    earlier = Calibration.from_recipe(
        recipe if is_kept else recipe.replace(calibration=_without_basis(recipe))
    )
    assert earlier
    fate = "goes on top of" if is_kept else "takes the place of"
    warnings.append(f"this fit {fate} the recipe's earlier calibration: {earlier.description}")
    return earlier if is_kept else None


def _without_basis(recipe: Recipe) -> dict[str, object]:
    """Calibrating again is the way out when the recipe has changed under its calibration."""
    return {key: value for key, value in recipe.calibration.items() if key != "made_with"}


def _keeps_area(recipe: Recipe) -> bool:
    """The user's own area stays; one that came with an earlier calibration is found anew."""
    return recipe.area is not None and not recipe.calibration


def _base_recipe(recipe: Recipe, fixes: Fixes, unit: str | None, is_local: bool) -> Recipe:
    """Self-contained and without a calibration, its datum operation fixed for the site."""
    around = Area.around(fixes.lat_deg, fixes.lon_deg, AREA_MARGIN_M)
    if (
        max(
            around.north_deg - around.south_deg,
            around.width_deg * math.cos(math.radians(around.centre_deg[0])),
        )
        > MAX_SITE_DEG
    ):
        raise InputError(f"the control spans {around}, over {MAX_SITE_DEG}° of arc; check lat and lon")
    if unit is not None and not is_local:
        raise InputError(f"--unit is for a site without --to; {recipe.to} has its own unit")
    to = recipe.to
    if to is None or unit is not None:
        lat_deg, lon_deg = around.centre_deg
        to = f"+proj=tmerc +lat_0={lat_deg:.5f} +lon_0={lon_deg:.5f} +k=1 +datum=WGS84 +units={unit or 'm'}"
    elif (
        not _keeps_area(recipe)
        and (usual := Reference(recipe.replace(area=None, calibration={})).chain().placing.widest_area)
        and not usual.overlaps(around)
    ):
        raise InputError(
            f"the control, at {around} (S,W,N,E), is far outside the area of {to}; check lat and lon"
        )
    if to.lower() == "utm":  # site coordinates do not tell their zone, so the way back needs it named
        to = f"utm:{Reference(Recipe(to=to, geoid='none')).convert(*around.centre_deg, 0).zone[0].lower()}"
    base = recipe.replace(to=to, area=recipe.area if _keeps_area(recipe) else around, calibration={})
    return pin_height_model(pin_system(base))


def _check_choices(model: str, vertical: str, scale: float | str | None) -> None:
    for given, choices in ((model, tuple(HORIZONTAL_MODELS)), (vertical, VERTICAL_MODELS)):
        if given not in (*choices, "none"):
            raise InputError(f"unknown model {given!r}; choose {', '.join(choices)} or none")
    if model == vertical == "none":
        raise InputError(
            "nothing to fit: a point needs northing and easting, or both h and height, and not be a check"
        )
    if scale is not None and model not in ("shift", "rigid"):
        raise InputError(f"--scale fixes the scale of --model shift or rigid, but the model is {model}")
    if scale not in (None, "ground") and (
        isinstance(scale, str) or not MIN_SCALE <= (scale or 0) <= MAX_SCALE
    ):
        raise InputError(f"--scale {scale}: expected a factor such as 0.9996, or `ground`")


def _fit_plan(
    model: str, marks: Marks, under: HorizontalFit | None, unit_m: float, scale: float
) -> Adjustment[HorizontalFit]:
    """Of what `under` gives, if there is one."""
    rows = marks.in_plan
    base = marks.base[rows]
    if under:
        northing, easting = under.apply(base.real, base.imag)
        base = northing + 1j * easting
    adjusted = adjust_horizontal(model, base, marks.site[rows], marks.weights[rows], unit_m, scale)
    if adjusted.fit.determinant <= 0 or not MIN_SCALE <= adjusted.fit.scale <= MAX_SCALE:
        raise InputError(
            f"the {model} fit mirrors the site or has an absurd scale ({adjusted.fit.scale:.4g}); "
            "check the control's names, unit and columns"
        )
    return adjusted


def _height_warnings(fixes: Fixes, marks: Marks, recipe: Recipe) -> Iterator[str]:
    if lost := np.flatnonzero(np.isfinite(marks.height) & np.isnan(marks.base_height)).tolist():
        names = list_names([marks.names[row] for row in lost])
        yield f"no GNSS height at {names}: h is missing, or the height model does not reach there"
    antenna_m = fixes.antenna_height_m
    if not np.any(np.abs(antenna_m - recipe.antenna_height_m) < 1e-4):
        yield (
            f"the control was measured with an antenna height of {np.median(antenna_m):g} m, but the recipe "
            f"has {recipe.antenna_height_m:g} m; give --antenna-height for the pole that the rover will use"
        )


def _ground_scale(marks: Marks, recipe: Recipe, *, exact: bool) -> float:
    """From base distances to those on the ground. Unless `exact`, the geoid's height (17 ppm) is left out."""
    centre = marks.base[marks.in_plan].mean() if marks.in_plan.any() else marks.base.mean()
    heights = marks.base_height[np.isfinite(marks.base_height)]
    if exact and not heights.size:
        raise InputError("--scale ground needs the control's GNSS heights, in the column h")
    distances = Distances(recipe, geoid_height_m=None if exact else 0)
    height = heights.mean() * distances.system.unit_m / distances.height_unit_m if heights.size else 0
    return 1 / distances.at((centre.real, centre.imag, height)).combined_scale


def control_box(points: Points, unit_m: float, margin_m: float | None, least_margin_m: float) -> ControlBox:
    """Along the points' main direction. Without a margin, each side moves out by half their extent."""
    bearing_deg = round(spreads(points, np.ones(len(points)))[2], 3)
    turn = np.exp(1j * math.radians(bearing_deg))
    along, across = (points / turn).real, (points / turn).imag
    centre = turn * complex(along.min() + along.max(), across.min() + across.max()) / 2
    half_along, half_across = (
        round(half + (margin_m / unit_m if margin_m else max(half, least_margin_m / unit_m)), 3)
        for half in (float(np.ptp(along)) / 2, float(np.ptp(across)) / 2)
    )
    return ControlBox(
        centre=(round(float(centre.real), 3), round(float(centre.imag), 3)),
        bearing_deg=bearing_deg,
        half_sides=(half_along, half_across),
    )


def _area_of(base_box: ControlBox, reference: Reference, fixes: Fixes) -> Area:
    route = reference.route(fixes.frame[0] or None)
    northing, easting = base_box.corners()
    on_ellipsoid_m, year = np.zeros(4), np.full(4, float(reference.recipe.years[0]))
    lat_deg, lon_deg = route.reversed().forward(northing, easting, on_ellipsoid_m, year)
    known = np.isfinite(lat_deg)
    area = Area.around(
        np.append(fixes.lat_deg, lat_deg[known]), np.append(fixes.lon_deg, lon_deg[known]), AREA_MARGIN_M
    )
    for limits in route.limits:
        area = area.within(limits) or area
    return area
