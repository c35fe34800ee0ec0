"""A whole drawing from one grid to another."""

from __future__ import annotations

import collections
import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from ezdxf import zoom
from ezdxf.document import Drawing
from ezdxf.math import BoundingBox, Matrix44, Vec3

from ..arrays import Floats
from ..chain.plan_change import PlanChange
from ..errors import InputError
from ..recipe import Recipe
from ..text.files import StrPath
from .files import naming_damage, open_drawing, save_drawing
from .grips import Entity, anchor_of, can_move, grips_of
from .leftovers import Leftovers
from .outlines import Outlines, anchor_within
from .units import state_unit, unit_length_m

_BATCH_ENTITIES = 5000
_MOST_MISS_M = 0.001
_STEPS = (Vec3(0, 0), Vec3(1, 0), Vec3(0, 1))  # from an anchor, to find the scale and rotation there

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class _Held:
    """`places` are the anchor with its two steps, the grips' places, and then `outline_count` more."""

    entity: Entity
    places: list[Vec3]
    outline_count: int


def convert_drawing(
    path: StrPath, recipe: Recipe, output: StrPath, *, inverse: bool = False, grid_unit: str | None = None
) -> None:
    """x is the easting and y the northing. Heights change only their unit."""
    change = PlanChange.of(recipe)
    change = change.backwards() if inverse else change
    drawing = open_drawing(path)
    mover = _Mover(change, unit_length_m(path, drawing, change.source.unit, grid_unit))
    with naming_damage(path):
        entities = iter(drawing.modelspace())
        while batch := list(itertools.islice(entities, _BATCH_ENTITIES)):
            mover.move(batch)
        if not mover.moved:
            raise InputError(f"{path}: {mover.why_nothing_moved()}")
        _update_settings(drawing, mover, change)
        save_drawing(drawing, output)
    change.announce()
    mover.report(path)


class _Mover:
    def __init__(self, change: PlanChange, unit_m: float) -> None:
        self._change, self.unit_m, self._outlines = change, unit_m, Outlines()
        is_grids_own = unit_m == change.source.unit.length_m
        self._height_unit_m = change.source.height_unit.length_m if is_grids_own else unit_m
        self.moved: collections.Counter[str] = collections.Counter()
        self.leftovers, self.extents = Leftovers(), BoundingBox()
        self._refused: list[Vec3] = []
        self._worst_miss_m = 0.0

    def move(self, entities: list[Entity]) -> None:
        held = list(self._hold(entities))
        moved = iter(Vec3.list(self._converted([place for each in held for place in each.places])))
        for each in held:
            places = list(itertools.islice(moved, len(each.places)))
            needed = places[: len(places) - each.outline_count]
            if np.isfinite(Vec3.sum(needed).x):
                self._put(each, places)
            else:
                self._refused = self._refused or each.places[:1]
                self.leftovers.add("not moved, as they lie outside the system", each.entity)

    def _hold(self, entities: list[Entity]) -> Iterator[_Held]:
        for entity in entities:
            grips = grips_of(entity)
            if not can_move(entity, grips):
                self.leftovers.add("not moved, as rovergrid cannot move their kind", entity)
                continue
            anchor, outline = anchor_of(entity, grips), self._outlines.of(entity)
            anchor = anchor if grips else anchor_within(anchor, outline)
            places = [anchor + step for step in _STEPS] + [place for grip in grips for place in grip.places]
            yield _Held(entity, places + outline, len(outline))

    def _converted(self, places: list[Vec3]) -> Floats:
        """Places that share x and y go through at one height, so that they still share them."""
        x, y, z = np.array([place.xyz for place in places]).reshape(-1, 3).T
        by_height = np.argsort(-np.abs(z), kind="stable")
        _, first, back = np.unique((x + 1j * y)[by_height], return_index=True, return_inverse=True)
        chosen, scale = by_height[first], self.unit_m / self._change.source.unit.length_m
        height_m = np.where(z == 0, np.nan, z * self._height_unit_m)
        northing, easting = self._change.move(y[chosen] * scale, x[chosen] * scale, height_m[chosen])
        x[by_height], y[by_height] = easting[back], northing[back]
        return np.stack([x, y, z * self._height_unit_m / self._change.target.height_unit.length_m], axis=1)

    def _put(self, held: _Held, places: list[Vec3]) -> None:
        entity, matrix = held.entity, _local_similarity(held.places[0], *places[: len(_STEPS)])
        entity.transform(matrix)
        rest = iter(places[len(_STEPS) :])
        for grip in grips_of(entity):
            grip.put(list(itertools.islice(rest, len(grip.places))))
        self.moved[entity.dxftype()] += 1
        self.extents.extend(places[: len(places) - held.outline_count])
        if held.outline_count:
            self._weigh_shape(entity, matrix, held.places[-held.outline_count :], list(rest))

    def _weigh_shape(self, entity: Entity, matrix: Matrix44, outline: list[Vec3], wanted: list[Vec3]) -> None:
        is_circle = entity.dxftype() == "CIRCLE"  # whose angles do not turn with it
        found = matrix.transform_vertices(outline) if is_circle else self._outlines.of(entity)
        miss = max((a - b).vec2.magnitude for a, b in zip(found, wanted, strict=True))
        if (miss_m := miss * self._change.target.unit.length_m) > _MOST_MISS_M:
            self._worst_miss_m = max(self._worst_miss_m, miss_m)
            self.leftovers.add("moved as one shape, and over 1 mm off at their edges", entity)

    def why_nothing_moved(self) -> str:
        if not self._refused:
            return "its model space holds nothing that can be moved"
        place, cause = self._refused[0], "check --from and --grid-unit"
        if np.isfinite(self._converted([Vec3(place.y, place.x)])).all():
            cause = "it would with x and y swapped, but x must be the easting"
        return f"x {place.x:.3f}, y {place.y:.3f} does not lie in {self._change.source.name}; {cause}"

    def report(self, path: StrPath) -> None:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in self.moved.most_common())
        log.info("%s: moved %s", path, kinds)
        self.leftovers.report(path)
        if self._worst_miss_m:
            log.warning("the worst is %.0f mm off; explode or split them first", 1000 * self._worst_miss_m)
        if self._change.outside_control:
            log.warning("%s: part of it lies outside the calibration's control", path)
        if self.moved["DIMENSION"]:
            log.info("note: a dimension shows its old figure until CAD redraws it")


def _local_similarity(anchor: Vec3, moved: Vec3, along_x: Vec3, along_y: Vec3) -> Matrix44:
    """The mean scale and rotation of the two axes, so that the way back undoes them exactly."""
    (a, c, _), (b, d, _) = along_x - moved, along_y - moved
    determinant = a * d - b * c
    mirror = -1 if determinant < 0 else 1
    angle_rad, scale = np.arctan2(c - mirror * b, a + mirror * d), abs(determinant) ** 0.5
    return Matrix44.chain(
        Matrix44.translate(*-anchor),
        Matrix44.scale(scale, mirror * scale, scale),
        Matrix44.z_rotate(angle_rad),
        Matrix44.translate(*moved),
    )


def _update_settings(drawing: Drawing, mover: _Mover, change: PlanChange) -> None:
    model, extents = drawing.modelspace(), mover.extents
    model.reset_extents(extents.extmin, extents.extmax)
    drawing.header["$EXTMIN"], drawing.header["$EXTMAX"] = extents.extmin, extents.extmax
    zoom.window(model, extents.extmin, extents.extmax)
    if mover.unit_m != change.target.unit.length_m:
        state_unit(drawing, change.target.unit)
    if geodata := model.get_geodata():
        mover.leftovers.add("left as they are, so they still state the old system", geodata)
    for layout in drawing.layouts:
        for viewport in layout.query("VIEWPORT")[1:] if layout.is_any_paperspace else ():
            mover.leftovers.add("left as they are, so these layouts still look at the old place", viewport)
