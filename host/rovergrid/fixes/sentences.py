"""The layout of the sentences that the host reads, and the reading of a single field."""

import functools
import re
from typing import NamedTuple


class Layout(NamedTuple):
    fewest_fields: int
    most_fields: int
    roles: str  # of the fields after the address, in order; a dash is not read


_PLACE = "lat north_south lon east_west"

LAYOUTS = {
    "GGA": Layout(
        12,
        15,
        f"time {_PLACE} quality satellites hdop altitude altitude_unit separation separation_unit age base",
    ),
    "GNS": Layout(10, 14, f"time {_PLACE} modes satellites hdop altitude separation age base"),
    "RMC": Layout(9, 14, f"time validity {_PLACE} - - date - - modes"),
    "GLL": Layout(6, 7, f"{_PLACE} time validity modes"),
    "PTNL,GGK": Layout(12, 12, f"subtype time date {_PLACE} trimble_quality satellites - height height_unit"),
    "ZDA": Layout(4, 6, "time day month year"),
    "GSA": Layout(2, 58, "- dimensions - - - - - - - - - - - - pdop"),
    "GST": Layout(8, 8, "time - - - - sigma_north sigma_east sigma_height"),
    "DTM": Layout(1, 8, "datum"),
    "PRVGA": Layout(1, 1, "antenna_height"),
    "PRVGH": Layout(3, 3, "shift_lat shift_lon shift_height"),
}
NAMES = tuple(LAYOUTS)

HEIGHT_MARK = r"-?(?:\d\d?\.\d{4}|100\.0000)"
SHIFT_MARK = r"-?[0-4]?\d{1,8}"
_AGE, _BASE = re.compile(r"0{0,2}\d{1,6}(?:\.\d*)?|\.\d+"), re.compile(r"0{0,4}\d{1,4}")


@functools.lru_cache(maxsize=1024)
def age_and_base(age: str = "", base: str = "") -> tuple[float | None, int | None]:
    """Of the corrections, as a board tells them. A malformed one is unknown, and does not cost the fix."""
    return float(age) if _AGE.fullmatch(age) else None, int(base) if _BASE.fullmatch(base) else None


def checksum(body: bytes) -> int:
    """The bytes are folded as one integer, which is several times as fast as a loop over them."""
    folded, bits = int.from_bytes(body), 8 << len(body).bit_length()
    while bits > 8:
        bits //= 2
        folded ^= folded >> bits
    return folded & 255


def has_good_checksum(sentence: str) -> bool:
    return checksum(sentence[1:-3].encode()) == int(sentence[-2:], 16)


def angle_deg(text: str, hemisphere: str) -> float:
    """Of ddmm.mmm, to nine decimals of a minute."""
    point = text.index(".")
    degrees = int(text[: point - 2] or 0) + float(text[point - 2 : point + 10]) / 60
    return 0.0 - degrees if hemisphere in "SW" else degrees


@functools.lru_cache(maxsize=1)  # the sentences of an epoch repeat it
def clock_text(time: str) -> str | None:
    """hhmmss.s as hh:mm:ss.sss."""
    return f"{time[:2]}:{time[2:4]}:{time[4:6]}.{time[7:10]:0<3}" if time else None


def optional_number(text: str) -> float | None:
    return float(text) if text else None
