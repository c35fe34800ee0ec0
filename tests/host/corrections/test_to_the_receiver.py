"""From a caster to a simulated receiver, through a virtual board and with none."""

import csv
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pyproj import Transformer

from rovergrid.corrections.rtcm import Deframer
from rovergrid.field import Rover
from rovergrid.fixes.simulated import nmea_sentence
from tests.cores import clock, table_for
from tests.rtk import (
    CHUNKED_HEAD,
    SAMPLES,
    Receiver,
    Server,
    base_frame,
    caster,
    chunked,
    frame,
    random_frames,
)
from tests.virtual import MOSCOW, RATE_HZ, flashed_board, needs_virtual_board, running, wait_until, walk

BIN = Path(sys.executable).parent


@pytest.fixture(params=[pytest.param("board", marks=needs_virtual_board), "no board"])
def rover(request, tmp_path):
    """It has the `flags` that name it, `play`, and what its receiver has `received`."""
    if request.param == "board":
        with flashed_board(tmp_path) as board:
            board.flags, board.received = ["--port", board.port], bytearray()
            board.on_received = board.received.extend
            yield board
    else:
        table_for().save(tmp_path / "site.rgt")
        with Receiver(walk()) as receiver:
            receiver.flags = ["--receiver", receiver.url, "--table", str(tmp_path / "site.rgt")]
            yield receiver


def stream_of_frames():
    """The real streams where they lie beside the checkout, and otherwise simulated frames."""
    if not SAMPLES.is_dir():
        return b"".join(random_frames(40, number=4090))  # the caster drops a malformed one of a type it knows
    return b"".join(
        Deframer().feed(b"".join((SAMPLES / f"{n}-stream.rtcm3").read_bytes() for n in ("orgn", "msm7")))
    )


def paced(data):
    """At 7 kB/s."""
    return [step for at in range(0, len(data), 1400) for step in (data[at : at + 1400], 0.2)]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_from_a_mock_that_chunks_waits_for_a_gga_stalls_and_drops_the_line(rover, tmp_path):
    xyz_m = Transformer.from_crs(4979, 4978).transform(MOSCOW[0] + 0.045, MOSCOW[1], 165)
    frames = [*random_frames(8), frame((1023 << 4).to_bytes(2) + bytes(71)), base_frame(12, xyz_m)]
    rover.play(walk(step_m=0), RATE_HZ)
    first, second = b"".join(frames[:5]), b"".join(frames[5:])
    replies = [CHUNKED_HEAD, "GGA", *chunked(first), 0.5], [CHUNKED_HEAD, "GGA", *chunked(b"noise" + second)]
    with caster(*replies) as server:
        url = f"ntrip://ann:hunter2@127.0.0.1:{server.port}/M"
        with running(tmp_path, "monitor", *rover.flags, "--ntrip", url, "--log", "day.csv") as printed:
            wait_until(lambda: len(rover.received) >= len(first + second) and "km away" in printed())
    assert rover.received == first + second
    assert b"\r\n\r\n$GNGGA," in server.requests[0]
    for words in (
        "closed the connection",
        "1021 to 1027",
        "names none",
        "1.0 s old, base 12, 5.0",
        "caster receiving",
    ):
        assert words in printed()
    with open(tmp_path / "day.csv") as file:
        assert {(row["correction_age_s"], row["base_id"]) for row in csv.DictReader(file)} == {("1.0", "12")}
    assert not any(b"hunter2" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_from_a_real_caster_program_byte_for_byte(rover, tmp_path):
    data = stream_of_frames()

    def base(connection, number):
        while not (rover.received or source.closing.is_set()):  # the program gives a silent source up
            connection.sendall(base_frame(1, (0, 0, 0)))
            time.sleep(0.3)
        for step in paced(data):
            connection.sendall(step) if isinstance(step, bytes) else time.sleep(step)
        source.closing.wait()

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with Server(base) as source:
        options = f"-S 127.0.0.1:{source.port} -H 127.0.0.1 -O {port} -N 1 --ntripversion 2.0 --protfilter 4"
        program = [BIN / "gnssserver", *options.split(), "--ntripuser", "u", "--ntrippassword", "p"]
        with subprocess.Popen(program, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                wait_until(lambda: source.requests and is_listening(port))
                url = f"ntrip://u:p@127.0.0.1:{port}/pygnssutils"
                with running(tmp_path, "log", *rover.flags, "-o", "day.csv", "--ntrip", url) as printed:
                    wait_until(
                        lambda: rover.received.endswith(data[-300:]) and len(rover.received) > len(data)
                    )
            finally:
                server.kill()
    assert rover.received.replace(base_frame(1, (0, 0, 0)), b"") == data and "gap" not in printed()


def test_a_refused_login_ends_the_command(rover, cli, tmp_path):
    with caster(b"HTTP/1.1 401 No\r\n\r\n") as server:
        url = f"ntrip://ann:hunter2@127.0.0.1:{server.port}/M"
        done = cli("log", *rover.flags, "-o", tmp_path / "a.csv", "--ntrip", url, status=2)
    assert "refused the login" in done.stderr and "hunter2" not in done.stderr


def test_old_corrections_a_new_base_and_coarse_decimals_are_warned_of(rover, cli):
    def epochs():
        for number in range(10_000):
            tail = "25.0,0007" if number // 10 % 2 else "1.0,0012"
            yield nmea_sentence(
                f"GNGGA,{clock(number)},5545.12000,N,03737.05000,E,4,9,1,150.0,M,14.6,M,{tail}"
            )

    rover.play(epochs(), RATE_HZ)
    said = cli("monitor", *rover.flags, "--count", 40).stderr
    for words in (
        "corrections are 25 s old",
        "base changed from 12 to 7",
        "to 18.5 mm across and 100 mm in height",
    ):
        assert words in said


def test_points_and_logs_work_the_same_either_way(rover, cli, tmp_path):
    rover.play(walk(step_m=0, noise_m=0), RATE_HZ)
    cli("points", *rover.flags, "--take", "A", "--epochs", 2, "--antenna-height", 1.5, "--code", "MH")
    cli("log", *rover.flags, "-o", tmp_path / "day.csv", "--count", 3)
    flags = rover.flags if "--port" in rover.flags else rover.flags[2:]  # a download needs no receiver
    [point] = csv.DictReader(cli("points", *flags, "--rename", "A", "B").stdout.splitlines())
    fix = next(csv.DictReader((tmp_path / "day.csv").read_text().splitlines()))
    assert (point["name"], point["code"], point["correction_age_s"], point["base_id"]) == (
        "B",
        "MH",
        "1.0",
        "12",
    )
    assert (point["northing"], point["antenna_height_m"]) == (fix["northing"], "1.5000")
    assert float(point["northing"]) == pytest.approx(6181917.780, abs=0.001)
    assert float(point["height"]) == pytest.approx(float(fix["height"]), abs=0.0002)


@needs_virtual_board
def test_raw_corrections_from_the_second_uart_only_when_asked_for(tmp_path):
    data, received = b"".join(random_frames(10)), bytearray()
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        board.on_received = received.extend
        board.send(b"a data collector's chatter", second_uart=True)
        wait_until(lambda: rover.status().baud)
        assert rover.command("corrections uart 57600") == "uart 57600"
        board.send(data, second_uart=True)
        wait_until(lambda: len(received) >= len(data))
        assert received == data and rover.status().withheld_pieces == 0


@needs_virtual_board
def test_simulate_records_what_the_receiver_got(tmp_path, cli):
    (tmp_path / "walk.nmea").write_bytes(
        b"".join(epoch for epoch, _ in zip(walk(), range(500), strict=False))
    )
    table_for().save(tmp_path / "site.rgt")
    with running(tmp_path, "simulate", "walk.nmea", "--dir", "flash", "--link", "rover", "--received", "got"):
        wait_until((tmp_path / "rover").exists)
        cli("flash", "site.rgt", "--port", "rover", "--set", "baud 115200", cwd=tmp_path)
        with open(tmp_path / "rover", "wb", buffering=0) as console:
            console.write(nmea_sentence("PRVGT,AwQF") + b"$PRVGT,AAAA*00\r\n" + nmea_sentence("PRVGT,/+8="))
            wait_until(lambda: (tmp_path / "got").read_bytes() == b"\x03\x04\x05\xff\xef")
