"""The firmware, a receiver, a pole and the views' cables, all on one simulated clock."""

import contextlib
import datetime
import random
import types
from collections import deque

from rovergrid.errors import BoardError
from rovergrid.fixes.simulated import simulated_walk
from rovergrid.link import bare_receiver, connection, echo
from rovergrid.link.connection import Connection
from rovergrid.protocol import requests
from rovergrid.rover import session
from rovergrid_firmware import clock
from rovergrid_firmware.loop import Loop
from tests.virtual import MOSCOW

METRE_DEG = 1 / 111_340  # of latitude
START = datetime.datetime(2026, 3, 25)
_TURN_S, _EPOCH_TURNS, _SPEED_M_PER_S = 0.05, 10, 1.5


class Cable:
    """To one view it is the port. Each view hears all that the rover says."""

    def __init__(self, day):
        self.is_plugged = True
        self.is_open = False
        self.unread = bytearray()
        self._day = day

    @property
    def in_waiting(self):
        return len(self.unread)

    def read(self, count):
        if not self.unread:
            self._day.turn()
        self._check()
        data, self.unread = bytes(self.unread), bytearray()
        return data

    def write(self, data):
        self._check()
        if not self._day.loses_a_line():
            self._day.keys.extend(data)

    def pull(self):
        self.is_plugged = self.is_open = False

    def _check(self):
        if not self.is_open:
            raise OSError


class Day:
    """`trail` has the time and the pole's true place, in metres north, at each turn."""

    def __init__(self, folder, seed, monkeypatch):
        self.chance = random.Random(seed)
        self.now_s = self.north_m = self.goal_m = self.loss = 0.0
        self.quality = 4  # None for a silent receiver
        self.pressed_until_s = self.fixed_s = 0  # the last is the time of the latest position
        self.cables = {"A": Cable(self), "B": Cable(self)}
        self.keys = deque()
        self.trail = []
        self._folder = folder
        self._received = self._said = b""
        time = types.SimpleNamespace(monotonic=lambda: self.now_s, sleep=lambda seconds: self.turn())
        time.time = time.monotonic
        for module in (connection, echo, requests, session):
            monkeypatch.setattr(module, "time", time)
        monkeypatch.setattr(clock, "monotonic", time.monotonic)
        monkeypatch.setattr(session, "connect", self._connect)
        monkeypatch.setattr(bare_receiver.os, "fsync", lambda descriptor: None)
        self.switch_on()

    def switch_on(self):
        """Whatever it was doing."""
        uart = types.SimpleNamespace(
            baud=115200, wire=None, any=lambda: len(self._received), readinto=self._read
        )
        uart.stream, uart.tune, uart.wake_on_input = uart, lambda baud: None, lambda is_wanted: None
        link = types.SimpleNamespace(put=self._say, keys=self.keys)
        hardware = bare_receiver._Computer(uart, self._folder / "site.points", link)
        hardware.sleep_ms = lambda milliseconds: None
        hardware.button = types.SimpleNamespace(value=lambda: self.now_s > self.pressed_until_s)
        self.keys.clear()
        self.fixed_s = -1
        self._received = self._said = b""
        self.loop = Loop([str(self._folder / "site.rgt")], hardware)

    def turn(self):
        self.now_s += _TURN_S
        stride_m = _SPEED_M_PER_S * _TURN_S
        self.north_m += max(-stride_m, min(stride_m, self.goal_m - self.north_m))
        self.trail.append((self.now_s, self.north_m))
        if len(self.trail) % _EPOCH_TURNS == 0 and self.quality is not None:
            self.fixed_s = self.now_s if self.quality else -1
            start = START + datetime.timedelta(seconds=self.now_s)
            place = MOSCOW[0] + self.north_m * METRE_DEG, MOSCOW[1]
            self._received += next(simulated_walk(*place, 1, quality=self.quality, start=start))
        for _ in range(3):  # so few that a cut can fall within a command
            self.loop.step()

    def loses_a_line(self):
        return self.chance.random() < self.loss

    def _read(self, buffer, count):
        buffer[:count], self._received = self._received[:count], self._received[count:]
        return count

    def _say(self, data):
        *lines, self._said = (self._said + data).split(b"\n")
        for line in lines:
            for cable in self.cables.values():
                if cable.is_open and not self.loses_a_line():
                    cable.unread += line + b"\n"
        return len(data)

    @contextlib.contextmanager
    def _connect(self, name, reopens):
        cable = self.cables[name]
        if not cable.is_plugged:
            raise BoardError(f"{name}: no such port")
        cable.is_open, cable.unread = True, bytearray()
        yield Connection(name, cable)
