"""Runs the firmware's loop, with every output, a track and corrections, while the heap is locked."""

import json
import time

import micropython
import rig

line, second = rig.Line(), rig.Line()
rig.wire_a_pico(line, second)

from rovergrid_firmware import Hardware, Loop  # noqa: E402

with open("hardware.json") as file:
    hardware = Hardware(json.load(file), "test")
hardware.store.space = lambda: (4096, 100)  # the unix port cannot tell
loop = Loop(["table.rgt"], hardware)
hardware.start_watchdog()
for command in (
    b"output console rovergrid status text pjk llq llk gmp nmea",
    b"output uart pjk 9600",
    b"corrections uart",
    b"baud 115200",
    b"echo all",
    b"track 0.5",
):
    loop.obey(command)


def run_for(milliseconds):
    start_ms = time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), start_ms) < milliseconds:
        loop.step()


def run():
    micropython.heap_lock()
    while not line.is_used_up:
        loop.step()
    loop.report()
    run_for(300)  # the last of the buffer, idle turns, and ticks
    micropython.heap_unlock()


run_for(500)
with open("walk.nmea", "rb") as file:
    line.give(file.read())
second.give(bytes(range(256)))
run()
loop.extras.track.save_now()
print("\nbytes to the receiver and the second UART", line.sent, second.sent)
