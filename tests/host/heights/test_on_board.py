"""From a model's file to the heights that the board's core gives, through `compile` and `replay`."""

import functools
import operator
from dataclasses import replace

import numpy as np
import pyproj
import pytest

from rovergrid.gravity import load_gfc
from tests.host.gravity.simulated import write_gfc
from tests.host.heights import surfaces
from tests.host.heights.surfaces import GLOBAL_WRITERS, GLOBE, HOLED, LOCAL, SITE, points_in, written

ELLIPSOIDAL_M = 200.0
MOSCOW = np.array([55.75]), np.array([37.5])


@pytest.fixture
def on_board(command, tmp_path):
    """The board's rows for simulated fixes, and what `compile` said."""

    def run(geoid, lat_deg, lon_deg, *flags, area=SITE):
        lines = []
        for second, point in enumerate(zip(lat_deg, lon_deg, strict=True)):
            lat, lon = (angle // 1 * 100 + angle % 1 * 60 for angle in point)
            body = f"GNGGA,12{second // 60:02}{second % 60:02}.00,{lat:013.8f},N,{lon:014.8f},E,4,12,0.8,"
            body += f"{ELLIPSOIDAL_M - 14:.4f},M,14.0000,M,1.0,0001"
            lines.append(f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n")
        (tmp_path / "fixes.nmea").write_bytes("".join(lines).encode())
        table = tmp_path / "site.rgt"
        compiled = command("compile", "--to", "sk42:7", "--area", area, "--geoid", geoid, *flags, "-o", table)
        rows = command("replay", tmp_path / "fixes.nmea", "--table", table).rows
        assert len(rows) == len(lines)
        return rows, compiled.stdout + compiled.stderr

    return run


def heights_m(rows):
    return np.array([float(row["height"] or "nan") for row in rows])


def test_one_surface_in_every_format_gives_the_same_heights(on_board, tmp_path):
    surface, points = replace(GLOBE, lat_step_deg=1.5, rows=121), points_in(SITE, 60)
    found_m = [heights_m(on_board(written(tmp_path, name, surface), *points)[0]) for name in GLOBAL_WRITERS]
    assert np.abs(found_m - (ELLIPSOIDAL_M - surface.bilinear_m(*points))).max() <= 0.0005
    assert np.ptp(found_m, axis=0).max() < 0.00011  # the last digit


def test_odd_steps_match_the_file_and_a_hole_gives_no_height(on_board, tmp_path):
    points = np.append(points_in(SITE), [[55.751], [37.501]], axis=1)
    rows, _ = on_board(written(tmp_path, "1.isg", HOLED), *points)
    expected_m = ELLIPSOIDAL_M - HOLED.bilinear_m(*points)
    np.testing.assert_allclose(heights_m(rows), expected_m, rtol=0, atol=0.0005)
    assert [row["status"] for row in rows] == ["no-height-geoid" if np.isnan(m) else "ok" for m in expected_m]
    assert rows[-1]["status"] == "no-height-geoid" and rows[-1]["northing"]


def test_beyond_the_grid_there_is_no_height(on_board, tmp_path):
    rows, said = on_board(
        written(tmp_path, "a.gtx"), [55.99, 56.01], [37.5, 37.5], area="55.9,37.4,56.1,37.6"
    )
    assert [(row["status"], bool(row["height"])) for row in rows] == [
        ("ok", True),
        ("no-height-geoid", False),
    ]
    assert "only a part of the area" in said


def test_a_model_on_the_krasovsky_ellipsoid_is_re_referenced(on_board, tmp_path):
    # EPSG:5044, Pulkovo 1942 to WGS 84. The GOST sets that rovergrid chains agree with it to 1 mm.
    to_sk42 = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +inv +proj=helmert +x=23.57 +y=-140.95 +z=-79.8 "
        "+rx=0 +ry=-0.35 +rz=-0.79 +s=-0.22 +convention=coordinate_frame +step +inv +proj=cart +ellps=krass"
    )
    points = points_in(SITE, 40)
    lon_deg, lat_deg, sk42_m = to_sk42.transform(*points[::-1], np.full(40, ELLIPSOIDAL_M))
    surfaces.isg2(tmp_path / "a.isg", LOCAL, frame="SK-42", ellipsoid="Krasovsky")
    rows, _ = on_board(tmp_path / "a.isg", *points)
    assert heights_m(rows) == pytest.approx(sk42_m - LOCAL.bilinear_m(lat_deg, lon_deg), abs=0.001)


def test_a_gfc_gives_normal_heights(on_board, tmp_path):
    path = write_gfc(tmp_path / "a.gfc", 90)
    (row,), said = on_board(path, *MOSCOW, "--terrain-height", 150)
    assert row["height_kind"] == "normal" and "terrain height of 150 m" in said and "zero-degree" in said
    assert float(row["height"]) == pytest.approx(
        ELLIPSOIDAL_M - load_gfc(path).height_anomaly_m(*MOSCOW, 150)[0], abs=5e-4
    )


def test_tm60_gives_normal_heights_labelled_with_its_error(on_board):
    (row,), said = on_board("tm60", *MOSCOW, "--from", "PZ-90.11")
    assert row["height_kind"] == "normal" and "about 3 m" in said
    assert float(row["height"]) == pytest.approx(ELLIPSOIDAL_M - 12.6751, abs=5e-4)
