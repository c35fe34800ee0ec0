import csv
import io
import itertools
import shutil
import statistics
from pathlib import Path

import ezdxf
import pytest
from pyproj import Geod, Transformer

from rovergrid.errors import BoardError, InputError
from rovergrid.field import POINT_COLUMNS, Rover, recompute_points, write_points
from rovergrid.fixes import ResultReader
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid.link import flash, flashing
from rovergrid.link.repl import open_repl
from rovergrid.pointlists import DesignPoint
from rovergrid.toolchain.bundle import firmware_sources
from tests.cores import table_for
from tests.firmware.support import board_on_image
from tests.virtual import (
    MOSCOW,
    RATE_HZ,
    Terminal,
    flashed_board,
    needs_virtual_board,
    stand,
    virtual_board,
    wait_until,
    walk,
)

pytestmark = needs_virtual_board


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with flashed_board(tmp_path_factory.mktemp("board")) as board:
        yield board


def measure(board, epochs, command):
    """Give the command to a board whose receiver has no fix, and then play exactly these epochs."""
    board.play([*itertools.islice(walk(quality=0), 3), b"", b""], RATE_HZ).wait()
    with Terminal(board) as terminal:
        assert terminal.ask(command)[0] == "ok"
        board.play(epochs, 100)
        assert ",stored,ok," in terminal.expect(",stored,")
    stand(board, *MOSCOW)
    with Rover(board.port) as rover:
        point = rover.points()[-1]
    return point, [fix for line in terminal.lines if (fix := ResultReader().feed(line.encode()))]


def test_a_point_is_the_mean_of_the_epochs_that_pass_the_gate(board):
    fixed, floating = walk(step_m=0, noise_m=0.01), walk(55.76, 37.62, quality=5)
    mixed = itertools.chain.from_iterable(zip(fixed, floating, strict=False))
    point, fixes = measure(board, mixed, "point mean 20")
    used = [fix for fix in fixes if fix.quality == 4][-20:]
    assert len(fixes) >= 39
    assert (point.epochs, point.quality, point.table_id) == (20, 4, table_for().table_id)
    assert (point.date, point.utc, point.zone, point.status) == (used[0].date, used[0].utc, "7", "ok")
    for name, tolerance in [("lat_deg", 2e-11), ("lon_deg", 2e-11), ("ellipsoidal_height_m", 1e-4)] + [
        (axis, 1e-4) for axis in ("northing", "easting", "height")
    ]:
        mean = statistics.fmean(getattr(fix, name) for fix in used)
        assert getattr(point, name) == pytest.approx(mean, abs=tolerance)
    radii_m = [Geod(ellps="WGS84").inv(point.lon_deg, point.lat_deg, f.lon_deg, f.lat_deg)[2] for f in used]
    assert point.spread_horizontal_m == pytest.approx((sum(r**2 for r in radii_m) / 19) ** 0.5, rel=0.01)
    assert point.spread_vertical_m == pytest.approx(statistics.stdev(fix.height for fix in used), abs=1e-4)


def test_the_worst_quality_is_kept_and_dead_reckoning_never_passes(board):
    epochs = [next(walk(quality=quality)) for quality in (6, 4, 8, 5, 7, 2, 4)]
    point, _ = measure(board, epochs, "point any 4 any")
    assert (point.quality, point.epochs) == (2, 4)


def test_a_point_astride_180_degrees_in_the_south_and_outside_the_area_keeps_its_position(board):
    epochs = [
        nmea_sentence(f"GNGGA,0101{second:02}.00,{nmea_position(-16.5, lon_deg)},4,12,0.8,-5.0,M,-1.0,M,,")
        for second, lon_deg in enumerate([179.9999999, -179.9999997])
    ]
    point, _ = measure(board, epochs, "point fiji 2")
    assert (point.lat_deg, point.lon_deg) == pytest.approx((-16.5, -179.9999999), abs=1e-10)
    assert (point.northing, point.status, point.ellipsoidal_height_m) == (None, "outside-area", -6)
    [again] = recompute_points([point], table_for("EPSG:32701", "-17,179.5,-16,-179.5").recipe)
    expected = Transformer.from_crs(4326, 32701).transform(point.lat_deg, point.lon_deg)
    assert (again.easting, again.northing) == pytest.approx(expected, abs=0.0002)


def test_a_point_has_the_worst_hdop_and_the_fewest_satellites_of_its_epochs(board):
    gga = f"GNGGA,03030%d.00,{nmea_position(*MOSCOW)},4,%s,150.0,M,14.6,M,,"
    skies = ["14,0.8", "09,1.1", ",", "12,1.35"]
    point, _ = measure(board, [nmea_sentence(gga % each) for each in enumerate(skies)], "point sky 4")
    assert (
        dict(zip(POINT_COLUMNS, point.row(), strict=True)).items()
        >= {"hdop": "1.35", "satellites": "9"}.items()
    )


def test_a_2d_fix_gets_no_height_even_when_recomputed(board):
    gsa = nmea_sentence("GNGSA,A,2,02,05,07,,,,,,,,,,1.4,0.8,1.1,1")
    gga = f"GNGGA,02020%d.00,{nmea_position(*MOSCOW)},4,03,0.8,150.0,M,14.6,M,,"
    point, _ = measure(board, [gsa + nmea_sentence(gga % second) for second in range(5)], "point flat 3")
    [again] = recompute_points([point], table_for().recipe)
    assert (point.height, point.status) == (again.height, again.status) == (None, "no-height-2d")
    assert again.northing == pytest.approx(point.northing, abs=0.0005)


@pytest.mark.parametrize("name", ["=1+1", "<b>", 'Репер 7, "юг"', "a$b*c^41\\~!", "cancel", "'); reset() #"])
def test_a_name_stays_text(board, name):
    with Rover(board.port) as rover:
        assert rover.measure_point(name, 1).name == name
        assert rover.points()[-1].name == name


@pytest.mark.parametrize("name", ["", " ", "a\rantenna 9", "\x03", "я" * 41])
def test_a_name_that_cannot_be_stored_is_refused(board, name):
    with Rover(board.port) as rover, pytest.raises(InputError, match="point name"):
        rover.measure_point(name)


@pytest.mark.parametrize("letter", ["a", "я", "ა", "𝔸", ","])
def test_limits_on_text_count_letters_in_any_script(board, letter):
    name, code, note = letter * 40, letter * 24, letter * 100
    with Rover(board.port) as rover:
        stand(board, *MOSCOW)
        point = rover.measure_point(name, 1, code=code, note=note)
        assert (point.name, point.code, point.note) == (name, code, note)
        assert rover.points()[-1] == point
        rover.command("average 1")
        assert rover.check_mark(name).name == f"{name}-check"
        for command in (f"point {name}{letter}", f"point A code={code}b", f"point A note=b{note}"):
            with pytest.raises(InputError, match=r"has at most \d+ letters"):
                rover.command(command)


def test_the_button_takes_a_numbered_point_and_cancels_one(tmp_path):
    with flashed_board(tmp_path, commands=["average 3 float"]) as board, Terminal(board) as terminal:
        stand(board, *MOSCOW)
        for number in (1, 2):
            board.press_button()
            assert f",stored,ok,P{number}*" in terminal.expect(",stored,")
            terminal.expect("$PRVGF"), terminal.expect("$PRVGF"), terminal.expect("$PRVGF")
        terminal.ask("point long 1000")
        assert terminal.ask("point other")[0] == "error"
        board.press_button()
        assert "error,cancelled" in terminal.expect(",stored,")


def test_a_gate_that_is_never_passed_ends_with_the_cause(tmp_path, monkeypatch):
    sources = firmware_sources()
    name = "rovergrid_firmware.measurement"
    sources[name] = sources[name].replace(b"_PATIENCE_MS = 30_000", b"_PATIENCE_MS = 1000")
    monkeypatch.setattr(flashing, "firmware_sources", lambda: sources)
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        stand(board, *MOSCOW, quality=5)
        with pytest.raises(
            BoardError, match="A not stored: fix quality 5 does not pass the gate fixed for 1 s"
        ):
            rover.measure_point("A")
        assert rover.points() == []


def test_download_recompute_and_erase(tmp_path, cli):
    def rows(text):
        return list(csv.DictReader(io.StringIO(text)))

    utm = table_for("EPSG:32637", antenna_height_m=9)
    utm.recipe.save(tmp_path / "utm.toml")
    with flashed_board(tmp_path) as board:
        stand(board, *MOSCOW, noise_m=0)
        taken = cli("points", "--port", board.port, "--take", "=A", "--epochs", 2, "--antenna-height", 1.5)
        board.play([nmea_sentence("GPDTM,P90,,0.0,N,0.0,E,0.0,W84")] * 3, RATE_HZ).wait()
        stand(board, *MOSCOW, noise_m=0)
        flash_points = board.folder / "rovergrid/points"
        with Rover(board.port) as rover:
            rover.set_antenna_height(2)
            rover.measure_point("pz", 2)
        flash(utm, board.port, commands=["antenna 1.5"])  # which forgets the DTM
        with Rover(board.port) as rover:
            by_board = rover.measure_point("utm", 2)
        flash_points.write_bytes(flash_points.read_bytes() + b"\n0badc0de 1,torn,2026-")

        done = cli("points", "--port", board.port)
        assert "1 of the board's 4 records are damaged" in done.stderr
        first, second, _ = rows(done.stdout)
        assert tuple(first) == POINT_COLUMNS and [first] == rows(taken.stdout)
        assert (first["name"], first["antenna_height_m"], second["frame"]) == ("'=A", "1.5000", "PZ-90.11")

        first, second, _ = rows(cli("points", "--port", board.port, "--recipe", tmp_path / "utm.toml").stdout)
        found = [float(first[axis]) for axis in ("northing", "easting", "height")]
        assert found == pytest.approx([by_board.northing, by_board.easting, by_board.height], abs=0.0005)
        assert (first["table_id"], first["zone"]) == ("", by_board.zone)
        assert float(first["height"]) - float(second["height"]) == pytest.approx(
            0.5 + 1, abs=0.3
        )  # PZ-90's 1 m

        output = tmp_path / "day.csv"
        cli("points", "--port", board.port, "--erase", "-o", output)
        assert not flash_points.exists()
        assert (
            "3 of its points are not on the board"
            in cli("points", "--port", board.port, "-o", output, status=2).stderr
        )
        assert len(rows(output.read_text())) == 3


def test_a_point_stored_after_the_download_is_not_erased(board):
    with Rover(board.port) as rover:
        count = len(rover.points())
        rover.measure_point("late", 1)
        with pytest.raises(InputError, match="nothing erased"):
            rover.erase_points()
        assert len(rover.points()) == count + 1


@pytest.mark.parametrize("kind", ["fat", "littlefs"])
def test_a_full_flash_is_reported_and_loses_nothing(tmp_path, kind):
    fill = (
        "import os\nwith open('filler', 'wb') as f:\n"
        " while os.statvfs('')[4] > 3: f.write(bytes(256)); f.flush()"
    )
    with board_on_image(tmp_path, kind, 256 * 1024) as board:
        flash(table_for(), board.port)
        board.play(walk(), 100)
        with open_repl(board.port) as repl:
            repl.run(fill)
        stored = []
        with Rover(board.port) as rover:
            with pytest.raises(InputError, match="not stored: the flash is full"):
                for number in range(200):
                    stored.append(rover.measure_point(f"N{number}", 1))
            assert stored and rover.points() == stored
            rover.erase_points()
            assert rover.measure_point("again", 1)


def test_a_board_of_format_1_is_still_read(tmp_path):
    with virtual_board(tmp_path) as board:
        shutil.copytree(Path(__file__).parents[2] / "data/formats/board-1", board.folder / "rovergrid")
        done = flash(table_for(), board.port)
        assert (done.antenna, done.board) == ("1.8500 m from the console", "Raspberry Pi Pico")
        with Rover(board.port) as rover:
            assert rover.command("output") == "console rovergrid status; uart pjk 9600"
            [point] = wait_until(rover.points)
    assert (point.name, point.antenna_height_m, point.epochs, point.zone) == ("Репер 1", 1.85, 5, "7")
    assert (point.lat_deg, point.lon_deg) == pytest.approx(MOSCOW, abs=1e-7)


def test_stored_codes_designs_and_edits_are_still_read(tmp_path):
    with virtual_board(tmp_path) as board:
        shutil.copytree(Path(__file__).parents[2] / "data/formats/board-1-edited", board.folder / "rovergrid")
        flash(table_for(), board.port)
        with Rover(board.port) as rover:
            points = {point.name: point for point in wait_until(rover.points)}
    assert " ".join(points) == "K1 K2 K3 K4 K5 K5-check K3-check Peg P9 corner"
    assert (points["K1"].code, points["corner"].flags) == ("CTRL", "spread")
    assert (points["K3-check"].design_easting, points["P9"].design_name) == (410655.478, "Kerb")


def test_a_script_takes_a_check_shot(tmp_path):
    with flashed_board(tmp_path, commands=["average 1"]) as board:
        stand(board, *MOSCOW, noise_m=0)
        with Rover(board.port) as rover:
            mark = rover.measure_point("A")
            assert rover.check_mark("A").flags is None
            shot = rover.check_mark("B", DesignPoint("B", mark.northing + 0.1, mark.easting, None))
    assert (shot.flags, shot.delta_northing) == ("off-design", pytest.approx(-0.1))


def test_names_count_on_repeats_are_told_and_one_point_can_be_renamed_or_deleted(tmp_path):
    with flashed_board(tmp_path, commands=["average 1"]) as board:
        stand(board, *MOSCOW, noise_m=0)
        with Terminal(board) as terminal:

            def take(typed):
                terminal.ask(typed)
                return terminal.expect(",stored,").split(",")[3].partition("*")[0]

            typed = ["point A09", "point", "check A10", "point", "point Peg^2C", "point code=x"]
            assert list(map(take, typed)) == ["A09", "A10", "A10-check", "A11", "Peg^2C", "P6"]
            stand(board, MOSCOW[0] + 3 / 111_340, MOSCOW[1], noise_m=0)
            take("point A10")
            assert any("another point is named A10: it lies 3.000 m away" in line for line in terminal.lines)
            assert "several points" in terminal.ask("delete A10")[1]
            assert "no such point" in terminal.ask("delete A10 1")[1]
            assert [terminal.ask(line)[0] for line in ("delete A10 2", "rename A10 B,1", "delete A09")] == [
                "ok"
            ] * 3
        board.reset()
        with Rover(board.port) as rover:
            assert [point.name for point in rover.points()] == ["A10-check", "A11", "Peg,", "P6", "B,1"]
            rover.erase_points()
        assert not list((board.folder / "rovergrid").glob("[pe][od]i*"))


def test_a_point_beyond_a_tolerance_is_flagged_in_every_output(tmp_path, command):
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        stand(board, *MOSCOW)
        assert rover.measure_point("good", 5, code="a/b").flags is None
        for text in ("tolerance sigma 0.003", "tolerance age 0.5", "antenna 18.5"):
            rover.command(text)
        board.play(walk(step_m=0.1), RATE_HZ)
        assert rover.measure_point("bad", 5).flags == "spread sigma age antenna"
        points = rover.points()
    with open(tmp_path / "p.csv", "w") as file:
        write_points(points, file)
    assert "flagged 1 of its" in command("export", tmp_path / "p.csv", "-o", tmp_path / "p.dxf").stderr
    assert [point.dxf.layer for point in ezdxf.readfile(tmp_path / "p.dxf").query("POINT")] == [
        "A_B",
        "POINTS_FLAGGED",
    ]
    assert "spread sigma" in command("export", tmp_path / "p.csv", "--format", "geojson").stdout
    assert command("convert", tmp_path / "p.csv", "--to", "utm").rows[1]["flags"] == points[1].flags
    (tmp_path / "c.csv").write_text("name,northing,easting\nbad,6181917,7413309\n")
    said = command("calibrate", tmp_path / "c.csv", "--measured", tmp_path / "p.csv", "--to", "sk42:7").stderr
    assert "flagged bad (spread sigma age antenna)" in said and "implausible at bad (18.5 m)" in said
