"""Simulated fixes over whole areas, through the kernels with checked 32-bit arithmetic."""

import numpy as np
import pyproj
import pytest

from rovergrid.chain.reference import Reference
from rovergrid.tables.encoding import LAT_AXIS, LON_AXIS
from rovergrid.tables.tiling import Axis, Tiling
from rovergrid_core.inputs import RECORD
from rovergrid_core.layout import Record
from tests.cores import board_fixes, converter_for, core_in_32_bits, gga, stream, table_for

AREAS = {
    "Moscow": ("sk42:7", "54,36,57,42"),
    "Bulgaria": ("EPSG:7801", "41.24,22.36,44.23,28.68"),
    "the equator and Greenwich": ("EPSG:32631", "-1.5,-1,1.5,2"),
    "180°": ("EPSG:3460", "-19,178.5,-16,-178.5"),
    "Chukotka": ("sk95:31", "64,179,67,-176"),
    "south and west": ("EPSG:32719", "-35,-72,-32,-69"),
    "far north": ("gsk2011:10", "79,50,82,64"),
    "the pole": ("EPSG:3031", "-90,-180,-89.4,180"),
    "US feet": ("EPSG:2263", "40.4,-74.3,41.3,-71.8"),
    "Krovak": ("EPSG:5514", "48.5,12,51,18.9"),
    "Mercator, stretched twofold": ("EPSG:3857", "59,10,61,12"),
}


def points_over(table, count=250):
    """Random points, tile edges and corners, and the area's own corners."""
    header = converter_for(table).table.header
    tiling = Tiling(Axis.from_words(header[LAT_AXIS]), Axis.from_words(header[LON_AXIS]))
    random = np.random.default_rng(7)
    edges = random.choice([-1, -1 + 1e-10, 1 - 1e-10, 1], (2, count))
    u, v = np.where(random.random((2, count)) < 0.5, edges, random.uniform(-1, 1, (2, count)))
    lat_deg, lon_deg = tiling.degrees_in_area(random.integers(tiling.count, size=count), u, v)
    south, west, north, east = table.recipe.area.edges_deg
    lat_deg[:4], lon_deg[:4] = (south, south, north, north), (west, east, west, east)
    return lat_deg, lon_deg, np.clip(random.uniform(-2000, 10500, count), -500, 9000).round(4)


def on_the_board(table, lat_deg, lon_deg, h_m, before=b""):
    data = before + b"".join(
        gga(*point, n) for n, point in enumerate(zip(lat_deg, lon_deg, h_m, strict=True))
    )
    fixes = board_fixes(table, data, core_in_32_bits())
    return np.array([(fix.northing, fix.easting, fix.height) for fix in fixes], dtype=float).T, fixes


@pytest.mark.parametrize("frame", ["WGS84", "PZ-90.11"])
@pytest.mark.parametrize("place", AREAS)
def test_within_half_a_millimetre_of_the_reference(place, frame):
    geoid = "none" if place == "the pole" else "egm96"
    table = table_for(*AREAS[place], antenna_height_m=1.8765, geoid=geoid)
    points = points_over(table)
    reference = Reference(table.recipe)
    expected = reference.convert(*points, frame=frame)
    (northing, easting, height), fixes = on_the_board(
        table, *points, stream("GNDTM,P90,") * (frame != "WGS84")
    )
    assert {fix.status for fix in fixes} == {"ok"}
    unit_mm = 1000 * reference.system.unit_m
    bound_mm = table.summary()["error_bound_mm"]
    assert bound_mm <= 0.5
    assert np.hypot(northing - expected.northing, easting - expected.easting).max() * unit_mm <= bound_mm
    assert np.abs(height - expected.height).max() * unit_mm <= bound_mm


@pytest.mark.parametrize("place", ["the equator and Greenwich", "south and west", "the pole"])
def test_within_half_a_millimetre_of_proj(place):
    system, area = AREAS[place]
    table = table_for(system, area, geoid="none")
    lat_deg, lon_deg, h_m = points_over(table)
    (northing, easting, height), _ = on_the_board(table, lat_deg, lon_deg, h_m)
    x, y = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(lon_deg, lat_deg)
    assert np.hypot(easting - x, northing - y).max() <= 0.0005
    assert np.abs(height - h_m).max() <= 0.0005


def test_a_height_model_goes_round_the_pole():
    table = table_for(*AREAS["the pole"], source="WGS84")
    points = points_over(table)
    (_, _, height), _ = on_the_board(table, *points)
    assert np.abs(height - Reference(table.recipe).convert(*points).height).max() <= 0.0005


def test_two_seams_may_cross_on_a_tile_corner():
    assert table_for("utm", "-1,5,1,7").summary()["error_bound_mm"] <= 0.5


def test_just_outside_the_area_there_are_no_coordinates():
    table = table_for(*AREAS["180°"])
    lat_deg, lon_deg = (
        (-19.000001, -15.999999, -17, -17, 17, -17),
        (179, 179, 178.499999, -178.499999, 179, 0),
    )
    values, fixes = on_the_board(table, lat_deg, lon_deg, [0] * 6)
    assert {fix.status for fix in fixes} == {"outside-area"}
    assert np.isnan(values).all()


@pytest.mark.parametrize(("system", "area"), [("sk42", "55,35.2,56,36.7"), ("utm", "-0.7,5.3,0.61,6.9")])
def test_the_board_takes_the_reference_side_of_a_seam_beyond_a_metre(system, area):
    table = table_for(system, area)
    reference, bounds = Reference(table.recipe), table.recipe.area
    lat_deg = np.append(
        np.linspace(bounds.south_deg, bounds.north_deg, 41), [] if system == "sk42" else [1e-5, -1e-5]
    )
    h_m = np.resize([-500.0, 9000.0], len(lat_deg))
    west, east = np.full_like(lat_deg, bounds.west_deg), np.full_like(lat_deg, bounds.east_deg)
    western_zone = reference.convert(lat_deg, west, h_m).zone
    for _ in range(35):
        middle = (west + east) / 2
        is_west = reference.convert(lat_deg, middle, h_m).zone == western_zone
        west, east = np.where(is_west, middle, west), np.where(is_west, east, middle)
    metre_deg = 1 / 111_320 / np.cos(np.radians(lat_deg))
    zones = set()
    for lon_deg in (west - metre_deg, east + metre_deg):
        expected = reference.convert(lat_deg, lon_deg, h_m)
        (northing, easting, _), fixes = on_the_board(table, lat_deg, lon_deg, h_m)
        assert [fix.zone for fix in fixes] == list(expected.zone)
        assert np.hypot(northing - expected.northing, easting - expected.easting).max() <= 0.0005
        zones |= set(expected.zone)
    assert zones == ({"6", "7"} if system == "sk42" else {"31N", "32N", "31S", "32S"})


@pytest.mark.parametrize(
    ("date", "year"), [("01,01,2020", 2020.0), ("02,07,2029", 2029.5), ("31,12,2038", 2039.0)]
)
def test_the_board_follows_the_date(date, year):
    recipe = {"to": "gsk2011:7", "source": "ITRF2014", "velocity": (-0.0212, 0.0124, 0.0072)}
    table = table_for(**recipe)
    points = points_over(table, 40)
    expected = Reference(table.recipe.replace(epoch=year)).convert(*points)
    (northing, easting, _), _ = on_the_board(table, *points, stream(f"GNZDA,000000,{date},,"))
    assert np.hypot(northing - expected.northing, easting - expected.easting).max() <= 0.0005


def test_the_checked_core_does_notice_an_overflow():
    converter = converter_for(table_for(), core_in_32_bits())
    converter.feed(data := gga(55.6, 37.6), len(data))
    converter.poll()
    converter.words[RECORD + Record.FIRST_ROW + 1] = 2**31 - 1  # the northing's constant
    converter.feed(data := gga(55.7, 37.6, second=1), len(data))
    with pytest.raises(AssertionError, match="overflows"):
        converter.poll()
