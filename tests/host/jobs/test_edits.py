"""Correcting stored points, and recomputing them. The receiver is simulated."""

import csv
import zipfile
from pathlib import Path

import pytest
from pyproj import Transformer
from pytest import approx

from rovergrid import InputError
from rovergrid.field import POINT_COLUMNS
from rovergrid.pointlists import DesignPoint
from rovergrid_firmware.store import seal
from tests.cores import table_for
from tests.host.jobs.crew import antenna_over, other_table, place_of, rows_of, true_place, utm_table

MM = 0.001


def stake(crew, name, *offset, miss=(0.004, 0, 0.003)):
    crew.stand(*(at + by for at, by in zip((*offset, 0, 0, 0), miss, strict=False)))
    with crew.rover() as rover:
        return rover.check_mark(name, DesignPoint(name, *true_place(*offset)))


def rewrite(path, row, **cells):
    rows = rows_of(path)
    rows[row] |= cells
    with open(path, "w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_a_wrong_pole_is_corrected_on_the_rover_and_all_follows(either_crew):
    crew = either_crew
    crew.take("100", 0, 0)
    for number in (101, 102, 103):
        crew.take(str(number), number, 0, flags=("--antenna-height", 1.8), pole_m=2.15)
    crew.stand(5, 5, pole_m=2.15)
    with crew.rover() as rover:
        assert rover.check_mark("peg", DesignPoint("peg", *true_place(5, 5))).flags == "off-design"
        rover.set_antenna_height(2)
    assert crew.check("102", 102, 0).flags == "off-design"  # with the right pole, on a wrong mark

    done = crew.run("points", "--edit", "101", "--through", "peg-check", "--antenna-height", "2,15")
    assert "Edited 4 points" in done.stderr
    assert [float(row["height"]) for row in done.rows] == approx([160] * 6, abs=MM)
    assert [row["edited"] for row in done.rows] == ["", *["antenna"] * 4, ""]
    assert [(row["flags"], float(row["delta_height"])) for row in done.rows[4:]] == [
        ("", approx(0, abs=MM))
    ] * 2

    points = crew.points(
        "--edit", "100", "--edit", "103", "--code", "Опора освещения", "--antenna-height", 18
    )
    assert [(row["code"], row["flags"]) for row in points.values()][::3] == [
        ("Опора освещения", "antenna")
    ] * 2
    row = crew.points("--edit", "100", "--code", "", "--antenna-height", 2)["100"]
    assert (row["code"], row["flags"], row["edited"], row["height"]) == ("", "", "", done.rows[0]["height"])


def test_a_height_in_feet_follows_a_pole_in_metres(crew):
    crew.flash(table_for("+proj=utm +zone=37 +datum=WGS84 +units=us-ft", geoid="none"))
    crew.take("A", 0, 0)
    row = crew.points("--edit", "A", "--antenna-height", 2)["A"]
    assert float(row["height"]) == approx(160 * 3937 / 1200, abs=MM)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("edit 1 9 code=X", "no such point is named 9"),
        ("edit 1 2 code=X", "several points are named 2"),
        ("edit 3 through=1 code=X", "1 comes before"),
        ("edit 1 through=2 code=X", "several points are named 2"),
        ("edit 1 3 name=X", "for one point"),
        ("edit serial=1,77 code=X", "not all of those"),
        ("edit 1 antenna=tall", "give metres"),
        ("edit 1", "usage"),
        ("edit code=X", "usage"),
    ],
)
def test_an_edit_that_is_unclear_changes_no_point(crew, command, cause):
    crew.stand()
    with crew.rover() as rover:
        before = [rover.measure_point(name) for name in "1223"]
        with pytest.raises(InputError, match=cause):
            rover.command(command)
        assert rover.points() == before


def test_any_number_of_points_can_be_edited(crew, caplog):
    crew.take("0", 0, 0)
    record = (crew.flash_folder / "points").read_bytes().strip()[9:].replace(b"1,0,", b"1,%d,", 1)
    (crew.flash_folder / "points").write_bytes(
        b"".join(b"\n" + seal(record % number) for number in range(700))
    )
    with crew.rover() as rover:
        assert rover.edit_points("50", through="649", antenna_height_m=2.5, note="я" * 100) == 600
        with pytest.raises(InputError, match="no such point is named 700"):  # after much of it is written
            rover.edit_points("0", through="700", code="never")
        rover.edit_points("600", "1", code="X")
        rover.delete_point("96")
        rover.rename_point("97", "101")
        points = rover.points()
    assert "another point is named 101" in caplog.text
    assert [point.name for point in points] == [str(101 if n == 97 else n) for n in range(700) if n != 96]
    assert [point.height for point in points] == approx([160] * 50 + [159.5] * 599 + [160] * 50, abs=MM)
    assert [(point.name, point.code, bool(point.note)) for point in points if point.code] == [
        ("1", "X", False),
        ("600", "X", True),
    ]


def test_a_damaged_edit_is_said(crew):
    crew.take("A", 0, 0)
    crew.run("points", "--edit", "A", "--antenna-height", 2.5)
    path = crew.flash_folder / "edits"
    path.write_bytes(path.read_bytes().replace(b"2.5", b"2.6"))
    done = crew.run("points")
    assert "an edit is damaged" in done.stderr and done.rows[0]["antenna_height_m"] == "2.0000"


def test_recomputing_and_erasing_loses_nothing(either_crew):
    crew = either_crew
    stake(crew, "peg", 10, 0)
    utm_table().recipe.save("site.toml")
    path = crew.flash_folder / "points"
    path.write_bytes(stored := path.read_bytes() + b"\n0badc0de 1,torn,2026-")
    [before] = crew.run("points").rows
    assert (
        "Wrote final.zip" in crew.run("points", "--recipe", "site.toml", "-o", "final.csv", "--erase").stderr
    )
    [row] = rows_of("final.csv")
    assert tuple(row) == POINT_COLUMNS and not crew.points()
    assert {name for name in row if bool(row[name]) != bool(before[name])} == {"table_id"}
    assert place_of(row, "design_") == true_place(10, 0)
    assert place_of(row, "delta_") == approx([0.004, 0, 0.003], abs=0.0005)
    with zipfile.ZipFile("final.zip") as archive:
        assert archive.read("rover/points") == stored


def test_a_pole_that_is_edited_in_the_csv_is_recomputed_and_never_exported_stale(crew, command):
    stake(crew, "peg", 10, 0)
    crew.run("points", "-o", "p.csv")
    utm_table().recipe.save("site.toml")
    rewrite("p.csv", 0, antenna_height_m="2.5", remark="mine")
    for output in ("p.dxf", "p.html"):
        said = command("export", "p.csv", "--table", "utm.rgt", "-o", output, status=2).stderr
        assert "line 2: the recipe puts this point's height 0.500 m" in said and not Path(output).exists()

    rewrite("p.csv", 0, design_northing="6,179,010.0000")
    command("convert", "p.csv", "--recipe", "site.toml", "-o", "q.csv")
    [before], [row] = rows_of("p.csv"), rows_of("q.csv")
    assert set(row) == set(before) and list(row)[:4] == ["name", "northing", "easting", "height"]
    assert (float(row["delta_height"]), row["flags"]) == (approx(-0.497, abs=0.0005), "off-design")
    assert all(row[name] == before[name] for name in ("lat_deg", "ellipsoidal_height_m", "frame", "remark"))
    command("export", "q.csv", "--table", "utm.rgt", "-o", "q.html")
    assert command("convert", "q.csv", "--recipe", "site.toml").rows == [row]


def test_recomputing_two_tables_says_how_far_each_moves_and_which_measured(crew):
    crew.take("old", 0, 0)
    crew.flash(other_table())
    crew.take("new", 0, 0)
    other_table().recipe.save("second.toml")
    done = crew.run("points", "--recipe", "second.toml")
    assert f"1 point of table {utm_table().table_id}: moved by up to 1.500 m across" in done.stderr
    assert f"1 point of table {other_table().table_id}: moved by up to 0.000 m" in done.stderr
    assert [row["measured_table_id"] for row in done.rows] == [utm_table().table_id, other_table().table_id]


def test_a_design_goes_with_its_point_into_another_grid(crew, command):
    stake(crew, "peg", 10, 0, miss=(0.5, 0, 0.003))
    grid = "+proj=tmerc +lon_0=30 +datum=WGS84 +units=ft"
    done = crew.run("points", "--to", grid, "--geoid", "none")
    assert done.rows[0]["design_northing"] == done.rows[0]["delta_northing"] == ""
    assert "1 designs are left blank" in done.stderr

    crew.take("other", 0, 200)
    crew.run("points", "-o", "p.csv")
    easting, northing = Transformer.from_crs(4326, grid).transform(*antenna_over(10, 0)[:2])
    for row in (
        crew.points("--to", grid, "--geoid", "none")["peg-check"],
        command("convert", "p.csv", "--to", grid, "--geoid", "none").rows[0],
    ):
        assert place_of(row, "design_") == approx([northing, easting, 160 / 0.3048], abs=0.002)
        assert float(row["delta_height"]) == approx(0.003 / 0.3048, abs=MM) and row["flags"] == "off-design"


def test_a_station_and_offset_follow_a_calibration(crew):
    crew.stand(30, 0.02)
    with crew.rover() as rover:
        rover.command("point L design={},{},,30,0,kerb".format(*true_place(30, 0)))
        rover.command("info")
        [point] = next(filter(None, iter(rover.points, None)))
    assert (point.line_station, point.line_offset) == approx((30, 0.02), abs=MM)
    crew.flash(other_table(), "--job", "first")
    other_table().recipe.save("other.toml")
    for row in (crew.points("--current")["L"], crew.points("--recipe", "other.toml")["L"]):
        assert (float(row["line_station"]), float(row["line_offset"])) == approx((30, 1.52), abs=MM)


def test_a_download_is_checked_before_anything_is_changed(crew):
    for name in "BCD":
        crew.take(name, 0, 0)
    crew.run("points", "-o", "e.csv")
    kept = Path("e.csv").read_bytes()
    assert "only the new point" in crew.run("points", "--take", "N", "-o", "e.csv", status=2).stderr
    assert "is kept" in crew.run("points", "--delete", "B", "-o", "e.csv", status=2).stderr
    assert "cannot write" in crew.run("points", "--delete", "B", "-o", "no/such.csv", status=2).stderr
    crew.run("points", "--delete", "B", "--to", "no such system", status=2)
    assert list(crew.points()) == list("BCD") and Path("e.csv").read_bytes() == kept
    for name in "NM":
        crew.run("points", "--take", name, "-o", "last.csv")
    assert "Deleted N" in crew.run("points", "--delete", "N", "-o", "e.csv").stderr
    assert [row["name"] for row in rows_of("e.csv")] == list("BCDM")
