"""Runs the firmware with a display through script.json, on a clock of its own.

A step is [milliseconds to pass, what the receiver sends, a command]. A command that begins with ! is Python.
Each turn of the loop that wrote to the display prints those bytes.
"""

import binascii
import io
import json
import sys

import rig
from rig import Clock


class Track:
    """One with so much room."""

    def __init__(self, left_min):
        self.left_min = left_min
        self.tick = self.take = lambda event=None: None


def connect(is_connected):
    board.state[0] = 0 if is_connected else rig.virtual_machine.NO_DISPLAY


def show_the_bus():
    if count := board.bus.tell():
        print("\nBUS", binascii.hexlify(board.bus.getvalue()[:count]).decode())
        board.bus.seek(0)


def start():
    hardware = Hardware({"receiver": {"id": 0, "rx": 1}, "display": board.display}, "")
    hardware.store.space = lambda: (4096, 100)  # the unix port cannot tell
    hardware.poll_all = lambda timeout_ms: ()
    return Loop(tables, hardware)


line = rig.Line()
rig.wire_a_pico(line)
board = rig.virtual_machine.board
board.display, board.bus = {"id": 1, "sda": 2, "scl": 3}, io.BytesIO()
sys.modules["time"] = Clock

from rovergrid_firmware import Hardware, Loop  # noqa: E402

tables = ["table.rgt"]
loop = start()
with open("script.json") as file:
    for wait_ms, sent, command in json.load(file):
        if command.startswith("!"):
            exec(command[1:])
        elif command:
            loop.obey(command.encode())
        show_the_bus()
        line.give(sent.encode())
        for turn in range(12 + wait_ms // 20):
            Clock.now_ms += 20 * (turn >= 12)
            loop.step()
            show_the_bus()
