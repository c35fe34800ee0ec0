"""`rovergrid wifi`, on a virtual board whose network and caster are simulated."""

import gzip
import json
import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from rovergrid import Recipe, compile_table
from rovergrid.protocol.nmea import make_sentence
from rovergrid.tables import compiler, description
from rovergrid.toolchain.page import packed_page
from rovergrid_firmware import wifi_beacon
from rovergrid_firmware.store import Store
from rovergrid_firmware.wifi_commands import WifiCommands
from tests.host.web.sockets import ask, open_socket, socket_phone
from tests.rtk import caster, random_frames
from tests.virtual import Terminal, needs_virtual_board, wait_until

FRAMES = random_frames(4)
pytestmark = needs_virtual_board


@pytest.mark.parametrize("rover", ["pico2-w", "esp32-c3"], indirect=True)
def test_it_joins_fetches_corrections_and_keeps_its_secrets_and_its_token(rover):
    board, received = rover.board, bytearray()
    board.on_received = received.extend
    assert "Wi-Fi     off" in rover.wifi()
    with caster([b"ICY 200 OK\r\n", "GGA", b"".join(FRAMES)]) as server:
        said = rover.wifi("--join", "hotspot", "--ntrip", f"ann:s3cret@caster.example:{server.port}/M 1")
        wait_until(lambda: received == b"".join(FRAMES))
    assert "█▀" in said and f"http://rovergrid.local:{rover.address[1]}/{rover.token}/" in said
    assert server.requests[0].startswith(b"GET /M%201 HTTP/1.1\r\nHost: caster.example:")

    first_url = rover.url
    board.reset()
    said += rover.wifi()
    with socket_phone(rover.url) as phone:
        phone.ask("wifi")
        assert "error" in phone.ask("read wifi0")
        heard = said + "".join(phone.lines)
        assert rover.url == first_url and "hotspot" in heard
        assert not any(secret in heard for secret in ("hotspotkey", "s3cret", "YW5uOn"))
        rover.wifi("--new-token")
        with pytest.raises(ConnectionClosed):
            phone.expect(rover.token)
    with pytest.raises(InvalidStatus, match="403"):
        ask(first_url, "status")
    assert ask(rover.url, "average")[0] == "ok"


def test_the_page_is_the_hosts_and_nothing_is_served_without_the_token(rover):
    rover.wifi("--join", "hotspot")
    with open_socket(rover.url, "page") as link:
        page = b""
        while piece := link.recv(20):
            page += piece
            link.send(b"")
    assert page == packed_page() and len(page) < 80_000 and b"Download list" in gzip.decompress(page)
    for path in ("/", "/rover", f"/{rover.token[:-1]}/", f"//{rover.token}/", f"/{rover.token}/../wifi0"):
        with socket.create_connection(rover.address, 20) as stream:
            stream.sendall(f"GET {path} HTTP/1.1\r\n\r\n".encode())
            assert stream.recv(99).split()[1] == (b"404" if ".." in path else b"403")


def test_a_wrong_key_or_login_is_named_and_locks_nobody_out(rover, monkeypatch):
    monkeypatch.setenv("ROVERGRID_WIFI_KEY", "short")
    said = rover.wifi("--join", "hotspot", status=2)
    assert "a key has 8 to 63 bytes" in said and "short" not in said
    assert "cannot verify TLS" in rover.wifi("--ntrip", "ntrips://a:b@caster.example/M", status=2)
    monkeypatch.setenv("ROVERGRID_WIFI_KEY", "wrong key, $1")
    said = rover.wifi("--join", "hotspot", status=3)
    assert "hotspot refused the key" in said and "its own network rovergrid" in said
    with socket_phone(rover.url) as phone:
        assert "hotspot refused the key" in phone.expect("$PRVGW,join,access-point")
        assert phone.ask("wifi join hotspot hotspotkey")[0] == "ok"
    with caster(b"HTTP/1.1 401 Unauthorized\r\n\r\n") as server:
        said = rover.wifi("--ntrip", f"ann:wrong@127.0.0.1:{server.port}/M", status=2)
    assert "Wi-Fi     on hotspot" in said and "refused the login" in said and len(server.requests) == 1
    assert "does not know that name" in rover.wifi("--ntrip", "caster.invalid/M")
    assert "Wi-Fi     off\nNetworks  hotspot\n" in rover.wifi("--off")
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(rover.address)


def test_other_apps_get_the_chosen_outputs_and_give_corrections_but_no_commands(rover):
    received = bytearray()
    rover.board.on_received = received.extend
    with socket.socket(type=socket.SOCK_DGRAM) as app:
        app.bind(("127.255.255.255", 0))
        app.settimeout(20)
        port = app.getsockname()[1]
        assert f"port {port}: nmea pjk" in rover.wifi("--join", "hotspot", "--udp", f"{port},pjk,nmea")
        assert {b"$GNGGA", b"$PTNL,"} <= {app.recv(999)[:6] for _ in range(20)}
        for data in (
            make_sentence("PRVGC,antenna 9"),
            FRAMES[0][:5],
            FRAMES[0][5:] + FRAMES[1][:-1],
            FRAMES[1][-1:],
        ):
            app.sendto(data, ("127.0.0.1", port))
        wait_until(lambda: received == FRAMES[0] + FRAMES[1])
    assert ask(rover.url, "antenna")[1].startswith("0.0000 m")


def test_settings_of_format_1_are_still_read_and_off_it_loads_nothing(rover):
    with Terminal(rover.board) as terminal:
        terminal.link.write(b"\x03")
        terminal.expect("KeyboardInterrupt")
        terminal.link.write(b"import sys; print('found', [name for name in sys.modules if 'wifi' in name])\r")
        terminal.expect("found []")
    stored = Path(__file__).parents[2] / "data/formats/board-1-wifi"
    shutil.copytree(stored, rover.board.folder / "rovergrid", dirs_exist_ok=True)
    rover.board.reset()
    said = rover.wifi()
    assert (
        "Networks  Поле 1, hotspot" in said
        and "caster.invalid:2101/M" in said
        and "http://pole.local" in said
    )
    assert "on hotspot" in said and rover.token == "abcdefghijkmnpqr"


@pytest.mark.parametrize("rover", ["pico"], indirect=True)
def test_a_board_without_wifi_gets_none_of_it_and_says_so(rover):
    assert "has no Wi-Fi" in rover.wifi("--join", "hotspot", status=2)
    assert list(rover.board.folder.rglob("*wifi*")) == []


def test_the_led_spells_the_address(monkeypatch):
    beacon = wifi_beacon.Beacon("192.168.20.3")
    steps = []
    for step in range(46):
        monkeypatch.setattr(wifi_beacon, "since_ms", lambda start_ms, step=step: 300 * step)
        steps.append("#" if beacon.pattern() else " ")
    assert "".join(steps).strip() == "# #    ####          # # #"


def test_a_board_that_lacks_the_ram_says_so_and_stores_nothing(tmp_path):
    hardware = SimpleNamespace(store=Store(f"{tmp_path}/"), free_bytes=lambda: 60_000)
    loop = SimpleNamespace(hardware=hardware, wifi=None, points=SimpleNamespace(measurement=None, jobs=True))
    with pytest.raises(ValueError, match="lacks the RAM: Wi-Fi needs 70 kB and 60 kB are free"):
        list(WifiCommands(loop, None).wifi(["join", "hotspot", "hotspotkey"]))
    assert list(tmp_path.iterdir()) == []


def test_an_older_table_that_does_not_tell_its_reversed_axes_is_warned_of(
    rover, monkeypatch, command, tmp_path
):
    recipe = Recipe(to="EPSG:2053", area="-26.1,28.9,-26,29", geoid="none")  # Lo29 counts south and west
    assert json.loads(compile_table(recipe).meta_json)["axes"] == [-1, -1]
    build_meta = description.build_meta
    monkeypatch.setattr(
        compiler, "build_meta", lambda *given: {k: v for k, v in build_meta(*given).items() if k != "axes"}
    )
    compile_table(recipe).save(tmp_path / "old.rgt")
    flags = "--port", rover.board.port, "--set", "wifi join hotspot hotspotkey"
    said = command("flash", tmp_path / "old.rgt", *flags).stderr
    assert "compile it again" in said and "wifi join: join" in said and "hotspotkey" not in said
