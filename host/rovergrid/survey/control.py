"""Control points: marks with both a GNSS position and known coordinates."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..pointlists.fixes import FIX_ROLES, Fixes, FixReader
from ..pointlists.reader import Batch, PointList, open_point_list
from ..recipe import Recipe
from ..text.files import StrPath

MAX_CONTROL_POINTS = 5000
# The file of measured points may hold the rest of the survey too.
MAX_MEASURED_POINTS = 200_000

_KNOWN_ROLES = ("northing", "easting", "height", "weight")
_USES = {
    **dict.fromkeys(("", "hv", "vh", "both", "3d", "yes"), (True, True)),
    **dict.fromkeys(("h", "horizontal", "2d"), (True, False)),
    **dict.fromkeys(("v", "vertical", "1d"), (False, True)),
    **dict.fromkeys(("check", "none", "no"), (False, False)),
}

log = logging.getLogger("rovergrid")


@dataclass(frozen=True, kw_only=True)
class Control:
    """One entry a mark; NaN where a coordinate is not known. A mark may have several fixes."""

    names: list[str]
    northing: Floats
    easting: Floats
    height: Floats
    weights: Floats
    serves_horizontally: Bools
    serves_vertically: Bools
    fixes: Fixes
    mark_of_fix: np.ndarray
    known_list: PointList
    known: Batch


def read_control(
    path: StrPath,
    recipe: Recipe,
    *,
    measured: StrPath | None,
    check: Collection[str],
    columns: str | None,
    encoding: str | None,
    skip_bad_rows: bool,
) -> Control:
    """`path` holds the known coordinates, and the GNSS positions too unless `measured` does."""
    with open_point_list(path, columns, encoding=encoding, skip_bad_rows=skip_bad_rows) as known_list:
        if measured is None and "lat" not in known_list and ("northing" in known_list or "x" in known_list):
            raise InputError(f"{path}: no lat and lon; add them, or give the rover's points with --measured")
        known_list.require(*(("name",) if measured else ("lat", "lon")))
        if (
            "height" not in known_list
            or "x" in known_list
            or "northing" in known_list
            or "easting" in known_list
        ):
            known_list.require("northing", "easting")
        known = known_list.read_all(*_KNOWN_ROLES, *(() if measured else FIX_ROLES), limit=MAX_CONTROL_POINTS)
    names = [name or f"line {line}" for name, line in zip(known.texts("name"), known.lines, strict=True)]
    _refuse_repeats(path, names, known.lines)
    if measured is None:
        fixes, mark_of_fix = FixReader(known_list, recipe).read(known), np.arange(len(known))
    else:
        fixes, mark_of_fix = _join(measured, recipe, names, encoding, skip_bad_rows)
    located = np.isfinite(fixes.lat_deg)
    unmeasured = [names[mark] for mark in np.setdiff1d(np.arange(len(names)), mark_of_fix[located])]
    if len(unmeasured) == len(names):
        raise InputError(f"{measured or path}: it has no position for any of {list_names(names)}")
    if unmeasured:
        log.warning("no GNSS position, so not used: %s", list_names(unmeasured))
    horizontally, vertically = _uses(path, known, names, check)
    return Control(
        names=names,
        northing=known.numbers("northing"),
        easting=known.numbers("easting"),
        height=known.numbers("height"),
        weights=np.nan_to_num(known.numbers("weight"), nan=1.0),
        serves_horizontally=horizontally,
        serves_vertically=vertically,
        fixes=fixes.take(located),
        mark_of_fix=mark_of_fix[located],
        known_list=known_list,
        known=known,
    )


def list_names(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _refuse_repeats(path: StrPath, names: list[str], lines: list[int]) -> None:
    first_lines: dict[str, int] = {}
    for name, line in zip(names, lines, strict=True):
        if (first := first_lines.setdefault(name.casefold(), line)) != line:
            raise InputError(f"{path}, line {line}: {name!r} is on line {first} too; give each mark once")


def _join(
    path: StrPath, recipe: Recipe, names: list[str], encoding: str | None, skip_bad_rows: bool
) -> tuple[Fixes, np.ndarray]:
    with open_point_list(path, encoding=encoding, skip_bad_rows=skip_bad_rows) as points:
        points.require("name", "lat", "lon")
        batch = points.read_all(*FIX_ROLES, limit=MAX_MEASURED_POINTS)
    marks = {name.casefold(): mark for mark, name in enumerate(names)}
    mark_of_fix = np.array([marks.get(name.casefold(), -1) for name in batch.texts("name")])
    return FixReader(points, recipe).read(batch).take(mark_of_fix >= 0), mark_of_fix[mark_of_fix >= 0]


def _uses(path: StrPath, known: Batch, names: list[str], check: Collection[str]) -> tuple[Bools, Bools]:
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
