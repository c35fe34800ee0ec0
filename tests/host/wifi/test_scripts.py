"""The commands and the API on a virtual Pico W, by its page's address and with USB unplugged."""

import itertools

import pytest

from rovergrid import Rover
from rovergrid.errors import BoardError, InputError
from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.link.addresses import is_wifi_address, parse_address
from tests.cores import table_for
from tests.host.jobs.crew import rows_of
from tests.virtual import MOSCOW, needs_virtual_board, running, wait_until, walk

RATE_HZ = 10


@pytest.fixture
def url(rover):
    rover.wifi("--join", "hotspot")
    rover.board.unplug()
    rover.board.play(walk(step_m=0, rate_hz=RATE_HZ), RATE_HZ)
    return rover.url


@needs_virtual_board
def test_a_script_and_each_command(rover, url, command, tmp_path, own_cache):
    rover.board.send(nmea_sentence("GNDTM,P90,"))
    with Rover(url) as one, Rover(url.removeprefix("http://")) as other:
        one.start_track(0.1)
        fixes = []
        for fix in one.fixes(8):
            fixes.append(fix.csv_line())
            if len(fixes) == 2:
                assert other.measure_point("A", code="дуб").lat_deg == pytest.approx(MOSCOW[0])
                assert one.status().echo and not other.status().echo
        assert rover.token not in one.port

    def run(*arguments, status=0):
        done = command(*arguments, "--port", url, status=status)
        assert rover.token not in done.output
        return done

    assert [row["code"] for row in run("points").rows] == ["дуб"]
    assert "\n".join(fixes) in run("track").stdout
    assert "is off" in run("track", "--stop").stderr
    assert "Wrote first" in run("jobs", "--download", "first", "-o", tmp_path / "j.zip").stderr
    assert "PASS" in run("check", "--count", 5, "--report", tmp_path / "r.html").stdout
    assert rover.token not in (tmp_path / "r.html").read_text("utf-8")
    assert "RTK fixed" in run("monitor", "--count", 2).stdout
    run("log", "-o", tmp_path / "day.csv", "--count", 5)
    table_for().save(tmp_path / "site.rgt")
    replayed = command("replay", tmp_path / "day.nmea", "--table", tmp_path / "site.rgt").rows
    assert replayed[:5] == rows_of(tmp_path / "day.csv") and replayed[0]["frame"] == "PZ-90.11"
    for arguments, complaint in (
        (("flash", tmp_path / "site.rgt"), "needs the board's USB port"),
        (("check", tmp_path / "day.nmea"), "needs the board's USB port"),
        (("log", "-o", tmp_path / "x.csv", "--all-sentences"), "cannot send the sentences"),
        (("log", "-o", tmp_path / "x.csv", "--ntrip", "ntrip://127.0.0.1:9/M"), "rovergrid wifi --ntrip"),
    ):
        assert complaint in run(*arguments, status=2).stderr


@needs_virtual_board
def test_a_wrong_token_a_crowd_and_a_restart(rover, url, tmp_path):
    with pytest.raises(BoardError, match="does not know that token"):
        Rover(url.replace(rover.token, "a" * 16))
    with Rover(url), Rover(url), Rover(url), pytest.raises(BoardError, match="too many pages"):
        Rover(url)
    with running(tmp_path, "log", "--port", url, "-o", "day.csv") as printed:
        wait_until(lambda: "Logging to" in printed())
        rover.board.reset()
        wait_until(lambda: "Connected again" in printed())
        count = len(rows_of(tmp_path / "day.csv"))
        wait_until(lambda: len(rows_of(tmp_path / "day.csv")) > count)


def test_what_is_an_address():
    token = "abcdefghijkmnpqr"
    for port in (f"http://rovergrid.local/{token}/", f"192.168.4.1:80/{token}", f"HTTP://[::1]/{token}?a"):
        assert is_wifi_address(port) and parse_address(port).token == token
    assert not any(map(is_wifi_address, ("COM5", "/dev/ttyACM0", "socket://a.b:2000", f"dev/{token}")))
    for scheme, rest in itertools.product(("http", "https"), ("a.b", "a.b:x/t", "/t", "a.b/t/more")):
        with pytest.raises(InputError, match="whole address"):
            parse_address(f"{scheme}://{rest}")
