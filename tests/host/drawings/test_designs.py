"""A design is what a CAD user sees of a drawing. The drawings are simulated."""

import math

import ezdxf
import pytest

from rovergrid import InputError
from rovergrid.drawings import labels
from rovergrid.pointlists import drawn_targets, read_design_points

pytestmark = pytest.mark.usefixtures("cases")


@pytest.fixture
def drawing():
    return ezdxf.new()


def design_of(drawing):
    drawing.saveas("design.dxf")
    return read_design_points("design.dxf")


def test_a_frozen_layer_is_left_out_and_named(caplog):
    assert read_design_points("design-frozen-layer.dxf") == [("P1", 4730000, 691002, 550)]
    assert "2 on layer 'REV_A'" in caplog.text


def test_lines_that_are_padded_with_spaces(cases):
    for name in ("design-frozen-layer.dxf", "no-header-polyline.dxf"):
        (cases / "padded.dxf").write_text((cases / name).read_text().replace("\n", "  \n"))
        assert read_design_points("padded.dxf") == read_design_points(name)


def test_what_shows_of_a_block_on_a_hidden_layer(drawing):
    """Its contents on layer 0 go with it. The others show if its layer is off, and not if that is frozen."""
    drawing.layers.add("Off").off()
    drawing.layers.add("Frozen").freeze()
    block = drawing.blocks.new("B")
    block.add_point((5, 0))
    block.add_point((7, 0), {"layer": "SHOWN"})
    block.add_point((9, 0), {"layer": "SHOWN", "invisible": 1})
    for y, layer in enumerate(("OFF", "frozen", "SHOWN"), 1):
        drawing.modelspace().add_blockref("B", (100, 100 * y), {"layer": layer})
    assert [point[1:3] for point in design_of(drawing)] == [(100, 107), (300, 100), (300, 105), (300, 107)]


def test_a_design_inside_a_block():
    design = read_design_points("design-in-block.dxf")
    assert (4730005, 691010, 551) in [point[1:] for point in design]
    assert [point[1:] for point in design.lines[0].points] == [
        (4730005, 691010, 551),
        (4730005, 691040, 551.5),
    ]
    assert min(point.northing for point in design) == 4730000


def test_arcs_in_mirrored_and_stretched_blocks_and_their_grids(drawing):
    drawing.blocks.new("BEND").add_lwpolyline([(0, 0, 1), (10, 0, 0)], "xyb")  # through 5, -5
    model = drawing.modelspace()
    model.add_blockref("BEND", (100, 100), {"yscale": -1})
    model.add_blockref("BEND", (200, 100), {"yscale": 2})
    model.add_blockref("BEND", (300, 100), {"rotation": 90}).grid((1, 2), (1, 40))
    mirrored, stretched, *cells = design_of(drawing).lines
    assert complex(mirrored.course().place_at(0.5, 0)) == pytest.approx(105 + 105j)
    assert abs(stretched.course().foot(90 + 205j).offset) < 0.0005 and not any(stretched.bulges)
    assert [complex(cell.course().place_at(0.5, 0)) for cell in cells] == pytest.approx(
        [105 + 305j, 145 + 305j]
    )


def test_symbols_are_points_and_xrefs_are_named(drawing, caplog):
    drawing.blocks.new("CROSS").add_line((-0.5, 0), (0.5, 0))
    drawing.blocks.new("TREE").add_lwpolyline([(3 * math.cos(n), 3 * math.sin(n)) for n in range(30)])
    drawing.blocks.new("LOOP").add_blockref("LOOP", (0, 0))
    drawing.add_xref_def("base.dwg", "BASE")
    for x, name in enumerate(("CROSS", "TREE", "TREE", "BASE", "LOOP"), 1):
        drawing.modelspace().add_blockref(name, (100 * x, 0))
    design = design_of(drawing)
    assert ([point.easting for point in design], design.lines) == ([100, 200, 300, 500], [])
    assert "external references" in caplog.text and "'BASE'" in caplog.text


def test_a_circles_centre_is_the_target():
    design = read_design_points("design-pile-circles.dxf")
    assert design == [("PILE.1", 4730000, 691000, 550), ("PILE.2", 4730000, 691003, 550)]
    assert design.lines[0].name == "PILE.1/rim"


def test_a_hatchs_outline_is_a_line_unless_that_is_drawn_too(drawing):
    model, square = drawing.modelspace(), [(0, 0), (10, 0), (10, 10), (0, 10)]
    model.add_lwpolyline(square, close=True)
    model.add_hatch().paths.add_polyline_path(square)
    edges = model.add_hatch().paths.add_edge_path()
    edges.add_line((30, 0), (20, 0))
    edges.add_arc((25, 0), 5, 0, 180, ccw=False)
    assert [abs(line.course().area()) for line in design_of(drawing).lines] == pytest.approx(
        [100, 12.5 * math.pi]
    )


@pytest.mark.parametrize(
    ("z", "texts", "name"),
    [
        (0, ["1.10"], "1.10"),
        (550, ["1.10", "550.00"], "1.10"),
        (550.004, ["550.00"], "PEG.1"),
        (0, ["101", "KERB"], "101"),
        (0, ["IP2", "101"], "101"),
        (0, ["P7", "FENCE", "152.34"], "P7"),
        (0, ["A", "152.34"], "A"),
        (0, ["101", "102"], "PEG.1"),
    ],
)
def test_which_text_names_a_point(drawing, z, texts, name):
    model = drawing.modelspace()
    model.add_point((100, 100, z), {"layer": "PEG"})
    for row, text in enumerate(texts):
        model.add_text(text, height=1).set_placement((100.5, 101 - row))
    model.add_text("SHEET 1", height=100).set_placement((50, 50))
    assert design_of(drawing)[0].name == name


def test_a_tall_title_neither_slows_nor_spoils_the_labels(monkeypatch):
    places = [ezdxf.math.Vec3(5 * (n % 50), 5 * (n // 50)) for n in range(2500)]
    texts = [labels.Text(f"P{n}", place + (0.3, 0.3), 0.5, "0") for n, place in enumerate(places)]
    looks = []

    class Counted(list):
        def __getitem__(self, at):
            looks.append(at)
            return super().__getitem__(at)

    names = labels.names_of(Counted(places), [*texts, labels.Text("PLAN 1", places[0], 100, "0")])
    assert names == {n: f"P{n}" for n in range(2500)} and len(looks) < 10 * len(places)


def test_the_steps_of_curves_count_towards_the_limit(drawing, monkeypatch):
    monkeypatch.setattr(drawn_targets, "MAX_DESIGN_POINTS", 1000)
    for x in range(200):
        drawing.modelspace().add_circle((10 * x, 0), 3)
    assert sum(len(line.points) for line in design_of(drawing).lines) == 600
    for x in range(5):
        drawing.modelspace().add_ellipse((10 * x, 50), (5, 0), 0.5)
    with pytest.raises(InputError, match="more than the limit"):
        design_of(drawing)


def test_a_slope_may_end_at_zero(drawing, caplog):
    drawing.modelspace().add_polyline3d([(0, 0, 2), (10, 0, 0), (20, 0, -1)])
    drawing.modelspace().add_line((0, 10, 550), (10, 10, 0))
    sloping, snapped = design_of(drawing).lines
    assert (sloping.height_at(0, 0.25), sloping.height_at(1, 0.5)) == (1.5, -0.5)
    assert snapped.height_at(0, 0.5) is None and "taken for none: 1 LINE" in caplog.text
