"""Real receivers, against positions that were worked out independently."""

import csv

import pyproj
import pytest

from rovergrid.check import check_recording
from rovergrid.fixes.recording import area_around
from rovergrid.fixes.replay import replay_recording, run_core
from rovergrid.fixes.through_reference import convert_recording
from tests.cores import LOGS, converter_for, lines_from, needs_recordings, table_for

pytestmark = needs_recordings

SYSTEMS = {
    "ch4711-moscow": "sk42:7",
    "quectel-eg25-petersburg": "sk42:6",
    "bulgaria-plovdiv": "EPSG:7801",
    "rtk-fixed-germany": "EPSG:25832",
}
NAMES = sorted(path.stem for path in LOGS.glob("*.log"))


def table_around(name):
    return table_for(SYSTEMS.get(name, "utm"), area_around(LOGS / f"{name}.log"))


def test_all_the_recordings_are_there():
    assert len(NAMES) == 22


@pytest.mark.parametrize("name", NAMES)
def test_expected_epochs_and_the_check(micropython, name):
    log, table = LOGS / f"{name}.log", table_around(name)
    with open(LOGS / f"{name}.expected.csv") as stream:
        expected = list(csv.DictReader(stream))
    replayed, converted = list(replay_recording(log, table)), list(convert_recording(log, table.recipe))
    for fix, twin, row in zip(replayed, converted, expected, strict=True):
        h_m = float(row["alt_m"]) + float(row["sep_m"]) if row["alt_m"] and row["sep_m"] else None
        for side in (fix, twin):
            assert side.csv_line().split(",")[1:4] == [row["utc"], row["lat_deg"], row["lon_deg"]]
            assert (side.quality, side.ellipsoidal_height_m) == (
                int(row["quality"]),
                pytest.approx(h_m, abs=1e-6),
            )
        assert fix.csv_line().split(",")[8:] == twin.csv_line().split(",")[8:]

    result = check_recording(log, table, tolerance_mm=0.5)
    assert (result.passed, result.compared, result.ran_on) == (True, len(expected), "MicroPython"), (
        result.lines()
    )

    data = log.read_bytes()
    on_micropython = [line for _, lines in run_core([data], table) for line in lines if b"$PRVGK" not in line]
    assert (
        lines_from(converter_for(table), [data[at : at + 7] for at in range(0, len(data), 7)])
        == on_micropython
    )


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("ch4711-moscow", 28407),
        ("quectel-eg25-petersburg", 28406),
        ("bulgaria-plovdiv", 7801),
        ("rtk-fixed-germany", 25832),
    ],
)
def test_the_board_agrees_with_proj(name, code):
    system, zone = code, code % 100
    if code // 100 == 284:  # with the parameters of EPSG:5044, as position vector
        system = f"+proj=tmerc +lon_0={6 * zone - 3} +x_0={zone}500000 +ellps=krass"
        system += " +towgs84=23.57,-140.95,-79.8,0,0.35,0.79,-0.22"
    transformer = pyproj.Transformer.from_crs(4979, pyproj.CRS(system).to_3d(), always_xy=True)
    for fix in replay_recording(LOGS / f"{name}.log", table_around(name)):
        easting, northing, _ = transformer.transform(fix.lon_deg, fix.lat_deg, fix.ellipsoidal_height_m)
        assert (fix.northing, fix.easting) == pytest.approx((northing, easting), abs=0.0005)


def test_midnight_on_a_real_drive():
    fixes = list(replay_recording(LOGS / "garmin-midnight.log", table_around("garmin-midnight")))
    before, after = ({fix.date for fix in fixes[1:] if fix.utc.startswith(hour)} for hour in ("23", "00"))
    assert len(before) == len(after) == 1 and before != after
