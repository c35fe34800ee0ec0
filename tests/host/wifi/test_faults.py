"""What a network can do to a virtual Pico W. It must never be reset, and lose no point."""

import contextlib
import socket
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import ConnectionClosed

from rovergrid import Rover
from rovergrid.link import flashing
from rovergrid.link.repl import open_repl
from rovergrid.toolchain.bundle import firmware_sources
from tests.host.web.sockets import ask, socket_phone
from tests.rtk import caster, random_frames
from tests.virtual import Terminal, needs_virtual_board, wait_until

FRAMES = random_frames(2)
pytestmark = needs_virtual_board


@pytest.fixture
def impatient(monkeypatch):
    """The board stays on its own network for 2 s and not 30, and calls a caster again after 1 s."""
    sources = firmware_sources()
    radio = "rovergrid_firmware.wifi_radio"
    sources[radio] = sources[radio].replace(b"_OWN_MS = 30_000", b"_OWN_MS = 2000")
    manners = "rovergrid_core.manners"
    sources[manners] = sources[manners].replace(b"(10, 20, 40, 60)", b"(1,)")
    monkeypatch.setattr(flashing, "firmware_sources", lambda: sources)


def take(phone, name):
    assert phone.ask(f"point {name}")[0] == "ok"
    phone.expect(f"stored,ok,{name}*")


def assert_unharmed(rover, *names):
    with Rover(rover.board.port) as script:
        assert [point.name for point in script.points()] == list(names)
        assert (rover.board.hard_resets, script.status().missed_epochs) == (0, 0)


def test_two_phones_vanish_and_a_request_that_was_held_up_takes_no_point(rover):
    rover.wifi("--join", "hotspot")
    with Terminal(rover.board) as terminal, socket_phone(rover.url) as one, socket_phone(rover.url) as other:
        take(one, "before")
        other.ask("status")
        rover.board.disturb_wifi(peers=True)
        request_id = other.send("point late")
        terminal.link.reset_input_buffer()
        for _ in range(100):  # 4 s, in which unbounded writes would have filled lwIP twice over
            terminal.expect("$PRVGF")
        rover.board.disturb_wifi()
        assert "too long on its way" in other.expect(request_id)
        one.expect("$PRVGW")
        one.expect("$PRVGF")
        wait_until(lambda: one.ask("point after")[0] == "ok")
        one.expect("stored,ok,after")
    assert_unharmed(rover, "before", "after")


def test_the_hotspot_goes_and_returns_and_a_silent_name_server_is_said(impatient, rover):
    board, received = rover.board, bytearray()
    board.on_received = received.extend
    board.disturb_wifi(names=True)
    with caster(b"ICY 200 OK\r\n" + FRAMES[0], b"ICY 200 OK\r\n" + FRAMES[1]) as server:
        said = rover.wifi("--join", "hotspot", "--ntrip", f"caster.example:{server.port}/M")
        assert "the name server is silent" in said
        board.disturb_wifi()
        wait_until(lambda: received == FRAMES[0])
        with socket_phone(rover.url) as phone:
            take(phone, "before")
            board.disturb_wifi(hotspot=True)
            with pytest.raises(ConnectionClosed):
                phone.expect("nothing more")
        said = rover.wifi()
        assert "its own network" in said and "hotspot is not in range" in said
        with socket_phone(rover.url) as phone:
            take(phone, "meanwhile")
        board.disturb_wifi()
        wait_until(lambda: received == FRAMES[0] + FRAMES[1])
    assert_unharmed(rover, "before", "meanwhile")


def test_crowds_and_requests_that_are_slow_endless_or_malformed(rover):
    rover.wifi("--join", "hotspot")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def fetch(_):
        with opener.open(rover.url, timeout=20) as reply:
            return b"WebSocket" in reply.read()

    def answer_to(start, again=b""):
        with socket.create_connection(rover.address, 20) as stream, contextlib.suppress(ConnectionError):
            stream.sendall(start)
            while again:
                stream.sendall(again)
            return stream.recv(12)
        return b""

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(fetch, range(6)))
        bad = [
            (b"",),
            (b"GET / HT",),
            (b"GET /", b"x" * 999),
            (b"GET / HTTP/1.1\r\n", b"A: b\r\n"),
            (b"\xff\0\r\n\r\n",),
        ]
        answers = [pool.submit(answer_to, *each) for each in bad]
        assert [each.result() for each in answers] == [b"", b"", b"", b"", b"HTTP/1.1 403"]
    for message in ("text", b"x" * 2000):
        with socket_phone(rover.url) as phone, pytest.raises(ConnectionClosed):
            phone.link.send(message)
            phone.expect("nothing more")
    with socket_phone(rover.url) as phone:
        for message in (b"\x03", b"antenna 9", b"$PRVGQ,", b"$PRVGQ,1,\xff\xfe*00"):
            phone.link.send(message)
        take(phone, "after")
    assert ask(rover.url, "antenna")[1].startswith("0.0000 m")
    assert_unharmed(rover, "after")


def test_each_download_goes_whole_to_the_phone_that_asked(rover):
    rover.wifi("--join", "hotspot")

    def recipe(_):
        with socket_phone(rover.url) as phone:
            phone.ask("read recipe")
            count = int(phone.expect("PRVGR,end").split(",")[3].split()[0])
            return count, [line for line in phone.lines if line.startswith("$PRVGD")]

    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(recipe, range(2))
    assert one == other and len(one[1]) == one[0] > 5


def test_the_stand_in_has_the_traps(rover):
    """Or the tests above could not fail."""
    with caster(b"") as server, open_repl(rover.board.port) as repl:
        repl.run(
            "import network, socket; waits = []; socket.sleep_ms = waits.append\n"
            "own = network.WLAN(1); own.config(key=b'k'); own.active(True)\n"
            f"s = socket.socket(); s.connect(('127.0.0.1', {server.port}))"
        )
        rover.board.disturb_wifi(peers=True, names=True)
        repl.run("network.board.read_state(); [s.write(bytes(150)) for _ in range(33)]")
        repl.run("try: socket.getaddrinfo('caster.example', 80)\nexcept OSError: pass")
        assert repl.evaluate("waits") == [10_000, 6000]
