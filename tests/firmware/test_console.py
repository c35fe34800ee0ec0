"""The firmware as a person at a serial terminal meets it."""

import datetime
import random

import pynmea2
import pytest
from pynmeagps import NMEAReader

from rovergrid.chain.reference import Reference
from rovergrid.field import Rover
from rovergrid.fixes import ResultReader
from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.link import flash
from tests.cores import table_for
from tests.virtual import (
    MOSCOW,
    RATE_HZ,
    Terminal,
    flashed_board,
    needs_virtual_board,
    stand,
    wait_until,
    walk,
)

pytestmark = needs_virtual_board


@pytest.fixture(scope="module")
def shared_board(tmp_path_factory):
    with flashed_board(tmp_path_factory.mktemp("board")) as board:
        yield board


@pytest.fixture
def terminal(shared_board):
    with Terminal(shared_board) as terminal:
        yield terminal


def next_fix(terminal):
    return ResultReader().feed(terminal.expect("$PRVGF").encode())


@pytest.mark.parametrize(
    ("typed", "height"),
    [("1.85", "1.8500"), ("1,85", "1.8500"), ("2 m", "2.0000"), ("2.0M", "2.0000"), ("-.05", "-0.0500")],
)
def test_antenna_heights_as_people_type_them(terminal, typed, height):
    assert terminal.ask(f"Antenna {typed}") == ("ok", f"{height} m from the console")
    assert next_fix(terminal).antenna_height_m == float(height)


@pytest.mark.parametrize(
    "typed",
    [
        "antenna 185",
        "antenna 1.8.5",
        "antenna 1 85",
        "antenna 6 ft",
        "antenna -",
        "antenna 1.23456",
        "antenna m",
    ]
    + ["antenna 1." + "0" * 300, "baud 1234", "output pjq", "output uart", "echo 1", "read", "erase points"]
    + ["point A 0", "point A 5 best", "point " + "n" * 41, "average 100001", "status now"],
)
def test_a_bad_command_is_refused_and_changes_nothing(terminal, typed):
    before = [terminal.ask(name) for name in ("antenna", "baud", "output", "average")]
    verdict, text = terminal.ask(typed)
    assert verdict == "error" and len(text) > 10
    assert [terminal.ask(name) for name in ("antenna", "baud", "output", "average")] == before


def test_editing_keys_help_and_checksums(terminal):
    assert terminal.ask("baud\x15antenna 1.9Ж\x7f\b7", "antenna") == ("ok", "1.7000 m from the console")
    assert terminal.ask("frobnicate", "command") == ("error", "unknown command; type help")
    assert terminal.ask("$PRVGC,antenna 9*00", "command") == ("error", "bad checksum")
    assert terminal.ask(nmea_sentence("PRVGC,antenna").decode(), "antenna")[1].startswith("1.7000")
    terminal.ask("help")
    assert any("point [NAME] [EPOCHS]" in line for line in terminal.lines)
    for line in terminal.lines[1:]:
        if "$" in line:
            body, checksum = line[line.index("$") + 1 :].split("*")
            assert pynmea2.NMEASentence.checksum(body) == int(checksum, 16)


def test_no_bytes_at_the_console_stop_the_rover(tmp_path):
    chance = random.Random(1)
    vocabulary = "antenna average baud echo erase output point read points uart pjk 5 -1 1e9 , . ^ * $ ^0 Ж"
    words = vocabulary.split()
    noise = [chance.randbytes(chance.randrange(400)).replace(b"\x03", b"") for _ in range(50)]
    typed = [" ".join(chance.choices(words, k=chance.randrange(1, 5))).encode() for _ in range(400)]
    with flashed_board(tmp_path) as board, Terminal(board) as terminal:
        for line in noise + typed:
            terminal.link.write(line + b"\r")
            terminal.link.read(terminal.link.in_waiting)

        def answers():
            terminal.link.write(b"info\r")  # again, since a console that is still flooded drops answers
            terminal.expect("$PRVG")
            terminal.lines += terminal.link.read(1 << 16).decode(errors="replace").splitlines()
            return any("$PRVGR,info,ok," in line for line in terminal.lines)

        wait_until(answers)
        assert terminal.ask("baud")[0] == "ok"
        assert next_fix(terminal).status == "ok" and board.hard_resets == 0


def test_slow_typing_loses_no_fix_and_is_redrawn(terminal):
    terminal.link.write(b"sta")
    assert terminal.expect("sta\r\x1b[K$PRVGF")
    assert terminal.ask("tus", "status")[0] == "ok"


@pytest.mark.parametrize(
    ("quality", "trimble", "leica", "mode"), [(4, 3, 3, "R"), (5, 2, 2, "F"), (2, 4, 2, "D"), (1, 1, 1, "A")]
)
def test_pynmeagps_reads_the_grid_sentences_with_the_right_axes_and_codes(
    shared_board, terminal, quality, trimble, leica, mode
):
    stand(shared_board, *MOSCOW, noise_m=0, quality=quality, start=datetime.datetime(2026, 3, 2))
    terminal.ask("antenna 0")
    assert terminal.ask("output console pjk llq-dmy gmp")[0] == "ok"
    pjk, llq, gmp = (NMEAReader.parse(terminal.expect(name)) for name in ("$PTNL,PJK", "$GPLLQ", "$GNGMP"))
    terminal.ask("output rovergrid status")
    grid = Reference(table_for().recipe).convert(*MOSCOW, 165.0)
    expected = pytest.approx((grid.northing[0], grid.easting[0], grid.height[0]), abs=0.001)
    assert (pjk.northing, pjk.easting, float(str(pjk.height).removeprefix("GHT"))) == expected
    assert (llq.northing, llq.easting, llq.height) == expected
    assert (gmp.gridN, gmp.gridE, gmp.alt) == expected
    assert (pjk.gpsQual, llq.gpsQual, gmp.modeInd[0]) == (trimble, leica, mode)
    assert (llq.utcdate.year, llq.utcdate.month) == (2026, 3)


def test_the_second_uart_and_the_console_have_their_own_outputs(tmp_path):
    with flashed_board(tmp_path, commands=["output uart pjk nmea 460800", "output text"]) as board:
        board.reset()
        with Terminal(board) as terminal:
            assert " m (approximate)  RTK fixed" in terminal.expect("  N 61")
            assert terminal.ask("output") == ("ok", "console text; uart pjk nmea 460800")
        wait_until(lambda: all(name in board.uart_output for name in (b"$PTNL,PJK", b"$PTNL,PJT", b"$GPGSV")))
        assert b"$PRVG" not in board.uart_output
        assert not any("$PTNL" in line or "$GN" in line for line in terminal.lines)
        with Rover(board.port) as rover:  # the host needs no particular output
            assert next(rover.fixes()).status == "ok"


def test_an_output_that_cannot_serve_the_table_is_refused_or_reported(tmp_path):
    feet = table_for("+proj=utm +zone=37 +datum=WGS84 +units=ft")
    with flashed_board(tmp_path, commands=["output status gmp"]) as board:
        flash(feet, board.port)
        with Terminal(board) as terminal:
            terminal.ask("status")
            assert any("warning,error,gmp is not sent" in line for line in terminal.lines)
            verdict, text = terminal.ask("output pjk")
            assert verdict == "error" and "metres" in text


def test_the_antenna_height_outlives_resets_and_tables_that_name_none(tmp_path):
    with flashed_board(tmp_path, table_for(antenna_height_m=2), ["antenna 1.8"]) as board:
        board.reset()
        with Rover(board.port) as rover:
            assert next(rover.fixes()).antenna_height_m == 1.8
        for table, holds in [
            (table_for(antenna_height_m=2), "1.8000 m from the console"),
            (table_for(), "1.8000 m from the console"),
            (table_for(antenna_height_m=2), "2.0000 m from the table"),
            (table_for(), "0.0000 m from the table"),
        ]:
            assert flash(table, board.port).antenna == holds


def test_damaged_settings_are_said_until_a_person_sets_them(tmp_path):
    with flashed_board(tmp_path, commands=["antenna 1.8"]) as board:
        for copy, expected in (("settings0", "1.8000"), ("settings1", "0.0000")):
            path = board.folder / "rovergrid" / copy
            path.write_bytes(path.read_bytes().replace(b"18000", b"19000"))
            board.reset()
            with Terminal(board) as terminal:
                assert terminal.ask("antenna")[1].startswith(expected)
        with Terminal(board) as terminal:
            terminal.ask("status")
            assert any("the settings are damaged" in line for line in terminal.lines)
            terminal.ask("antenna 1.8")
            terminal.lines.clear()
            terminal.ask("status")
            assert not any("warning" in line for line in terminal.lines)


def test_a_damaged_table_gives_way_to_the_previous_one_and_says_so(tmp_path, caplog):
    previous, latest = table_for(), table_for("EPSG:32637")

    def damage(table):
        path = board.folder / "rovergrid" / f"{table.table_id}.rgt"
        path.write_bytes(table.data[:500] + bytes([table.data[500] ^ 1]) + table.data[501:])
        board.reset()

    with flashed_board(tmp_path, previous) as board:
        flash(latest, board.port)
        damage(latest)
        with Rover(board.port) as rover:
            assert (rover.status().table_id, rover.status().state) == (previous.table_id, "previous-table")
            assert next(rover.fixes()).zone == "7"
        assert "checksum does not match); using the previous table" in caplog.text
        damage(previous)
        with Terminal(board) as terminal:
            terminal.ask("status")
            assert terminal.ask("point A")[0] == "error"
            assert any(",no-table," in line for line in terminal.lines)
            assert not any("$PRVGF" in line for line in terminal.lines)
        assert flash(latest, board.port).wrote_table


def test_echo_repeats_a_datum_that_was_sent_long_before(tmp_path):
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        board.play([nmea_sentence("GPDTM,P90,,0.0,N,0.0,E,0.0,W84")] * 5, RATE_HZ).wait()
        board.play(walk(), RATE_HZ)
        lines = rover.lines()
        assert next(line for line in lines if not line.startswith(b"$PRVG")).startswith(b"$GPDTM,P90")
        assert next(rover.fixes()).frame == "PZ-90.11"


def test_arrow_keys_do_not_end_up_in_a_line(terminal):
    assert terminal.ask("ant\x1b[Aen\x1bOCna\x1b[3~ 1.\x1b[1;5D6\x1b5", "antenna")[1].startswith("1.6500")
