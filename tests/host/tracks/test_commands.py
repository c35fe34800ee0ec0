"""`rovergrid track`, and what a track means for jobs and for `flash`. The receiver is simulated."""

import json
import zipfile

import pytest

from rovergrid import Rover
from rovergrid.errors import BoardError
from rovergrid.fixes import FIX_COLUMNS
from rovergrid.link import flash, flashing
from rovergrid.link.repl import open_repl
from rovergrid.toolchain.bundle import firmware_sources
from tests.cores import table_for
from tests.firmware.support import board_on_image, new_card
from tests.host.jobs.crew import open_crew, other_table, utm_table
from tests.virtual import RATE_HZ, Terminal, needs_virtual_board, virtual_board, walk

pytestmark = needs_virtual_board
FAST_HZ = 200  # the simulated times are still 50 ms apart


@pytest.fixture
def crew(tmp_path, command, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    with open_crew(tmp_path, command, has_board=True) as it:
        it.board.play(walk(rate_hz=20), FAST_HZ)
        yield it


def let_pass(rover, count=30):
    return [fix.csv_line() for fix in rover.fixes(count)]


def holds_run(path, lines):
    return "\n".join(lines) in path.read_text()


def test_the_download_holds_the_lines_of_the_log_and_export_takes_it(crew, command, tmp_path):
    assert (
        "recording every 0.05 s; the flash has room for about" in crew.run("track", "--start", "0,05").stderr
    )
    crew.run("log", "-o", "log.csv", "--count", 40)
    crew.run("track", "-o", "day.csv")
    assert holds_run(tmp_path / "day.csv", (tmp_path / "log.csv").read_text().splitlines()[1:])
    assert "points are erased" in crew.run("points", "-o", "points.csv", "--erase").stderr
    assert "add --stop" in crew.run("track", "-o", "day.csv", "--erase", status=2).stderr
    assert "it is kept" in crew.run("track", "-o", "log.csv", status=2).stderr
    before = (tmp_path / "day.csv").read_text()
    assert "Erased it. The track is off" in crew.run("track", "-o", "day.csv", "--stop", "--erase").stderr
    assert (tmp_path / "day.csv").read_text().startswith(before)
    assert "it is kept" in crew.run("track", "-o", "day.csv", status=2).stderr
    assert crew.run("track").stdout == ",".join(FIX_COLUMNS) + "\n"
    command("export", "day.csv", "--to", "EPSG:32637", "--geoid", "none", "-o", "day.geojson")
    assert json.loads((tmp_path / "day.geojson").read_text())["features"]


def test_it_goes_on_through_a_cut_a_switch_and_new_tables_and_moves_with_its_job(crew, tmp_path):
    with crew.rover() as rover:
        rover.start_track(0.05)
    crew.board.reset()
    with crew.rover() as rover:
        in_first = let_pass(rover)
        rover.use_job("Boat", is_new=True)
        early = let_pass(rover)
        rover.command("track list")  # which writes what it holds
    for table in (other_table(), table_for(), table_for("EPSG:32637")):
        crew.flash(table)
    with crew.rover() as rover:
        late = let_pass(rover)
    assert (
        "first run `rovergrid track --stop`"
        in crew.run("jobs", "--download", "Boat", "-o", "b.zip", status=2).stderr
    )
    crew.run("track", "--stop")
    crew.run("jobs", "--use", "first")
    assert "track that are not downloaded" in refusal(crew, "job Boat remove")
    crew.run("jobs", "--remove", "Boat", "-o", "b.zip")
    crew.run("jobs", "--upload", "b.zip", "--as", "Again")
    assert "give -o FILE" in crew.run("track", status=2).stderr
    crew.run("track", "-o", "boat.csv")
    crew.run("track", "--job", "first", "-o", "first.csv")
    last = max(tmp_path.glob("boat-*.csv"))
    assert holds_run(tmp_path / "first.csv", in_first) and not holds_run(tmp_path / "first.csv", early[:1])
    assert holds_run(tmp_path / "boat.csv", early) and holds_run(last, late)
    with zipfile.ZipFile(tmp_path / "b.zip") as zipped:
        assert zipped.read("track.csv") == (tmp_path / "boat.csv").read_bytes()
        assert json.loads(zipped.read("job.json"))["format"] == 2


def refusal(crew, typed):
    with Terminal(crew.board) as terminal:
        verdict, text = terminal.ask(typed)
    assert verdict == "error"
    return text


def test_damaged_bytes_are_named_and_kept_before_they_are_erased(crew, tmp_path):
    with crew.rover() as rover:
        rover.start_track(0.05)
        lines = let_pass(rover)
        rover.stop_track()
    (path,) = crew.flash_folder.glob("track-*")
    path.write_bytes(damaged := b"torn" + path.read_bytes())
    assert "4 bytes of the track cannot be read" in crew.run("track", "-o", "a.csv", "--erase").stderr
    assert holds_run(tmp_path / "a.csv", lines) and not path.exists()
    assert (tmp_path / "a.damaged" / path.name).read_bytes() == damaged
    for typed, complaint in (
        ("track 0.01", "0.05 to 3600"),
        ("track 2km", "usage"),
        ("track 1 2", "usage"),
        ("track erase settings0 0", "no track has such a name"),
        ("track read ../../main.py 0", "no track has such a name"),
        (f"track read card/{path.name} 0", "names no card"),
    ):
        assert complaint in refusal(crew, typed)


def test_the_button_takes_the_last_code_also_after_a_power_cut(crew):
    with crew.rover() as rover:
        crew.stand(0, 0)
        rover.measure_point("A1", code="дуб 2")
    crew.board.reset()
    with Terminal(crew.board) as terminal:
        terminal.expect("$PRVGF")
        crew.board.press_button()
        terminal.expect(",stored,ok")
    assert [(name, row["code"]) for name, row in crew.points().items()] == [("A1", "дуб 2"), ("A2", "дуб 2")]


def test_flash_asks_for_a_track_that_has_taken_the_room_of_an_update(tmp_path, monkeypatch):
    with board_on_image(tmp_path, "littlefs", 600 * 1024) as board:
        flash(utm_table(), board.port)
        with open_repl(board.port) as repl:
            repl.run(
                f"import os\nwith open('rovergrid/track-{utm_table().table_id}', 'ab') as f:\n"
                " f.write(bytes(4096 * os.statvfs('')[4] - 165_000))"
            )
        sources = firmware_sources()
        sources["rovergrid_firmware.text"] += b"RELEASE = 2\n"
        monkeypatch.setattr(flashing, "firmware_sources", lambda: sources)
        with pytest.raises(BoardError, match=r"tracks take \d+ kB; first run `rovergrid track -o FILE"):
            flash(utm_table(), board.port)
        with Terminal(board) as terminal:
            assert "kept for 500 points" in terminal.ask("track 1")[1]


@pytest.mark.parametrize(("name", "wiring"), [("pico", {"id": 0}), ("esp32", {"slot": 2})])
def test_a_card_gives_its_track_through_the_rover(tmp_path, command, name, wiring):
    """A plain ESP32 has no jobs."""
    pins = {"sck": 18, "mosi": 19, "miso": 4, "cs": 5}
    profile = {"format": 1, "like": name, "hardware": {"card": pins | wiring}}
    (tmp_path / "mine.json").write_text(json.dumps(profile))
    card = new_card(tmp_path, "flash.card")
    with virtual_board(tmp_path, board=name) as board:
        flash(utm_table(), board.port, board=str(tmp_path / "mine.json"))
        board.play(walk(rate_hz=20), RATE_HZ / 2)
        with Rover(board.port) as rover:
            assert rover.start_track(0.05) == "recording every 0.05 s to the card"
            lines = let_pass(rover, 10)
            rover.stop_track()
        card.rename(tmp_path / "out")
        assert "only what the flash holds" in command("track", "--port", board.port).stderr
        (tmp_path / "out").rename(card)
        (board.folder / "rovergrid" / f"{utm_table().table_id}.rgt").write_bytes(b"")
        command("track", "--port", board.port, "-o", tmp_path / "a.csv", "--erase")
        assert holds_run(tmp_path / "a.csv", lines)
        assert command("track", "--port", board.port).rows == []
