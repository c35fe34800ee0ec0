"""Several sites on one rover. The receiver is simulated."""

import json
import shutil
import zipfile
from pathlib import Path

import ezdxf
import pytest
from pytest import approx

from rovergrid import BoardError, InputError, Recipe, Rover, TableFile, compile_table
from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.link import flash
from tests.cores import table_for
from tests.host.jobs.crew import other_table, place_of, rows_of, true_place, utm_table, write_marks
from tests.virtual import RATE_HZ, Terminal, needs_virtual_board, virtual_board

FORMATS = Path(__file__).parents[2] / "data/formats"
MM = 0.001


def listed(crew):
    listing = json.loads(crew.run("jobs", "--json").stdout)
    assert listing["free_bytes"] > 0
    return listing["present"], {job["name"]: job["points"] for job in listing["jobs"]}


def test_two_sites_with_the_same_marks_are_two_jobs(either_crew, tmp_path):
    crew = either_crew
    crew.flash(utm_table(), "--job", "Школа 5")
    crew.take("Рп4", 0, 0)
    said = crew.flash(
        other_table(), "--job", "Road", "--design", write_marks(tmp_path / "d.csv", Рп4=(3500, 1.5))
    )
    assert "Job       Road, with 0 points" in said and "another table" not in said
    crew.take("Рп4", 3500, 0)
    with crew.rover() as rover:
        rover.command("tolerance check 0.5")
        rover.command("codes KERB Опора")
    assert crew.check("Рп4", 3500.2, 0).flags is None  # on the design, within this job's tolerance
    assert listed(crew) == ("Road", {"Road": 2, "Школа 5": 1})
    assert place_of(crew.points()["Рп4"]) == approx(true_place(3500, 1.5), abs=MM)
    assert place_of(crew.points("--job", "школа 5")["Рп4"]) == approx(true_place(), abs=MM)
    crew.run("calibrate", tmp_path / "d.csv", "--from-rover", "-o", "road.toml")
    fit = Recipe.load("road.toml").calibration["horizontal"]
    assert fit["origin"] == approx(true_place(3500, 1.5)[:2], abs=MM)

    assert "Working in Школа 5; antenna 2.0000 m" in crew.run("jobs", "--use", "Школа 5").stderr
    shot = crew.check("Рп4", 0.2, 0)
    assert (shot.flags, shot.table_id, shot.delta_northing) == (
        "off-design",
        utm_table().table_id,
        approx(0.2, abs=MM),
    )
    with crew.rover() as rover:
        assert rover.command("codes") == "none"
        rover.command("job Road^202 new Road")
        assert (rover.command("codes"), rover.status().table_id) == ("KERB Опора", other_table().table_id)
        assert "check 0.5000" in rover.command("tolerance") and rover.points() == []
        for command, cause in (("job ROAD new", "already"), ("job Roda", "no job is named Roda")):
            with pytest.raises(InputError, match=cause):
                rover.command(command)
        rover.command("point long 9999")
        with pytest.raises(InputError, match="a point is being measured"):
            rover.use_job("Road")
        rover.command("cancel")
    assert "there is Road 2, Школа 5, Road" in crew.run("points", "--job", "x", status=2).stderr


@needs_virtual_board
def test_a_switch_at_the_console_keeps_the_datum_and_the_pole_and_outlives_a_restart(tmp_path):
    with virtual_board(tmp_path) as board:
        flash(other_table(), board.port, job="B")
        flash(utm_table(), board.port, job="A", commands=["antenna 2.15", "output rovergrid status text"])
        gga = "GNGGA,0101%02d.00,5545.0,N,03737.0,E,4,12,0.8,150.0,M,14.0,M,,"
        epochs = [nmea_sentence(gga % (second % 60)) for second in range(3000)]
        with Terminal(board) as terminal:
            board.play(
                [nmea_sentence("GPDTM,P90,,0.0,N,0.0,E,0.0,W84") + epochs[0]] * 5 + epochs[1:], RATE_HZ
            )
            before = terminal.expect("PZ-90.11").split(",")
            assert terminal.ask("job b") == ("ok", "working in B; antenna 2.1500 m; no base shift")
            after = terminal.expect("$PRVGF").split(",")
            assert (after[18], after[17], float(after[9]) - float(before[9])) == (
                "PZ-90.11",
                "2.1500",
                approx(1.5, abs=MM),
            )
            assert f"E {float(after[9]):.2f}"[:-1] in terminal.expect("  N ")
            assert terminal.ask("jobs")[1].startswith("working in B; ")
            assert [line.split(",")[3][0] for line in terminal.lines if ",listed," in line] == ["B", "A"]
        board.reset()
        with Rover(board.port) as rover:
            assert (rover.status().table_id, rover.status().antenna_height_m) == (
                other_table().table_id,
                2.15,
            )
            fixes = rover.fixes()
            next(fixes)
            rover.command("job A")
            with pytest.raises(BoardError, match="has changed to table"):  # and none is taken for B's
                assert all(abs(fix.easting - float(after[9])) < 1.4 for fix in fixes)


def test_a_calibration_in_mid_job_takes_the_mornings_points_along(either_crew, tmp_path, command):
    crew, marks = either_crew, {"K1": (0, 0), "K2": (400, 0), "K3": (0, 400)}
    crew.flash(utm_table(), "--job", "site", "--design", write_marks(tmp_path / "d.csv", peg=(100, 100)))
    for name, offset in marks.items():
        crew.take(name, *offset)
    crew.check("K1", 0.01, 0), crew.check("peg", 100, 100)
    catalogue = write_marks(
        tmp_path / "c.csv", **{name: (north + 0.6, east - 0.8, -14) for name, (north, east) in marks.items()}
    )
    crew.run("calibrate", catalogue, "--from-rover", "-o", "site.toml")
    site = compile_table(Recipe.load("site.toml"))
    assert site.recipe.antenna_height_m == 2
    assert "5 points into this table, by up to 1.000 m across and 14.000 in height" in crew.flash(
        site, "--job", "site"
    )
    crew.take("new", 50, 50)
    assert crew.check("K2", 400, 0).flags is None

    assert place_of(crew.points()["K2"]) == approx(true_place(400, 0), abs=MM)
    crew.run("points", "--current", "-o", "all.csv")
    current = {row["name"]: row for row in rows_of("all.csv")}
    assert place_of(current["K2"]) == approx(true_place(400.6, -0.8, -14), abs=MM)
    assert {row["table_id"] for row in current.values()} == {site.table_id}
    assert (current["K2"]["measured_table_id"], current["K2"]["height_kind"]) == (
        utm_table().table_id,
        "normal",
    )
    assert place_of(current["K1-check"], "delta_") == approx([0.01, 0, 0], abs=MM)  # its mark has moved too
    assert place_of(current["peg-check"], "delta_")[:2] == approx([0.6, -0.8], abs=MM)
    assert (current["K1-check"]["flags"], current["peg-check"]["flags"]) == ("", "off-design")
    for name, row in crew.points("--recipe", "site.toml").items():  # the reference agrees with the rover
        assert (
            place_of(row) == approx(place_of(current[name]), abs=0.0005)
            and row["flags"] == current[name]["flags"]
        )
        if row["design_name"]:
            assert place_of(row, "delta_") == approx(place_of(current[name], "delta_"), abs=0.0005)
    command("export", "all.csv", "--table", "flashed.rgt", "-o", "all.dxf")
    assert len(ezdxf.readfile("all.dxf").query("POINT")) == 7


def test_points_stay_in_their_table_unless_they_are_asked_to_move(either_crew):
    crew = either_crew
    crew.take("old", 0, 0)
    assert "1 stored point belongs to another table" in crew.flash(other_table())
    crew.take("new", 0, 0)
    done = crew.run("points", "--current")
    assert [float(row["easting"]) - true_place()[1] for row in done.rows] == approx([0, 1.5], abs=MM)
    assert "Keep two sites in separate jobs" in done.stderr
    with pytest.raises(InputError, match="not in this table's grid"):
        crew.check("old", 0, 0)

    third = table_for("EPSG:32637", geoid="none", antenna_height_m=1)
    said = crew.flash(third, "--job", "first")
    assert "1 point into this table, by up to 1.500 m" in said and "1 stored point belongs" in said
    assert "2 points into this table" in crew.flash(third, "--job", "first", "--adopt")
    assert {row["table_id"] for row in crew.points("--current").values()} == {third.table_id}


def test_a_job_goes_whole_to_its_zip_and_on_to_another_rover(either_crew, tmp_path, command):
    crew = either_crew
    crew.flash(other_table(), "--job", "A", "--design", write_marks(tmp_path / "d.csv", peg=(10, 0)))
    for name in ("kept", "gone"):
        crew.take(name, 0, 0)
    crew.flash(utm_table(), "--job", "A")
    crew.run("points", "--edit", "kept", "--antenna-height", 2.5, "--note", "=1+1, юг")
    crew.run("points", "--delete", "gone")
    points_file = crew.flash_folder / "job-2/points"
    points_file.write_bytes(points_file.read_bytes() + b"\n0badc0de 1,torn,\xff")

    assert "is the present job" in crew.run("jobs", "--remove", "A", "-o", "a.zip", status=2).stderr
    assert "not downloaded" in crew.run("jobs", "--new", "B", "--remove", "A", status=2).stderr
    assert "1 of its records are damaged" in crew.run("jobs", "--download", "A", "-o", "a.zip").stderr
    with zipfile.ZipFile("a.zip") as archive:
        assert archive.read("rover/points") == points_file.read_bytes()
        archive.extractall("a")
    assert [row["name"] for row in rows_of("a/observations.csv")] == ["kept", "gone"]
    assert {("kept", "antenna_height_m", "2.0000", "2.5000"), ("gone", "name", "gone", "")} <= {
        (row["observed_name"], row["column"], row["before"], row["after"]) for row in rows_of("a/edits.csv")
    }
    assert place_of(rows_of("a/design.csv")[0]) == true_place(10, 0)
    [again] = command("convert", "a/points.csv", "--recipe", "a/recipe.toml").rows
    assert place_of(again) == approx(true_place(0, 0, -0.5), abs=MM) and again["note"] == "'=1+1, юг"

    crew.take("later", 0, 0)
    assert "not downloaded" in crew.run("jobs", "--new", "B", "--remove", "A", status=2).stderr
    crew.run("jobs", "--download", "A", "-o", "a.zip", "--new", "B")
    with crew.rover() as rover, pytest.raises(InputError, match="not downloaded"):
        rover.command("job A remove")
    before = crew.points("--job", "A", "--current")
    assert "Removed A" in crew.run("jobs", "--remove", "A").stderr
    assert listed(crew) == ("B", {"B": 0}) and not points_file.parent.exists()
    assert "is kept" in crew.run("jobs", "--download", "B", "-o", "a.zip", status=2).stderr

    crew.run("jobs", "--upload", "a.zip")
    assert crew.points("--current") == before and crew.check("peg", 10, 0).flags is None
    assert "already" in crew.run("jobs", "--upload", "a.zip", status=2).stderr
    crew.run("jobs", "--upload", "a.zip", "--as", "A2")
    assert listed(crew) == ("A2", {"A2": 3, "A": 4, "B": 0})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda members: members.pop("job.json"), "not a job"),
        (lambda members: members.update({"rover/points": b""}), "rover/points is not as it was downloaded"),
        (
            lambda members: members.update(
                {"job.json": members["job.json"].replace(b'"format": 1', b'"format": 3')}
            ),
            "upgrade",
        ),
        (
            lambda members: members.update({"job.json": members["job.json"].replace(b"KERB", b"K*B")}),
            "damaged",
        ),
    ],
)
def test_a_spoilt_zip_is_refused(crew, spoil, cause):
    with zipfile.ZipFile(FORMATS / "job-1.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    spoil(members)
    with zipfile.ZipFile("spoilt.zip", "w") as archive:
        for name, data in members.items():
            archive.writestr(f"unpacked/{name}", data)
    assert cause in crew.run("jobs", "--upload", "spoilt.zip", status=2).stderr
    assert listed(crew) == ("first", {"first": 0})


@pytest.mark.parametrize(("release", "names"), [("board-1", 1), ("board-1-edited", 10)])
def test_the_points_of_a_release_are_the_first_job(crew, release, names):
    shutil.copytree(FORMATS / release, crew.flash_folder, dirs_exist_ok=True)
    before = crew.points()
    crew.flash(other_table(), "--job", "next")
    assert listed(crew) == ("next", {"next": 0, "first": names}) and crew.points("--job", "first") == before
    name = list(before)[-1]
    after = crew.points(
        "--job", "first", "--edit", name, "--antenna-height", float(before[name]["antenna_height_m"]) + 1
    )
    assert float(after[name]["height"]) == approx(float(before[name]["height"]) - 1) and list(after) == list(
        before
    )
    crew.run("jobs", "--remove", "first", "-o", "first.zip")
    assert listed(crew) == ("next", {"next": 0})


@pytest.mark.parametrize("way", ["folder", "zip"])
def test_a_job_of_format_1_is_still_read(crew, way):
    if way == "zip":
        crew.run("jobs", "--upload", FORMATS / "job-1.zip")
    else:
        shutil.copytree(FORMATS / "board-1-jobs", crew.flash_folder, dirs_exist_ok=True)
    [job] = [job for job in json.loads(crew.run("jobs", "--json").stdout)["jobs"] if job["is_present"]]
    assert (job["name"], job["codes"], job["tolerances"]["check"]) == ("Школа 5", ["KERB"], 0.05)
    points = crew.points("--current")
    assert list(points) == ["K1", "101"] and points["101"]["code"] == "KERB"
    assert place_of(points["K1"]) == approx(true_place(), abs=MM)
    assert place_of(points["101"]) == approx(true_place(20, 0, -0.15), abs=MM)
    assert crew.check("peg", 11, 2, 3).flags is None  # with the job's base shift


def test_a_job_whose_record_is_damaged_is_named_and_can_be_downloaded(crew):
    crew.run("jobs", "--new", "A")
    crew.take("1", 0, 0)
    for copy in ("job0", "job1"):
        (crew.flash_folder / "job-2" / copy).write_bytes(b"rot")
    done = crew.run("jobs", "--download", "job-2", "-o", "saved.zip")
    assert "the record of job job-2 is damaged" in done.stderr and "with 1 point" in done.stderr


def test_a_job_whose_table_is_damaged_is_not_entered(crew):
    crew.flash(other_table(), "--job", "A")
    crew.flash(utm_table(), "--job", "B")
    path = crew.flash_folder / f"{other_table().table_id}.rgt"
    path.write_bytes(path.read_bytes().replace(b"tmerc", b"tmerk"))
    assert "table is damaged" in crew.run("jobs", "--use", "A", status=2).stderr
    assert listed(crew)[0] == "B"


@needs_virtual_board
def test_a_board_with_no_room_for_jobs_says_so_and_still_loses_nothing(tmp_path, command, own_cache):
    with virtual_board(tmp_path, board="pyboard") as board:
        shutil.copytree(FORMATS / "board-1-edited", board.folder / "rovergrid")
        with pytest.raises(InputError, match="no room for jobs"):
            flash(utm_table(), board.port, job="A")
        assert flash(utm_table(), board.port).job.of_other_tables == 10
        assert "for lack of room" in command("jobs", "--port", board.port, status=2).stderr
        stored = (board.folder / "rovergrid/points").read_bytes()
        command("points", "--port", board.port, "--rename", "K1", "K0", "-o", tmp_path / "p.csv", "--erase")
        assert (
            rows_of(tmp_path / "p.csv")[0]["name"] == "K0"
            and not command("points", "--port", board.port).rows
        )
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        assert archive.read("rover/points") == stored
        assert TableFile.from_bytes(archive.read(f"tables/{utm_table().table_id}.rgt"))


def test_erasing_spares_another_job_with_as_many_points(crew):
    crew.stand()
    with crew.rover() as rover:
        rover.measure_point("A")
        rover.use_job("Road", is_new=True)
        rover.measure_point("B")
        rover.points()
        rover.command("job first")
        with pytest.raises(InputError, match="nothing erased"):
            rover.erase_points()
        assert [point.name for point in rover.points()] == ["A"]


def test_erasing_goes_by_the_points_read_whoever_has_changed_them(crew):
    """The commands stand for a phone's, of which the script knows nothing."""
    crew.stand()
    with crew.rover() as rover:
        rover.measure_point("A")
        rover.measure_point("B")
        rover.points()
        rover.command("delete A")
        rover.measure_point("A")
        with pytest.raises(InputError, match="nothing erased: the download lacks 1 of the 2 points"):
            rover.erase_points()
        assert [point.name for point in rover.points(current=True)] == ["B", "A"]
        rover.command("delete B")
        rover.erase_points()
        assert rover.points() == []


def test_erasing_spares_a_point_that_took_the_place_of_a_deleted_one(crew):
    crew.stand()
    with crew.rover() as rover:
        rover.measure_point("A")
        rover.points()
        rover.edit_points("A", name="")
        rover.measure_point("B")
        with pytest.raises(InputError, match="nothing erased"):
            rover.erase_points()
        assert [point.name for point in rover.points()] == ["B"]
