"""MSK grids, Bulgarian polynomials, Hatt tables and HEPOS grids from the user."""

import json
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from rovergrid.chain.ends import pin_system
from rovergrid.errors import InputError
from rovergrid.recipe import Recipe
from tests.host.geodesy.examples import assert_near, convert, distance_m
from tests.host.systems.mock_files import HATT_TABLE, MAPINFOW, MSK_27, MSK_50, MSK_69, hepos_section
from tests.host.systems.routes import build_route, find_system, prj_text, way_back
from tests.host.systems.test_proj import stored
from tests.host.systems.test_routes import arrays, route

MOSCOW, IN_MSK_50 = arrays(55.75, 37.62, 0), (468267.261, 2195904.515)
KEY = {"central_meridian_deg": 38.48333333333, "false_easting_m": 2250000, "false_northing_m": -5712900.566}
SHIFT = {"ellipsoid": "Krassovsky", "shift_m": [23.57, -140.95, -79.8], "scale_ppm": -0.22}
ALEXANDREIA, IN_HATT, IN_TM87 = "hatt:40.75,-1.25", (-14277.153, -16997.088, 0), (4497950.95, 353310.92)


@pytest.mark.parametrize(
    ("to", "system"),
    [
        (MSK_50, {}),
        (MSK_50.replace(", 8,", ", 2008,") + ", 0, 0, 3000000, 900000", {}),
        (
            "CoordSys Earth Projection"
            + MSK_50.partition(",")[2].replace(" 7,", ' "m",')
            + " Bounds (0, 0) (1, 1)",
            {},
        ),
        ("custom", KEY | {"frame": "SK-42"}),
        ("custom", KEY | SHIFT | {"rotation_arcsec": [0, -0.35, -0.79], "convention": "coordinate_frame"}),
        ("custom", KEY | SHIFT | {"rotation_arcsec": [0, 0.35, 0.79], "convention": "position vector"}),
    ],
)
def test_msk_50_in_every_form(to, system):
    way = build_route(stored(Recipe(to=to, system=system)), "WGS84")
    assert_near(way.forward(*MOSCOW), IN_MSK_50, 0.001)
    assert_near(
        Transformer.from_crs(4326, prj_text(way, 55.75, 37.62)).transform(55.75, 37.62)[::-1],
        IN_MSK_50,
        0.001,
    )
    assert "Check these parameters" in way.target.grid.info.notes[0]


def test_datum_1001_is_seven_metres_off_and_says_so():
    way = route(MSK_69.replace("35.48333333333", "38.48333333333").replace("-6012900", "-5712900"))
    assert_near(np.hypot(*(np.ravel(way.forward(*MOSCOW)) - IN_MSK_50)), 7.2, 0.1)
    assert "eastern Germany" in way.target.grid.info.notes[1]


@pytest.mark.parametrize(
    "to",
    [
        MSK_50.replace(", 8,", ", 1008,") + ", 7, 0.6, -0.8, 100, 0.8, 0.6, 200",
        "Earth Projection" + MSK_50.partition(",")[2] + ' Affine Units "m", 0.6, -0.8, 100, 0.8, 0.6, 200',
    ],
)
def test_an_affine_transformation_acts_on_easting_and_northing(to):
    (y, x), way = IN_MSK_50, route(to)
    assert_near(way.forward(*MOSCOW), (0.8 * x + 0.6 * y + 200, 0.6 * x - 0.8 * y + 100), 0.001)
    assert distance_m(way_back(way, *way.forward(*MOSCOW), MOSCOW[2]), MOSCOW) < 1e-6


def test_two_msk_zones_on_one_datum_need_no_shift():
    other = MSK_50.replace("зона 2", "зона 1").replace("38.48", "35.48")
    assert convert(MSK_50, other, (*IN_MSK_50, 100))[2] == 100


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("suffix", "system"), [("#МСК-50 зона 2", {}), ("#msk 50", {}), ("", {"name": "мск-50"})]
)
def test_a_system_is_chosen_from_mapinfow_by_name(encoding, suffix, system, tmp_path):
    path = tmp_path / "MAPINFOW.PRJ"
    path.write_text(MAPINFOW, encoding=encoding, newline="\r\n")
    recipe = stored(Recipe(to=f"{path}{suffix}", system=system))
    assert (recipe.to, recipe.system) == (MSK_50, {})
    assert find_system(recipe).title == "МСК-50 зона 2"


@pytest.mark.parametrize(
    ("suffix", "message"),
    [
        ("", "4 systems: .*choose one"),
        ("#зона 2", r"2 systems match .*\(line 4\)"),
        ("#МСК-51 зона 2", "did you mean 'МСК-50 зона 2'"),
        ("#Долгота", "line 2: projection 1 is not transverse Mercator"),
    ],
)
def test_mapinfow_is_never_guessed_from(suffix, message, tmp_path):
    path = tmp_path / "MAPINFOW.PRJ"
    path.write_text(MAPINFOW, encoding="cp1251")
    with pytest.raises(InputError, match=message):
        route(f"{path}{suffix}")


@pytest.mark.parametrize(
    ("to", "system", "message"),
    [
        (MSK_27.replace("-4916586.44", "-4916586,44"), {}, "decimal commas"),
        (MSK_27.rpartition(",")[0], {}, "ends before its false northing"),
        (MSK_69.replace("1001", "1013"), {}, "datum 1013 is not known"),
        (MSK_69.replace(" 7,", " 3,"), {}, "only metres"),
        (MSK_69.replace("2250000", "nan"), {}, "cannot be the false easting"),
        ("custom", KEY, "needs its datum"),
        ("custom", KEY | SHIFT | {"rotation_arcsec": [0, 0.35, 0.79]}, "rotations need convention"),
        ("custom", KEY | SHIFT | {"rotation_arcsec": [0, 350, 790]}, "check the unit"),
        ("custom", {"frame": "SK-42"}, "central_meridian_deg is missing"),
        ("custom", KEY | {"frame": "SK-42", "affine": [0] * 6}, "keep the scale"),
        ("bg1970:k9", {"bg1942_83": {"shift_m": [0, 0, 0]}}, "together"),
        ("bgs2005:ccs", {"bg1950_zone": 4}, "no effect"),
    ],
)
def test_mistakes_are_named(to, system, message):
    with pytest.raises(InputError, match=message):
        route(to, system=system)


def test_bulgarian_parameters_of_the_users_own():
    """With no shift between the ellipsoids' centres, PROJ can tell where the constant polynomial leads."""
    system = {
        "bg1942_83": {"shift_m": [0, 0, 0]},
        "bg1950": {"zone5": {"origin_m": [4700000, 5400000], "a00": 10, "b00": -20}},
        "bg1930": {"zone9": {"origin_m": [4700000, 9500000], "a00": 300}},
    }
    steps = "+proj=cart +ellps=GRS80", "+inv +proj=cart +ellps=krass", "+proj=tmerc +lon_0=27 +ellps=krass"
    y, x, _ = Transformer.from_pipeline(" +step ".join(["+proj=pipeline", *steps])).transform(26, 42, 0)
    way = build_route(stored(Recipe(to="bg1930:9", source="BGS2005", system=system)), "BGS2005")
    assert_near(way.forward(*arrays(42, 26, 0)), (x - 10 - 300, y + 9_500_000 + 20), 1e-6)
    assert way.target.grid.info.notes == () and "the user's polynomial" in way.operation


def hatt_forms():
    yield "utf-8", HATT_TABLE
    yield "cp1253", "Συντελεστές\n\n" + HATT_TABLE.replace(",", ";").replace(".", ",")
    yield "utf-8", HATT_TABLE.replace("name,lat,lon", "GName50k,f0,dl0").replace("40.75,-1.25", "40.45,-1.15")
    names, *rows = (line.split(",") for line in HATT_TABLE.splitlines())
    coefficients = [dict(zip(names[3:], map(float, row[3:]), strict=True)) for row in rows]
    entries = [
        {"name": r[0], "cy": r[1], "cx": r[2], "okxe_coeffs": c}
        for r, c in zip(rows, coefficients, strict=True)
    ]
    yield "utf-8", json.dumps(entries)


@pytest.mark.parametrize(("encoding", "text"), list(hatt_forms()), ids=["plain", "excel", "minutes", "json"])
def test_a_hatt_table_in_every_form(encoding, text, tmp_path):
    path = tmp_path / "hatt.csv"
    path.write_text(text, encoding=encoding)
    system = {"hatt_table": str(path), "hatt_sheet": "ΑΛΕΞΑΝΔΡΕΙΑ"}
    assert_near(convert(ALEXANDREIA, "ggrs87", IN_HATT, system=system)[:2], IN_TM87, 0.006)
    in_tm3 = convert(ALEXANDREIA, "tm3:central", IN_HATT)
    assert_near(convert("tm3:central", "ggrs87", in_tm3, system=system)[:2], IN_TM87, 0.006)
    recipe = stored(Recipe(to=ALEXANDREIA, system=system))
    path.unlink()
    assert pin_system(recipe) == recipe
    fix = convert("ggrs87", "WGS84", (*IN_TM87, 0))
    assert_near(build_route(recipe, "WGS84").forward(*arrays(*fix)), IN_HATT[:2], 0.006)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ({}, "2 sheets could apply: Αλεξάνδρεια .line 2., Mistyped"),
        ({"hatt_sheet": "Mistyped"}, r"line 4: sheet Mistyped is refused: A2 \+ B1 is 0.01004"),
        ({"hatt_sheet": "Misplaced"}, "line 5: .* km from the sheet's centre"),
        ({"hatt_sheet": "Λαμία"}, "belongs to hatt:38.75,-1.25"),
        ({"hatt_sheet": "Λάμπια"}, "did you mean Λαμία"),
    ],
)
def test_a_hatt_row_is_validated_and_never_guessed(sheet, message, tmp_path):
    (tmp_path / "hatt.csv").write_text(HATT_TABLE, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        route(ALEXANDREIA, system={"hatt_table": str(tmp_path / "hatt.csv"), **sheet})


def test_hepos_interpolates_closes_and_ends_at_its_lattice(tmp_path):
    system = hepos_section(tmp_path)
    in_tm07 = 2529618.096 + 1500, 566446.108 - 1000, 50
    corrected = convert("tm07", "ggrs87", in_tm07, system=system)
    assert_near((corrected - convert("tm07", "ggrs87", in_tm07))[:2], (-0.184 + 0.02, -0.122 + 0.02), 1e-5)
    assert_near(convert("ggrs87", "tm07", corrected, system=system), in_tm07, 1e-6)
    assert np.isnan(convert("tm07", "ggrs87", (2520000, 566446, 0), system=system)).all()
    way = route("EPSG:2100", system=system)
    assert_near(way.forward(*arrays(*convert("tm07", "HTRS07", in_tm07))), corrected[:2], 1e-6)
    assert "Without the HEPOS grids" in route("ggrs87", "HTRS07").notes[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-20], "its header says 5 rows of 6"),
        (lambda text: text.replace("2000.00", "step"), "line 3: 'step' is not a number"),
        (lambda text: "", "begins with its rows"),
    ],
)
def test_a_damaged_hepos_grid_is_refused(damage, message, tmp_path):
    system = hepos_section(tmp_path)
    path = Path(system["hepos_east"])
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=message):
        route("ggrs87", system=system)


def test_swapped_hepos_grids_are_refused(tmp_path):
    system = hepos_section(tmp_path)
    with pytest.raises(InputError, match="the other grid"):
        route("ggrs87", system=dict(zip(system, reversed(system.values()), strict=True)))
