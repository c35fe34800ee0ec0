"""The fields of the sentences that the host reads. It shares only the rules with the board's parser."""

import functools
import re


def _whole(digits: int) -> str:
    """Eight digits at most, leading zeros included."""
    return rf"0{{0,{8 - digits}}}\d{{1,{digits}}}"


def _decimal(digits: int, sign: str = "") -> str:
    return rf"{sign}(?:{_whole(digits)}(?:\.\d*+)?|\.\d+)"


_TIME = r"(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d|60)(?:\.\d*+)?"
_LATITUDE = r"0?(?:[0-8]?\d)?[0-5]\d\.\d*+|0?9000\.(?:0{9}\d*+|0*)"
_LONGITUDE = r"(?:1[0-7]\d|0?\d{0,2})[0-5]\d\.\d*+|18000\.(?:0{9}\d*+|0*)"
_PLACE = [_LATITUDE, "[NS]", _LONGITUDE, "[EW]"]
_ANGLE = re.compile(r"\d{2,5}\.\d*", re.ASCII)
IMPOSSIBLE_ANGLE = "impossible"
_ANY = "[^,]*+"
_MODES = "[A-Z]+"
_DIGIT, _SATS, _DOP = _whole(1), _whole(3), _decimal(5)
_DAY, _MONTH = r"0{0,6}(?:[0-2]?\d|3[01])", r"0{0,6}(?:0?\d|1[0-2])"
_ALT, _SEP = (_decimal(digits, "[+-]?") for digits in (5, 3))
HEIGHT_MARK = r"-?(?:\d\d?\.\d{4}|100\.0000)"
SHIFT_MARK = r"-?[0-4]?\d{1,8}"
_AGE, _BASE = re.compile(_decimal(6)), re.compile(_whole(4))

# For each type: the fewest fields, and the pattern of each field, which may also be empty
_LAYOUTS = {
    "GGA": (12, [_TIME, *_PLACE, _DIGIT, _SATS, _DOP, _ALT, "[MF]", _SEP, "[MF]", _ANY, _ANY, _ANY]),
    "GNS": (10, [_TIME, *_PLACE, _MODES, _SATS, _DOP, _ALT, _SEP, _ANY, _ANY, _ANY, _ANY]),
    "RMC": (9, [_TIME, "[AV]", *_PLACE, _ANY, _ANY, r"\d{6}", _ANY, _ANY, _MODES, _ANY, _ANY]),
    "GLL": (6, [*_PLACE, _TIME, "[AV]", _MODES]),
    "PTNL,GGK": (
        12,
        ["GGK", _TIME, r"\d{6}", *_PLACE, "0{0,7}\\d|0{0,6}1[0-5]", _SATS, _ANY, f"EHT{_ALT}", "M"],
    ),
    "ZDA": (4, [_TIME, _DAY, _MONTH, _whole(4), _ANY, _ANY]),
    "GSA": (2, [_ANY, _DIGIT, *12 * [_ANY], _DOP, *43 * [_ANY]]),
    "GST": (8, [_TIME, *4 * [_ANY], *3 * [_decimal(7)]]),
    "DTM": (1, 8 * [_ANY]),
    "PRVGA": (1, [HEIGHT_MARK]),
    "PRVGH": (3, 3 * [SHIFT_MARK]),
}


def _well_formed(fewest: int, patterns: list[str]) -> re.Pattern[str]:
    # A field that could be empty in two ways would double the work of refusing a sentence.
    fields = ["," + (_ANY if pattern == _ANY else f"(?:{pattern}|)") for pattern in patterns]
    optional = "".join(f"(?:{field}" for field in fields[fewest:]) + ")?" * len(fields[fewest:])
    return re.compile(_ANY + "".join(fields[:fewest]) + optional, re.ASCII)


_WELL_FORMED = {name: _well_formed(*layout).fullmatch for name, layout in _LAYOUTS.items()}
NAMES = frozenset(_LAYOUTS)


def checked_fields(name: str, text: str) -> list[str]:
    """A sentence's address and fields. Raises ValueError if a field that we use is malformed.

    An angle beyond its range is a fault only in a fix, so it comes back as IMPOSSIBLE_ANGLE.
    """
    fields = text.split(",")
    if _WELL_FORMED[name](text):
        return fields
    impossible = [
        at
        for at, (pattern, field) in enumerate(zip(_LAYOUTS[name][1], fields[1:], strict=False), 1)
        if pattern in (_LATITUDE, _LONGITUDE) and _ANGLE.fullmatch(field) and not re.fullmatch(pattern, field)
    ]
    if not _WELL_FORMED[name](",".join("" if at in impossible else field for at, field in enumerate(fields))):
        raise ValueError(text)
    return [IMPOSSIBLE_ANGLE if at in impossible else field for at, field in enumerate(fields)]


@functools.lru_cache(maxsize=1024)
def age_and_base(age: str = "", base: str = "") -> tuple[float | None, int | None]:
    """Of the corrections. A malformed one is unknown, and does not cost the fix."""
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
