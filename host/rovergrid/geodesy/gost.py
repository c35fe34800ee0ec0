"""The methods of GOST 32453-2017 and the PZ-90.11 handbook as they print them, less their misprints.

They are for reproducing a computation that follows the standard; the routes use exact methods instead.
As in the sources, B is latitude, l is longitude from the central meridian, x is north and y is east.

These misprints are corrected, here and in the routes. Each ends with its effect.

- GOST 37, 38 give increments the shift; they take none. 164 m for SK-42.
- GOST 21 takes negated parameters as the inverse; we use the exact one. 0.5 mm.
- GOST 27, 30 have 57.29577951° for a radian; we use 180/π. 1.1 mm.
- GOST 33, 34 print 0.00001127 and −0.0032, for 0.000011276 and +0.0032. 0.07 mm.
- GOST Г.1 had other shifts, and А.6 a wrong sign, before the corrected editions. 0.11 m and 0.03 m.
- Handbook П3.3 multiplies the longitude's rate by cos B; it must be divided. 0.14 m in 9 years.
- Handbook П2.14, П2.15 have wrong terms in e⁸ and e¹⁰; we use the standard series. 0.06 mm.
- Handbook example IIIa has Vx on all axes, and IV swapped digits; both are recomputed. 0.39 m and 0.17 m.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import InputError
from .datums import FRAMES
from .ellipsoids import KRASOVSKY, Ellipsoid, wrap_deg
from .frames import frame_name
from .helmert import ARCSEC_RAD, Helmert, columns
from .parameters import TO_PZ9011
from .projections import Pair
from .steps import Triple
from .zones import PREFIX_M, gauss_krueger

_ZONES = gauss_krueger(KRASOVSKY)
_RADIUS_M = 6367558.4968

# Each row is a polynomial in sin²B, and the rows go by powers of l² or z².
_X = (
    (16002.8900, 66.9607, 0.3515),
    (1594561.25, 5336.535, 26.790, 0.149),
    (672483.4, -811219.9, 5420.0, -10.6),
    (278194, -830174, 572434, -16010),
    (109500, -574700, 863700, -398600),
)
_Y = (
    (6378245, 21346.1415, 107.1590, 0.5977),
    (1070204.16, -2136826.66, 17.98, -11.99),
    (270806, -1523417, 1327645, -21701),
    (79690, -866190, 1730360, -945460),
)
_F = (0.00252588685, -0.00001491860, 0.00000011904)
_P = (
    (0.251684631, -0.003369263, 0.000011276),
    (0.10500614, -0.04559916, 0.00228901, -0.00002987),
    (0.042858, -0.025318, 0.014346, -0.001264),
    (0.01672, -0.00630, 0.01188, -0.00328),
)
_Q = (
    (1, -0.0033467108, -0.0000056002, -0.0000000187),
    (0.16778975, 0.16273586, -0.00052490, -0.00000846),
    (0.0420025, 0.1487407, 0.0059420, -0.0000150),
    (0.01225, 0.09477, 0.03282, -0.00034),
    (0.0038, 0.0524, 0.0482, 0.0032),
)


def _nested(rows: tuple[tuple[float, ...], ...], s: Floats, w: Floats) -> Floats:
    return sum((polyval(s, row) * w**power for power, row in enumerate(rows)), np.zeros_like(s))


def _into_zone(lat_deg: ArrayLike, lon_deg: ArrayLike, zone: int | None) -> Triple:
    """B and l in radians, and the false easting (formulas 27 and 28)."""
    lat_deg, lon_deg = as_floats(lat_deg, lon_deg)
    n = _ZONES.zone_at(lon_deg) if zone is None else np.array(zone)
    return np.radians(lat_deg), np.radians(wrap_deg(lon_deg - (6.0 * n - 3))), (n + 0.5) * PREFIX_M


def _out_of_zone(northing_m: ArrayLike, easting_m: ArrayLike) -> Triple:
    """x, the true easting, and the central meridian in degrees (formula 31)."""
    x, y = as_floats(northing_m, easting_m)
    n = np.floor(y / PREFIX_M)
    return x, y - (n + 0.5) * PREFIX_M, np.where((n >= 1) & (n <= 60), 6 * n - 3, np.nan)


def krasovsky_to_grid(lat_deg: ArrayLike, lon_deg: ArrayLike, zone: int | None = None) -> Pair:
    """Northing and prefixed easting in a 6° zone (GOST 25 and 26): 0.12 mm up to 6° from its meridian."""
    b, east, false_easting_m = _into_zone(lat_deg, lon_deg, zone)
    s = np.sin(b) ** 2
    x = _RADIUS_M * b - np.sin(2 * b) * (polyval(s, _X[0]) - east**2 * _nested(_X[1:], s, east**2))
    return x, false_easting_m + east * np.cos(b) * _nested(_Y, s, east**2)


def krasovsky_from_grid(northing_m: ArrayLike, easting_m: ArrayLike) -> Pair:
    """Latitude and longitude in degrees (GOST 29 to 36): 0.2 mm. The zone is the easting's prefix."""
    x, y, meridian_deg = _out_of_zone(northing_m, easting_m)
    beta = x / _RADIUS_M
    b0 = beta + polyval(np.sin(beta) ** 2, _F) * np.sin(2 * beta)
    z, s = y / (KRASOVSKY.a_m * np.cos(b0)), np.sin(b0) ** 2
    b = b0 - z**2 * np.sin(2 * b0) * _nested(_P, s, -(z**2))
    return np.degrees(b), wrap_deg(meridian_deg + np.degrees(z * _nested(_Q, s, -(z**2))))


def series_to_grid(
    ellipsoid: Ellipsoid, lat_deg: ArrayLike, lon_deg: ArrayLike, zone: int | None = None
) -> Pair:
    """A 6° zone on any ellipsoid (handbook, appendix 2): 0.05 mm up to 3.5° from its meridian."""
    b, east, false_easting_m = _into_zone(lat_deg, lon_deg, zone)
    k, normal_m = ellipsoid.n, ellipsoid.prime_vertical_radius_m(b)
    t2, h, q = np.tan(b) ** 2, ellipsoid.ep2 * np.cos(b) ** 2, east * np.cos(b)  # h is η²
    arc = (
        (1 + k**2 / 4 + k**4 / 64) * b
        - (3 * k / 2 - 3 * k**3 / 16) * np.sin(2 * b)
        + (15 * k**2 / 16 - 15 * k**4 / 64) * np.sin(4 * b)
        - 35 * k**3 / 48 * np.sin(6 * b)
    )
    x = (
        q**2 / 2
        + (5 - t2 + 9 * h + 4 * h**2) * q**4 / 24
        + (61 - 58 * t2 + t2**2 + 270 * h - 330 * h * t2) * q**6 / 720
        + (1385 - 3111 * t2 + 543 * t2**2 - t2**3) * q**8 / 40320
    )
    y = (
        q
        + (1 - t2 + h) * q**3 / 6
        + (5 - 18 * t2 + t2**2 + 14 * h - 58 * h * t2) * q**5 / 120
        + (61 - 479 * t2 + 179 * t2**2 - t2**3) * q**7 / 5040
    )
    return ellipsoid.a_m / (1 + k) * arc + normal_m * np.tan(b) * x, false_easting_m + normal_m * y


def series_from_grid(ellipsoid: Ellipsoid, northing_m: ArrayLike, easting_m: ArrayLike) -> Pair:
    """The inverse of `series_to_grid`, through the footpoint latitude (handbook П2.14 and П2.15)."""
    x, y, meridian_deg = _out_of_zone(northing_m, easting_m)
    e0, *factors = (
        polyval(ellipsoid.e2, row)
        for row in (
            (1, -1 / 4, -3 / 64, -5 / 256, -175 / 16384, -441 / 65536),
            (0, 3 / 8, 3 / 16, 213 / 2048, 255 / 4096, 20861 / 524288),
            (0, 0, 21 / 256, 21 / 256, 533 / 8192, 197 / 4096),
            (0, 0, 0, 151 / 6144, 151 / 4096, 5019 / 131072),
            (0, 0, 0, 0, 1097 / 131072, 1097 / 65536),
        )
    )
    mu = x / (ellipsoid.a_m * e0)
    foot = mu + sum(factor * np.sin(2 * j * mu) for j, factor in enumerate(factors, 1))
    t2, h, w = (
        np.tan(foot) ** 2,
        ellipsoid.ep2 * np.cos(foot) ** 2,
        y / ellipsoid.prime_vertical_radius_m(foot),
    )
    drop = (
        1
        - (5 + 3 * t2 + h - 9 * h * t2 - 4 * h**2) * w**2 / 12
        + (61 + 90 * t2 + 45 * t2**2 + 46 * h - 252 * h * t2 - 90 * h * t2**2) * w**4 / 360
        - (1385 + 3633 * t2 + 4095 * t2**2 + 1575 * t2**3) * w**6 / 20160
    )
    east = (
        w
        - (1 + 2 * t2 + h) * w**3 / 6
        + (5 + 28 * t2 + 24 * t2**2 + 6 * h + 8 * h * t2) * w**5 / 120
        - (61 + 662 * t2 + 1320 * t2**2 + 720 * t2**3) * w**7 / 5040
    )
    b = foot - (1 + h) * np.tan(foot) * w**2 / 2 * drop
    return np.degrees(b), wrap_deg(meridian_deg + np.degrees(east / np.cos(foot)))


def _legs(source: str, target: str) -> list[tuple[str, int]]:
    """Any two frames are linked through PZ-90.11 (GOST 5.2): each leg's frame and direction."""
    legs = []
    for text, sign in ((source, 1), (target, -1)):
        name = "WGS84(G1150)" if frame_name(text) == "WGS84" else frame_name(text)
        if name != "PZ-90.11" and name not in TO_PZ9011:
            raise InputError(
                f"the standard has no parameters for {name}; it has PZ-90.11, {', '.join(TO_PZ9011)}"
            )
        legs += [(name, sign)] if name != "PZ-90.11" else []
    return legs


def transform_increment(increment: ArrayLike, source: str, target: str) -> Floats:
    """A baseline or velocity, shape (3, n), in another frame (handbook 3.11). It takes no shift."""
    result = columns(increment)
    for name, sign in _legs(source, target):
        helmert = TO_PZ9011[name].helmert
        result = helmert.forward_increment(result) if sign > 0 else helmert.inverse_increment(result)
    return result


def geodetic_corrections(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    ellipsoidal_height_m: ArrayLike,
    source: str,
    target: str,
    passes: int = 2,
) -> Triple:
    """What to add to latitude and longitude (degrees) and height (m) to reach `target` (GOST 22 to 24).

    Up to latitude 89°, one pass is good to 0.3 m and two are good to 1 mm.
    """
    if passes not in (1, 2):
        raise InputError(f"passes = {passes}: the standard makes 1 or 2")
    lat_deg, lon_deg, height_m = as_floats(lat_deg, lon_deg, ellipsoidal_height_m)
    start = np.stack([np.radians(lat_deg), np.radians(lon_deg), height_m])
    total = np.zeros_like(start)
    for name, sign in _legs(source, target):
        change = np.zeros_like(start)
        for _ in range(passes):
            change = sign * _to_pz9011(
                start + total + change / 2, FRAMES[name].ellipsoid, TO_PZ9011[name].helmert
            )
        total += change
    return np.degrees(total[0]), np.degrees(total[1]), total[2]


def _to_pz9011(position: Floats, source: Ellipsoid, helmert: Helmert) -> Floats:
    target = FRAMES["PZ-90.11"].ellipsoid
    a, da = (source.a_m + target.a_m) / 2, target.a_m - source.a_m
    e2, de2 = (source.e2 + target.e2) / 2, target.e2 - source.e2
    (dx, dy, dz), m = helmert.shift_m, helmert.scale_ppm * 1e-6
    wx, wy, wz = (angle * ARCSEC_RAD for angle in helmert.rotation_arcsec)
    lat, lon, h = position
    sin_b, cos_b, sin_l, cos_l = np.sin(lat), np.cos(lat), np.sin(lon), np.cos(lon)
    n = a / np.sqrt(1 - e2 * sin_b**2)
    meridian = n**3 * (1 - e2) / a**2
    u, tilt, sc = dx * cos_l + dy * sin_l, wy * cos_l - wx * sin_l, sin_b * cos_b
    north_m = n / a * e2 * sc * da + (n**2 / a**2 + 1) * n * sc * de2 / 2 - u * sin_b + dz * cos_b
    east_m = dy * cos_l - dx * sin_l
    up_m = -a / n * da + n * sin_b**2 * de2 / 2 + u * cos_b + dz * sin_b
    return np.stack(
        [
            north_m / (meridian + h) + tilt * (1 + e2 * np.cos(2 * lat)) - m * e2 * sc,
            east_m / ((n + h) * cos_b) + (1 - e2) * np.tan(lat) * (wx * cos_l + wy * sin_l) - wz,
            up_m + n * e2 * sc * tilt + (a**2 / n + h) * m,
        ]
    )


def geodetic_rates(
    ellipsoid: Ellipsoid,
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    ellipsoidal_height_m: ArrayLike,
    velocity_m_per_year: ArrayLike,
) -> Triple:
    """A geocentric velocity as degrees of latitude and longitude, and metres of height, a year (П3.3)."""
    lat_deg, lon_deg, h = as_floats(lat_deg, lon_deg, ellipsoidal_height_m)
    lat, lon, (vx, vy, vz) = np.radians(lat_deg), np.radians(lon_deg), columns(velocity_m_per_year)
    outward, east = vx * np.cos(lon) + vy * np.sin(lon), vy * np.cos(lon) - vx * np.sin(lon)
    return (
        np.degrees((vz * np.cos(lat) - outward * np.sin(lat)) / (ellipsoid.meridian_radius_m(lat) + h)),
        np.degrees(east / ((ellipsoid.prime_vertical_radius_m(lat) + h) * np.cos(lat))),
        outward * np.cos(lat) + vz * np.sin(lat),
    )
