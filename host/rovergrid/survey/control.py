"""Control points: marks with both a GNSS position and known coordinates."""

from __future__ import annotations

import difflib
import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..pointlists.batch import Batch
from ..pointlists.fixes import FIX_ROLES, MAX_ANTENNA_M, Fixes, ListFixReader
from ..pointlists.options import Reading
from ..pointlists.reader import PointList, open_point_list
from ..recipe import Recipe
from ..text.files import StrPath
from .sources import Measured, open_points

MAX_CONTROL_POINTS = 5000
# The file of measured points may hold the rest of the survey too.
MAX_MEASURED_POINTS = 200_000
MAX_SPREAD_M = 0.05

_ROVER = "the rover's job"
_KNOWN_ROLES = ("northing", "easting", "height", "weight")
_USES = {
    **dict.fromkeys(("", "hv", "vh", "both", "3d", "yes", "1"), (True, True)),
    **dict.fromkeys(("h", "horizontal", "2d"), (True, False)),
    **dict.fromkeys(("v", "vertical", "1d"), (False, True)),
    **dict.fromkeys(("check", "none", "no", "0"), (False, False)),
}

log = logging.getLogger("rovergrid")


@dataclass(frozen=True, kw_only=True)
class Control:
    """One entry a mark; NaN where a coordinate is not known. A mark may have several fixes."""

    names: list[str]
    weights: Floats
    serves_horizontally: Bools
    serves_vertically: Bools
    fixes: Fixes
    mark_of_fix: np.ndarray
    known_list: PointList
    known: Batch
    doubts: list[str]  # of the measurements


def read_control(
    path: StrPath,
    recipe: Recipe,
    *,
    measured: Measured | None,
    check: Collection[str],
    columns: str | None,
    measured_columns: str | None,
    reading: Reading,
) -> Control:
    """`path` holds the known coordinates, and the GNSS positions too unless `measured` does."""
    with open_point_list(path, columns, with_lines=False, **reading) as known_list:
        if measured is None and "lat" not in known_list and ("northing" in known_list or "x" in known_list):
            raise InputError(
                f"{path}: no lat and lon; add them, or give --from-rover, or its points with --measured"
            )
        known_list.require(*(("lat", "lon") if measured is None else ("name",)))
        if (
            "height" not in known_list
            or "x" in known_list
            or "northing" in known_list
            or "easting" in known_list
        ):
            known_list.require("northing", "easting")
        known = known_list.read_all(
            *_KNOWN_ROLES, *((*FIX_ROLES, "spread") if measured is None else ()), limit=MAX_CONTROL_POINTS
        )
    names = [name or f"line {line}" for name, line in zip(known.texts("name"), known.lines, strict=True)]
    _refuse_repeats(path, names, known.lines)
    if measured is None:
        fixes, mark_of_fix = ListFixReader(known_list, recipe).read(known), np.arange(len(known))
        doubts = list(_doubts(known_list, known))
    else:
        fixes, mark_of_fix, doubts = _join(measured, recipe, names, measured_columns, reading)
    located = np.isfinite(fixes.lat_deg)
    unmeasured = [names[mark] for mark in np.setdiff1d(np.arange(len(names)), mark_of_fix[located])]
    if len(unmeasured) == len(names):
        origin = measured if isinstance(measured, str | os.PathLike) else path if measured is None else _ROVER
        raise InputError(f"{origin}: it has no position for any of {list_names(names)}")
    if unmeasured:
        log.warning("no GNSS position, so not used: %s", list_names(unmeasured))
    horizontally, vertically = read_uses(path, known, names, check)
    return Control(
        names=names,
        weights=np.nan_to_num(known.numbers("weight"), nan=1.0),
        serves_horizontally=horizontally,
        serves_vertically=vertically,
        fixes=fixes.take(located),
        mark_of_fix=mark_of_fix[located],
        known_list=known_list,
        known=known,
        doubts=doubts,
    )


def list_names(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _refuse_repeats(path: StrPath, names: list[str], lines: list[int]) -> None:
    first_lines: dict[str, int] = {}
    for name, line in zip(names, lines, strict=True):
        if (first := first_lines.setdefault(name.casefold(), line)) != line:
            raise InputError(f"{path}, line {line}: {name!r} is on line {first} too; give each mark once")


def _join(
    measured: Measured, recipe: Recipe, names: list[str], columns: str | None, reading: Reading
) -> tuple[Fixes, np.ndarray, list[str]]:
    """The sheet and the units that the user names are the control's. The angles can only be this file's."""
    shared = Reading(
        encoding=reading.get("encoding"),
        skip_bad_rows=reading.get("skip_bad_rows", False),
        angles=reading.get("angles"),
        ignore_crs=reading.get("ignore_crs", False),
    )
    with _as_measured(), open_points(measured, columns, shared, _ROVER) as points:
        points.require("name", "lat", "lon")
        batch = points.read_all(*FIX_ROLES, "spread", limit=MAX_MEASURED_POINTS)
    marks = {name.casefold(): mark for mark, name in enumerate(names)}
    mark_of_fix = np.array([marks.get(name.casefold(), -1) for name in batch.texts("name")])
    doubts = list(_doubts(points, batch.without(set(np.flatnonzero(mark_of_fix < 0).tolist()))))
    return (
        ListFixReader(points, recipe).read(batch).take(mark_of_fix >= 0),
        mark_of_fix[mark_of_fix >= 0],
        doubts,
    )


@contextmanager
def _as_measured() -> Iterator[None]:
    """The advice in an error is for --measured's own flag."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace("--columns", "--measured-columns")) from None


def _doubts(points: PointList, batch: Batch) -> Iterator[str]:
    """The rover's flags; and the same tests here, for points that no rover has judged."""
    spread_m, antenna_m, names = batch.numbers("spread"), batch.numbers("antenna_height"), batch.texts("name")
    if wide := np.flatnonzero(spread_m > MAX_SPREAD_M).tolist():
        listed = list_names([names[row] for row in wide])
        yield f"the fixes of {listed} spread by up to {spread_m[wide].max():.2f} m"
    if odd := np.flatnonzero((antenna_m < 0) | (antenna_m > MAX_ANTENNA_M)).tolist():
        listed = list_names([f"{names[row]} ({antenna_m[row]:g} m)" for row in odd])
        yield f"the antenna height is implausible at {listed}"
    if flagged := [
        f"{name} ({flags})" for name, flags in zip(names, points.labels(batch, "flags"), strict=True) if flags
    ]:
        yield f"the rover flagged {list_names(flagged)}; measure them again"


def read_uses(path: StrPath, known: Batch, names: list[str], check: Collection[str]) -> tuple[Bools, Bools]:
    uses = {}
    for name, line, use in zip(names, known.lines, known.texts("use"), strict=True):
        if use.lower() not in _USES:
            raise InputError(f"{path}, line {line}: use {use!r} is unknown; write hv, h, v or check")
        uses[name.casefold()] = _USES[use.lower()]
    for name in check:
        if name.casefold() not in uses:
            near = difflib.get_close_matches(name, names, n=1)
            advice = f"; did you mean {near[0]!r}?" if near else ""
            raise InputError(f"--check {name}: {path} has no such point{advice}")
        uses[name.casefold()] = _USES["check"]
    horizontally, vertically = np.array(list(uses.values())).T
    return horizontally, vertically
