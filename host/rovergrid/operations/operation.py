"""A datum operation: its steps, and what users are told of it."""

import math
from dataclasses import dataclass
from typing import Any

from ..geodesy.area import Area
from ..geodesy.steps import Step
from ..systems.datum import Datum
from .timing import Timed


@dataclass(frozen=True)
class Borrowed:
    """An operation of PROJ's. Our own steps lead to its start, and on from its end."""

    start: Datum
    step: Step
    end: Datum


@dataclass(frozen=True)
class Operation:
    steps: list[Step]
    name: str
    accuracy_m: float | None
    limits: tuple[Area, ...]  # it holds only within all of these
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    pin: dict[str, Any] | None  # what fixes an operation that came from PROJ's database

    @classmethod
    def of(cls, timed: Timed, homes: list[Area], pin: dict[str, Any] | None) -> "Operation":
        """The stated accuracies of the steps add in quadrature."""
        steps = timed.steps
        names = [_name(step) for step in steps if step.name]
        accuracies = [step.accuracy_m for step in steps if step.accuracy_m is not None]
        return cls(
            steps,
            "; ".join(filter(None, (", then ".join(names) or "none: the same datum", timed.description))),
            float(f"{math.hypot(*accuracies):.2g}") if len(accuracies) == len(steps) else None,
            tuple(dict.fromkeys([*(step.limits for step in steps if step.limits), *homes])),
            tuple(dict.fromkeys([*(note for step in steps for note in step.notes), *timed.notes])),
            tuple(timed.warnings),
            pin,
        )


def _name(step: Step) -> str:
    if not step.is_reversed or " taken as " in step.name:
        return step.name
    if step.name.startswith("inverse of ") and ", then " not in step.name:
        return step.name.removeprefix("inverse of ")
    return f"inverse of [{step.name}]" if ", then " in step.name else f"inverse of {step.name}"
