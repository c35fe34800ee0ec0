"""A day on the page that the board itself serves, with USB unplugged. All else is simulated."""

import re

import ezdxf
import pytest
from playwright.sync_api import Error, expect

from tests.host.jobs.crew import Crew, other_table, place_of, rows_of, true_place, utm_table
from tests.host.web.test_page import download, look, measure, tab, way
from tests.rtk import CHUNKED_HEAD, caster, chunked, random_frames
from tests.virtual import needs_virtual_board, virtual_board, wait_until

FRAMES = random_frames(12)
_RECORD = "STR;{};{};RTCM 3.2;1005(10);2;GPS+GLO;x;RUS;{};{};1;0;x;none;B;N;0;\r\n".format
TABLE = _RECORD("FAR", "Tver", 56.86, 35.9) + _RECORD("NEAR", "Khimki", 55.9, 37.43) + "ENDSOURCETABLE\r\n"
REPLIES = b"SOURCETABLE 200 OK\r\n\r\n" + TABLE.encode(), [CHUNKED_HEAD, "GGA", *chunked(b"".join(FRAMES))]


def write_design(path):
    """As a spreadsheet in a Russian locale saves it."""
    marks = {
        "K1": (0, 0, 0, ""),
        "Колышек": (4, 3, 0.25, ""),
        "A": (-10, 1, 0, "Kerb"),
        "B": (30, 1, 0.4, "Kerb"),
    }
    rows = [
        [name, *(f"{value:.3f}".replace(".", ",") for value in true_place(*mark[:3])), mark[3]]
        for name, mark in marks.items()
    ]
    lines = ["School, pegs", "", "Name;Northing;Easting;Height;Line", *map(";".join, rows)]
    path.write_text("\r\n".join(lines), "utf-8-sig")
    return path


def set_the_caster(phone, port):
    tab(phone, "Wi-Fi")
    phone.fill("#caster", f"ntrips://caster.example:{port}")
    phone.tap("#caster-form button >> text=Set")
    expect(phone.locator("#messages")).to_contain_text("cannot verify TLS")
    for key, text in (("#caster", f"caster.example:{port}"), ("#user", "ann"), ("#password", "s@ cret")):
        phone.fill(key, text)
    phone.tap("#caster-form button >> text=Set")
    expect(phone.locator("#mounts button")).to_have_text(
        [re.compile("^NEAR · 20 km"), re.compile("^FAR · 163 km")]
    )
    look(phone, "wifi")
    phone.tap("#mounts button >> nth=0")
    expect(phone.locator("#corrections")).to_contain_text("caster receiving")


def set_the_track(phone, seconds, words):
    tab(phone, "Set up")
    for text, shown, said in (("0", "#messages", "0.05 to 3600 seconds"), (seconds, "#track", words)):
        phone.fill("#track-every", text)
        phone.tap("#track-button")
        expect(phone.locator(shown)).to_contain_text(said)


def work_a_day(phone, stand, folder):
    """In the job School, beside a job Road. It leaves points.csv and points.dxf in the folder."""
    tab(phone, "Job")
    expect(phone.locator("#design-file")).to_be_enabled()
    phone.set_input_files("#design-file", write_design(folder / "pegs.csv"))
    expect(phone.locator("#messages")).to_contain_text("pegs.csv: 5 targets loaded into School")
    tab(phone, "Measure")
    expect(phone.locator("#stake")).to_have_text("Store K1 as staked")
    phone.fill("#name", "K1")
    phone.tap("#check")
    expect(phone.locator("#messages")).to_contain_text("K1-check passes")

    tab(phone, "Stake out")
    phone.tap("#next")
    expect(phone.locator("#stake")).to_have_text("Store Колышек as staked")
    assert [way(phone, word) for word in ("north", "east", "fill")] == pytest.approx([4, 3, 0.25], abs=0.0011)
    look(phone, "board-plan")
    stand(4, 3, 0.25)
    expect(phone.locator("#way-distance b")).to_have_text("0.000")
    phone.tap("#stake")
    expect(phone.locator("#messages")).to_contain_text("Колышек passes")
    phone.fill("#target", "kerb")
    phone.press("#target", "Enter")
    expect(phone.locator("#way-station b")).to_have_text("14.000")
    expect(phone.locator("#way-offset b")).to_have_text("2.000")

    tab(phone, "Measure")
    measure(phone, "101", "Люк", "=lid, broken")
    measure(phone, "", "tree", stored="102")
    tab(phone, "Points")
    phone.tap("#points input >> nth=0")
    phone.fill("#change-value", "2,5")
    phone.tap("#change")
    expect(phone.locator("#points li").first).to_contain_text("antenna 2.500 m")
    tab(phone, "Job")
    for job, east, count in (("Road", 4.5, 0), ("School", 3, 4)):
        phone.select_option("#jobs", job)
        phone.tap("#job-form button")
        expect(phone.locator("#easting")).to_have_text(f"{true_place(0, east)[1]:.3f}")
        expect(phone.locator("#jobs option").first).to_have_text(job)
        expect(phone.locator("#points li")).to_have_count(count)
    for suffix in ("csv", "dxf"):
        download(phone, suffix, folder / f"points.{suffix}")

    places = [true_place(*offset) for offset in ((0, 0), (4, 3, 0.25), (4, 3, 0.25), (4, 3, -0.25))]
    drawn = ezdxf.readfile(folder / "points.dxf").query("POINT")
    assert [point.dxf.layer for point in drawn] == ["POINTS", "POINTS", "ЛЮК", "TREE"]
    for place, row, point in zip(places, rows_of(folder / "points.csv"), drawn, strict=True):
        east, north, height = point.dxf.location
        assert [north, east, height] == place_of(row) == pytest.approx(place, abs=0.0005)


@needs_virtual_board
def test_from_corrections_to_the_drawing(phone, command, tmp_path, monkeypatch):
    monkeypatch.setenv("ROVERGRID_WIFI_KEY", "hotspotkey")
    with virtual_board(tmp_path, board="pico-w") as board, caster(*REPLIES) as server:
        crew, received = Crew(tmp_path, command, board, None), bytearray()
        board.on_received = received.extend
        crew.flash(other_table(), "--job", "Road")
        crew.flash(utm_table(), "--job", "School", "--set", "average 3")
        crew.stand()
        url = re.search(r"In numbers, that is (\S+)", crew.run("wifi", "--join", "hotspot").stderr)[1]
        board.unplug()
        board.reset()

        wait_until(lambda: is_served(phone, url))
        expect(phone.locator("#quality")).to_have_text("RTK fixed · 14 satellites")
        set_the_caster(phone, server.port)
        wait_until(lambda: received == b"".join(FRAMES))
        assert b"GET /NEAR " in server.requests[1] and b"Basic YW5uOnNAIGNyZXQ=" in server.requests[1]
        set_the_track(phone, "0,2", "Track every 0.2 s · ")
        work_a_day(phone, crew.stand, tmp_path)
        tab(phone, "Set up")
        look(phone, "track")
        phone.tap("#track-button")
        expect(phone.locator("#track")).to_be_hidden()

        assert board.hard_resets == 1 and "cret" not in phone.content()
        board.plug()
        assert crew.run("points", "--current").stdout == (tmp_path / "points.csv").read_text("utf-8")
        assert places_of_track(crew) >= {tuple(true_place(0, 0)), tuple(true_place(4, 3, 0.25))}


def places_of_track(crew):
    return {tuple(round(value, 2) for value in place_of(row)) for row in crew.run("track").rows}


def is_served(phone, url):
    try:
        return phone.goto(url).ok
    except Error:
        return False
