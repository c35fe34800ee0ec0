"""Staking, lines, hidden points and areas on the page. The receiver is simulated, on a site in UTM."""

import csv
import math
import re

import ezdxf
import pytest
from playwright.sync_api import expect
from pyproj import Proj
from pytest import approx

from rovergrid import compile_table
from tests.host.jobs.crew import CORNER, antenna_over, open_crew, place_of, rows_of, true_place, utm_table
from tests.host.web.test_page import download, look, tab
from tests.virtual import RATE_HZ, wait_until, walk

MM = 0.001
_lat_deg, _lon_deg, _ = antenna_over()
GRID_OVER_GROUND = Proj(32637).get_factors(_lon_deg, _lat_deg).meridional_scale / (1 + CORNER[2] / 6_386_000)
SPIES = """
window.pulses = [];
navigator.vibrate = (length) => pulses.push(length);
OscillatorNode.prototype.start = function () { pulses.push(this.frequency.value); };
OscillatorNode.prototype.stop = () => {};
"""


@pytest.fixture
def crew(tmp_path, command):
    with open_crew(tmp_path, command, has_board=False) as it:
        it.receiver_hz = RATE_HZ
        yield it


def stand(phone, crew, *offset, unit_m=1):
    crew.stand(*offset)
    wanted = approx([value / unit_m for value in true_place(*offset)], abs=0.002)

    def shown():
        texts = phone.locator("#position b").all_text_contents()
        return [float(text.replace(",", ".")) for text in texts if text.strip("—")]

    wait_until(lambda: shown() == wanted)


def go(phone, name):
    phone.fill("#target", name)
    phone.tap("#go")


def store(phone, button, said):
    phone.tap(button)
    expect(phone.locator("#messages li").last).to_contain_text(said)
    expect(phone.locator("#progress")).to_be_hidden()


def test_staking_pegs_and_an_arc(crew, phone, monitor, command, tmp_path):
    drawing = ezdxf.new()
    model = drawing.modelspace()
    for number, offset in enumerate([(0, 0), (40, 0), (0, 6), (0, 9)], 1):
        north, east, height = true_place(*offset)
        model.add_point((east, north, height))
        model.add_text(f"P{number}", height=0.2).set_placement((east, north))
    model.add_arc((CORNER[1] + 50, CORNER[0]), 20, 0, 90, dxfattribs={"layer": "KERB"})
    drawing.saveas(tmp_path / "design.dxf")
    crew.flash(utm_table(), "--job", "A", "--design", tmp_path / "design.dxf")
    phone.add_init_script(SPIES)
    with monitor(tmp_path, *crew.flags) as url:
        phone.goto(url)
        stand(phone, crew, -4, 0)
        for field, text in (("#code", "TREE"), ("#note", "not for pegs")):
            phone.fill(field, text)
        tab(phone, "Stake out")
        expect(phone.locator("#stake")).to_have_text("Store P1 as staked")
        go(phone, "")
        expect(phone.locator("#messages")).to_contain_text("type a name")
        for north in (-2, -0.8, 0.3, -0.25):  # too far, and a step back
            stand(phone, crew, north, 0)
        expect(phone.locator("#way-forward b")).to_have_text("0.250")
        store(phone, "#stake", "P1 fails: ΔN -0.250")
        stand(phone, crew, 0.01, 0)
        wait_until(lambda: {660, 60, 1320, 180} <= set(phone.evaluate("pulses")))
        store(phone, "#stake", "P1 passes")
        expect(phone.locator("#stake.done")).to_have_text("Store P1 again")
        for name in ("P3", "P4", "P2"):  # by their distance, and never the one that is done
            phone.tap("#next")
            expect(phone.locator("#stake")).to_have_text(f"Store {name} as staked")

        inside = 15 * math.sqrt(0.5)
        stand(phone, crew, inside, 50 + inside)
        phone.tap("#closest")
        expect(phone.locator("#stake")).to_have_text("Store KERB.1+15.71 as staked")
        phone.fill("#offset", "5")
        phone.tap("#side-of-line")
        store(phone, "#stake", "KERB.1+15.71L5.00 passes")
        phone.fill("#interval", "7,5")
        for station in ("15", "22.5", "30", "31.415"):
            phone.tap("#next")
            expect(phone.locator("#station")).to_have_value(station)
        phone.fill("#station", "20")
        stand(phone, crew, 15 * math.sin(1), 50 + 15 * math.cos(1))
        store(phone, "#stake", "KERB.1+20.00L5.00 passes")

        tab(phone, "Measure")
        expect(phone.locator("#name")).to_have_attribute("placeholder", "P5")
        store(phone, "#measure", "Stored P5")
        for _ in range(2):
            phone.fill("#name", "P5")
            store(phone, "#check", "P5-check passes")
        stand(phone, crew, 0, 50)
        tab(phone, "Points")
        expect(phone.locator("#points li").first).to_contain_text(
            "P5-checkpasses: ΔN 0.000 ΔE 0.000 ΔH 0.000"
        )
        phone.get_by_text("P5 · TREE").tap()
        phone.tap("#go-to-point")
        expect(phone.locator("#way-distance b")).to_have_text("15.000")
        assert "another point" not in (tmp_path / "printed").read_text()
        download(phone, "csv", tmp_path / "points.csv")
    rows = rows_of(tmp_path / "points.csv")
    assert [(row["code"], row["note"]) for row in rows[:5]] == [("", "")] * 4 + [("TREE", "not for pegs")]
    on_line = [
        [float(row[key]) for key in ("line_station", "line_offset", "design_offset")] for row in rows[2:4]
    ]
    assert on_line == [approx([15.708, -5, -5], abs=MM), approx([20, -5, -5], abs=MM)]
    command("export", tmp_path / "points.csv", "-o", tmp_path / "report.html")
    assert "All 5 are within" in (tmp_path / "report.html").read_text("utf-8")


def test_lines_hidden_points_and_an_area(crew, phone, monitor, command, tmp_path):
    def shoot(number, code, word, *offset):
        stand(phone, crew, *offset)
        if phone.input_value("#code") != code:
            phone.locator("#codes").get_by_text(code, exact=True).tap()
        if word:
            phone.locator("#line-words").get_by_text(word).tap()
        store(phone, "#measure", f"Stored P{number}:")

    def fill(method, *texts):
        phone.select_option("#method", method)
        for field, text in zip(phone.locator("#tape-panel input:visible").all(), texts, strict=True):
            field.fill(text)

    with crew.rover() as rover:
        rover.command("codes KERB ^D0^A1^D1^82^D0^B5^D0^BD^D0^B0^20A")
    with monitor(tmp_path, *crew.flags) as url:
        phone.goto(url)
        shoot(1, "Стена A", "Begin line", 0, 0)
        shoot(2, "KERB", "Begin line", 0, -5)
        shoot(3, "Стена_A1", "", 12, 0, 0.6)
        shoot(4, "KERB1", "Arc", 20, -5)
        shoot(5, "KERB1", "", 25, 0)
        shoot(6, "KERB1", "End", 20, 5)
        expect(phone.locator("#code")).to_have_value("KERB")

        tab(phone, "Tape")
        fill("between", "P1", "p3")
        expect(phone.locator("#result")).to_have_text(
            f"Distance 12.000 m, on the ground {12 / GRID_OVER_GROUND:.3f} m, "
            "bearing 0°00′00″, rise 0.600 m, slope 5.00%"
        )
        fill(
            "distances",
            "P1",
            "P3",
            f"{15 / GRID_OVER_GROUND:.4f}",
            f"{9 / GRID_OVER_GROUND:.4f}".replace(".", ","),
        )
        phone.locator("#codes").get_by_text("Стена_A1").tap()
        expect(phone.locator("#hide")).to_be_disabled()
        look(phone, "sides")
        box = phone.locator("#plan").bounding_box()
        phone.touchscreen.tap(box["x"] + 0.6 * box["width"], box["y"] + 0.4 * box["height"])
        expect(phone.locator("#side")).to_have_text("Right")
        phone.select_option("#hidden-height", "level")
        store(phone, "#hide", "Stored P7:")
        fill("offset", "P1", "P3", "0", f"{9 / GRID_OVER_GROUND:.4f}")
        phone.locator("#line-words").get_by_text("Close").tap()
        store(phone, "#hide", "Stored P8:")
        fill("intersection", "P1", "P3", "P4", "P7")
        phone.fill("#code", "")
        phone.select_option("#hidden-height", "none")
        store(phone, "#hide", "Stored P9:")
        fill("offset", "P1", "P3", "60", "1")
        expect(phone.locator("#result")).to_contain_text("Weak geometry")
        store(phone, "#hide", "FLAGGED: weak-geometry")
        fill("distances", "P1", "P3", "2", "3")
        expect(phone.locator("#result")).to_contain_text("give no point")
        fill("area", "Стена_A1")
        expect(phone.locator("#result")).to_have_text("Area 108.00 m², perimeter 42.000 m")
        look(phone, "area")
        fill("area", "P1,P7,P3,P8")
        expect(phone.locator("#result")).to_contain_text("crosses")
        for button, name in (("csv", "points.csv"), ("dxf", "page.dxf"), ("list", "list.csv")):
            download(phone, button, tmp_path / name)
        expect(phone.locator("#points")).to_contain_text(
            "hidden point, by offset from P1, P3, 60.000 m, 1.000 m"
        )

    rows = rows_of(tmp_path / "points.csv")
    codes = ["Стена_A1 B", "KERB1 B", "Стена_A1", "KERB1 BC", "KERB1", "KERB1 E", "Стена_A1", "Стена_A1 CLS"]
    assert [row["code"] for row in rows[:8]] == codes
    assert list(map(place_of, rows[6:8])) == [
        approx(true_place(*at), abs=0.5 * MM) for at in ((12, 9), (0, 9))
    ]
    assert (float(rows[8]["northing"]), rows[8]["height"]) == (
        approx(CORNER[0] + 20 - 8 * 5 / 14, abs=0.5 * MM),
        "",
    )
    command("export", tmp_path / "points.csv", "--lines", "-o", tmp_path / "host.dxf")
    assert (tmp_path / "page.dxf").read_bytes() == (tmp_path / "host.dxf").read_bytes()
    assert len(ezdxf.readfile(tmp_path / "page.dxf").query("POLYLINE")) == 2
    listed = (tmp_path / "list.csv").read_bytes()
    assert listed.startswith(b"\xef\xbb\xbfname,northing,easting,height,code,remark\r\nP1,")
    assert list(csv.reader(listed.decode().splitlines()))[7][4:] == ["Стена_A1", "hidden:distances-right"]


def test_feet_an_odd_pole_a_cancelled_point_and_a_calibrated_table(crew, phone, monitor, tmp_path):
    fit = {"model": "shift", "origin": [0, 0], "target": [0, 0]}
    control = {"centre": [value / 0.3048 for value in CORNER[:2]], "half_sides": [500, 500]}
    recipe = utm_table().recipe.replace(
        to="+proj=utm +zone=37 +datum=WGS84 +units=ft", calibration={"horizontal": fit, "control": control}
    )
    crew.flash(compile_table(recipe), "--job", "Feet")
    with crew.rover() as rover:
        crew.stand(200_000, 0)
        rover.measure_point("far")
    with monitor(tmp_path, *crew.flags) as url:
        phone.goto(url)
        stand(phone, crew, 0, 0, unit_m=0.3048)
        expect(phone.locator("#sigma-0")).to_have_text(re.compile(r"±0\.0\d\d ft"))
        phone.fill("#name", "U1")
        phone.fill("#note", "kept")
        crew.receiver.play(walk(*antenna_over()[:2], step_m=0, quality=5))
        expect(phone.locator("#quality")).to_contain_text("RTK float")
        phone.tap("#measure")
        expect(phone.locator("#measuring")).to_contain_text("U1: waiting")
        phone.tap("#cancel")
        expect(phone.locator("#progress")).to_be_hidden()
        stand(phone, crew, 0, 0, unit_m=0.3048)
        store(phone, "#measure", "Stored U1")
        expect(phone.locator("#grid")).to_contain_text("calibrated")
        assert phone.evaluate("sessionStorage.getItem('last bad message')") is None
        download(phone, "dxf", tmp_path / "a.dxf")
        expect(phone.locator("#messages")).to_have_text("points without coordinates are left out: 1")
        expect(phone.locator("#points li").first).to_contain_text("kept")
        tab(phone, "Set up")
        phone.select_option("#tolerance", label="Check or stake, ft")
        expect(phone.locator("#limit")).to_have_value("0.0984")
        asked = []
        phone.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
        for height in ("18", "-1,8", "1,8"):
            phone.fill("#antenna-height", height)
            phone.press("#antenna-height", "Enter")
        expect(phone.locator("#messages")).to_have_text("antenna: 1.8000 m from the console")
        assert [text.split()[4] for text in asked] == ["18", "-1.8"]
    assert "metre out" not in (tmp_path / "printed").read_text()


@pytest.mark.parametrize(("axis", "north", "east"), [("wnu", 1, -1), ("wsu", -1, -1)])
def test_a_tape_in_feet_on_a_grid_with_reversed_axes(crew, phone, monitor, tmp_path, axis, north, east):
    grid = f"+proj=tmerc +lon_0=39 +k=0.9996 +datum=WGS84 +units=ft +axis={axis}"
    crew.flash(compile_table(utm_table().recipe.replace(to=grid)), "--job", "Feet")
    crew.take("A", 0, 0)
    crew.take("B", 12, 0)
    with monitor(tmp_path, *crew.flags) as url:
        phone.goto(url)
        tab(phone, "Tape")
        phone.select_option("#method", "distances")
        tapes = [f"{length_m / GRID_OVER_GROUND / 0.3048:.4f}" for length_m in (15, 9)]
        for field, text in zip(
            ("#point-0", "#point-1", "#tape-0", "#tape-1"), ("A", "B", *tapes), strict=True
        ):
            phone.fill(field, text)
        expect(phone.locator("#result")).to_have_text("Tap its side on the plan")
        box = phone.locator("#plan").bounding_box()
        phone.touchscreen.tap(box["x"] + 0.6 * box["width"], box["y"] + 0.4 * box["height"])  # to the east
        store(phone, "#hide", "Stored P3:")
        download(phone, "csv", tmp_path / "points.csv")
    hidden, (northing, easting, _) = rows_of(tmp_path / "points.csv")[2], true_place(12, 9)
    found_m = [float(hidden[key]) * 0.3048 for key in ("northing", "easting")]
    assert found_m == approx([north * northing, east * (easting - 500_000)], abs=0.5 * MM)
