"""Who may use the page's server."""

import http.client
import json
import socket
from urllib.parse import urlsplit

import pytest

from tests.cores import table_for
from tests.rtk import Receiver
from tests.virtual import wait_until, walk

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def site(monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    table_for().save(folder / "site.rgt")
    with (
        Receiver(walk(step_m=0)) as receiver,
        monitor(folder, "--receiver", receiver.url, "--table", "site.rgt", "--log", "day.csv") as url,
    ):
        site = urlsplit(url), folder
        wait_until(lambda: json.loads(ask(site, "/TOKEN/state")[1])["fix"] and (folder / "day.csv").exists())
        yield site


def ask(site, path, body=None, headers=None):
    connection = http.client.HTTPConnection(site[0].netloc, timeout=20)
    connection.request(
        "GET" if body is None else "POST", path.replace("/TOKEN/", site[0].path), body, headers or {}
    )
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_it_listens_on_loopback_with_a_long_token_and_prints_a_qr_code(site):
    assert site[0].hostname == "127.0.0.1" and len(site[0].path) > 20
    assert "█▀" in (site[1] / "printed").read_text()


@pytest.mark.parametrize("path", ["/", "/state", "/page.js", "/wrong/", "/wrong/state", "/wrong/points.csv"])
def test_nothing_is_served_without_the_token(site, path):
    assert ask(site, path)[0] == 403


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/wrong/do/antenna", JSON, 403),
        ("/TOKEN/do/antenna", JSON | {"Origin": "http://other.example"}, 403),
        ("/TOKEN/do/antenna", JSON | {"Origin": "null"}, 403),
        ("/TOKEN/do/antenna", JSON | {"Sec-Fetch-Site": "cross-site"}, 403),
        ("/TOKEN/do/antenna", {"Content-Type": "text/plain"}, 400),
    ],
)
def test_another_site_cannot_drive_it(site, path, headers, status):
    assert ask(site, path, '{"value": "7"}', headers)[0] == status
    assert json.loads(ask(site, "/TOKEN/state")[1])["antennaM"] == 0


@pytest.mark.parametrize(
    ("action", "body", "words"),
    [
        ("measure", '{"name": "a\\r\\nerase points 0"}', "printable"),
        ("measure", '{"name": 5}', "expected text"),
        ("measure", "[", "JSON"),
        ("setting", '{"name": "erase", "value": "points 0"}', "no setting"),
        ("target", '{"index": 1}', "no design"),
    ],
)
def test_a_bad_request_is_explained(site, action, body, words):
    status, text = ask(site, f"/TOKEN/do/{action}", body, JSON)
    assert status == 400 and words in text


def test_a_browser_that_never_reads_does_not_hold_up_the_log(site):
    url, folder = site
    with socket.create_connection((url.hostname, url.port)) as stuck:
        stuck.sendall(f"GET {url.path}plan.js HTTP/1.1\r\nHost: {url.netloc}\r\n\r\n".encode() * 600)
        rows = (folder / "day.csv").read_text().count("\n")
        wait_until(lambda: (folder / "day.csv").read_text().count("\n") > rows + 40)
    assert "gap" not in (folder / "printed").read_text()
