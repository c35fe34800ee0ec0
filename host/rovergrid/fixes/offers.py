"""Reads the sentences that have a position, by the rules of docs/nmea.md."""

import numpy as np

from ..arrays import Bools, Bytes, Floats, Ints
from .clock import NO_DATE, NO_TIME, dates_of
from .epoch import Offers, Rank
from .fields import Angles, Fields
from .framing import Sentences
from .sentences import NAMES

_RANKS = {
    "GGA": Rank.FULL,
    "GNS": Rank.FULL,
    "PTNL,GGK": Rank.STAND_IN,
    "RMC": Rank.WITHOUT_HEIGHT,
    "GLL": Rank.WITHOUT_HEIGHT,
}
_RANK_OF_KIND = np.array([_RANKS.get(name, -1) for name in NAMES])
_MODES = "RFPDAEMS"  # in the order in which they count
_MODE_QUALITIES = np.array([4, 5, 3, 2, 1, 6, 7, 8, 0])  # the last is for any other letter
_TRIMBLE_QUALITIES = np.array([0, 1, 5, 4, 2, 9, 5, 4, 5, 4, 2, 2, 2, 2, 2, 2])
_TRIMBLE_2D = (8, 9)
_FOOT_M = 0.3048


def read_offers(sentences: Sentences) -> Offers:
    fields = Fields(sentences, *_RANKS)
    fields.constant("subtype", "GGK")
    utc, modes = fields.time(), fields.first_of("modes", _MODES)
    trimble_quality = fields.whole("trimble_quality", len(_TRIMBLE_QUALITIES))
    quality = _stated_qualities(fields, modes, trimble_quality)

    lat, lon = fields.angles("lat"), fields.angles("lon")
    north_south, east_west = fields.letter("north_south", "NS"), fields.letter("east_west", "EW")
    claims_fix = quality > 0
    has_fix = claims_fix & ~np.isnan(lat.in_full + lon.in_full)
    fields.reject(claims_fix & (_is_impossible(lat, 90) | _is_impossible(lon, 180)))
    fields.reject(has_fix & ((north_south == 0) | (east_west == 0)))
    lat_sign, lon_sign = (
        np.where(north_south == ord("S"), -1.0, 1.0),
        np.where(east_west == ord("W"), -1.0, 1.0),
    )

    is_gns = fields.is_named("GNS")
    fields.reject(is_gns & has_fix & np.isnan(modes))
    is_follow_up = is_gns & claims_fix & ~has_fix  # for one constellation
    altitude_m, separation_m = _heights_m(fields, has_fix, trimble_quality)
    is_dated, dates = _dates(fields, has_fix & (utc != NO_TIME))
    is_misdated = is_dated & (dates == NO_DATE)
    offers = Offers(
        order=fields.order,
        kind=fields.kinds,
        talker=fields.talkers(),
        rank=np.where(is_misdated, Rank.REJECTED, _RANK_OF_KIND[fields.kinds]),
        utc=utc,
        stated_date=dates,
        quality=quality * has_fix,
        lat_deg=_degrees(lat, lat_sign),
        lon_deg=_degrees(lon, lon_sign),
        place=np.column_stack([lat_sign * lat.to_nine_decimals, lon_sign * lon.to_nine_decimals]),
        satellites=fields.whole("satellites", 1000),
        hdop=fields.decimal("hdop", 100_000),
        altitude_m=altitude_m,
        separation_m=separation_m,
        correction_age_s=fields.decimal("age", 1_000_000, is_vital=False),
        base_id=fields.whole("base", 10_000, is_vital=False),
    )
    is_kept = fields.is_sound() & ~is_follow_up
    fields.reject(is_misdated)
    return offers if is_kept.all() else offers.take(is_kept)


def _stated_qualities(fields: Fields, modes: Floats, trimble_quality: Floats) -> Ints:
    """As GGA numbers them. No mode counts as autonomous."""
    quality = _MODE_QUALITIES[_or_else(modes, _MODES.index("A"))]
    quality[fields.is_named("RMC", "GLL") & (fields.letter("validity", "AV") != ord("A"))] = 0
    quality = np.where(fields.is_named("GGA"), _or_else(fields.whole("quality", 10), 0), quality)
    return np.where(fields.is_named("PTNL,GGK"), _TRIMBLE_QUALITIES[_or_else(trimble_quality, 0)], quality)


def _or_else(numbers: Floats, default: int) -> Ints:
    return np.where(np.isnan(numbers), default, numbers).astype(np.int64)


def _is_impossible(angles: Angles, most_deg: int) -> Bools:
    ddmm = angles.to_nine_decimals
    return (ddmm > 100 * most_deg) | (ddmm - 100 * np.floor(ddmm / 100) >= 60)


def _degrees(angles: Angles, sign: Floats) -> Floats:
    degrees = np.floor(angles.in_full / 100)
    return sign * (degrees + (angles.in_full - 100 * degrees) / 60) + 0.0  # no sign on a zero


def _heights_m(fields: Fields, has_fix: Bools, trimble_quality: Floats) -> tuple[Floats, Floats]:
    """The altitude and the separation. GGK's ellipsoidal height stands as its altitude."""
    altitude, separation = fields.signed("altitude", 100_000), fields.signed("separation", 1000)
    altitude_unit, separation_unit = (
        fields.letter("altitude_unit", "MF"),
        fields.letter("separation_unit", "MF"),
    )
    has_feet = (altitude_unit == ord("F")) | (separation_unit == ord("F"))

    def in_metres(length: Floats, unit: Bytes) -> Floats:
        fields.reject(has_fix & has_feet & (unit == 0) & ~np.isnan(length))  # it could be in either
        return np.where(unit == ord("F"), length * _FOOT_M, length)

    fields.constant("height_unit", "M")
    height_m = fields.signed("height", 100_000, prefix="EHT")
    for number in _TRIMBLE_2D:
        height_m[trimble_quality == number] = np.nan
    altitude_m = np.where(fields.is_named("PTNL,GGK"), height_m, in_metres(altitude, altitude_unit))
    return altitude_m, in_metres(separation, separation_unit)


def _dates(fields: Fields, is_believed: Bools) -> tuple[Bools, Ints]:
    """Which sentences state one, and the dates. RMC's is ddmmyy, and GGK's is mmddyy."""
    stated, dates = fields.whole("date", 1_000_000, digits=6), np.full(len(fields), NO_DATE)
    is_dated = is_believed & ~np.isnan(stated)
    if len(rows := is_dated.nonzero()[0]):
        first_four, yy = np.divmod(stated[rows].astype(np.int64), 100)
        first, second = np.divmod(first_four, 100)
        month, day = np.where(fields.is_named("PTNL,GGK")[rows], (first, second), (second, first))
        dates[rows] = dates_of(yy + np.where(yy >= 80, 1900, 2000), month, day)
    return is_dated, dates
