"""Runs the firmware with a display and the commands given, and half of the time with the heap locked."""

import binascii
import io
import sys

import micropython
import rig
from rig import Clock


class Track:
    """A real one would write, which needs the heap."""

    left_min = 120

    def take(self, event=None):
        pass

    tick = take


line = rig.Line()
rig.wire_a_pico(line)
board = rig.virtual_machine.board
board.display, board.bus = {"id": 1, "sda": 2, "scl": 3}, io.BytesIO(bytearray(500_000))
board.bus.write(b"\0\0")  # it takes its own copy of that room now
sys.modules["time"] = Clock

from rovergrid_firmware import Hardware, Loop  # noqa: E402

hardware = Hardware({"receiver": {"id": 0, "rx": 1}, "display": board.display}, "")
hardware.store.space = lambda: (4096, 100)  # the unix port cannot tell
hardware.poll_all = lambda timeout_ms: ()
loop = Loop(["table.rgt"], hardware)
loop.extras.track = Track()
loop.warnings.add("card", "there is none")
for command in sys.argv[1:]:
    loop.obey(command.encode())
with open("walk.nmea", "rb") as file:
    epochs = [io.BytesIO(epoch) for epoch in file.read().split(b"\0")]


def play(first, end):
    for at in range(first, end):
        line.play(epochs[at])
        for turn in range(30):
            Clock.now_ms += 20 * (turn >= 5)
            loop.step()


play(0, len(epochs) // 2)
unlocked_bytes = board.bus.tell()
micropython.heap_lock()
play(len(epochs) // 2, len(epochs))
micropython.heap_unlock()
sent = board.bus.getvalue()[: board.bus.tell()]
for part in (sent[:unlocked_bytes], sent[unlocked_bytes:]):
    print("\nBUS", binascii.hexlify(part).decode())
