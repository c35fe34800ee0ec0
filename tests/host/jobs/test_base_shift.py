"""A base that was set up anew. The receiver is simulated, and its error is added to the pole's place."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Transformer
from pytest import approx

from rovergrid import BoardError, check_board
from rovergrid.fixes.fix import SHIFT_STEPS
from rovergrid.fixes.results import read_results
from rovergrid_core.base_shift import shift_base
from tests.cores import converter_for, gga, lines_from, table_for
from tests.host.jobs.crew import other_table, place_of, rows_of, true_place, utm_table, write_marks
from tests.host.web.sockets import ask
from tests.virtual import running, wait_until

FORMATS = Path(__file__).parents[2] / "data/formats"
ERROR = (1.2, -2.3, 3.4)
MM = 0.001


def off(north=0, east=0, up=0, error=ERROR):
    return [at + by for at, by in zip((north, east, up), error, strict=True)]


def test_the_shift_holds_from_one_mark_until_the_next_in_every_output(either_crew, tmp_path, command):
    crew = either_crew
    crew.take("K1", 0, 0)
    crew.stand(*off())
    said = crew.run("points", "--shift-on", "K1").stderr
    assert "northing -1.200 easting 2.300 height -3.400 m on K1 2026-" in said
    assert place_of(crew.take("A", *off(100, 100))) == approx(true_place(100, 100), abs=MM)
    assert "Base shift in first: northing -1.200" in crew.run("jobs").stdout

    crew.run("log", "-o", "day.csv", "--count", 5)
    logged = rows_of("day.csv")
    utm_table().recipe.save("utm.toml")
    for rows in (
        logged,
        command("replay", "day.nmea", "--table", "utm.rgt").rows,
        command("convert", "day.nmea", "--recipe", "utm.toml").rows,
        command("convert", "day.csv", "--recipe", "utm.toml").rows,
    ):
        assert [place_of(row) for row in rows[:5]] == [approx(true_place(100, 100), abs=MM)] * 5
    assert (logged[0]["shift_h_m"], logged[0]["ellipsoidal_height_m"]) == ("-3.4000", "165.4000")
    assert "PASS" in command("check", "day.nmea", "--table", "utm.rgt").stdout
    if crew.board:
        assert (
            check_board(crew.board.port, "day.nmea").passed and check_board(crew.board.port, count=3).passed
        )

    crew.stand(*off(100, 100, error=(-4, 0, 0)))
    crew.run("points", "--shift-on", "A")  # a mark that was itself measured with a shift
    crew.take("B", *off(0, 50, error=(-4, 0, 0)))
    crew.run("points", "--shift-off")
    crew.take("C", 7, 7)
    crew.run("points", "-o", "p.csv")
    expected = [approx(true_place(*offset), abs=MM) for offset in ((0, 0), (100, 100), (0, 50), (7, 7))]
    command("convert", "p.csv", "--to", "WGS84", "--geoid", "none", "-o", "marks.csv")
    for rows in (
        rows_of("p.csv"),
        crew.run("points", "--recipe", "utm.toml").rows,
        command("convert", "marks.csv", "--recipe", "utm.toml").rows,
    ):
        assert list(map(place_of, rows)) == expected
    command("export", "p.csv", "--table", "utm.rgt", "-o", "p.dxf")


def test_a_large_shift_is_asked_about_and_each_job_has_its_own(crew, tmp_path):
    design = tmp_path / "d.csv"
    design.write_text(write_marks(design, K1=(0, 0)).read_text() + "\nflat,6179000,413000,")
    crew.flash(utm_table(), "--job", "A", "--design", design)
    crew.stand(12, 0)
    said = crew.run("points", "--shift-on", "K1", status=2).stderr
    assert "it would be 12.0 m and the limit is 10 m" in said and "--shift-limit 12.5" in said
    assert "has no height" in crew.run("points", "--shift-on", "flat", status=2).stderr
    assert crew.take("1", 12, 0)["shift_h_m"] == ""
    crew.run("points", "--shift-on", "K1", "--shift-limit", 12.5)
    assert place_of(crew.take("2", 12, 0)) == approx(true_place(), abs=MM)
    with crew.rover() as rover:
        rover.use_job("B", is_new=True)
        assert next(rover.fixes()).northing == approx(true_place(12)[0], abs=MM)
        assert "base shift: northing -12.000" in rover.use_job("A")
        assert next(rover.fixes()).northing == approx(true_place()[0], abs=MM)
    crew.stand(400_000, 0)
    with crew.rover() as rover, pytest.raises(BoardError, match="the status is outside-area"):
        rover.shift_on("K1")


def test_a_log_follows_a_change_of_shift_and_of_job(crew, tmp_path, command):
    crew.flash(other_table(), "--job", "B")
    crew.flash(utm_table(), "--job", "A", "--design", write_marks(tmp_path / "d.csv", K1=(0, 0)))
    crew.stand(*off())
    with running(tmp_path, "monitor", *crew.flags, "--log", "day.csv", "--web") as printed:
        url = wait_until(
            lambda: "to K1" in printed() and printed().partition("The page is at ")[2].split()[0]
        )
        assert ask(url, "shift K1")[0] == "ok"
        wait_until(lambda: "base shift northing -1.200" in printed())
        assert ask(url, "job B")[0] == "ok"
        wait_until(lambda: (tmp_path / "day-2.csv").exists() and len(rows_of("day-2.csv")) > 2)
    live = [(row["utc"], *place_of(row)) for row in rows_of("day.csv")]
    assert [live[0][1:], live[-1][1:]] == [approx(true_place(*ERROR), abs=MM), approx(true_place(), abs=MM)]
    again = [(row["utc"], *place_of(row)) for row in command("replay", "day.nmea", "--table", "utm.rgt").rows]
    logged = {utc for utc, *_ in live}  # a busy computer may get a sentence and miss its result
    assert [row for row in again if row[0] in logged] == live
    assert again[: len(live)] == live or "the board dropped" in printed()
    assert all(place_of(row) == approx(true_place(*off(0, 1.5)), abs=MM) for row in rows_of("day-2.csv"))


def test_a_log_of_format_3_is_still_recomputed(command):
    rows = command("convert", FORMATS / "log-3.nmea", "--to", "EPSG:32637", "--geoid", "none").rows
    assert place_of(rows[-1]) == approx(true_place(), abs=MM)


@pytest.mark.parametrize(
    ("lat_deg", "lon_deg"), [(55.99999, 37.5), (55.50001, 37.00001 + 0.5), (-33.5, -70.49999)]
)
def test_the_core_carries_a_shift_across_whole_minutes_and_hemispheres(lat_deg, lon_deg):
    to = "EPSG:32637" if lat_deg > 0 else "EPSG:32719"
    area = f"{lat_deg - 0.1},{lon_deg - 0.1},{lat_deg + 0.1},{lon_deg + 0.1}"
    converter = converter_for(table_for(to, area, geoid="none"))
    for second, sign in enumerate((1, -1)):
        shift_base(converter, (sign * 3_000_000, sign * 6_000_000, sign * 50_000))
        [fix] = read_results(lines_from(converter, [gga(lat_deg, lon_deg, 150, second)]))
        easting, northing = Transformer.from_crs(4326, to).transform(
            lat_deg + sign * 5e-5, lon_deg + sign * 1e-4
        )
        assert (fix.northing, fix.easting, fix.height) == approx(
            (northing, easting, 150 + sign * 5), abs=0.0005
        )


@pytest.mark.parametrize(("lat_deg", "stated_mm"), [(40, 2.3), (56, 3.2), (70, 5.3)])
def test_what_the_simple_form_costs_at_10_km(lat_deg, stated_mm):
    """As docs/base.md states it, for each metre. A base's error moves every fix by one vector in space."""
    to_space, grid = Transformer.from_crs(4979, 4978), f"+proj=tmerc +lat_0={lat_deg} +lon_0=37 +datum=WGS84"
    converter = converter_for(table_for(grid, f"{lat_deg - 0.2},36.6,{lat_deg + 0.2},37.4", geoid="none"))
    mark, seconds, worst_mm = np.array([lat_deg, 37, 0]), itertools.count(), 0

    def seen(place, error_m):
        return np.array(to_space.transform(*(to_space.transform(*place) + error_m), direction="INVERSE"))

    def found(place, error_m):
        shift_base(converter, [round(part) for part in (mark - seen(mark, error_m)) * SHIFT_STEPS])
        [fix] = read_results(lines_from(converter, [gga(*seen(place, error_m), next(seconds))]))
        return np.array([fix.northing, fix.easting, fix.height])

    for azimuth_deg in range(0, 180, 10):
        far = *Geod(ellps="WGS84").fwd(37, lat_deg, azimuth_deg, 10_000)[1::-1], 0
        misses_m = [found(far, error_m) - found(far, np.zeros(3)) for error_m in 10 * np.eye(3)]
        worst_mm = max(worst_mm, 100 * np.linalg.norm(misses_m, 2))
    assert stated_mm - 0.2 < worst_mm <= stated_mm
