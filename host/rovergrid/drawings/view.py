"""A drawing as a CAD user sees it: blocks with their contents, and layers that may be hidden."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ezdxf.document import Drawing
from ezdxf.entities.insert import Insert
from ezdxf.math import Matrix44, Vec3

from .files import plain_text
from .grips import Entity

_EXTERNAL_FLAGS = 4 | 8  # an xref, and an overlay


class Part(NamedTuple):
    """An entity of the model space, or of a block where that is inserted."""

    entity: Entity
    matrix: Matrix44 | None  # from the entity's coordinates to the world's
    layer: str  # that of its block, if its own is 0
    is_hidden: bool
    within: Part | None = None


def layer_of(entity: Entity) -> str:
    # ezdxf keeps only the raw tags of a kind that it does not know
    is_known = entity.dxf.is_supported("layer")
    properties = entity.graphic_properties() if not is_known and hasattr(entity, "graphic_properties") else {}
    return plain_text(entity.dxf.layer if is_known else properties.get("layer", ""))


def cell_shifts(insert: Entity, *, corners_only: bool = False) -> Iterator[Vec3]:
    """From a block's first place to each of its grid of rows and columns."""
    dxf = insert.dxf
    counts = (dxf.row_count if dxf.row_spacing else 1), (dxf.column_count if dxf.column_spacing else 1)
    rows, columns = (
        sorted({0, count - 1}) if corners_only else range(count) for count in (max(n, 1) for n in counts)
    )
    for row in rows:
        for column in columns:
            shift = Vec3(column * dxf.column_spacing, row * dxf.row_spacing)
            yield insert.ocs().to_wcs(shift.rotate_deg(dxf.rotation)) if row or column else shift


class View:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        layers = {plain_text(layer.dxf.name).casefold(): layer for layer in drawing.layers}
        self._frozen = {name for name, layer in layers.items() if layer.is_frozen()}
        self._hidden = self._frozen | {name for name, layer in layers.items() if layer.is_off()}
        self._uses: collections.Counter[str] = collections.Counter()
        for block in drawing.blocks:  # the layouts are among them
            for entity in block:
                if isinstance(entity, Insert):
                    self._uses[str(entity.dxf.name).casefold()] += max(entity.mcount, 1)

    def block_of(self, insert: Entity) -> Any:
        """None for an external reference, whose contents lie in another file."""
        block = insert.block()
        return None if block is None or block.block.dxf.flags & _EXTERNAL_FLAGS else block

    def is_sole_use(self, insert: Entity) -> bool:
        return self._uses[insert.dxf.name.casefold()] == 1

    def parts(self, enters: Callable[[Part], bool]) -> Iterator[Part]:
        """Of the model space. After a block come its contents, if it is not frozen and `enters` says so.

        A block with rows and columns comes once for each cell.
        """
        return self._parts(self.drawing.modelspace(), None, None, enters)

    def _parts(
        self,
        entities: Iterable[Entity],
        matrix: Matrix44 | None,
        within: Part | None,
        enters: Callable[[Part], bool],
    ) -> Iterator[Part]:
        for entity in entities:
            layer = layer_of(entity)
            layer = within.layer if within and layer == "0" else layer
            is_invisible = entity.dxf.is_supported("invisible") and bool(entity.dxf.invisible)
            part = Part(entity, matrix, layer, is_invisible or layer.casefold() in self._hidden, within)
            if entity.dxftype() != "INSERT":
                yield part
                continue
            # Where a block's layer is only off, its contents on other layers still show.
            is_shut = is_invisible or layer.casefold() in self._frozen or _holds_itself(part)
            block = None if is_shut else self.block_of(entity)
            for shift in cell_shifts(entity):
                cell = part._replace(matrix=_then(Matrix44.translate(*shift), matrix)) if shift else part
                yield cell
                if block is not None and enters(cell):
                    yield from self._parts(block, inner_matrix(cell), cell, enters)


def inner_matrix(insert: Part) -> Matrix44:
    """From the coordinates of its block's contents to the world's."""
    return _then(insert.entity.matrix44(), insert.matrix)


def _then(first: Matrix44, second: Matrix44 | None) -> Matrix44:
    return first if second is None else first @ second


def _holds_itself(part: Part) -> bool:
    outer = part.within
    while outer and outer.entity is not part.entity:
        outer = outer.within
    return outer is not None
