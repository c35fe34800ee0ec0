"""A point is where it was asked for. The receiver is simulated."""

import re

import pytest

from rovergrid.protocol.points import MeasuredPoint
from tests.firmware.scripts import DEAD_RECKONING, FLOAT, SINGLE, at, sentences_of, silence, typed
from tests.virtual import needs_virtual_board

pytestmark = needs_virtual_board
POINT = typed("point A 3")


def ending(folder, *steps):
    """The cause, the metres of a move, or the stored point's flags."""
    sentences = sentences_of(folder, *steps)
    [(_, _, verdict, text)] = [fields for fields in sentences if fields[1] == "stored"]
    points = [MeasuredPoint.from_record(fields[1:]) for fields in sentences if fields[0] == "PRVGP"]
    assert len(points) == (verdict == "ok")
    if move := re.fullmatch(r"A not stored: the antenna moved (\S+) m from where it was asked for", text):
        return float(move[1])
    return f"stored {points[0].flags}" if points else text.removeprefix("A not stored: ")


def moved(metres):
    """The rover's sphere is good to 0.6 %, and it says one decimal."""
    return pytest.approx(metres, abs=0.006 * metres + 0.05)


INTERRUPTED = "the average was interrupted by 5 s with no fix"
CASES = {
    "asked for in float, and fixed 31 m away": (
        [at(0, 1, FLOAT), POINT, at(15, 2, FLOAT), at(31, 3)],
        moved(31),
    ),
    "a move before the first epoch": ([POINT, at(2.1, 3)], moved(2.1)),
    "a move to the north": ([POINT, at(0), at(2.1, 2, azimuth_deg=0)], moved(2.1)),
    "a move to the west": ([POINT, at(0), at(2.1, 2, azimuth_deg=270)], moved(2.1)),
    "a move upwards": ([POINT, at(0), at(0, 2, up_m=3)], moved(3)),
    "a creep": ([typed("point A 9"), *(at(0.7 * step) for step in range(9))], moved(2.1)),
    "a smaller move": ([POINT, at(0), at(1.9, 2, azimuth_deg=90)], "stored spread"),
    "a rough fix that is 9.9 m out": ([at(9.9, 1, SINGLE, up_m=25), POINT, at(0, 3)], "stored None"),
    "a rough fix that is 10.1 m out": ([at(10.1, 1, SINGLE), POINT, at(0, 3)], moved(10.1)),
    "float epochs that jump": ([POINT, at(0), at(40, 4, FLOAT), at(0, 2)], "stored None"),
    "float epochs that stay away": ([POINT, at(0), at(3, 7, FLOAT)], moved(3)),
    "float epochs for 20 s": ([POINT, at(0), at(0.5, 20, FLOAT), at(0, 2)], "stored None"),
    "rough epochs that wander": ([POINT, at(0), at(6, 20, SINGLE), at(0, 2)], "stored None"),
    "a silence of 9 s": ([POINT, at(0), silence(8), at(16, 3)], INTERRUPTED),
    "no fix for 6 s": ([POINT, at(0), at(0, 6, 0), at(0, 3)], INTERRUPTED),
    "dead reckoning for 6 s": ([POINT, at(0), at(0, 6, DEAD_RECKONING), at(0, 3)], INTERRUPTED),
    "a silence of 4.5 s": ([POINT, at(0), silence(3.5), at(0, 2)], "stored None"),
    "a silence before the average": ([POINT, at(0, 1, FLOAT), silence(9), at(0, 3)], "stored None"),
    "no position for the first 4 s": ([silence(4), POINT, silence(4), at(50, 3)], "stored None"),
    "no position for the first 6 s": ([silence(4), POINT, at(0, 6, 0), at(50, 3)], "stored late"),
    "no position at first, and then a move": ([silence(4), POINT, at(50, 1, FLOAT), at(55, 3)], moved(5)),
    "the receiver falls silent at the request": ([POINT, silence(9), at(16, 3)], moved(16)),
    "float for good": ([POINT, at(0, 32, FLOAT)], "fix quality 5 does not pass the gate fixed for 30 s"),
    "silence for good": ([POINT, silence(32)], "no fix for 30 s"),
}


@pytest.mark.parametrize("case", CASES)
def test_how_a_measurement_ends(tmp_path, case):
    steps, expected = CASES[case]
    assert ending(tmp_path, *steps) == expected
