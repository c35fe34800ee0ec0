"""A fix as plain integers, for code that may allocate."""

from array import array
from collections import namedtuple

from .codes import BILLION, PACKED_BITS, STATUS_NAMES, Form
from .layout import Fix, Number

# None is unknown. Angles are in 1e-9 minutes, and grid values in 1e-4 of the table's unit.
Reading = namedtuple(
    "Reading",
    "date utc_ms lat_nmin lon_nmin ellipsoidal_height_01mm northing_e4 easting_e4 height_e4"
    " antenna_height_01mm quality zone frame status",
)


def signed(words: array, slot: int, decimals: int) -> "int | None":
    """A Number as a count of its last decimal."""
    if not words[slot]:
        return None
    last_place = 10 ** (9 - decimals)
    size = (
        words[slot + Number.WHOLE] * 10**decimals
        + (words[slot + Number.FRACTION] + last_place // 2) // last_place
    )
    return size if words[slot] == Form.PLUS else -size


def seconds_of_day(hhmmss: int) -> int:
    return hhmmss // 10000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100


def read_fix(words: array, frames: list) -> Reading:
    utc_ms = (
        seconds_of_day(words[Fix.UTC + Number.WHOLE]) * 1000 + words[Fix.UTC + Number.FRACTION] // 1_000_000
    )
    return Reading(
        signed(words, Fix.DATE, 0),
        utc_ms if words[Fix.UTC] else None,
        _angle_nmin(words, Fix.LAT),
        _angle_nmin(words, Fix.LON),
        signed(words, Fix.H, 4),
        signed(words, Fix.NORTHING, 4),
        signed(words, Fix.EASTING, 4),
        signed(words, Fix.HEIGHT, 4),
        signed(words, Fix.ANTENNA, 4),
        words[Fix.QUALITY],
        _unpacked(words[Fix.ZONE]),
        frames[words[Fix.FRAME] - 1] if words[Fix.FRAME] else "",
        STATUS_NAMES.split("|")[words[Fix.STATUS]],
    )


def _angle_nmin(words: array, slot: int) -> "int | None":
    if not words[slot]:
        return None
    ddmm = words[slot + Number.WHOLE]
    size_nmin = (ddmm // 100 * 60 + ddmm % 100) * BILLION + words[slot + Number.FRACTION]
    return size_nmin if words[slot] == Form.PLUS else -size_nmin


def _unpacked(packed: int) -> str:
    return chr(packed & (1 << PACKED_BITS) - 1) + _unpacked(packed >> PACKED_BITS) if packed > 0 else ""
