"""Reading a virtual display's pixels as text, and scripts for onboard/scripted_display.py."""

import functools
import itertools
import json
import subprocess
from typing import NamedTuple

import numpy as np

from rovergrid.link.virtual_display import Ssd1306
from rovergrid.protocol.designs import design_id, encode_design
from rovergrid.toolchain.unix_port import find_micropython
from tests.cores import table_for
from tests.firmware.scripts import typed
from tests.firmware.support import SCRIPTS, run_micropython

_PRINT_FONT = """
import framebuf
for code in range(32, 127):
    cell = framebuf.FrameBuffer(bytearray(64), 8, 8, framebuf.GS8)
    cell.text(chr(code), 0, 0)
    print("".join(str(cell.pixel(x, y)) for y in range(8) for x in range(8)))
"""


class Screen(NamedTuple):
    rows: list[str]  # with single spaces between their words, and without the spinner
    inverse: set[int]
    pixels: list[list[bool]]
    lines: list[str]  # that the console has sent since the look before

    @property
    def is_dark(self):
        return not any(map(any, self.pixels))


@functools.cache
def _letters():
    printed = subprocess.check_output([*find_micropython(), "-c", _PRINT_FONT], text=True).split()
    return {
        bytes(pixel != paper for pixel in glyph): (chr(code), paper == "1")
        for code, glyph in enumerate(printed, 32)
        for paper in "01"
    }


def screen_of(pixels, lines=()):
    """A cell that holds no letter is read as ¿."""
    cells = np.array(pixels).reshape(8, 8, 16, 8).swapaxes(1, 2)
    read = [[_letters().get(cell.tobytes(), ("¿", False)) for cell in row] for row in cells]
    texts = ["".join(letter for letter, _ in row) for row in read]
    rows = [" ".join(text.split()) for text in (texts[0][:-1], *texts[1:])]
    return Screen(rows, {at for at, row in enumerate(read) if row[0][1]}, pixels, list(lines))


def replay(display, line):
    data = bytes.fromhex(line.removeprefix("BUS "))
    while data:
        end = 2 + int.from_bytes(data[:2])
        display.receive(data[2:end])
        data = data[end:]


def python(code):
    return typed("!" + code)


def look():
    return python("print('\\nLOOK')")


def pull(*, keeps_power=False):
    return python("connect(False)" if keeps_power else "connect(False); print('\\nPOWER')")


def stored_design(folder, design):
    """The command that makes it the job's."""
    data = encode_design(design)
    (folder / "rovergrid").mkdir(exist_ok=True)
    (folder / "rovergrid" / f"design-{design_id(data)}").write_bytes(data)
    return f"design first {design_id(data)}"


def screens_of(folder, *steps, table=None, after_each_turn=False):
    """At each `look`, or whenever the loop has written to the display."""
    (table or table_for()).save(folder / "table.rgt")
    (folder / "script.json").write_text(json.dumps([*typed("baud 115200"), *itertools.chain(*steps)]))
    display, screens, lines = Ssd1306(), [], []
    for line in run_micropython(folder, SCRIPTS / "scripted_display.py").splitlines():
        if line.startswith("BUS "):
            replay(display, line)
        elif line == "POWER":
            display.lose_power()
        elif line.startswith("$"):
            lines.append(line)
        if line.startswith("BUS " if after_each_turn else "LOOK"):
            screens.append(screen_of(display.pixels(), lines))
            lines = []
    return screens
