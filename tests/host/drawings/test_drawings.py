"""Simulated drawings. PROJ, called directly, says where each place must land."""

import ezdxf
import numpy as np
import pyproj
import pytest
from ezdxf import disassemble
from ezdxf.math import Vec2, Vec3
from ezdxf.render import mleader

from rovergrid.errors import InputError
from rovergrid.pointlists import read_design_points
from rovergrid.pointlists.lengths import SystemUnits

OLD, NEW = "EPSG:32634", "EPSG:32635"  # the grids turn by 4° against each other here
CORNER = Vec2(740_000, 4_730_000)
TO_NEW = pyproj.Transformer.from_crs(OLD, NEW, always_xy=True)
BOTH = ("--from", OLD, "--to", NEW)


def at(x, y, z=None):
    return CORNER + (x, y) if z is None else Vec3(CORNER) + (x, y, z)


def site_plan(version="R2018"):
    drawing = ezdxf.new(version, setup=["linetypes"])
    drawing.encoding = "cp1251"
    drawing.layers.add("Ограда", color=3, linetype="DASHED")
    drawing.blocks.new("TREE").add_circle((0, 0), 1.5)
    model = drawing.modelspace()
    model.add_point(at(5, 5, 512.25))
    model.add_line(at(0, 0, 500), at(9000, 7000, 520), dxfattribs={"layer": "Ограда"})
    model.add_polyline2d([at(0, 0), at(4000, 10), at(8000, 6000)])
    model.add_polyline3d([at(0, 0, 1), at(4000, 10, 2), at(8000, 6000, 3)])
    model.add_circle(at(50, 50), 12)
    model.add_arc(at(100, 0), 40, 10, 130)
    model.add_arc((-CORNER.x, CORNER.y), 30, 200, 10, dxfattribs={"extrusion": (0, 0, -1)})
    model.add_text("Парцел 7", height=2, rotation=30).set_placement(at(10, 20))
    model.add_blockref("TREE", at(70, 80), dxfattribs={"rotation": 15}).add_attrib("NAME", "oak", at(72, 80))
    model.add_solid([at(0, 0), at(3000, 0), at(0, 3000)])
    model.add_3dface([at(0, 0, 1), at(3000, 0, 2), at(0, 3000, 3)])
    if version == "R12":
        return drawing
    model.add_lwpolyline([(*at(0, 0), 0.4), (*at(60, 0), 0), (*at(5000, 5000), 0)], "xyb", close=True)
    model.add_ellipse(at(30, 30), (20, 5), 0.5, 0.3, 4)
    model.add_open_spline([at(0, 0), at(2000, 3000), at(4000, -500), at(6000, 2000)])
    model.add_mtext("two\\Plines", {"insert": at(40, 40), "char_height": 2})
    model.add_leader([at(0, 0), at(10, 10), at(20, 10)], dimstyle="Standard")
    model.add_mline([at(0, 100), at(3000, 100), at(3000, 900)])
    note = model.add_multileader_mtext("Standard")
    note.set_content("note")
    note.add_leader_line(mleader.ConnectionSide.left, [at(0, 0)])
    note.build(at(8, 8))
    model.add_aligned_dim(at(0, 0), at(60, 0), 3, dimstyle="Standard").render()
    hatch = model.add_hatch()
    hatch.set_pattern_fill("ANSI31")
    hatch.paths.add_polyline_path([at(0, 0), at(5000, 0), at(5000, 5000)])
    edges = hatch.paths.add_edge_path()
    edges.add_line(*(at(4000, 1000) + Vec2.from_deg_angle(angle, 20) for angle in (350, 190)))
    edges.add_arc(at(4000, 1000), 20, 190, 350)
    return drawing


def shapes(path):
    """Each entity's paths as their control points, and its texts as their places."""
    found = []
    for entity in ezdxf.readfile(path).modelspace():
        parts = list(disassemble.recursive_decompose([entity]))
        texts = [part for part in parts if part.dxftype() in ("TEXT", "MTEXT", "ATTRIB")]
        places = [text.dxf.insert for text in texts]
        round_ones = [part for part in parts if part.dxftype() == "CIRCLE"]
        places += [part.dxf.center for part in round_ones]
        others = [part for part in parts if part not in texts and part not in round_ones]
        for primitive in disassemble.to_primitives(others):
            places += primitive.path.control_vertices() if primitive.path else list(primitive.vertices())
        found.append((entity.dxftype(), np.array([place.xyz for place in places])))
    return found


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_every_common_entity_goes_there_and_back(command, folder, version):
    site_plan(version).saveas("old.dxf")
    assert "warning" not in command("convert", "old.dxf", *BOTH, "-o", "new.dxf").stderr
    command("convert", "new.dxf", "--from", NEW, "--to", OLD, "-o", "back.dxf")
    for (kind, old), (_, new), (_, back) in zip(
        *map(shapes, ("old.dxf", "new.dxf", "back.dxf")), strict=True
    ):
        assert np.abs(back - old).max() < 0.001, kind
        if kind != "SPLINE":  # only its control points go through the chain
            assert np.abs(new[:, :2].T - TO_NEW.transform(*old[:, :2].T)).max() < 0.001, kind
            assert np.abs(new[:, 2] - old[:, 2]).max() < 1e-6, kind
    new = ezdxf.readfile("new.dxf")
    audit = new.audit()
    assert not (audit.errors or audit.fixes)
    assert new.layers.get("Ограда").dxf.linetype == "DASHED"
    assert new.modelspace().query("LINE")[0].dxf.layer == "Ограда"


def test_text_blocks_and_patterns_follow_the_local_scale_and_rotation(command, folder):
    site_plan().saveas("old.dxf")
    command("convert", "old.dxf", *BOTH, "-o", "new.dxf")
    step = Vec2(TO_NEW.transform(*at(11, 20))) - Vec2(TO_NEW.transform(*at(10, 20)))
    old, model = (ezdxf.readfile(name).modelspace() for name in ("old.dxf", "new.dxf"))
    text, block, hatch, spline = (model.query(kind)[0] for kind in ("TEXT", "INSERT", "HATCH", "SPLINE"))
    assert (text.dxf.text, text.dxf.height) == ("Парцел 7", pytest.approx(2 * step.magnitude, abs=1e-6))
    assert text.dxf.rotation == pytest.approx(30 + step.angle_deg, abs=1e-4)
    assert block.dxf.rotation == pytest.approx(15 + step.angle_deg, abs=1e-3)
    assert hatch.pattern.lines[0].angle == pytest.approx(45 + step.angle_deg, abs=0.01)
    wanted = [TO_NEW.transform(x, y) for x, y, _ in old.query("SPLINE")[0].control_points]
    assert np.abs(np.array(spline.control_points)[:, :2] - wanted).max() < 0.001


def test_what_is_not_moved_is_counted_and_named(command, folder):
    drawing = site_plan()
    model = drawing.modelspace()
    model.add_text("title block", dxfattribs={"layer": "FRAME"})
    model.add_3dsolid({"layer": "TANK"}).sab = b"ACIS BinaryFile"
    drawing.blocks.new("MAP").add_line(at(0, 0), at(9000, 9000))
    model.add_blockref("MAP", (0, 0))
    model.add_blockref("MAP", (0, 0))  # so that its contents cannot take their own places
    drawing.saveas("old.dxf")
    said = command("convert", "old.dxf", *BOTH, "-o", "new.dxf").stderr
    assert "outside the system: 1 TEXT (handle" in said and "'FRAME'" in said
    assert "cannot move their kind: 1 3DSOLID (handle" in said and "'TANK'" in said
    assert "over 1 mm off at their edges: 2 INSERT" in said
    (line,) = ezdxf.readfile("new.dxf").modelspace().query("INSERT")[-1].virtual_entities()
    assert line.dxf.start.vec2.distance(Vec2(TO_NEW.transform(*at(0, 0)))) < 0.5


def test_a_calibrated_recipe_moves_it_to_the_site_and_back(command, folder):
    to_degrees = pyproj.Transformer.from_crs(OLD, 4326)
    rows = [
        "P{},{:.10f},{:.10f},500,{},{}".format(n, *to_degrees.transform(*at(x, y)), 1000 + x, 20_000 - y)
        for n, (x, y) in enumerate([(0, 0), (9000, 0), (0, 9000)])
    ]
    (folder / "control.csv").write_text("name,lat,lon,h,northing,easting\n" + "\n".join(rows))
    command("calibrate", "control.csv", "--to", OLD, "-o", "site.toml")
    site_plan().saveas("old.dxf")
    command("convert", "old.dxf", "--recipe", "site.toml", "-o", "site.dxf")
    command("convert", "site.dxf", "--recipe", "site.toml", "--inverse", "-o", "back.dxf")
    for (kind, old), (_, site), (_, back) in zip(
        *map(shapes, ("old.dxf", "site.dxf", "back.dxf")), strict=True
    ):
        x, y = (old[:, :2] - tuple(CORNER)).T
        assert np.abs(site[:, :2].T - (20_000 - y, 1000 + x)).max() < 0.001, kind
        assert np.abs(back - old).max() < 0.001, kind


def test_a_change_of_unit_reaches_heights_and_the_header(command, folder):
    drawing = ezdxf.new()
    drawing.modelspace().add_circle((300_000, 60_000, 30.48), 3.048)
    drawing.saveas("m.dxf")
    command("convert", "m.dxf", "--from", "EPSG:32118", "--to", "EPSG:2263", "-o", "ft.dxf")
    new = ezdxf.readfile("ft.dxf")
    (circle,) = new.modelspace()
    assert (*circle.dxf.center, circle.dxf.radius) == pytest.approx(
        (984_250, 196_850, 99.9998, 9.99998), abs=1e-4
    )
    assert new.header["$INSUNITS"] == 21
    done = command("convert", "m.dxf", "--from", "EPSG:2263", "--to", "EPSG:32118", "-o", "x.dxf", status=2)
    assert "header says m" in done.stderr and "--grid-unit us-ft" in done.stderr


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) * 2 // 3], "damaged"),
        (lambda data: data.replace(b"740005.0", b"74x005.0"), "damaged"),
        (lambda data: b"name,northing\n", "not a DXF"),
        (lambda data: b"", "not a DXF"),
        (lambda data: b"AC1032" + bytes(99), "it is a DWG"),
    ],
)
def test_a_damaged_drawing_is_refused_with_its_cause(command, folder, damage, cause):
    site_plan().saveas("old.dxf")
    (folder / "old.dxf").write_bytes(damage((folder / "old.dxf").read_bytes()))
    assert cause in command("convert", "old.dxf", *BOTH, "-o", "new.dxf", status=2).stderr
    assert not (folder / "new.dxf").exists()


def test_what_cannot_be_meant_is_refused(command, folder):
    def refusal(*arguments):
        return command("convert", *arguments, status=2).stderr

    with open("huge.dxf", "wb") as huge:
        huge.truncate(100_000_001)
    assert "larger than the limit" in refusal("huge.dxf", *BOTH, "-o", "new.dxf")
    drawing = ezdxf.new()
    drawing.modelspace().add_point(tuple(CORNER)[::-1])
    drawing.saveas("swapped.dxf")
    assert "x and y swapped" in refusal("swapped.dxf", *BOTH, "-o", "new.dxf")
    site_plan().saveas("old.dxf")
    assert "zones 34N and 35N" in refusal("old.dxf", "--from", OLD, "--to", "utm", "-o", "new.dxf")
    assert "--from" in refusal("old.dxf", "--to", NEW, "-o", "new.dxf")
    assert "input file" in refusal("old.dxf", *BOTH, "-o", "old.dxf")


def test_a_drawing_is_a_design(folder, caplog):
    drawing = ezdxf.new()
    model = drawing.modelspace()
    for name, place in (("A1", at(0, 0, 12.5)), ("B1", at(50, 0)), ("B2", at(50.5, 0))):
        model.add_point(place, {"layer": "PEGS"})
        model.add_text(name, height=1).set_placement(Vec2(place) + (0.5, 0.5))
    drawing.blocks.new("MARK").add_point((0, 0))
    model.add_blockref("MARK", at(70, 80)).add_attrib("NAME", "oak")
    model.add_lwpolyline(
        [(*at(0, 0), 0), (*at(100, 0), -1), (*at(300, 0), 0)], "xyb", dxfattribs={"layer": "KERB"}
    )
    model.add_hatch()
    drawing.saveas("design.dxf")
    design = read_design_points("design.dxf")
    design.take_units(SystemUnits())
    assert [point.name for point in design] == [
        "A1",
        "PEGS.1",
        "PEGS.2",
        "oak",
        "KERB.1/1",
        "KERB.1/2",
        "KERB.1/3",
    ]
    assert (design[0][1:], design[3][1:]) == ((4_730_000, 740_000, 12.5), (4_730_080, 740_070, None))
    (kerb,) = design.lines
    course, corner = kerb.course(), complex(CORNER.y, CORNER.x)
    assert course.lengths == pytest.approx([100, 100 * np.pi])
    assert [course.place_at(0.5, 1) - corner, course.places[-1] - corner] == pytest.approx([100 + 200j, 300j])
    assert "not part of the design: 1 HATCH" in caplog.text


def test_our_own_export_is_a_design(command, folder):
    (folder / "a.csv").write_text("name,northing,easting,height\nA,1000.5,2000.25,10.5\n17,1100,2100,11\n")
    command("export", "a.csv", "-o", "a.dxf")
    assert list(read_design_points("a.dxf")) == [("A", 1000.5, 2000.25, 10.5), ("17", 1100, 2100, 11)]
    ezdxf.new().saveas("empty.dxf")
    with pytest.raises(InputError, match="no points or lines"):
        read_design_points("empty.dxf")
