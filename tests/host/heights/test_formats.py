import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import tifffile

from rovergrid.errors import InputError
from rovergrid.geodesy.area import Area
from tests.host.heights import surfaces
from tests.host.heights.surfaces import (
    DATA,
    GLOBAL_WRITERS,
    GLOBE,
    HOLED,
    LOCAL,
    SITE,
    WRITERS,
    Surface,
    load,
    points_in,
    written,
)

FLOAT32_M = 2e-6


def assert_holds(path, surface, area=SITE):
    points = points_in(area)
    found_m = load(path, area).interpolate_m(*points)
    np.testing.assert_allclose(found_m, surface.bilinear_m(*points), rtol=0, atol=FLOAT32_M)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("surface", "area"),
    [
        (HOLED, SITE),
        (Surface(-34, 289.5, 2.5 / 60, 2.5 / 60, 20, 30), Area(-33.9, -70.4, -33.3, -69.5)),
        (Surface(64, 179, 0.1, 0.1, 12, 22), Area(64.2, 179.5, 65, -179.2)),
        (Surface(51, -0.5, 1 / 60, 1 / 60, 3, 1201), Area(51, -0.4, 51.03, 19)),
    ],
    ids=["odd steps and a hole", "0-360", "across 180", "long and across 0"],
)
def test_a_regional_surface_is_the_same_in_every_format(tmp_path, name, surface, area):
    assert_holds(written(tmp_path, name, surface), surface, area)


@pytest.mark.parametrize("name", GLOBAL_WRITERS)
def test_a_global_surface_closes_in_every_format(tmp_path, name):
    path = written(tmp_path, name, GLOBE)
    for area in (Area(40, -10, 50, 10), Area(80, 170, 90, -170), Area(-90, -180, 90, 180)):
        assert_holds(path, GLOBE, area)


@pytest.mark.parametrize("name", ["deflate-float", "lzw-two-bands", "lzw-scaled", "south-up"])
def test_geotiffs_that_gdal_wrote(name):
    """The files hold HOLED, written by GDAL 3.10 with the compression and layout that their names tell."""
    assert_holds(DATA / f"gdal-{name}.tif", HOLED)


@pytest.mark.parametrize("name", ["a.gtx", "strip.tif", "tiles.tif", "big.tif"])
def test_proj_reads_the_same_heights(tmp_path, name):
    path, (lat_deg, lon_deg) = written(tmp_path, name), points_in(SITE)
    proj = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    expected_m = proj.transform(lon_deg, lat_deg, 0 * lat_deg)[2]
    assert load(path).interpolate_m(lat_deg, lon_deg) == pytest.approx(expected_m, abs=1e-9)


@pytest.mark.skipif(not shutil.which("GeoidEval"), reason="needs GeographicLib's GeoidEval")
def test_geographiclib_reads_the_same_heights(tmp_path):
    path, points = written(tmp_path, "a.pgm", GLOBE), points_in(Area(-90, -180, 90, 180))
    lines = "".join(f"{lat:.12f} {lon:.12f}\n" for lat, lon in zip(*points, strict=True))
    output = subprocess.check_output(["GeoidEval", "-d", tmp_path, "-n", "a", "-l"], input=lines, text=True)
    assert load(path, None).interpolate_m(*points) == pytest.approx(
        np.array(output.split(), float), abs=5.1e-5
    )


def _rows(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: "\n".join(reversed(text.splitlines())).encode(),
        lambda text: "\n".join(sorted(text.splitlines(), key=lambda line: line.split()[1])).encode(),
        lambda text: re.sub(r".* nan\n", "", text).encode(),
        lambda text: text.replace("nan", "-9999").replace("\n", "\r").encode(),
        lambda text: text.replace(" ", ", ").encode("utf-8-sig"),
        lambda text: ("B\tL\tζ\n" + text.replace(" ", "\t").replace(".", ",")).encode("utf-16"),
        lambda text: (
            "Квазигеоид 2024;;\n;;\n" + text.replace(" ", ";").replace(".", ",").replace("nan", "")
        ).encode("cp1251"),
        lambda text: "".join(
            f'"{lat}","{lon}","{z}",\n'.replace(".", ",") for lat, lon, z in _rows(text)
        ).encode(),
        lambda text: ("X Y Z\n" + "".join(f"{lon} {lat} {z}\n" for lat, lon, z in _rows(text))).encode(),
        lambda text: (
            "# id,Longitude,Latitude,N\n" + "".join(f"node,{lon},{lat},{z}\n" for lat, lon, z in _rows(text))
        ).encode(),
    ],
    ids=["from the south", "by column", "gaps", "-9999", "commas", "tabs", "Excel", "quoted", "XYZ", "named"],
)
def test_spellings_of_plain_text(tmp_path, respell):
    path = written(tmp_path, "a.txt", HOLED)
    path.write_bytes(respell(path.read_text()))
    assert_holds(path, HOLED)


def test_plain_text_whose_longitudes_jump_at_180(tmp_path):
    surface = Surface(64, 179, 0.1, 0.1, 12, 22)
    nodes = surface.listed(np.nan)
    nodes[:, 1] = (nodes[:, 1] + 180) % 360 - 180
    np.savetxt(tmp_path / "a.txt", nodes, "%.4f")
    assert_holds(tmp_path / "a.txt", surface, Area(64.2, 179.5, 65, -179.2))


def test_isg_from_the_south_in_feet_with_wrapped_rows(tmp_path):
    path = written(tmp_path, "2.isg")
    head = (
        path.read_text("utf-8")
        .partition("end_of_head")[0]
        .replace("N-to-S", "S-to-N")
        .replace("meters", "feet")
    )
    values = (LOCAL.nodes_m / 0.3048).reshape(-1, 5)
    np.savetxt(path, values, "%.7f", header=head + "end_of_head", comments="", encoding="latin-1")
    assert_holds(path, LOCAL)


def test_sparse_isg_on_a_lattice(tmp_path):
    head = f"begin_of_head\ndata format : sparse\nnrows = {25 * 33}\nncols = 3\nend_of_head"
    np.savetxt(tmp_path / "a.isg", LOCAL.listed(0), "%.6f", header=head, comments="")
    assert_holds(tmp_path / "a.isg", LOCAL)


@pytest.mark.parametrize("planarconfig", ["separate", "contig"])
def test_the_band_described_as_the_geoid_is_read(tmp_path, planarconfig):
    def write(description):
        item = f'<Item name="DESCRIPTION" sample="1" role="description">{description}</Item>'
        bands = np.stack(
            [0 * LOCAL.nodes_m, LOCAL.nodes_m[::-1]], axis=0 if planarconfig == "separate" else 2
        )
        tags = surfaces.geotiff_tags(LOCAL, metadata=item)
        tifffile.imwrite(tmp_path / "a.tif", bands, planarconfig=planarconfig, extratags=tags, metadata=None)
        return tmp_path / "a.tif"

    assert_holds(write("geoid_undulation"), LOCAL)
    with pytest.raises(InputError, match="none of its 2 bands"):
        load(write("accuracy"))


def test_the_finest_subgrid_serves_an_area_inside_it(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for surface in (GLOBE, LOCAL):
            tiff.write(
                surface.nodes_m[::-1].astype("f4"), extratags=surfaces.geotiff_tags(surface), metadata=None
            )
    assert_holds(tmp_path / "a.tif", LOCAL)
    assert_holds(tmp_path / "a.tif", GLOBE, Area(10, 10, 20, 20))
    with pytest.raises(InputError, match="runs over the edge of its subgrid"):
        load(tmp_path / "a.tif", Area(55, 37, 57, 39))


@pytest.mark.parametrize("name", ["a.gtx", "a.txt"])
def test_a_world_that_repeats_its_first_column(tmp_path, name):
    surface = replace(GLOBE, west_deg=-180, columns=121)
    assert_holds(written(tmp_path, name, surface), replace(surface, columns=120), Area(-20, 170, 20, -170))
