"""Wires the virtual board's `machine` to objects in this process, so that a script can step the firmware."""

import io
import sys

import virtual_machine


class Line:
    """The UART's wire. What is given arrives without any use of the heap."""

    def __init__(self):
        self.give(b"")
        self.sent = 0
        self.is_used_up = False

    def give(self, data):
        self.play(io.BytesIO(data))

    def play(self, stream):
        self._data = stream
        self.is_used_up = False

    def readinto(self, buffer, count=256):
        count = self._data.readinto(buffer, count)
        self.is_used_up = not count
        return count or None

    def write(self, data, start, count):
        self.sent += count
        return count

    def fileno(self):
        return -1


class Clock:
    """In place of the module `time`."""

    now_ms = 0

    @staticmethod
    def sleep_ms(milliseconds):
        pass

    @staticmethod
    def ticks_ms():
        return Clock.now_ms


class Panel:
    def readinto(self, buffer):
        return None

    def write(self, event):
        pass


def wire_a_pico(line, second=None):
    wiring = {"platform": "rp2", "chip": "RP2040", "receiver": {"id": 0, "rx": 1}, "baud": 115200}
    virtual_machine.board.connect(wiring, line, second or Line(), Panel())
    sys.modules["machine"] = virtual_machine
