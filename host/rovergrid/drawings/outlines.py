"""How far an entity reaches that can only move as one shape."""

from __future__ import annotations

from ezdxf import bbox
from ezdxf.math import BoundingBox, Vec3

from .grips import Entity

_NEAR = 100  # drawing units


class Outlines:
    def __init__(self) -> None:
        self._of_block: dict[str, list[Vec3]] = {}

    def of(self, entity: Entity) -> list[Vec3]:
        """A few of its outermost places; none for an entity that is small or has its own vertices."""
        kind = entity.dxftype()
        if kind == "INSERT":
            return list(entity.matrix44().transform_vertices(self._corners(entity)))
        if kind == "CIRCLE":
            return list(entity.vertices((0, 90, 180, 270)))
        if kind in ("ARC", "ELLIPSE"):
            return list(entity.vertices(list((entity.angles if kind == "ARC" else entity.params)(5))))
        return entity.boundary_path_wcs() if kind in ("IMAGE", "WIPEOUT") else []

    def _corners(self, insert: Entity) -> list[Vec3]:
        name = insert.dxf.name
        if name not in self._of_block:
            self._of_block[name] = []  # so that a block that holds itself ends here
            box = BoundingBox()
            for part in insert.block() or ():
                box.extend(self.of(part) if part.dxftype() == "INSERT" else bbox.extents([part], fast=True))
            self._of_block[name] = Vec3.list(box.rect_vertices()) if box.has_data else []
        return self._of_block[name]


def anchor_within(anchor: Vec3, outline: list[Vec3]) -> Vec3:
    """A block is often inserted at 0,0 with its contents at their true places. It is then held at those."""
    if not outline:
        return anchor
    middle = Vec3.sum(outline) / len(outline)
    reach = max(middle.vec2.distance(place.vec2) for place in outline)
    is_near = middle.vec2.distance(anchor.vec2) <= max(2 * reach, _NEAR)
    return anchor if is_near else middle.replace(z=anchor.z)
