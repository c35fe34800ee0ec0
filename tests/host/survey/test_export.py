import csv
import json
from dataclasses import replace
from pathlib import Path

import ezdxf
import numpy as np
import pyogrio.raw
import pytest
from pyproj import CRS, Transformer
from pytest import approx

from rovergrid.errors import InputError
from rovergrid.protocol.points import MeasuredPoint, write_points
from rovergrid.recipe import Recipe
from rovergrid.survey import export_points, geojson

UTM = Recipe(to="EPSG:32634")
NAMES = ["=1+1", "<b>", "Рп 7 Ω", 'a\\P^J"%%d', "two\nlines"]


def save_points(path, statuses=("ok",) * 5, **changes):
    """As `rovergrid points` writes them, with PROJ's UTM coordinates."""
    rows = []
    for number, (name, status) in enumerate(zip(NAMES, statuses, strict=True)):
        lat, lon = 40.647 + number / 1e4, 22.938
        easting, northing = Transformer.from_crs(4326, 32634).transform(lat, lon)
        row = {
            "name": "'" * (name[0] == "=") + name,
            "lat_deg": lat,
            "lon_deg": lon,
            "ellipsoidal_height_m": 102,
        }
        row |= {
            "antenna_height_m": 2,
            "frame": "WGS84",
            "northing": f"{northing:.4f}",
            "easting": f"{easting:.4f}",
        }
        row |= {
            "height": 58.25,
            "unit": "m",
            "height_kind": "normal",
            "zone": "34N",
            "epochs": 10,
            "status": status,
        }
        blank = {
            "no-height": ("ellipsoidal_height_m", "height"),
            "no-fix": ("lat_deg", "lon_deg", "northing", "easting"),
        }
        rows.append(row | dict.fromkeys(blank.get(status, ()), "") | (changes if number == 4 else {}))
    with open(path, "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])
    return rows


@pytest.fixture
def points(tmp_path):
    return tmp_path / "points.csv"


def gdal_read(path):
    meta, _, geometries, fields = pyogrio.raw.read(path)
    return dict(zip(meta["fields"], fields, strict=True)), geometries


def wkb_point(geometry):
    return np.frombuffer(geometry, "<f8", offset=5).tolist()


def test_dxf_in_ezdxf_and_gdal(points, tmp_path):
    rows = save_points(points, ("ok", "no-height", "ok", "outside-control", "ok"))
    assert export_points(points, tmp_path / "out.dxf") == 5
    drawing = ezdxf.readfile(tmp_path / "out.dxf")
    assert not drawing.audit().has_errors
    found = drawing.modelspace().query("POINT")
    places = [(float(row["easting"]), float(row["northing"]), float(row["height"] or 0)) for row in rows]
    assert [point.dxf.location.xyz for point in found] == places
    assert [point.dxf.layer for point in found][1:4] == [
        "POINTS_NO_HEIGHT",
        "POINTS",
        "POINTS_OUTSIDE_CONTROL",
    ]
    shown = [name.replace("\n", " ") for name in NAMES]
    labels = drawing.modelspace().query('TEXT[layer=="NAMES"]')
    assert [ezdxf.decode_dxf_unicode(label.plain_text()) for label in labels] == shown
    fields, geometries = gdal_read(tmp_path / "out.dxf")
    # GDAL decodes the code page, but neither \U+XXXX nor %%%.
    assert list(fields["Text"][fields["Layer"] == "NAMES"])[:3] == ["=1+1", "<b>", "Рп 7 \\U+03A9"]
    assert wkb_point(geometries[0]) == approx(places[0], abs=1e-9)
    assert list(fields["Text"][fields["Layer"] == "HEIGHTS"]) == ["58.250"] * 4


def test_geojson_in_gdal(points, tmp_path, caplog):
    rows = save_points(points, ("ok", "ok", "ok", "ok", "no-fix"))
    assert export_points(points, tmp_path / "out.geojson") == 4
    fields, geometries = gdal_read(tmp_path / "out.geojson")
    assert list(fields["name"]) == NAMES[:4] and list(fields["epochs"]) == [10] * 4
    assert list(fields["northing"]) == [float(row["northing"]) for row in rows[:4]]
    assert wkb_point(geometries[1]) == approx([22.938, 40.6471, 100], abs=1e-10)
    assert "1 without coordinates left out (no-fix), the first on line 6" in caplog.text


def test_geojson_is_wgs84_whatever_the_list_is_in(points, tmp_path):
    def exported(text, recipe=None):
        points.write_text(text)
        export_points(points, tmp_path / "out.json", recipe)
        return json.loads((tmp_path / "out.json").read_text())["features"][0]["geometry"]["coordinates"]

    expected = Transformer.from_crs(4121, 4326).transform(40.6, 22.9)[::-1]
    assert exported("lat,lon,frame\n40.6,22.9,GGRS87\n") == approx(expected, abs=5e-8)
    easting, northing = Transformer.from_crs(4121, 2100).transform(40.6, 22.9)
    assert exported(f"n,e\n{northing},{easting}\n", Recipe(to="ggrs87")) == approx(expected, abs=5e-8)


def test_csv_puts_the_grid_first_and_keeps_text_as_text(points, tmp_path):
    rows = save_points(points)
    export_points(points, tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8", newline="") as stream:
        found = list(csv.DictReader(stream))
    assert list(found[0])[:4] == ["name", "northing", "easting", "height"] and set(found[0]) == set(rows[0])
    assert [(row["name"], row["easting"]) for row in found] == [(row["name"], row["easting"]) for row in rows]


def test_a_track_breaks_where_the_fix_was_lost(points, tmp_path, monkeypatch):
    save_points(points, ("ok", "ok", "no-fix", "ok", "ok"))
    export_points(points, tmp_path / "out.dxf", track=True)
    lines = ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("POLYLINE")
    assert [(line.is_3d_polyline, len(line)) for line in lines] == [(True, 2)] * 2
    export_points(points, tmp_path / "out.geojson", track=True)
    assert len(gdal_read(tmp_path / "out.geojson")[1]) == 2

    save_points(points)
    monkeypatch.setattr(geojson, "MAX_LINE_VERTICES", 3)
    export_points(points, tmp_path / "out.geojson", track=True)
    first, second = (
        f["geometry"]["coordinates"] for f in json.loads((tmp_path / "out.geojson").read_text())["features"]
    )
    assert (len(first), len(second), first[-1]) == (3, 3, second[0])


def test_the_prj_states_the_coordinates(cli, points, tmp_path):
    rows = save_points(points)
    cli("export", points, "-o", tmp_path / "out.dxf", "--to", "utm:34n")
    to_grid = Transformer.from_crs(4326, CRS((tmp_path / "out.prj").read_text()), always_xy=True)
    assert to_grid.transform(22.938, 40.647) == approx(
        (float(rows[0]["easting"]), float(rows[0]["northing"])), abs=1e-4
    )


@pytest.mark.parametrize(
    "recipe",
    [
        None,
        Recipe(to="utm"),
        Recipe.load(Path(__file__).parents[2] / "data/formats/calibrated-recipe-1.toml"),
    ],
)
def test_no_prj_where_none_would_be_true(points, tmp_path, recipe, caplog):
    points.write_text("n,e\n1000,5000\n")
    export_points(points, tmp_path / "out.dxf", recipe)
    assert not (tmp_path / "out.prj").exists()
    (tmp_path / "out.prj").write_text("old")
    export_points(points, tmp_path / "out.dxf", recipe)
    assert "out.prj is from before" in caplog.text


@pytest.mark.parametrize(
    "changes, name, recipe, message",
    [
        ({}, "out.dxf", Recipe(to="ed50:34"), "line 2: the recipe puts this point 1.* m from"),
        ({}, "out.dxf", Recipe(to="EPSG:32618"), "outside its area"),
        ({"unit": "ft"}, "out.csv", UTM, "the unit is ft"),
        ({"zone": "35N"}, "out.dxf", None, "zones 34N and 35N"),
        ({"northing": "?"}, "out.geojson", None, "line 6: northing"),
        ({}, "out.gpx", None, "name it .csv, .xlsx, .geojson, .dxf, .gpkg"),
        ({}, "points.csv", None, "that is an input file"),
    ],
)
def test_a_refusal_writes_nothing(points, tmp_path, changes, name, recipe, message):
    save_points(points, **changes)
    with pytest.raises(InputError, match=message):
        export_points(points, tmp_path / name, recipe)
    assert list(tmp_path.iterdir()) == [points]


@pytest.mark.parametrize(
    "text, name, message",
    [
        ("lat,lon\n40,22\n", "out.dxf", "DXF needs grid coordinates"),
        ("n,e\n1,2\n", "out.geojson", "GeoJSON needs lat and lon"),
        ("x,y\n1,2\n", "out.dxf", "either way round"),
        ("n,e\n", "out.dxf", "no point with coordinates"),
        ("$GNGGA,101500.00,4038.82,N,02256.28,E,4,12,0.8,60.0,M,42.0,M,,*5B\n", "out.dxf", "NMEA"),
    ],
)
def test_a_list_that_cannot_serve(points, tmp_path, text, name, message):
    points.write_text(text)
    with pytest.raises(InputError, match=message):
        export_points(points, tmp_path / name)


def measured(name, north_m=0, **changes):
    easting, northing = 663_900.25, 4_501_400.5 + north_m
    lat, lon = Transformer.from_crs(32634, 4326).transform(easting, northing)
    point = MeasuredPoint(
        *(name, "2026-05-04", "10:15:00.00", lat, lon, 102.0, 2.0, "WGS84", northing, easting, 58.25, "m"),
        *("normal", "34N", 4, 10, 0.004, 0.007, "0badf00d", "ok"),
    )
    return replace(point, **changes)


@pytest.mark.parametrize("recipe", [None, UTM])
@pytest.mark.parametrize(
    ("name", "track"),
    [("a.csv", False), ("a.dxf", False), ("a.dxf", True), ("a.geojson", False), ("a.geojson", True)],
)
def test_measured_points_give_what_their_csv_gives(points, tmp_path, caplog, recipe, name, track):
    shots = [
        measured(" tree, old ", 6, code="=TREE", note='1,5 m; "oak"', quality=5, flags="spread", base_id=12),
        measured("low", 7, ellipsoidal_height_m=None, height=None, height_kind=None, status="no-height"),
        measured("far", 8, northing=None, easting=None, height=None, status="outside-area"),
        *(measured(name, north_m) for north_m, name in enumerate(NAMES)),
    ]
    with open(points, "w", encoding="utf-8", newline="") as stream:
        write_points(shots, stream)

    def exported(source, folder):
        folder.mkdir()
        caplog.clear()
        count = export_points(source, folder / name, recipe, track=track)
        warnings = [message.replace(str(points), "points") for message in caplog.messages]
        return count, warnings, {path.name: path.read_bytes() for path in folder.iterdir()}

    with caplog.at_level("WARNING", "rovergrid"):
        assert exported(shots, tmp_path / "direct") == exported(points, tmp_path / "through")


def test_measured_points_are_checked_as_a_file_is(tmp_path):
    with pytest.raises(InputError, match="points: it holds no point"):
        export_points([], tmp_path / "out.dxf")
    with pytest.raises(InputError, match="points, line 3: the recipe puts this point 1.000 m"):
        export_points([measured("A"), measured("B", easting=663_901.25)], tmp_path / "out.dxf", UTM)
    assert not list(tmp_path.iterdir())


def layers(path, kind="POINT"):
    return [entity.dxf.layer for entity in ezdxf.readfile(path).query(kind)]


def test_a_point_that_is_not_rtk_fixed_has_a_layer_of_its_own(tmp_path):
    shots = [measured(f"P{quality}", quality, quality=quality) for quality in range(10)]
    export_points([*shots, measured("T", code="tree", quality=5, flags="age")], tmp_path / "out.dxf")
    assert layers(tmp_path / "out.dxf") == [
        *("POINTS_NO_FIX", "POINTS_AUTONOMOUS", "POINTS_DGPS", "POINTS_PPS", "POINTS", "POINTS_FLOAT"),
        *("POINTS_ESTIMATED", "POINTS_MANUAL", "POINTS_SIMULATED", "POINTS_SBAS", "TREE_FLOAT_FLAGGED"),
    ]
    export_points(shots, tmp_path / "out.dxf", track=True)
    assert layers(tmp_path / "out.dxf", "POLYLINE") == ["TRACK"]


def test_a_quality_in_words_is_drawn_too(points, tmp_path):
    points.write_text("name,northing,easting,height,solution\nA,1,2,3,RTK Float\nB,4,5,6,Fixed\nC,7,8,9,\n")
    export_points(points, tmp_path / "out.dxf")
    assert layers(tmp_path / "out.dxf") == ["POINTS_FLOAT", "POINTS", "POINTS"]
