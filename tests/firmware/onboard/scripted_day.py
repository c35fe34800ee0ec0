"""Runs the firmware through script.json, on a clock of its own, so that half a minute takes no time.

A step is [milliseconds to pass, what the receiver sends, a command]. The command "power" starts it anew.
"""

import json
import sys

import rig
from rig import Clock

line = rig.Line()
rig.wire_a_pico(line)
sys.modules["time"] = Clock

from rovergrid_firmware import Hardware, Loop  # noqa: E402


def start():
    hardware = Hardware({"receiver": {"id": 0, "rx": 1}}, "")
    hardware.store.space = lambda: (4096, 100)  # the unix port cannot tell
    hardware.poll_all = lambda timeout_ms: ()
    return Loop(["table.rgt"], hardware)


loop = start()
with open("script.json") as file:
    for wait_ms, sent, command in json.load(file):
        if command == "power":
            loop = start()
        elif command:
            loop.obey(command.encode())
        line.give(sent.encode())
        for _ in range(12):
            loop.step()
        for _ in range(wait_ms // 50):
            Clock.now_ms += 50
            loop.step()
