"""A point list from one system to another."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable
from typing import IO

import numpy as np

from ..errors import InputError
from ..geodesy.datums import FRAMES, frame_called
from ..recipe import Recipe
from ..systems import Conversion, SystemInfo, find_system
from ..text.files import StrPath
from .converters import AnyToAny, FixesToGrid, GridToFixes, Rows
from .fixes import UNKNOWN_FRAME, FixReader
from .reader import Batch, PointList, open_point_list
from .writing import HEADING_OF_ROLE, ListWriter, number_cells, text_cells, unique_headings

_POSITION_ROLES = {
    "geodetic": ("lat", "lon", "h"),
    "geocentric": ("x", "y", "z"),
    "grid": ("northing", "easting", "h"),
}
# What describes a list's coordinates, and would be misread beside new ones.
_STALE_ROLES = (
    *("lat", "lon", "h", "northing", "easting", "height", "x", "y", "z"),
    *("antenna_height", "frame", "unit", "height_kind", "zone", "status", "table_id"),
)
_HEIGHT_KINDS = ("ellipsoidal", "approximate", "orthometric", "normal")
_MAX_FRAMES = 20

log = logging.getLogger("rovergrid")


def convert_point_list(
    path: StrPath,
    recipe: Recipe,
    output: IO[str],
    columns: str | None = None,
    *,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    inverse: bool = False,
    progress: Callable[[float, float], None] = lambda rows, total: None,
) -> None:
    """Write the list, which is in `recipe.source`, as CSV in `recipe.to`; or with `inverse` the other way.

    Every row comes out, with a status. `progress` gets the rows so far, and 0 for the unknown total.
    """
    ends = _Ends(recipe, inverse)
    geocentric = ends.source_kind == "geocentric"
    with open_point_list(
        path, columns, encoding=encoding, skip_bad_rows=skip_bad_rows, geocentric=geocentric
    ) as points:
        job, writer = _Job(points, recipe, ends), ListWriter(output)
        counts: Counter[str] = Counter()
        first_lines: dict[str, int] = {}
        for batch in points.batches(*job.roles, "antenna_height"):
            rows = job.convert(batch)
            writer.write(job.columns(batch, rows))
            counts.update(rows.status.tolist())
            progress(counts.total(), 0)
            for status in set(rows.status) - set(first_lines):
                first_lines[status] = batch.lines[int(np.argmax(rows.status == status))]
    if not counts:
        raise InputError(f"{path}: it holds no points")
    log.info(f"{counts.total():,} points, {counts.pop('ok', 0):,} ok")
    for status, count in counts.items():
        log.warning(f"{count:,} {status}, the first on line {first_lines[status]}")


class _Ends:
    """What the list is in and what it goes to."""

    def __init__(self, recipe: Recipe, inverse: bool) -> None:
        self.inverse = inverse
        self.conversion: Conversion | None = None
        self.source_system: SystemInfo | None = None
        self.target_system: SystemInfo | None = None
        if inverse:
            if not _is_frame(recipe.source):
                raise InputError(
                    f"--inverse leads to a frame, not to {recipe.source}; exchange --from and --to"
                )
            self.source_kind, self.target_kind, self.source_system = "grid", "geodetic", find_system(recipe)
        elif _is_frame(recipe.source) and (grid := _grid_of(recipe)):
            self.source_kind, self.target_kind, self.target_system = "geodetic", "grid", grid
        else:
            self.conversion = conversion = Conversion(recipe)
            self.source_kind, self.target_kind = conversion.source_kind, conversion.target_kind
            self.source_system, self.target_system = conversion.source_system, conversion.target_system
        self.target_name = (recipe.source or "WGS84") if inverse else recipe.to or ""


def _is_frame(text: str | None) -> bool:
    """Where a frame and a grid share a name (GGRS87, ggrs87), the frame's own spelling means the frame."""
    return text is None or text in FRAMES or bool(frame_called(text) and not _grid_of(Recipe(to=text)))


def _grid_of(recipe: Recipe) -> SystemInfo | None:
    try:
        return None if recipe.to in FRAMES else find_system(recipe)
    except InputError:  # not a grid, or a mistake that Conversion will name
        return None


class _Job:
    def __init__(self, points: PointList, recipe: Recipe, ends: _Ends) -> None:
        self._points, self._recipe, self._ends = points, recipe, ends
        self._fixes = FixReader(points, recipe)
        self._converters: dict[str, FixesToGrid | GridToFixes | AnyToAny] = {}
        self._position = _POSITION_ROLES[ends.source_kind]
        self._require_position()
        self.roles = [role for role in (*self._position, "height") if role in points]
        if ends.source_kind == "grid" and "h" in self.roles and ("lat" in points or ends.inverse):
            self.roles.remove("h")  # it belongs to lat and lon
        if ends.source_kind != "grid" and "height" in self.roles and self._position[2] in points:
            self.roles.remove("height")  # it is found anew
        self._unit, self._unit_m = (
            (system.unit, system.unit_m) if (system := ends.source_system) else ("m", 1.0)
        )
        points.require_unit(self._unit, *(role for role in self.roles if role not in ("lat", "lon", "h")))
        meanings = {"h": "ellipsoidal height", "height": "height above sea level"}
        for role in meanings.keys() & self.roles:
            if (heading := points.headings[points.index[role]]) not in (role, HEADING_OF_ROLE.get(role)):
                log.info("%s: %r is read as the %s", points.path, heading, meanings[role])

        # In our own files those columns are results, which the new ones replace; a user's are kept.
        stale = [index for index, role in enumerate(points.roles) if role in _STALE_ROLES]
        used = [*self.roles, "name"]
        if ends.source_kind == "geodetic":
            used += ["frame", "antenna_height"] if "h" in points else ["frame"]
            if recipe.antenna_height_m and "h" not in points:
                log.warning("%s: the antenna height is taken off h only, and the list has none", points.path)
        self._kept = {
            index: f"old_{heading}" if index in stale else heading
            for index, (heading, role) in enumerate(zip(points.headings, points.roles, strict=True))
            if role not in used and not (index in stale and points.is_ours)
        }

    def _require_position(self) -> None:
        points, kind = self._points, self._ends.source_kind
        unnamed = kind == "geodetic" and self._recipe.source is None
        if unnamed and "lat" not in points and ("northing" in points or "x" in points):
            raise InputError(
                f"{points.path}: it has no lat and lon; name its system with --from, as in --from sk42:7 or "
                "--from WGS84:xyz, or give --inverse if it is in the recipe's grid"
            )
        points.require(*self._position[: 3 if kind == "geocentric" else 2])

    def _converter(self, frame: str) -> FixesToGrid | GridToFixes | AnyToAny:
        if frame not in self._converters:
            if len(self._converters) == _MAX_FRAMES:
                raise InputError(f"more than {_MAX_FRAMES} frames in one list")
            self._converters[frame] = self._new_converter(frame)
        return self._converters[frame]

    def _new_converter(self, frame: str) -> FixesToGrid | GridToFixes | AnyToAny:
        recipe, ends = self._recipe, self._ends
        if ends.inverse:
            return GridToFixes(recipe)
        if ends.conversion is None and _is_frame(frame or None) and "height" not in self.roles:
            converter = FixesToGrid(recipe, frame)
            if converter.route.follows_date and "date" not in self._points:
                raise InputError("this route depends on the date; give --epoch YEAR, or a `date` column")
            return converter
        if not frame or frame == "WGS84":
            return AnyToAny(recipe, ends.conversion or Conversion(recipe))
        conversion = Conversion(recipe := recipe.replace(source=frame))
        if conversion.source_kind != ends.source_kind:
            raise InputError(f"frame {frame!r} has no latitude and longitude")
        return AnyToAny(recipe, conversion)

    def convert(self, batch: Batch) -> Rows:
        fixes, given = self._fixes.read(batch, self._ends.source_kind), Rows.unknown(len(batch), "")
        given.first, given.second, given.third_m = map(batch.numbers, self._position)
        if self._ends.source_kind == "geodetic":
            given.third_m = fixes.mark_height_m
        elif self._ends.source_kind == "geocentric":
            given.first = np.where(np.isnan(given.third_m), np.nan, given.first)
            if fixes.antenna_height_m.any():
                raise InputError("an antenna height cannot be taken off X, Y and Z; convert to a frame first")
        if "height" in self.roles or self._ends.source_kind == "grid":
            self._points.require_row_unit(batch, self._unit)
            given.height_m = batch.numbers("height") * self._unit_m
            given.height_kind[:] = [
                kind if kind in _HEIGHT_KINDS else "" for kind in batch.texts("height_kind")
            ]

        rows = Rows.unknown(len(batch), "unknown-datum")
        located = np.isfinite(given.first)
        for frame in sorted(set(fixes.frame[located]) - {UNKNOWN_FRAME}):
            chosen = located & (fixes.frame == frame)
            try:
                converter = self._converter(frame)
            except InputError as error:
                where = f", line {batch.lines[int(np.argmax(chosen))]}" if frame else ""
                raise InputError(f"{self._points.path}{where}: {error}") from None
            rows.put(chosen, converter.convert(given.take(chosen), fixes.take(chosen)))
        earlier = np.array(batch.texts("status") if self._points.is_ours else [""] * len(batch), dtype=object)
        rows.status[~located] = np.where(np.isin(earlier, ("", "ok")), "no-fix", earlier)[~located]
        if self._ends.source_kind == "grid":  # the doubt is in the coordinates themselves
            rows.status[(earlier == "outside-control") & np.isfinite(rows.first)] = "outside-control"
        return rows

    def columns(self, batch: Batch, rows: Rows) -> dict[str, list[str]]:
        kind, system, count = self._ends.target_kind, self._ends.target_system, len(batch)
        columns = {"name": text_cells(batch.texts("name"))} if "name" in self._points else {}
        for role, values in zip(_POSITION_ROLES[kind], (rows.first, rows.second, rows.third_m), strict=True):
            if kind != "grid" or role != "h" or (self._ends.source_kind == "grid" and "h" in self.roles):
                columns[HEADING_OF_ROLE.get(role, role)] = number_cells(values, role)
        if kind != "geocentric":
            columns["height"] = number_cells(rows.height_m / (system.unit_m if system else 1), "height")
            columns["unit"] = [system.unit if system else "m"] * count
            columns["height_kind"] = rows.height_kind.tolist()
        if kind == "grid":
            columns["zone"] = rows.zone.tolist()
        else:  # these are the marks' own positions, so no antenna may be taken off them again
            columns["antenna_height_m"] = ["0.0000"] * count
            columns["frame"] = text_cells([" ".join(self._ends.target_name.split())] * count)
        columns["status"] = text_cells(rows.status.tolist())
        headings = unique_headings(list(self._kept.values()), list(columns))
        return columns | {h: text_cells(batch.column(i)) for h, i in zip(headings, self._kept, strict=True)}
