"""Greek projections, the official Hatt polynomials and the HEPOS grid correction."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from .area import Area
from .ellipsoids import BESSEL, GRS80
from .parameters import HTRS07_TO_GGRS87, OLD_GREEK_TO_GGRS87
from .projections import AzimuthalEquidistant, Pair, TransverseMercator
from .steps import Circumstances, GeodeticStep, Triple

ATHENS_DEG = 23.7163375  # 23°42′58.815″ east of Greenwich

TM87 = TransverseMercator(GRS80, 24, 0.9996, 500_000)
TM87_KASTELLORIZO = TransverseMercator(GRS80, 27, 0.9996, 500_000)
TM07 = TransverseMercator(GRS80, 24, 0.9996, 500_000, -2_000_000)
TM07_KASTELLORIZO = TransverseMercator(GRS80, 30, 1, 500_000, -2_000_000)


def tm3(meridian_from_athens_deg: float) -> TransverseMercator:
    return TransverseMercator(BESSEL, ATHENS_DEG + meridian_from_athens_deg, 0.9999, 200_000, 0, 34)


def hatt(centre_lat_deg: float, centre_lon_from_athens_deg: float) -> AzimuthalEquidistant:
    return AzimuthalEquidistant(BESSEL, centre_lat_deg, ATHENS_DEG + centre_lon_from_athens_deg)


def sheet_area(centre_lat_deg: float, centre_lon_from_athens_deg: float) -> Area:
    """A Hatt sheet of 30′ by 30′, and 0.01° more for the datum shift."""
    lat_deg, lon_deg = centre_lat_deg, centre_lon_from_athens_deg + ATHENS_DEG
    return Area(
        *(round(edge, 3) for edge in (lat_deg - 0.26, lon_deg - 0.26, lat_deg + 0.26, lon_deg + 0.26))
    )


@dataclass(frozen=True)
class HattSheet:
    """OKXE's polynomials from Hatt to TM87 for one 1:50 000 sheet.

    `a` gives the easting and `b` the northing. Their terms are 1, x, y, x², y², xy, with x east and y north.
    """

    name: str
    centre_deg: tuple[float, float]  # latitude, and longitude from Athens
    a: tuple[float, ...]
    b: tuple[float, ...]

    @property
    def fault(self) -> str | None:
        """Why the row cannot be right. Both grids are nearly conformal, so the linear part is a rotation."""
        for name, value in (("A2 + B1", self.a[2] + self.b[1]), ("A1 − B2", self.a[1] - self.b[2])):
            if not abs(value) < 3e-4:
                return f"{name} is {value:.5f}, and in a sound row it is below 0.0003"
        if not abs(np.hypot(self.a[1], self.a[2]) - 1) < 0.01:
            return "its scale is not near 1"
        if not max(map(abs, self.a[3:] + self.b[3:])) < 1e-6:
            return "a term of second order is above 1e-6"
        if not self.centre_miss_m < 2000:  # the datum shift is under 300 m
            return f"A0 and B0 are {self.centre_miss_m / 1000:.0f} km from the sheet's centre"
        return None

    @property
    def centre_miss_m(self) -> float:
        northing_m, easting_m = self.projection.forward(self.centre_deg[0], self.centre_deg[1] + ATHENS_DEG)
        return float(np.nan_to_num(np.hypot(northing_m - self.b[0], easting_m - self.a[0])[0], nan=np.inf))

    def is_centred_on(self, centre_deg: tuple[float, float]) -> bool:
        return bool(np.allclose(self.centre_deg, centre_deg, rtol=0, atol=1e-8))

    @property
    def projection(self) -> TransverseMercator:
        """Of the result. Kastellorizo alone lies so far east, and has its own zone."""
        return TM87_KASTELLORIZO if self.centre_deg[1] > 5.5 else TM87

    def forward(self, hatt_northing_m: ArrayLike, hatt_easting_m: ArrayLike) -> Pair:
        y, x = as_floats(hatt_northing_m, hatt_easting_m)
        northing_m, easting_m = (
            c[0] + c[1] * x + c[2] * y + c[3] * x * x + c[4] * y * y + c[5] * x * y for c in (self.b, self.a)
        )
        return northing_m, easting_m

    def inverse(self, northing_m: ArrayLike, easting_m: ArrayLike) -> Pair:
        """Each pass gains a factor of 1000 within a degree of the centre."""
        northing_m, easting_m = as_floats(northing_m, easting_m)
        near = np.hypot(northing_m - self.b[0], easting_m - self.a[0]) < 5e5
        y = x = np.where(near, 0.0, np.nan)
        determinant = self.a[1] * self.b[2] - self.a[2] * self.b[1]
        for _ in range(6):
            north_m, east_m = self.forward(y, x)
            north_m, east_m = northing_m - north_m, easting_m - east_m
            x = x + (self.b[2] * east_m - self.a[2] * north_m) / determinant
            y = y + (self.a[1] * north_m - self.b[1] * east_m) / determinant
        return y, x


@dataclass(frozen=True, kw_only=True)
class HattLink(GeodeticStep):
    """GGRS87 to the old Greek datum by one sheet's polynomials. The height changes as at the centre."""

    sheet: HattSheet

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        plane = self.sheet.inverse(*self.sheet.projection.forward(lat_deg, lon_deg))
        return *hatt(*self.sheet.centre_deg).inverse(*plane), h_m - self._rise_m()

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        plane = self.sheet.forward(*hatt(*self.sheet.centre_deg).forward(lat_deg, lon_deg))
        return *self.sheet.projection.inverse(*plane), h_m + self._rise_m()

    def _rise_m(self) -> Floats:
        centre = BESSEL.to_geocentric(self.sheet.centre_deg[0], self.sheet.centre_deg[1] + ATHENS_DEG, 0)
        return GRS80.to_geodetic(OLD_GREEK_TO_GGRS87.helmert.forward(centre))[2]


@dataclass(frozen=True, eq=False)
class HeposGrid:
    """Corrections at the nodes of a lattice in TM07. Row 0 is the southernmost."""

    south_m: float
    west_m: float
    step_m: float
    nodes_m: Floats

    def interpolate_m(self, northing_m: Floats, easting_m: Floats) -> Floats:
        """Bilinear; NaN outside the lattice."""
        row, column = (northing_m - self.south_m) / self.step_m, (easting_m - self.west_m) / self.step_m
        rows, columns = self.nodes_m.shape
        inside = (row >= 0) & (row <= rows - 1) & (column >= 0) & (column <= columns - 1)
        i = np.minimum(np.where(inside, row, 0).astype(int), rows - 2)
        j = np.minimum(np.where(inside, column, 0).astype(int), columns - 2)
        south_m, north_m = (
            self.nodes_m[k, j] + (column - j) * (self.nodes_m[k, j + 1] - self.nodes_m[k, j])
            for k in (i, i + 1)
        )
        return np.where(inside, south_m + (row - i) * (north_m - south_m), np.nan)


@dataclass(frozen=True, kw_only=True)
class HeposLink(GeodeticStep):
    """HTRS07 to GGRS87 (Kotsakis, Katsambalos and Gianniou, 2008): seven parameters, then the grids.

    The correction is looked up at the HTRS07 position in TM07, and added in TM87.
    """

    north: HeposGrid
    east: HeposGrid

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        xyz = HTRS07_TO_GGRS87.helmert.forward(GRS80.to_geocentric(lat_deg, lon_deg, h_m))
        *shifted_deg, h_m = GRS80.to_geodetic(xyz)
        return *TM87.inverse(*(TM87.forward(*shifted_deg) + self._correction_m(lat_deg, lon_deg))), h_m

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        """The official inverse stops after one look-up, which leaves under 1 mm; a second closes exactly."""
        plane_m, position = np.stack(TM87.forward(lat_deg, lon_deg)), self._unshift(lat_deg, lon_deg, h_m)
        for _ in range(2):
            position = self._unshift(*TM87.inverse(*(plane_m - self._correction_m(*position[:2]))), h_m)
        return position

    def _unshift(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Triple:
        return GRS80.to_geodetic(HTRS07_TO_GGRS87.helmert.inverse(GRS80.to_geocentric(lat_deg, lon_deg, h_m)))

    def _correction_m(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        plane_m = TM07.forward(lat_deg, lon_deg)
        return np.stack([self.north.interpolate_m(*plane_m), self.east.interpolate_m(*plane_m)])
