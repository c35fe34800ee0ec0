"""Steps for onboard/scripted_day.py: a simulated receiver at 1 Hz, and commands."""

import itertools
import json

from pyproj import Geod

from rovergrid.fixes.simulated import nmea_sentence
from tests.cores import table_for
from tests.firmware.support import SCRIPTS, run_micropython
from tests.virtual import MOSCOW, walk

FIXED, FLOAT, SINGLE, DEAD_RECKONING = 4, 5, 1, 6


def at(metres, seconds=1, quality=FIXED, azimuth_deg=60, up_m=0):
    """So far from the mark."""
    lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(MOSCOW[1], MOSCOW[0], azimuth_deg, metres)
    options = {"step_m": 0, "noise_m": 0, "rate_hz": 1, "ellipsoidal_height_m": 165 + up_m}
    epochs = walk(lat_deg, lon_deg, quality=quality, **options)
    return [[1000, epoch.decode(), ""] for epoch in itertools.islice(epochs, seconds)]


def silence(seconds):
    return [[int(1000 * seconds), "", ""]]


def typed(*commands):
    return [[0, "", command] for command in commands]


def request(request_id, command):
    return typed(nmea_sentence(f"PRVGQ,{request_id},{command}").decode().strip())


def sentences_of(folder, *steps):
    """The fields of each that the firmware sends, but for its results."""
    table_for().save(folder / "table.rgt")
    (folder / "script.json").write_text(
        json.dumps([*typed("baud 115200"), *at(0, 2), *itertools.chain(*steps)])
    )
    lines = run_micropython(folder, SCRIPTS / "scripted_day.py").splitlines()
    return [line[1:-3].split(",") for line in lines if not line.startswith(("$PRVGF", "$PRVGE"))]
