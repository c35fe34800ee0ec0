"""Units of length."""

from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    length_m: float


METRE = Unit("m", 1.0)
FOOT = Unit("ft", 0.3048)
US_FOOT = Unit("us-ft", 1200 / 3937)
SURVEY_UNITS = {unit.name: unit for unit in (METRE, FOOT, US_FOOT)}
# What --grid-unit and --height-unit take.
FLAG_LENGTHS_M = {name: unit.length_m for name, unit in SURVEY_UNITS.items()} | {
    "mm": 0.001,
    "cm": 0.01,
    "km": 1000.0,
}
