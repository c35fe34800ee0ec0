"""Counting and naming the entities that a command passes over."""

import collections
import logging

from ..text.files import StrPath
from ..text.labels import first_few
from .grips import Entity

_NAMED = 3

log = logging.getLogger("rovergrid")


class Leftovers:
    def __init__(self) -> None:
        self._by_fate: dict[str, dict[str, list[Entity]]] = collections.defaultdict(dict)

    def add(self, fate: str, entity: Entity) -> None:
        self._by_fate[fate].setdefault(entity.dxftype(), []).append(entity)

    def report(self, path: StrPath) -> None:
        for fate, kinds in self._by_fate.items():
            counts = (f"{len(same):,} {kind} ({_names(same)})" for kind, same in kinds.items())
            log.warning("%s: %s: %s", path, fate, "; ".join(counts))


def _names(entities: list[Entity]) -> str:
    return first_few([_name(entity) for entity in entities[: _NAMED + 1]], _NAMED)


def _name(entity: Entity) -> str:
    # ezdxf keeps only the raw tags of a kind that it does not know
    layer = entity.graphic_properties().get("layer") if hasattr(entity, "graphic_properties") else None
    return f"handle {entity.dxf.handle}" + (f" on layer {layer!r}" if layer else "")
