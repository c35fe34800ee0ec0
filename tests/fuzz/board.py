"""What the firmware reads, under CPython and on a clock that hurries. No exception may reach its loop."""

import contextlib
import io
import itertools
import select
import shutil
from collections import deque
from types import SimpleNamespace

from rovergrid.link import bare_receiver
from rovergrid.toolchain.page import page_file
from rovergrid_firmware import (  # noqa: F401 - to be instrumented
    clock,
    extras,
    jobs,
    track,
    track_files,
    wifi_names,
    wifi_ntrip,
    wifi_phones,
    wifi_server,
)
from rovergrid_firmware.loop import Loop
from rovergrid_firmware.wifi_corrections import Corrections
from rovergrid_firmware.wifi_sockets import Shares
from tests.cores import table_for
from tests.host.corrections.board_client import Relay
from tests.rtk import CHUNKED_HEAD, chunked, random_frames
from tests.virtual import walk

TOKEN = "abcdefghijkmnpqr"
COMMANDS = (
    "average 1\npoint A code=x note=^D0^B4\npoint\ncheck A\nedit A through=P2 antenna=2 code=\nread current",
    "point A 1\nshift A 6181917,7413309,150 limit=20\nshift off\nrename A B 1\ndelete B serial=1\n"
    "erase points 0",
    "point A 1\npoint B 1\nhidden H offset 1,2 55.75200000000,37.61750000000 taped=1,2 level\nedit H name=",
    "job J new\ncodes A B\ndesign J 00000000 0 QUJD\ndesign J a3830348\njobs\njob first\njob J remove 0",
    "track 2m\ntrack list\ntrack read track-0123456789abcdef 0\ntrack off\ntrack erase card/x 1",
    "point S 1 design=1,2,3,4,5,K offset=1\ntarget K 1\nseen\nstate\ntolerance check 0.1\n"
    "antenna 1,5\necho all",
    "$PRVGQ,1,point Q 1*00\noutput console text pjk\nbaud auto\nread counts\nread observations first",
)
_ticks = itertools.count()


class Stream(io.BytesIO):
    """A peer that has sent these bytes, in which \\xff\\xff is a pause."""

    def __init__(self, data):
        super().__init__(data)
        self.sent = b""

    def _is_pausing(self):
        if self.getbuffer()[self.tell() :][:2] == b"\xff\xff":
            return self.seek(2, io.SEEK_CUR)
        return False

    def read(self, count):
        return None if self._is_pausing() else super().read(count)

    def readline(self, count):
        return None if self._is_pausing() else super().readline(count)

    def readinto(self, buffer, count=None):
        return None if self._is_pausing() else super().readinto(memoryview(buffer)[:count])

    def write(self, data, start=0, count=None):
        self.sent += bytes(data[start:][:count])
        return len(data[start:][:count])

    def close(self, *_):
        pass

    setblocking = setsockopt = connect = close


def hurry():
    clock.monotonic = lambda: next(_ticks) / 1000


def http(data, path):
    """A request, and then the frames of its WebSocket."""
    hurry()
    tasks = SimpleNamespace(
        urgent=[], ordered=[], download=None, reader=SimpleNamespace(outlet=SimpleNamespace(lines=0))
    )
    obeyed, shares, stream = [], Shares(), Stream(data)
    wifi = SimpleNamespace(echo=lambda *given: obeyed.append(given))
    phones = wifi_phones.Phones(SimpleNamespace(tasks=tasks, wifi=wifi, obey=wifi.echo), shares, 2)
    server = SimpleNamespace(streams=[], shares=shares, phones=phones, values={"token": TOKEN})
    wifi_server.Visit._open = lambda self: io.BytesIO(*page_file().values())
    for _ in wifi_server._visit(server, stream):
        pass
    while phones.tick():
        pass
    assert f"/{TOKEN}".encode() in data.replace(b"\xff\xff", b"") or not (
        obeyed or stream.sent[9:12] in (b"101", b"200")
    )
    assert shares.free + sum(share for _, share in shares._lingering) == Shares().free


def http_seeds(folder):
    def frame(text):
        return bytes([0x82, 0x80 + len(text), 0, 0, 0, 0]) + text

    head = "GET /{}/{} HTTP/1.1\r\nSec-WebSocket-Key: abc\r\n\r\n".format
    frames = b"".join(
        map(frame, (b"", b"$PRVGQ,1,point A*00", b"$PRVGQ,2,read points*00", b"$PRVGQ,3,echo on*00"))
    )
    return [head(TOKEN, subject).encode() + frames for subject in ("", "page", "rover")] + [
        head("x", "").encode()
    ]


def ntrip(data, path):
    hurry()
    wifi_ntrip.new_socket = lambda kind: Stream(data)
    wifi_ntrip.poller_of = lambda stream, event: SimpleNamespace(
        ipoll=lambda wait_ms: [(stream, select.POLLOUT)]
    )
    corrections = Corrections(Relay(), lambda: None)
    corrections.follow({"host": "127.0.0.1", "port": 1, "mount": "M", "login": ""}, "127.0.0.1")
    while not corrections.state.startswith(("reconnecting", "refused")):
        corrections.tick(), corrections.pump()
    list(corrections.source_table())


def ntrip_seeds(folder):
    frames = b"".join(random_frames(2))
    table = b"SOURCETABLE 200 OK\r\nContent-Type: text/plain\r\n\r\nSTR;M;\r\nENDSOURCETABLE\r\n"
    refusal = b"HTTP/1.1 401 Unauthorized\r\n\r\nbanned"
    return [
        b"ICY 200 OK\r\n" + frames,
        CHUNKED_HEAD + b"".join(step for step in chunked(frames) if isinstance(step, bytes)),
        table,
        refusal,
    ]


def names(data, path):
    with contextlib.suppress(OSError):
        wifi_names._address_in(data, 20)


def names_seeds(folder):
    alias, address = b"\xc0\x0c\0\5\0\1\0\0\0\1\0\2\xc0\x0c", b"\1a\0\0\1\0\1\0\0\0\1\0\4\1\2\3\4"
    return [bytes(7) + b"\2" + bytes(12) + alias + address]


def console(data, path):
    """Each line is a command, and an epoch follows it."""
    hurry()
    bare_receiver.os.fsync = lambda descriptor: None
    shutil.rmtree(folder := path.with_suffix(".points"), ignore_errors=True)
    path.write_bytes(table_for().data)
    unread, epochs = bytearray(), walk(step_m=0)

    def read(buffer, count):
        buffer[:count], unread[:] = unread[:count], unread[count:]
        return count

    uart = SimpleNamespace(
        baud=115200, wire=None, any=unread.__len__, readinto=read, tune=bool, wake_on_input=bool
    )
    uart.stream = uart
    hardware = bare_receiver._Computer(uart, folder, SimpleNamespace(put=len, keys=deque()))
    hardware.sleep_ms = bool
    loop = Loop([str(path)], hardware)
    for line in [b"status", *filter(None, data.split(b"\n")[:8])]:
        if not line.lower().startswith(b"wifi"):  # it needs a radio
            loop.obey(line)
        for sent in (b"", next(epochs)):
            unread += sent
            while unread or loop.tasks.work() or loop.console.outlet.lines:
                loop.step()


TARGETS = {
    "http": (http, http_seeds),
    "ntrip": (ntrip, ntrip_seeds),
    "names": (names, names_seeds),
    "console": (console, lambda folder: [each.encode() for each in COMMANDS]),
}
