"""Shift grids on the board's core, in 32 bits, against a pipeline that PROJ runs."""

import os
import struct
from pathlib import Path

import numpy as np
import pyproj
import pytest

from rovergrid import InputError, Recipe, TableFile, check_recording, compile_table
from tests.cores import board_fixes, core_in_32_bits, gga, stream

DEBIAN = Path("/usr/share/proj")
AREA = (50.25, 9.25, 50.65, 9.75)


def ntv2(path, *, jump_arcsec=0.0):
    """Simulated: 0.1° cells that are rough by 0.1 m, and a subgrid of 0.025° that joins them."""

    def records(**entries):
        packed = (
            value.encode().ljust(8)
            if isinstance(value, str)
            else struct.pack("<" + "qd"[type(value) is float], value)
            for value in entries.values()
        )
        return b"".join(key.encode().ljust(8) + value for key, value in zip(entries, packed, strict=True))

    def grid(name, parent, south, east, step, shifts):
        span = step * (len(shifts) - 1)
        edges = {"S_LAT": south, "N_LAT": south + span, "E_LONG": -east, "W_LONG": span - east}
        angles = {
            key: round(3600.0 * value, 6)
            for key, value in (edges | {"LAT_INC": step, "LONG_INC": step}).items()
        }
        head = records(
            SUB_NAME=name, PARENT=parent, CREATED="", UPDATED="", **angles, GS_COUNT=len(shifts) ** 2
        )
        return head + shifts.astype("<f4").tobytes()

    random = np.random.default_rng(1)
    coarse = random.normal(2, 0.003, (31, 31, 4))
    weights = np.maximum(0, 1 - np.abs(np.arange(9)[:, None] / 4 - np.arange(3)))
    fine = np.einsum("ar,bc,rck->abk", weights, weights, coarse[13:16, 14:17]) + jump_arcsec
    fine[1:-1, 1:-1] += random.normal(0, 0.001, (7, 7, 4))
    head = records(NUM_OREC=11, NUM_SREC=11, NUM_FILE=2, GS_TYPE="SECONDS", VERSION="NTv2.0", SYSTEM_F="A")
    head += records(SYSTEM_T="B", MAJOR_F=6378137.0, MINOR_F=6356752.3, MAJOR_T=6378137.0, MINOR_T=6356752.3)
    path.write_bytes(head + grid("A", "NONE", 49, 11, 0.1, coarse) + grid("B", "A", 50.3, 9.6, 0.025, fine))
    return path


def worst_miss_m(table, grid, projection, area, count):
    lat_deg, lon_deg = np.random.default_rng(7).uniform(area[:2], area[2:], (count, 2)).T
    shift = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={grid}")
    local = np.array([lon_deg, lat_deg])
    for _ in range(5):  # PROJ's own inverse keeps to the subgrid that it starts in
        local += np.array([lon_deg, lat_deg]) - shift.transform(*local)
    easting, northing = pyproj.Proj(projection)(*local)
    log = b"".join(gga(*place, second=n) for n, place in enumerate(zip(lat_deg, lon_deg, strict=True)))
    fixes = board_fixes(table, log, core_in_32_bits())
    assert [fix.status for fix in fixes] == ["ok"] * count
    return np.hypot(
        *(np.array([(fix.easting, fix.northing) for fix in fixes]) - np.transpose([easting, northing])).T
    ).max()


def compiled(grid, projection, area, **recipe):
    return compile_table(Recipe(to=f"{projection} +nadgrids={grid}", area=",".join(map(str, area)), **recipe))


MERCATOR = "+proj=tmerc +lon_0=9 +ellps=GRS80"
REAL_GRIDS = {
    "BETA2007.gsb": ("+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel", (47.27, 7.5, 55.09, 10.5)),
    "ntf_r93.gsb": ("+proj=lcc +lat_1=46.8 +lat_0=46.8 +lon_0=2.337229 +ellps=clrk80ign", (45, 0, 49, 5)),
    "CHENYX06a.gsb": ("+proj=somerc +lat_0=46.952406 +lon_0=7.439583 +ellps=bessel", (46.4, 7, 47.4, 9)),
    "nzgd2kgrid0005.gsb": ("+proj=nzmg +lat_0=-41 +lon_0=173 +ellps=intl", (-46.6, 166.6, -41, 174.3)),
}


@pytest.mark.parametrize("name", REAL_GRIDS)
def test_national_grids(name):
    if not (DEBIAN / name).exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install Debian's proj-data")
    case = DEBIAN / name, *REAL_GRIDS[name]
    table = compiled(*case)
    assert table.summary()["format"] == 2 and len(table.data) < 600_000
    assert worst_miss_m(table, *case, 3000) < 0.0005


def test_a_grid_with_a_subgrid(tmp_path):
    case = ntv2(tmp_path / "a.gsb"), MERCATOR, AREA
    assert worst_miss_m(compiled(*case), *case, 1000) < 0.0005


def test_a_jump_at_a_subgrids_edge_is_refused(tmp_path):
    with pytest.raises(InputError, match="miss the shift grid by .* subgrid's edge"):
        compiled(ntv2(tmp_path / "a.gsb", jump_arcsec=0.002), MERCATOR, AREA)


def test_the_area_ends_with_the_grid(tmp_path, caplog):
    table = compiled(ntv2(tmp_path / "a.gsb"), MERCATOR, (51.8, 9, 52.2, 9.2))
    fixes = board_fixes(table, gga(51.9, 9.1) + gga(52.1, 9.1, second=1))
    assert [fix.status for fix in fixes] == ["ok", "outside-area"] and "the area is cut" in caplog.text


def test_check_finds_the_grid_beside_the_table_or_names_it(cli, tmp_path):
    compiled(ntv2(tmp_path / "moved.gsb"), MERCATOR, AREA).save(tmp_path / "a.rgt")
    (tmp_path / "log").write_bytes(gga(50.4, 9.5))
    (tmp_path / "moved.gsb").unlink()
    (tmp_path / "field").mkdir()
    table = (tmp_path / "a.rgt").rename(tmp_path / "field" / "a.rgt")
    assert (
        "moved.gsb, which is not installed"
        in cli("check", tmp_path / "log", "--table", table, status=2).stderr
    )
    ntv2(tmp_path / "field" / "moved.gsb")
    assert "PASS" in cli("check", tmp_path / "log", "--table", table).stdout


def test_table_2_converts_as_proj_does(tmp_path):
    table = TableFile.load(Path(__file__).parents[2] / "data" / "formats" / "table-2.rgt")
    assert worst_miss_m(table, ntv2(tmp_path / "a.gsb"), MERCATOR, AREA, 200) < 0.0005


def test_a_grid_used_forwards_with_both_frames_and_a_calibration(tmp_path):
    grid = ntv2(tmp_path / "a.gsb")
    fit = {"model": "similarity", "origin": [5_590_000, 30_000], "target": [1000, 2000], "rotation_deg": 30}
    control = {"centre": [1000, 2000], "bearing_deg": 0, "half_sides": [90_000, 90_000]}
    recipe = Recipe(
        to=f"{MERCATOR} +towgs84=0,0,0",
        area=AREA,
        operation=f"+proj=pipeline +step +proj=hgridshift +grids={grid}",
        calibration={"horizontal": fit, "control": control},
    )
    table = compile_table(recipe)
    lat_deg, lon_deg = np.random.default_rng(7).uniform(AREA[:2], AREA[2:], (200, 2)).T
    shifted = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={grid}").transform(lon_deg, lat_deg)
    easting, northing = pyproj.Proj(MERCATOR)(*shifted)
    site = 1000 + 2000j + (northing - 5_590_000 + 1j * (easting - 30_000)) * np.exp(1j * np.pi / 6)
    log = b"".join(gga(*place, second=n) for n, place in enumerate(zip(lat_deg, lon_deg, strict=True)))
    fixes = board_fixes(table, log, core_in_32_bits())
    assert np.abs([complex(fix.northing, fix.easting) for fix in fixes] - site).max() < 0.0005
    (tmp_path / "log").write_bytes(stream("GNDTM,P90,") + log)
    result = check_recording(tmp_path / "log", table)
    assert (result.passed, result.compared, table.summary()["format"]) == (True, 200, 2)
