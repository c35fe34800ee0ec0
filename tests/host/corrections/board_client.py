"""The firmware's NTRIP client under CPython, with what the tests ask of the host's."""

import contextlib
import select
import socket
import threading
from collections import deque
from types import SimpleNamespace

from rovergrid_firmware import wifi_ntrip
from rovergrid_firmware.clock import since_ms
from rovergrid_firmware.wifi_corrections import Corrections
from rovergrid_firmware.wifi_frames import PIECE_BYTES, Frames
from tests.cores import gga


class Stream(socket.socket):
    """With a MicroPython socket's methods."""

    def __init__(self, kind):
        super().__init__(type=kind)

    def write(self, data, start=0, count=None):
        return self.send(data[start:][:count])

    def readinto(self, buffer, count):
        with contextlib.suppress(BlockingIOError):
            return self.recv_into(buffer, count)

    def readline(self, count):
        with contextlib.suppress(BlockingIOError):
            line, end, _ = self.recv(count, socket.MSG_PEEK).partition(b"\n")
            return self.recv(len(line + end))


def poller_of(stream, event):
    poller = select.poll()
    poller.register(stream, event)
    return SimpleNamespace(ipoll=poller.poll)


class Relay:
    source = None

    def __init__(self):
        self.outlet, self.frames = SimpleNamespace(lines=0), deque()

    def offer(self, data, count, born_ms, is_from_console):
        self.frames.append(bytes(data[:count]))


def board_frames(chunks):
    frames = Frames(relay := Relay())
    for chunk in chunks:
        for start in range(0, len(chunk), PIECE_BYTES):
            frames.feed(chunk, start, min(start + PIECE_BYTES, len(chunk)), False)
    return list(relay.frames)


class BoardClient:
    def __init__(self, port, monkeypatch, is_stalled=False):
        monkeypatch.setattr(wifi_ntrip, "new_socket", Stream)
        monkeypatch.setattr(wifi_ntrip, "poller_of", poller_of)
        self.relay, self.gga = Relay(), b"" if is_stalled else gga(55.75, 37.62)
        self.relay.outlet.lines = 9 if is_stalled else 0
        self.corrections = Corrections(self.relay, lambda: None)
        caster = {"host": "127.0.0.1", "port": port, "mount": "MOUNT", "login": "ann:s^40cret"}
        self.corrections.follow(caster, "127.0.0.1")
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.corrections.follow(None, "")

    state = property(lambda self: self.corrections.state)
    fault = property(lambda self: self.corrections.fault)
    refusal = property(lambda self: self.state == "refused" and self.fault)

    def next_frame(self):
        return self.relay.frames and self.relay.frames.popleft()

    def is_drained(self):
        return since_ms(self.corrections._drained_ms) < 50

    def _run(self):
        while not self._stop.wait(0.005):
            self.corrections.tick()
            if self.gga:
                self.corrections.write(self.gga, len(self.gga), 0)
            while self.corrections.pump():
                pass
