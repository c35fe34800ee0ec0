"""Coded lines in each format, as GDAL and ezdxf read them back. The points are made up."""

import json
import math

import ezdxf
import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import CRS, Transformer
from pytest import approx

NORTH, EAST = 6_179_000, 413_000
# A kerb that ends in half a circle of radius 10, and a wall that is measured in between
ROWS = [
    ("Рп1", 0, 0, 160, "KERB1 B"),
    ("=2", 10, -5, 160.1, "WALL B"),
    ("3", 20, 0, 160.2, "kerb1 bc"),
    ("Ω4", 30, 10, 160.3, "KERB1 WALL"),
    ("<b>5", 20, 20, 160.4, "KERB1 E /by the gate"),
    ("007", 5, 20, "", "TREE"),
    ("7", 5.1234, 25.5678, 160.6, "WALL CLS"),
]
WALL = [
    (EAST - 5, NORTH + 10),
    (EAST + 10, NORTH + 30),
    (EAST + 25.5678, NORTH + 5.1234),
    (EAST - 5, NORTH + 10),
]


@pytest.fixture
def listed(tmp_path, monkeypatch):
    def save(rows=ROWS, heading="Point,Northing,Easting,Elevation,Description"):
        lines = (
            f"{name},{NORTH + north},{EAST + east},{height},{code}"
            for name, north, east, height, code in rows
        )
        (tmp_path / "p.csv").write_text("\n".join([heading, *lines]), "utf-8")
        return "p.csv"

    monkeypatch.chdir(tmp_path)
    return save


def features(*paths):
    """Of all their layers: the system, and by name the shape and the fields."""
    found = {}
    for path in paths:
        for layer, _ in pyogrio.list_layers(path):
            meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
            for shape, *cells in zip(shapely.from_wkb(shapes), *columns, strict=True):
                fields = dict(zip(map(str.lower, meta["fields"]), cells, strict=True))
                found[fields["name"]] = shape, fields
    return meta["crs"], found


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "mif", "kml", "geojson"])
def test_gdal_reads_back_the_coordinates_the_lines_and_the_names(listed, command, suffix):
    for _ in range(2):  # the second replaces the first
        command("export", listed(), "--lines", "--to", "EPSG:32637", "-o", f"plan.{suffix}")
    crs, found = features(f"plan.{suffix}", *["plan_lines.shp"][: suffix == "shp"])
    to_grid = Transformer.from_crs(CRS.from_user_input(crs).to_2d(), 32637, always_xy=True).transform
    places = {
        name: np.column_stack(to_grid(*shapely.get_coordinates(shape).T))
        for name, (shape, _) in found.items()
    }
    assert list(found) == [*(row[0] for row in ROWS), "KERB1", "WALL"]
    for name, north, east, height, _ in ROWS:
        assert places[name][0] == approx([EAST + east, NORTH + north], abs=1e-4)
        stated = found[name][1]["height"]
        assert float(stated) == height if height else stated in (None, "") or math.isnan(stated)
    assert places["WALL"] == approx(np.array(WALL), abs=1e-4)
    arc = places["KERB1"][1:] - (EAST + 10, NORTH + 20)
    assert np.hypot(*arc.T) == approx(10, abs=1e-4) and arc[:, 1].min() > -1e-4
    assert shapely.LineString(places["KERB1"]).length == approx(20 + 10 * math.pi, abs=0.001)
    if suffix in ("gpkg", "shp"):
        assert shapely.get_coordinates(found["WALL"][0], include_z=True)[:, 2].tolist() == [
            160.1,
            160.3,
            160.6,
            160.1,
        ]


def test_a_drawing_has_true_arcs_and_layers_without_the_control_words(listed, command):
    command("export", listed(), "--lines", "-o", "plan.dxf")
    model = ezdxf.readfile("plan.dxf").modelspace()
    kerb, wall = model.query("POLYLINE")
    arcs = [part for part in kerb.virtual_entities() if part.dxftype() == "ARC"]
    assert [(*arc.dxf.center.vec2, arc.dxf.radius) for arc in arcs] == [
        approx((EAST + 10, NORTH + 20, 10), abs=1e-4)
    ] * 2
    assert (kerb.dxf.layer, wall.dxf.layer, kerb.is_closed, wall.is_closed) == (
        "KERB1_NO_HEIGHT",
        "WALL",
        False,
        True,
    )
    assert [tuple(place) for place in wall.points()] == [
        (*WALL[at], z) for at, z in enumerate((160.1, 160.3, 160.6))
    ]
    assert {point.dxf.layer for point in model.query("POINT")} == {
        "KERB1",
        "WALL",
        "TREE_NO_HEIGHT",
        "KERB1_WALL",
    }


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        (
            ["A B", "A RECT5", "A"],
            "line 2: 'A', which begins here, is left out: rovergrid does not follow the word RECT5",
        ),
        (["A B H0.5", "A", "A"], "the word H0.5"),
        (["T", "A B", "T"], "line 3: 'A', which begins here, is left out: it has only one point"),
        (["A B", "A OC", "A E"], "an arc needs three points"),
        (["A B", "A BC", "A E"], "an arc needs three points"),
        (["T", "T", "T"], "its codes give no line"),
    ],
)
def test_what_cannot_be_drawn_truly_is_named_and_left_out(listed, command, codes, cause):
    rows = [(at, at * at, at, 1, code) for at, code in enumerate(codes)]
    assert cause in command("export", listed(rows), "--lines", "-o", "a.dxf").stderr
    assert not ezdxf.readfile("a.dxf").query("POLYLINE")


def test_it_says_what_a_format_cannot_hold(listed, command, tmp_path):
    rows = [("я" * 130, 0, 0, 1, "A"), ("B", 1, 1, "", "A")]
    said = command("export", listed(rows), "-o", "a.shp").stderr
    for words in (
        "does not state its system: give the recipe",
        "Description as Descriptio",
        "no Z",
        "1 texts of the column name",
    ):
        assert words in said
    (tmp_path / "k.csv").write_text("name,northing,easting\nПрага,1043000,743000\n", "utf-8")
    assert "MapInfo has no form of" in command("export", "k.csv", "--to", "EPSG:5513", "-o", "k.mif").stderr
    assert (
        b'"WindowsCyrillic"' in (tmp_path / "k.mif").read_bytes()
        and b"Bounds (733000, 1033000)" in (tmp_path / "k.mif").read_bytes()
    )
    command("export", "k.csv", "--to", "EPSG:5513", "-o", "k.gpkg")
    crs, found = features("k.gpkg")
    place = Transformer.from_crs(crs, 4156, always_xy=True).transform(*found["Прага"][0].coords[0])
    assert place[::-1] == approx(Transformer.from_crs(5513, 4156).transform(1043000, 743000), abs=1e-9)
    assert "KML needs lat and lon" in command("export", "k.csv", "-o", "k.kml", status=2).stderr


def test_what_an_earlier_shapefile_leaves_is_pointed_out(listed, command):
    command("export", listed(), "--lines", "--to", "EPSG:32637", "-o", "a.shp")
    said = command("export", "p.csv", "-o", "a.shp").stderr
    assert "a_lines.shp is from before" in said and "a.prj is from before" in said


def test_only_picks_the_columns_in_their_order(listed, command):
    done = command("export", listed(), "--only", "easting, Point,description")
    assert done.stdout.splitlines()[:2] == ["easting,name,Description", "413000.0000,Рп1,KERB1 B"]
    done = command("export", "p.csv", "--only", "name", "--to", "EPSG:32637", "--format", "geojson")
    assert json.loads(done.stdout)["features"][0]["properties"] == {"name": "Рп1"}
    assert (
        "no column 'north'; it has name, northing"
        in command("export", "p.csv", "--only", "north", status=2).stderr
    )
    assert (
        "a DXF or a track has none"
        in command("export", "p.csv", "--only", "name", "-o", "a.dxf", status=2).stderr
    )


@pytest.mark.parametrize("action", [("export", "--lines", "-o", "a.dxf"), ("area",)])
def test_a_slip_in_a_code_is_pointed_out(listed, command, action):
    rows = [(at, at * at, at, 1, code) for at, code in enumerate(["LOT B", "LOT.", "LOT", "LOT CLS"])]
    assert "line 3: 'LOT.' is not on the line 'LOT'" in command(action[0], listed(rows), *action[1:]).stderr


def test_a_list_without_headings(command, tmp_path):
    (tmp_path / "a.txt").write_text(
        "1,500.5,100.5,3,EP1 B/gate\n2,510.5,100.5,3,EP1/hole\n3,510.5,110.5,3,EP1 E\n"
    )
    flags = "--columns", "name,northing,easting,height,description", "--lines", "-o", tmp_path / "a.dxf"
    command("export", tmp_path / "a.txt", *flags)
    assert [len(line) for line in ezdxf.readfile(tmp_path / "a.dxf").query("POLYLINE")] == [3]
