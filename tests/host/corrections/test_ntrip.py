"""The host's client and the board's, against mock casters on loopback."""

import base64
import contextlib
import io
import ssl
import time

import pytest
import trustme
from hypothesis import given, settings
from hypothesis import strategies as st
from pyrtcm import RTCMReader

from rovergrid.corrections import client as client_module
from rovergrid.corrections.caster import Caster, without_passwords
from rovergrid.corrections.client import CasterClient
from rovergrid.corrections.rtcm import Deframer, base_of, crc24q, message_number
from rovergrid.errors import InputError
from rovergrid_core import manners
from rovergrid_firmware import wifi_corrections
from tests.cores import gga
from tests.host.corrections.board_client import BoardClient, board_frames
from tests.rtk import CHUNKED_HEAD, SAMPLES, base_frame, caster, chunked, needs_samples, random_frames
from tests.virtual import wait_until

FRAMES = random_frames(12)
DATA = b"".join(FRAMES)


@pytest.fixture(autouse=True)
def no_stored_login(monkeypatch, tmp_path):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.delenv("ROVERGRID_NTRIP_PASSWORD", raising=False)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    """test_manners.py has the real ones."""
    for name, value in (("_RETRIES_S", (0.1,)), ("_QUICK_RETRY_S", 0), ("_LOGIN_RETRIES_S", (0, 0, 0))):
        monkeypatch.setattr(manners, name, value)


@contextlib.contextmanager
def client_of(server, scheme="ntrip", host="127.0.0.1"):
    client = CasterClient(Caster.parse(f"{scheme}://ann:s%40cret@{host}:{server.port}/MOUNT"))
    client.gga = gga(55.75, 37.62)
    client.start()
    with contextlib.closing(client):
        yield client


@pytest.fixture(params=["host", "board"])
def either_client(request, monkeypatch):
    if request.param == "host":
        return client_of
    return lambda server: BoardClient(server.port, monkeypatch)


def host_frames(chunks):
    deframer = Deframer()
    return [frame for chunk in chunks for frame in deframer.feed(chunk)]


def frames_of(client, count):
    return [wait_until(client.next_frame) for _ in range(count)]


def test_the_crc_is_that_of_the_published_check_value():
    assert crc24q(b"123456789") == 0xCDE703


@pytest.mark.parametrize("frames_in", [host_frames, board_frames])
@settings(max_examples=40)
@given(st.integers(1, 2000), st.binary(max_size=30))
def test_only_whole_frames_come_out_at_any_chunking(frames_in, size, noise):
    damaged = FRAMES[1][:-1] + bytes([FRAMES[1][-1] ^ 1])
    data = noise + FRAMES[0] + damaged + FRAMES[2][:9] + DATA
    assert frames_in(data[at : at + size] for at in range(0, len(data), size)) == [FRAMES[0], *FRAMES]


def test_the_base_is_read_as_pyrtcm_reads_it():
    frame = base_frame(278, (-2384764.7077, 3921089.1738, -4415976.069))
    parsed = RTCMReader.parse(frame)
    assert base_of(frame) == (
        parsed.DF003,
        pytest.approx((parsed.DF025, parsed.DF026, parsed.DF027), abs=1e-6),
    )


@needs_samples
@pytest.mark.parametrize(("name", "count"), [("orgn-stream", 100), ("msm7-stream", 192)])
def test_real_streams_are_framed_as_pyrtcm_frames_them(name, count):
    data = (SAMPLES / f"{name}.rtcm3").read_bytes()
    frames = Deframer().feed(data)
    assert len(frames) == count and board_frames([data]) == frames
    theirs = [raw for raw, _ in RTCMReader(io.BytesIO(data[data.index(b"\xd3") :]), quitonerror=0)]
    assert [frame for frame in frames if frame in theirs] == theirs
    bases = {base_of(frame) for frame in frames if message_number(frame) == 1006}
    assert bases == ({(278, (-2384764.7077, -3921089.1738, 4415976.069))} if count == 100 else set())


@pytest.mark.parametrize(
    "reply",
    [
        [b"ICY 200 OK\r\n" + DATA],
        [b"ICY 200 OK\r\n\r\n", "GGA", DATA],
        [
            b"HTTP/1.1 200 OKNtrip-Version: Ntrip/2.0\r\nDate: M\xe4rz\r\nContent-Type: gnss/data\r\n\r\n"
            + DATA
        ],
        [CHUNKED_HEAD, "GGA", *chunked(DATA)],
        [
            b"HTTP/1.1 200 OK\r\nSet-Cookie: a=b; Domain=example.net; Path=/\r\n"
            b"Content-Security-Policy: sandbox\r\nContent-Type: gnss/data\r\n\r\n" + DATA[:5],
            0.05,
            DATA[5:],
        ],
    ],
    ids=["version 1", "version 1 after a GGA", "version 2", "chunked after a GGA", "through a proxy"],
)
def test_every_form_of_reply_gives_the_same_frames(either_client, reply):
    with caster(reply) as server, either_client(server) as client:
        assert frames_of(client, len(FRAMES)) == FRAMES
    assert server.requests[0].startswith(b"GET /MOUNT HTTP/1.1\r\n")
    assert b"Authorization: Basic " + base64.b64encode(b"ann:s@cret") in server.requests[0]


def test_a_caster_that_hangs_up_on_version_2_is_asked_in_version_1(either_client):
    with caster(b"", b"ICY 200 OK\r\n" + DATA) as server, either_client(server) as client:
        assert frames_of(client, 1) == FRAMES[:1]
    assert server.requests[1].startswith(b"GET /MOUNT HTTP/1.0\r\n")


def test_it_returns_after_a_dropped_line_and_a_stall_and_joins_no_half_frames(either_client, monkeypatch):
    monkeypatch.setattr(wifi_corrections, "_SILENCE_MS", 300)
    monkeypatch.setattr(client_module, "SILENCE_S", 0.3)
    icy = b"ICY 200 OK\r\n"
    replies = [icy + FRAMES[0] + FRAMES[1][:7]], [icy + FRAMES[1][7:] + FRAMES[2], 0.8], [icy + FRAMES[3]]
    with caster(*replies) as server, either_client(server) as client:
        assert frames_of(client, 3) == [FRAMES[0], FRAMES[2], FRAMES[3]]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"HTTP/1.0 401 Unauthorized\r\n", "refused the login"),
        (b"ERROR - Bad Password\r\n", "refused the login"),
        (b"ICY 401 Unauthorized\r\n\r\n", "refused the login"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<p>Your IP has been BANNED</p>", "has banned"),
        ([b"ICY 200 OK\r\n", b"You are ban", 0.05, b"ned for 3 hours"], "has banned"),
        (b"HTTP/1.1 200 In the sandbox\r\n\r\n", "has banned"),
        (b"HTTP/1.1 403 Forbidden\r\nServer: x\r\n\r\n<html>\n<body>\nbanned</body></html>", "has banned"),
        (b"HTTP/1.1 406 Not Acceptable\r\n\r\nBanned", "has banned"),
        (b"ERROR - Bad Mountpoint\r\n", "no mountpoint 'MOUNT'"),
        (b"SOURCETABLE 200 OK\r\n\r\nSTR;Sandbox;\r\nENDSOURCETABLE\r\n", "no mountpoint 'MOUNT'"),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "no mountpoint 'MOUNT'"),
        (b"SOURCETABLE 200 OK\r\n\r\nSTR;A;\r\nENDSOURCETABLE\r\n", "no mountpoint 'MOUNT'"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\nENDSOURCETABLE\r\n", "no mountpoint"),
    ],
)
def test_a_refusal_has_its_own_message_and_is_not_tried_again(either_client, reply, words):
    with caster(reply, stays=False) as server, either_client(server) as client:
        assert words in str(wait_until(lambda: client.refusal)) and "cret" not in str(client.refusal)
        time.sleep(0.2)
    assert len(server.requests) == 1


def test_a_refusal_is_named_although_the_caster_keeps_the_line_open(either_client):
    with caster(b"HTTP/1.1 403 Forbidden\r\n\r\nbanned") as server, either_client(server) as client:
        assert "has banned" in str(wait_until(lambda: client.refusal))


@pytest.mark.parametrize(("refusals", "is_final"), [(3, False), (4, True)])
def test_a_login_that_has_worked_is_tried_three_more_times(either_client, refusals, is_final):
    icy = b"ICY 200 OK\r\n"
    replies = icy + FRAMES[0], *[b"HTTP/1.1 401 No\r\n\r\n"] * refusals, icy + FRAMES[1]
    with caster(*replies) as server, either_client(server) as client:
        if is_final:
            assert "refused the login" in str(wait_until(lambda: client.refusal))
        else:
            assert frames_of(client, 2) == FRAMES[:2]
    assert len(server.requests) == 5


def test_a_mountpoint_that_has_delivered_is_tried_again(either_client, monkeypatch):
    monkeypatch.setattr(manners, "_RETRIES_S", (1,))
    icy = b"ICY 200 OK\r\n"
    replies = icy + FRAMES[0], b"HTTP/1.1 404 Not Found\r\n\r\n", icy + FRAMES[1]
    with caster(*replies) as server, either_client(server) as client:
        assert wait_until(lambda: client.state == "reconnecting in 1 s") and "no mountpoint" in client.fault
        assert frames_of(client, 2) == FRAMES[:2]


def test_the_board_drops_what_its_receiver_has_not_taken_in_time(monkeypatch):
    monkeypatch.setattr(wifi_corrections, "_BEHIND_MS", 200)
    reply = [b"ICY 200 OK\r\n" + DATA, "GGA", FRAMES[0]]
    with caster(reply) as server, BoardClient(server.port, monkeypatch, is_stalled=True) as client:
        wait_until(lambda: client.corrections.frames.dropped == len(FRAMES) and client.is_drained())
        client.relay.outlet.lines, client.gga = 0, gga(55.75, 37.62)
        assert frames_of(client, 1) == FRAMES[:1]


def test_the_board_calls_anew_before_a_caster_that_never_reads_is_full(monkeypatch):
    for name, value in (("_GGA_MS", 0), ("_MOST_GGA_BYTES", 2000)):
        monkeypatch.setattr(wifi_corrections, name, value)
    with caster(b"ICY 200 OK\r\n" + FRAMES[0]) as server, BoardClient(server.port, monkeypatch) as client:
        assert frames_of(client, 2) == [FRAMES[0]] * 2


def test_a_hotspot_that_comes_and_goes_does_not_hurry_the_board(monkeypatch):
    monkeypatch.setattr(manners, "_RETRIES_S", (10,))
    with caster(b"HTTP/1.1 503 Busy\r\n\r\n", stays=False) as server:
        corrections = BoardClient(server.port, monkeypatch).corrections
        wait_until(lambda: corrections.tick() or corrections.state == "reconnecting in 10 s")
        for name_server in ("", "127.0.0.1"):
            corrections.follow(corrections._caster, name_server)
            corrections.tick()
            assert corrections.errand is None


def test_tls_is_verified(monkeypatch, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with caster(b"ICY 200 OK\r\n" + DATA, tls=context) as server:
        with client_of(server, "ntrips") as client:
            assert "certificate is not trusted" in str(wait_until(lambda: client.refusal))
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        with client_of(server, "ntrips", "localhost") as client:
            assert "mismatch" in str(wait_until(lambda: client.refusal))
        with client_of(server, "ntrips") as client:
            assert frames_of(client, 1) == FRAMES[:1]
    assert server.requests[:2] == [b"", b""]


def test_frames_that_nobody_takes_are_dropped_oldest_first(monkeypatch):
    frames = random_frames(600)
    with caster(b"ICY 200 OK\r\n" + b"".join(frames)) as server, client_of(server) as client:
        wait_until(lambda: client.frames == len(frames))
        first = client.next_frame()
        assert (
            first == frames[client.dropped_frames]
            and sum(map(len, frames[client.dropped_frames :])) <= 48_000
        )
        monkeypatch.setattr(client_module, "MAX_WAIT_S", 0)
        assert client.next_frame() == b""


def test_the_password_may_come_from_the_environment_or_netrc(monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text(
        "machine a.example login ann password one\ndefault login x password other"
    )
    assert Caster.parse("a.example/M").password == "one"
    assert Caster.parse("ntrip://bob@a.example/M").password == Caster.parse("b.example/M").password == ""
    monkeypatch.setenv("ROVERGRID_NTRIP_PASSWORD", "two")
    found = Caster.parse("ntrips://ann@a.example/M")
    assert (found.password, found.port) == ("two", 443) and "two" not in repr(found)


@pytest.mark.parametrize(
    "url",
    ["ntrip://ann:se/cret@h/M", "ntrip://ann:12#cret@h/M", "ftp://ann:secret@h/M", "ntrip://ann:secret"],
)
def test_a_wrong_address_is_not_quoted(url):
    with pytest.raises(InputError, match="cannot be read") as error:
        Caster.parse(url)
    assert "cret" not in str(error.value)


@pytest.mark.parametrize(
    "words",
    [
        "monitor ntrip://ann:secret@h/M",
        "monitor ann@example.org:se@cret@h.example:2101/M",
        "ntrips://ann:secret@h/M",
        "monitor --count ntrip://ann:secret@h/M",
        "convert ntrip://ann:secret@h/M --to utm",
        "points --port ntrip://ann:secret@h/M",
    ],
)
def test_an_address_in_the_wrong_place_is_quoted_without_its_password(cli, words):
    said = cli(*words.split(), status=3 if "--port" in words else 2).stderr
    assert "cret" not in said and ":***@h" in said


@pytest.mark.parametrize("text", ["EPSG:9000@2020.5", "+nadgrids=@null", "ntrip://ann@h:2101/M"])
def test_what_only_looks_like_a_login_is_left(text):
    assert without_passwords(text) == text


def test_an_e_mail_address_may_be_the_user():
    assert Caster.parse("ntrip://ann@example.org:none@h/M").user == "ann@example.org"


def test_mounts_are_listed_nearest_first_and_a_bad_record_spoils_only_itself(command):
    record = "STR;{};{};RTCM 3.2;1005(10);2;GPS+GLO;x;DEU;{};{};1;0;x;none;B;N;0;\r\n".format
    table = (
        record("FAR", "München", 48.14, 11.58)
        + record("NOWHERE", "\x1b[2J", "0.00", "0.00")
        + "STR;SHORT\r\n"
    )
    table += record("NEAR", 'Berlin";"Mitte', 52.52, 13.40) + "ENDSOURCETABLE\r\n"
    with caster(b"SOURCETABLE 200 OK\r\n\r\n" + table.encode("latin-1")) as server:
        lines = command(
            "mounts", f"ntrip://127.0.0.1:{server.port}", "--near", "52.4,13.1"
        ).stdout.splitlines()
    assert [line.split()[:2] for line in lines[1:]] == [
        ["NEAR", "24"],
        ["FAR", "486"],
        ["NOWHERE", "-"],
        ["SHORT", "-"],
    ]
    assert lines[1].endswith("Berlin;Mitte") and lines[2].endswith("München") and "\x1b" not in lines[3]


@needs_samples
def test_a_real_source_table(command):
    data = (SAMPLES / "sapos-sourcetable.txt").read_bytes()
    with caster(data[data.index(b"HTTP/" if b"HTTP/1" in data else b"SOURCETABLE") :]) as server:
        assert command("mounts", f"127.0.0.1:{server.port}").stdout.count("GGA") == 4
