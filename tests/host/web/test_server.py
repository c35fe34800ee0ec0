"""Who may use the page's server."""

import socket
import urllib.error
import urllib.request
from urllib.parse import urljoin, urlsplit

import pytest
from websockets.exceptions import InvalidStatus

from tests.cores import table_for
from tests.host.web.sockets import ask, open_socket, socket_phone
from tests.rtk import Receiver
from tests.virtual import wait_until, walk


@pytest.fixture(scope="module")
def site(monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    table_for().save(folder / "site.rgt")
    with (
        Receiver(walk(step_m=0)) as receiver,
        monitor(folder, "--receiver", receiver.url, "--table", "site.rgt", "--log", "day.csv") as url,
    ):
        wait_until((folder / "day.csv").exists)
        yield url, folder


def status_of(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=20) as reply:
            return reply.status
    except urllib.error.HTTPError as error:
        return error.code


def test_it_listens_on_loopback_with_a_long_token_and_prints_a_qr_code(site):
    url, folder = site
    assert urlsplit(url).hostname == "127.0.0.1" and len(urlsplit(url).path) > 20
    assert "█▀" in (folder / "printed").read_text() and status_of(url) == 200


@pytest.mark.parametrize("path", ["/", "/rover", "/page", "/wrong/", "/wrong/page", "/wrong/background.png"])
def test_nothing_is_served_without_the_token(site, path):
    assert status_of(urljoin(site[0], path)) == 403


@pytest.mark.parametrize(("path", "origin"), [("/wrong/", None), ("", "http://other.example"), ("", "null")])
def test_another_site_cannot_drive_it(site, path, origin):
    with pytest.raises(InvalidStatus, match="403"):
        open_socket(urljoin(site[0], path), "rover", origin=origin)


@pytest.mark.parametrize("command", ["erase points 0", "echo off", "wifi token", "read 0123456789abcdef"])
def test_a_command_that_is_not_the_pages_is_refused(site, command):
    assert ask(site[0], command) == ("error", "the page has no such command")


BAD_REQUESTS = [
    "POST {} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 90\r\n\r\nshort",
    "POST {} HTTP/1.1\r\nHost: localhost\r\nContent-Type: text/x;charset=x\r\nContent-Length: 1\r\n\r\na",
    "POST {} HTTP/1.1\r\nHost: localhost\r\nContent-Encoding: gzip\r\nContent-Length: 5\r\n\r\nplain",
    "GET {} HTTP/1.1\r\nHost: localhost\r\nCookie: " + "a" * 20_000 + "\r\n\r\n",
    "GET {} HTTP/1.1\r\nHost: other.example\r\n\r\n",
]


def test_a_bad_request_and_a_foreign_host_are_refused_quietly(site):
    address = urlsplit(site[0])
    for request in BAD_REQUESTS:
        with socket.create_connection((address.hostname, address.port), timeout=20) as link:
            link.sendall(request.format(address.path).encode())
            assert link.recv(100).split()[1].startswith(b"4")
    assert status_of(site[0].replace("127.0.0.1", "localhost")) == 200
    assert "Error" not in (site[1] / "printed").read_text()


def test_a_line_end_in_a_request_cannot_begin_another(site):
    with socket_phone(site[0]) as phone:
        phone.send("antenna 7\r\nantenna 8")
        assert phone.ask("antenna")[1].startswith("0.0000 m")


def test_a_page_that_never_reads_holds_up_no_log_and_its_late_request_is_refused(site):
    url, folder = site
    with socket_phone(url) as stuck:
        stuck.link.recv(20)
        rows = (folder / "day.csv").read_text().count("\n")
        wait_until(lambda: (folder / "day.csv").read_text().count("\n") > rows + 60)  # 2.4 s
        request_id = stuck.send("point late")
        stuck.link.send(b"")
        assert "point,error,it^20was^20too^20long" in stuck.expect(request_id)
    assert "gap" not in (folder / "printed").read_text()
