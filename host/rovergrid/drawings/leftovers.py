"""Counting and naming the entities that a command passes over."""

from __future__ import annotations

import collections
import logging
from typing import NamedTuple

from ..text.files import StrPath
from ..text.labels import first_few
from .files import plain_text
from .grips import Entity
from .view import layer_of

_NAMED = 3

log = logging.getLogger("rovergrid")


class Named(NamedTuple):
    """What finds an entity in CAD."""

    kind: str
    handle: str
    layer: str
    block: str

    @classmethod
    def of(cls, entity: Entity) -> Named:
        kind = entity.dxftype()
        return cls(
            kind,
            entity.dxf.handle,
            layer_of(entity),
            plain_text(entity.dxf.name or "") if kind == "INSERT" else "",
        )

    def __str__(self) -> str:
        return (
            f"handle {self.handle}"
            + (f" of {self.block!r}" if self.block else "")
            + (f" on layer {self.layer!r}" if self.layer else "")
        )


class Leftovers:
    def __init__(self) -> None:
        self._by_fate: dict[str, dict[str, list[Named]]] = collections.defaultdict(dict)

    def add(self, fate: str, named: Named) -> None:
        self._by_fate[fate].setdefault(named.kind, []).append(named)

    def lines(self) -> list[str]:
        return [
            f"{fate}: " + "; ".join(f"{len(same):,} {kind} ({_names(same)})" for kind, same in kinds.items())
            for fate, kinds in self._by_fate.items()
        ]

    def report(self, path: StrPath) -> None:
        for line in self.lines():
            log.warning("%s: %s", path, line)


def _names(entities: list[Named]) -> str:
    return first_few([str(named) for named in list(dict.fromkeys(entities))[: _NAMED + 1]], _NAMED)
