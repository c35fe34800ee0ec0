"""Frames, datums and heights that users have got wrong in silence. The right values are pyproj's."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS, Transformer

from rovergrid import Recipe, Reference, TableFile, check_recording
from rovergrid.field.stakeout import Stakeout
from rovergrid.fixes import Fix
from rovergrid.pointlists import read_design_points
from rovergrid.systems import Conversion
from tests.cores import board_fixes, gga
from tests.host.heights import surfaces

pytestmark = pytest.mark.usefixtures("cases")

MSK = "+proj=tmerc +lon_0=38.48333333333 +x_0=2250000 +y_0=-5712900.566 +ellps=krass +towgs84="
IN_DENVER = ("denver.log", "--from", "ITRF2020", "--to", "EPSG:6342", "--geoid", "nad83-geoid.gtx")


def plane(row):
    return float(row["northing"]), float(row["easting"])


def write_list(*rows, heading="lat,lon,h"):
    Path("list.csv").write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return "list.csv"


@pytest.mark.parametrize(
    ("arguments", "expected", "tolerance"),
    [
        ("ottawa.log --to EPSG:2951 --from NAD83(CSRS)", (5029207.052, 367430.750), 0.001),
        ("ottawa.log --to EPSG:2951 --from EPSG:4617", (5029207.052, 367430.750), 0.001),
        ("moscow.log --to msk-own-towgs84.prj --from GSK-2011", (468291.49, 2194651.15), 0.3),
        ("anchorage.log --to nad27-site.prj", (72353.78, 55496.11), 0.01),
        ("moscow.log --to msk-boundcrs.wkt", (469964.377, 1383024.901), 0.001),
        ("denver.log --to derived-site-grid.wkt", (3974.369, 5821.258), 0.001),
        ("gauteng.log --to esri-lo29.prj", (2899304.421, 89955.093), 0.001),
    ],
)
def test_a_recording_and_its_table(command, arguments, expected, tolerance):
    log, *recipe = arguments.split()
    assert plane(command("convert", log, *recipe).rows[0]) == pytest.approx(expected, abs=tolerance)
    command("compile", *recipe, "--around", log, "-o", "site.rgt")
    for name in Path().glob("*.[pw][rk][jt]"):  # a table holds its definitions
        name.unlink()
    table = TableFile.load("site.rgt")
    fix = board_fixes(table, Path(log).read_bytes())[0]
    assert (fix.northing, fix.easting) == pytest.approx(expected, abs=tolerance)
    assert check_recording(log, table).passed


@pytest.mark.parametrize(
    ("arguments", "expected", "tolerance"),
    [
        ("ed50-madrid.csv --from EPSG:4230 --to EPSG:25830", (4472259.81, 440486.28), 0.1),
        ("ed50-madrid.csv --from ED50 --to EPSG:25830", (4472259.81, 440486.28), 0.1),
        ("denver.csv --to derived-site-grid.wkt", (3974.369, 5821.258), 0.001),
    ],
)
def test_a_list(command, arguments, expected, tolerance):
    assert plane(command("convert", *arguments.split()).rows[0]) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("frame", "code", "place"),
    [
        ("NAD83(2011)", 6342, (39.7, -105.1)),
        ("gda 2020", 7855, (-37.8, 145.0)),
        ("JGD2011", 6677, (35.7, 139.7)),
        ("SIRGAS 2000", 31983, (-23.5, -46.6)),
        ("CH1903+", 2056, (46.9, 7.4)),
        ("Geocentric Datum of Australia 1994", 28355, (-37.8, 145.0)),
    ],
)
def test_fixes_in_the_targets_frame_get_no_shift(frame, code, place):
    crs = CRS(code)
    easting, northing = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*place[::-1])
    points = Reference(Recipe(source=frame, to=f"EPSG:{code}")).convert(*place, 100)
    assert (points.northing[0], points.easting[0]) == pytest.approx((northing, easting), abs=1e-6)


def test_the_frame_of_precise_orbits_follows_the_date():
    reference = Reference(Recipe(source="IGS14", to="EPSG:6342"))
    theirs = Transformer.from_crs(7912, CRS(6342).to_3d()).transform(39.7, -105.1, 180, 2026.2)
    points = reference.convert(39.7, -105.1, 180, year=[2026.2, np.nan])
    assert (points.easting[0], points.northing[0]) == pytest.approx(theirs[:2], abs=0.001)
    assert points.status.tolist() == ["ok", "no-date"]


def test_a_place_names_frames_that_serve(command):
    line = command("systems", "--near", "45.4,-75.7").stdout.splitlines()[-1]
    frames = line.partition("(--from): ")[2].split(", ")
    assert "NAD83(CSRS)" in frames
    for frame in frames[:3]:
        assert (
            command("convert", "ottawa.log", "--to", "EPSG:2951", "--from", frame).rows[0]["frame"] == frame
        )


@pytest.mark.parametrize(
    "arguments",
    [
        ("convert", "england.log", "--to", "optional-grid.prj"),
        ("compile", "--to", "optional-grid.prj", "--around", "england.log", "-o", "a.rgt"),
        (
            "convert",
            "england.log",
            "--to",
            "EPSG:27700",
            "--operation",
            "+proj=hgridshift +grids=@absent_grid.gsb",
        ),
    ],
)
def test_an_optional_grid_is_never_passed_over(command, arguments):
    assert "absent_grid.gsb" in command(*arguments, status=2).stderr


def test_a_shift_on_wgs84_itself_is_applied(command):
    shifted = command("convert", "denver.csv", "--to", "+proj=utm +zone=13 +datum=WGS84 +towgs84=100,2,3")
    theirs = Transformer.from_crs(4979, "+proj=utm +zone=13 +ellps=WGS84 +towgs84=100,2,3 +vunits=m")
    assert plane(shifted.rows[0])[::-1] == pytest.approx(theirs.transform(39.7, -105.1, 180)[:2], abs=0.001)


@pytest.mark.parametrize("part", ["+towsg84=1,2,3", "+units=m +to_meter=0.9998", "+ellps=krass", "+k=0.9999"])
def test_a_part_that_proj_ignores_is_named(command, part):
    done = command("convert", "denver.csv", "--to", f"+proj=utm +zone=13 +datum=WGS84 {part}")
    assert f"PROJ ignores {part.split()[-1]}" in done.stderr


def test_a_scale_hidden_in_the_unit_leaves_heights_alone(command):
    plain, scaled = (
        command("convert", "denver.log", "--to", f"+proj=utm +zone=13 +datum=WGS84 +to_meter={length}").rows[
            0
        ]
        for length in (1, 0.9998)
    )
    assert (scaled["height"], scaled["unit"]) == (plain["height"], "m")
    assert plane(scaled) == pytest.approx(np.divide(plane(plain), 0.9998), abs=0.0002)


def test_the_advice_on_gosts_signs_is_right(command):
    wrong = command("convert", "moscow.log", "--to", MSK + "23.57,-140.95,-79.8,0,-0.35,-0.79,-0.22")
    right = command(
        "convert", "moscow.log", "--to", MSK + re.search(r"as in \+towgs84=(\S+);", wrong.stderr)[1]
    )
    assert "warning" not in right.stderr
    assert plane(right.rows[0]) == pytest.approx((468282.94, 2194648.49), abs=0.3)
    assert np.hypot(*np.subtract(plane(right.rows[0]), plane(wrong.rows[0]))) == pytest.approx(24, abs=1)


def test_a_point_beyond_the_operation_gets_a_status_and_converts_on_its_own(command):
    madrid, oslo = (40.4, -3.7, 650), (59.9, 10.7, 50)
    done = command("convert", write_list(madrid, madrid, (0, 0, 0)), "--from", "EPSG:4230", "--to", "WGS84")
    assert [row["status"] for row in done.rows] == ["ok", "ok", "outside-area"]
    many = write_list(*[madrid] * 5000, oslo)
    done = command("convert", many, "--from", "EPSG:4230", "--to", "WGS84")
    assert (done.rows[-1]["status"], done.rows[-1]["lat_deg"]) == ("outside-area", "")
    assert "on their own" in done.stderr
    alone = command("convert", write_list(oslo), "--from", "EPSG:4230", "--to", "WGS84").rows[0]
    theirs = Transformer.from_crs(CRS(4230).to_3d(), 4979).transform(*oslo)
    assert (float(alone["lat_deg"]), float(alone["lon_deg"])) == pytest.approx(theirs[:2], abs=1e-8)


def test_a_point_gets_one_answer_whatever_came_before():
    recipe, catalonia, paris = Recipe(source="EPSG:4230", to="WGS84"), (41.6, 1.5, 0), (48.85, 2.35, 0)
    conversion, theirs = Conversion(recipe), Transformer.from_crs(CRS(4230).to_3d(), 4979)
    for place in (paris, catalonia, paris, (41.61, 1.52, 0), catalonia):
        assert np.ravel(conversion.convert(*place)[:2]) == pytest.approx(
            theirs.transform(*place)[:2], abs=1e-9
        )


def test_a_program_may_convert_two_countries_in_turn():
    conversion, theirs = Conversion(Recipe(source="EPSG:4230", to="WGS84")), CRS(4230).to_3d()
    for place in ((40.4, -3.7, 650), (59.9, 10.7, 50)):
        expected = Transformer.from_crs(theirs, 4979).transform(*place)[:2]
        assert np.ravel(conversion.convert(*place)[:2]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "recipe", ["--to ggrs87", "--to ed50:34", "--to utm --from Old-Greek --allow-ballpark --geoid none"]
)
def test_a_greek_shift_does_not_serve_bulgaria(command, recipe):
    done = command("convert", write_list((42.69, 23.32, 600)), *recipe.split())
    assert done.rows[0]["status"] == "outside-area" or "Ballpark" in done.stderr


def test_a_table_ends_where_its_operation_does(command):
    slovak = ("compile", "--to", "EPSG:5514", "--operation", "EPSG:4836", "-o", "a.rgt", "--area")
    assert "the area is cut" in command(*slovak, "48.5,16,49,17.5").stderr
    fixes = board_fixes(TableFile.load("a.rgt"), gga(48.7, 17.2) + gga(48.7, 16.2, second=1))
    assert [fix.status for fix in fixes] == ["ok", "outside-area"]
    assert "holds only within" in command(*slovak, "50,13,50.5,14", status=2).stderr


def test_a_height_is_taken_in_its_models_frame(command):
    done = command(
        "convert", "csrs.csv", "--from", "EPSG:4617", "--to", "EPSG:2951", "--geoid", "csrs-geoid.isg"
    )
    assert float(done.rows[0]["height"]) == pytest.approx(82.5, abs=0.0005)
    done = command("convert", *IN_DENVER, "--geoid-frame", "NAD83(2011)")
    assert float(done.rows[0]["height"]) == pytest.approx(197.86, abs=0.0005) and "warning" not in done.stderr


def test_an_assumed_frame_that_matters_is_said_by_every_command(command):
    listed = write_list((39.7, -105.1, 180))
    for arguments in (
        ("convert", *IN_DENVER),
        ("convert", listed, *IN_DENVER[1:], "--epoch", "2026.2"),
        ("compile", "--around", *IN_DENVER, "-o", "a.rgt"),
        ("check", "denver.log", "--table", "a.rgt"),
    ):
        assert re.search(r"WGS84 is assumed.* \+0.86 m in NAD83\(2011\)", command(*arguments).stderr)


@pytest.mark.parametrize("to", ["EPSG:31256", "utm:33n"])
def test_a_model_on_bessels_ellipsoid(command, to):
    austria = surfaces.Surface(47, 15, 0.25, 0.25, 9, 9)
    surfaces.geotiff(Path("mgi.tif"), austria, epsg=4312)
    lat, lon, h = Transformer.from_crs(4979, CRS(4312).to_3d()).transform(48.2, 16.4, 220)
    expected = h - austria.bilinear_m([lat], [lon])[0]
    done = command("convert", write_list((48.2, 16.4, 220)), "--to", to, "--geoid", "mgi.tif")
    assert float(done.rows[0]["height"]) == pytest.approx(expected, abs=0.001)

    surfaces.isg2(Path("bessel.isg"), austria, frame="---", ellipsoid="Bessel")
    refusal = command("convert", "list.csv", "--to", to, "--geoid", "bessel.isg", status=2).stderr
    frame = re.search(r"such as (.+?)( or |$)", refusal)[1]
    done = command("convert", "list.csv", "--to", to, "--geoid", "bessel.isg", "--geoid-frame", frame)
    assert float(done.rows[0]["height"]) == pytest.approx(expected, abs=0.001)


def test_a_vertical_part_keeps_its_unit(command):
    source = ("metres-with-heights-in-feet.csv", "--from", "EPSG:6342+6360")
    command("convert", *source, "--to", "EPSG:6428+6360", "-o", "feet.csv")
    there = command("convert", "feet.csv", "--from", "EPSG:6428+6360", "--to", "EPSG:6342+6360").rows[0]
    assert (there["height"], there["unit"], there["easting"]) == ("5280.0000", "m/us-ft", "500000.0000")
    assert command("convert", *source, "--to", "EPSG:6342+5703").rows[0]["height"] == "1609.3472"
    assert "cannot take them" in command("convert", *source, "--to", "EPSG:6342+5702", status=2).stderr


def test_a_table_gives_heights_in_the_vertical_unit(command):
    metres = command("convert", "denver.log", "--to", "EPSG:6342", "--antenna-height", 2).rows[0]
    command(
        "compile", "--to", "EPSG:6342+6360", "--antenna-height", 2, "--around", "denver.log", "-o", "a.rgt"
    )
    fix = board_fixes(TableFile.load("a.rgt"), Path("denver.log").read_bytes())[0]
    assert (fix.height * 1200 / 3937, fix.unit) == (
        pytest.approx(float(metres["height"]), abs=3e-4),
        "m/us-ft",
    )
    command("check", "denver.log", "--table", "a.rgt")


def test_a_placeholder_height_never_moves_the_position(command):
    rows = command("convert", "null-elevation.csv", "--from", "sk42:7", "--to", "utm:37n").rows
    assert [plane(row) for row in rows] == [pytest.approx((6179343.84, 413228.25), abs=0.01)] * 3
    assert [(row["height"], row["status"]) for row in rows] == [("151.4540", "ok"), *[("", "no-height")] * 2]


@pytest.mark.parametrize(
    ("source", "to", "row"),
    [
        ("EPSG:27700", "WGS84", (9e6, 4e5)),
        ("utm:37n", "WGS84", (46179343, 413228)),
        ("EPSG:25832", "EPSG:31467", (1500000, 500000)),
        ("sk42:7", "gsk2011:7", (1181917, 7413309)),
    ],
)
def test_a_row_far_outside_its_system_is_never_ok(command, source, to, row):
    done = command(
        "convert", write_list((*row, 10), heading="northing,easting,height"), "--from", source, "--to", to
    )
    assert done.rows[0]["status"] == "outside-area"


@pytest.mark.parametrize(
    ("system", "place"),
    [
        ("EPSG:5513", (50, 14)),
        ("EPSG:2065", (50, 14)),
        ("EPSG:2048", (-33.9, 18.9)),
        ("esri-lo29.prj", (-26, 28)),
    ],
)
def test_a_drawing_reads_back_through_its_prj(command, system, place):
    command("convert", write_list((*place, 0)), "--to", system, "-o", "grid.csv")
    command("export", "grid.csv", "--to", system, "-o", "k.dxf")
    x, y = map(float, re.search(r"POINT\n.*\n.*\n 10\n(.*)\n 20\n(.*)", Path("k.dxf").read_text()).groups())
    back = Transformer.from_crs(Path("k.prj").read_text(), 4326, always_xy=True).transform(x, y)
    assert back[::-1] == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize("system", [("--to", "EPSG:2048"), ()], ids=["on Lo19", "on a site's own projection"])
def test_a_calibrated_site_knows_its_axes(command, system):
    command("calibrate", "lo19-control.csv", *system, "-o", "za.toml")
    stakeout = Stakeout(read_design_points("lo19-design.csv"))
    stakeout.axes = Reference(Recipe.load("za.toml")).chain().axes
    row = command("convert", "lo19.log", "--recipe", "za.toml").rows[0]
    fix = Fix(*[None] * 5, *plane(row), None, "m", None, None, 4, 9, 1, "ok", 0, None, None)
    assert [(word, round(length)) for word, length in stakeout.way(fix).moves()[:2]] == [
        ("north", 443),
        ("west", 463),
    ]


@pytest.mark.parametrize("form", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2019", "json"])
@pytest.mark.parametrize("in_file", [False, True])
def test_every_form_of_a_definition(command, form, in_file):
    text = (
        json.dumps(CRS(2100).to_json_dict(), indent=1)
        if form == "json"
        else CRS(2100).to_wkt(form, pretty=True)
    )
    Path("grid").write_text(text)
    done = command("convert", write_list((38, 23.75, 100)), "--to", "grid" if in_file else text)
    assert plane(done.rows[0]) == pytest.approx((4205556.5936, 477900.9842), abs=0.0002)
