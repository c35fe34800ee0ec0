"""Each entity as the places and the words by which it is compared, with its blocks exploded."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

from ezdxf.math import BoundingBox, Matrix44, Vec3

from .files import plain_text
from .grips import Entity, anchor_of, can_move, grips_of
from .strokes import arc_middles
from .view import View, cell_shifts, layer_of

RIM_PLACES = 4

_NEAR = 100  # drawing units
_MOST_REPEATED_PLACES = 16


@dataclass
class Shape:
    places: list[Vec3] = field(default_factory=list)
    # Which are the centres of circles. RIM_PLACES follow each, and these do not turn with it.
    hubs: list[int] = field(default_factory=list)
    wording: int = 0  # a hash of its kinds, layers and texts
    is_whole: bool = True  # false if it holds an xref, or something that has no places

    def add(self, other: Shape, matrix: Matrix44 | None = None) -> None:
        self.hubs += [len(self.places) + hub for hub in other.hubs]
        self.places += matrix.transform_vertices(other.places) if matrix else other.places
        self.wording = hash((self.wording, other.wording))
        self.is_whole &= other.is_whole


@dataclass(frozen=True)
class Contents:
    """Of a block, in its own coordinates."""

    shape: Shape
    anchor: Vec3  # its base point, unless that lies far from what it holds
    is_about_base: bool  # and not inserted at 0,0 with its contents at their true places
    reach: float  # from the anchor, in plan
    is_boxed: bool = False  # it is intricate and used several times, so its box stands for its places


class Shapes:
    def __init__(self, view: View) -> None:
        self._view = view
        self._of_block: dict[str, Contents] = {}

    def of(self, entity: Entity) -> Shape:
        """A block's attributes give their words, but not their places, which are often nowhere."""
        kind = entity.dxftype()
        wording = hash((kind, layer_of(entity), *map(plain_text, _texts(entity))))
        if kind == "INSERT":
            return self._inserted(entity, wording)
        grips = grips_of(entity)
        if not can_move(entity, grips):
            return Shape(wording=wording, is_whole=False)
        places = [place for grip in grips for place in grip.places]
        if kind in ("ARC", "ELLIPSE"):
            places = list(entity.vertices(list((entity.angles if kind == "ARC" else entity.params)(5))))
        elif kind in ("LWPOLYLINE", "POLYLINE"):
            places += arc_middles(entity)
        elif kind in ("IMAGE", "WIPEOUT"):
            places = entity.boundary_path_wcs()
        places = places or [anchor_of(entity, grips)]
        if entity.dxf.is_supported("thickness") and entity.dxf.thickness and kind != "CIRCLE":
            places.append(places[0] + Vec3(entity.dxf.extrusion).normalize() * entity.dxf.thickness)
        if kind == "CIRCLE":
            return Shape(places + list(entity.vertices(range(0, 360, 360 // RIM_PLACES))), [0], wording)
        return Shape(places, [], wording)

    def _inserted(self, insert: Entity, wording: int) -> Shape:
        contents, matrix = self.contents(insert), insert.matrix44()
        shape = Shape(wording=wording, is_whole=contents is not None)
        for shift in cell_shifts(insert, corners_only=True) if contents else ():
            assert contents
            shape.add(contents.shape, matrix @ Matrix44.translate(*shift) if shift else matrix)
        return shape

    def contents(self, insert: Entity) -> Contents | None:
        """None for an external reference."""
        if (block := self._view.block_of(insert)) is None:
            return None
        if (name := block.name.casefold()) not in self._of_block:
            base, shape = Vec3(block.base_point), Shape()
            self._of_block[name] = Contents(
                Shape(), base, True, 0
            )  # so that a block that holds itself ends here
            for entity in block:
                if entity.dxftype() != "ATTDEF":
                    shape.add(self.of(entity))
            if is_boxed := len(shape.places) > _MOST_REPEATED_PLACES and not self._view.is_sole_use(insert):
                corners = Vec3.list(itertools.product(*zip(*BoundingBox(shape.places), strict=True)))
                shape = Shape(corners, [], hash((shape.wording, len(shape.places))), shape.is_whole)
            self._of_block[name] = replace(_anchored(shape, base), is_boxed=is_boxed)
        return self._of_block[name]


def _anchored(shape: Shape, base: Vec3) -> Contents:
    box = BoundingBox(shape.places or [base])
    is_about_base = box.center.vec2.distance(base.vec2) <= max(box.size.magnitude_xy, _NEAR)
    anchor = base if is_about_base else box.center
    if is_about_base:
        shape.places.append(base)
    return Contents(
        shape, anchor, is_about_base, max((place - anchor).magnitude_xy for place in shape.places)
    )


def _texts(entity: Entity) -> list[str]:
    kind = entity.dxftype()
    if kind == "INSERT":
        return [
            entity.dxf.name or "",
            *(text for each in entity.attribs for text in (each.dxf.tag or "", each.dxf.text)),
        ]
    if kind == "MTEXT":
        return [entity.text]
    if kind in ("MULTILEADER", "MLEADER"):
        return [entity.context.mtext.default_content] if entity.context.mtext else []
    return [entity.dxf.text or ""] if entity.dxf.is_supported("text") else []
