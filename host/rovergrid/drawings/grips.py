"""The places at which each kind of entity is held while it is moved.

An entity first follows the scale and rotation at its anchor, which takes care of text, widths and patterns.
Then each of its grips is put exactly where the chain says.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ezdxf.math import OCS, Matrix44, Vec2, Vec3

Entity = Any  # ezdxf's attributes are dynamic

_WORLD = OCS()
_SHORTEST_CHORD = 0.01  # drawing units; a shorter one tells no direction

# The attribute that anchors an entity without grips, and whether it is in the entity's own plane
_ANCHORS = {
    **dict.fromkeys(
        ("TEXT", "ATTDEF", "ATTRIB", "INSERT", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"), ("insert", True)
    ),
    **dict.fromkeys(("MTEXT", "TOLERANCE", "SHAPE", "IMAGE", "WIPEOUT"), ("insert", False)),
    **dict.fromkeys(("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION"), ("defpoint", False)),
    **dict.fromkeys(("XLINE", "RAY"), ("start", False)),
    **dict.fromkeys(("CIRCLE", "ARC"), ("center", True)),
    "ELLIPSE": ("center", False),
    "HELIX": ("axis_base_point", False),
}
_MULTILEADERS = ("MULTILEADER", "MLEADER")
_CORNERS = ("vtx0", "vtx1", "vtx2", "vtx3")


class Grip(NamedTuple):
    """Places in world coordinates, and the way to change them."""

    places: list[Vec3]
    put: Callable[[Sequence[Vec3]], object]


def can_move(entity: Entity, grips: list[Grip]) -> bool:
    return any(grip.places for grip in grips) or entity.dxftype() in (*_ANCHORS, *_MULTILEADERS)


def anchor_of(entity: Entity, grips: list[Grip]) -> Vec3:
    kind = entity.dxftype()
    if places := [place for grip in grips for place in grip.places]:
        return Vec3.sum(places) / len(places)
    if kind in _MULTILEADERS:
        return Vec3(entity.context.base_point)
    if kind in ("TEXT", "ATTDEF", "ATTRIB"):
        return entity.ocs().to_wcs(entity.get_placement()[1])
    name, is_in_plane = _ANCHORS[kind]
    return (entity.ocs() if is_in_plane else _WORLD).to_wcs(Vec3(entity.dxf.get(name, (0, 0, 0))))


def is_level_similarity(matrix: Matrix44) -> bool:
    """Whether it keeps a level circle level and round."""
    ux, uy = matrix.ux, matrix.uy
    faults = ux.z, uy.z, ux.magnitude - uy.magnitude, ux.dot(uy) / (ux.magnitude or 1)
    return max(map(abs, faults)) < 1e-9 * ux.magnitude


def grips_of(entity: Entity) -> list[Grip]:
    return list(_GRIPS.get(entity.dxftype(), lambda entity: ())(entity))


def _attributes(entity: Entity, names: Sequence[str], plane: OCS = _WORLD) -> Grip:
    names = [name for name in names if entity.dxf.hasattr(name)]

    def put(places: Sequence[Vec3]) -> None:
        for name, place in zip(names, places, strict=True):
            entity.dxf.set(name, plane.from_wcs(place))

    return Grip([plane.to_wcs(entity.dxf.get(name)) for name in names], put)


def _listed(points: Any) -> Grip:
    def put(places: Sequence[Vec3]) -> None:
        for at, place in enumerate(places):
            points[at] = place

    return Grip(Vec3.list(points), put)


def _in_plane(plane: OCS, z: float, points: Sequence[Any], put: Callable[[list[Vec2]], object]) -> Grip:
    places = [plane.to_wcs(Vec3(point[0], point[1], z)) for point in points]
    return Grip(places, lambda places: put([plane.from_wcs(place).vec2 for place in places]))


def _chord_change(old: Sequence[Any], new: Sequence[Any]) -> tuple[complex, complex]:
    """The factor and the offset that take one chord to the other."""
    (a, b), (c, d) = ([complex(place.x, place.y) for place in chord] for chord in (old, new))
    factor = (d - c) / (b - a) if abs(b - a) > _SHORTEST_CHORD else 1
    return factor, c - factor * a


def _chord(entity: Entity, ends: list[Vec3]) -> Iterator[Grip]:
    """The entity keeps its shape, and its two ends still meet their neighbours."""

    def put(places: Sequence[Vec3]) -> None:
        factor, offset = _chord_change(ends, places)
        rise = places[0].z - abs(factor) * ends[0].z
        turn = Matrix44.scale(abs(factor)) @ Matrix44.z_rotate(cmath.phase(factor))
        entity.transform(turn @ Matrix44.translate(offset.real, offset.imag, rise))

    if ends[0].vec2.distance(ends[1].vec2) > _SHORTEST_CHORD:
        yield Grip(ends, put)


def _curve(entity: Entity) -> Iterator[Grip]:
    return _chord(entity, [entity.start_point, entity.end_point])


def _dimension(entity: Entity) -> Iterator[Grip]:
    if entity.dimtype in (entity.LINEAR, entity.ALIGNED):
        yield from _chord(entity, [Vec3(entity.dxf.defpoint2), Vec3(entity.dxf.defpoint3)])


def _light_polyline(entity: Entity) -> Iterator[Grip]:
    rows = entity.get_points()

    def put(points: list[Vec2]) -> None:
        entity.set_points([(*point, *row[2:]) for point, row in zip(points, rows, strict=True)])

    yield _in_plane(entity.ocs(), entity.dxf.elevation, rows, put)


def _polyline(entity: Entity) -> Iterator[Grip]:
    vertices = [vertex for vertex in entity.vertices if not vertex.is_face_record]
    if not entity.is_2d_polyline:
        yield from (_attributes(vertex, ["location"]) for vertex in vertices)
        return

    def put(points: list[Vec2]) -> None:
        for vertex, point in zip(vertices, points, strict=True):
            vertex.dxf.location = Vec3(point.x, point.y, vertex.dxf.location.z)

    points = [vertex.dxf.location for vertex in vertices]
    yield _in_plane(entity.ocs(), polyline_elevation(entity), points, put)


def polyline_elevation(entity: Entity) -> float:
    """Some programs write a 2D polyline's elevation only in its vertices."""
    return Vec3(entity.dxf.elevation).z or next((vertex.dxf.location.z for vertex in entity.vertices), 0)


def _multiline(entity: Entity) -> Iterator[Grip]:
    def put(places: Sequence[Vec3]) -> None:
        for vertex, place in zip(entity.vertices, places, strict=True):
            vertex.location = place

    yield Grip(entity.get_locations(), put)


def _hatch(entity: Entity) -> Iterator[Grip]:
    for path in entity.paths:
        for points, put in map(_edge, path.edges) if hasattr(path, "edges") else [_boundary(path)]:
            yield _in_plane(entity.ocs(), Vec3(entity.dxf.elevation).z, points, put)


def _boundary(path: Any) -> tuple[list[Any], Callable[[list[Vec2]], None]]:
    def put(points: list[Vec2]) -> None:
        path.vertices = [(*point, old[2]) for point, old in zip(points, path.vertices, strict=True)]

    return path.vertices, put


def _edge(edge: Any) -> tuple[list[Any], Callable[[list[Vec2]], None]]:
    kind = edge.type.name
    ends = [] if kind == "SPLINE" else [edge.start_point, edge.end_point]

    def put_line(points: list[Vec2]) -> None:
        edge.start, edge.end = points

    def put_spline(points: list[Vec2]) -> None:
        count = len(edge.control_points)
        edge.control_points, edge.fit_points = points[:count], points[count:]

    def put_curve(points: list[Vec2]) -> None:
        factor, offset = _chord_change(ends, points)
        centre = factor * complex(*Vec2(edge.center)) + offset
        edge.center = Vec2(centre.real, centre.imag)
        if kind == "ELLIPSE":
            edge.major_axis = Vec2(edge.major_axis).rotate(cmath.phase(factor)) * abs(factor)
        else:
            edge.radius *= abs(factor)
            edge.start_angle += math.degrees(cmath.phase(factor))
            edge.end_angle += math.degrees(cmath.phase(factor))

    def put_centre(points: list[Vec2]) -> None:
        (edge.center,) = points

    if kind in ("ARC", "ELLIPSE") and Vec2(ends[0]).isclose(ends[1], rel_tol=0, abs_tol=1e-6):
        return [edge.center], put_centre  # a whole circle's ends do not turn with it
    if kind == "SPLINE":
        return [*edge.control_points, *edge.fit_points], put_spline
    return ends, put_line if kind == "LINE" else put_curve


_GRIPS: dict[str, Callable[[Entity], Any]] = {
    "POINT": lambda entity: [_attributes(entity, ["location"])],
    "LINE": lambda entity: [_attributes(entity, ["start", "end"])],
    "3DFACE": lambda entity: [_attributes(entity, _CORNERS)],
    "SPLINE": lambda entity: [_listed(entity.control_points), _listed(entity.fit_points)],
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "MLINE": _multiline,
    "DIMENSION": _dimension,
    **dict.fromkeys(("SOLID", "TRACE"), lambda entity: [_attributes(entity, _CORNERS, entity.ocs())]),
    **dict.fromkeys(("LEADER", "MESH"), lambda entity: [_listed(entity.vertices)]),
    **dict.fromkeys(("ARC", "ELLIPSE"), _curve),
    **dict.fromkeys(("HATCH", "MPOLYGON"), _hatch),
}
