"""The anomalous field as point masses, and the handbook's TM-60 (PZ-90.11 handbook, 4.41 to 4.46)."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..text.files import StrPath, reading
from ..text.number_table import NumberTable, refuse_cut_number
from .harmonics import HarmonicModel
from .legendre import MAX_DEGREE, SCALE, scaled_legendre
from .model import GravityModel
from .normal import to_geocentric_axes

MAX_MASSES = 100_000
_COLUMNS = ("eps_1e10", "x_km", "y_km", "z_km")
_MAX_RADIUS_M = 6_390_000  # above the highest summit
_TERMS_AT_ONCE = 30_000


@dataclass(frozen=True, kw_only=True, eq=False)
class PointMassModel(GravityModel):
    """`fractions` of the Earth's mass, at the geocentric `positions_m` of shape (3, n)."""

    fractions: Floats
    positions_m: Floats
    areas: tuple[Area, ...] = ()  # a point must lie in each

    def with_masses(self, path: StrPath) -> PointMassModel:
        """This model plus the masses in a file, whose line `# area: S,W,N,E` says where they are valid."""
        fractions, positions_m, areas = _read_masses(path)
        return replace(
            self,
            name=f"{self.name} + {Path(path).name}",
            accuracy="that of the local masses, not stated",
            fractions=np.concatenate([self.fractions, fractions]),
            positions_m=np.concatenate([self.positions_m, positions_m], axis=1),
            areas=self.areas + areas,
        )

    def _disturbance(self, lat_deg: Floats, lon_deg: Floats, height_m: Floats, gradient: bool) -> Floats:
        for area in self.areas:
            if (outside := ~area.contains(lat_deg, lon_deg)).any():
                point = f"{lat_deg[outside][0]:g}, {lon_deg[outside][0]:g}"
                raise InputError(f"the point {point} is outside {area}, where {self.name} is valid")
        xyz_m = self.normal.ellipsoid.to_geocentric(lat_deg, lon_deg, height_m)
        rows = np.empty((4 if gradient else 1, len(lat_deg)))
        batch = max(_TERMS_AT_ONCE // len(self.fractions), 1)
        for first in range(0, len(lat_deg), batch):
            some = slice(first, first + batch)
            away_m = xyz_m[:, some, None] - self.positions_m[:, None, :]
            distance2_m2 = np.sum(away_m * away_m, axis=0)
            potentials = self.normal.gm_m3_s2 * self.fractions / np.sqrt(distance2_m2)
            rows[0, some] = potentials.sum(axis=1)
            if gradient:
                rows[1:, some] = -np.sum(potentials / distance2_m2 * away_m, axis=2)
        if gradient:
            _, sin_phi, cos_phi = self.normal.spherical(lat_deg, height_m)
            axes = [to_geocentric_axes(unit, sin_phi, cos_phi, lon_deg) for unit in np.eye(3)]
            rows[1:] = [np.sum(axis * rows[1:], axis=0) for axis in axes]
        return rows

    def to_harmonics(self, degree: int) -> HarmonicModel:
        """Formula 4.46. TM-60 needs degree 260 to agree to ten digits; shallow masses need far more."""
        if not 2 <= degree <= MAX_DEGREE:
            raise InputError(f"degree {degree} is not within 2 to {MAX_DEGREE}")
        c, s = np.zeros((2, degree + 1, degree + 1))
        batch = _TERMS_AT_ONCE // (degree + 1)
        for first in range(0, len(self.fractions), batch):
            x, y, z = self.positions_m[:, first : first + batch]
            r = np.maximum(np.sqrt(x * x + y * y + z * z), 1e-3)
            # ε cosᵐφ exp(imλ) / SCALE, as a running product so that cosᵐφ never stands alone and underflows
            factors = np.tile((x + 1j * y) / r, (degree + 1, 1))
            factors[0] = self.fractions[first : first + batch] / SCALE
            weights = np.cumprod(factors, axis=0)
            for n, legendre in enumerate(scaled_legendre(z / r, r / self.normal.ellipsoid.a_m, degree)):
                sums = np.sum(weights[: n + 1] * legendre, axis=1) / (2 * n + 1)
                c[n, : n + 1] += sums.real
                s[n, : n + 1] += sums.imag
        notes = (*self.notes, *(f"valid only within {area}" for area in self.areas))
        return HarmonicModel(
            name=self.name,
            frame=self.frame,
            accuracy=self.accuracy,
            w0_m2_s2=self.w0_m2_s2,
            notes=notes,
            c=c,
            s=s,
        )


def tm60() -> PointMassModel:
    """The handbook's global model of 60 masses, which holds the field to about degree 14."""
    fractions, positions_m, _ = _read_masses(Path(__file__).with_name("data") / "tm60.csv")
    return PointMassModel(
        name="TM-60",
        frame="PZ-90.11",
        accuracy="about 3 m, and over 20 m in places: not for survey heights",
        fractions=fractions,
        positions_m=positions_m,
    )


def _read_masses(path: StrPath) -> tuple[Floats, Floats, tuple[Area, ...]]:
    with reading(path) as stream:
        table = NumberTable(stream)
        names = [re.sub(r"\W+", "_", name).strip("_") for name in table.names]
        if missing := [name for name in _COLUMNS if name not in names]:
            raise InputError(
                f"no column {missing[0]}; the row above the masses must name {', '.join(_COLUMNS)}"
            )
        refuse_cut_number(stream)
        eps_1e10, *xyz_km = table.read([names.index(name) for name in _COLUMNS], MAX_MASSES).T
        with np.errstate(over="ignore"):
            positions_m = 1000 * np.array(xyz_km)
            good = (np.abs(eps_1e10) < 1e10) & (np.linalg.norm(positions_m, axis=0) < _MAX_RADIUS_M)
        if not good.all():
            raise InputError(
                f"mass {good.argmin() + 1} lacks a number, outweighs the Earth or lies outside it; "
                "positions are geocentric, in kilometres"
            )
        stated = (re.match(r'[#"\s]*area\s*[:=](.*)', line, re.IGNORECASE) for line in table.preamble)
        return eps_1e10 * 1e-10, positions_m, tuple(_area(match[1]) for match in stated if match)


def _area(text: str) -> Area:
    edges = [float(edge) for edge in re.findall(r"-?\d+(?:\.\d*)?", text)]
    if len(edges) != 4 or not all(map(math.isfinite, edges)):
        raise InputError(f"its area is {text.strip()[:60]!r}; expected S,W,N,E in degrees")
    return Area(*edges)
