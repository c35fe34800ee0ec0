from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.geodesy.area import Area
from rovergrid.geodesy.frames import shift_geodetic
from rovergrid.gravity import load_gfc
from rovergrid.heights import pin_height_model
from rovergrid.heights.grid import Lattice
from rovergrid.recipe import Recipe
from tests.host.gravity.simulated import write_gfc
from tests.host.heights import surfaces
from tests.host.heights.surfaces import GLOBE, HOLED, LOCAL, SITE, load, points_in, written

SYSTEM_EGM96 = Path("/usr/share/proj/egm96_15.gtx")
MOSCOW = np.array([55.75]), np.array([37.5])


def test_egm96_gives_what_proj_reads_from_the_original():
    # PROJ 9.5.1, +proj=vgridshift +grids=egm96_15.gtx
    recorded = [
        (55.76, 37.62, 14.47512),
        (4.7, 78.8, -106.96376),
        (-16.8, 179.95, 52.28333),
        (-33.45, -70.67, 26.80471),
        (90, 0, 13.60625),
        (-89.9, -179.9, -29.75424),
    ]
    for lat_deg, lon_deg, expected_m in recorded:
        area = Area.around(np.array([lat_deg]), np.array([lon_deg]), 1000)
        found_m = load("EGM96", area).interpolate_m(np.array([lat_deg]), np.array([lon_deg]))
        assert found_m == pytest.approx(expected_m, abs=0.0005)


@pytest.mark.skipif(not SYSTEM_EGM96.exists(), reason="needs Debian's proj-data")
def test_every_bundled_node_is_the_originals():
    assert np.abs(load("egm96", None).nodes_m - load(SYSTEM_EGM96, None).nodes_m).max() < 0.000500001


@given(st.floats(-90, 89), st.floats(-180, 360), st.floats(0.001, 180), st.floats(0.001, 359.9))
def test_a_window_has_a_cell_of_margin(south_deg, west_deg, height_deg, width_deg):
    area = Area(south_deg, west_deg, min(south_deg + height_deg, 90), (west_deg + width_deg) % 360)
    window, rows, columns = Lattice(-90, 0, 2, 3, 91, 120).window(area)
    assert window.south_deg <= max(south_deg - 2, -90) + 1e-5
    assert window.north_deg >= min(area.north_deg + 2, 90) - 1e-5
    margin_deg = (west_deg - window.west_deg) % 360
    assert margin_deg > 3 - 1e-5 and window.west_deg + margin_deg + width_deg + 3 < window.east_deg + 1e-5
    assert (rows[0] * 2 - 90, columns[0] * 3) == (window.south_deg, window.west_deg % 360)


def test_a_window_too_large_is_refused_before_it_is_read():
    with pytest.raises(InputError, match="give a smaller --area"):
        Lattice(-90, 0, 1 / 60, 1 / 60, 10801, 21600).window(Area(-90, -180, 90, 180))


def test_a_part_of_the_area_is_served_with_a_warning(tmp_path, caplog):
    model = load(written(tmp_path, "a.gtx", HOLED), Area(55.6, 37.3, 57, 37.8))
    found_m = model.interpolate_m(np.array([55.7, 55.76, 56.01]), np.array([37.5, 37.51, 37.5]))
    assert np.isnan(found_m).tolist() == [False, True, True]
    assert "only a part of the area" in caplog.text and "1 of its" in model.notes[-1]


@pytest.mark.parametrize(
    ("name", "fields", "height_kind"),
    [
        ("a.gtx", {}, "approximate"),
        ("a.gtx", {"geoid_kind": "geoid"}, "orthometric"),
        ("a.gtx", {"geoid_kind": "Quasi-geoid"}, "normal"),
        ("a.pgm", {}, "orthometric"),
        ("2.isg", {}, "normal"),
        ("a.gdf", {}, "normal"),
    ],
)
def test_the_kind_of_height_follows_the_model(tmp_path, name, fields, height_kind):
    model = load(written(tmp_path, name, GLOBE), **fields)
    assert model.height_kind == height_kind
    assert any("--geoid-kind" in note for note in model.notes) == (height_kind == "approximate")


@pytest.mark.parametrize(
    ("write", "frame"),
    [
        (lambda path: surfaces.geotiff(path, LOCAL, epsg=4284), "SK-42"),
        (lambda path: surfaces.geotiff(path, LOCAL, epsg=9475), "PZ-90.11"),
        (lambda path: surfaces.geotiff(path, LOCAL, epsg=4258), "ETRF2000"),
        (lambda path: surfaces.isg2(path, LOCAL, frame="СК-95", ellipsoid="Krassowsky 1940"), "SK-95"),
        (lambda path: surfaces.isg2(path, LOCAL, frame="PZ-90.11", ellipsoid="PZ-90"), "PZ-90.11"),
        (lambda path: surfaces.isg2(path, LOCAL, frame="---", ellipsoid="GRS80"), "WGS84"),
        (lambda path: surfaces.gdf(path, LOCAL, a_m=6378136, inverse_flattening=298.25784), "PZ-90.11"),
    ],
)
def test_the_frame_is_the_files(tmp_path, write, frame):
    write(tmp_path / "model")
    assert load(tmp_path / "model").frame == frame


@pytest.mark.parametrize(
    ("write", "advice"),
    [
        (lambda path: surfaces.isg2(path, LOCAL, frame="---", ellipsoid="Krasovsky"), "SK-42 or SK-95"),
        (lambda path: surfaces.isg2(path, LOCAL, frame="---", ellipsoid="PZ-90"), "PZ-90.11 or PZ-90.02"),
        (lambda path: surfaces.isg2(path, LOCAL, frame="ITRF2014", ellipsoid="Krasovsky"), "SK-42"),
        (lambda path: surfaces.gdf(path, LOCAL, a_m=6378136.3, inverse_flattening=298.257), "6378136.300"),
    ],
)
def test_another_ellipsoid_is_never_taken_as_wgs84(tmp_path, write, advice):
    write(tmp_path / "model")
    with pytest.raises(InputError, match="give --geoid-frame") as refusal:
        load(tmp_path / "model")
    assert advice in str(refusal.value)
    assert load(tmp_path / "model", geoid_frame="sk42").frame == "SK-42"


@pytest.mark.parametrize(("code", "frame"), [(4314, "DHDN"), (6318, "NAD83(2011)"), (4150, "CH1903+")])
def test_any_frame_that_proj_knows_is_the_files(tmp_path, code, frame):
    surfaces.geotiff(tmp_path / "a.tif", LOCAL, epsg=code)
    assert load(tmp_path / "a.tif").frame == frame


def test_a_frame_without_a_known_shift_is_warned_of(tmp_path, caplog):
    surfaces.isg2(tmp_path / "a.isg", LOCAL, frame="Site2019", ellipsoid="GRS80")
    assert load(tmp_path / "a.isg").frame == "WGS84"
    assert "Site2019" in caplog.text and "the fixes must be in that frame" in caplog.text


def test_tm60_is_a_quasigeoid_with_its_error():
    model = load("TM-60")
    assert (model.height_kind, model.frame, model.accuracy[:9]) == ("normal", "PZ-90.11", "about 3 m")
    assert model.interpolate_m(*MOSCOW) == pytest.approx(12.6751, abs=6e-5)


def test_a_gfc_is_evaluated_at_the_terrain_and_its_nodes_do_not_depend_on_the_area(tmp_path):
    path = write_gfc(tmp_path / "a.gfc", 90)
    low, high = (load(path, terrain_height_m=height_m) for height_m in (0, 3000))
    expected_m = load_gfc(path).height_anomaly_m(*MOSCOW, 3000)
    assert high.interpolate_m(*MOSCOW) == pytest.approx(expected_m, abs=1e-5)
    assert abs(low.interpolate_m(*MOSCOW) - expected_m) > 0.01
    assert high.height_kind == "normal" and "terrain height of 3000 m" in high.notes[0]
    points = points_in(SITE)
    assert load(path, SITE.grown(3)).interpolate_m(*points) == pytest.approx(
        low.interpolate_m(*points), abs=1e-11
    )


def test_a_gfc_gives_the_same_normal_height_in_every_frame(tmp_path):
    path, heights_m = write_gfc(tmp_path / "a.gfc", 30), []
    for frame in ("WGS84", "PZ-90.11", "GSK-2011", "ITRF2014"):
        model = load(path, geoid_frame=frame)
        lat_deg, lon_deg, height_m = shift_geodetic(*MOSCOW, 150, "ITRF2014", frame)
        heights_m.append(height_m - model.interpolate_m(lat_deg, lon_deg))
    assert np.ptp(heights_m) < 0.015  # the frames' origins are up to 12 mm apart; their ellipsoids 1 m


def test_a_synthesis_too_long_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("rovergrid.heights.synthesis.MAX_WORK_S", 1)
    with pytest.raises(InputError, match="give a smaller --area"):
        load(write_gfc(tmp_path / "a.gfc", 90), None)


@pytest.mark.parametrize(
    ("geoid", "fields", "cause"),
    [
        ("egm08", {}, "no such file; did you mean egm2008"),
        ("egm96", {"geoid_kind": "quasigeoid"}, "gives a geoid in WGS84"),
        ("tm60", {"geoid_frame": "SK-42"}, "gives a quasigeoid in PZ-90.11"),
        ("egm96", {"geoid_kind": "normal"}, "expected geoid or quasigeoid"),
        (".", {}, "cannot read it"),
    ],
)
def test_a_wrong_recipe_is_refused(geoid, fields, cause):
    with pytest.raises(InputError, match=cause):
        load(geoid, **fields)


def test_pinning_keeps_a_name_and_anchors_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert pin_height_model(Recipe(geoid="EGM2008")).geoid == "egm2008"
    assert pin_height_model(Recipe(geoid="a.gtx")).geoid == str(tmp_path / "a.gtx")
    assert load("none") is None
