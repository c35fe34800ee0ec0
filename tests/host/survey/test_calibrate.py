import shutil
import struct

import numpy as np
import pytest
from pytest import approx

from rovergrid.chain.reference import Reference
from rovergrid.errors import InputError
from rovergrid.fixes.replay import replay_recording
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid.recipe import Recipe
from rovergrid.survey import calibrate
from rovergrid.tables import compile_table
from tests.host.systems.routes import prj_text

TM87 = Recipe(to="ggrs87", geoid="none")
LOCAL = Recipe(geoid="none")
# Three times sigma·√(1/n + d²/S), which is 2.2 mm at the further point of `misses_m`.
FIT_NOISE_M = 0.0066
KNOWN = ("name", "northing", "easting", "height")


def misses_m(fit, site, antenna_m=0.0):
    """Against the truth, at points that are not control."""
    lat, lon, h = np.array([40.645, 40.650]), np.array([22.935, 22.942]), np.array([80.0, 120.0])
    found, (place, height) = Reference(fit.recipe).convert(lat, lon, h + antenna_m), site.truth(lat, lon, h)
    return np.append(np.abs(found.northing + 1j * found.easting - place), np.abs(found.height - height))


def test_a_known_distortion_is_recovered_from_noisy_control(site):
    fit = calibrate(site.save(), TM87, vertical="plane")
    plan, level = fit.calibration.horizontal, fit.calibration.vertical
    # Three sigmas of 4 mm noise at eight points some 500 m from their centroid are 9 ppm, or 2″.
    assert (plan.model, plan.scale) == ("similarity", approx(site.SCALE, abs=9e-6))
    assert plan.rotation_deg == approx(site.ROTATION_DEG, abs=2 / 3600)
    assert level.tilt_ppm == approx(site.TILT_PPM, abs=15)
    assert 0.002 < fit.horizontal.sigma0_m < 0.007 and 0.002 < fit.vertical.sigma0_m < 0.007
    assert misses_m(fit, site).max() < FIT_NOISE_M and not fit.warnings


def test_a_grid_of_unknown_origin(site):
    fit = calibrate(site.save(), LOCAL, vertical="plane")
    assert fit.recipe.to.startswith("+proj=tmerc +lat_0=40.64")
    assert misses_m(fit, site).max() < 0.008
    again = calibrate(site.path, fit.recipe, vertical="plane")
    assert again.recipe == fit.recipe


@pytest.mark.parametrize("row", range(8))
def test_a_planted_blunder_is_named(site, row):
    site.site[row] += 0.3 * np.exp(1j * row)
    site.height[7 - row] -= 0.3
    fit = calibrate(site.save(), TM87, vertical="plane")
    assert (fit.horizontal.blunder, fit.vertical.blunder) == (site.names[row], site.names[7 - row])
    assert np.hypot(*fit.horizontal.misses_m[row]) == approx(0.3, abs=0.02)
    mended = calibrate(
        site.path, TM87, vertical="plane", check=[site.names[row], site.names[7 - row].lower()]
    )
    assert misses_m(mended, site).max() < 0.012
    assert all("check points" in warning for warning in mended.warnings) and len(mended.warnings) == 2


def test_each_point_serves_as_it_is_told(site):
    site.site[1] += 5
    site.height[0] += 5
    site.height[4] = site.site.real[5] = site.site.imag[5] = np.nan
    fit = calibrate(site.save(use=["H", "v", "check", "hv", "", "", "", ""]), TM87, vertical="plane")
    assert list(np.flatnonzero(fit.horizontal.used)) == [0, 3, 4, 6, 7]
    assert list(np.flatnonzero(fit.vertical.used)) == [1, 3, 5, 6, 7]
    assert fit.horizontal.residuals_m[1] == approx([5, 0], abs=0.02)
    assert fit.vertical.residuals_m[0] == approx([5], abs=0.03)


@pytest.mark.parametrize(
    "count, model, has_check", [(1, "shift", False), (2, "rigid", True), (3, "similarity", True)]
)
def test_the_model_follows_the_number_of_points(site, count, model, has_check):
    fit = calibrate(site.save(count=count), TM87)
    assert (fit.calibration.horizontal.model, fit.horizontal.sigma0_m is not None) == (model, has_check)
    assert ("no check" in fit.calibration.description) != has_check


def test_benchmarks_alone_leave_positions_as_they_were(site):
    fit = calibrate(site.save(only=("name", "lat", "lon", "h", "height")), Recipe(to="ggrs87"))
    found = Reference(fit.recipe).convert(site.lat, site.lon, site.h)
    assert found.northing + 1j * found.easting == approx(site.tm87(site.lat, site.lon, site.h), abs=0.002)
    assert fit.horizontal is None and Reference(fit.recipe).height_kind == "normal"
    assert np.mean(found.height - site.height) == approx(0, abs=1e-6)


def test_ground_scale(site):
    site.h += 1900
    fit = calibrate(site.save(), LOCAL, model="rigid", scale="ground")
    assert fit.calibration.horizontal.scale == approx(1 + site.h.mean() / 6_375_000, abs=2e-7)


@pytest.mark.parametrize("in_file, in_recipe", [(None, 2.0), (2.0, 2.0), (2.0, 0.0), (2.0, 1.5)])
def test_the_antenna_is_taken_off_exactly_once(site, tmp_path, in_file, in_recipe):
    site.h += 2
    own = {"antenna_height_m": [in_file] * 8} if in_file else {}
    measured = site.save(tmp_path / "points.csv", only=("name", "lat", "lon", "h", *own), **own)
    recipe = TM87.replace(antenna_height_m=in_recipe)
    fit = calibrate(site.save(only=KNOWN), recipe, measured=measured, vertical="plane")
    assert fit.recipe.antenna_height_m == (in_recipe or in_file)
    assert misses_m(fit, site, fit.recipe.antenna_height_m).max() < FIT_NOISE_M
    assert any("antenna height of 2 m" in warning for warning in fit.warnings) == (in_recipe not in (0, 2))


def test_a_second_fit_is_a_shift_on_top_of_the_first_or_says_that_it_replaces_it(site, tmp_path):
    first = calibrate(site.save(), TM87, vertical="plane")
    site.site, site.height = site.truth(site.lat, site.lon, site.h)
    site.site, site.height = site.site + (0.3 - 0.4j), site.height + 0.5
    second = calibrate(site.save(count=1), first.recipe, model="shift")
    assert any(
        "goes on top of the recipe's earlier calibration: similarity" in each for each in second.warnings
    )
    far = site.lat[0] + 0.009, site.lon[0], 100
    before, after = (Reference(fit.recipe).convert(*far) for fit in (first, second))
    moves = [getattr(after, axis)[0] - getattr(before, axis)[0] for axis in ("northing", "easting", "height")]
    assert moves == approx([0.3, -0.4, 0.5], abs=FIT_NOISE_M) and after.status == before.status
    assert second.horizontal.residuals_m == approx(0, abs=1e-6) and second.recipe.area == first.recipe.area

    level = calibrate(site.save(), first.recipe, model="none", vertical="plane")
    assert level.calibration.horizontal.rotation_deg == approx(site.ROTATION_DEG, abs=2 / 3600)
    assert any("takes the place of" in each for each in calibrate(site.save(), first.recipe).warnings)


def test_an_antenna_height_of_0_that_was_asked_for_stays(site, tmp_path, command):
    measured = site.save(
        tmp_path / "points.csv",
        only=("name", "lat", "lon", "h", "antenna_height_m"),
        antenna_height_m=[2] * 8,
    )
    flags = "calibrate", site.save(only=KNOWN), "--measured", measured, "--to", "ggrs87", "-o", "-"
    assert "antenna_height_m = 2.0" in command(*flags).stdout
    assert "antenna_height_m = 0.0" in command(*flags, "--antenna-height", 0).stdout


def test_joining_by_name(site, tmp_path, caplog):
    measured = site.save(tmp_path / "points.csv", count=6, only=("name", "lat", "lon", "h"))
    rows = measured.read_text()
    measured.write_text(rows + f"k1,{site.lat[0]},{site.lon[0]},{site.h[0] + 0.02}\nfence,40.6,22.9,70\n")
    fit = calibrate(site.save(only=KNOWN), TM87, measured=measured)
    assert fit.marks.names == site.names[:6] and "not used: K7, K8" in caplog.text
    assert fit.marks.base_height[0] == approx(site.h[0] + 0.01)
    measured.write_text(rows + f"K1,{site.lat[1]},{site.lon[1]},{site.h[1]}\n")
    with pytest.raises(InputError, match="'K1' was measured more than once"):
        calibrate(site.path, TM87, measured=measured)
    with pytest.raises(InputError, match="--measured"):
        calibrate(site.path, TM87)


@pytest.mark.parametrize("recipe", [TM87, LOCAL])
def test_swapped_axes_are_recognised(site, recipe):
    site.save(northing=site.site.imag, easting=site.site.real)
    with pytest.raises(InputError, match="look swapped.*--columns northing=easting,easting=northing"):
        calibrate(site.path, recipe, model="affine")
    assert (
        misses_m(calibrate(site.path, recipe, columns="northing=easting,easting=northing"), site)[:2].max()
        < 0.008
    )


@pytest.mark.parametrize("count", [1, 2])
def test_too_few_points_show_a_swap_by_their_place(site, count):
    grid = site.tm87(site.lat, site.lon, site.h) + 1.5
    with pytest.raises(InputError, match="look swapped"):
        calibrate(site.save(count=count, northing=grid.imag, easting=grid.real), TM87)
    assert "true north" in str(calibrate(site.path, LOCAL).warnings) or count == 2
    assert ("swapped" in str(calibrate(site.path, LOCAL).warnings)) == (count == 2)


def test_feet_are_recognised(site):
    with pytest.raises(InputError, match="heights look to be in feet"):
        calibrate(site.save(height=site.height / 0.3048), TM87)
    site.site, site.height = site.site / 0.3048, site.height / 0.3048
    with pytest.raises(InputError, match="in feet, not m; choose a system in feet"):
        calibrate(site.save(), TM87)
    with pytest.raises(InputError, match="give --unit ft"):
        calibrate(site.path, LOCAL)
    fit = calibrate(site.path, LOCAL, unit="ft", vertical="plane")
    found = Reference(fit.recipe).convert(site.lat, site.lon, site.h)
    assert found.northing == approx(site.site.real, abs=0.05) and found.height == approx(
        site.height, abs=0.05
    )
    assert 0.002 < fit.horizontal.sigma0_m < 0.007


@pytest.mark.parametrize(
    "columns, choices, message",
    [
        ({"name": ["A", "a", *"BCDEFG"]}, {}, "line 3: 'a' is on line 2 too"),
        ({"use": ["maybe"] * 8}, {}, "line 2: use 'maybe' is unknown"),
        ({"use": ["check"] * 8}, {}, "nothing to fit"),
        ({"weight": [0] * 8}, {}, "line 2: weight '0' is not within"),
        ({"lon": [22.938] * 8}, {"model": "none", "vertical": "plane"}, "on one line"),
        ({"lat": [40.647] * 7 + [4.0]}, {}, "check lat and lon"),
        ({"northing": [5] * 8, "easting": [5] * 8}, {}, "absurd scale"),
        ({}, {"check": ["K9"]}, "no such point"),
        ({}, {"scale": 1.0}, "the model is similarity"),
        ({}, {"scale": "grid", "model": "rigid"}, "or `ground`"),
        ({}, {"horizontal_limit_m": float("nan")}, "positive lengths"),
        ({}, {"unit": "ft"}, "has its own unit"),
    ],
)
def test_refusals(site, columns, choices, message):
    with pytest.raises(InputError, match=message):
        calibrate(site.save(**columns), TM87, **choices)


def test_control_in_two_zones_is_refused(site):
    with pytest.raises(InputError, match="zones 4 and 5"):
        calibrate(site.save(lat=site.lat + 14, lon=site.lon + 1.062), Recipe(to="sk42"))


def test_utm_gets_the_zone_of_the_site(site):
    fit = calibrate(site.save(), Recipe(to="utm", geoid="none"), vertical="plane")
    assert fit.recipe.to == "utm:34n" and misses_m(fit, site).max() < 0.008


def test_a_model_that_does_not_fit_blames_no_point(site):
    fit = calibrate(site.save(), TM87, model="rigid", scale=1.001)
    assert fit.horizontal.blunder is None and "try another model" in fit.warnings[0]


def test_two_blunders_are_named_in_turn(site):
    site.site[[2, 5]] += 0.3, 0.3j
    first = calibrate(site.save(), TM87).horizontal.blunder
    assert {first, calibrate(site.path, TM87, check=[first]).horizontal.blunder} == {"K3", "K6"}


def test_control_in_the_wrong_country_is_refused(site):
    with pytest.raises(InputError, match="far outside the area of ggrs87"):
        calibrate(site.save(lat=site.lon, lon=site.lat), TM87)


def test_an_altitude_given_as_h_is_warned_of(site):
    fit = calibrate(site.save(h=site.height), Recipe(to="ggrs87"))
    assert "differ from the height model by +42.1 m" in fit.warnings[0]


def test_the_area_stays_where_the_system_is_defined(site):
    limits = Reference(Recipe(to="bg1970:k9")).system.limits
    site.lat += limits.south_deg + 0.01 - 40.647
    fit = calibrate(site.save(), Recipe(to="bg1970:k9"))
    assert compile_table(fit.recipe).recipe.area.south_deg == limits.south_deg


def test_an_odd_scale_and_tilt_are_warned_of(site):
    fit = calibrate(
        site.save(
            northing=site.site.real * 1.002,
            easting=site.site.imag * 1.002,
            height=site.height + site.site.real / 1000,
        ),
        TM87,
        vertical="plane",
    )
    assert "scale differs from 1 by +20" in fit.warnings[0] and "plane tilts" in fit.warnings[1]


@pytest.mark.parametrize("model", ["shift", "rigid", "similarity", "affine", "bilinear", "quadratic"])
def test_each_model_runs_on_the_boards_core(site, tmp_path, model):
    grid = site.tm87(site.lat, site.lon, site.h)
    bend = ((grid - grid.mean()) / 1000) ** 2 * 0.02
    site.site = (grid + 2 - 3j if model == "shift" else site.site) + bend
    fit = calibrate(site.save(), Recipe(to="ggrs87", antenna_height_m=2), model=model, vertical="plane")
    table, area, rng = compile_table(fit.recipe), fit.recipe.area, np.random.default_rng(1)
    lat = np.append(site.lat, rng.uniform(area.south_deg, area.north_deg, 150))
    lon = np.append(site.lon, rng.uniform(area.west_deg, area.east_deg, 150))
    (tmp_path / "fixes.nmea").write_bytes(
        b"".join(
            nmea_sentence(
                f"GNGGA,10{n // 60:02}{n % 60:02}.00,{nmea_position(*place, 8)},4,12,0.8,60.000,M,42.000,M,,"
            )
            for n, place in enumerate(zip(lat, lon, strict=True))
        )
    )
    fixes = list(replay_recording(tmp_path / "fixes.nmea", table))
    expected = Reference(fit.recipe).convert(lat, lon, 102)
    northing, easting, height = np.transpose([(fix.northing, fix.easting, fix.height) for fix in fixes])
    assert np.hypot(northing - expected.northing, easting - expected.easting).max() < 0.0005
    assert np.abs(height - expected.height).max() < 0.0005
    statuses = np.array([fix.status for fix in fixes])
    from_centre_m = np.abs(site.tm87(lat, lon, lat) - grid.mean())
    assert set(statuses[:8]) == {"ok"} and set(statuses[from_centre_m > 2200]) == {"outside-control"}
    assert list(statuses) == list(expected.status) and {fix.height_kind for fix in fixes} == {"normal"}


def test_the_recipe_finds_its_files_from_where_it_is_saved(cli, site, tmp_path):
    job = tmp_path / "job"
    (job / "models").mkdir(parents=True)
    (job / "models/flat.gtx").write_bytes(struct.pack(">4d2i9f", 40, 22, 1, 1, 3, 3, *[41.0] * 9))
    (tmp_path / "grid.prj").write_text(prj_text(Reference(TM87).route(), 38, 24))
    flags = ("--to", "grid.prj", "--geoid", "job/models/flat.gtx", "--vertical", "plane")
    shown = cli("calibrate", site.save(), *flags, "-o", "job/site.toml", cwd=tmp_path).stdout
    assert all(
        words in shown for words in ("similarity, 8 points", "Scale", "Rotation", "Tilt", "If left out", "K8")
    )
    (tmp_path / "grid.prj").unlink()
    moved = shutil.move(job, tmp_path / "moved")
    found = Reference(Recipe.load(moved / "site.toml")).convert(site.lat, site.lon, site.h)
    assert found.northing == approx(site.site.real, abs=0.015) and found.height == approx(
        site.height, abs=0.015
    )
    assert "that is an input file" in cli("calibrate", site.path, "-o", site.path, status=2).stderr
