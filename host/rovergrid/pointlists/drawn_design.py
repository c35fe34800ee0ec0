"""A drawing's points and lines, to stake out. It needs ezdxf, so a caller first uses `import_gis`."""

from __future__ import annotations

import collections
import itertools
import math
import re
from collections.abc import Iterator

from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Z_AXIS, Vec3, arc_angle_span_deg

from ..drawings.files import naming_damage, open_drawing
from ..drawings.grips import Entity, anchor_of, grips_of
from ..drawings.leftovers import Leftovers
from ..drawings.units import unit_length_m
from ..errors import InputError
from ..text.files import StrPath
from .design import MAX_DESIGN_POINTS, DesignPoint, DesignPoints, design_line
from .lengths import SystemUnits

_SAGITTA = 0.0005  # drawing units, by which a chord may leave a curve that is no level arc
_LABEL_REACH = 3  # text heights
_NAME_TAGS = ("NAME", "POINT", "PT", "PNT", "PTNO", "PT#", "NUMBER", "NUM", "NO", "ID")
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_Corner = tuple[Vec3, float]  # with the bulge of the segment that begins there


class DrawnDesign(DesignPoints):
    """A point without a name of its own, and every line, is called by its layer and a number: KERB.2.

    The corners of a line are points too: KERB.2/1.
    """

    def __init__(self, path: StrPath, grid_unit: str | None) -> None:
        super().__init__(path, ())
        self._drawing, self._grid_unit = open_drawing(path), grid_unit
        self._units: SystemUnits | None = None
        self._counts: collections.Counter[str] = collections.Counter()
        with naming_damage(path):
            self._read(list(self._drawing.modelspace()))
        if not (self or self.lines):
            raise InputError(f"{path}: its model space holds no points or lines")

    def _read(self, entities: list[Entity]) -> None:
        unused, marks = Leftovers(), []
        for entity in entities:
            if entity.dxftype() in ("POINT", "INSERT"):
                marks.append(entity)
            elif entity.dxftype() not in ("TEXT", "MTEXT") and not self._add_line(entity):
                unused.add("not part of the design", entity)
        places = [anchor_of(mark, grips_of(mark)) for mark in marks]
        labels = _labels(places, [each for each in entities if each.dxftype() in ("TEXT", "MTEXT")])
        self[:0] = [
            _point(_tagged_name(mark) or labels.get(at) or self._numbered(mark), places[at])
            for at, mark in enumerate(marks)
        ]
        self._refuse_too_many(len(self))
        unused.report(self.path)

    def _numbered(self, entity: Entity) -> str:
        self._counts[entity.dxf.layer] += 1
        return f"{entity.dxf.layer}.{self._counts[entity.dxf.layer]}"

    def _add_line(self, entity: Entity) -> bool:
        course = list(itertools.islice(_course(entity), MAX_DESIGN_POINTS + 1))
        self._refuse_too_many(max(len(course), len(self)))
        points, bulges = [_point("", place) for place, _ in course], [bulge for _, bulge in course]
        if not (line := design_line("", points, bulges)):
            return False
        name = self._numbered(entity)
        self.lines.append(line._replace(name=decode_dxf_unicode(name)))
        corners = (
            [] if entity.dxftype() == "SPLINE" else [p for grip in grips_of(entity) for p in grip.places]
        )
        self.extend(_point(f"{name}/{number}", place) for number, place in enumerate(corners, 1))
        return True

    def _refuse_too_many(self, count: int) -> None:
        if count > MAX_DESIGN_POINTS:
            raise InputError(f"{self.path}: more than the limit of {MAX_DESIGN_POINTS:,} points")

    def take_units(self, units: SystemUnits) -> None:
        if self._units is None:
            plan_m = unit_length_m(self.path, self._drawing, units.plan, self._grid_unit)
            height_m = plan_m if self._grid_unit else units.height.length_m
        else:
            plan_m, height_m = self._units.plan.length_m, self._units.height.length_m
        self._units, across, up = units, plan_m / units.plan.length_m, height_m / units.height.length_m

        def scaled(point: DesignPoint) -> DesignPoint:
            name, northing, easting, height = point
            return DesignPoint(name, northing * across, easting * across, height and height * up)

        self[:] = map(scaled, self)
        self.lines[:] = [line._replace(points=tuple(map(scaled, line.points))) for line in self.lines]


def _point(name: str, place: Vec3) -> DesignPoint:
    """A flat drawing has a z of 0, which is no height."""
    if not math.isfinite(sum(place)):
        raise ValueError("a coordinate is not a number")
    return DesignPoint(decode_dxf_unicode(name), place.y, place.x, place.z or None)


def _course(entity: Entity) -> Iterator[_Corner]:
    kind = entity.dxftype()
    if kind == "LINE":
        yield from ((entity.dxf.start, 0), (entity.dxf.end, 0))
    elif kind in ("ARC", "CIRCLE") and Vec3(entity.dxf.extrusion).is_parallel(Z_AXIS):
        yield from _level_arc(entity)
    elif kind in _CURVES:
        yield from ((place, 0) for place in entity.flattening(_SAGITTA))
    elif kind == "LWPOLYLINE" or (kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)):
        yield from _polyline(entity)


def _level_arc(entity: Entity) -> Iterator[_Corner]:
    """A circle is two halves."""
    start_deg, span_deg = 0, 360.0
    if entity.dxftype() == "ARC":
        start_deg = entity.dxf.start_angle
        span_deg = arc_angle_span_deg(start_deg, entity.dxf.end_angle)
    parts = 2 if span_deg == 360 else 1
    places = list(entity.vertices([start_deg + span_deg * part / parts for part in range(parts + 1)]))
    bulge = math.copysign(math.tan(math.radians(span_deg / parts / 4)), Vec3(entity.dxf.extrusion).z)
    yield from ((place, bulge) for place in places[:-1])
    yield places[0 if parts == 2 else -1], 0


def _polyline(entity: Entity) -> Iterator[_Corner]:
    corners = [place for grip in grips_of(entity) for place in grip.places]
    if not corners:
        return
    end = corners[0]
    for part in entity.virtual_entities():
        if not (course := list(_course(part))):
            continue
        places, bulges = [place for place, _ in course], [bulge for _, bulge in course[:-1]]
        # An arc always runs anticlockwise, whichever way its polyline does.
        if end.vec2.distance(places[-1].vec2) < end.vec2.distance(places[0].vec2):
            places, bulges = places[::-1], [-bulge for bulge in bulges[::-1]]
        yield from zip([end, *places[1:-1]], bulges, strict=True)
        end = places[-1]
    yield corners[0] if end.isclose(corners[0], rel_tol=0, abs_tol=1e-6) else end, 0


def _tagged_name(mark: Entity) -> str:
    tagged = {each.dxf.tag.upper(): each.dxf.text.strip() for each in getattr(mark, "attribs", ())}
    return next((tagged[tag] for tag in _NAME_TAGS if tagged.get(tag)), "")


def _labels(places: list[Vec3], texts: list[Entity]) -> dict[int, str]:
    """By the index of the place: a text that is near no other place, where no other text is.

    Heights aside.
    """
    labels = [
        (anchor_of(text, []), _LABEL_REACH * text.dxf.get(_size_name(text), 1), text.plain_text().strip())
        for text in texts
    ]
    labels = [label for label in labels if label[2] and not re.fullmatch(r"[+-]?\d+[.,]\d+", label[2])]
    cell = max((reach for _, reach, _ in labels), default=0) or 1
    in_cell = collections.defaultdict(list)
    for at, place in enumerate(places):
        in_cell[place.x // cell, place.y // cell].append(at)
    claims = collections.defaultdict(list)
    for anchor, reach, text in labels:
        steps = itertools.product((-1, 0, 1), repeat=2)
        around = (
            at for dx, dy in steps for at in in_cell.get((anchor.x // cell + dx, anchor.y // cell + dy), ())
        )
        near = [at for at in around if places[at].vec2.distance(anchor.vec2) <= reach]
        for at in near:
            claims[at].append(text if len(near) == 1 else "")
    return {at: found[0] for at, found in claims.items() if len(found) == 1}


def _size_name(text: Entity) -> str:
    return "height" if text.dxftype() == "TEXT" else "char_height"
