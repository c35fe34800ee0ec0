"""Routes to the catalogue's grids: zones, seams, smoothness and round trips."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from rovergrid.errors import InputError
from rovergrid.recipe import Recipe
from rovergrid.systems.catalogue import FAMILIES, NAMED
from tests.host.geodesy.examples import assert_near, distance_m
from tests.host.systems.routes import build_route, find_system, prj_text, way_back

MOSCOW = 55.75, 37.62, 150.0
SITES = {
    "Russia": MOSCOW,
    "Bulgaria": (42.1, 24.7, 200.0),
    "Greece": (38.0, 23.7, 100.0),
    "World": (-33.9, 18.4, 50.0),
}


def catalogue():
    """Each linked grid by a name that fixes its zone, and a place in it."""
    for family in FAMILIES.values():
        place = SITES[family.country]
        if family.frame != "BG1942":
            yield f"{family.name}:{family.zones.zone_at(np.array(place[1]))}{'s' * (place[0] < 0)}", place
    for name, (_, grid) in NAMED.items():
        yield name, (*grid.info.area.centre_deg, 200.0)
    yield "hatt:40.75,-1.25", (40.6, 22.3, 10.0)


CATALOGUE = dict(catalogue())


def route(to, frame="WGS84", **fields):
    return build_route(Recipe(to=to, **fields), frame)


def arrays(*values):
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, dtype=float)) for value in values))


def labels(way, *point):
    return [way.target.grid.label(tuple(piece)) for piece in way.pieces(*arrays(*point)).T]


@pytest.mark.parametrize(
    ("name", "code", "place"),
    [
        ("sk42:7", 28407, MOSCOW),
        ("sk42", 28432, (65.0, -172.0, 9000.0)),
        ("sk42-3", 2530, (55.75, 41.0, 0.0)),
        ("sk95:7", 20007, MOSCOW),
        ("sk95-3:13", 2647, MOSCOW),
        ("utm", 32756, (-33.0, 151.0, 0.0)),
        ("utm:37n", 32637, MOSCOW),
        ("bgs2005:ccs", 7801, SITES["Bulgaria"]),
        ("bgs2005:utm35", 7800, SITES["Bulgaria"]),
        ("ggrs87", 2100, (38.0, 23.7, 2000.0)),
    ],
)
def test_plain_wgs84_gives_what_a_gis_gives(name, code, place):
    """For SK-42 and SK-95 EPSG has the sum of GOST's two sets, which is the same to 1 mm."""
    lat, lon, h = place
    easting, northing, _ = Transformer.from_crs(4979, CRS(code).to_3d(), always_xy=True).transform(
        lon, lat, h
    )
    assert_near(route(name).forward(*arrays(*place)), (northing, easting), 0.001 if "sk" in name else 0.0002)


@pytest.mark.parametrize(
    ("name", "frame", "steps"),
    [
        ("sk42:7", "PZ-90.11", ["+inv {sk42}", "+inv +proj=cart +ellps=krass", "{zone7} +ellps=krass"]),
        (
            "sk42:7",
            "WGS84",
            ["{g1150}", "+inv {sk42}", "+inv +proj=cart +ellps=krass", "{zone7} +ellps=krass"],
        ),
        ("pz90.11:7", "WGS84", ["{itrf2014}", "+inv +proj=cart +ellps=PZ90", "{zone7} +ellps=PZ90"]),
        ("gsk2011:7", "PZ-90.11", ["+inv {gsk}", "+inv +proj=cart +ellps=GSK2011", "{zone7} +ellps=GSK2011"]),
    ],
)
def test_agrees_with_proj_given_the_same_parameters(name, frame, steps):
    helmert = "+proj=helmert +convention=coordinate_frame +x={} +y={} +z={} +rx={} +ry={} +rz={} +s={}".format
    pipeline = " +step ".join(
        ["+proj=pipeline", f"+proj=cart +ellps={frame[:5].replace('-', '')}", *steps]
    ).format(
        sk42=helmert(23.557, -140.844, -79.778, -0.0023, -0.34646, -0.79421, -0.228),
        g1150=helmert(-0.013, 0.106, 0.022, -0.0023, 0.00354, -0.00421, -0.008),
        itrf2014=helmert(0.0053, 0.004, 0.0032, -0.000035, 0.000087, -0.000036, 0),
        gsk=helmert(0, 0.014, -0.008, -0.000562, -0.000019, 0.000053, -0.0006),
        zone7="+proj=tmerc +lon_0=39 +x_0=7500000",
    )
    lat, lon, h = np.random.default_rng(2).uniform((41, 35.5, -500), (81, 42.5, 9000), (500, 3)).T
    easting, northing, _ = Transformer.from_pipeline(pipeline).transform(lon, lat, h)
    assert_near(route(name, frame).forward(lat, lon, h), (northing, easting), 0.0002)


def test_the_two_routes_are_two_decimetres_apart_at_moscow():
    gost, itrf = (
        np.ravel(route("sk42:7", route=name).forward(*arrays(*MOSCOW))) for name in ("gost", "ITRF")
    )
    assert_near(np.hypot(*(itrf - gost)), 0.199, 0.001)
    assert "GOST route" in route("sk95").operation
    assert "ITRF route" in route("gsk2011").operation


def test_gsk2011_has_epsgs_three_degree_false_easting():
    easting, northing = Transformer.from_crs(7683, 21213, always_xy=True).transform(37.62, 55.75)
    assert_near(route("gsk2011-3", "GSK-2011").forward(*arrays(*MOSCOW)), (northing, easting), 1e-6)


@pytest.mark.parametrize("frame", ["WGS84", "PZ-90.11"])
@pytest.mark.parametrize("name", CATALOGUE)
def test_every_grid_is_smooth_and_closes(name, frame):
    way, (lat0, lon0, _) = route(name, frame), CATALOGUE[name]
    u, v, w = np.random.default_rng(3).uniform(-1, 1, (3, 300))
    lat, lon, h = lat0 + u / 8, lon0 + v / 8, 2000 + 2500 * w
    pieces = np.repeat(way.pieces(*arrays(lat0, lon0, 0)), len(u), axis=1)
    year = np.full(len(u), 2027.0)
    plane = np.transpose(way.forward(lat, lon, h, year, pieces))
    powers = [p for p in itertools.product(range(5), range(5), range(3)) if sum(p) <= 4]
    basis = np.transpose([u**i * v**j * w**k for i, j, k in powers])
    offsets = plane - plane[0]
    assert_near(basis @ np.linalg.lstsq(basis, offsets, rcond=None)[0], offsets, 1e-6)
    assert distance_m(way_back(way, *plane.T, h, year, pieces), (lat, lon)) < 1e-6


@settings(max_examples=50)
@given(
    st.floats(-79, 83),
    st.floats(-180, 180),
    st.floats(-500, 9000),
    st.sampled_from(["sk42", "gsk2011-3", "utm"]),
)
def test_round_trips_close_anywhere(lat, lon, h, name):
    way, point = route(name), arrays(lat, lon, h)
    assert distance_m(way_back(way, *way.forward(*point), point[2], pieces=way.pieces(*point)), point) < 1e-6


def test_the_zone_follows_the_targets_own_longitude():
    """At Moscow SK-42's meridian 36° is 117 m west of WGS84's."""
    assert labels(route("sk42"), 55.75, [35.997, 35.999, -179.0, 179.0], 0) == ["6", "7", "31", "30"]
    assert labels(route("sk42:6"), *MOSCOW) == ["6"]
    assert labels(route("utm"), [1, -1, 60], [0, -0.001, 180], 0) == ["31N", "30S", "1N"]
    assert labels(route("bg1970:k9"), *SITES["Bulgaria"]) == ["K9"]


def test_a_piece_continues_beyond_its_seam():
    forced = route("sk42").forward(*arrays(*MOSCOW), pieces=np.array([[6], [0]]))
    assert_near(forced, route("sk42:6").forward(*arrays(*MOSCOW)), 0)


def test_bulgaria_steps_at_24_degrees_on_krasovsky():
    way, point = route("bg1970:k9", "BGS2005"), arrays(42.0, [23.9984, 23.9986], 0)
    assert way.pieces(*point)[1].tolist() == [4, 5]
    west, east = (np.array(way.forward(*point, pieces=np.array([[0, 0], [zone, zone]]))) for zone in (4, 5))
    assert 0.05 < np.hypot(*(east - west))[0] < 0.25
    pinned = route("bg1970:k9", "BGS2005", system={"bg1950_zone": 4})
    assert_near(pinned.forward(*point), west, 0)


def test_an_unknown_position_stays_unknown():
    for name in ("sk42", "bg1930", "hatt:40.75,-1.25", "EPSG:27700"):
        way, point = route(name), arrays([np.nan, 91], [20, 20], 0)
        assert np.isnan(way.forward(*point, pieces=way.pieces(*point))).all()


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("SK-42:7", "sk42:7"),
        ("СК-42:07", "sk42:7"),
        ("PZ-90.11", "pz90.11"),
        ("bg1970:K-9", "bg1970:k9"),
        ("bg1950:8", "bg1950-3:8"),
        ("EGSA87", "ggrs87"),
        ("UTM:37N", "utm:37n"),
        ("hatt:40d45,-1d15", "hatt:40.75,-1.25"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert find_system(Recipe(to=typed)).name == name


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"to": None}, "give --to"),
        ({"to": "sk24:7"}, "did you mean sk42:7"),
        ({"to": "sk42:61"}, "zones are 1 to 60"),
        ({"to": "bg1970"}, "choose one of bg1970:k3"),
        ({"to": "bg1942:4"}, "no parameters link it"),
        ({"to": "WGS84"}, "not a grid"),
        ({"to": "7801"}, "did you mean EPSG:7801"),
        ({"to": "msk50"}, "MapInfo"),
        ({"to": "hatt:40.45,-1.15"}, "give 40d45"),
        ({"to": "hatt:40.75,22.5"}, "from Athens"),
        ({"to": "sk42", "route": "fast"}, "expected gost or itrf"),
        ({"to": "sk42", "source": "PZ-91"}, "did you mean PZ-90"),
        ({"to": "sk42", "system": {"scale": 1}}, "scale: no effect"),
        ({"to": "sk42", "system": {"sclae": 1}}, "did you mean 'scale'"),
    ],
)
def test_mistakes_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        build_route(Recipe(**fields), "WGS84")


@pytest.mark.parametrize("fields", [{"route": "gost"}, {"allow_ballpark": True}])
def test_a_field_without_effect_is_warned_about_once(fields, caplog):
    for frame in ("WGS84", "PZ-90.11"):
        route("ggrs87", frame, **fields)
    assert caplog.text.count("has no effect") == 1


def test_assumptions_are_said():
    assert "1 m from ETRS89" in route("bgs2005:ccs").notes[0]
    assert route("bgs2005:ccs", "BGS2005").notes == ()
    assert "beyond this system's area" in route("hatt:40.75,-1.25", area="40,22,41,23").notes[-1]
    for name in ("bg1950:4", "bg1930:9", "bg1970:k3", "tm3:west"):
        assert "inferred" in find_system(Recipe(to=name)).notes[0].lower()


@pytest.mark.parametrize(
    "name", ["sk42:7", "utm:34s", "bgs2005:ccs", "ggrs87", "tm3:west", "hatt:40.75,-1.25"]
)
def test_a_prj_file_states_the_same_grid(name):
    frame = {"sk42": "SK-42", "utm": "WGS84", "bgs2005": "BGS2005", "ggrs87": "GGRS87"}.get(
        name.split(":")[0], "Greek"
    )
    way, (lat, lon, h) = route(name, frame), CATALOGUE[name]
    crs = CRS(prj_text(way, lat, lon))
    easting, northing = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon, lat)
    assert_near(way.forward(*arrays(lat, lon, h)), (northing, easting), 0.0002)


def test_no_prj_file_where_it_would_mislead():
    assert [prj_text(route(name), 42, 24) for name in ("sk42", "bg1970:k9", "bg1950:5")] == [None] * 3


def test_the_catalogue_needs_no_pyproj():
    script = """
import sys
from rovergrid.recipe import Recipe
from rovergrid.chain.ends import pin_system
from rovergrid.chain.reference import Reference
Reference(pin_system(Recipe(to="sk42"))).convert(55, 37, 0, frame="PZ-90.11")
sys.exit("pyproj" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
