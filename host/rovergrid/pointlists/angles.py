"""The form that a list's angles are in, and their values in degrees."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..errors import InputError
from ..text.decimals import MISSING
from .headings import Column
from .numbers import checked_angle_deg, hemisphere_sign, parse_angle_deg, signed_text

FORMS = {
    "deg": "degrees",
    "dms": "degrees, minutes and seconds",
    "packed": "DD.MMSS",
    "ddmmss": "DDMMSS.S",
    "nmea": "DDMM.MM",
    "rad": "radians",
    "grad": "grads",
}
_DEGREES_IN = {"rad": 180 / math.pi, "grad": 0.9}
_PLAIN = re.compile(r"(\d{1,7})(?:[.,](\d*))?", re.ASCII)
# Each distinct value of the tens of minutes or of seconds has a chance of 0.6 to be below 6 in a decimal
# fraction. One compact site can show 14 of them by chance.
_SURELY_PACKED = 15
_FEWEST_PACKED_DECIMALS = 4  # whole seconds

log = logging.getLogger("rovergrid")


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What the rest of a file tells of its angles."""

    hint: str | None = None  # a form that the title or the maker suggests
    stated: str | None = None  # by its system, its maker or its title
    agreeing: set[str] | None = None  # the forms that space the points as their grid coordinates do


def angle_form(
    path: object,
    columns: Sequence[Column],
    cells: dict[str, list[str]],
    given: str | None,
    evidence: Evidence,
) -> str:
    """`cells` are the first of lat and lon, and `given` is --angles."""
    if given and given not in FORMS:
        raise InputError(f"--angles {given}: expected {', '.join(FORMS)}")
    numbers, stated = _plain_numbers(cells), {column.angles for column in columns if column.angles}
    if not given and (len(stated - {"deg", "dms"}) > 1 or (len(stated) > 1 and numbers)):
        raise InputError(f"{path}: the headings name different forms of angle; choose one with --angles")
    form = given or max(stated, default=evidence.stated)
    meant = "packed" if form == "dms" and numbers else "deg" if form in (None, "dms") else str(form)
    if evidence.agreeing and meant not in evidence.agreeing:
        cause = f"read as {FORMS[meant]}, its angles are not spaced as its grid coordinates are"
        raise _question(path, cells, cause, *sorted(evidence.agreeing - {"deg"}))
    if given or evidence.agreeing == {meant} or not numbers or form not in (None, "deg", "dms"):
        return meant
    fractions = [fraction for _, fraction in numbers]
    fits_packed = all(fraction[:1] < "6" and fraction[2:3] < "6" for fraction in fractions)
    if form == "dms":
        is_long = any(len(whole) > 3 for whole, _ in numbers)
        if is_long or any(map(int, filter(None, fractions))):
            raise _question(path, cells, "the heading says DMS", "ddmmss" if is_long else "packed")
    elif not stated and evidence.hint and (evidence.hint != "packed" or fits_packed):
        raise _question(path, cells, f"the list may be in {FORMS[evidence.hint]}", evidence.hint)
    may_be_packed = fits_packed and (not evidence.agreeing or "packed" in evidence.agreeing)
    _judge_values(path, cells, numbers, may_be_packed, is_stated=form == "deg")
    return "deg"


def _plain_numbers(cells: dict[str, list[str]]) -> list[tuple[str, str]]:
    """The whole part and the decimals of each; none unless all are single numbers."""
    numbers = []
    for role, texts in cells.items():
        for text in texts:
            try:
                match = _PLAIN.fullmatch(signed_text(text, role)[0])
            except ValueError:
                continue
            if match is None and re.search(r"\d\D+\d+\D+\d|[°:]|\d \d", text):
                return []
            numbers += [(match[1], match[2] or "")] if match else []
    return numbers


def _judge_values(
    path: object,
    cells: dict[str, list[str]],
    numbers: list[tuple[str, str]],
    fits_packed: bool,
    *,
    is_stated: bool,
) -> None:
    decimals = [len(fraction.rstrip("0")) for _, fraction in numbers]
    if not any(decimals):
        if any(int(whole) for whole, _ in numbers):
            log.warning("%s: every angle is a whole number of degrees; are the minutes missing?", path)
        return
    if all(len(whole.lstrip("0")) > 3 for whole, _ in numbers[:1]):
        raise _question(path, cells, "the angles are too large for degrees", "nmea", "ddmmss")
    sizes = {role: [_size(text) for text in texts] for role, texts in cells.items()}
    if (
        not is_stated
        and max(sizes["lat"], default=9) <= math.pi / 2
        and max(sizes["lon"], default=9) <= math.pi
    ):
        raise _question(path, cells, "in degrees every point lies at sea off Africa", "rad")
    if fits_packed and sum(count >= _FEWEST_PACKED_DECIMALS for count in decimals) > len(decimals) / 2:
        tens = {(whole, fraction[:length]) for whole, fraction in numbers for length in (1, 3)}
        question = _question(path, cells, "read as DD.MMSS, no minute or second reaches 60", "packed")
        if len(tens) >= _SURELY_PACKED or (len(cells["lat"]) > 1 and not is_stated):
            raise question
        if not is_stated:  # as one place in eight does, and a program may hand over one at a time
            log.warning("%s; it is read as degrees", question)


def _size(text: str) -> float:
    match = _PLAIN.search(text)
    return float(match[0].replace(",", ".")) if match else 0.0


def _question(path: object, cells: dict[str, list[str]], cause: str, *forms: str) -> InputError:
    example, readings = cells["lat"][0] if cells["lat"] else "", []
    for form in (*forms, "deg"):
        try:
            readings.append(f"--angles {form} reads {example} as {angle_deg(example, 'lat', form):.7f}°")
        except ValueError:
            continue
    return InputError(f"{path}: {cause}; {', and '.join(readings) or 'name their form with --angles'}")


def angle_deg(cell: str, role: str, form: str) -> float:
    """NaN if empty. Raises ValueError with the cause."""
    if form in ("deg", "dms") or cell.strip().lower() in MISSING:
        return parse_angle_deg(cell, role)
    text, sign = signed_text(cell, role)
    if form in _DEGREES_IN and re.fullmatch(r"\d*[.,]?\d+([eE]-\d+)?", text, re.ASCII):
        return checked_angle_deg(sign * float(text.replace(",", ".")) * _DEGREES_IN[form], role)
    if form in _DEGREES_IN or not _PLAIN.fullmatch(text):
        raise ValueError(f"is not an angle in {FORMS[form]}")
    number = Decimal(text.replace(",", "."))  # exact, or 55.4500 would have 44′ 99.99″
    degrees, rest = divmod(number * {"packed": 10_000, "ddmmss": 1, "nmea": 100}[form], 10_000)
    minutes, seconds = (rest / 100, Decimal(0)) if form == "nmea" else divmod(rest, 100)
    if minutes >= 60 or seconds > 60:
        raise ValueError("has minutes or seconds over 60")
    return checked_angle_deg(sign * float(degrees + minutes / 60 + seconds / 3600), role)


def joined_parts(cells: Sequence[str]) -> str:
    """Degrees, minutes and seconds as one text. Raises ValueError where a gap would shift them."""
    parts = [cell.strip() for cell in cells]
    while parts and not parts[-1]:
        parts.pop()
    if "" in parts:
        raise ValueError("lacks its degrees or minutes")
    return " ".join([re.sub(r"[.,]0*$", "", part) for part in parts[:-1]] + parts[-1:])


def in_hemisphere(value_deg: float, letter: str, role: str) -> float:
    """A minus that says the same as the letter is no second one."""
    sign = hemisphere_sign(letter, role)
    if math.isnan(value_deg) or (sign is None and not letter.strip() and value_deg <= 0):
        return value_deg
    if sign is None:
        raise ValueError(f"has {letter.strip()!r} for its hemisphere")
    if value_deg < 0 < sign:
        raise ValueError(f"is negative, but its hemisphere is {letter.strip()}")
    return checked_angle_deg(sign * abs(value_deg), role)
