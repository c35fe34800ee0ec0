"""The lines that an entity draws, as corners with the bulges of a `Course`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ezdxf.math import Matrix44, Vec3, arc_angle_span_deg

from ..geodesy.courses import Course
from .grips import Entity, grips_of, is_level_similarity, polyline_elevation

SAGITTA = 0.0005  # drawing units, by which a chord may leave a curve that is no level arc
MAX_STROKE_POINTS = 200_000

_SPLINE_FRAME = 16  # the flag of a vertex that only steers a polyline's curve
_SAME_PLACE = 1e-6

Bent = tuple[Vec3, float]  # a place, with the bulge of the segment that begins there


class TooLong(Exception):
    pass


class Stroke(NamedTuple):
    """`corners` are the places that a CAD user can snap to."""

    course: list[Bent]
    corners: list[Vec3]


def strokes_of(entity: Entity, matrix: Matrix44 | None) -> Iterator[Stroke]:
    """In the coordinates that `matrix` leads to."""
    kind, matrix = entity.dxftype(), matrix or Matrix44()
    sagitta = SAGITTA / (max(matrix.ux.magnitude, matrix.uy.magnitude) or 1)
    if kind in ("HATCH", "MPOLYGON"):
        plane = Matrix44.translate(0, 0, Vec3(entity.dxf.elevation).z) @ _plane(entity) @ matrix
        for course, corners in (_ring(path, sagitta) for path in entity.paths):
            yield Stroke(_placed(course, plane, sagitta), list(plane.transform_vertices(corners)))
        return
    if kind in ("ARC", "CIRCLE", "LWPOLYLINE") or (kind == "POLYLINE" and entity.is_2d_polyline):
        course = _placed(_in_own_plane(entity), _plane(entity) @ matrix, sagitta)
    elif kind in ("LINE", "ELLIPSE", "SPLINE") or (kind == "POLYLINE" and entity.is_3d_polyline):
        course = _straight(matrix.transform_vertices(_in_space(entity, sagitta)))
    else:
        return
    corners = [] if kind == "SPLINE" else [place for grip in grips_of(entity) for place in grip.places]
    if kind == "POLYLINE":
        corners = [place for place, vertex in zip(corners, entity.vertices, strict=True) if _is_drawn(vertex)]
    yield Stroke(_shut(course), list(matrix.transform_vertices(corners)))


def arc_middles(entity: Entity) -> list[Vec3]:
    """Of a polyline's arcs."""
    course = _in_own_plane(entity) if entity.has_arc else []
    pairs = zip(course, course[1:], strict=False)
    middles = (a.lerp(b) - (b - a).orthogonal() * bulge / 2 for (a, bulge), (b, _) in pairs if bulge)
    return list(entity.ocs().points_to_wcs(middles))


def _plane(entity: Entity) -> Matrix44:
    ocs = entity.ocs()
    return Matrix44.ucs(ocs.ux, ocs.uy, ocs.uz)


def _in_own_plane(entity: Entity) -> list[Bent]:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "CIRCLE":
        return _arc(Vec3(dxf.center), abs(dxf.radius), 0, 360)
    if kind == "ARC":
        return _arc(
            Vec3(dxf.center),
            abs(dxf.radius),
            dxf.start_angle,
            arc_angle_span_deg(dxf.start_angle, dxf.end_angle),
        )
    if kind == "LWPOLYLINE":
        course = [(Vec3(x, y, dxf.elevation), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
    else:
        z, vertices = polyline_elevation(entity), filter(_is_drawn, entity.vertices)
        course = [(Vec3(vertex.dxf.location).replace(z=z), vertex.dxf.bulge) for vertex in vertices]
    return course + course[:1] if entity.is_closed else course


def _in_space(entity: Entity, sagitta: float) -> Iterable[Vec3]:
    if entity.dxftype() == "LINE":
        return entity.dxf.start, entity.dxf.end
    if entity.dxftype() != "POLYLINE":
        return _limited(entity.flattening(sagitta))
    places = [vertex.dxf.location for vertex in entity.vertices if _is_drawn(vertex)]
    return places + places[:1] if entity.is_closed else places


def _is_drawn(vertex: Entity) -> bool:
    return not vertex.dxf.flags & _SPLINE_FRAME


def _arc(centre: Vec3, radius: float, start_deg: float, span_deg: float) -> list[Bent]:
    """A circle is two halves."""
    parts = 2 if span_deg == 360 else 1
    angles_deg = [(start_deg + span_deg * part / parts) for part in range(parts + 1)]
    bulge = math.tan(math.radians(span_deg / parts / 4))
    return _shut([(centre + Vec3.from_deg_angle(angle_deg, radius), bulge) for angle_deg in angles_deg])


def _ring(path: Any, sagitta: float) -> tuple[list[Bent], list[Vec3]]:
    """A hatch's boundary, and its corners."""
    if not hasattr(path, "edges"):
        course = [(Vec3(x, y), bulge) for x, y, bulge in path.vertices]
        course = course[:-1] if len(course) > 2 and course[0][0] == course[-1][0] else course
        return course + course[:1], [place for place, _ in course]
    edges = [edge for edge in (_edge(edge, sagitta) for edge in path.edges) if len(edge) > 1]
    course, corners = [], []
    for at, edge in enumerate(edges):
        ends = edge[0][0], edge[-1][0]
        # Programs write an edge either way round, so its neighbour tells which.
        others = [course[-1][0]] if course else [each[end][0] for each in edges[1:2] for end in (0, -1)]
        gaps = [min((end.distance(other) for other in others), default=0) for end in ends]
        if gaps[bool(at)] < gaps[not at] - _SAME_PLACE:
            bulges = [-bulge for _, bulge in edge[-2::-1]]
            edge = list(zip((place for place, _ in reversed(edge)), [*bulges, 0], strict=True))
        if course and course[-1][0].distance(edge[0][0]) < _SAME_PLACE:
            course.pop()
        course += [*edge[:-1], (edge[-1][0], 0)]
        corners.append(edge[0][0])
    course = _shut(course)
    return course + course[:1], corners if len(corners) > 1 else []


def _edge(edge: Any, sagitta: float) -> list[Bent]:
    kind = edge.type.name
    if kind == "LINE":
        return _straight(Vec3.list((edge.start, edge.end)))
    if kind == "ARC":
        return _arc(
            Vec3(edge.center),
            edge.radius,
            edge.start_angle,
            arc_angle_span_deg(edge.start_angle, edge.end_angle),
        )
    return _straight(_limited(edge.construction_tool().flattening(sagitta)))


def _straight(places: Iterable[Vec3]) -> list[Bent]:
    return [(place, 0.0) for place in places]


def _limited(places: Iterable[Vec3]) -> list[Vec3]:
    if len(first := list(itertools.islice(places, MAX_STROKE_POINTS + 1))) > MAX_STROKE_POINTS:
        raise TooLong
    return first


def _shut(course: list[Bent]) -> list[Bent]:
    """A ring ends exactly where it began."""
    if len(course) > 2 and course[0][0].distance(course[-1][0]) < _SAME_PLACE:
        course[-1] = course[0][0], 0.0
    return course


def _placed(course: list[Bent], matrix: Matrix44, sagitta: float) -> list[Bent]:
    """An arc stays one where it stays level and round, and otherwise becomes chords."""
    if is_level_similarity(matrix):
        side = math.copysign(1, matrix.ux.cross(matrix.uy).z)
        return [(matrix.transform(place), side * bulge) for place, bulge in course]
    places = [place for place, _ in course[:1]]
    for (start, bulge), (end, _) in zip(course, course[1:], strict=False):
        if bulge and start != end:
            arc = Course([complex(start.y, start.x), complex(end.y, end.x)], [bulge])
            if arc.lengths[0] * abs(arc.turns_rad[0]) > 8 * sagitta * MAX_STROKE_POINTS**2:
                raise TooLong
            places += [Vec3(place.imag, place.real, start.z) for place in arc.flattened(sagitta)[0][1:-1]]
        places.append(end)
    return _straight(matrix.transform_vertices(places))
