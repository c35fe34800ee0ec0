"""The page against the rover, through pulled cables, power cuts and second phones. All is simulated."""

import csv
import re
import socket

import ezdxf
import pytest
from playwright.sync_api import expect

from rovergrid import Rover
from tests.cores import table_for
from tests.host.field.test_monitor import write_design
from tests.host.web.sockets import ask
from tests.host.web.test_page import METRE_DEG, act_on, download, look, measure, tab
from tests.rtk import Receiver
from tests.virtual import MOSCOW, flashed_board, needs_virtual_board, stand, wait_until, walk


def downloaded(phone, folder):
    download(phone, "csv", folder / "points.csv")
    with open(folder / "points.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def rename_by_row(phone, name, new_name):
    """Without serials, the page says to try again until it knows that its list is the rover's."""
    refusal = phone.locator("#messages li", has_text="the list of points is being read")

    def is_taken():
        expect(refusal.or_(phone.locator("#points li", has_text=new_name))).to_have_count(1)
        if is_refused := refusal.count():
            refusal.dispatch_event("click")
            phone.tap("#rename")
        return not is_refused

    phone.on("dialog", lambda dialog: dialog.accept(new_name))
    act_on(phone, name, "#rename")
    wait_until(is_taken)


@pytest.fixture
def receiver(tmp_path):
    table_for().save(tmp_path / "site.rgt")
    with Receiver(walk(step_m=0)) as receiver:
        receiver.flags = "--receiver", receiver.url, "--table", "site.rgt"
        yield receiver


@needs_virtual_board
def test_a_point_is_not_stored_elsewhere_and_its_loss_stays_on_show(phone, monitor, tmp_path):
    with flashed_board(tmp_path) as board, monitor(tmp_path, "--port", board.port) as url:
        stand(board, *MOSCOW, quality=5)
        phone.goto(url)
        phone.fill("#name", "U1")
        phone.tap("#measure")
        expect(phone.locator("#measuring")).to_have_text("U1: waiting for RTK fixed")
        board.unplug()
        expect(phone.locator("#quality")).to_contain_text("rover not connected")
        board.plug()
        expect(phone.locator("#quality")).to_contain_text("RTK float")
        expect(phone.locator("#measuring")).to_have_text("U1: waiting for RTK fixed")
        stand(board, MOSCOW[0] + 31 * METRE_DEG, MOSCOW[1])
        expect(phone.locator("#loss")).to_contain_text("U1 not stored: the antenna moved 31.0 m")
        look(phone, "loss")
        phone.tap("#seen")
        expect(phone.locator("#loss")).to_be_hidden()

        phone.fill("#name", "U2")
        phone.fill("#note", "kerb")
        ask(url, "average 1000")
        phone.tap("#measure")
        expect(phone.locator("#measuring")).to_have_text(re.compile(r"U2 [1-9]\d* of 1000"))
        board.reset()
        expect(phone.locator("#loss")).to_contain_text("U2 not stored: the rover lost power")
        assert (phone.input_value("#name"), phone.input_value("#note")) == ("U2", "kerb")
        phone.reload()
        expect(phone.locator("#loss")).to_contain_text("U2 not stored")
        assert downloaded(phone, tmp_path) == []
        phone.tap("#seen")
        expect(phone.locator("#loss")).to_be_hidden()


@needs_virtual_board
def test_an_average_that_a_silence_interrupts_gives_no_point_and_the_reason(phone, monitor, tmp_path):
    with (
        flashed_board(tmp_path, commands=["average 1000"]) as board,
        monitor(tmp_path, "--port", board.port) as url,
    ):
        stand(board, *MOSCOW)
        phone.goto(url)
        board.press_button()
        expect(phone.locator("#measuring")).to_have_text(re.compile(r"P1 [1-9]\d* of"))
        board.play([])
        expect(phone.locator("#loss")).to_contain_text("P1 not stored: the average was interrupted by 5 s")
        assert downloaded(phone, tmp_path) == []


@needs_virtual_board
def test_the_monitor_stands_in_for_a_board_that_has_no_state_and_no_jobs(phone, monitor, tmp_path):
    design = write_design(tmp_path / "d.csv", table_for(), MOSCOW, {"P8": (0, 9, 0), "P9": (0, 0, 0)})
    with (
        flashed_board(tmp_path, board="pyboard", commands=["average 2"]) as board,
        monitor(tmp_path, "--port", board.port, "--design", design) as url,
    ):
        stand(board, *MOSCOW)
        phone.goto(url)
        tab(phone, "Stake out")
        expect(phone.locator("#stake")).to_have_text("Store P8 as staked")
        phone.tap("#next")
        phone.get_by_text("Store P9 as staked").tap()
        expect(phone.locator("#messages")).to_contain_text("P9 passes")
        tab(phone, "Points")
        rename_by_row(phone, "P9", "Peg")
        expect(phone.locator("#points")).to_contain_text("Peg")
        assert [(row["name"], row["design_name"]) for row in downloaded(phone, tmp_path)] == [("Peg", "P9")]
        stand(board, *MOSCOW, quality=5)
        tab(phone, "Measure")
        phone.tap("#measure")
        expect(phone.locator("#measuring")).to_contain_text("waiting for RTK fixed")
        stand(board, MOSCOW[0] + 31 * METRE_DEG, MOSCOW[1])
        expect(phone.locator("#loss")).to_contain_text("not stored: the antenna moved")
        phone.tap("#seen")
        expect(phone.locator("#loss")).to_be_hidden()
        expect(phone.locator("#job-tab")).to_be_hidden()


def test_a_peg_is_stored_against_the_target_that_its_button_named(phone, monitor, tmp_path, receiver):
    design = write_design(tmp_path / "d.csv", table_for(), MOSCOW, {"P8": (0, 0, 0), "P9": (0, 10, 0)})

    def overtaken(page):
        """The other phone's Next comes between the tap and the rover, and the request is then sent twice."""

        def pass_on(message):
            if b",point " in message:
                assert ask(url, "target P9 2")[0] == "ok"
                server.send(message)
            server.send(message)

        server = page.connect_to_server()
        page.on_message(pass_on)

    with monitor(tmp_path, *receiver.flags, "--design", design) as url:
        phone.route_web_socket("**/rover", overtaken)
        phone.goto(url)
        tab(phone, "Stake out")
        phone.get_by_text("Store P8 as staked").tap()
        expect(phone.locator("#messages")).to_contain_text("P8 passes")
        expect(phone.locator("#stake")).to_have_text("Store P9 as staked")
        expect(phone.locator("#stake")).to_be_enabled()
        [peg] = downloaded(phone, tmp_path)
        assert (peg["name"], peg["design_name"], peg["flags"]) == ("P8", "P8", "")
    with monitor(tmp_path, *receiver.flags, "--design", design) as url:  # the rover has kept the target
        phone.goto(url)
        expect(phone.locator("#stake")).to_have_text("Store P9 as staked")


def test_a_delete_from_an_old_list_spares_the_point_that_now_has_that_row(phone, monitor, tmp_path, receiver):
    with monitor(tmp_path, *receiver.flags) as url:
        phone.goto(url)
        for note in ("first", "second"):
            measure(phone, "A", note=note)
            expect(phone.locator("#points")).to_contain_text(note)
        old_box = phone.locator("#points li", has_text="first").locator("input").element_handle()
        ask(url, "delete A serial=1")
        expect(phone.locator("#points")).not_to_contain_text("first")
        phone.once("dialog", lambda dialog: dialog.accept())
        old_box.evaluate("box => { box.onchange({ target: { checked: true } }); }")
        phone.locator("#delete").evaluate("button => button.onclick()")
        expect(phone.locator("#messages")).to_contain_text("delete refused: no such point")
        phone.reload()
        assert [row["note"] for row in downloaded(phone, tmp_path)] == ["second"]


def test_a_reload_shows_the_settings_in_force_and_no_old_result_as_new(phone, monitor, tmp_path, receiver):
    receiver.play(walk(step_m=0, quality=1))
    with monitor(tmp_path, *receiver.flags) as url:
        phone.goto(url)
        tab(phone, "Set up")
        expect(phone.locator("#epochs")).to_have_value("10")
        phone.select_option("#gate", "any")
        phone.fill("#epochs", "5")
        phone.press("#epochs", "Enter")
        expect(phone.locator("#messages")).to_contain_text("5 epochs of quality any")
        phone.fill("#antenna-height", "180")
        phone.once("dialog", lambda dialog: dialog.accept())
        phone.press("#antenna-height", "Enter")
        expect(phone.locator("#messages")).to_contain_text("antenna refused")
        tab(phone, "Measure")
        measure(phone, "rough", "tree")
        expect(phone.locator("#name")).to_have_value("")
        phone.reload()
        expect(phone.locator("#messages")).to_have_text(re.compile(r"^antenna refused: [^(]* \(\d+ s ago\)$"))
        tab(phone, "Set up")
        assert [phone.input_value(key) for key in ("#epochs", "#gate", "#limit")] == ["5", "any", "0.03"]
        look(phone, "setup")
        phone.fill("#epochs", "3")
        phone.press("#epochs", "Enter")
        expect(phone.locator("#messages")).to_contain_text("3 epochs of quality any")
        expect(phone.locator("#points")).to_contain_text("rough · tree · autonomous")
        expect(phone.locator("#points")).to_contain_text("14 satellites, HDOP 0.8")
        download(phone, "dxf", tmp_path / "points.dxf")
    assert [point.dxf.layer for point in ezdxf.readfile(tmp_path / "points.dxf").query("POINT")] == [
        "TREE_AUTONOMOUS"
    ]


def test_after_a_restart_of_the_monitor_the_page_says_to_scan_again(phone, monitor, tmp_path, receiver):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with monitor(tmp_path, *receiver.flags, address=address) as url:
        phone.goto(url)
        expect(phone.locator("#quality")).to_contain_text("RTK fixed")
    with monitor(tmp_path, *receiver.flags, address=address):
        expect(phone.locator("#quality")).to_contain_text("the monitor was restarted; scan its QR code again")


def test_the_points_are_there_with_a_receiver_that_is_silent_or_unplugged(phone, monitor, tmp_path, receiver):
    with Rover(receiver=receiver.url, table=tmp_path / "site.rgt") as rover:
        rover.measure_point("A", 1)
    receiver.play([])
    with monitor(tmp_path, *receiver.flags) as url:
        phone.goto(url)
        wait_until(lambda: "the receiver is silent" in (tmp_path / "printed").read_text())
        assert [row["name"] for row in downloaded(phone, tmp_path)] == ["A"]
        receiver.unplug()
        wait_until(lambda: "link to the receiver was lost" in (tmp_path / "printed").read_text())
        phone.reload()
        expect(phone.locator("#points")).to_contain_text("A")
        assert [row["name"] for row in downloaded(phone, tmp_path)] == ["A"]
        with Receiver(walk(step_m=0), port=receiver.port):
            expect(phone.locator("#quality")).to_contain_text("RTK fixed")
