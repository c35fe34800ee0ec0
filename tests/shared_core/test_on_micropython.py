"""The core in a real MicroPython, as viper and as bytecode."""

import random
import shutil
import subprocess
import sys

import pytest

from rovergrid.fixes.replay import run_core
from tests.cores import CORE, converter_for, gga, lines_from, stream, table_for

LOCKED = """
import micropython, sys
from rovergrid_core import FIX, Converter, Table
from rovergrid_core.outputs import make_output

def main():
    converter = Converter(Table(open("table.rgt", "rb")))
    outputs = [converter.result] + [make_output(converter, name) for name in ("text", "pjk", "llq", "gmp")]
    source, sink, buffer = open("input", "rb"), sys.stdout.buffer, bytearray(97)
    micropython.heap_lock()
    while count := source.readinto(buffer):
        converter.feed(buffer, count)
        while events := converter.poll():
            if events & FIX:
                for output in outputs:
                    sink.write(output.buffer, output.render())
    micropython.heap_unlock()
main()
"""


def jumping_fixes(count=300):
    """Simulated: each in another tile, cell, zone or hemisphere, some outside, in both frames, for days."""
    chance = random.Random(3)
    return b"".join(
        stream(
            chance.choice(
                ["GNDTM,P90,", "GNDTM,W84,", "GNGST,000000,1,,,,0.01,0.01,0.02", "GNZDA,000000,01,01,2026,,"]
            )
        )
        + gga(chance.uniform(-0.8, 0.8), chance.uniform(-1, 1), chance.uniform(-500, 9000), second * 997)
        for second in range(count)
    )


def table():
    return table_for("utm", "-0.7,-0.9,0.7,0.9")


@pytest.mark.parametrize("form", ["viper", "source", "plain"])
def test_no_heap_use_across_tiles_and_the_same_bytes_as_cpython(micropython, cli, tmp_path, form):
    """The plain copy is the slow form, and may use the heap."""
    if form == "plain":
        shutil.copytree(CORE, tmp_path / "rovergrid_core")
    else:
        assert cli("library", "-o", tmp_path, "--form", form).returncode == 0
    script = LOCKED.replace("micropython.heap_lock()", "") if form == "plain" else LOCKED
    for name, data in {
        "table.rgt": table().data,
        "input": jumping_fixes(),
        "run.py": script.encode(),
    }.items():
        (tmp_path / name).write_bytes(data)
    done = subprocess.run([*micropython, "run.py"], cwd=tmp_path, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stdout[-300:] + done.stderr
    lines = done.stdout.splitlines(keepends=True)
    expected = [
        line for line in lines_from(converter_for(table()), [jumping_fixes()]) if line.startswith(b"$PRVGF")
    ]
    assert len(lines) == 5 * 300 and lines[::5] == expected


def test_replay_gives_the_same_bytes_on_both_interpreters(micropython):
    data = jumping_fixes(1500)
    on_micropython, on_cpython = (
        list(run_core([data], table(), command)) for command in (micropython, [sys.executable])
    )
    assert on_micropython == on_cpython
    assert sum(line.count(b",ok,") for _, lines in on_cpython for line in lines) > 1000
