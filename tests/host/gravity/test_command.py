import csv
import logging

import numpy as np
import pytest
from click.testing import CliRunner

from rovergrid.cli.main import main
from rovergrid.geodesy.area import Area
from rovergrid.heights import load_height_model
from rovergrid.recipe import Recipe


@pytest.fixture
def gravity(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("rovergrid"), "handlers", [])  # the command installs its own

    def run(line, status=0):
        result = CliRunner().invoke(main, ["gravity", *line.split()], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def test_tm60_at_a_point_states_its_error(cli):
    done = cli("gravity", "field", "--at", "55.75,37.5")
    (row,) = rows(done)
    found = [row[name] for name in ("height_anomaly_m", "gravity_anomaly_mgal", "xi_arcsec", "eta_arcsec")]
    assert found == ["12.6751", "-1.0436", "0.3731", "2.3476"]
    assert "about 3 m" in done.stderr


def test_constants_and_normal_gravity(gravity):
    constants = {row["name"]: float(row["value"]) for row in rows(gravity("constants"))}
    assert constants["gamma_equator_mgal"] == pytest.approx(978032.84, abs=0.005)
    pole, high = rows(gravity("normal --frame wgs84 --at -90,0 --at 45,0,100"))
    assert pole["gamma_mgal"] == pole["gamma_z_mgal"] == "983218.4938"
    assert float(high["height_term_mgal"]) == pytest.approx(-30.86, abs=0.01)


def test_a_point_list_keeps_its_names_as_text(gravity, tmp_path):
    (tmp_path / "p.csv").write_text("name;lat;lon;h\n=cmd();55,75;37,5;0\nB;0;0;\n", "utf-16")
    first, second = rows(gravity("field --points p.csv"))
    assert (first["name"], first["height_anomaly_m"]) == ("'=cmd()", "12.6751")
    assert second["height_anomaly_m"] == ""


@pytest.mark.parametrize("name", ["q.isg", "q.csv"])
def test_a_computed_grid_serves_as_a_height_model(gravity, name):
    gravity("harmonics -o tm60.gfc --degree 120")
    gravity(f"field --model tm60.gfc --area 55.5,37,56,38 --step 1.25,1.875 -o {name}")
    model = load_height_model(Recipe(geoid=name), Area(55.7, 37.4, 55.8, 37.6))
    assert model.interpolate_m(np.array([55.75]), np.array([37.5])) == pytest.approx(12.6751, abs=1e-4)
    if name == "q.isg":
        assert (model.height_kind, model.frame, model.accuracy[:9]) == ("normal", "PZ-90.11", "about 3 m")


def test_reduce_changes_what_was_asked_for(gravity, tmp_path):
    (tmp_path / "n.csv").write_text(
        "lat,lon,height_anomaly_m,gravity_anomaly_mgal\n55.75,37.62,14.5,20\n0,0,,0\n"
    )
    result = gravity("reduce n.csv --from WGS84 --to SK-42")
    moscow, gap = rows(result)
    assert float(moscow["height_anomaly_m"]) == pytest.approx(14.5 - 4.5, abs=0.05)
    assert gap["height_anomaly_m"] == "" and "gravity_anomaly_mgal" not in moscow
    assert "nodes keep their coordinates" in result.stderr
    assert rows(gravity("reduce n.csv --from-1971"))[1]["gravity_anomaly_mgal"] == "-15.9000"


def test_the_rotation_at_j2000_is_the_earth_rotation_angle(gravity):
    result = gravity("rotation 2000-01-01T12:00")
    matrix = np.loadtxt(result.stdout.splitlines(), delimiter=",")
    assert np.degrees(np.arctan2(matrix[0, 1], matrix[0, 0])) % 360 == pytest.approx(280.4606, abs=1e-4)
    assert "without --dut1" in result.stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("field", "give one of --at"),
        ("field --at 95,0", "latitude 95 is not within"),
        ("field --at 55", "expected LAT,LON"),
        ("field --at 55,37 --w0 0", "not at sea level"),
        ("field --at 55,37 --frame WGS84", "tm60 is in PZ-90.11"),
        ("field --at 55,37 --model absent.gfc", "absent.gfc: cannot read it"),
        ("field --at 55,37 -o q.isg", "give --area"),
        ("normal --area -90,-180,90,180 --step 0.1", "above the limit"),
        ("normal --area 55,37,56,38 --step 0", "expected 0.001 to 3600"),
        ("harmonics --degree 100000", "not within 2 to 2190"),
        ("rotation yesterday", "is not a time"),
    ],
)
def test_bad_input_is_refused_with_the_cause(gravity, line, cause):
    result = gravity(line, status=2)
    assert cause in result.stderr and not result.stdout


def test_a_lists_own_frames_are_not_passed_over_in_silence(gravity, tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon,h,frame\nA,55.75,37.62,150,SK-42\n")
    assert "--frame holds for every row" in gravity("normal --points a.csv").stderr
