"""Hidden points, lines and areas, on the host and on the page, against GeographicLib and shapely."""

import math
import random

import pytest
import shapely
from geographiclib.geodesic import Geodesic
from pytest import approx

from rovergrid.geodesy.courses import Course
from rovergrid.geodesy.taping import hidden_position
from rovergrid.pointlists.design import DesignPoint
from rovergrid.pointlists.linework import figures_in, line_or_warning
from tests.host.web.node import EXAMPLES, on_the_page

AXES = [(1, 1), (-1, -1), (1, -1), (-1, 1)]


def taped_case(chance, method):
    """The ground is an ellipsoid as much larger as its height. Also returns the true position."""
    h_m, first = chance.uniform(-100, 3000), (chance.uniform(-75, 75), chance.choice([179.9999, 24, -70]))
    ground = Geodesic(6378137 + h_m, 21384.686 / (6378137 + h_m))

    def reach(start, azimuth_deg, length_m):
        end = ground.Direct(*start, azimuth_deg, length_m)
        return (end["lat2"], end["lon2"]), end["azi2"]

    azimuth_deg, along_m, across_m = chance.uniform(0, 360), chance.uniform(-30, 60), chance.uniform(3, 40)
    across_m *= {"distances-left": -1, "distances-right": 1, "offset": chance.choice([-1, 1])}.get(method, 0)
    second, (foot, onward_deg) = (
        reach(first, azimuth_deg, chance.uniform(5, 50))[0],
        reach(first, azimuth_deg, along_m),
    )
    truth, parents, taped_m = reach(foot, onward_deg + 90, across_m)[0], [first, second], [along_m, across_m]
    if method == "intersection":
        cutting_deg = onward_deg + chance.uniform(20, 160)
        parents, taped_m = parents + [reach(truth, cutting_deg, length_m)[0] for length_m in (7, 31)], []
    elif method != "offset":
        taped_m = [ground.Inverse(*parent, *truth)["s12"] for parent in parents]
    return (method, parents, h_m, taped_m), truth


def test_hidden_points():
    chance, methods = random.Random(4), ["distances-left", "distances-right", "offset", "intersection"]
    cases, truths = zip(*(taped_case(chance, method) for method in methods * 50), strict=True)
    function = """([method, parents, hM, tapedM]) => {
        const found = hiddenPoint(method, parents.map(latLonOf), hM, tapedM);
        return [found.latDeg, found.lonDeg];
    }"""
    for found in ([hidden_position(*case) for case in cases], on_the_page(function, cases)):
        misses_m = [
            Geodesic.WGS84.Inverse(*one, *truth)["s12"] for one, truth in zip(found, truths, strict=True)
        ]
        assert max(misses_m) < 1e-4


def test_weak_geometry_and_none():
    parents = [[0, 0], [0, 10 / 111_319.49], [5e-5, 0], [4.9e-5, 1e-4]]  # the first two lie 10 m apart
    cases = {
        ("distances-left", 7, 7): False,
        ("distances-left", 5.1, 5.1): True,
        ("distances-right", 30, 30): True,
        ("distances-right", 4, 4): None,
        ("distances-right", -7, 7): None,
        ("offset", 15, 5): False,
        ("offset", 40, 0): True,
        ("intersection",): True,
    }
    function = f"""([method, ...tapedM]) =>
        hiddenPoint(method, {parents}.map(latLonOf), 0, tapedM)?.isWeak ?? null"""
    assert on_the_page(function, list(cases)) == list(cases.values())


@pytest.mark.parametrize(("north", "east"), AXES)
def test_a_wanted_station_and_offset_lie_to_the_right_on_the_ground(north, east):
    chance, cases, expected = random.Random(5), [], []
    for _ in range(50):
        ends = [(chance.uniform(4e5, 4e5 + 99), chance.uniform(6e6, 6e6 + 99)) for _ in range(2)]
        line, offset = shapely.LineString(ends), chance.uniform(-9, 9)
        station = chance.uniform(0, line.length)
        goal = line.offset_curve(-offset).interpolate(station)  # shapely counts to the left
        cases.append([[[y * north, x * east] for x, y in ends], station, offset])
        expected.append(approx([goal.y * north, goal.x * east, station, offset], abs=1e-4))
    function = f"""([ends, station, offset]) => {{
        const axes = {{ north: {north}, east: {east} }};
        const goal = goalOf(lineOf(ends), null, axes, {{ station, offset }});
        const moves = Object.fromEntries(wayTo(lineOf(ends), goal, axes).moves);
        return [goal.northing, goal.easting, moves.station, moves.offset];
    }}"""
    assert on_the_page(function, cases) == expected


def test_a_line_keeps_its_first_station_on_the_page():
    listed = "name,northing,easting,line,start_station\nA,100,200,CL,1200.5\nB,160,280,CL,\n"
    function = """(text) => {
        const line = decodeDesign(encodeDesign(readDesignList(new TextEncoder().encode(text), "m"))).at(-1);
        const { northing, easting } = atStation(line, 1250.5);
        const beyond = [{ northing: 94, easting: 192 }, { northing: 166, easting: 288 }];
        return [northing, easting, ...beyond.map((place) => footOn(line, place).station)];
    }"""
    assert on_the_page(function, [listed]) == [approx([130, 240, 1190.5, 1310.5])]


def test_areas_and_crossings_on_the_page():
    chance, rings = random.Random(6), []
    while len(rings) < 400:
        ring = [(chance.randrange(5), chance.randrange(5)) for _ in range(chance.randint(3, 6))]
        if all(one != other for one, other in zip(ring, ring[1:] + ring[:1], strict=True)):
            rings.append(ring)
    placed = [[[6e6 + north, 4e5 + east] for north, east in (*ring, ring[0])] for ring in rings]
    found = on_the_page("(ring) => crossesItself(lineOf(ring)) ? null : areaOf(lineOf(ring))", placed)
    assert found == [approx(shape.area) if shape.is_valid else None for shape in map(shapely.Polygon, rings)]
    half_discs = [[[0, 0, 0, bulge], [0, 20], [0, 0]] for bulge in (1, -1)]
    function = "(ring) => !crossesItself(lineOf(ring)) && areaOf(lineOf(ring))"
    assert on_the_page(function, half_discs) == approx([50 * math.pi] * 2)
    assert abs(Course([0, 20j, 0], [1, 0]).area()) == approx(50 * math.pi)


def lines_on_both(lists):
    """Of codes for points on a circle of radius 10. A line is its name, its rows and its length."""
    places = [[10 * math.cos(row / 2), 10 * math.sin(row / 2), None] for row in range(12)]
    host = []
    for codes in lists:
        host.append([])
        for figure in figures_in(codes):
            line = line_or_warning(figure, [DesignPoint("", *places[row]) for row in figure.rows], "", 0)
            host[-1].append([figure.name, figure.rows, line and round(float(line.course().lengths.sum()), 3)])
    function = """([codes, places]) => figuresIn(codes).map((figure) => {
        const [line] = lineOrCause(figure, places.map(placeOf));
        return [figure.name, figure.rows, line && Number(line.length.toFixed(3))];
    })"""
    return host, on_the_page(function, [[codes, places] for codes in lists])


def test_the_control_words():
    host, page = lines_on_both([example["codes"] for example in EXAMPLES["linework"]])
    assert host == page == [example["lines"] for example in EXAMPLES["linework"]]


def test_they_agree_on_random_codes():
    chance, words = random.Random(7), [*"AAAAaKKBEC", "CLS", "BC", "EC", "OC", "OC", "/x", "H1"]
    lists = [[" ".join(chance.choices(words, k=chance.randint(0, 3))) for _ in range(12)] for _ in range(400)]
    host, page = lines_on_both(lists)
    assert host == page and sum(bool(length) for lines in host for *_, length in lines) > 100
