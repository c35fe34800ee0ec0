"""ICGEM's .gfc files of spherical harmonic coefficients."""

from __future__ import annotations

import logging
import math
import re
from array import array
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.frames import frame_name
from ..text.decoding import first_lines, line_blocks
from ..text.files import FileError, StrPath, atomic_write, reading
from ..text.number_table import is_blank
from .harmonics import HarmonicModel
from .headers import header_number, keyword_values, split_head
from .legendre import MAX_DEGREE
from .normal import MGAL, NormalField, normal_field

# The potential of the International Height Reference System (IAG resolution 1 of 2015). A file names no W0,
# and with each ellipsoid's own U0 the heights would differ by a metre between WGS84 and PZ-90.11.
IHRS_W0_M2_S2 = 62_636_853.4
_MAX_FILE_DEGREE = 21_600
_USUAL_TOP_ORDER = 2159  # of models of degree 2190
_LARGE_FILE_BYTES = 20_000_000
_MAX_ANOMALOUS = 1e-4  # the Earth's largest anomalous coefficient is C₂₂, 2.4e-6
_TIME_KEYS = ("trnd", "dot", "acos", "asin")
_OWN_FRAME, _OWN_W0, _OWN_ACCURACY = "rovergrid_frame", "rovergrid_w0", "rovergrid_accuracy"

log = logging.getLogger("rovergrid")


def is_gfc(stream: IO[bytes]) -> bool:
    stream.seek(0)
    return b"gravity_constant" in stream.read(200_000).replace(b"\0", b"").lower()


def load_gfc(path: StrPath, frame: str | None = None, max_degree: int | None = None) -> HarmonicModel:
    """A model on the ellipsoid of `frame` (by default WGS84), cut at `max_degree` if that is given."""
    if max_degree is not None and not 2 <= max_degree <= MAX_DEGREE:
        raise InputError(f"degree {max_degree} is not within 2 to {MAX_DEGREE}")
    if frame is not None:
        normal_field(frame)
    with reading(path) as stream:
        head, first_line = split_head(first_lines(stream))
        header = keyword_values(head)
        frame = frame_name(frame or header.get(_OWN_FRAME, "WGS84"))
        normal = normal_field(frame)
        gm_m3_s2, radius_m, file_degree = _constants(header)
        degree = min(file_degree, max_degree or file_degree)
        if degree > MAX_DEGREE:
            raise InputError(f"its header claims degree {degree:,}, above the limit of {MAX_DEGREE}")
        _check_last_line(stream, file_degree)
        cs, notes = _read_coefficients(stream, first_line, degree, file_degree)
        with np.errstate(over="ignore", invalid="ignore"):
            if header.get("norm", "fully_normalized").lower() != "fully_normalized":
                cs *= _normalising_factors(header["norm"], degree)
            cs *= (
                gm_m3_s2
                / normal.gm_m3_s2
                * (radius_m / normal.ellipsoid.a_m) ** np.arange(degree + 1)[:, None]
            )
        cs[0, :, 0] -= _normal_zonals(normal, degree)
        if not (sane := (np.abs(cs) < _MAX_ANOMALOUS).all(axis=0)).all():
            n, m = np.argwhere(~sane)[0]
            raise InputError(
                f"its coefficient of degree {n} and order {m} is far from the Earth's: "
                "the file is truncated or damaged, or holds only a part of the field"
            )
        w0_m2_s2 = header_number(header, _OWN_W0) if _OWN_W0 in header else IHRS_W0_M2_S2
    gm_term_m = cs[0, 0, 0] * normal.gm_m3_s2 / normal.ellipsoid.a_m / (normal.gamma_equator_mgal * MGAL)
    return HarmonicModel(
        name=f"{header.get('modelname', Path(path).name)[:60]} to degree {degree}",
        frame=frame,
        accuracy=header.get(_OWN_ACCURACY, "").replace("_", " ")
        or f"not stated; detail finer than {20_000 / degree:.0f} km is left out",
        w0_m2_s2=w0_m2_s2,
        notes=(
            f"rescaled from GM = {gm_m3_s2:.10g} m³/s² and a = {radius_m:.10g} m to {frame}, "
            f"a zero-degree term of {gm_term_m:+z.3f} m",
            f"tide system: {header.get('tide_system', 'not stated')}, left as it is",
            *notes,
        ),
        c=cs[0],
        s=cs[1],
    )


def save_gfc(model: HarmonicModel, path: StrPath) -> None:
    """The whole field, normal part included. Keywords of our own keep the frame, accuracy and W0."""
    header = {
        "product_type": "gravity_field",
        "modelname": "_".join(model.name.split()),
        "earth_gravity_constant": f"{model.normal.gm_m3_s2:.10e}",
        "radius": model.normal.ellipsoid.a_m,
        "max_degree": model.degree,
        "errors": "no",
        "norm": "fully_normalized",
        _OWN_FRAME: model.frame,
        _OWN_ACCURACY: "_".join(model.accuracy.split()),
        _OWN_W0: model.w0_m2_s2 or model.normal.u0_m2_s2,
    }
    c = model.c.copy()
    c[:, 0] += _normal_zonals(model.normal, model.degree)
    with atomic_write(path) as stream:
        stream.writelines(f"{line}\n" for line in (*model.notes, "begin_of_head"))
        stream.writelines(f"{key:24}{value}\n" for key, value in header.items())
        stream.write("end_of_head\n")
        for n in range(model.degree + 1):
            pairs = enumerate(zip(c[n, : n + 1].tolist(), model.s[n].tolist(), strict=False))
            stream.writelines(
                f"gfc {n:5} {m:5} {cosine:24.16e} {sine:24.16e}\n" for m, (cosine, sine) in pairs
            )


def _normal_zonals(normal: NormalField, degree: int) -> Floats:
    return np.array([1, *(-normal.zonals.get(n, 0) / math.sqrt(2 * n + 1) for n in range(1, degree + 1))])


def _constants(header: dict[str, str]) -> tuple[float, float, int]:
    if header.get("product_type", "gravity_field").lower() != "gravity_field":
        raise InputError(f"it is a model of {header['product_type']}, not of the gravity field")
    gm_m3_s2 = header_number(
        header, "gravity_constant" if "gravity_constant" in header else "earth_gravity_constant"
    )
    radius_m, degree = header_number(header, "radius"), header_number(header, "max_degree")
    if not (3.985e14 < gm_m3_s2 < 3.987e14 and 6.35e6 < radius_m < 6.39e6):
        raise InputError(f"GM = {gm_m3_s2:g} m³/s² and radius {radius_m:g} m are not the Earth's")
    if not 2 <= degree <= _MAX_FILE_DEGREE:
        raise InputError(f"its header claims degree {degree:g}; expected 2 to {MAX_DEGREE}")
    return gm_m3_s2, radius_m, int(degree)


def _normalising_factors(norm: str, degree: int) -> Floats:
    """√((n + m)! / ((2 − δₘ₀)(2n + 1)(n − m)!))"""
    if not norm.lower().startswith("unnorm") or degree > 120:  # beyond that they do not fit a double
        raise InputError(f"its norm is {norm!r}; expected fully_normalized, or unnormalized to degree 120")
    factors = np.zeros((degree + 1, degree + 1))
    for n, m in zip(*np.tril_indices(degree + 1), strict=True):
        root = math.exp((math.lgamma(n + m + 1) - math.lgamma(n - m + 1)) / 2)
        factors[n, m] = root / math.sqrt((2 if m else 1) * (2 * n + 1))
    return factors


def _check_last_line(stream: IO[bytes], file_degree: int) -> None:
    """Refuse a broken download at once, not after reading it. Large models are complete and in order."""
    if stream.seek(0, 2) < _LARGE_FILE_BYTES:
        return
    stream.seek(-1000, 2)
    last = re.search(rb"\ngfc\s+(\d+)\s+(\d+)\s.*\s*\Z", stream.read())
    if last and (int(last[1]) < file_degree or int(last[2]) < min(file_degree, _USUAL_TOP_ORDER)):
        raise InputError(f"the file is truncated: it stops at degree {int(last[1])} and order {int(last[2])}")


def _read_coefficients(
    stream: IO[bytes], first_line: int, degree: int, file_degree: int
) -> tuple[Floats, list[str]]:
    """C and S by degree and order, as stored."""
    size = degree + 1
    c, s, seen = (
        array("d", bytes(8 * size * size)),
        array("d", bytes(8 * size * size)),
        bytearray(size * size),
    )
    c[0] = 1
    top_order, last_top_order, varies = 0, -1, False
    for first, lines in line_blocks(stream, first_line):
        for number, line in enumerate(lines, first):
            words = line.lower().split()
            if not words or words[0] not in ("gfc", "gfct"):
                if words and words[0] in _TIME_KEYS:
                    varies = True
                elif not is_blank(line):
                    raise FileError(
                        number, f"{line.strip()[:40]!r} is not a coefficient: truncated or damaged"
                    )
                continue
            try:
                n, m = int(words[1]), int(words[2])
                cosine, sine = float(words[3].replace("d", "e")), float(words[4].replace("d", "e"))
            except (IndexError, ValueError):
                raise FileError(
                    number, "expected gfc, degree, order, C and S: truncated or damaged"
                ) from None
            if not 0 <= m <= n <= file_degree:
                raise FileError(number, f"degree {n} and order {m} do not fit max_degree {file_degree}")
            top_order = max(top_order, m)
            if n == file_degree:
                last_top_order = max(last_top_order, m)
            if n < size:
                at = n * size + m
                if seen[at] and words[0] == "gfc":
                    raise FileError(number, f"degree {n} and order {m} are given twice")
                c[at], s[at], seen[at] = cosine, sine, 1
    # Whether a file runs by degree or by order, this coefficient comes last.
    if last_top_order < top_order:
        raise InputError(
            f"the file is truncated: it has no coefficient of degree {file_degree} and order {top_order}"
        )
    lacking = np.tril(np.frombuffer(seen, np.uint8).reshape(size, size) == 0)[2:]
    if count := np.count_nonzero(lacking[:, : _USUAL_TOP_ORDER + 1]):
        log.warning("the gravity model lacks %s coefficients, which are taken as zero", f"{count:,}")
    notes = (
        ["its changes in time are left out: each coefficient is at its last reference epoch"]
        if varies
        else []
    )
    return np.stack([np.frombuffer(c), np.frombuffer(s)]).reshape(2, size, size), notes
