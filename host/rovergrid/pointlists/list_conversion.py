"""A point list from one system to another."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Unpack

import numpy as np

from ..arrays import Texts
from ..calibration import Calibration
from ..chain.chain import Chain
from ..chain.ends import Ends
from ..chain.misplacement import why_outside
from ..chain.placing import Placing
from ..chain.points import Positions, Results, texts
from ..chain.reference import Chains
from ..errors import InputError
from ..point_status import PointStatus
from ..recipe import Recipe
from ..systems.lookup import find_system
from ..systems.section import Section
from ..text.files import StrPath
from .batch import Batch
from .fixes import SHIFT_HEADINGS, UNKNOWN_FRAME, ListFixReader, convert_by_frame
from .height_datums import HeightChange, height_change
from .hidden_points import HiddenPoints
from .lengths import SystemUnits
from .line_columns import line_columns
from .measured_columns import MeasuredColumns, is_measured
from .options import Reading
from .reader import PointList, open_point_list
from .stakes import Places
from .stated_systems import GridStatements, refuse_swapped_axes
from .vocabulary import HEIGHT_KINDS, words_of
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
    *("system", "height_unit", "antenna_unit", "angle_unit", "antenna", "antenna_applied"),
)
_MAX_FRAMES = 120  # every zone of UTM

log = logging.getLogger("rovergrid")


def convert_point_list(
    path: StrPath,
    recipe: Recipe | StrPath,
    output: IO[str],
    columns: str | None = None,
    *,
    inverse: bool = False,
    heights: str | None = None,
    progress: Callable[[float, float], None] = lambda rows, total: None,
    **reading: Unpack[Reading],
) -> None:
    """Write the list, which is in `recipe.source`, as CSV in `recipe.to`; or with `inverse` the other way.

    Every row comes out, with a status. `progress` gets the rows so far, and 0 for the unknown total.
    `heights` is as --heights.
    """
    recipe = Recipe.of(recipe)
    ends = _ends_of(recipe, inverse)
    geocentric = ends.source.kind == "geocentric"
    with open_point_list(path, columns, geocentric=geocentric, **reading) as points:
        if not (inverse or "lat" in points) and (stated := points.stated.with_source(recipe)) != recipe:
            ends = Ends.of_list(stated)
        writer = ListWriter(output)
        for converted in converted_columns(points, ends, inverse, progress, heights):
            writer.write(converted)


def converted_columns(
    points: PointList,
    ends: Ends,
    inverse: bool = False,
    progress: Callable[[float, float], None] = lambda rows, total: None,
    heights: str | None = None,
) -> Iterator[dict[str, list[str]]]:
    """The cells of each batch, by their headings."""
    conversion = _ListConversion(points, ends, inverse, heights)
    counts: Counter[str] = Counter()
    first_lines: dict[str, int] = {}
    for batch in points.batches(*conversion.roles, "antenna_height"):
        rows = conversion.convert(batch)
        yield conversion.columns(batch, rows)
        counts.update(rows.status.tolist())
        progress(counts.total(), 0)
        for status in set(rows.status) - set(first_lines):
            first_lines[status] = batch.lines[int(np.argmax(rows.status == status))]
    if not counts:
        raise InputError(f"{points.path}: it holds no points")
    log.info(f"{counts.total():,} points, {counts.pop(PointStatus.OK, 0):,} ok")
    for status, count in counts.items():
        log.warning(f"{count:,} {status}, the first on line {first_lines[status]}")
    if conversion.measured:
        conversion.measured.report()


def _ends_of(recipe: Recipe, inverse: bool) -> Ends:
    if not inverse:
        return Ends.of_list(recipe)
    if recipe.source and find_system(recipe.source, Section(recipe.system)).kind != "geodetic":
        raise InputError(f"--inverse leads to a frame, not to {recipe.source}; exchange --from and --to")
    return Ends.of_fixes(recipe)


class _ListConversion:
    def __init__(self, points: PointList, ends: Ends, inverse: bool, heights: str | None) -> None:
        self._points, self._recipe, self._inverse = points, ends.recipe, inverse
        self._source, self._target = (ends.target, ends.source) if inverse else (ends.source, ends.target)
        recipe = ends.recipe
        self._fixes = ListFixReader(points, recipe)
        self._announced: dict[str, Chain] = {}
        self._position = _POSITION_ROLES[self._source.kind]
        self._require_position()
        self.roles = [role for role in (*self._position, "height") if role in points]
        if self._source.kind == "grid" and "h" in self.roles and ("lat" in points or inverse):
            self.roles.remove("h")  # it belongs to lat and lon
        if self._source.kind != "grid" and "height" in self.roles and self._position[2] in points:
            self.roles.remove("height")  # it is found anew
        has_heights = "height" in self.roles
        if heights and not has_heights:
            raise InputError(
                f"{points.path}: --heights is for a list's own normal heights, not for those from h"
            )
        self._height_change = height_change(heights, self._source, self._target) if has_heights else None
        self._chains = Chains(
            Placing(replace(ends, live=ends.live and (inverse or "height" not in self.roles)))
        )
        points.units = SystemUnits.of(self._source.unit, self._source.height_unit, self._target.height_unit)
        site = Calibration.from_recipe(recipe) if inverse else None
        self._statements = (
            GridStatements(points, self._source, site, is_source=not inverse) if self._source.grid else None
        )

        # In our own files those columns are results, which the new ones replace; a user's are kept.
        stale = [index for index, role in enumerate(points.roles) if role in _STALE_ROLES]
        used = [*self.roles, "name"]
        if self._source.kind == "geodetic":
            used += ["frame", "antenna_height"] if "h" in points else ["frame"]
            if recipe.antenna_height_m and "h" not in points:
                log.warning("%s: the antenna height is taken off h only, and the list has none", points.path)
        self._kept = {
            index: f"old_{heading}" if index in stale else heading
            for index, (heading, role) in enumerate(zip(points.headings, points.roles, strict=True))
            if (heading or role is None) and role not in used and not (index in stale and points.is_ours)
        }
        keeps_observations = self._source.kind == "geodetic" and self._target.kind == "grid"
        self.measured = (
            MeasuredColumns(points, keeps_observations=keeps_observations) if is_measured(points) else None
        )
        if not (self.measured and keeps_observations):  # the results hold it, and it must not be added again
            shifts = set(map(points.place_of, SHIFT_HEADINGS))
            self._kept = {index: heading for index, heading in self._kept.items() if index not in shifts}
        self._hidden = HiddenPoints(points) if self.measured and self._source.kind == "geodetic" else None
        self._frames = texts(0)  # of the latest batch

    def _require_position(self) -> None:
        points, kind = self._points, self._source.kind
        unnamed = kind == "geodetic" and self._recipe.source is None
        if unnamed and "lat" not in points and ("northing" in points or "x" in points):
            raise InputError(
                f"{points.path}: it has no lat and lon; name its system with --from, as in --from sk42:7 or "
                "--from WGS84:xyz, or give --inverse if it is in the recipe's grid"
            )
        points.require(*self._position[: 3 if kind == "geocentric" else 2])

    def _chain(self, frame: str) -> Chain:
        if frame not in self._announced:
            if len(self._chains) > _MAX_FRAMES:
                raise InputError(f"more than {_MAX_FRAMES} frames or zones in one list")
            chain = self._chains.chain(frame or None, is_zone=self._inverse)
            self._announced[frame] = chain.backwards() if self._inverse else chain
        return self._announced[frame]

    def _positions(self, batch: Batch) -> tuple[Positions, Texts]:
        fixes = self._fixes.read(batch, self._source.kind)
        given = fixes.positions()
        if self._source.kind != "geodetic":
            first, second, third_m = map(batch.numbers, self._position)
            if self._source.kind == "geocentric":
                first = np.where(np.isnan(third_m), np.nan, first)
                if fixes.antenna_height_m.any():
                    raise InputError(
                        "an antenna height cannot be taken off X, Y and Z; convert to a frame first"
                    )
            given = Positions.of(first, second, third_m, year=fixes.year)
        elif "h" not in self._points:
            given.antenna_m = np.zeros(len(batch))
        if "height" in self.roles:
            given.height_m = batch.numbers("height") * self._source.height_unit.length_m
            given.height_kind[:] = self._height_kinds(batch)
        return given, self._statements.systems(batch) if self._statements else fixes.frame

    def _height_kinds(self, batch: Batch) -> list[str] | str:
        stated = self._points.column("height").kind or ""
        if "height_kind" not in self._points:
            return stated
        cells = batch.texts("height_kind")
        kinds = {cell: [HEIGHT_KINDS.get(word.casefold()) for word in words_of(cell)] for cell in set(cells)}
        return [next(filter(None, kinds[cell]), stated) for cell in cells]

    def convert(self, batch: Batch) -> Results:
        if self._hidden:
            self._hidden.follow(batch)
        given, frames = self._positions(batch)
        self._frames, known = frames, set(self._announced)
        with self._naming_line(batch, frames):
            chains = [self._chain(frame) for frame in frames[:1] if frame != UNKNOWN_FRAME and not known]
        for chain in chains:
            refuse_swapped_axes(self._points, chain, given.take(frames == frames[0]))
        with self._naming_line(batch, frames):
            rows = convert_by_frame(self._chain, given, frames)
            for frame in sorted(self._announced.keys() - known):
                self._check_chain(self._announced[frame], given)
        for chain in chains if self._source.grid and np.isnan(rows.first).all() else ():
            if mistake := why_outside(chain, given.first, given.second):
                log.warning("%s: %s", self._points.path, mistake)
        if self._height_change:
            self._change_heights(self._height_change, batch, given, rows)
        located = np.isfinite(given.first)
        earlier = np.array(batch.texts("status") if self._points.is_ours else [""] * len(batch), dtype=object)
        cause = np.where(np.isin(earlier, ("", PointStatus.OK)), PointStatus.NO_FIX, earlier)
        rows.status[~located] = cause[~located]
        if self._source.kind == "grid":  # the doubt is in the coordinates themselves
            is_doubted = (earlier == PointStatus.OUTSIDE_CONTROL) & np.isfinite(rows.first)
            rows.status[is_doubted] = PointStatus.OUTSIDE_CONTROL
        return rows

    def _change_heights(self, change: HeightChange, batch: Batch, given: Positions, rows: Results) -> None:
        """A position on any datum will do: 100 m changes the offset by 0.005 mm."""
        has_height, changed_m = np.isfinite(rows.height_m), np.full(len(batch), np.nan)
        for frame in set(self._frames[has_height]):
            own = has_height & (self._frames == frame)
            lat_deg, lon_deg, _ = self._chain(frame).locate(
                given.first[own], given.second[own], np.zeros(own.sum())
            )
            changed_m[own] = change.apply(lat_deg, lon_deg, rows.height_m[own])
        for is_wrong, cause in (
            (has_height & np.isnan(changed_m), "it lies outside Bulgaria"),
            (rows.height_kind == "ellipsoidal", "its height is ellipsoidal"),
        ):
            for row in np.flatnonzero(is_wrong)[:1]:
                raise InputError(
                    f"{self._points.path}, line {batch.lines[row]}: {cause}, so not on {change.source}"
                )
        rows.height_m[:], rows.height_kind[has_height] = changed_m, "normal"

    @contextmanager
    def _naming_line(self, batch: Batch, frames: Texts) -> Iterator[None]:
        """An error gets the file's name, and the line of a frame that could not be used."""
        try:
            yield
        except InputError as error:
            new = [row for row, frame in enumerate(frames) if frame and frame not in self._announced]
            where = f", line {batch.lines[new[0]]}" if new else ""
            raise InputError(f"{self._points.path}{where}: {error}") from None

    def _check_chain(self, chain: Chain, given: Positions) -> None:
        """Once its first points have chosen its operation."""
        if chain.route.follows_date and "date" not in self._points:
            raise InputError("this route depends on the date; give --epoch YEAR, or a `date` column")
        for stated in set(given.height_kind) - {""} if self._inverse else ():
            if (stated == "ellipsoidal") != (chain.height_kind == "ellipsoidal"):
                raise InputError(
                    f"the list's heights are {stated}, but the recipe's are "
                    f"{chain.height_kind}; check --geoid"
                )
        chain.announce(tells_heights=not self._height_change)
        if change := self._height_change:
            log.info("Heights: %s to %s, by the tilted plane of EPSG:5200", change.source, change.target)

    def columns(self, batch: Batch, rows: Results) -> dict[str, list[str]]:
        target, kind, count = self._target, self._target.kind, len(batch)
        columns = {"name": text_cells(batch.texts("name"))} if "name" in self._points else {}
        for role, values in zip(_POSITION_ROLES[kind], (rows.first, rows.second, rows.third_m), strict=True):
            if kind != "grid" or role != "h" or (self._source.kind == "grid" and "h" in self.roles):
                columns[HEADING_OF_ROLE.get(role, role)] = number_cells(values, role)
        if kind != "geocentric":
            columns["height"] = number_cells(rows.height_m / target.height_unit.length_m, "height")
            columns["unit"] = [target.unit_label] * count
            columns["height_kind"] = rows.height_kind.tolist()
        if kind == "grid":
            columns["zone"] = rows.zone.tolist()
        else:  # these are the marks' own positions, so no antenna may be taken off them again
            name = (self._recipe.source or "WGS84") if self._inverse else self._recipe.to or ""
            columns["antenna_height_m"] = ["0.0000"] * count
            columns["frame"] = text_cells([" ".join(name.split())] * count)
        columns["status"] = text_cells(rows.status.tolist())
        headings = unique_headings(list(self._kept.values()), list(columns))
        columns |= {h: text_cells(batch.column(i)) for h, i in zip(headings, self._kept, strict=True)}
        columns |= line_columns(self._points, batch, self._source, target, list(columns))
        if self.measured:
            spelt = {heading.strip().casefold(): heading for heading in columns}
            more = self.measured.columns(batch, self._places(rows), self._frame_labels(batch))
            columns |= {spelt.get(heading, heading): cells for heading, cells in more.items()}
        return columns

    def _places(self, rows: Results) -> Places:
        target, count = self._target, len(rows.first)
        plan = (
            rows.first + 1j * rows.second
            if target.kind == "grid"
            else np.full(count, complex(np.nan, np.nan))
        )
        return Places(
            plan,
            rows.height_m / target.height_unit.length_m,
            texts(count, target.unit_label),
            rows.height_kind,
        )

    def _frame_labels(self, batch: Batch) -> list[str]:
        labels = {frame: chain.source.datum.label for frame, chain in self._announced.items()}
        return [
            labels.get(frame, cell) for frame, cell in zip(self._frames, batch.texts("frame"), strict=True)
        ]
