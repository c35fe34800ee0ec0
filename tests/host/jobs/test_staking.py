"""What the rover and the report make of staked points. The receiver is simulated."""

import shutil
from pathlib import Path

from pytest import approx

from rovergrid import Rover
from tests.cores import table_for
from tests.host.jobs.crew import true_place, utm_table


def stake(crew, name, stood, wanted, line=",", more=""):
    crew.stand(*stood)
    design = ",".join(map(str, true_place(*wanted)))
    with crew.rover() as rover:
        return rover._measure(f"point {name} design={design},{line},{name.partition('+')[0]} {more}", print)


def test_a_peg_counts_by_its_last_shot_and_a_wanted_offset_is_part_of_the_design(crew, command, caplog):
    crew.take("100", 0, 0)
    assert [stake(crew, "P1", (north, 5), (5, 5)).flags for north in (5.1, 5.01)] == ["off-design", None]
    assert "another point" not in caplog.text
    stake(crew, "100", (9, 9), (9, 9))
    assert "another point is named 100" in caplog.text
    kerb = stake(crew, "Kerb+25.00R2.00", (25.004, 2.003), (25, 2), "25,0", "offset=2")
    assert (kerb.line_station, kerb.line_offset, kerb.design_offset) == approx((25.004, 2.003, 2), abs=0.0005)
    with crew.rover() as rover:
        assert rover.measure_point(None).name == "101"
    crew.run("points", "-o", "points.csv")
    command("export", "points.csv", "-o", "report.html")
    report = Path("report.html").read_text("utf-8")
    for words in ("All 3 are within", "0.030 m across and 0.060 m in height", "1 earlier shot did not"):
        assert words in report


def test_a_new_jobs_tolerance_is_the_same_on_the_ground_and_a_stored_one_keeps_its_number(crew, tmp_path):
    def check_limit(rover):
        with rover:
            told = float(rover.command("tolerance").split()[-1])
            assert rover.jobs().present.tolerances["check"] == told
        return told

    in_feet = table_for("+proj=utm +zone=37 +datum=WGS84 +units=ft", geoid="none")
    for name in ("new", "old"):
        in_feet.save(tmp_path / f"{name}.rgt")
    assert check_limit(Rover(table="new.rgt")) == 0.0984
    Path("old.points").mkdir()
    for name in ("settings0", "settings1"):
        shutil.copy(Path(__file__).parents[2] / "data/formats/board-1-edited" / name, "old.points")
    assert check_limit(Rover(table="old.rgt")) == 0.03
    crew.flash(in_feet, "--job", "Feet")
    assert check_limit(crew.rover()) == 0.0984
    crew.flash(utm_table(), "--job", "Feet")
    assert check_limit(crew.rover()) == 0.03
