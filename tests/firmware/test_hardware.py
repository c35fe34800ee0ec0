"""Each profile on a virtual board that enforces its port's rules; the watchdog; stalls."""

import itertools
import json
import re
import subprocess
import sys
import time

import pytest

from rovergrid.errors import InputError
from rovergrid.field import Rover
from rovergrid.link import flash, flashing
from rovergrid.link.board import warn_if_old
from rovergrid.link.profiles import load_profile, profile_names, profile_of_chip
from rovergrid.link.repl import open_repl
from rovergrid.protocol.nmea import sentence_fields
from rovergrid.toolchain.bundle import bundled, firmware_sources
from tests.cores import table_for
from tests.virtual import (
    RATE_HZ,
    Terminal,
    flashed_board,
    needs_virtual_board,
    virtual_board,
    wait_until,
    walk,
)

pytestmark = needs_virtual_board


@pytest.mark.parametrize("name", profile_names())
def test_each_board_is_detected_and_works(tmp_path, name):
    profile = load_profile(name)
    with virtual_board(tmp_path, board=name) as board:
        assert flash(table_for(), board.port).board == profile.title
        board.play(walk(), RATE_HZ)
        with Rover(board.port) as rover:
            assert next(rover.fixes()).status == "ok"
            wait_until(lambda: board.is_led_lit)
            assert rover.command("baud 9600") == "9600"
            assert rover.command("baud 115200") == "115200"
            assert next(rover.fixes()).status == "ok"
            if "output" in profile.hardware:
                rover.command("output uart gmp")
                wait_until(lambda: b"$GNGMP" in board.uart_output)
            else:
                with pytest.raises(InputError, match="no second UART"):
                    rover.command("output uart gmp")
        assert not flash(table_for(), board.port).wrote_firmware  # through Ctrl-C, and the watchdog's pause
        assert board.hard_resets == 0


@pytest.mark.parametrize(
    ("name", "receiver", "complaint"),
    [
        ("pico", {"id": 0, "tx": 0, "rx": 5}, "bad RX pin"),
        ("pico", {"id": 0, "rxbuf": 40000}, "rxbuf too large"),
        ("pyboard", {"id": 6, "tx": "Y1", "rx": "Y2"}, "extra keyword"),
        ("esp32", {"id": 1}, "default pins"),
    ],
)
def test_a_profile_that_breaks_the_ports_rules_is_not_installed(tmp_path, name, receiver, complaint):
    entries = json.loads(bundled(f"boards/{name}.json").read_text())
    entries["hardware"]["receiver"] = receiver
    (tmp_path / "mine.json").write_text(json.dumps(entries))
    with virtual_board(tmp_path, board=name) as board:
        with pytest.raises(InputError, match=f"profile mine is wrong.*{complaint}"):
            flash(table_for(), board.port, board=str(tmp_path / "mine.json"))
        assert not (board.folder / "main.py").exists()


def test_the_baud_rate_is_found_and_remembered(tmp_path):
    with flashed_board(tmp_path, baud=38400) as board:
        with Rover(board.port) as rover:
            assert next(rover.fixes()).status == "ok"
            wait_until(lambda: rover.status().baud == 38400)
        assert b'"last_baud": 38400' in (board.folder / "rovergrid/settings0").read_bytes()


def utc_steps(output):
    """Between the GMP sentences, in epochs."""
    seconds = [int(m) * 60 + float(s) for m, s in re.findall(rb"GMP,\d\d(\d\d)([\d.]+)", output)]
    return [round((later - earlier) * RATE_HZ) for earlier, later in itertools.pairwise(seconds)]


def test_a_stalled_host_tears_no_line_gets_no_stale_one_and_costs_the_second_uart_nothing(tmp_path):
    with flashed_board(tmp_path, commands=["output uart gmp"]) as board, Terminal(board) as terminal:
        terminal.expect("$PRVGF")
        board.uart_output.clear()
        board.stall()
        wait_until(lambda: board.uart_output.count(b"$GNGMP") > 3 * RATE_HZ)
        board.stall(False)
        for _ in range(4 * RATE_HZ):
            terminal.expect("$PRVGF")
        dropped = int(terminal.expect("$PRVGS").split(",")[9])
        assert set(utc_steps(board.uart_output)) == {1}
    assert all(sentence_fields(line.encode()) and line.count("$") == 1 for line in terminal.lines[1:])
    times = [float(line.split(",")[2]) for line in terminal.lines if line.startswith("$PRVGF")]
    assert 2 < max(later - earlier for earlier, later in itertools.pairwise(times)) < 30
    assert dropped > 2 * RATE_HZ


def test_after_an_unplug_the_second_uart_goes_on_and_the_console_comes_back(tmp_path):
    with flashed_board(tmp_path, commands=["output uart gmp"]) as board:
        board.play(walk(rate_hz=5), 5)
        with Terminal(board) as terminal:
            terminal.expect("$PRVGF")
            board.unplug()
        board.uart_output.clear()
        board.play(itertools.islice(walk(rate_hz=5), 15), 5).wait()
        wait_until(lambda: board.uart_output.count(b"$GNGMP") >= 13)
        board.plug()
        with Rover(board.port) as rover:
            assert rover.status().dropped_lines > 10


def test_a_slow_console_drops_and_counts_and_holds_nothing_up(tmp_path):
    """An ESP32's carries 11.5 kB/s, and is offered 17."""
    commands = ["output rovergrid text pjk llq gmp nmea", "output uart gmp"]
    with flashed_board(tmp_path, board="esp32", commands=commands) as board, Terminal(board) as terminal:
        board.uart_output.clear()
        while board.uart_output.count(b"$GNGMP") < 4 * RATE_HZ:
            terminal.expect("$")
        latest = float(re.findall(rb"GMP,([\d.]+)", board.uart_output)[-1])
        assert latest - float(terminal.expect("$PRVGF").split(",")[2]) < 1
        assert set(utc_steps(board.uart_output)) == {1}
        terminal.ask("status")
        assert int([line for line in terminal.lines if "$PRVGS" in line][-1].split(",")[9]) > 0


def test_no_uart_is_open_at_a_soft_reset(tmp_path):
    with flashed_board(tmp_path, commands=["output uart gmp"]) as board:
        flash(table_for("EPSG:32637"), board.port)
        assert board.uarts_left_open == 0
        with open_repl(board.port) as repl:
            repl.run("import machine; machine.UART(0)")
        wait_until(lambda: board.uarts_left_open == 1)


@pytest.mark.parametrize(
    ("chip", "name"),
    [
        ("ESP32-PICO-D4", "esp32"),
        ("ESP32-PICO-V3-02", "esp32"),
        ("ESP32-C3FH4", "esp32-c3"),
        ("ESP32-S3-FN8", "esp32-s3"),
        ("ESP32-S3-PICO-1-N8R2", "esp32-s3"),
    ],
)
def test_the_official_esp32_variants_have_a_profile(chip, name):
    """As MicroPython's boards name them in MICROPY_HW_MCU_NAME."""
    assert profile_of_chip(chip).name == name


@pytest.mark.parametrize(
    ("platform", "version", "words"),
    [("rp2", (1, 26, 0), "install 1.26.1"), ("rp2", (1, 26, 1), None), ("esp32", (1, 22, 2), "install 1.23")],
)
def test_a_micropython_too_old_for_its_port_is_warned_of(caplog, platform, version, words):
    warn_if_old(platform, version)
    assert words in caplog.text if words else not caplog.text


def test_the_rover_carries_on_while_a_terminal_holds_the_port_and_does_not_read(tmp_path):
    with flashed_board(tmp_path, commands=["output rovergrid nmea", "output uart gmp 921600"]) as board:
        with Terminal(board):
            board.uart_output.clear()
            board.play(itertools.islice(walk(), 400), 200).wait()
            wait_until(lambda: board.uart_output.count(b"$GNGMP") >= 390)
        with Rover(board.port) as rover:
            assert rover.status().dropped_lines > 100


@pytest.fixture
def short_watchdog(monkeypatch):
    """The same firmware with 2 s for the watchdog's 8, so that waiting it out is quick."""
    sources = firmware_sources()
    name = "rovergrid_firmware.hardware"
    assert b"_WATCHDOG_MS = 8000" in sources[name]
    sources[name] = sources[name].replace(b"_WATCHDOG_MS = 8000", b"_WATCHDOG_MS = 2000")
    monkeypatch.setattr(flashing, "firmware_sources", lambda: sources)


def test_plain_mpremote_outlasts_the_watchdog(tmp_path):
    """mpremote soft-resets, which stops timers but not a watchdog. This one's longest span is 2 s."""
    entries = json.loads(bundled("boards/pico.json").read_text())
    entries["hardware"]["watchdog"]["longest_ms"] = 2000
    (tmp_path / "mine.json").write_text(json.dumps(entries))
    with virtual_board(tmp_path) as board:
        flash(table_for(), board.port, board=str(tmp_path / "mine.json"))
        code = "import time; time.sleep(2.6); print('still here')"
        command = [sys.executable, "-m", "mpremote", "connect", board.port, "exec", code]
        assert "still here" in subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
        assert board.hard_resets == 0


def test_a_timer_feeds_a_watchdog_that_cannot_be_halted(tmp_path):
    entries = json.loads(bundled("boards/pyboard.json").read_text())
    entries["hardware"]["watchdog"]["longest_ms"] = 2500
    (tmp_path / "mine.json").write_text(json.dumps(entries))
    with virtual_board(tmp_path, board="pyboard") as board:
        flash(table_for(), board.port, board=str(tmp_path / "mine.json"))
        with Terminal(board) as terminal:
            terminal.link.write(b"\x03")
            terminal.expect("KeyboardInterrupt")
            time.sleep(3)
        assert board.hard_resets == 0


@pytest.mark.usefixtures("short_watchdog")
def test_the_watchdog_restarts_a_rover_that_has_crashed(tmp_path):
    table = table_for(area="55,36,57,39")
    with flashed_board(tmp_path, table) as board:
        path = board.folder / "rovergrid" / f"{table.table_id}.rgt"
        with Terminal(board) as terminal:
            terminal.expect("$PRVGF")
            path.write_bytes(b"")  # so that the next tile cannot be read
            board.play(walk(56.9, 38.9), RATE_HZ)
            terminal.expect("TableError")
            path.write_bytes(table.data)
            assert ",ok," in terminal.expect("$PRVGF")
        assert board.hard_resets == 1
