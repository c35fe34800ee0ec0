"""The units that a list's lengths are in."""

from __future__ import annotations

from dataclasses import dataclass

from ..geodesy.units import FOOT, METRE, US_FOOT, Unit
from .vocabulary import length_unit, words_of

_LENGTHS_M = {
    "m": 1.0,
    "mm": 0.001,
    "cm": 0.01,
    "km": 1000.0,
    "ift": FOOT.length_m,
    "us-ft": US_FOOT.length_m,
}


@dataclass(frozen=True)
class SystemUnits:
    """What the list's system counts in, and what its numbers are brought to."""

    plan: Unit = METRE
    height: Unit = METRE
    foot: Unit = FOOT  # what a bare "ft" means

    @classmethod
    def of(cls, plan: Unit, height: Unit, *others: Unit) -> SystemUnits:
        """`others` are the units of the system that the list goes to."""
        feet = (unit for unit in (height, plan, *others) if unit.name.endswith("ft"))
        return cls(plan, height, next(feet, FOOT))

    @classmethod
    def of_label(cls, label: str) -> SystemUnits:
        """From a `unit` column, such as m or m/us-ft."""
        names = label.split("/")
        plan, height = (
            Unit(n, _LENGTHS_M.get("ift" if n == "ft" else n, 1.0)) for n in (names[0], names[-1])
        )
        return cls.of(plan, height)

    def length_m(self, stated: str) -> float | None:
        """None if that is no unit."""
        if stated in (self.plan.name, self.height.name):
            return (self.height if stated == self.height.name else self.plan).length_m
        name = stated if stated in _LENGTHS_M else length_unit(words_of(stated))
        return self.foot.length_m if name == "ft" else _LENGTHS_M.get(name or "")


def flag_unit(name: str | None) -> str | None:
    """In a flag, as in our own files, ft is the international foot."""
    return "ift" if name == "ft" else name


def is_metric(length_m: float) -> bool:
    return length_m in (1.0, 0.001, 0.01, 1000.0)
