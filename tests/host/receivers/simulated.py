"""Simulated receivers, with several ports, baud rates and saved settings. They play faster than their clocks.

Each maker's are in a module beside this. Their answers are laid out as recorded ones are.
"""

import contextlib
import itertools
import os
import re
import select
import termios
import threading
import tty

from pyproj import Transformer

from rovergrid.fixes.simulated import nmea_sentence
from tests.rtk import base_frame, frame

OWN_XYZ_M = Transformer.from_crs(4979, 4978).transform(55.752, 37.6175, 164.6)
FACTORY_SENTENCES = ("GGA", "RMC", "GSA", "GSV", "GLL", "VTG")
_SKY = {  # 1,738 bytes, as a real F9P's
    "GSV": ["GPGSV,3,1,12,02,41,083,46,05,17,308,41,07,67,144,48,09,22,228,4,1"] * 19,
    "GSA": ["GNGSA,A,3,02,05,07,09,13,14,20,30,31,32,,,1.40,0.80,1.10,1"] * 4,
    "GLL": ["GNGLL,5545.1200000,N,03737.0500000,E,101500.00,A,A"],
    "VTG": ["GNVTG,,T,,M,0.008,N,0.015,K,A"],
}
_SPEEDS = {
    getattr(termios, f"B{baud}"): baud
    for baud in (4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
}


class Simulated:
    """This one answers nothing. A setting that it `ignores` is accepted, and one that it `refuses` is not."""

    def __init__(self, **settings):
        self.ram = self.factory() | settings
        self.saved = dict(self.ram)
        self.is_indoors, self.base_error_m, self.sees_satellites = False, 0, True
        self.ignores, self.refuses, self.received = set(), set(), b""
        self._unread = b""

    def factory(self):
        return {}

    def power_cycle(self):
        self.ram = dict(self.saved)

    def baud(self, port):
        return None

    def sends(self, port):
        """How many times a second, by a sentence's name or an RTCM message's number."""
        return {"GGA": 1, "RMC": 1}

    def is_precise(self):
        return False

    def base(self):
        """None, "survey" or X, Y and Z."""

    def bytes_per_s(self, port):
        epochs = self.epochs(port)
        return sum(len(next(epochs)) for _ in range(round(10 * self._fastest_hz(port)))) / 10

    def epochs(self, port):
        now_s = 0
        for number in itertools.count():
            fastest_hz = self._fastest_hz(port)
            now_s = (now_s + 1 / fastest_hz) % 60
            due = [
                name
                for name, each in self.sends(port).items()
                if each and number % round(fastest_hz / each) == 0
            ]
            yield b"".join(self._message(name, now_s) for name in sorted(due, key=str))

    def answer(self, data, port):
        self.received += data
        *lines, self._unread = (self._unread + data).split(b"\r\n")
        texts = (re.sub(rb"(?s).*\xb5b.{6}", b"", line).decode("latin-1") for line in lines)
        return b"".join(self.obey(text, port) or b"" for text in texts)

    def obey(self, text, port):
        pass

    def put(self, settings):
        if not self.refuses.isdisjoint(settings) or not settings.keys() <= self.ram.keys():
            return False
        self.ram |= {key: value for key, value in settings.items() if key not in self.ignores}
        return True

    def _fastest_hz(self, port):
        return max([*self.sends(port).values(), 1e-9]) if any(self.sends(port).values()) else 1

    def _message(self, name, now_s):
        if isinstance(name, int):
            if not (base := self.base()):
                return b""
            x, y, z = OWN_XYZ_M if base == "survey" else base
            if name in (1005, 1006):
                return base_frame(7, (x, y, z + self.base_error_m))
            return frame(
                (name << 4).to_bytes(2) + bytes(150 if self.sees_satellites and name % 10 == 4 else 20)
            )
        time, more = f"1015{now_s:05.2f}", "00" * self.is_precise()
        place = f"5545.12000{more},N,03737.05000{more},E"
        bodies = _SKY | {
            "RMC": [f"GNRMC,{time},A,{place},0,,250326,,,A"],
            "GGA": [f"GNGGA,{time},{place},1,9,1,150.0{more},M,14.6,M,,"],
            "GST": [f"GNGST,{time},1,,,,1,1,1"],
        }
        if self.is_indoors:
            bodies = {
                "RMC": ["GNRMC,,V,,,,,,,,,,N"],
                "GGA": ["GNGGA,,,,,,0,00,99.99,,,,,,"],
                "GST": ["GNGST,,,,,,,,"],
            }
        return b"".join(map(nmea_sentence, bodies.get(name, [])))


@contextlib.contextmanager
def plugged(simulated, port, epoch_s=0.004):
    """Yields a terminal's name. At another baud rate than the port's, each side gets noise."""
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    stop, faults = threading.Event(), []

    def is_tuned():
        return simulated.baud(port) in (None, _SPEEDS.get(termios.tcgetattr(slave)[4]))

    def serve():
        try:
            for epoch in simulated.epochs(port):
                while not stop.is_set() and select.select([master], [], [], epoch_s)[0]:
                    data = os.read(master, 4096)
                    send(simulated.answer(data, port) if is_tuned() else b"")
                if stop.is_set():
                    return
                send(epoch)
        except Exception as fault:
            faults.append(fault)

    def send(data):
        with contextlib.suppress(BlockingIOError):
            os.write(master, data if is_tuned() else bytes(byte | 0x80 for byte in data[::3]))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stop.set()
        thread.join()
        os.close(master)
        os.close(slave)
        if faults:
            raise faults[0]
