"""Weighted least squares for the models, with what each point's residual is worth.

Points are complex here, northing + i·easting, so a factor m·exp(iθ) scales by m and turns clockwise by θ.
Formula numbers are those of the Greek course notes on GNSS surveying (2008).
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError
from .model import (
    CONFORMAL_MODELS,
    HORIZONTAL_MODELS,
    FloatPair,
    HorizontalFit,
    VerticalFit,
    polynomial_terms,
)

Points = NDArray[np.complex128]
Fit = TypeVar("Fit", HorizontalFit, VerticalFit)

MIN_POINTS = {
    "shift": 1,
    "rigid": 2,
    "similarity": 2,
    "affine": 3,
    "bilinear": 4,
    "quadratic": 6,
    "offset": 1,
    "plane": 3,
}
MIN_SPREAD_M = 1.0
MIN_WIDTH_RATIO = 0.01
# Of the centred and scaled design. Noise of a centimetre on a 100 m site lifts a singular figure, such as six
# points on a circle, to about 10⁴, so the limit must lie below that.
MAX_CONDITION = 1e3
# Where less than this share of a point's error reaches its residual, nothing checks the point.
_MIN_REDUNDANCY = 1e-6


@dataclass(frozen=True)
class Adjustment(Generic[Fit]):
    """Lengths are in the grid's unit. Residuals are control minus fitted, with one column for each axis."""

    fit: Fit
    residuals: Floats
    misses: Floats  # the residual that each point would have if it were left out; NaN if the rest cannot say
    gains: Floats  # by how much the weighted sum of squares would then fall
    freedom: int
    sigma0: float | None


def spreads(points: Points, weights: Floats) -> tuple[float, float, float]:
    """The rms spread along and across the points' main direction, and its bearing in degrees."""
    offsets = points - np.average(points, weights=weights)
    total = float(np.average(np.abs(offsets) ** 2, weights=weights))
    moment = complex(np.average(offsets**2, weights=weights))
    along, across = (math.sqrt(max(total + sign * abs(moment), 0) / 2) for sign in (1, -1))
    return along, across, math.degrees(np.angle(moment)) / 2


def adjust_horizontal(
    model: str, base: Points, site: Points, weights: Floats, unit_m: float = 1.0, scale: float = 1.0
) -> Adjustment[HorizontalFit]:
    """`scale` is the fixed scale of a shift or rigid fit."""
    _check_geometry(model, base, weights, unit_m)
    origin, target = (complex(np.average(points, weights=weights)) for points in (base, site))
    offsets = base - origin
    if model in CONFORMAL_MODELS:
        factor, design = _conformal(model, offsets, site - target, weights, scale)
        terms = np.array([factor, 1j * factor])
    else:
        columns, lengths = _scaled_design(model, offsets, weights, HORIZONTAL_MODELS[model])
        solution = _solve(columns, site - target, weights) / lengths
        target, terms = target + solution[0], solution[1:]
        design = _by_axis(np.hstack([columns, 1j * columns]))
    fit = HorizontalFit(
        model=model,
        origin=_pair(origin),
        target=_pair(target),
        northing_terms=tuple(terms.real.tolist()),
        easting_terms=tuple(terms.imag.tolist()),
    )
    northing, easting = fit.apply(base.real, base.imag)
    return _assess(
        fit, np.stack([site.real - northing, site.imag - easting], axis=1), design, weights, unit_m
    )


def adjust_vertical(
    model: str, base: Points, corrections: Floats, weights: Floats, unit_m: float = 1.0, kind: str = "normal"
) -> Adjustment[VerticalFit]:
    """An offset or a plane (4.5 to 4.9) through `corrections`: levelled heights minus base heights."""
    _check_geometry(model, base, weights, unit_m)
    origin = complex(np.average(base, weights=weights))
    columns, lengths = _scaled_design(model, base - origin, weights, 2 if model == "plane" else 0)
    offset, *tilt = (_solve(columns, corrections, weights) / lengths).tolist()
    fit = VerticalFit(model=model, kind=kind, offset=offset)
    if tilt:
        fit = dataclasses.replace(fit, origin=_pair(origin), tilt_ppm=(tilt[0] * 1e6, tilt[1] * 1e6))
    residuals = corrections - fit.correction(base.real, base.imag)
    return _assess(fit, residuals[:, None], columns[:, None, :], weights, unit_m)


def _pair(point: complex) -> FloatPair:
    return float(point.real), float(point.imag)


def _check_geometry(model: str, base: Points, weights: Floats, unit_m: float) -> None:
    if len(base) < MIN_POINTS[model]:
        raise InputError(
            f"the {model} model needs at least {MIN_POINTS[model]} points, and {len(base)} can be used; "
            "add control or choose a simpler model"
        )
    along, across, _ = spreads(base, weights)
    if MIN_POINTS[model] > 1 and along * unit_m < MIN_SPREAD_M:
        raise InputError(f"the points nearly coincide, so they cannot fix the {model} model; spread them out")
    if MIN_POINTS[model] > 2 and across < MIN_WIDTH_RATIO * along:
        simpler = "--vertical offset" if model == "plane" else "--model similarity"
        raise InputError(f"the points lie on one line, so they cannot fix the {model} model; use {simpler}")


def _conformal(
    model: str, base: Points, site: Points, weights: Floats, scale: float
) -> tuple[complex, Floats]:
    """The factor of (2.8) between centred points, and the design linearised at it."""
    factor = complex(scale)
    columns = [np.ones_like(base), 1j * np.ones_like(base)]
    if model != "shift":
        factor = complex(np.sum(weights * site * base.conj()) / np.sum(weights * np.abs(base) ** 2))
        turn = complex(np.exp(1j * np.angle(factor)))
        columns.append(1j * turn * base)
        if model == "rigid":
            factor = scale * turn
        else:
            columns.append(turn * base)
    return factor, _by_axis(np.stack(columns, axis=1))


def _by_axis(columns: NDArray[np.complexfloating]) -> Floats:
    """Shape (point, axis, parameter)."""
    return np.stack([columns.real, columns.imag], axis=1)


def _scaled_design(model: str, offsets: Points, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """A constant and `count` terms, each divided by the returned power of the points' rms radius."""
    radius = math.sqrt(np.average(np.abs(offsets) ** 2, weights=weights)) or 1.0
    terms = polynomial_terms(offsets.real / radius, offsets.imag / radius, 5)[:, :count]
    columns = np.column_stack([np.ones(len(offsets)), terms])
    if np.linalg.cond(columns) > MAX_CONDITION:
        raise InputError(
            f"the points lie on or near one curve, such as a circle, a cross or two lines, so they cannot "
            f"fix the {model} model; add a point off that curve or choose a simpler model"
        )
    return columns, radius ** np.array([0, 1, 1, 2, 2, 2][: count + 1], dtype=np.float64)


def _solve(columns: Floats, values: NDArray, weights: Floats) -> NDArray:
    root = np.sqrt(weights)
    return np.linalg.lstsq(columns * root[:, None], values * root, rcond=None)[0]


def _assess(fit: Fit, residuals: Floats, design: Floats, weights: Floats, unit_m: float) -> Adjustment[Fit]:
    """With L a point's block of the hat matrix, its leave-one-out miss is (I − L)⁻¹ r."""
    count, axes, parameters = design.shape
    weighted = (design * np.sqrt(weights)[:, None, None]).reshape(-1, parameters)
    basis = np.linalg.qr(weighted)[0].reshape(count, axes, parameters)
    redundancy = np.eye(axes) - basis @ basis.transpose(0, 2, 1)
    checked = np.linalg.eigvalsh(redundancy)[:, 0] > _MIN_REDUNDANCY
    misses = np.full_like(residuals, np.nan)
    misses[checked] = np.linalg.solve(redundancy[checked], residuals[checked, :, None])[..., 0]
    freedom = count * axes - parameters
    sigma0 = math.sqrt(np.sum(weights[:, None] * residuals**2) / freedom) if freedom else None
    fit = dataclasses.replace(fit, sigma0_m=None if sigma0 is None else round(sigma0 * unit_m, 7))
    return Adjustment(fit, residuals, misses, weights * np.sum(residuals * misses, axis=1), freedom, sigma0)
