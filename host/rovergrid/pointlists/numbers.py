"""Angles as people write them. A cell that cannot be read raises ValueError with the cause."""

import math
import re

from ..text.decimals import GROUPED, MISSING, PLAIN, SIGNS
from ..text.rows import LOST_SIGNS

_DIGIT = re.compile("[0-9]")
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"{_PART}(?:\s*[°º˚d]\s*|\s+|[:-](?=\d)|$)"
    rf"(?:{_PART}(?:\s*['′’´m{LOST_SIGNS}]\s*|\s+|[:-](?=\d)|$)"
    rf"(?:{_PART}\s*(?:[\"″”s{LOST_SIGNS}]|''|′′|’’)?)?)?",
    re.ASCII,
)
# Greek Ν (south) looks like N, and Greek Β (north) like Cyrillic В (east): so Greek Ν is not accepted.
_HEMISPHERES = {
    "lat": {"n": 1, "s": -1, "с": 1, "ю": -1, "с.ш.": 1, "ю.ш.": -1, "β": 1},
    "lon": {
        "e": 1,
        "w": -1,
        "е": 1,
        "в": 1,
        "и": 1,
        "з": -1,
        "в.д.": 1,
        "и.д.": 1,
        "з.д.": -1,
        "α": 1,
        "δ": -1,
    },
}
_SIDE_WORDS = {"lat": {"north": 1, "south": -1}, "lon": {"east": 1, "west": -1}}
_SIDES = sorted((side for sides in _HEMISPHERES.values() for side in sides), key=len, reverse=True)
_LIMIT_DEG = {"lat": (-90, 90), "lon": (-180, 360)}


def parse_angle_deg(cell: str, role: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere. NaN if empty."""
    text = cell.translate(SIGNS).strip()
    if text.lower() in MISSING:
        return math.nan
    text, sign = signed_text(text, role)
    if text[:1] not in "+-" and PLAIN.fullmatch(text):
        value_deg = float(text.replace(",", "."))
    elif match := _SEXAGESIMAL.fullmatch(text):
        parts = [part.replace(",", ".") for part in match.groups() if part]
        if any("." in part for part in parts[:-1]):
            raise ValueError("has a fraction before its last part")
        # 60 seconds is what a careless rounding of 59.9996 prints.
        if any(float(part) > 60 for part in parts[1:]):
            raise ValueError("has minutes or seconds over 60")
        value_deg = sum(float(part) / 60**place for place, part in enumerate(parts))
    else:
        raise ValueError("is not an angle; write 55.7558 or 55°45'21\"")
    return checked_angle_deg(sign * value_deg, role)


def checked_angle_deg(value_deg: float, role: str) -> float:
    low_deg, high_deg = _LIMIT_DEG[role]
    if not low_deg <= value_deg <= high_deg:
        raise ValueError(f"is not within {low_deg}° to {high_deg}°")
    return value_deg


def signed_text(cell: str, role: str) -> tuple[str, int]:
    """An angle without its sign or hemisphere, and that sign."""
    text, sign = _take_hemisphere(cell.translate(SIGNS).strip(), role)
    if sign is not None:
        return text, sign
    return text[1:] if text[:1] in "+-" else text, -1 if text.startswith("-") else 1


def hemisphere_sign(cell: str, role: str) -> int | None:
    """Of a cell that holds nothing but the hemisphere, as a letter, a word or a sign."""
    text = cell.strip().lower()
    return (_HEMISPHERES[role] | _SIDE_WORDS[role] | {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1}).get(text)


def _take_hemisphere(text: str, role: str) -> tuple[str, int | None]:
    if re.search(r"\dm\s*[\d.,]{1,20}s$", text):  # 55d45m21s: seconds, not south
        return text, None
    for side in _SIDES:
        size = len(side)
        for mark, rest in ((text[-size:], text[:-size]), (text[:size], text[size:])):
            if mark.lower() == side and any(c.isdigit() for c in rest) and not rest.strip()[0].isalpha():
                if side not in _HEMISPHERES[role]:
                    raise ValueError("names a hemisphere of the other axis; are lat and lon swapped?")
                return rest.strip(), _HEMISPHERES[role][side]
    return text, None


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number or an angle in any spelling."""
    if len(cell) > 60 or not _DIGIT.search(cell):
        return False
    text = cell.translate(SIGNS).strip()
    if PLAIN.fullmatch(text) or GROUPED.fullmatch(text):
        return True
    for role in _HEMISPHERES:
        try:
            # A letter and a whole number, such as N1 or S12, is a point's name.
            return not math.isnan(parse_angle_deg(text, role)) and not text.isalnum()
        except ValueError:
            continue
    return False
