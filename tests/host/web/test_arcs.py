"""Station and offset beside arcs, on the host and on the page, against shapely on ezdxf's own arcs."""

import math
import random

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import bulge_to_arc
from pytest import approx

from rovergrid.pointlists import read_design_points
from rovergrid.protocol.designs import decode_design, design_id, encode_design
from tests.host.web.node import on_the_page

NORTH, EAST = 6_179_000, 413_000


def stored(drawing, folder):
    """The bytes that a rover keeps."""
    drawing.saveas(folder / "design.dxf")
    return encode_design(read_design_points(folder / "design.dxf"))


def feet(data, cases):
    """Each case is the index of a line, an x and a y. Station and offset by the host, and by the page."""
    lines = decode_design(data, design_id(data), "").lines
    host = [lines[at].course().foot(complex(y, x)) for at, x, y in cases]
    function = """([text, cases]) => {
        const lines = decodeDesign(text).filter((target) => target.corners);
        return cases.map(([at, x, y]) => footOn(lines[at], placeOf([y, x])))
            .map((foot) => [foot.station, foot.offset]);
    }"""
    return [[foot.station, foot.offset] for foot in host], on_the_page(function, [[data.decode(), cases]])[0]


def dense(corners, step_rad=2e-4):
    """The x and y of a polyline whose corners are x, y and bulge."""
    parts = [[corners[0][:2]]]
    for (x, y, bulge), end in zip(corners, corners[1:], strict=False):
        if bulge:
            centre, first, last, radius = bulge_to_arc((x, y), end[:2], bulge)
            span = (last - first) % math.tau
            angles = first + np.linspace(0, span, int(span / step_rad) + 2)
            arc = np.column_stack([centre.x + radius * np.cos(angles), centre.y + radius * np.sin(angles)])
            parts.append((arc if bulge > 0 else arc[::-1])[1:-1])
        parts.append([end[:2]])
    return np.concatenate(parts)


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_beside_a_quarter_circle_and_beyond_its_end(tmp_path, is_mirrored):
    drawing, sign = ezdxf.new(), -1 if is_mirrored else 1
    drawing.modelspace().add_arc((sign * EAST, NORTH), 20, 0, 90, dxfattribs={"extrusion": (0, 0, sign)})
    inside = [(radius * math.cos(angle), radius * math.sin(angle)) for radius, angle in
              ((15, math.radians(45)), (10, math.radians(20)))]  # fmt: skip
    cases = [(0, EAST + sign * x, NORTH + y) for x, y in (*inside, (-10, 20))]
    expected = [[15.708, -5 * sign], [6.981, -10 * sign], [41.416, 0]]
    for found in feet(stored(drawing, tmp_path), cases):
        assert found == [approx(each, abs=0.0005) for each in expected]


def test_round_a_sharp_corner_the_side_is_the_outer_one(tmp_path):
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline([(0, 0), (10, 0), (0, 2)])  # it turns left, so outside is right
    for found in feet(stored(drawing, tmp_path), [(0, 14, 3), (0, 14, -3)]):
        assert found == [approx([10, 5])] * 2


def test_a_circle_closes(tmp_path):
    drawing = ezdxf.new()
    drawing.modelspace().add_circle((EAST, NORTH), 10)
    for found in feet(stored(drawing, tmp_path), [(0, EAST, NORTH - 12)]):
        assert found == [approx([15 * math.pi, 2], abs=1e-4)]


def test_random_polylines_with_arcs_either_way(tmp_path):
    chance, drawing, cases, expected = random.Random(2), ezdxf.new(), [], []
    for at in range(30):
        corners = [
            (EAST + 40 * step + round(chance.uniform(0, 9), 4), NORTH + round(chance.uniform(0, 30), 4),
             chance.choice([0, chance.uniform(-0.6, 0.6)]))
            for step in range(4)
        ]  # fmt: skip
        drawing.modelspace().add_lwpolyline(corners, format="xyb")
        line = shapely.LineString(dense(corners, 1e-5))
        for _ in range(3):
            on = line.interpolate(chance.uniform(0.1, 0.9), normalized=True)
            place = shapely.Point(on.x + chance.uniform(-3, 3), on.y + chance.uniform(-3, 3))
            cases.append((at, place.x, place.y))
            expected.append(approx([line.project(place), line.distance(place)], abs=1e-4))
    for found in feet(stored(drawing, tmp_path), cases):
        assert [[station, abs(offset)] for station, offset in found] == expected
