"""`rovergrid area` against shapely, and against GeographicLib on PROJ's positions. Outlines are seeded."""

import json
import math
import random

import ezdxf
import openpyxl
import pytest
import shapely
from geographiclib.geodesic import Geodesic
from pyproj import CRS, Transformer
from pytest import approx

from rovergrid.geodesy.courses import Course

# A place in each, as latitude and longitude
GRIDS = {
    "EPSG:32637": (55.7, 37.6),
    "EPSG:2263": (40.7, -73.9),  # in US feet
    "EPSG:2053": (-26.2, 28.1),  # south and west
    "+proj=tmerc +lon_0=9 +ellps=WGS84 +datum=WGS84 +axis=wnu": (55.7, 10.5),
}


@pytest.fixture
def area(tmp_path, command):
    def run(rows, *flags, heading="name,northing,easting,height,code", status=0):
        lines = (",".join(map(str, row)) for row in rows)
        (tmp_path / "c.csv").write_text("\n".join([heading, *lines]), "utf-8")
        done = command("area", tmp_path / "c.csv", "--json", *flags, status=status)
        return done.stderr if status else json.loads(done.stdout)

    return run


@pytest.mark.parametrize("system", GRIDS)
def test_in_the_grid_on_the_ellipsoid_and_on_the_ground(area, system):
    crs, chance = CRS(system), random.Random(system)
    projection = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    x0, y0 = projection.transform(*GRIDS[system][::-1])
    unit_m, figure = crs.axis_info[0].unit_conversion_factor, crs.ellipsoid
    geodesic = Geodesic(figure.semi_major_metre, 1 / figure.inverse_flattening)
    for turning in (1, -1):
        polar = [
            (chance.uniform(100, 400), turning * (step + chance.random()) * math.tau / 7) for step in range(7)
        ]
        corners = [(round(x0 + r * math.cos(a), 3), round(y0 + r * math.sin(a), 3)) for r, a in polar]
        rows = [(at, y, x, 900 / unit_m, "") for at, (x, y) in enumerate(corners)]
        found = area(rows, "--to", system, "--geoid-height", 0)
        flat, curved = shapely.Polygon(corners), geodesic.Polygon()
        for corner in corners:
            curved.AddPoint(*projection.transform(*corner, direction="INVERSE")[::-1])
        _, perimeter_m, area_m2 = curved.Compute(False, True)
        sine = math.sin(math.radians(GRIDS[system][0]))
        radius_m = figure.semi_minor_metre / (1 - geodesic.f * (2 - geodesic.f) * sine**2)  # Gauss's
        for key, lift in (("ellipsoid", 1), ("ground", 1 + 900 / radius_m)):
            assert found[f"{key}_perimeter"] * unit_m == approx(perimeter_m * lift, abs=1e-4)
            assert found[f"{key}_area"] * unit_m**2 == approx(abs(area_m2) * lift**2, abs=0.002)
        assert (found["area"], found["perimeter"]) == approx((flat.area, flat.length), abs=1e-4)
        for side, start, end in zip(found["sides"], corners, corners[1:] + corners[:1], strict=True):
            bearing_rad = math.radians(side["bearing_deg"])
            reached = (
                start[0] + side["length"] * math.sin(bearing_rad),
                start[1] + side["length"] * math.cos(bearing_rad),
            )
            assert reached == approx(end, abs=1e-4)


def test_crossing_and_touching_are_found_as_shapely_finds_them():
    chance, verdicts = random.Random(3), []
    for _ in range(600):
        corners = [(chance.randrange(5), chance.randrange(5)) for _ in range(chance.randint(3, 6))]
        ring = [complex(6e6 + north, 4e5 + east) for north, east in (*corners, corners[0])]
        if all(one != other for one, other in zip(ring, ring[1:], strict=False)):
            verdicts.append(Course(ring).crossing(0.001) is None)
            assert verdicts[-1] == shapely.Polygon(corners).is_valid, corners
    assert 100 < sum(verdicts) < len(verdicts) - 100


def test_what_has_no_true_area_is_refused(area):
    square = [("A", 0, 0, 1, ""), ("B", 0, 9, 1, ""), ("C", 9, 9, 1, ""), ("D", 9, 0, 1, "")]
    assert area([*square, square[0]])["area"] == 81
    assert "side B–D meets side C–A" in area([square[at] for at in (0, 1, 3, 2)], status=2)
    assert "three corners" in area(square[:2], status=2)
    assert "line 4: corner 'C' has no coordinates" in area(
        [*square[:2], ("C", "", "", 1, ""), square[3]], status=2
    )
    bulging = [
        ("A", 0, 0, 1, "L B BC"),
        ("M", 10, 4.5, 1, "L"),
        ("B", 0, 9, 1, "L"),
        ("C", 9, 9, 1, "L"),
        ("D", 9, 0, 1, "L CLS"),
    ]
    assert "crosses or touches itself" in area(bulging, status=2)


LOT = [
    ("=1", 6179000, 413000, 160, "LOT B"),
    ("t", 6179001, 413001, 160, "TREE"),
    ("Ω2", 6179020, 413000, 160, "LOT BC"),
    ("<3>", 6179030, 413010, 160, "LOT"),
    ("4", 6179020, 413020, 160, "LOT"),
    ("5", 6179000, 413020, 160, "LOT CLS"),
]


def test_a_days_list_or_a_drawing_gives_its_closed_line_with_its_arc(area, command, tmp_path):
    expected = approx((400 + 50 * math.pi, 60 + 10 * math.pi))
    found = area(LOT)
    assert (found["area"], found["perimeter"]) == expected
    assert [side["radius"] for side in found["sides"]] == [None, approx(10), approx(10), None, None]
    assert "2 closed lines; choose with --line among LOT#1, LOT#2" in area(LOT * 2, status=2)
    assert area(LOT * 2, "--line", "lot#2")["area"] == found["area"]
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline([(0, 0, 0), (20, 0, 0), (20, 20, 1), (0, 20, 0)], "xyb", close=True)
    drawing.saveas(tmp_path / "lot.dxf")
    found = json.loads(command("area", tmp_path / "lot.dxf", "--json").stdout)
    assert (found["area"], found["perimeter"]) == expected


def test_the_catalogue(area, tmp_path):
    rows = [(*row, "offset" * (row[0] == "4")) for row in LOT]
    for suffix in ("html", "xlsx"):
        flags = "--to", "EPSG:32637", "--job", "Lot <7>", "-o", tmp_path / f"lot.{suffix}"
        area(rows, *flags, heading="name,northing,easting,height,code,hidden_method")
    page = (tmp_path / "lot.html").read_text("utf-8")
    for words in (
        "Lot &lt;7&gt;",
        "&lt;3&gt;",
        "UTM zone 37N",
        "557.080 m²",
        "135°00′00″",
        "hidden point, by offset",
        "<svg",
    ):
        assert words in page
    book = openpyxl.load_workbook(tmp_path / "lot.xlsx")
    first = book["Corners"][2]
    assert [cell.value for cell in first[:7]] == ["=1", "Ω2", 6179000, 413000, 160, 20, "0°00′00″"]
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert first[0].data_type == "s" and summary["Area in the grid"] == approx(400 + 50 * math.pi)
    assert "UTM zone 37N" in summary["System"] and book["Sketch"]._charts
