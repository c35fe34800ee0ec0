"""What a script may hand to the Python API, and what it gets. The receiver is simulated."""

import gzip
import io
import logging
import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import rovergrid
from rovergrid import InputError, Recipe, Rover, field, heights, pointlists, survey, systems
from rovergrid.errors import BoardError
from rovergrid.fixes import FIX_COLUMNS
from rovergrid.fixes.simulated import nmea_position
from tests.cores import gga, stream
from tests.host.heights import surfaces
from tests.host.jobs.crew import open_crew, true_place, utm_table, write_marks
from tests.virtual import MOSCOW, RATE_HZ, needs_virtual_board, virtual_board, walk

WALK = b"".join(rovergrid.simulated_walk(*MOSCOW, 5))


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    utm_table().save("site.rgt")
    utm_table().recipe.save("site.toml")
    (tmp_path / "walk.log").write_bytes(WALK)
    write_marks(tmp_path / "square.csv", A=(0, 0, 0), B=(10, 0, 0), C=(10, 20, 0), D=(0, 20, 0))
    return tmp_path


@pytest.fixture
def crew(site, command):
    with open_crew(site, command, has_board=False) as it:
        yield it


def test_no_epoch_is_lost_while_a_point_is_measured_inside_the_loop(crew, caplog):
    crew.stand()
    times_ms = []
    with crew.rover() as rover:
        for fix in rover.fixes(60):
            times_ms.append(round(1000 * (60 * int(fix.utc[3:5]) + float(fix.utc[6:]))))
            if len(times_ms) == 5:
                assert rover.measure_point("A", epochs=20).epochs == 20
                assert [point.name for point in rover.points()] == ["A"]
    assert set(np.diff(times_ms)) == {1000 // RATE_HZ} and fix.sigma_north_m == 0
    assert "gap" not in caplog.text


def test_fixes_that_do_not_arrive_are_warned_of(crew, caplog):
    crew.stand()
    with crew.rover() as rover:
        fixes = rover.fixes()
        next(fixes), rover.status()
        read = rover.connection.link.read
        rover.connection.link.read = lambda count: read(count).replace(b"$PRVGF", b"$XXXXX", 1)
        rover.measure_point("A", epochs=5)
        rover.connection.link.read = read
        while "did not arrive; the stream has a gap" not in caplog.text:
            next(fixes)


def test_a_wait_for_a_fix_can_be_limited(crew):
    crew.receiver.play(walk(quality=0), RATE_HZ)
    with crew.rover() as rover, pytest.raises(BoardError, match=r"no fix for 0\.3 s"):
        list(rover.fixes(1, timeout_s=0.3))


def test_jobs_edits_the_shift_and_the_track(crew, site):
    crew.stand(1, 2)
    with crew.rover() as rover:
        rover.use_job("Yard", is_new=True)
        rover.start_track(0.05)
        rover.measure_point("A", code="PEG")
        assert rover.edit_points("A", antenna_height_m=2.5) == 1
        assert "northing -1.000" in rover.shift_on("M", pointlists.DesignPoint("M", *true_place()))
        next(rover.fixes()), rover.end_shift(), rover.stop_track()
        rover.save_job("yard.zip")
        assert [(job.name, job.points, job.base_shift) for job in rover.jobs().jobs][0] == ("Yard", 1, None)
        assert rover.points()[0].height == pytest.approx(true_place()[2] - 0.5, abs=0.0005)
        eastings = {round(fix.easting, 2) for fix in rover.track()}
        with pytest.raises(InputError, match=utm_table().table_id):
            list(rover.track(table_id="another"))
    assert eastings == {true_place(0, 2)[1], true_place()[1]} and (site / "yard.zip").stat().st_size


def test_a_path_serves_for_a_recipe_or_a_table(site, micropython):
    recipe, table = utm_table().recipe, utm_table()
    assert rovergrid.compile_table(site / "site.toml").table_id == table.table_id
    assert rovergrid.Reference("site.toml").recipe == recipe == Recipe.load("site.toml")
    assert list(rovergrid.convert_recording("walk.log", "site.toml"))[4].utc == "10:15:00.800"
    assert len(list(rovergrid.replay_recording("walk.log", "site.rgt"))) == 5
    assert rovergrid.check_recording("walk.log", site / "site.rgt").passed
    assert rovergrid.Comparison("site.toml").result().compared == 0
    assert (
        field.recompute_points([], "site.toml") == [] and heights.load_height_model("site.toml", None) is None
    )
    assert len(pointlists.read_design_points("square.csv", recipe="site.toml")) == 4
    assert survey.export_points("square.csv", "out.geojson", "site.toml") == 4
    assert survey.Distances("site.toml").system.unit_m == 1
    assert systems.Conversion("site.toml")
    (site / "one.csv").write_text(f"name,lat,lon\nP,{MOSCOW[0]:.9f},{MOSCOW[1]:.9f}\n")
    pointlists.convert_point_list("one.csv", "site.toml", written := io.StringIO(), angles="deg")
    assert f"{Transformer.from_crs(4326, 32637).transform(*MOSCOW)[0]:.3f}"[:-1] in written.getvalue()
    for given, complaint in (("site.rgt", "that is a table"), (table, "a TableFile is no recipe")):
        with pytest.raises(InputError, match=complaint):
            rovergrid.Reference(given)
    with pytest.raises(InputError, match="a Recipe is no table"):
        rovergrid.flash(recipe)


@needs_virtual_board
def test_flash_and_the_boards_check_take_paths_and_an_open_file(site):
    with virtual_board(site) as board:
        assert rovergrid.flash("site.rgt", board.port, job="J", design="square.csv").job.name == "J"
        with Rover(board.port) as rover:
            assert rover.jobs().present.has_design
        assert rovergrid.check_board(board.port, io.BytesIO(WALK), "site.rgt").compared == 5


def test_an_open_binary_file_serves_for_a_recording(site, micropython):
    expected = list(rovergrid.convert_recording("walk.log", "site.toml"))
    reader, writer = os.pipe()
    threading.Thread(target=lambda: (os.write(writer, WALK), os.close(writer))).start()
    with open("walk.log", "rb") as file, open(reader, "rb") as pipe:
        for source in (file, pipe, io.BytesIO(gzip.compress(WALK))):
            assert list(rovergrid.convert_recording(source, "site.toml")) == expected and not source.closed
    assert len(list(rovergrid.replay_recording(io.BytesIO(WALK), "site.rgt"))) == 5
    assert rovergrid.check_recording(io.BytesIO(WALK), "site.rgt").compared == 5
    refusals = {
        io.StringIO("$GP"): "mode 'rb'",
        WALK: "io.BytesIO",
        io.BytesIO(): "the stream: no fixes",
        file: "closed",
    }
    for source, complaint in refusals.items():
        with pytest.raises(InputError, match=complaint):
            list(rovergrid.convert_recording(source, "site.toml"))


def test_an_open_file_is_read_twice_for_a_height_model_with_no_area(site):
    model = surfaces.written(site, next(name for name in surfaces.WRITERS if name.endswith(".gtx")))
    recipe = Recipe(to="utm", geoid=str(model), geoid_kind="geoid", geoid_frame="WGS84")
    assert len(list(rovergrid.convert_recording(io.BytesIO(WALK), recipe))) == 5


def test_a_recording_as_columns_makes_a_data_frame(site):
    odd = stream("GNZDA,235959.00,31,12,2016,,", f"GNGGA,235960.25,{nmea_position(*MOSCOW)},1,,,,,,,,")
    columns = rovergrid.read_recording(io.BytesIO(gga(*MOSCOW) + WALK + odd), "site.toml")
    frame = pd.DataFrame(columns)
    assert list(frame) == [*FIX_COLUMNS, "time"] and all(
        type(each) is np.ndarray for each in columns.values()
    )
    easting, northing = Transformer.from_crs(4326, 32637).transform(frame.lat_deg, frame.lon_deg)
    assert np.allclose([frame.easting, frame.northing], [easting, northing], atol=1e-6, rtol=0)
    assert frame.time.isna().tolist() == [True] + 6 * [False]
    assert frame.time[[2, 6]].tolist() == [
        pd.Timestamp("2026-03-25 10:15:00.2"),
        pd.Timestamp("2017-01-01 00:00:00.25"),
    ]
    assert frame.status.tolist() == 6 * ["ok"] + ["no-height"] and frame.quality.dtype == np.int64
    assert frame.height.isna().sum() == frame.satellites.isna().sum() == 1 and frame.date[0] == ""


def test_the_area_of_an_outline(site):
    plain, placed = (
        survey.measure_area("square.csv"),
        survey.measure_area("square.csv", "site.toml", height=0),
    )
    assert (plain["area"], plain["perimeter"], plain["ellipsoid_area"]) == (200, 60, None)
    scale = 0.9996 * (1 + (87_000 / 6_385_000) ** 2 / 2)  # of UTM, 87 km from its meridian
    assert placed["ellipsoid_area"] == pytest.approx(200 / scale**2, abs=0.001)


def test_a_host_script_runs_beside_the_library_for_a_board(site, command):
    command("library", "-o", ".")
    script = "from rovergrid import compile_table; print(compile_table('site.toml').table_id)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (utm_table().table_id, "")


def test_our_own_files_are_read_with_few_words(crew, caplog):
    crew.take("A", 0, 0)
    crew.run("points", "-o", "points.csv")
    crew.run("log", "-o", "log.csv", "--count", 1)
    with caplog.at_level(logging.INFO, "rovergrid"):
        for name in ("points.csv", "log.csv"):
            survey.export_points(name, "out.geojson", "site.toml")
    assert [text for text in caplog.messages if ": read" in text] == [
        "points.csv: read as a rover's points",
        "log.csv: read as a rover's log",
    ]


@pytest.mark.parametrize(("name", "own"), [("points", "--take"), ("export", "--lines")])
def test_help_has_a_commands_own_options_before_the_shared_ones(command, name, own):
    first, _, shared = command(name, "--help").stdout.partition("Options:")[2].partition("\n\n")
    assert own in first and "--geoid" not in first and "--download" not in first
    assert "--geoid" in shared.partition("The recipe")[2]


def test_a_key_that_is_typed_as_an_argument_is_not_repeated(command):
    assert "secret" not in command("wifi", "--join", "home", "secret", status=2).output
