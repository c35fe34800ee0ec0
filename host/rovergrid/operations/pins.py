"""[system.pinned]: an operation from PROJ's database, stored so that another PROJ gives the same numbers."""

import hashlib
import json
from typing import Any

from ..geodesy.steps import backwards
from ..recipe import Recipe
from ..systems.datum import WGS84, Datum
from ..systems.section import Section
from .operation import Borrowed

_KEYS = ("for", "start", "end", "reversed", "name", "pipeline", "accuracy_m", "limits", "notes")


def _purpose(recipe: Recipe, source: Datum) -> str:
    """A pin is void once the recipe asks for something else."""
    asked = (recipe.to, recipe.source if source.crs else source.frame, recipe.operation, recipe.route)
    return hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]


def pin_entries(borrowed: Borrowed, recipe: Recipe, source: Datum, target: Datum) -> dict[str, Any]:
    from .proj import ProjShift

    assert isinstance(borrowed.step, ProjShift)
    entries = {"for": _purpose(recipe, source), "start": borrowed.start.label, **borrowed.step.to_entries()}
    if borrowed.end is not target:
        entries["end"] = borrowed.end.label
    if borrowed.step.is_reversed:
        entries["reversed"] = True
    return entries


def pinned_operation(recipe: Recipe, source: Datum, target: Datum) -> Borrowed | None:
    """An end of the operation is the recipe's own datum, or else WGS84."""
    if "pinned" not in recipe.system:
        return None
    pin = Section(recipe.system["pinned"], "system.pinned", _KEYS)
    if pin.text("for") != _purpose(recipe, source):
        return None
    from .proj import from_entries, limits_by_name

    start = source if pin.text("start") == source.label else WGS84
    end = WGS84 if "end" in pin else target
    limits = limits_by_name(pin.text("name")) if "limits" not in pin else None
    entries = pin.entries | {
        "pipeline": pin.text("pipeline"),
        "limits": pin.numbers("limits", 4, 360) if "limits" in pin else limits and limits.edges_deg,
    }
    if pin.value("reversed", False):
        return Borrowed(start, backwards([from_entries(end, start, entries)])[0], end)
    return Borrowed(start, from_entries(start, end, entries), end)
