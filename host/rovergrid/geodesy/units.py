"""Units of length."""

from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    length_m: float


METRE = Unit("m", 1.0)
FOOT = Unit("ft", 0.3048)
US_FOOT = Unit("us-ft", 1200 / 3937)
SURVEY_UNITS = {unit.name: unit for unit in (METRE, FOOT, US_FOOT)}
