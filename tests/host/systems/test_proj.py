"""Systems that come from PROJ, against PROJ's own end-to-end result."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS, Transformer
from pyproj.crs import CoordinateOperation

from rovergrid.chain.ends import pin_system
from rovergrid.errors import InputError
from rovergrid.operations import proj as proj_operations
from rovergrid.recipe import Recipe
from tests.host.geodesy.examples import assert_near, distance_m
from tests.host.systems.routes import find_system, way_back
from tests.host.systems.test_routes import MOSCOW, arrays, route

MSK_50 = (
    "+proj=tmerc +lat_0=0 +lon_0=38.48333333333 +k=1 +x_0=2250000 +y_0=-5712900.566 +ellps=krass "
    "+towgs84=23.57,-140.95,-79.8,0,0.35,0.79,-0.22 +units=m"
)


def around(lat, lon):
    return lat - 0.05, lon - 0.05, lat + 0.05, lon + 0.05


def stored(recipe):
    return Recipe.from_dict(tomllib.loads(pin_system(recipe).to_toml()))


@pytest.mark.parametrize(
    ("code", "lat", "lon", "northing_axis", "unit"),
    [
        (25832, 50, 9.5, 1, "m"),
        (31467, 50, 9.5, 0, "m"),
        (27700, 52, -1, 1, "m"),
        (2263, 40.7, -73.9, 1, "us-ft"),
        (2222, 33, -110, 1, "ft"),
        (2314, 10.5, -61.2, 1, "clarke-ft"),
        (2065, 50, 15, 0, "m"),  # Krovak: southing and westing, from Ferro
        (5514, 48.8, 17.5, 1, "m"),  # where the Czech and Slovak operations overlap
        (2053, -26, 28.5, 1, "m"),  # South Africa: westing and southing
        (27572, 47, 2, 1, "m"),  # grads from Paris
        (3031, -80, 30, 1, "m"),
        (32661, 85, 30, 0, "m"),
        (3460, -17, 179.99, 1, "m"),
    ],
)
def test_any_axes_units_and_meridians(code, lat, lon, northing_axis, unit):
    way, point = route(f"EPSG:{code}", area=around(lat, lon)), arrays(lat, lon, 3000)
    theirs = Transformer.from_crs(4979, CRS(code).to_3d()).transform(lat, lon, 3000)
    plane = way.forward(*point)
    assert_near(plane, (theirs[northing_axis], theirs[1 - northing_axis]), 1e-6)
    assert way.target.unit.name == unit
    assert distance_m(way_back(way, *plane, point[2]), point) < 1e-6
    glonass = route(f"EPSG:{code}", "PZ-90.11", area=around(lat, lon)).forward(*point)
    assert (
        np.hypot(*np.subtract(glonass, plane))[0] * way.target.unit.length_m < 0.06
    )  # the ellipsoids differ


def test_the_true_height_goes_into_the_shift():
    low, high = np.transpose(route("EPSG:2100").forward(*arrays(38, 23.75, [0, 1000])))
    assert_near(np.hypot(*(high - low)), 0.05, 0.005)


def test_a_glonass_fix_reaches_pulkovo_as_by_gost():
    point = arrays(*MOSCOW)
    assert_near(
        route("EPSG:28407", "PZ-90.11").forward(*point), route("sk42:7", "PZ-90.11").forward(*point), 0.001
    )


def test_axes_that_point_south_are_said():
    assert "towards the south" in find_system(Recipe(to="EPSG:2065")).notes[0]
    assert_near(*(route(f"EPSG:{code}").forward(*arrays(52, 5, 0)) for code in (7415, 28992)), 0)


def test_a_proj_string_with_its_own_shift():
    assert_near(route(MSK_50).forward(*arrays(55.75, 37.62, 0)), (468267.261, 2195904.515), 0.0005)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("dialect", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019"])
def test_a_prj_file_is_inlined_when_pinned(dialect, encoding, tmp_path):
    path = tmp_path / "Site.PRJ"
    path.write_text(CRS(2100).to_wkt(dialect, pretty=True), encoding=encoding, newline="\r\n")
    recipe = stored(Recipe(to=str(path)))
    path.unlink()
    assert pin_system(recipe) == recipe
    assert find_system(recipe).area.contains(38, 23.75)
    result = route(recipe.to, system=recipe.system).forward(*arrays(38, 23.75, 100))
    assert_near(result, (4205556.5936, 477900.9842), 0.0002)


def test_one_operation_serves_the_whole_area_and_is_named():
    whole, czech = route("EPSG:5514"), route("EPSG:5514", area=around(50, 15))
    assert ("(EPSG:15965)" in whole.operation, whole.accuracy_m) == (True, 6)
    assert "narrow --area" in whole.notes[-1]
    assert ("(EPSG:5239)" in czech.operation, czech.accuracy_m) == (True, 1)


def test_a_missing_grid_is_said():
    if all(grid.available for grid in CoordinateOperation.from_epsg(7710).grids):
        pytest.skip("the OSTN15 grid is installed")
    assert any("OSTN15" in note and "not installed" in note for note in route("EPSG:27700").notes)
    with pytest.raises(InputError, match="OSTN15.* is not installed"):
        route("EPSG:27700", operation="EPSG:7710")


def test_a_pinned_operation_is_not_chosen_again(monkeypatch):
    recipe, point = stored(Recipe(to="EPSG:27572")), arrays(47, 2, 500)
    before = [route(recipe.to, frame) for frame in ("WGS84", "PZ-90.11")]
    monkeypatch.delattr(proj_operations, "best_operation")
    for way in before:
        after = route(recipe.to, way.source.datum.label, system=recipe.system)
        assert_near(after.forward(*point), way.forward(*point), 0)
        assert (after.operation, after.accuracy_m, after.notes) == (way.operation, way.accuracy_m, way.notes)


def test_a_pin_is_void_for_another_target():
    assert "OSGB36" in route("EPSG:27700", system=stored(Recipe(to="EPSG:2100")).system).operation


def test_a_pinned_recipe_of_format_1_opens():
    recipe = Recipe.load(Path(__file__).parents[2] / "data" / "formats" / "pinned-recipe-1.toml")
    way = route(recipe.to, system=recipe.system)
    assert way.operation == "as stored"
    assert_near(way.forward(*arrays(38, 23.75, 100)), (4205556.5936, 477900.9842), 0.0002)


def test_a_ballpark_operation_must_be_asked_for():
    with pytest.raises(InputError, match="--allow-ballpark"):
        route("EPSG:2327")
    way = route("EPSG:2327", allow_ballpark=True)
    assert way.accuracy_m is None and "hundreds of metres" in way.notes[-1]


@pytest.mark.parametrize("to", ["sk42:7", "EPSG:28407"])
@pytest.mark.parametrize(
    "operation",
    [
        "EPSG:15865",
        "+proj=helmert +x=-25 +y=141 +z=78.5 +ry=0.35 +rz=0.736 +convention=coordinate_frame",
        "+proj=pipeline +step +proj=axisswap +order=2,1 +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        "+step +proj=cart +ellps=WGS84 +step +inv +proj=helmert +x=25 +y=-141 +z=-78.5 +ry=-0.35 +rz=-0.736 "
        "+convention=coordinate_frame +step +inv +proj=cart +ellps=krass "
        "+step +proj=unitconvert +xy_in=rad +xy_out=deg +step +proj=axisswap +order=2,1",
    ],
    ids=["code", "helmert", "projinfo"],
)
def test_an_operation_by_choice(to, operation):
    recipe, point = stored(Recipe(to=to, operation=operation)), arrays(*MOSCOW)
    chosen = route(to, operation=operation, system=recipe.system).forward(*point)
    assert_near(np.hypot(*np.subtract(chosen, route("sk42:7").forward(*point))), 1.864, 0.002)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"to": "EPSG:4326"}, "a geodetic system, not a grid"),
        ({"to": "EPSG:4978"}, "not a grid"),
        ({"to": "EPSG:5705"}, "choose a grid"),
        ({"to": "EPSG:999999"}, "not a system that PROJ knows"),
        ({"to": "+proj=nothing"}, "not a system that PROJ knows"),
        ({"to": "Pulkovo"}, "unknown system"),
        ({"to": "EPSG:32600"}, "does not implement"),
        ({"to": "absent.prj"}, "cannot read it"),
        ({"to": "sk42", "operation": "EPSG:1314"}, "does not lead from WGS84 to SK-42"),
        ({"to": "sk42", "operation": "EPSG:4326"}, "no operation with that code"),
        ({"to": "sk42", "operation": "best"}, "expected EPSG:n or a PROJ pipeline"),
        ({"to": "sk42", "operation": "+proj=utm +zone=37"}, "without the projection"),
    ],
)
def test_mistakes_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        route(**fields)


def test_a_failure_is_nan():
    assert np.isnan(route("+proj=ortho +lat_0=0 +lon_0=0 +datum=WGS84").forward(*arrays(0, 170, 0))).all()
