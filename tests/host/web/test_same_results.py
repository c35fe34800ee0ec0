"""What exists in both Python and JavaScript is held to one file of examples. Node runs the page's modules."""

import csv
import io
import random
from types import SimpleNamespace

import ezdxf
import pytest

from rovergrid.calibration.model import ControlBox
from rovergrid.errors import InputError
from rovergrid.field.stakeout import Stakeout
from rovergrid.pointlists import read_design_points
from rovergrid.pointlists.design import DesignPoint, DesignPoints, design_line
from rovergrid.protocol.commands import point_command, shortened
from rovergrid.protocol.designs import encode_design
from rovergrid.protocol.points import POINT_COLUMNS, MeasuredPoint, write_points
from rovergrid.survey import export_points
from rovergrid.systems.info import Axes
from tests.host.web.node import EXAMPLES, on_the_page


def line_of(places):
    """Each place is a northing, an easting, a height and perhaps a bulge."""
    bulges = [sum(place[3:]) for place in places]
    return design_line("L", [DesignPoint("", *place[:3]) for place in places], bulges)


def feet_on_both(cases):
    host = []
    for places, place in cases:
        foot = (line := line_of(places)).course().foot(complex(*place))
        host.append((foot.station, foot.offset, line.height_at(foot.segment, foot.share), foot.bearing_deg))
    function = """([line, place]) => {
        const { station, offset, height, bearing } = footOn(lineOf(line), placeOf(place));
        return [station, offset, height, degreesOf(bearing)];
    }"""
    return host, list(map(tuple, on_the_page(function, cases)))


def test_station_and_offset():
    keys = "station", "offset", "height", "bearing_deg"
    expected = [pytest.approx(tuple(map(each.get, keys))) for each in EXAMPLES["feet"]]
    host, page = feet_on_both([(EXAMPLES["line"], each["place"]) for each in EXAMPLES["feet"]])
    assert host == expected and page == expected


def test_they_agree_on_random_lines_open_and_closed():
    chance = random.Random(1)

    def place():
        bulge = chance.choice([0, chance.uniform(-2, 2)])
        return [6e6 + chance.uniform(0, 99), 7e6 + chance.uniform(0, 99), chance.uniform(0, 9), bulge]

    lines = [[place() for _ in range(chance.randint(2, 6))] for _ in range(200)]
    host, page = feet_on_both([(line, place()[:2]) for line in lines])
    assert page == [pytest.approx(foot, abs=1e-5) for foot in host]
    host, page = feet_on_both([([[0, 0, 1], [9, 0, 1], [9, 9, 1], [0, 0, 1]], [-3, -1])])
    assert [host[0][1], page[0][1]] == pytest.approx([-(10**0.5)] * 2)


def test_the_way_on_grids_with_reversed_axes():
    stakeout = Stakeout(DesignPoints("", ()))
    stakeout.points.lines.append(line_of(EXAMPLES["line"]))
    function = """({ axes: [north, east], fix, walking_deg }) =>
        wayTo(lineOf(examples.line), placeOf(fix), { north, east }, walking_deg)"""
    for example, page in zip(EXAMPLES["ways"], on_the_page(function, EXAMPLES["ways"]), strict=True):
        stakeout.axes = Axes(*example["axes"])
        way = stakeout.way(
            SimpleNamespace(**dict(zip(("northing", "easting", "height"), example["fix"], strict=True)))
        )
        for moves in (way.moves() + way.steps(example["walking_deg"]), page["moves"] + page["steps"]):
            wanted = {word: length for word, length in example["moves"].items() if length}
            assert {word: length for word, length in moves if abs(length) > 1e-9} == pytest.approx(wanted)


def test_the_outline_of_a_calibration():
    box, corners = EXAMPLES["control"].values()
    [page] = on_the_page("(box) => controlCorners(box).map(Object.values)", [box])
    for found in (page, list(zip(*ControlBox.from_dict(box).corners(), strict=True))):
        assert [list(corner) for corner in found] == [pytest.approx(corner) for corner in corners]


def test_users_text_in_a_command():
    page = on_the_page("({ labels }) => orRefusal(() => pointCommand(labels))", EXAMPLES["commands"])
    for example, found in zip(EXAMPLES["commands"], page, strict=True):
        if example["command"]:
            assert point_command(**example["labels"]) == found == example["command"]
        else:
            assert "printable letters" in found[0]
            with pytest.raises(InputError, match="printable letters"):
                point_command(**example["labels"])
    names, short = list(EXAMPLES["shortened"]), list(EXAMPLES["shortened"].values())
    assert list(map(shortened, names)) == on_the_page("shortened", names) == short


def test_the_csv_and_the_drawing(tmp_path):
    usual = {
        "lat_deg": 55.0,
        "lon_deg": 37.0,
        "antenna_height_m": 2.0,
        "unit": "m",
        "epochs": 1,
        "status": "ok",
    }
    usual = dict.fromkeys(POINT_COLUMNS) | usual | {"table_id": "t", "measured_table_id": "t"}
    points = [MeasuredPoint(**usual | each) for each in EXAMPLES["points"]]
    function = (
        "(records) => [pointsCsv(records.map(pointOf)), [...pointsDxf(records.map(pointOf), () => {})]]"
    )
    [(text, drawing)] = on_the_page(function, [[point.record() for point in points]])
    write_points(points, host_text := io.StringIO())
    export_points(points, tmp_path / "points.dxf", lines=True)
    assert (text, bytes(drawing)) == (host_text.getvalue(), (tmp_path / "points.dxf").read_bytes())
    assert [[row["name"], row["note"]] for row in csv.DictReader(io.StringIO(text))] == EXAMPLES["cells"]
    layers = [point.dxf.layer for point in ezdxf.readfile(tmp_path / "points.dxf").query("POINT")]
    assert layers == EXAMPLES["layers"]


def designs_on_the_page(files):
    function = "(bytes) => orRefusal(() => encodeDesign(readDesignList(Uint8Array.from(bytes), 'm')))"
    return on_the_page(function, [list(data) for data in files])


def test_a_list_gives_the_hosts_design_however_it_was_saved(tmp_path):
    clean = 'name,northing,easting,height,line\n"Колышек, 1",6179000.5,413000.25,160,\n'
    clean += "A,6179001,413001,,K\nB,6179009,413001,7.5,K\n"
    (tmp_path / "d.csv").write_text(clean, "utf-8")
    rows = list(csv.reader(io.StringIO(clean)))
    local = "\r\n".join(";".join(row).replace(".", ",") for row in rows)
    files = [
        clean.encode(),
        f"Pegs\r\n\r\n{local}\r\n;;;;\r\n".encode("utf-8-sig"),
        "\n".join(map("\t".join, rows)).encode("utf-16"),
        clean.replace("name,northing,easting,height", "Point, NORTH (m) ,E,Elevation_m")
        .replace("\n", "\r")
        .encode(),
    ]
    assert designs_on_the_page(files) == [encode_design(read_design_points(tmp_path / "d.csv")).decode()] * 4


def test_a_list_that_would_need_a_guess_is_refused_with_its_cause():
    causes = {
        "name,x,y\nA,1,2": "x and y could be either way round",
        "A,1,2,3": "head its columns",
        "name,northing,easting,h\nA,1,2,3": "the column 'h'",
        "name,northing (ft),easting (ft)\nA,1,2": "is not in m",
        "name,northing,easting,unit\nA,1,2,us-ft": "line 2: it is in us-ft",
        "#CRS EPSG:2100\nname,northing,easting\nA,1,2": "line 1: it may state a system",
        "A,1.5,2.5\nname,northing,easting\nB,1,2": "line 1:",
        "name,northing,easting\n\nA,1,": "line 3: the easting '' is no plain number",
        "name,northing,easting\nA,1,5,2,5": "line 2: it has more cells",
        'name,northing,easting\nA,"1,500",2': "thousands or decimals",
        "name;northing;easting\nA;1,5;2.5": "thousands or decimals",
        "name,northing,north,easting\nA,1,1,2": "two columns give the northing",
        "name,northing,easting\n": "it has 0 points",
        "name,northing,easting\nЯ,1,2": "save it as CSV UTF-8",
    }
    for cause, found in zip(
        causes.values(), designs_on_the_page([text.encode("cp1251") for text in causes]), strict=True
    ):
        assert cause in found[0]
    function = "(place) => orRefusal(() => checkDesignPlace([placeOf([6179000, 413000])], placeOf(place)))"
    near, swapped, far = on_the_page(function, [[6180000, 414000], [413000, 6179000], [6179000, 513000]])
    assert near is None and "swapped" in swapped[0] and "far from the rover" in far[0]
