"""Writes the bytes that docs/table-format.md describes. `rovergrid_core.table` reads them."""

import hashlib
import json
from typing import Any

import numpy as np

from ..arrays import Ints
from ..chain.observations import Observations, convert_observations
from ..chain.reference import Reference
from ..chain.statuses import decimal_year
from ..text.labels import sentence_label, system_label
from .fitting import DAY_ZERO, NORTHING, TileFit
from .polynomials import program
from .tiling import BILLION

MAGIC = b"RGT\x1a"
_MOST_STEPS_PER_10KM_IN_FORMAT_1 = 400_000_000
LAT_AXIS, LON_AXIS = slice(13, 20), slice(20, 27)
BIAS = 2**29
_NO_CODE_AGREES = 2


def encode(reference: Reference, fit: TileFit, tests: Observations, meta: dict[str, Any]) -> bytes:
    recipe, unit_m, steps = reference.recipe, reference.system.unit_m, fit.rows[NORTHING].steps
    program_bytes = _padded(program(fit.rows), b"\xff")
    labels = _padded(_labels(reference), b" ")
    meta_bytes = json.dumps(meta, separators=(",", ":"), allow_nan=False).encode()
    nodes = np.nan_to_num(fit.nodes_steps + BIAS)
    words = [_test_words(reference, tests), _record_words(fit), nodes, np.nan_to_num(fit.shift_steps + BIAS)]
    body = program_bytes + labels + b"".join(part.astype("<i4").tobytes() for part in words) + meta_bytes
    steps_per_10km = round(steps / reference.height_unit_m * 10_000)
    is_format_1 = steps_per_10km < _MOST_STEPS_PER_10KM_IN_FORMAT_1 and not fit.shift
    header = [
        steps,
        BILLION // steps,
        steps_per_10km,
        BIAS + round(recipe.antenna_height_m * 10_000),
        recipe.altitude_is_ellipsoidal,
        (datum_word(reference.dtm_code) or _NO_CODE_AGREES) if recipe.source else 0,
        *fit.days,
        *nodes.shape,
        *fit.tiling.lat.words(),
        *fit.tiling.lon.words(),
        len(fit.records.frame),
        len(tests.frame),
        round(recipe.tolerance_mm * 1000 / min(unit_m, reference.height_unit_m)),
        len(program_bytes),
        len(labels),
        len(meta_bytes),
        *(() if is_format_1 else (*fit.shift_steps.shape[:2], *fit.cells_per_step)),
    ]
    file_bytes = len(MAGIC) + 4 * (2 + len(header)) + len(body) + hashlib.sha256().digest_size
    return sealed(
        MAGIC + np.array([1 if is_format_1 else 2, file_bytes, *header], dtype="<i4").tobytes() + body
    )


def sealed(content: bytes) -> bytes:
    return content + hashlib.sha256(content).digest()


def datum_word(code: str) -> int:
    return sum(ord(letter) << 7 * place for place, letter in enumerate(reversed(code)))


def point_words(seen: Observations) -> Ints:
    """Nine words a point, as the core's `convert_point` takes them."""
    columns = []
    for degrees in (seen.lat_deg, seen.lon_deg):
        minutes, fraction = np.divmod(np.round(np.abs(degrees) * 60 * BILLION).astype(np.int64), BILLION)
        columns += [np.where(degrees < 0, 2, 1), minutes // 60 * 100 + minutes % 60, fraction]
    day = np.round((seen.year - decimal_year(DAY_ZERO)) * 365.25)
    columns += [np.where(seen.frame == 1, datum_word("P90"), 0), day, BIAS + np.round(seen.h_m * 10_000)]
    return np.stack(columns, axis=1).astype(np.int64)


def _test_words(reference: Reference, tests: Observations) -> Ints:
    expected = convert_observations(reference, tests)
    values = np.stack([expected.northing, expected.easting, expected.height], axis=1)
    whole, millionths = np.divmod(np.round(np.nan_to_num(values) * 1e6).astype(np.int64), 1_000_000)
    results = np.stack([whole + BIAS, millionths], axis=2).reshape(-1, 6)
    return np.column_stack([point_words(tests), np.isfinite(values).sum(axis=1), results])


def _record_words(fit: TileFit) -> Ints:
    columns = [np.array([datum_word(zone[::-1]) for zone in fit.zones]), fit.records.first_other]
    for row in fit.rows.values():
        columns += [row.origin + BIAS, row.words()]
    return np.column_stack(columns)


def _labels(reference: Reference) -> bytes:
    system = reference.system
    name = system_label(system.name, system.title, bool(reference.calibration))
    frames = (*reference.frames, "")[:2]
    labels = (name, system.projection, reference.target.unit_label, reference.height_kind, *frames)
    return ",".join(map(sentence_label, labels)).encode()


def _padded(data: bytes, filler: bytes) -> bytes:
    return data + filler * (-len(data) % 4)
