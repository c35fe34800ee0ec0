"""The download, against a server on the loopback address. No test here can name another host."""

import io
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from rovergrid.errors import InputError
from rovergrid.operations import downloads, grid_files
from tests.host.heights.surfaces import GLOBE, LOCAL, SITE, load, points_in, written


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.body) + self.server.missing_bytes))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *arguments):
        pass


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body = written(tmp_path, "tiles.tif", GLOBE).read_bytes()
        server.requests, server.status, server.missing_bytes = [], 200, 0
        server.cache = tmp_path / "cache"
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        for name in ("ROVERGRID_DOWNLOAD", "PROJ_DATA", "PROJ_LIB"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setattr("platformdirs.user_cache_path", lambda name: server.cache)
        monkeypatch.setattr("pyproj.datadir.get_data_dir", lambda: str(tmp_path / "proj"))
        monkeypatch.setattr("pyproj.datadir.get_user_data_dir", lambda: str(tmp_path / "user"))
        monkeypatch.setattr(grid_files, "_SYSTEM_FOLDERS", ())
        monkeypatch.setattr(downloads, "_declined", set())
        monkeypatch.setattr("pyproj.datadir.set_data_dir", lambda folders: None)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def assert_loads():
    model, points = load("egm2008"), points_in(SITE)
    assert (model.name, model.height_kind) == ("EGM2008", "orthometric")
    assert model.interpolate_m(*points) == pytest.approx(GLOBE.bilinear_m(*points), abs=2e-6)


@pytest.mark.parametrize(("folder", "name"), [("proj", "us_nga_egm08_25.tif"), ("user", "egm08_25.gtx")])
def test_projs_own_copy_is_used(server, tmp_path, monkeypatch, folder, name):
    monkeypatch.setenv("ROVERGRID_DOWNLOAD", "yes")
    (tmp_path / folder).mkdir()
    written(tmp_path, "a.gtx" if name.endswith("gtx") else "strip.tif", GLOBE).rename(
        tmp_path / folder / name
    )
    assert_loads()
    assert not server.requests


def test_a_script_consents_and_downloads_once(server, monkeypatch):
    monkeypatch.setenv("ROVERGRID_DOWNLOAD", "yes")
    assert_loads()
    assert_loads()
    assert server.requests == ["/us_nga_egm08_25.tif", "/files.geojson"]


@pytest.mark.parametrize(
    ("stdin", "stderr", "asked"),
    [
        (Terminal("\n"), Terminal(), True),
        (io.StringIO("y\n"), Terminal(), False),
        (Terminal("y\n"), io.StringIO(), False),
    ],
)
def test_nothing_is_fetched_without_consent(server, monkeypatch, stdin, stderr, asked):
    monkeypatch.setattr("sys.stdin", stdin)
    monkeypatch.setattr("sys.stderr", stderr)
    with pytest.raises(InputError, match="ROVERGRID_DOWNLOAD=yes.*us_nga_egm08_25.tif and put it in .*cache"):
        load("egm2008")
    assert not server.requests and ("[y/N]" in stderr.getvalue()) == asked


def test_a_person_is_asked_and_sees_progress(monkeypatch):
    monkeypatch.setattr("sys.stdin", Terminal("y\n"))
    monkeypatch.setattr("sys.stderr", stderr := Terminal())
    assert_loads()
    assert "kB" in stderr.getvalue()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda tmp_path: {"status": 404}, "Not Found"),
        (lambda tmp_path: {"missing_bytes": 5000}, "the connection broke"),
        (lambda tmp_path: {"missing_bytes": 10**10}, "sends more than"),
        (lambda tmp_path: {"body": b"<html>Please log in</html>"}, "is not the model"),
        (
            lambda tmp_path: {"body": written(tmp_path, "strip.tif", LOCAL).read_bytes()},
            "does not cover the world",
        ),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, monkeypatch, fault, cause):
    monkeypatch.setenv("ROVERGRID_DOWNLOAD", "yes")
    vars(server).update(fault(tmp_path))
    with pytest.raises(InputError, match=f"cannot download EGM2008: .*{cause}"):
        load("egm2008")
    assert not list(server.cache.iterdir())


def test_offline_it_says_which_file_to_put_where(server, monkeypatch):
    monkeypatch.setenv("ROVERGRID_DOWNLOAD", "yes")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="refused.*us_nga_egm08_25.tif and put it in .*cache"):
            load("egm2008")
    (server.cache / "us_nga_egm08_25.tif").write_bytes(server.body)
    assert_loads()
