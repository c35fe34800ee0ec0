import contextlib
import os
import re
import select
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pyproj import Geod

from rovergrid.chain.reference import Reference
from rovergrid.field import Rover
from rovergrid.field.monitor import Monitor
from rovergrid.link.bare_receiver import BareReceiver
from rovergrid.rover.session import follow
from tests.cores import table_for
from tests.rtk import Receiver
from tests.virtual import MOSCOW, PATIENCE_S, flashed_board, needs_virtual_board, stand, wait_until, walk

pytestmark = needs_virtual_board


def write_design(path, table, place, offsets):
    """Points at an azimuth and a distance from `place`, and at a height above it."""
    lines = ["name,northing,easting,height"]
    for name, (azimuth_deg, distance_m, above_m) in offsets.items():
        lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(place[1], place[0], azimuth_deg, distance_m)
        grid = Reference(table.recipe).convert(lat_deg, lon_deg, 165 + above_m)
        lines.append(f"{name},{grid.northing[0]},{grid.easting[0]},{grid.height[0]}")
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(
    ("to", "area", "place"),
    [
        ("+proj=tmerc +lon_0=37.6175 +datum=WGS84", "55.6,37.4,55.9,37.8", MOSCOW),
        ("EPSG:2053", "-26.1,28.9,-25.9,29.1", (-26, 29)),  # its axes point west and south
    ],
)
def test_plain_lines_show_the_way_to_a_design_point(tmp_path, cli, to, area, place):
    table = table_for(to, area)
    design = write_design(tmp_path / "design.csv", table, place, {"A": (0, 1, 0), "B": (143.1301, 5, -0.25)})
    with flashed_board(tmp_path, table) as board:
        stand(board, *place, noise_m=0)
        lines = cli("monitor", "--port", board.port, "--count", 8, "--design", design, "--target", "b").stdout
    assert len(lines.splitlines()) == 8
    last = lines.splitlines()[-1]
    assert last.endswith("to B: south 4.000 east 3.000 distance 5.000 cut 0.250")
    assert re.search(r"m \(approximate\).*RTK fixed  ok  sigma 0.000/0.000/0.000 m .* Hz  rejects 0", last)
    assert float(re.search(r"reference (\S+) mm", last)[1]) <= 0.5


def test_a_waypoint_is_staked_in_the_tables_grid(tmp_path, cli):
    lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(MOSCOW[1], MOSCOW[0], 143.1301, 5)
    (tmp_path / "a.gpx").write_text(f'<gpx version="1.1"><wpt lat="{lat_deg}" lon="{lon_deg}"/></gpx>')
    table = table_for("+proj=tmerc +lon_0=37.6175 +datum=WGS84", "55.6,37.4,55.9,37.8")
    with flashed_board(tmp_path, table) as board:
        stand(board, *MOSCOW, noise_m=0)
        shown = cli("monitor", "--port", board.port, "--count", 3, "--design", tmp_path / "a.gpx").stdout
    assert shown.splitlines()[-1].endswith("to waypoint 1: south 4.000 east 3.000 distance 5.000")


def test_an_unknown_target_is_refused_with_near_names(tmp_path, cli):
    (tmp_path / "design.csv").write_text("name,northing,easting\nPeg12,1,2\n")
    done = cli("monitor", "--port", "none", "--design", tmp_path / "design.csv", "--target", "Peg1", status=2)
    assert "there is Peg12" in done.stderr


def test_a_design_in_feet_is_refused_on_a_grid_in_metres(tmp_path, cli):
    design = tmp_path / "design.csv"
    design.write_text("name,northing (ft),easting (ft)\nPeg12,1,2\n")
    with flashed_board(tmp_path) as board:
        done = cli("monitor", "--port", board.port, "--design", design, "--count", 3, status=2)
    assert "is in ft, but must be in m" in done.stderr and "Peg12" not in done.stdout


def test_on_a_terminal_the_keys_take_a_point_and_choose_a_target(tmp_path):
    import termios

    offsets = {"[red]A": (0, 9, 0.5), "B": (90, 2, 0), "C": (180, 7, 0)}
    design = write_design(tmp_path / "design.csv", table_for(), MOSCOW, offsets)
    master, slave = os.openpty()
    modes = termios.tcgetattr(slave)

    def expect(text, keys=""):
        os.write(master, keys.encode())
        screen = bytearray()

        def shows():
            while select.select([master], [], [], 0)[0]:
                screen.extend(os.read(master, 1 << 16))
            return re.search(text, re.sub(r"\x1b\[[\d;?]*\w", "", screen.decode(errors="replace")))

        wait_until(shows)

    with flashed_board(tmp_path, commands=["average 3"]) as board:
        stand(board, *MOSCOW, noise_m=0)
        command = [
            Path(sys.executable).with_name("rovergrid"),
            "monitor",
            "--port",
            board.port,
            "--design",
            design,
        ]
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "30"}
        with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=environment) as monitor:
            try:
                expect(r"(?s)To \[red\]A \(1 of 3\).*Fill +0.500 m")
                expect(r"To B \(2 of 3\)", "c")
                expect(r"(?s)To C .*South +6.99", "gc\r")
                expect(r"Antenna +1.800 m", "a1,8\r")
                expect("not between 0 and 5 m", "a180\r")
                expect("antenna refused", "yes\r")
                expect("Stored Репер 1: N 618", "pРепер 1\r")
                board.play([])
                expect(r"(?s)Northing +- .*waiting for the receiver")
                expect("q quit", "q")
                wait_until(lambda: expect("") or monitor.poll() is not None)
            finally:
                monitor.kill()
        assert monitor.returncode == 0 and termios.tcgetattr(slave) == modes
        with Rover(board.port) as rover:
            assert [(point.name, point.antenna_height_m) for point in rover.points()] == [("Репер 1", 1.8)]
    os.close(master)
    os.close(slave)


@contextlib.contextmanager
def monitor_just_connected(tmp_path):
    """Yields it at the first moment at which it takes a command, with a function that runs it on."""
    table_for().save(tmp_path / "site.rgt")
    with Receiver(walk(step_m=0)) as receiver:
        monitor = Monitor(BareReceiver(receiver.url, tmp_path / "site.rgt"))

        def run_until(condition):
            deadline_s = time.monotonic() + PATIENCE_S
            while not condition():
                assert time.monotonic() < deadline_s
                next(events)

        with contextlib.closing(follow(monitor.source, [monitor])) as events:
            run_until(lambda: monitor.client.connection)
            yield monitor, run_until


def test_the_answer_to_the_earliest_command_is_not_lost(tmp_path):
    with monitor_just_connected(tmp_path) as (monitor, run_until):
        monitor.set_antenna_height("1.5")
        time.sleep(0.2)  # so that the answer is there before the monitor goes on
        run_until(lambda: monitor.messages)
    assert monitor.messages[0].text == "antenna: 1.5000 m from the console"
