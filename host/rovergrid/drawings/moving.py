"""Putting a drawing's entities where the chain says."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from ezdxf.math import Z_AXIS, Matrix44, Vec3

from .carrier import Carrier
from .grips import Entity, anchor_of, can_move, grips_of, is_level_similarity
from .proof import attributes_of
from .shapes import Shapes
from .view import View

_BATCH_ENTITIES = 5000
_SMALL_BLOCK_M = 20  # over which one scale and rotation are good to a few hundredths of a millimetre
_FLAT_M = 0.00005


class _Frame(NamedTuple):
    """From a block's coordinates to the world's, before and after the block itself has moved."""

    old: Matrix44
    new: Matrix44


class _Held(NamedTuple):
    """`places` are the anchor and a step from it along x and along y, and then the places of the grips."""

    entity: Entity
    places: list[Vec3]


class Mover:
    def __init__(self, carrier: Carrier, view: View, shapes: Shapes) -> None:
        self._carrier, self._view, self._shapes = carrier, view, shapes
        self._unit_m = abs(carrier.tie.factor) * carrier.change.source.unit.length_m

    def move(self, entities: Iterable[Entity], frame: _Frame | None = None) -> None:
        """Of the model space, or of a block."""
        entities = iter(entities)
        unit_m = self._unit_m * (frame.old.ux.magnitude if frame else 1)
        while batch := list(itertools.islice(entities, _BATCH_ENTITIES)):
            held = list(self._hold(batch, 1 / unit_m))
            moved = iter(self._carried(held, frame))
            matrix = Matrix44()
            for each in held:
                places = list(itertools.islice(moved, len(each.places)))
                if np.isfinite(Vec3.sum(places).x):
                    matrix = self._put(each, places, frame)
                elif each.entity.dxftype() == "ATTRIB":  # which lies nowhere, and follows its block
                    each.entity.transform(matrix)

    def _hold(self, entities: list[Entity], step: float) -> Iterator[_Held]:
        for entity in (each for whole in entities for each in (whole, *attributes_of(whole))):
            if not can_move(entity, grips := grips_of(entity)):
                continue
            anchor = anchor_of(entity, grips)
            if entity.dxftype() == "INSERT" and (contents := self._shapes.contents(entity)):
                anchor = entity.matrix44().transform(contents.anchor)
            steps = [anchor, anchor + (step, 0), anchor + (0, step)]
            yield _Held(entity, steps + [place for grip in grips for place in grip.places])

    def _carried(self, held: list[_Held], frame: _Frame | None) -> list[Vec3]:
        """The steps go through at their anchor's height, or they would show a scale that is not there."""
        places = [place for each in held for place in each.places]
        world = np.array([place.xyz for place in (frame.old.transform_vertices(places) if frame else places)])
        world = world.reshape(-1, 3)
        z, anchors = self._carrier.heights(world), np.cumsum([0, *(len(each.places) for each in held)])[:-1]
        z[anchors + 1] = z[anchors + 2] = z[anchors]
        moved = Vec3.list(self._carrier.carry(world, z).tolist())
        if not frame:
            return moved
        back = frame.new.copy()
        back.inverse()
        return list(back.transform_vertices(moved))

    def _put(self, held: _Held, places: list[Vec3], frame: _Frame | None) -> Matrix44:
        entity = held.entity
        matrix = _local_similarity(held.places[:3], places[:3], self._rise(entity, frame))
        if entity.dxftype() == "INSERT":
            self._put_block(entity, matrix, frame)
            return matrix
        entity.transform(matrix)
        rest = iter(places[3:])
        for grip in grips_of(entity):
            grip.put(list(itertools.islice(rest, len(grip.places))))
        return matrix

    def _rise(self, entity: Entity, frame: _Frame | None) -> float | None:
        """The scale of z for what stands upright; None where the plan's may serve, as for a symbol."""
        if not (entity.dxf.is_supported("extrusion") and Vec3(entity.dxf.extrusion).is_parallel(Z_AXIS)):
            return None
        if entity.dxftype() == "INSERT" and (contents := self._shapes.contents(entity)):
            height = max(abs(place.z - contents.anchor.z) for place in contents.shape.places)
            is_tall = height * abs(entity.dxf.zscale) * self._unit_m > _FLAT_M or not contents.shape.is_whole
        else:
            is_tall = entity.dxf.is_supported("thickness") and bool(entity.dxf.thickness)
        if not is_tall:
            return None
        return self._carrier.rise * (frame.old.uz.magnitude / frame.new.uz.magnitude if frame else 1)

    def _put_block(self, insert: Entity, matrix: Matrix44, frame: _Frame | None) -> None:
        """The contents of a large block then take their own places, unless it is inserted elsewhere too."""
        old, dxf = insert.matrix44(), insert.dxf
        attributes, yscale = list(insert.attribs), dxf.yscale
        insert.attribs.clear()  # since each moves by itself
        insert.transform(matrix)
        insert.attribs.extend(attributes)
        if insert.mcount > 1:  # ezdxf leaves the spacing as it was
            dxf.column_spacing *= matrix.ux.magnitude
            dxf.row_spacing *= dxf.yscale / yscale
        inner = (
            _Frame(old @ frame.old, insert.matrix44() @ frame.new)
            if frame
            else _Frame(old, insert.matrix44())
        )
        contents = self._shapes.contents(insert)
        is_large = contents and contents.reach * inner.old.ux.magnitude * self._unit_m > _SMALL_BLOCK_M
        if is_large and self._view.is_sole_use(insert) and is_level_similarity(inner.old):
            self.move(filter(self._has_own_place, self._view.block_of(insert)), inner)

    def _has_own_place(self, entity: Entity) -> bool:
        """Of a block's entities. An xref can only go with its block."""
        kind = entity.dxftype()
        return kind != "ATTDEF" and (kind != "INSERT" or self._view.block_of(entity) is not None)


def _local_similarity(old: list[Vec3], new: list[Vec3], rise: float | None) -> Matrix44:
    """The mean scale and rotation of the two steps, so that the way back undoes them exactly."""
    step = old[1].x - old[0].x
    (a, c, _), (b, d, _) = (new[1] - new[0]) / step, (new[2] - new[0]) / step
    determinant = a * d - b * c
    mirror = -1 if determinant < 0 else 1
    angle_rad, scale = np.arctan2(c - mirror * b, a + mirror * d), abs(determinant) ** 0.5
    return Matrix44.chain(
        Matrix44.translate(*-old[0]),
        Matrix44.scale(scale, mirror * scale, rise or scale),
        Matrix44.z_rotate(angle_rad),
        Matrix44.translate(*new[0]),
    )
