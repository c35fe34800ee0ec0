"""What a drawing states is heeded, and what is written is what was meant. The right values are pyproj's."""

import math
from pathlib import Path

import ezdxf
import pyproj
import pytest
from ezdxf.disassemble import recursive_decompose
from ezdxf.entities import Point, Text

from rovergrid import InputError, Recipe
from rovergrid.drawings import conversion
from rovergrid.pointlists import read_design_points

pytestmark = pytest.mark.usefixtures("cases")

BULGARIA = ("--from", "bgs2005:utm35", "--to", "bgs2005:ccs", "-o", "out.dxf")
BRITAIN = ("--from", "EPSG:27700", "--to", "EPSG:25830", "--operation", "EPSG:1314", "-o", "out.dxf")
MOSCOW = ("--from", "sk42:7", "--to", "utm:37n", "-o", "out.dxf")
NEXT_ZONE = ("--from", "EPSG:32634", "--to", "EPSG:32635", "-o", "out.dxf")
TO_NEXT_ZONE = pyproj.Transformer.from_crs(32634, 32635, always_xy=True).transform


def exploded(path="out.dxf"):
    return list(recursive_decompose(ezdxf.readfile(path).modelspace()))


def within(places, tolerance=0.001):
    return pytest.approx(places, abs=tolerance, rel=0)


def one_point(x=740_000, y=4_730_000, version="R2010"):
    drawing = ezdxf.new(version)
    drawing.modelspace().add_point((x, y, 500))
    return drawing


def test_heights_in_a_block_stay(command):
    assert "warning" not in command("convert", "block-heights.dxf", *BULGARIA).stderr
    point, line, _ = exploded()
    assert (*point.dxf.location, line.dxf.end.z) == within((602842.271, 4732627.231, 1100, 1103.5))


def test_a_whole_plan_in_one_block_lands_exactly(command):
    drawing = ezdxf.new()
    drawing.blocks.new("INNER").add_line((0, 0, 5), (9000, 7000, 900))
    drawing.blocks.new("PLAN").add_blockref("INNER", (740_000, 4_730_000), {"xscale": -1})
    drawing.modelspace().add_blockref("PLAN", (0, 0))
    drawing.saveas("a.dxf")
    assert "warning" not in command("convert", "a.dxf", *NEXT_ZONE).stderr
    assert tuple(exploded()[0].dxf.end) == within((*TO_NEXT_ZONE(731_000, 4_737_000), 900))


@pytest.mark.parametrize("header", ["", "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n"])
def test_an_entity_that_is_later_than_its_file_is_kept(command, header):
    Path("a.dxf").write_text(header + Path("no-header-polyline.dxf").read_text())
    assert "moved 1 LWPOLYLINE, 1 POINT" in command("convert", "a.dxf", *BULGARIA).stderr
    line, _ = exploded()
    corners = (424681.886, 4624458.935, 424731.877, 4624459.798, 424731.187, 4624499.790)
    assert [value for corner in line.get_points("xy") for value in corner] == within(corners)
    assert (line.closed, line.dxf.layer) == (True, "PARCEL")


def test_a_writer_that_loses_or_changes_an_entity_is_caught(command, monkeypatch):
    drawing = one_point()
    drawing.modelspace().add_text("A1").set_placement((740_001, 4_730_000))
    drawing.saveas("a.dxf")
    with monkeypatch.context() as patch:
        patch.setattr(Text, "preprocess_export", lambda *_: False)
        assert "would lack: 1 TEXT" in command("convert", "a.dxf", *NEXT_ZONE, status=2).stderr
    assert not Path("out.dxf").exists()
    saved = conversion.saved
    monkeypatch.setattr(
        conversion,
        "saved",
        lambda it: saved(it).replace(b"\nA1\n", b"\nA2\n").replace(b"\n500.0\n", b"\n500.002\n"),
    )
    said = command("convert", "a.dxf", *NEXT_ZONE).stderr
    assert "another text, layer or shape than they had: 1 TEXT" in said
    assert "over 1 mm off at their edges: 1 POINT" in said and "the worst is 2 mm" in said


def test_what_is_empty_or_in_a_layout_is_counted_too(command, monkeypatch):
    drawing = one_point()
    drawing.paperspace().add_point((1, 1))
    drawing.saveas("a.dxf")
    monkeypatch.setattr(Point, "preprocess_export", lambda point, _: not point.dxf.paperspace)
    assert "cannot be written: 1 POINT" in command("convert", "a.dxf", *NEXT_ZONE).stderr


def test_an_xref_stays_and_is_named(command):
    said = command("convert", "xref-at-origin.dxf", *BRITAIN).stderr
    assert "moved 1 POINT," in said and "external references" in said and "'BASE'" in said
    model = ezdxf.readfile("out.dxf").modelspace()
    (xref,), (point,) = model.query("INSERT"), model.query("POINT")
    assert (xref.dxf.insert, xref.dxf.rotation, xref.dxf.xscale) == ((0, 0, 0), 0, 1)
    assert tuple(point.dxf.location.vec2) == within((597771.67, 5818414.27), 0.01)


def test_geodata_ties_a_drawing_to_its_grid(command):
    for arguments in (BRITAIN, BRITAIN[2:]):
        command("convert", "geodata.dxf", *arguments)
        assert tuple(exploded()[0].dxf.location.vec2) == within((597791.53, 5818424.55), 0.01)
    assert ezdxf.readfile("out.dxf").modelspace().get_geodata() is None
    assert pyproj.CRS(Path("out.prj").read_text()).to_epsg() == 25830
    assert read_design_points("geodata.dxf")[0][1:3] == (290010, 430020)
    assert read_design_points("geodata.dxf", ignore_crs=True)[0][1:3] == (5010, 5020)
    said = command("convert", "geodata.dxf", "--from", "EPSG:29903", *BRITAIN[2:], status=2).stderr
    assert "EPSG:27700" in said and "GEODATA" in said and "EPSG:29903" in said


def test_geodata_in_inches_and_turned(command):
    drawing = ezdxf.readfile("geodata.dxf")
    geodata = drawing.modelspace().get_geodata()
    geodata.dxf.north_direction = math.sin(0.5), math.cos(0.5)
    geodata.dxf.horizontal_unit_scale = geodata.dxf.vertical_unit_scale = 0.0254
    drawing.saveas("a.dxf")
    x, y, _ = geodata.get_crs_transformation()[0].transform((5020, 5010, 0))
    assert read_design_points("a.dxf", recipe=Recipe(to="EPSG:27700"))[0][1:3] == within((y, x), 1e-6)
    geodata.dxf.scale_estimation_method = 3
    drawing.saveas("a.dxf")
    assert "with a scale" in command("convert", "a.dxf", *BRITAIN, status=2).stderr


def test_a_prj_beside_a_drawing(command):
    one_point().saveas("a.dxf")
    Path("a.prj").write_text(pyproj.CRS(32634).to_wkt("WKT1_ESRI"))
    command("convert", "a.dxf", *NEXT_ZONE[2:])
    assert tuple(exploded()[0].dxf.location.vec2) == within(TO_NEXT_ZONE(740_000, 4_730_000))
    wrong = ("convert", "a.dxf", "--from", "EPSG:23034", *NEXT_ZONE[2:])
    assert "by a.prj beside it" in command(*wrong, status=2).stderr
    with pytest.raises(InputError, match="UTM zone 34N.*by a.prj"):
        read_design_points("a.dxf", recipe=Recipe(to="EPSG:23034"))
    command("convert", "a.dxf", "--from", "EPSG:23034", "--to", "EPSG:23035", "--ignore-crs", "-o", "out.dxf")
    assert pyproj.CRS(Path("out.prj").read_text()).to_epsg() == 23035  # and not that of the first result


@pytest.mark.parametrize(
    ("name", "header", "encoding", "given"),
    [
        ("dos866.dxf", b"", "", None),
        ("no-codepage-1251.dxf", b"", "", None),
        ("no-codepage-1251.dxf", b"", "cp866", "cp866"),
        ("no-codepage-1251.dxf", b"ANSI_1252", "cp1251", None),
        ("no-codepage-1251.dxf", b"ANSI_1252", "utf-8", None),
        ("no-codepage-1251.dxf", b"ANSI_1253", "cp1251", "cp1251"),
    ],
)
def test_texts_survive_any_code_page(command, name, header, encoding, given):
    if encoding:
        stated = b"0\nSECTION\n2\nHEADER\n9\n$DWGCODEPAGE\n3\n%b\n0\nENDSEC\n" % header if header else b""
        Path(name).write_bytes(stated + Path(name).read_bytes().decode("cp1251").encode(encoding))
    command("convert", name, *MOSCOW, *(["--encoding", given] if given else []))
    text = exploded()[1]
    assert (text.dxf.text, text.dxf.layer) == ("Рп1", "Пункты")
    assert read_design_points(name, encoding=given)[0].name == "Рп1"


def test_an_unclear_code_page_is_asked_about(command):
    Path("a.dxf").write_bytes(Path("no-codepage-1251.dxf").read_bytes().decode("cp1251").encode("cp866"))
    assert "--encoding" in command("convert", "a.dxf", *MOSCOW, status=2).stderr


def test_a_zone_too_far_away_is_blamed(command):
    one_point(*pyproj.Transformer.from_crs(4326, 32634).transform(42.7, 20.6)).saveas("a.dxf")
    said = command("convert", "a.dxf", *NEXT_ZONE, status=2).stderr
    assert "42.70°, 20.60°" in said and "area of use of EPSG:32635" in said and "--from" not in said


@pytest.mark.parametrize(
    ("code", "westing", "southing"), [(2053, 42_800, 2_843_150), (5513, 742_800, 1_043_150)]
)
def test_a_south_west_grid_drawn_in_negative_coordinates(command, caplog, code, westing, southing):
    one_point(-westing, -southing).saveas("a.dxf")
    assert read_design_points("a.dxf", recipe=Recipe(to=f"EPSG:{code}"))[0][1:3] == (southing, westing)
    assert "both signs are changed" in caplog.text
    Path("a.csv").write_text(f"northing,easting\n{-southing},{-westing}\n")
    with pytest.raises(InputError, match="signs of both"):
        read_design_points("a.csv", recipe=Recipe(to=f"EPSG:{code}"))
    command("convert", "a.dxf", "--from", f"EPSG:{code}", "--to", f"EPSG:{code}", "-o", "out.dxf")
    assert tuple(exploded()[0].dxf.location) == within((westing, southing, 500))


def test_flat_lines_and_raised_points_stay_together_across_a_datum_shift(command):
    drawing = ezdxf.new()
    model, corner = drawing.modelspace(), (7_413_462, 6_181_692)
    model.add_lwpolyline([corner, (7_413_500, 6_181_700)])
    model.add_circle(corner, 2)
    drawing.blocks.new("CROSS").add_line((-1, 0), (1, 0))
    model.add_blockref("CROSS", corner)
    model.add_point((*corner, 2500))
    drawing.saveas("a.dxf")
    assert "warning" not in command("convert", "a.dxf", *MOSCOW).stderr
    line, circle, _, point = exploded()
    assert (*line[0][:2], *circle.dxf.center.vec2) == within(2 * tuple(point.dxf.location.vec2), 1e-6)
    assert circle.dxf.radius == within(2, 0.001)
