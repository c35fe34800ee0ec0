"""Compound systems and downloads, with simulated grids under the real names on a loopback server."""

import hashlib
import json
import os
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pyproj
import pytest

from rovergrid import simulated_walk
from tests.host.heights.surfaces import Surface, geotiff

MODEL, SURFACE = "de_bkg_gcg2016.tif", Surface(south_deg=50, west_deg=8)
SYSTEM = ("--to", "EPSG:25832+7837", "--from", "ETRS89")


@pytest.fixture
def run(cli, tmp_path):
    (tmp_path / "cdn").mkdir()
    geotiff(tmp_path / "cdn" / MODEL, SURFACE, epsg=10284)
    (tmp_path / "a.csv").write_text("name,lat,lon,h\nA,50.21,8.43,200\n")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "cdn")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        homes = dict.fromkeys(("XDG_CACHE_HOME", "XDG_DATA_HOME", "PROJ_DATA"), str(tmp_path))
        endpoint = {"PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "no_proxy": "*"}
        yield partial(cli, cwd=tmp_path, env=os.environ | homes | endpoint)
        server.shutdown()


def publish(folder, sha256):
    features = [{"properties": {"name": MODEL, "sha256sum": sha256}}]
    (folder / "cdn" / "files.geojson").write_text(json.dumps({"features": features}))


def test_a_compound_system_takes_its_own_model_once_it_is_here(run, tmp_path):
    before = run("convert", "a.csv", *SYSTEM)
    assert ",approximate," in before.stdout and f"{MODEL}, is not installed; --download" in before.stderr
    publish(tmp_path, hashlib.sha256((tmp_path / "cdn" / MODEL).read_bytes()).hexdigest())
    after = run("convert", "a.csv", *SYSTEM, "--download")
    height, _, kind = after.stdout.splitlines()[1].split(",")[3:6]
    assert float(height) == pytest.approx(200 - SURFACE.bilinear_m([50.21], [8.43])[0], abs=0.0001)
    assert kind == "normal" and "Heights are in DHHN2016 height" in after.stderr
    assert ",approximate," in run("convert", "a.csv", *SYSTEM, "--geoid", "egm96").stdout
    compiled = run("compile", *SYSTEM[:2], "--area", "50.1,8.2,50.3,8.6", "-o", "a.rgt")
    assert "DHHN2016" in compiled.stderr
    assert f"{MODEL}: installed" in run("systems", SYSTEM[1]).stdout


def test_a_datum_shift_may_be_a_triangulation(run, tmp_path):
    """A simulated one, which is a plain shift."""
    corners = [(3e6, 6e6), (4e6, 6e6), (3.5e6, 8e6)]
    triangulation = {
        "file_type": "triangulation_file",
        "format_version": "1.0",
        "transformed_components": ["horizontal"],
        "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": [[x, y, x - 3_000_150, y - 2850] for x, y in corners],
        "triangles": [[0, 1, 2]],
    }
    (tmp_path / "cdn" / "fi_nls_ykj_etrs35fin.json").write_text(json.dumps(triangulation))
    (tmp_path / "a.csv").write_text("lat_deg,lon_deg\n61.5,25.5\n")
    system = ("--from", "EPSG:4258", "--to", "EPSG:2393")
    run("compile", *system, "--around", "61.5,25.5", "--download", "-o", "a.rgt")
    easting, northing = pyproj.Transformer.from_crs(4258, 3067).transform(61.5, 25.5)
    found = run("convert", "a.csv", *system).stdout.splitlines()[1].split(",")[:2]
    assert list(map(float, found)) == pytest.approx([northing + 2850, easting + 3_000_150], abs=0.001, rel=0)

    (tmp_path / "a.log").write_bytes(b"".join(simulated_walk(61.5, 25.5, 3)))
    (tmp_path / "a.rgt").rename(tmp_path / "cdn" / "a.rgt")
    (tmp_path / "rovergrid" / "fi_nls_ykj_etrs35fin.json").unlink()  # so only that beside the table is left
    assert "PASS" in run("check", "a.log", "--table", "cdn/a.rgt").stdout


def test_a_wrong_checksum_keeps_nothing(run, tmp_path):
    publish(tmp_path, "0" * 64)
    assert "SHA-256" in run("convert", "a.csv", *SYSTEM, "--download", status=2).stderr
    assert not list((tmp_path / "rovergrid").iterdir())
