"""Our own numerics against PROJ with the same parameters, and the standard's methods against ours."""

import numpy as np
import pytest
from pyproj import Proj, Transformer

from rovergrid import geodesy
from rovergrid.errors import InputError
from rovergrid.geodesy import ELLIPSOIDS, Helmert, TransverseMercator
from rovergrid.geodesy.motion import PLATES
from rovergrid.geodesy.parameters import TO_PZ9011
from tests.host.geodesy.examples import assert_near, convert, distance_m

KRASOVSKY = ELLIPSOIDS["Krasovsky"]
MDVJ = (2845456.0813, 2160954.2453, 5265993.2296)


def points(lat=(-89.9, 89.9), lon=(-180, 180), h=(-500, 9000)):
    random = np.random.default_rng(1)
    return tuple(random.uniform(*limits, 2000) for limits in (lat, lon, h))


def shape(ellipsoid):
    return f"+a={ellipsoid.a_m} +rf={ellipsoid.inverse_flattening}"


@pytest.mark.parametrize("ellipsoid", ELLIPSOIDS.values(), ids=ELLIPSOIDS)
def test_geocentric_coordinates(ellipsoid):
    lat, lon, h = points(h=(-10_000, 20_000_000))
    xyz = Transformer.from_pipeline(f"+proj=cart {shape(ellipsoid)}").transform(lon, lat, h)
    assert_near(ellipsoid.to_geocentric(lat, lon, h), xyz, 1e-7)
    back = ellipsoid.to_geodetic(xyz)
    assert distance_m(back, (lat, lon)) < 1e-7
    assert_near(back[2], h, 1e-7)


def test_the_pole_the_equator_and_the_centre():
    lat, _, h = KRASOVSKY.to_geodetic([[0, 6378345, 0], [0, 0, 0], [-KRASOVSKY.b_m - 5, 0, 0]])
    assert_near([lat[:2], h[:2]], [-90, 0, 5, 100], 1e-8)
    assert np.isnan([lat[2], h[2]]).all()
    assert np.isnan(KRASOVSKY.to_geocentric(90.1, 0, 0)).all()


@pytest.mark.parametrize("ellipsoid", ELLIPSOIDS.values(), ids=ELLIPSOIDS)
def test_transverse_mercator_to_a_hundredth_of_a_millimetre(ellipsoid):
    lat, lon, _ = points(lon=(140, 210))
    ours = TransverseMercator(ellipsoid, 175, 0.9996, 500_000, -2_000_000, 34)
    parameters = "+lon_0=175 +k=0.9996 +x_0=500000 +y_0=-2000000 +lat_0=34"
    easting, northing = Proj(f"+proj=tmerc +algo=poder_engsager {parameters} {shape(ellipsoid)}")(lon, lat)
    assert_near(ours.forward(lat, lon), (northing, easting), 1e-5)
    assert distance_m(ours.inverse(northing, easting), (lat, lon)) < 1e-5


def test_transverse_mercator_gives_nothing_where_its_series_fail():
    assert np.isnan(TransverseMercator(KRASOVSKY).forward(0, 80)).all()
    assert np.isnan(TransverseMercator(KRASOVSKY).inverse([0, 3e7], [2e7, 0])).all()


@pytest.mark.parametrize("frame", TO_PZ9011)
def test_helmert_and_its_exact_inverse(frame):
    helmert, xyz = TO_PZ9011[frame].helmert, KRASOVSKY.to_geocentric(*points())
    values = (*helmert.shift_m, *helmert.rotation_arcsec, helmert.scale_ppm)
    parameters = " ".join(map("+{}={}".format, ("x", "y", "z", "rx", "ry", "rz", "s"), values))
    theirs = Transformer.from_pipeline(f"+proj=helmert +convention=coordinate_frame {parameters}")
    assert_near(helmert.forward(xyz), theirs.transform(*xyz), 1e-8)
    assert_near(helmert.inverse(helmert.forward(xyz)), xyz, 1e-8)


def test_a_pivot_stays_in_place():
    helmert = Helmert((1, 2, 3), (10, 20, 30), 40, MDVJ)
    assert_near(helmert.forward(MDVJ), np.add(MDVJ, (1, 2, 3)), 1e-9)


@pytest.mark.parametrize(
    ("source", "target", "code"),
    [
        ("ITRF2014", "ITRF2020", 9991),
        ("ITRF2008", "ITRF2014", 7790),
        ("ITRF2005", "ITRF2008", 6389),
        ("ITRF2000", "ITRF2005", 6302),
        ("ITRF93", "ITRF2000", 6286),
        ("ITRF88", "ITRF2000", 6281),
    ],
)
def test_links_between_itrfs_are_epsgs(source, target, code):
    theirs = Transformer.from_pipeline(f"EPSG:{code}")
    assert theirs.description.startswith(f"{source} to {target}")
    assert_near(
        convert(f"{source}:xyz", f"{target}:xyz", MDVJ, epoch=2027), theirs.transform(*MDVJ, 2027)[:3], 1e-6
    )


@pytest.mark.parametrize("plate", PLATES)
def test_plates_are_those_that_proj_carries(plate):
    code = {"north-america": "NOAM", "south-america": "SOAM", "pacific": "PCFC"}.get(plate, plate[:4].upper())
    theirs = Transformer.from_pipeline(f"+init=ITRF2014:{code} +t_epoch=2000")
    assert_near(
        geodesy.plate_velocity(plate, MDVJ), np.subtract(theirs.transform(*MDVJ, 2001)[:3], MDVJ), 1e-8
    )


def test_eurasia_moves_as_mendeleevo_does():
    assert_near(geodesy.plate_velocity("Eurasian", MDVJ), (-0.0212, 0.0124, 0.0072), 0.0012)


@pytest.mark.parametrize(
    ("to_grid", "from_grid", "reach_deg", "tolerance_m"),
    [
        (geodesy.krasovsky_to_grid, geodesy.krasovsky_from_grid, 4.4, 0.00021),
        (
            lambda *given: geodesy.series_to_grid(KRASOVSKY, *given),
            lambda *given: geodesy.series_from_grid(KRASOVSKY, *given),
            3.5,
            0.00005,
        ),
    ],
    ids=["krasovsky", "any-ellipsoid"],
)
def test_the_standards_series(to_grid, from_grid, reach_deg, tolerance_m):
    lat, lon, _ = points(lat=(0, 89), lon=(-177 - reach_deg, -177 + reach_deg))
    easting, northing = Proj("+proj=tmerc +lon_0=-177 +x_0=31500000 +ellps=krass")(lon, lat)
    assert_near(to_grid(lat, lon, 31), (northing, easting), tolerance_m)
    assert distance_m(from_grid(northing, easting), (lat, lon)) < tolerance_m
    assert to_grid(65, -173, None)[1] // 1e6 == 32


@pytest.mark.parametrize(("passes", "tolerance_m"), [(1, 0.3), (2, 0.001)])
@pytest.mark.parametrize("ends", [("SK-42", "PZ-90.11"), ("PZ-90.11", "SK-42"), ("WGS84", "SK-95")])
def test_geodetic_corrections_meet_the_standards_claim(ends, passes, tolerance_m):
    start = points(lat=(35, 89), h=(0, 3000))
    corrected = np.add(start, geodesy.geodetic_corrections(*start, *ends, passes))
    exact = geodesy.shift_geodetic(*start, *ends)
    assert distance_m(corrected, exact) < tolerance_m
    assert_near(corrected[2], exact[2], tolerance_m)


def test_an_increment_takes_no_shift():
    baseline = np.array([12_000.0, -7_000.0, 3_000.0])
    start, end = (convert("SK-42:xyz", "GSK-2011:xyz", xyz) for xyz in (MDVJ, MDVJ + baseline))
    assert_near(geodesy.transform_increment(baseline, "SK-42", "GSK-2011"), end - start, 1e-8)
    with pytest.raises(InputError, match="no parameters for BGS2005"):
        geodesy.transform_increment(baseline, "BGS2005", "SK-42")


def test_heights_at_moscow_differ_between_frames():
    assert_near(geodesy.shift_geodetic(55.75, 37.62, 0, "WGS84", "PZ-90.11")[2], 1.0, 0.05)
    assert_near(geodesy.shift_geodetic(55.75, 37.62, 0, "WGS84", "SK-42")[2], -4.5, 0.05)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("wgs 84", "WGS84"),
        ("пз-90.11", "PZ-90.11"),
        ("pz90", "PZ-90"),
        ("EPSG:7798", "BGS2005"),
        ("itrf-2014", "ITRF2014"),
        ("ΕΓΣΑ87", "GGRS87"),
    ],
)
def test_frames_as_people_spell_them(typed, name):
    assert geodesy.frame_name(typed) == name


def test_an_unknown_frame_gets_near_names():
    with pytest.raises(InputError, match="did you mean ITRF20"):
        geodesy.frame_name("ITRF2015")
