import contextlib
import csv
import io
import itertools
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from pyproj import Transformer

from rovergrid import Fix
from rovergrid.errors import BoardError
from rovergrid.field.logbook import Logbook
from rovergrid.field.recorder import Recorder
from rovergrid.link import echo, flash
from rovergrid.rover.session import Connected, Listener, follow
from tests.cores import table_for
from tests.virtual import RATE_HZ, flashed_board, needs_virtual_board, wait_until, walk

pytestmark = needs_virtual_board
ROVERGRID = Path(sys.executable).with_name("rovergrid")
FORMATS = Path(__file__).parents[2] / "data/formats"


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text()))) if path.exists() else []


@contextmanager
def running(*arguments):
    with subprocess.Popen([ROVERGRID, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_simulate_flash_log_reflash_and_log_again(tmp_path, cli):
    """All by the command line. The second log is compared with PROJ."""
    recording, port, output = tmp_path / "walk.nmea", tmp_path / "port", tmp_path / "day.csv"
    recording.write_bytes(b"".join(itertools.islice(walk(), 2000)))
    table_for().save(tmp_path / "sk42.rgt")
    table_for("EPSG:32637").save(tmp_path / "utm.rgt")
    with running(
        "simulate", recording, "--dir", tmp_path / "flash", "--link", port, "--rate", 25
    ) as simulator:
        wait_until(port.exists)
        assert "written and verified" in cli("flash", tmp_path / "sk42.rgt", "--port", port).stderr
        cli("log", "--port", port, "-o", output, "--count", 12)
        first = output.read_text()
        report = cli("flash", tmp_path / "utm.rgt", "--port", port).stderr
        assert [line.rpartition(": ")[2] for line in report.splitlines()[1:3]] == [
            "unchanged",
            "written and verified",
        ]
        assert "day.csv is an earlier log" in cli("log", "--port", port, "-o", output, "--count", 5).stderr
        simulator.terminate()
        assert simulator.wait(30) == 0
    assert not port.is_symlink()
    assert output.read_text() == first and len(rows_of(output)) == 12
    assert all(row["zone"] == "7" and row["sigma_height_m"] == "0.0080" for row in rows_of(output))
    assert cli("replay", tmp_path / "day.nmea", "--table", tmp_path / "sk42.rgt").stdout == first
    assert len(rows_of(tmp_path / "day-2.csv")) == 5
    for row in rows_of(tmp_path / "day-2.csv"):
        expected = Transformer.from_crs(4326, 32637).transform(float(row["lat_deg"]), float(row["lon_deg"]))
        assert (float(row["easting"]), float(row["northing"])) == pytest.approx(expected, abs=0.0005)


def test_the_first_row_can_be_recomputed_though_its_date_came_before_the_log(tmp_path, cli):
    def position_first(epoch):
        rmc, gga, *_ = epoch.splitlines(keepends=True)
        return gga + rmc

    table = table_for("gsk2011:7", source="ITRF2014", plate="eurasia")
    table.save(tmp_path / "site.rgt")
    with flashed_board(tmp_path, table) as board:
        board.play(map(position_first, walk()), RATE_HZ)
        cli("log", "--port", board.port, "-o", tmp_path / "day.csv", "--count", 4)
    replayed = cli("replay", tmp_path / "day.nmea", "--table", tmp_path / "site.rgt").stdout
    assert replayed == (tmp_path / "day.csv").read_text() and "no-date" not in replayed


def test_a_log_outlives_an_unplug_a_restart_and_a_new_table_and_a_kill_loses_nothing(tmp_path):
    output, second = tmp_path / "day.csv", tmp_path / "day-2.csv"

    def more_rows(path):
        count = len(rows_of(path))
        wait_until(lambda: len(rows_of(path)) > count + 10)

    with flashed_board(tmp_path) as board, running("log", "--port", board.port, "-o", output) as logger:
        more_rows(output)
        board.unplug()
        assert any("was lost; waiting" in line for line in logger.stderr)
        board.plug()
        more_rows(output)
        board.reset()
        assert any("has restarted" in line for line in logger.stderr)
        more_rows(output)

        board.unplug()
        assert any("was lost; waiting" in line for line in logger.stderr)
        logger.send_signal(signal.SIGSTOP)
        board.plug()
        flash(table_for("EPSG:32637"), board.port)
        logger.send_signal(signal.SIGCONT)
        more_rows(second)

        last = list(itertools.islice(walk(55.8, 37.7), 3))
        board.play(last, RATE_HZ)
        wait_until(lambda: sum(row["lat_deg"][:5] in ("55.80", "55.79") for row in rows_of(second)) == 3)
        logger.kill()
    assert {row["zone"] for row in rows_of(output)} == {"7"}
    assert {row["zone"] for row in rows_of(second)} == {"37N"}
    assert (tmp_path / "day-2.nmea").read_bytes().endswith(last[-1].splitlines(keepends=True)[-1])


def test_ctrl_c_ends_a_log_in_good_order(tmp_path):
    output = tmp_path / "day.csv"
    with flashed_board(tmp_path) as board:
        with running("log", "--port", board.port, "-o", output, "--all-sentences") as logger:
            wait_until(lambda: len(rows_of(output)) > 3)
            logger.terminate()
            assert logger.wait(30) == 0
            assert f"Logged {len(rows_of(output))} fixes" in logger.stderr.read()
        assert b"$GPGSV" in (tmp_path / "day.nmea").read_bytes()


def record(port, book, count=None):
    recorder = Recorder(book, count)
    with contextlib.closing(follow(port, [recorder])) as events:
        while not recorder.is_full:
            next(events)
    return recorder


@pytest.mark.parametrize(
    ("epochs", "complaint"), [([], "receiver is silent"), (itertools.repeat(b"\xb5\x62"), "sends no NMEA")]
)
def test_a_receiver_that_gives_nothing_is_an_error_and_leaves_no_file(
    tmp_path, monkeypatch, epochs, complaint
):
    monkeypatch.setattr(echo, "_NO_BYTES_S", 1)
    monkeypatch.setattr(echo, "_NO_SENTENCES_S", 1.5)
    with flashed_board(tmp_path) as board:
        board.play([b""] * 5, RATE_HZ).wait()
        board.play(epochs, RATE_HZ)
        with pytest.raises(BoardError, match=complaint):
            record(board.port, Logbook(tmp_path / "day.csv"))
    assert not list(tmp_path.glob("day*"))


def test_a_receiver_that_leaves_and_returns_is_waited_for(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(echo, "_NO_BYTES_S", 0.5)
    book = Logbook(tmp_path / "day.csv")

    def receiver():
        epochs = walk()
        while book.rows < 3:
            yield next(epochs)
        while "the receiver is silent" not in caplog.text:
            yield b""
        yield from epochs

    with flashed_board(tmp_path) as board:
        board.play(receiver(), RATE_HZ)
        record(board.port, book, 40)
    assert len(rows_of(tmp_path / "day.csv")) == 40


@pytest.mark.parametrize("name", ["-", "missing/day.csv", "."])
def test_an_impossible_output_is_refused_before_the_port_is_opened(tmp_path, cli, name):
    cli("log", "--port", tmp_path / "none", "-o", name, status=2, cwd=tmp_path)


def test_a_log_of_format_1_is_still_recomputed(cli):
    converted = cli("convert", FORMATS / "log-1.nmea", "--to", "sk42:7").stdout
    pairs = list(zip(csv.DictReader(io.StringIO(converted)), rows_of(FORMATS / "log-1.csv"), strict=True))
    assert len(pairs) == 3
    for now, then in pairs:
        assert all(
            float(now[axis]) == pytest.approx(float(then[axis]), abs=0.0005)
            for axis in ("northing", "height")
        )


def test_a_full_disk_names_the_file_that_filled_it(tmp_path, monkeypatch):
    import resource

    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # the limit would cut .pyc files short

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    with flashed_board(tmp_path) as board:
        command = [ROVERGRID, "log", "--port", board.port, "-o", tmp_path / "day.csv"]
        done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit, timeout=60)
    assert done.returncode == 2 and "day.nmea: cannot write it" in done.stderr


def test_the_raw_log_holds_each_antenna_height_so_that_it_gives_the_same_rows(tmp_path, command):
    table_for().save(tmp_path / "site.rgt")
    recorder = Recorder(Logbook(tmp_path / "day.csv"), 40)

    class Surveyor(Listener):
        def take(self, news):
            if isinstance(news, Connected):
                self.connection = news.connection
            elif isinstance(news, Fix) and recorder.book.rows == 10:
                self.connection.request("antenna 2.1")

    with (
        flashed_board(tmp_path, commands=["antenna 1.85"]) as board,
        contextlib.closing(follow(board.port, [recorder, Surveyor()])) as events,
    ):
        while not recorder.is_full:
            next(events)
    live = rows_of(tmp_path / "day.csv")
    assert {row["antenna_height_m"] for row in live} == {"1.8500", "2.1000"}
    assert command("replay", tmp_path / "day.nmea", "--table", tmp_path / "site.rgt").rows[:39] == live[:39]
    converted = command("convert", tmp_path / "day.nmea", "--to", "sk42:7").rows[:40]
    assert [float(row["height"]) for row in converted] == pytest.approx(
        [float(row["height"]) for row in live], abs=0.0005
    )
    given = command("convert", tmp_path / "day.nmea", "--to", "sk42:7", "--antenna-height", 0).rows
    assert {row["antenna_height_m"] for row in given} == {"0.0000"}


def test_a_log_of_format_2_is_still_recomputed(command):
    rows = command("convert", FORMATS / "log-2.nmea", "--to", "sk42:7").rows
    assert [float(row["height"]) for row in rows] == pytest.approx([151.454 - 1.85, 151.454 - 2.1], abs=0.001)


def test_fixes_that_were_made_while_the_port_was_closed_are_counted(tmp_path, caplog):
    recorder = Recorder(Logbook(tmp_path / "day.csv"))
    with flashed_board(tmp_path) as board, contextlib.closing(follow(board.port, [recorder])) as events:
        while recorder.book.rows < 2 * RATE_HZ:
            next(events)
        board.unplug()
        board.plug()
        while not recorder.lost:
            next(events)
        for _ in range(600):
            next(events)
    seconds = [int(row["utc"][3:5]) * 60 + float(row["utc"][6:]) for row in rows_of(tmp_path / "day.csv")]
    assert recorder.lost == round((seconds[-1] - seconds[0]) * RATE_HZ) + 1 - len(seconds)
    assert "did not arrive" in caplog.text
