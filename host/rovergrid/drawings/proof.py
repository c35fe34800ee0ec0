"""What a converted drawing must hold, and the comparison with what was written."""

from __future__ import annotations

import collections
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .carrier import Carrier
from .grips import Entity, anchor_of
from .leftovers import Named
from .shapes import RIM_PLACES, Shape, Shapes
from .view import View

MOST_MISS_M = 0.001


class Entry(NamedTuple):
    named: Named
    wording: int
    is_whole: bool
    own: slice  # of the inventory's places
    all: slice  # with those of its attributes


@dataclass(frozen=True)
class Inventory:
    """The model space of a drawing, an entry for each entity."""

    entries: list[Entry]
    places: Floats  # (n, 3)
    hubs: np.ndarray

    @classmethod
    def of(cls, view: View, shapes: Shapes) -> Inventory:
        entries, whole = [], Shape()
        for entity in view.drawing.modelspace():
            start, shape = len(whole.places), shapes.of(entity)
            whole.add(shape)
            own = slice(start, len(whole.places))
            whole.places += [anchor_of(attribute, []) for attribute in attributes_of(entity)]
            entries.append(
                Entry(Named.of(entity), shape.wording, shape.is_whole, own, slice(start, len(whole.places)))
            )
        places = np.fromiter((value for place in whole.places for value in place.xyz), float).reshape(-1, 3)
        return cls(entries, places, np.array(whole.hubs, dtype=int))


def attributes_of(entity: Entity) -> list[Entity]:
    return entity.attribs if entity.dxftype() == "INSERT" else []


class Finding(NamedTuple):
    """Of one entity of the input."""

    is_there: bool
    is_same: bool = False  # in its words, and in how many places it has
    miss_m: float = 0.0


def compare(before: Inventory, wanted: Floats, after: Inventory, carrier: Carrier) -> list[Finding]:
    """`wanted` is where the chain puts the input's places."""
    written = collections.defaultdict(list)
    for entry in reversed(after.entries):
        written[entry.named.handle, entry.named.kind].append(entry)
    found, findings = np.full_like(wanted, np.nan), []
    for entry in before.entries:
        twins = written[entry.named.handle, entry.named.kind]
        twin = twins.pop() if twins else None
        is_as_long = twin is not None and len(after.places[twin.all]) == len(found[entry.all])
        if twin and is_as_long:
            found[entry.all] = after.places[twin.all]
        findings.append(
            Finding(twin is not None, bool(twin and is_as_long and twin.wording == entry.wording))
        )
    misses_m = np.nan_to_num(_misses_m(before, wanted, found, carrier))
    return [
        finding._replace(miss_m=float(misses_m[entry.all].max(initial=0)))
        for entry, finding in zip(before.entries, findings, strict=True)
    ]


def _misses_m(before: Inventory, wanted: Floats, found: Floats, carrier: Carrier) -> Floats:
    """In three dimensions."""
    wanted_plan, found_plan = (places[:, 0] + 1j * places[:, 1] for places in (wanted, found))
    flat = np.flatnonzero((before.places[:, 2] == 0) & np.isfinite(found_plan))
    wanted_plan[flat] = carrier.nearest_at_any_height(
        before.places[flat], wanted_plan[flat], found_plan[flat]
    )
    across, up = np.abs(found_plan - wanted_plan), np.abs(found[:, 2] - wanted[:, 2])
    for step in (1, 2):  # each diameter
        one, other = before.hubs + step, before.hubs + step + RIM_PLACES // 2
        wanted_size, size = (
            np.linalg.norm(places[one] - places[other], axis=1) for places in (wanted, found)
        )
        across[one] = across[other] = np.abs(size - wanted_size) / 2
        up[one] = up[other] = 0
    target = carrier.change.target
    return np.hypot(across * target.unit.length_m, up * target.height_unit.length_m)
