"""The host's side of the benchmark: the simulated input, and both methods' errors against the reference."""

import json
import random
from pathlib import Path
from typing import Any

import numpy as np

from ..chain.observations import convert_observations
from ..chain.reference import Reference
from ..errors import BoardError
from ..fixes import ResultReader
from ..fixes.epochs import EpochReader
from ..fixes.simulated import nmea_position, nmea_sentence
from ..fixes.through_reference import observations_of
from ..link import run_from_ram
from ..recipe import Recipe
from ..tables import compile_table

_AREA = (55.3, 37.1, 56.3, 38.1)  # four tiles round Moscow
_JUMPS, _STEPS = 60, 20


def run_bench(port: str | None = None) -> dict[str, Any]:
    """What `bench --json` prints. With no port, it runs on a temporary virtual board."""
    table = compile_table(Recipe.from_dict({"to": "sk42:7", "area": _AREA}))
    reference = Reference(table.recipe)
    model = reference.height_model
    assert model
    geoid = (model.south_deg, model.west_deg, model.lat_step_deg, model.nodes_m.round(3).tolist())
    chance = random.Random(1)
    # Each jump lands in the other row of tiles, so it reads a new tile and new nodes.
    jumps = [
        _gga(number, 55.3 + number % 2 * 0.55 + chance.uniform(0, 0.45), chance.uniform(37.1, 38.1))
        for number in range(_JUMPS)
    ]
    walk = [_gga(number, 55.7123456 + number * 2e-6, 37.6234567 + number * 3e-6) for number in range(_STEPS)]
    files = {
        "table.rgt": table.data,
        "date": nmea_sentence("GNZDA,101500.00,25,03,2026,,"),
        "walk": b"".join(walk),
        "jumps": b"".join(jumps),
        "skipped": _skipped(chance),
    }
    modules = {path.stem: path.read_bytes() for path in Path(__file__).with_name("onboard").glob("*.py")}
    *lines, figures = run_from_ram(
        port, modules, files, f"import timing; timing.main({geoid!r})"
    ).splitlines()

    reader = ResultReader()
    fixes = [fix for line in lines[0::2] if (fix := reader.feed(line.encode()))]
    if len(fixes) != _JUMPS:
        raise BoardError(f"the board gave {len(fixes)} results for {_JUMPS} fixes")
    points = convert_observations(reference, observations_of(reference, EpochReader().feed(files["jumps"])))

    def worst_mm(rows: list[Any]) -> float:
        northing, easting, height = np.array(rows, dtype=float).T
        horizontal_m = np.hypot(northing - points.northing, easting - points.easting)
        return 1000 * float(np.maximum(horizontal_m, np.abs(height - points.height)).max())

    results = json.loads(figures) | {
        "worst_error_mm": worst_mm([(fix.northing, fix.easting, fix.height) for fix in fixes]),
        "baseline_worst_error_mm": worst_mm([line.split(",")[2:5] for line in lines[1::2]]),
        "virtual": port is None,
    }
    return {
        key: round(value, 5) if isinstance(value, float) else value for key, value in sorted(results.items())
    }


def _gga(number: int, lat_deg: float, lon_deg: float) -> bytes:
    """93 bytes."""
    position = nmea_position(lat_deg, lon_deg, 8)
    return nmea_sentence(
        f"GNGGA,1015{number:02}.00,{position},4,14,0.80,{150 + number * 1.237:.3f},M,14.6120,M,1.0,0012"
    )


def _skipped(chance: random.Random) -> bytes:
    """One read of a UART: half GSV, and half random bytes as in UBX or RTCM."""
    gsv = nmea_sentence("GPGSV,3,1,11,02,41,083,46,05,17,308,41,07,67,144,48,09,22,228,42,1")
    return (2 * gsv + chance.randbytes(256))[:256]
