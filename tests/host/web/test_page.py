"""The page in Chromium, at a phone's size. The site and the receiver are simulated."""

import ast
import contextlib
import csv
import itertools
import os
import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from rovergrid import TableFile, flash
from rovergrid.field import Rover
from tests.cores import table_for
from tests.host.survey.test_day import NEAR_M, TUTORIAL, truth
from tests.rtk import Receiver
from tests.virtual import MOSCOW, needs_virtual_board, virtual_board, wait_until, walk

TEXT = TUTORIAL.read_text("utf-8")
MARKS = {name: ast.literal_eval(place) for name, place in re.findall(r'^    "(\w+)": (\(.*\)),$', TEXT, re.M)}
NASTY = "<img src=x onerror=a()>"
METRE_DEG = 1 / 111_050


class Field:
    """A rover that can be given a table and carried to a place."""

    def __init__(self, device, page):
        self.device, self.page = device, page

    def flags(self, table):
        if isinstance(self.device, Receiver):
            return "--receiver", self.device.url, "--table", table
        flash(TableFile.load(table), self.device.port)
        return "--port", self.device.port

    def stand(self, lat_deg, lon_deg, h_m, **options):
        options = {"step_m": 0, "ellipsoidal_height_m": h_m + 2} | options
        self.device.play(walk(lat_deg, lon_deg, **options), 25)
        self.page.wait_for_timeout(350)


@pytest.fixture(params=[pytest.param("board", marks=needs_virtual_board), "no board"])
def field(request, tmp_path, phone, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with virtual_board(tmp_path) if request.param == "board" else Receiver([]) as device:
        yield Field(device, phone)


def look(page, name):
    if folder := os.environ.get("ROVERGRID_SCREENSHOTS"):
        page.wait_for_timeout(300)  # for the plan to follow
        page.screenshot(path=Path(folder, f"{name}.png"))


def tab(page, name):
    if name == "Wi-Fi":
        tab(page, "Set up")
    page.locator("[data-panel]", has_text=name).tap()


def measure(page, name, code="", note="", stored=None):
    for key, text in (("#name", name), ("#code", code), ("#note", note)):
        page.fill(key, text)
    page.tap("#measure")
    expect(page.locator("#messages")).to_contain_text(f"Stored {stored or name}:")


def download(page, suffix, path):
    tab(page, "Points")
    with page.expect_download() as event:
        page.tap(f"#{suffix}")
    event.value.save_as(path)


def act_on(page, text, button):
    """On the listed point that shows that text."""
    page.locator("#points li", has_text=text).tap()
    page.tap(button)


def way(page, word):
    return float(page.locator(f"#way-{word} b").text_content())


def test_the_tutorials_day_with_stake_out(field, phone, monitor, command, tmp_path):
    Path("catalogue.csv").write_text(re.search(r"# file: catalogue.csv\n(.*?)```", TEXT, re.S)[1])
    command("compile", "--to", "ggrs87", "--area", "40.6,22.9,40.7,23.0", "-o", "first.rgt")
    field.stand(*MARKS["K1"])
    with monitor(tmp_path, *field.flags("first.rgt")) as url:
        phone.goto(url)
        expect(phone.locator("#quality")).to_have_text("RTK fixed · 14 satellites")
        tab(phone, "Set up")
        phone.fill("#antenna-height", "2,0")
        phone.press("#antenna-height", "Enter")
        expect(phone.locator("#antenna")).to_have_text("Antenna 2.000 m")
        tab(phone, "Measure")
        for name in ("K1", "K2", "K3", "K4", "K5"):
            field.stand(*MARKS[name])
            measure(phone, name * (name == "K1"), "CTRL", stored=name)
        download(phone, "csv", "control.csv")
    fit = "--measured control.csv --to ggrs87 --antenna-height 2 --check K3 --vertical plane -o site.toml"
    command("calibrate", "catalogue.csv", *fit.split())
    command("compile", "--recipe", "site.toml", "-o", "site.rgt")

    east, north, height = truth("manhole")
    Path("design.csv").write_text(
        Path("catalogue.csv").read_text().replace("height\n", "height,line\n")
        + f"Peg,{north},{east},{height + 0.25}\nA,{north - 10},{east - 2},{height},Kerb\n"
        + f"B,{north + 30},{east - 2},{height + 0.4},Kerb\n"
    )
    lat_deg, lon_deg, h_m = MARKS["manhole"]
    field.stand(*MARKS["K5"])
    with monitor(tmp_path, *field.flags("site.rgt"), "--design", "design.csv", "--log", "day.csv") as url:
        phone.goto(url)
        phone.fill("#name", "K5")
        phone.tap("#check")
        expect(phone.locator("#messages")).to_contain_text("K5-check passes")
        field.stand(*MARKS["K3"])
        phone.fill("#name", "K3")
        phone.tap("#check")
        expect(phone.locator("#messages .bad").last).to_contain_text("K3-check fails")

        tab(phone, "Stake out")
        phone.fill("#target", "peg")
        phone.press("#target", "Enter")
        for metres in (6, 4):  # from the south
            field.stand(lat_deg - metres * METRE_DEG, lon_deg, h_m)
        assert (way(phone, "forward"), way(phone, "fill")) == pytest.approx((4, 0.25), abs=0.04)
        expect(phone.locator("#bullseye")).to_be_hidden()
        look(phone, "plan")
        field.stand(lat_deg - 0.12 * METRE_DEG, lon_deg, h_m + 0.25)
        expect(phone.locator("#bullseye")).to_be_visible()
        look(phone, "bullseye")
        field.stand(lat_deg, lon_deg, h_m + 0.25)
        phone.tap("#stake")
        expect(phone.locator("#messages")).to_contain_text("Peg passes")
        phone.fill("#target", "Kerb")
        phone.press("#target", "Enter")
        expect(phone.locator("#stake")).to_contain_text("Kerb")
        assert [way(phone, word) for word in ("station", "offset", "cut")] == pytest.approx(
            [10, 2, 0.15], abs=0.04
        )
        phone.tap("#stake")
        expect(phone.locator("#messages")).to_contain_text(re.compile(r"Kerb\+(9\.9|10\.0)\d fails: ΔN"))

        tab(phone, "Measure")
        measure(phone, NASTY, "Люк", "=lid, broken")
        field.stand(*MARKS["corner"], step_m=0.1)
        measure(phone, "walking")
        expect(phone.locator("#messages")).to_contain_text("FLAGGED: spread")
        measure(phone, "spare")
        tab(phone, "Points")
        phone.once("dialog", lambda dialog: dialog.accept())
        act_on(phone, "spare", "#delete")
        expect(phone.locator("#points")).not_to_contain_text("spare")
        phone.once("dialog", lambda dialog: dialog.accept("corner"))
        act_on(phone, "walking", "#rename")
        expect(phone.locator("#points")).to_contain_text("corner · ⚠ spread")
        assert NASTY in phone.locator("#points").text_content() and not phone.locator("img").count()
        look(phone, "points")
        download(phone, "csv", "points.csv")
        field.device.play([])
        expect(phone.locator("#quality")).to_contain_text("NO POSITION")
        expect(phone.locator("#northing")).to_have_text("—")
    expect(phone.locator("#quality")).to_contain_text("NO LINK")
    look(phone, "lost")

    with open("points.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[-6:]
    check, _, peg, kerb, nasty, corner = rows
    assert (check["design_name"], check["flags"], peg["flags"], kerb["flags"]) == ("K5", "", "", "off-design")
    assert (float(peg["easting"]), float(peg["northing"])) == pytest.approx((east, north), abs=NEAR_M)
    assert float(peg["northing"]) - float(peg["design_northing"]) == pytest.approx(
        float(peg["delta_northing"]), abs=1e-6
    )
    assert (float(kerb["line_station"]), float(kerb["line_offset"])) == pytest.approx((10, 2), abs=NEAR_M)
    assert (nasty["name"], nasty["code"], nasty["note"], corner["name"]) == (
        NASTY,
        "Люк",
        "'=lid, broken",
        "corner",
    )
    assert Path("day.csv").read_text().count("\n") > 100

    command(
        "export",
        "points.csv",
        "-o",
        "report.html",
        "--job",
        "Lot <7>",
        "--surveyor",
        "A & B",
        "--date",
        "1 May",
    )
    report = Path("report.html").read_text("utf-8")
    assert all(words in report for words in ("Lot &lt;7&gt;", "A &amp; B", "1 May", "2 of 4 are not within"))
    assert "<img" not in report


def test_a_tap_picks_a_point_a_drag_pans_and_the_drawing_has_layers_by_code(phone, monitor, tmp_path):
    table_for().save(tmp_path / "site.rgt")
    rows = (
        f"G{n},{6181917.78 + 5 * (n // 100 - 50)},{7413309.669 + 5 * (n % 100 - 50)}" for n in range(10_000)
    )
    (tmp_path / "design.csv").write_text("\n".join(["name,northing,easting", *rows]))
    with (
        Receiver(walk(step_m=0)) as receiver,
        monitor(tmp_path, "--receiver", receiver.url, "--table", "site.rgt", "--design", "design.csv") as url,
    ):
        phone.goto(url)
        measure(phone, "1", "tree")
        expect(phone.locator("#points")).to_contain_text("1 · tree")
        download(phone, "dxf", tmp_path / "points.dxf")
        tab(phone, "Measure")
        phone.tap("#follow")
        box = phone.locator("#plan").bounding_box()
        x, y = box["x"] + (box["width"] - 46) / 2, box["y"] + box["height"] / 2
        phone.mouse.move(x, y)
        phone.mouse.down()
        phone.mouse.move(x + 15, y)
        phone.mouse.move(x + 40, y)
        phone.mouse.up()

        def is_picked():
            phone.touchscreen.tap(x, y)  # which finds nothing while the design is on its way
            phone.wait_for_timeout(700)
            return phone.locator("#stake-panel").is_visible()

        wait_until(is_picked)
        expect(phone.locator("#stake")).to_have_text(
            re.compile(r"Store G50[0-4]\d as")
        )  # due west of the rover
        phone.tap("#closest")
        expect(phone.locator("#stake")).to_have_text("Store G5050 as staked")
        assert phone.evaluate("document.getElementById('panels').scrollWidth") <= 390
        look(phone, "grid")
    assert [point.dxf.layer for point in ezdxf.readfile(tmp_path / "points.dxf").query("POINT")] == ["TREE"]


@needs_virtual_board
def test_it_says_what_it_waits_for_and_quitting_cancels_the_point(phone, monitor, tmp_path):
    with virtual_board(tmp_path) as board:
        flash(table_for(), board.port)
        board.play(walk(quality=5), 25)
        with monitor(tmp_path, "--port", board.port) as url:
            phone.goto(url)
            phone.tap("#measure")
            expect(phone.locator("#measuring")).to_have_text("P1: waiting for RTK fixed")
            look(phone, "waiting")
        board.play(itertools.islice(walk(*MOSCOW), 20), 25).wait()
        with contextlib.closing(Rover(board.port)) as rover:
            assert rover.points() == []


def test_a_scanned_plan_and_a_drawing_lie_under_the_rover(phone, monitor, tmp_path):
    table_for().save(tmp_path / "site.rgt")
    east, north = 7413309.669, 6181917.78
    colours = np.zeros((3, 200, 200), "uint8")
    colours[0, :, :100] = colours[1, :, 100:] = 255  # red to the rover's west, and green to its east
    place = {"dtype": "uint8", "transform": rasterio.Affine(1, 0, east - 100, 0, -1, north + 100)}
    with rasterio.open(tmp_path / "plan.tif", "w", "GTiff", 200, 200, 3, **place) as plan:
        plan.write(colours)
    drawing = ezdxf.new()
    drawing.modelspace().add_line((east - 3, north + 4), (east + 9, north + 4), {"layer": "KERB"})
    drawing.saveas(tmp_path / "design.dxf")
    shown = "--table site.rgt --design design.dxf --target KERB.1 --background plan.tif"
    with (
        Receiver(walk(step_m=0)) as receiver,
        monitor(tmp_path, "--receiver", receiver.url, *shown.split()) as url,
    ):
        phone.goto(url)
        tab(phone, "Stake out")
        expect(phone.locator("#stake")).to_contain_text("KERB.1")
        phone.tap("#follow")
        colour_at = """(plan, share) =>
            [...plan.getContext('2d').getImageData(plan.width * share, plan.height * 0.9, 1, 1).data]"""

        def redness(share):
            red, green, *_ = phone.locator("#plan").evaluate(colour_at, share)
            return red - green

        wait_until(lambda: redness(0.3) > 100 and redness(0.6) < -100)
