"""Trimble's JobXML: a real job, and simulated ones whose points come from pyproj and the published
formulas."""

import gzip
import math
import random
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from rovergrid import Recipe, Reference, compile_table
from rovergrid.pointlists.jobxml import Job
from tests.cores import board_fixes, gga

pytestmark = pytest.mark.usefixtures("cases")

REAL = Path(__file__).parents[4] / "shared" / "samples" / "kierzkowo.jxl.gz"
needs_sample = pytest.mark.skipif(not REAL.is_file(), reason="the real job is not beside the checkout")


def elements(tag, **children):
    return f"<{tag}>" + "".join(f"<{key}>{value}</{key}>" for key, value in children.items()) + f"</{tag}>"


def simulated_job(*, convention="coordinate_frame", count=12, unit="Metres", slip_m=0.0, site="Grid"):
    to_local = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=helmert +x=-23.57 +y=140.95 "
        "+z=79.8 +ry=0.35 "
        f"+rz=0.79 +s=0.22 +convention={convention} +step +inv +proj=cart +ellps=krass "
        "+step +proj=lcc +lat_0=55 +lon_0=37 +lat_1=55 +lat_2=56 +x_0=100000 +ellps=krass"
    )
    chance, points, turn = random.Random(1), "", math.radians(2.5)
    for number in range(count):
        lat, lon, h = (
            55.75 + chance.uniform(0, 0.03),
            37.6 + chance.uniform(0, 0.05),
            chance.uniform(150, 200),
        )
        easting, northing, local_h = to_local.transform(lon, lat, h)
        n, e = northing - 85000, easting - 139000
        north = 85000 - 80000 + 1.0002 * (n * math.cos(turn) - e * math.sin(turn)) + slip_m * (number == 5)
        east = 139000 - 130000 + 1.0002 * (n * math.sin(turn) + e * math.cos(turn))
        elevation = local_h - 9.5 + 2e-5 * (north - 4000) - 3e-5 * (east - 8000)
        points += f"<Point><Name>P{number}</Name>{elements('WGS84', Latitude=lat, Longitude=lon, Height=h)}"
        points += f"{elements('Grid', North=north, East=east, Elevation=elevation)}</Point>"
    system = [
        elements("Ellipsoid", EarthRadius=6378245, Flattening=1 / 298.3),
        elements(
            "Projection",
            Type="Lambert2Parallel",
            CentralLatitude=55,
            CentralLongitude=37,
            FalseNorthing=0,
            FalseEasting=100000,
            Parallel1=55,
            Parallel2=56,
        ),
        elements("LocalSite", Type=site),
        elements(
            "Datum",
            Type="SevenParameter",
            TranslationX=-23.57,
            TranslationY=140.95,
            TranslationZ=79.8,
            RotationX=0,
            RotationY=0.35 / 3600,
            RotationZ=0.79 / 3600,
            Scale=1.00000022,
        ),
        elements(
            "HorizontalAdjustment",
            Type="PlaneAdjustment",
            OriginNorth=85000,
            OriginEast=139000,
            TranslationNorth=-80000,
            TranslationEast=-130000,
            Rotation=2.5,
            ScaleFactor=1.0002,
        ),
        elements(
            "VerticalAdjustment",
            Type="InclinedPlane",
            OriginNorth=4000,
            OriginEast=8000,
            ConstantAdjustment=-9.5,
            SlopeNorthPerUnit=2e-5,
            SlopeEastPerUnit=-3e-5,
        ),
    ]
    settings = elements("DisplaySettings", DistanceUnits=unit)
    environment = (
        f"<Environment>{settings}<CoordinateSystem>{''.join(system)}</CoordinateSystem></Environment>"
    )
    Path("job.jxl").write_text(f"<JOBFile><Reductions>{points}</Reductions>{environment}</JOBFile>")
    return "job.jxl"


@pytest.mark.parametrize("convention", ["coordinate_frame", "position_vector"])
@pytest.mark.parametrize(("unit", "unit_m"), [("Metres", 1), ("USSurveyFeet", 1200 / 3937)])
def test_a_calibrated_job(command, convention, unit, unit_m):
    command("import", simulated_job(convention=convention, unit=unit), "-o", "site.toml")
    points = Job("job.jxl").points()
    found = Reference(Recipe.load("site.toml")).convert(*points.wgs84)
    assert set(found.status) == {"ok"}
    assert (
        np.abs(np.multiply([found.northing, found.easting, found.height], unit_m) - points.grid_m).max()
        < 0.0002
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slip_m": 0.003}, "in the plane, up to 3.0 mm (at 'P5')"),
        ({"count": 0}, "nothing confirms the projection"),
        ({"site": "GroundKeyedInScale"}, "LocalSite/Type is 'GroundKeyedInScale'"),
    ],
)
def test_nothing_is_written_that_the_job_does_not_confirm(command, options, message):
    assert message in command("import", simulated_job(**options), "-o", "site.toml", status=2).stderr
    assert not Path("site.toml").exists()


def test_other_files_are_named(command):
    Path("a.dc").write_text("00NMSC V10-70       0000")
    assert "export the same job as JobXML" in command("import", "a.dc", status=2).stderr
    wrong = ("convert", simulated_job(), "--from", "utm:34n", "--to", "WGS84")
    assert "`rovergrid import`" in command(*wrong, status=2).stderr


@needs_sample
def test_a_real_job_on_the_boards_core(command):
    Path("job.jxl").write_bytes(gzip.decompress(REAL.read_bytes()))
    assert "'PL_2011_PD', which it only names" in command("import", "job.jxl", status=2).stderr
    assert (
        "is --geoid the job's own model" in command("import", "job.jxl", "--geoid", "egm96", status=2).stderr
    )
    assert "311 points" in command("import", "job.jxl", "--geoid", "none", "-o", "site.toml").stderr
    points = Job("job.jxl").points()
    measured = np.isfinite(points.wgs84[0])
    stream = b"".join(gga(*point, second) for second, point in enumerate(points.wgs84.T[measured]))
    fixes = board_fixes(compile_table(Recipe.load("site.toml")), stream)
    misses_m = np.array([(fix.northing, fix.easting) for fix in fixes]).T - points.grid_m[:2, measured]
    assert len(fixes) == 311 and np.hypot(*misses_m).max() < 0.0005
