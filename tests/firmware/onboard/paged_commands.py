"""Gives commands of every kind, and notes which pages are loaded after each step of their tasks."""

import json
import sys
import time

import rig

line = rig.Line()
rig.wire_a_pico(line, rig.Line())

import rovergrid_firmware  # noqa: E402

with open("hardware.json") as file:
    hardware = rovergrid_firmware.Hardware(json.load(file), "test")
hardware.store.space = lambda: (4096, 100)  # the unix port cannot tell
hardware.free_bytes = lambda: 0  # or it would keep them all
loop = rovergrid_firmware.Loop(["table.rgt"], hardware)
with open("walk.nmea", "rb") as file:
    epochs = file.read().split(b"\n\n")


def pages():
    return {name for name in sys.modules if ".page_" in name}


readings = [pages()]


def ticks_ms():
    """The loop looks at the clock after each step of a task."""
    if (loaded := pages()) != readings[-1]:
        readings.append(loaded)
    return time.ticks_ms()


def settle():
    idle_turns = 0
    while idle_turns < 3:
        loop.step()
        is_idle = line.is_used_up and not (pages() or loop.tasks.urgent or loop.tasks.ordered)
        idle_turns = idle_turns + 1 if is_idle else 0


rovergrid_firmware.ticks_ms = ticks_ms
for command in (
    b"baud 115200;status;help;antenna 1.5;output text pjk;output uart llq;echo on;echo off;corrections uart;"
    b"tolerance age 5;average 2;point A1;point A1;rename A1 B 2;check A1;point;delete B;"
    b"hidden H offset 1,3 55.75200000000,37.61750000000 taped=1,2;delete H;"
    b"edit A1 antenna=2;shift A1;shift off;read points;read current;read counts;read recipe;erase points 3;"
    b"job B new;point;jobs;codes X;job other;check A1;read current;job B remove;"
    b"track 1;track list;track off"
).split(b";"):
    loop.obey(command)
    settle()
    line.give(epochs.pop(0))
    settle()
loads = [list(readings[n] - readings[n - 1]) for n in range(1, len(readings))]
print(json.dumps([[names for names in loads if names], list(pages())]))
