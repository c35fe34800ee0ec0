"""Conversion between any two systems."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from rovergrid.errors import InputError
from rovergrid.recipe import Recipe
from rovergrid.systems import Conversion
from tests.host.geodesy.examples import assert_near, convert

SYSTEMS = [
    *("WGS84", "SK-95", "sk42", "sk42-3", "gsk2011:5", "PZ-90.02:xyz", "pz90:5", "BGS2005", "bgs2005:ccs"),
    *("bg1930:9", "BG1930", "bg1950:8", "bg1970:k5", "bg1942-83", "ggrs87", "tm3:east", "hatt:41.75,1.75"),
    *("ed50:35", "utm:35n", "EPSG:7801", "EPSG:4978", "EPSG:23035", "EPSG:4815", "EPSG:4230:xyz"),
    '"local", 8, 1001, 7, 25, 0, 1, 1250000, -4000000',
]


def conversion(source, to, **fields):
    return Conversion(Recipe(source=source, to=to, **fields))


@settings(max_examples=80)
@given(
    st.sampled_from(SYSTEMS),
    st.sampled_from(SYSTEMS),
    st.floats(41.3, 41.7),
    st.floats(25.6, 26),
    st.floats(-500, 9000),
)
def test_there_and_back_closes(one, other, lat, lon, h):
    start = convert("WGS84", one, (lat, lon, h))
    back = conversion(other, one)
    closure = np.concatenate(back.convert(*convert(one, other, start))[:3]) - start
    assert_near(closure * ((1e5, 1e5, 1) if back.target_kind == "geodetic" else 1), 0, 1e-6)


@pytest.mark.parametrize(
    ("name", "kind", "frame"),
    [
        ("SK-42", "geodetic", "SK-42"),
        ("sk42", "grid", "SK-42"),
        ("sk42:geo", "geodetic", "SK-42"),
        ("sk42:XYZ", "geocentric", "SK-42"),
        ("GGRS87", "geodetic", "GGRS87"),
        ("ggrs87", "grid", "GGRS87"),
        ("bgs2005", "geodetic", "BGS2005"),
        ("wgs84", "geodetic", "WGS84"),
        ("EPSG:4284", "geodetic", "SK-42"),
        ("EPSG:4978", "geocentric", "WGS84"),
        ("EPSG:27700", "grid", "OSGB36"),
    ],
)
def test_what_a_name_means(name, kind, frame):
    there, back = conversion(None, name), conversion(name, "WGS84")
    assert (there.target_kind, there.target_system is not None) == (kind, kind == "grid")
    assert (there.source_kind, there.source_frame) == ("geodetic", "WGS84")
    assert (back.source_kind, back.source_frame) == (kind, frame)


@pytest.mark.parametrize(
    ("source", "to"),
    [
        ("sk42", "gsk2011"),
        ("EPSG:28407", "EPSG:20007"),
        ("bg1970:k9", "EPSG:7801"),
        ("EPSG:31467", "EPSG:25832"),
    ],
)
def test_no_needless_trip_through_wgs84(source, to):
    assert "WGS" not in conversion(source, to).operation


@pytest.mark.parametrize(("source", "to"), [(31467, 31468), (31467, 25832), (27572, 27700), (4807, 4326)])
def test_between_epsg_systems_as_proj_does(source, to):
    lat, lon = (50.5, 9.9) if source == 31467 else (50.5, 1.7)
    start = convert("WGS84", f"EPSG:{source}", (lat, lon, 400))
    scale = 1 / 0.9 if source == 4807 else 1  # we give degrees where EPSG has grads
    theirs = Transformer.from_crs(CRS(source).to_3d(), CRS(to).to_3d(), always_xy=True)
    easting, northing, h = theirs.transform(start[1] * scale, start[0] * scale, start[2])
    result = convert(
        f"EPSG:{source}", f"EPSG:{to}", start, area=(lat - 0.01, lon - 0.01, lat + 0.01, lon + 0.01)
    )
    assert_near((result - (northing, easting, h)) * ((1e5, 1e5, 1) if to == 4326 else 1), 0, 0.001)


def test_zones_are_read_from_the_prefix_and_reported():
    northing, easting, h, zones = conversion("SK-42", "sk42").convert(55.75, [35.9, 37.62, np.nan], 150)
    assert zones.tolist() == ["6", "7", ""]
    _, narrow_easting, _, zones = conversion("sk42", "sk42-3").convert(northing, easting, h)
    assert zones.tolist() == ["12", "13", ""]
    assert (narrow_easting[:2] // 1e6).tolist() == [12, 13]


@pytest.mark.parametrize(
    ("source", "to", "point"),
    [
        ("sk42:7", "SK-42", (6181692, 8413462, 0)),
        ("sk42", "SK-42", (6181692, 413462, 0)),
        ("WGS84", "sk42:7", (55.75, 49, 0)),
        ("WGS84", "SK-42", (91, 0, 0)),
        ("WGS84", "BG1950", (55.75, 37.62, 0)),
        ("bg1970:k9", "BGS2005", (8666944, 4612258, 0)),
        ("WGS84:xyz", "WGS84", (0, 0, 0)),
        ("WGS84", "WGS84:xyz", (55, 37, np.nan)),
    ],
)
def test_no_result_where_there_is_none(source, to, point):
    assert np.isnan(convert(source, to, point)).all()


def test_a_missing_height_stays_missing():
    result = convert("WGS84", "sk42", (55.75, 37.62, np.nan))
    assert_near(result[:2], convert("WGS84", "sk42", (55.75, 37.62, 0))[:2], 0)
    assert np.isnan(result[2])


def test_points_far_from_a_hatt_centre_are_warned_about_once(caplog):
    way = conversion("hatt:40.75,-1.25", "ggrs87")
    way.convert(30_000, 0, 0)
    assert not caplog.text
    for _ in range(2):
        way.convert(70_000, 0, 0)
    assert caplog.text.count("outside the area of use") == 1


@pytest.mark.parametrize(
    ("source", "to", "message"),
    [
        ("utm", "WGS84", "as in utm:35n"),
        ("utm:37", "WGS84", "as in utm:37n"),
        ("ed50", "WGS84", "as in ed50:35"),
        ("ITRF2020", "BGS2005", "give --epoch"),
        ("BGS2005", "ITRF2020", "give --to-epoch"),
        ("ETRF200", "WGS84", "did you mean ETRF2000"),
        ("bg1942:4", "BGS2005", "no parameters"),
    ],
)
def test_mistakes_are_named(source, to, message):
    with pytest.raises(InputError, match=message):
        conversion(source, to)
