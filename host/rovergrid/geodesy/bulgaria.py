"""The links between Bulgaria's datums and height systems (Instruction RD-02-20-12 of 2012).

These misprints of the instruction are corrected, here and in the neighbouring modules. Each ends with its
effect.

- App. 16, and EPSG:7806, have position vector signs; they are coordinate frame signs. 2.3 m.
- App. 14 undoes the rotation in one step; we iterate. 0.15 m.
- App. 12 takes Δ at the 1930 position, prints b₃₀ twice, and has a₀₃ positive in zone 8. We take Δ at the
  1950 position, read b₀₃, and make a₀₃ negative. 39 mm.
- App. 4 gives the scale in ppm, for 10⁻⁹, and R₃ = 0.02 for ITRF89, for −0.18. Metres, and 5 mm.
- App. 7 gives rates without the plate's rotation; we use EUREF's parameters. 28 mm a year.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, as_floats
from .area import Area
from .ellipsoids import GRS80, HAYFORD, KRASOVSKY
from .helmert import ARCSEC_RAD, Helmert
from .projections import LambertConic, Pair
from .steps import Circumstances, GeodeticStep, Triple
from .zones import Zones, gauss_krueger

BULGARIA = Area(41.24, 22.36, 44.23, 28.68)
CCS2005 = LambertConic(GRS80, (42.0, 43 + 20 / 60), 25.5, 500_000.0)
GAUSS_6 = gauss_krueger(KRASOVSKY, 6)
GAUSS_3 = gauss_krueger(KRASOVSKY, 3)
GAUSS_1930 = gauss_krueger(HAYFORD, 3, 0.9999)

SEAM_1950, SEAM_1930 = "1950 polynomial", "1930 polynomial"
INFERRED_1950 = (
    "Inferred parameters, not certified: the instruction does not publish its polynomial from 1942/83 to "
    "1950, so it was fitted to points converted with the official software."
)
INFERRED_1930 = "Inferred parameters, not certified: the reduction points of the 1930 polynomial."
ROUNDED_1942_83 = "1942/83 is good to about 0.6 m: the instruction rounds its parameters to 1 m and 0.1″."


@dataclass(frozen=True, kw_only=True)
class HorizontalShift(GeodeticStep):
    """App. 15 to 17. The point enters at height 0, and its height is carried over unchanged."""

    helmert: Helmert

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        lat_deg, lon_deg, _ = self.target.to_geodetic(
            self.helmert.forward(self.source.to_geocentric(lat_deg, lon_deg, 0))
        )
        return lat_deg, lon_deg, h_m

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        landing_m = np.zeros_like(lat_deg)  # the height at which `there` arrived
        for _ in range(2):
            xyz = self.helmert.inverse(self.target.to_geocentric(lat_deg, lon_deg, landing_m))
            source_lat_deg, source_lon_deg, miss_m = self.source.to_geodetic(xyz)
            landing_m = landing_m - miss_m
        return source_lat_deg, source_lon_deg, h_m


@dataclass(frozen=True)
class Polynomial:
    """App. 11: Δ = Σ cᵢⱼ uⁱ vʲ in metres, u and v being northing and easting from the origin in 100 km.

    The terms are keyed "ij"; `a` are those of the northing and `b` of the easting.
    """

    origin_m: tuple[float, float]
    a: Mapping[str, float]
    b: Mapping[str, float]

    def _delta_m(self, northing_m: Floats, easting_m: Floats) -> Floats:
        u, v = (northing_m - self.origin_m[0]) / 1e5, (easting_m - self.origin_m[1]) / 1e5
        u_to, v_to = ((1.0, w, w * w, w * w * w) for w in (u, v))
        return np.stack(
            [
                sum((c * u_to[int(ij[0])] * v_to[int(ij[1])] for ij, c in terms.items()), np.zeros_like(u))
                for terms in (self.a, self.b)
            ]
        )

    def forward(self, northing_m: ArrayLike, easting_m: ArrayLike) -> Pair:
        start = np.stack(as_floats(northing_m, easting_m))
        end = start + self._delta_m(*start)
        return end[0], end[1]

    def inverse(self, northing_m: ArrayLike, easting_m: ArrayLike) -> Pair:
        """Each pass gains a factor of 10⁴: three take 400 m to under 1 µm."""
        start = end = np.stack(as_floats(northing_m, easting_m))
        for _ in range(3):
            start = end - self._delta_m(*start)
        return start[0], start[1]

    def negated(self) -> "Polynomial":
        return Polynomial(self.origin_m, *({ij: -c for ij, c in terms.items()} for terms in (self.a, self.b)))


@dataclass(frozen=True, kw_only=True)
class ZonePolynomials(GeodeticStep):
    """A datum change on Gauss coordinates, by one polynomial for each of one or two neighbouring zones.

    The zone follows the longitude on the target datum. The height is carried over unchanged.
    """

    source_zones: Zones
    target_zones: Zones
    polynomials: Mapping[int, Polynomial]
    seam: str

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        if self.seam not in given.sides:
            # The polynomials agree within 0.3 m at the seam, so either can tell the side.
            west = np.full(lat_deg.shape, min(self.polynomials))
            given.sides[self.seam] = self._zone_at(self._apply(lat_deg, lon_deg, west, back=False)[1])
        return *self._apply(lat_deg, lon_deg, given.sides[self.seam], back=False), h_m

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        zones = given.sides.setdefault(self.seam, self._zone_at(lon_deg))
        return *self._apply(lat_deg, lon_deg, zones, back=True), h_m

    def _zone_at(self, lon_deg: Floats) -> Ints:
        return np.clip(self.target_zones.zone_at(lon_deg), min(self.polynomials), max(self.polynomials))

    def _apply(self, lat_deg: Floats, lon_deg: Floats, zones: Ints, *, back: bool) -> Pair:
        start, end = (
            (self.target_zones, self.source_zones) if back else (self.source_zones, self.target_zones)
        )
        result = np.full((2, *lat_deg.shape), np.nan)
        for zone, polynomial in self.polynomials.items():
            here = zones == zone
            plane = start.forward(lat_deg[here], lon_deg[here], zone)
            result[:, here] = end.inverse(*(polynomial.inverse if back else polynomial.forward)(*plane), zone)
        return result[0], result[1]


def _terms(names: str, *values: float) -> dict[str, float]:
    return dict(zip(names.split(), values, strict=True))


# Coordinate frame rotations; App. 16 prints the opposite signs.
BGS2005_TO_1942_83 = HorizontalShift(
    name="BGS2005 to 1942/83 (App. 15-17)",
    accuracy_m=0.6,
    notes=(ROUNDED_1942_83,),
    limits=BULGARIA,
    source=GRS80,
    target=KRASOVSKY,
    helmert=Helmert((-5.0, 133.0, 104.0), (1.4, 2.0, -3.4), 3.9901, (4223032.0, 2032778.0, 4309209.0)),
)

# Least squares on the 10 000 points of github.com/bojko108/transformations (MIT, revision be7a0a3).
# It absorbs the rounding of the parameters above, and is valid only with exactly those.
_QUADRATIC = "00 10 01 20 11 02"
BG1950_TO_1942_83 = ZonePolynomials(
    name="1950 to 1942/83 (inferred polynomial)",
    accuracy_m=0.1,
    notes=(INFERRED_1950,),
    limits=BULGARIA,
    source=KRASOVSKY,
    target=KRASOVSKY,
    source_zones=GAUSS_6,
    target_zones=GAUSS_6,
    seam=SEAM_1950,
    polynomials={
        4: Polynomial(
            (4_700_000, 4_700_000),
            _terms(_QUADRATIC, 0.43039, 1.36138, -1.15252, -0.05121, -0.33261, -0.24987),
            _terms(_QUADRATIC, 3.64862, 1.12543, 1.25971, 0.13626, -0.16637, -0.15093),
        ),
        5: Polynomial(
            (4_700_000, 5_400_000),
            _terms(_QUADRATIC, -1.67993, 0.91967, -0.70758, -0.17062, -0.28055, 0.14106),
            _terms(_QUADRATIC, 5.90492, 0.78676, 0.92082, 0.09924, -0.22606, -0.19828),
        ),
    },
)

# App. 12 gives 1950 minus 1930, to be taken at the 1950 position.
_A_1930, _B_1930 = "00 10 01 11 21 12 03", "00 10 01 20 02 21 12 03"
BG1950_TO_1930 = ZonePolynomials(
    name="1950 to 1930 (App. 12)",
    notes=(INFERRED_1930,),
    limits=BULGARIA,
    source=KRASOVSKY,
    target=HAYFORD,
    source_zones=GAUSS_3,
    target_zones=GAUSS_1930,
    seam=SEAM_1930,
    polynomials={
        8: Polynomial(
            (4_700_000, 8_500_000),
            _terms(_A_1930, 363.346, 10.0010, -1.1796, -0.0206, 0.00014, 0.00035, -0.00005),
            _terms(_B_1930, -82.645, 1.1796, 10.0010, 0.0103, -0.0103, -0.0017, 0.0014, 0.0017),
        ).negated(),
        9: Polynomial(
            (4_700_000, 9_500_000),
            _terms(_A_1930, 363.372, 9.9994, -1.1160, -0.0206, 0.00014, 0.00035, -0.00005),
            _terms(_B_1930, -79.200, 1.1158, 10.0010, 0.0108, -0.0098, -0.0017, 0.0014, 0.0017),
        ).negated(),
    },
)


def baltic_to_evrf2007(lat_deg: ArrayLike, lon_deg: ArrayLike, baltic_height_m: ArrayLike) -> Floats:
    """Normal heights in Bulgaria, by the tilted plane of App. 19 (EPSG:5200). NaN outside the country."""
    lat_deg, lon_deg, height_m = as_floats(lat_deg, lon_deg, baltic_height_m)
    return height_m + _evrf2007_offset_m(lat_deg, lon_deg)


def evrf2007_to_baltic(lat_deg: ArrayLike, lon_deg: ArrayLike, evrf2007_height_m: ArrayLike) -> Floats:
    """The inverse of `baltic_to_evrf2007`."""
    lat_deg, lon_deg, height_m = as_floats(lat_deg, lon_deg, evrf2007_height_m)
    return height_m - _evrf2007_offset_m(lat_deg, lon_deg)


def _evrf2007_offset_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    lat, lat0 = np.radians(lat_deg), np.radians(42 + 37 / 60 + 30 / 3600)
    east = np.radians(lon_deg - (25 + 22 / 60 + 36 / 3600))
    north_m = GRS80.meridian_radius_m(lat0) * (lat - lat0)
    east_m = GRS80.prime_vertical_radius_m(lat0) * east * np.cos(lat)
    offset_m = 0.228 - (0.009 * north_m + 0.003 * east_m) * ARCSEC_RAD
    return np.where(BULGARIA.contains(lat_deg, lon_deg), offset_m, np.nan)
