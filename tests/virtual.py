"""Virtual boards, tables and simulated receivers for tests.

with flashed_board(tmp_path) as board, Rover(board.port) as rover:
    stand(board, 55.75, 37.62)
    point = rover.measure_point("A1", epochs=5)
"""

import datetime
import itertools
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial

from rovergrid.fixes.simulated import simulated_walk
from rovergrid.link import VirtualBoard, flash
from rovergrid.link.virtual import why_no_virtual_board
from tests.cores import table_for

MOSCOW = (55.752, 37.6175)
RATE_HZ = 25
PATIENCE_S = 30

needs_virtual_board = pytest.mark.skipif(bool(why_no_virtual_board()), reason=why_no_virtual_board() or "")
_hours = itertools.count()


def walk(lat_deg=MOSCOW[0], lon_deg=MOSCOW[1], **options):
    """A simulated walk of about 40 minutes, an hour after the one before."""
    start = datetime.datetime(2026, 3, 25) + datetime.timedelta(hours=next(_hours))
    return simulated_walk(lat_deg, lon_deg, 60_000, **{"rate_hz": RATE_HZ, "start": start} | options)


def stand(board, lat_deg, lon_deg, **options):
    """Put the antenna on a mark, and let ten epochs pass, so that the earlier place is gone."""
    epochs = walk(lat_deg, lon_deg, step_m=0, **options)
    board.play(itertools.islice(epochs, 10), RATE_HZ).wait()
    board.play(epochs, RATE_HZ)


@contextmanager
def virtual_board(folder, **options):
    """With an empty flash and a silent receiver."""
    with VirtualBoard(folder / "flash", folder / "console", **options) as board:
        yield board


@contextmanager
def flashed_board(folder, table=None, commands=(), **options):
    """With `table`, by default SK-42 zone 7 round Moscow, and a receiver that walks there."""
    with virtual_board(folder, **options) as board:
        flash(table or table_for(), board.port, commands=commands)
        board.play(walk(), RATE_HZ)
        yield board


def wait_until(condition, patience_s=PATIENCE_S):
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)
    return result


class Terminal:
    """A person at a serial terminal: plain pyserial, and nothing of rovergrid."""

    def __init__(self, board):
        self.link = serial.Serial(board.port, timeout=0.2)
        self.lines = []
        self._partial = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.link.close()

    def expect(self, text):
        """The next line that holds `text`."""

        def find():
            while (line := self._read()) is not None:
                if text in line:
                    return line
                assert time.monotonic() < deadline_s, f"no {text!r} in {self.lines[-10:]}"
            return None

        deadline_s = time.monotonic() + PATIENCE_S
        return wait_until(find)

    def ask(self, typed, topic=None):
        """The verdict and the text of the answer."""
        self.link.write(typed.encode() + b"\r")
        line = self.expect(f"$PRVGR,{topic or typed.split()[0].lower()},")
        return tuple(line.rpartition("*")[0].split(",")[2:])

    def _read(self):
        self._partial += self.link.readline()
        if not self._partial.endswith(b"\n"):
            return None
        self.lines.append(self._partial.decode(errors="replace").strip())
        self._partial = b""
        return self.lines[-1]


@contextmanager
def running(folder, *arguments):
    """Yields a function that returns all that it has printed."""
    with open(folder / "printed", "w+") as output:
        process = subprocess.Popen(
            [Path(sys.executable).with_name("rovergrid"), *map(str, arguments)],
            cwd=folder,
            stdout=output,
            stderr=output,
        )
        try:
            yield (folder / "printed").read_text
        finally:
            process.terminate()
        assert process.wait(30) == 0, (folder / "printed").read_text()
