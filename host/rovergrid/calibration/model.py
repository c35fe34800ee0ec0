"""A site calibration as a recipe stores it. docs/calibration.md describes the section.

Pairs are (northing, easting) in the grid's unit. "Base" coordinates are what the recipe gives without its
calibration. Formula numbers are those of the Greek course notes on GNSS surveying (2008).
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import InputError
from ..recipe import Recipe
from ..systems.section import Section
from .basis import check_basis

FloatPair = tuple[float, float]

# model: how many of the terms n, e, ne, n², e² it uses
HORIZONTAL_MODELS = {"shift": 2, "rigid": 2, "similarity": 2, "affine": 2, "bilinear": 3, "quadratic": 5}
CONFORMAL_MODELS = ("shift", "rigid", "similarity")
VERTICAL_MODELS = ("offset", "plane")
HEIGHT_KINDS = ("normal", "orthometric")
MIN_SCALE, MAX_SCALE = 0.1, 10.0

_MAX_COORDINATE = 1e9  # above any grid's, even in feet with a zone prefix
_MIN_HALF_SIDE = 10
_NEWTON_STEPS = 20
_NEWTON_DONE = 1e-7  # grid units: about ten times the rounding of the largest coordinates


def polynomial_terms(n: Floats, e: Floats, count: int) -> Floats:
    """The first `count` of n, e, ne, n², e², along the last axis."""
    return np.stack([n, e, n * e, n * n, e * e][:count], axis=-1)


@dataclass(frozen=True, kw_only=True)
class HorizontalFit:
    """site = target + Σ coefficient · term, the terms taken of base − origin (2.1 to 2.4)."""

    model: str
    origin: FloatPair
    target: FloatPair
    northing_terms: tuple[float, ...]
    easting_terms: tuple[float, ...]
    sigma0_m: float | None = None

    @property
    def scale(self) -> float:
        """At the origin; the root of the change of area where the axes differ."""
        return math.sqrt(abs(self.determinant))

    @property
    def determinant(self) -> float:
        return self.northing_terms[0] * self.easting_terms[1] - self.northing_terms[1] * self.easting_terms[0]

    @property
    def rotation_deg(self) -> float:
        """Clockwise, at the origin: site bearing = base bearing + rotation."""
        (nn, ne), (en, ee) = self.northing_terms[:2], self.easting_terms[:2]
        return math.degrees(math.atan2(en - ne, nn + ee))

    def apply(self, northing: Floats, easting: Floats) -> tuple[Floats, Floats]:
        terms = polynomial_terms(northing - self.origin[0], easting - self.origin[1], len(self.easting_terms))
        return self.target[0] + terms @ self.northing_terms, self.target[1] + terms @ self.easting_terms

    def invert(self, northing: Floats, easting: Floats) -> tuple[Floats, Floats]:
        """Newton's method from the origin; NaN where a polynomial has folded over."""
        a, b = ((*terms, 0.0, 0.0, 0.0) for terms in (self.northing_terms, self.easting_terms))
        n, e = np.zeros_like(northing), np.zeros_like(easting)
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                terms = polynomial_terms(n, e, len(self.easting_terms))
                miss_n = northing - self.target[0] - terms @ self.northing_terms
                miss_e = easting - self.target[1] - terms @ self.easting_terms
                nn, en = (c[0] + c[2] * e + 2 * c[3] * n for c in (a, b))
                ne, ee = (c[1] + c[2] * n + 2 * c[4] * e for c in (a, b))
                determinant = nn * ee - ne * en
                n = n + (ee * miss_n - ne * miss_e) / determinant
                e = e + (nn * miss_e - en * miss_n) / determinant
                if not np.any(np.hypot(miss_n, miss_e) > _NEWTON_DONE):
                    break
        found = (np.hypot(miss_n, miss_e) <= _NEWTON_DONE) & (determinant > 0)
        return np.where(found, n + self.origin[0], np.nan), np.where(found, e + self.origin[1], np.nan)

    @classmethod
    def from_dict(cls, entries: Any) -> HorizontalFit:
        keys = "model origin target scale rotation_deg northing_terms easting_terms sigma0_m"
        section = Section(entries, "calibration.horizontal", tuple(keys.split()))
        model = _choice(section, "model", HORIZONTAL_MODELS)
        if model in CONFORMAL_MODELS:
            scale = section.number("scale", MIN_SCALE, MAX_SCALE, 1)
            rotation_rad = math.radians(section.number("rotation_deg", -360, 360, 0))
            a, b = scale * math.cos(rotation_rad), scale * math.sin(rotation_rad)
            terms: list[tuple[float, ...]] = [(a, -b), (b, a)]
        else:
            count = HORIZONTAL_MODELS[model]
            terms = [
                section.numbers(f"{axis}_terms", count, _MAX_COORDINATE) for axis in ("northing", "easting")
            ]
        fit = cls(
            model=model,
            origin=_pair(section, "origin"),
            target=_pair(section, "target"),
            northing_terms=terms[0],
            easting_terms=terms[1],
            sigma0_m=_sigma0_m(section),
        )
        section.refuse_unread(f"in the {model} model")
        if not 0.99 * MIN_SCALE**2 <= fit.determinant <= 1.01 * MAX_SCALE**2:
            raise InputError(
                f"[{section.title}]: the terms mirror or collapse the grid; are the axes swapped?"
            )
        return fit

    def to_dict(self) -> dict[str, Any]:
        entries: dict[str, Any] = {"model": self.model, "origin": self.origin, "target": self.target}
        if self.model in CONFORMAL_MODELS:
            entries |= {"scale": self.scale, "rotation_deg": self.rotation_deg}
        else:
            entries |= {"northing_terms": self.northing_terms, "easting_terms": self.easting_terms}
        return _plain(entries | {"sigma0_m": self.sigma0_m})


@dataclass(frozen=True, kw_only=True)
class VerticalFit:
    """site height = base height + offset + tilt · (base − origin): (4.9) with the sign of a correction."""

    model: str
    kind: str
    offset: float
    origin: FloatPair = (0.0, 0.0)
    tilt_ppm: FloatPair = (0.0, 0.0)
    sigma0_m: float | None = None

    def correction(self, northing: Floats, easting: Floats) -> Floats:
        north_ppm, east_ppm = self.tilt_ppm
        rise = north_ppm * (northing - self.origin[0]) + east_ppm * (easting - self.origin[1])
        return self.offset + rise * 1e-6

    @classmethod
    def from_dict(cls, entries: Any) -> VerticalFit:
        keys = ("model", "kind", "offset", "origin", "tilt_ppm", "sigma0_m")
        section = Section(entries, "calibration.vertical", keys)
        model = _choice(section, "model", VERTICAL_MODELS)
        fit = cls(
            model=model,
            kind=_choice(section, "kind", HEIGHT_KINDS),
            offset=section.number("offset", -40_000, 40_000),
            origin=_pair(section, "origin") if model == "plane" else (0.0, 0.0),
            tilt_ppm=_pair(section, "tilt_ppm") if model == "plane" else (0.0, 0.0),
            sigma0_m=_sigma0_m(section),
        )
        section.refuse_unread(f"in the {model} model")
        return fit

    def to_dict(self) -> dict[str, Any]:
        entries: dict[str, Any] = {"model": self.model, "kind": self.kind, "offset": self.offset}
        if self.model == "plane":
            entries |= {"origin": self.origin, "tilt_ppm": self.tilt_ppm}
        return _plain(entries | {"sigma0_m": self.sigma0_m})


@dataclass(frozen=True, kw_only=True)
class ControlBox:
    """The rectangle, in site coordinates, in which the calibration is trusted."""

    centre: FloatPair
    bearing_deg: float  # of its first axis
    half_sides: FloatPair  # along that axis and across it

    def coordinates(self, northing: Floats, easting: Floats) -> tuple[Floats, Floats]:
        offset = complex(*self.centre)
        turned = (northing + 1j * easting - offset) * np.exp(-1j * math.radians(self.bearing_deg))
        return turned.real / self.half_sides[0], turned.imag / self.half_sides[1]

    def corners(self) -> tuple[Floats, Floats]:
        along, across = self.half_sides
        local = along * np.array([1, -1, -1, 1]) + 1j * across * np.array([1, 1, -1, -1])
        corners = complex(*self.centre) + local * np.exp(1j * math.radians(self.bearing_deg))
        return corners.real, corners.imag

    @classmethod
    def from_dict(cls, entries: Any) -> ControlBox:
        section = Section(entries, "calibration.control", ("centre", "bearing_deg", "half_sides"))
        half_sides = _pair(section, "half_sides")
        if min(half_sides) < _MIN_HALF_SIDE:
            raise section.wrong("half_sides", f"two lengths of at least {_MIN_HALF_SIDE}")
        return cls(
            centre=_pair(section, "centre"),
            bearing_deg=section.number("bearing_deg", -360, 360, 0),
            half_sides=half_sides,
        )

    def to_dict(self) -> dict[str, Any]:
        return _plain({"centre": self.centre, "bearing_deg": self.bearing_deg, "half_sides": self.half_sides})


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """From base coordinates to those of a site's control, in the grid's unit."""

    horizontal: HorizontalFit | None
    vertical: VerticalFit | None
    control: ControlBox

    @classmethod
    def from_recipe(cls, recipe: Recipe) -> Calibration | None:
        if not recipe.calibration:
            return None
        section = Section(
            recipe.calibration, "calibration", ("horizontal", "vertical", "control", "made_with")
        )
        if "horizontal" not in section and "vertical" not in section:
            raise InputError("[calibration] needs [calibration.horizontal], [calibration.vertical] or both")
        if "made_with" in section:
            check_basis(section.value("made_with"), recipe, with_heights="vertical" in section)
        return cls(
            horizontal=HorizontalFit.from_dict(section.value("horizontal"))
            if "horizontal" in section
            else None,
            vertical=VerticalFit.from_dict(section.value("vertical")) if "vertical" in section else None,
            control=ControlBox.from_dict(section.value("control")),
        )

    def to_dict(self) -> dict[str, Any]:
        parts = {"horizontal": self.horizontal, "vertical": self.vertical, "control": self.control}
        return {name: part.to_dict() for name, part in parts.items() if part}

    @property
    def height_kind(self) -> str | None:
        return self.vertical.kind if self.vertical else None

    @property
    def description(self) -> str:
        parts = []
        if fit := self.horizontal:
            shape = f"scale {fit.scale:.7f}, rotation {fit.rotation_deg:.5f}°"
            parts.append(f"{fit.model} ({shape}, {describe_sigma0(fit.sigma0_m)})")
        if self.vertical:
            parts.append(f"height {self.vertical.model} ({describe_sigma0(self.vertical.sigma0_m)})")
        return "; ".join(parts)

    def apply(
        self, northing: ArrayLike, easting: ArrayLike, height: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        n, e, h = as_floats(northing, easting, height)
        if self.vertical:
            h = h + self.vertical.correction(n, e)
        if self.horizontal:
            n, e = self.horizontal.apply(n, e)
        return n, e, h

    def invert(
        self, northing: ArrayLike, easting: ArrayLike, height: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        n, e, h = as_floats(northing, easting, height)
        if self.horizontal:
            n, e = self.horizontal.invert(n, e)
        if self.vertical:
            h = h - self.vertical.correction(n, e)
        return n, e, h

    def control_coordinates(self, northing: ArrayLike, easting: ArrayLike) -> tuple[Floats, Floats]:
        """Affine in the calibrated coordinates; both within ±1 where the calibration is trusted."""
        return self.control.coordinates(*as_floats(northing, easting))


def describe_sigma0(sigma0_m: float | None) -> str:
    return "no check" if sigma0_m is None else f"sigma0 {sigma0_m * 1000:.1f} mm"


def _choice(section: Section, key: str, choices: Collection[str]) -> str:
    if section.text(key).lower() not in choices:
        raise section.wrong(key, f"one of {', '.join(choices)}")
    return section.text(key).lower()


def _pair(section: Section, key: str) -> FloatPair:
    northing, easting = section.numbers(key, 2, _MAX_COORDINATE)
    return northing, easting


def _sigma0_m(section: Section) -> float | None:
    return section.number("sigma0_m", 0, _MAX_COORDINATE) if "sigma0_m" in section else None


def _plain(entries: dict[str, Any]) -> dict[str, Any]:
    """As TOML gives it back: lists for tuples, and nothing for None."""
    return {k: list(v) if isinstance(v, tuple) else v for k, v in entries.items() if v is not None}
