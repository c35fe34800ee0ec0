"""A site fit in words and figures, for the terminal and for the report."""

import math
from collections.abc import Iterator

import numpy as np

from ..calibration.model import CONFORMAL_MODELS, HorizontalFit, describe_sigma0
from ..text.labels import plural
from .site import SiteFit
from .verdict import FitCheck

PLAN_HEADINGS = ("North", "East", "Length", "If left out")
_USES = {(True, True): "hv", (True, False): "h", (False, True): "v", (False, False): "check"}


def fit_facts(fit: SiteFit) -> Iterator[tuple[str, str]]:
    system, unit = fit.reference.system, fit.reference.system.unit
    yield "Base system", fit.recipe.to or "" if fit.is_local else system.title
    if fit.horizontal and (plan := fit.calibration.horizontal):
        yield "Horizontal fit", f"{plan.model}, {redundancy(fit.horizontal)}"
        yield from _shape(plan)
        north, east = (target - origin for target, origin in zip(plan.target, plan.origin, strict=True))
        yield "Shift", f"{north:+.4f} {unit} north, {east:+.4f} {unit} east, at the centroid"
    if fit.vertical and (level := fit.calibration.vertical):
        yield "Vertical fit", f"{level.model}, {redundancy(fit.vertical)}"
        yield "Height offset", f"{level.offset:+.4f} {unit}, giving {level.kind} heights"
        if level.model == "plane":
            north, east = level.tilt_ppm
            yield "Tilt", f"{math.hypot(north, east):.1f} ppm ({north:+.1f} north, {east:+.1f} east)"
    length, width = (2 * half for half in fit.calibration.control.half_sides)
    yield "Trusted within", f"{length:.0f} {unit} by {width:.0f} {unit} around the control"


def residual_table(fit: SiteFit) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. The figures are millimetres, control minus fitted."""
    headings, columns = ["Point", "Use"], []
    if plan := fit.horizontal:
        headings += PLAN_HEADINGS
        columns += plan_columns(plan)
    if level := fit.vertical:
        headings += ["Height", "If left out"]
        columns += [_millimetres(values[:, 0], "+") for values in (level.residuals_m, level.misses_m)]
    marks = fit.marks
    uses = [_USES[pair] for pair in zip(marks.in_plan.tolist(), marks.in_height.tolist(), strict=True)]
    return headings, [list(row) for row in zip(marks.names, uses, *columns, strict=True)]


def plan_columns(plan: FitCheck) -> list[list[str]]:
    lengths = [_millimetres(np.hypot(*pairs.T), "") for pairs in (plan.residuals_m, plan.misses_m)]
    return [*(_millimetres(axis, "+") for axis in plan.residuals_m.T), *lengths]


def _millimetres(values_m: np.ndarray, sign: str) -> list[str]:
    return ["" if math.isnan(value) else f"{value * 1000:{sign}z.1f}" for value in values_m.tolist()]


def redundancy(check: FitCheck) -> str:
    count = int(check.used.sum())
    points = f"{count} {plural('point', count)}"
    return f"{points}, redundancy {check.freedom}, {describe_sigma0(check.sigma0_m)}"


def _shape(fit: HorizontalFit) -> Iterator[tuple[str, str]]:
    fixed = ", fixed" if fit.model in ("shift", "rigid") else ""
    yield "Scale", f"{fit.scale:.8f} ({(fit.scale - 1) * 1e6:+z.1f} ppm{fixed})"
    yield "Rotation", f'{fit.rotation_deg:+z.6f}° ({fit.rotation_deg * 3600:+z.1f}"), clockwise positive'
    if fit.model not in CONFORMAL_MODELS:
        north, east = (complex(fit.northing_terms[axis], fit.easting_terms[axis]) for axis in (0, 1))
        shear_arcsec = math.degrees(np.angle(east / north / 1j)) * 3600
        scales = f"{(abs(north) - 1) * 1e6:+.1f} ppm north, {(abs(east) - 1) * 1e6:+.1f} ppm east"
        yield "Axes", f'{scales}, shear {shear_arcsec:+.1f}"'
