"""Compound systems and downloads, with simulated grids under the real names on a loopback server."""

import hashlib
import json
import os
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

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


def test_a_wrong_checksum_keeps_nothing(run, tmp_path):
    publish(tmp_path, "0" * 64)
    assert "SHA-256" in run("convert", "a.csv", *SYSTEM, "--download", status=2).stderr
    assert not list((tmp_path / "rovergrid").iterdir())
