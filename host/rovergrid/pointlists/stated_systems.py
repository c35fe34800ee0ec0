"""What a list says of its own frame, system and zone, set against what the user says."""

from __future__ import annotations

import logging
import re
import shlex

import numpy as np

from ..arrays import Floats, Texts
from ..calibration import Calibration
from ..chain.chain import Chain
from ..chain.points import Positions
from ..chain.stated import CONVERT_FIRST, Stated, Statement
from ..errors import InputError
from ..geodesy.datums import frame_called
from ..systems.grids import NEAR_AREA_DEG, ZonedGrid
from ..systems.lookup import find_frame
from ..systems.system import System
from .batch import Batch
from .qualifiers import flag
from .reader import PointList

_ZONE = re.compile(r"(?:utm|zone)?\s*(\d{1,2})\s*([c-x]|north|south)?", re.IGNORECASE)
_BAND_S_M = (3_540_000, 4_430_000)  # the northings of UTM's band from 32° to 40° N
_MAX_STATED = 20

log = logging.getLogger("rovergrid")


def stated_frame(points: PointList, source: str | None) -> str:
    """That which the file or its headings give lat and lon; empty where `source`, or else WGS84, holds."""
    if "lat" not in points or "lon" not in points:
        return ""
    in_headings = _frame_in_headings(points, source)
    return (
        points.stated.frame(source or in_headings or None, has_grid_too="northing" in points) or in_headings
    )


def _frame_in_headings(points: PointList, source: str | None) -> str:
    stated = sorted({frame for role in ("lat", "lon") if (frame := points.column(role).frame)})
    if source is not None:
        for frame in stated:
            if frame != "local" and not is_same_frame(frame, source):
                log.warning(
                    "%s: its frame is %s, but it is read as %s, as `from` says", points.path, frame, source
                )
        return ""
    if "local" in stated or len(stated) > 1:
        raise InputError(
            f"{points.path}: its headings do not settle the frame ({', '.join(stated)}); give --from"
        )
    titled = [frame for frame in points.title.frames if frame != "WGS84"]
    if (
        titled
        and not stated
        and "frame" not in points
        and "system" not in points
        and not points.stated.has_angles
    ):
        raise InputError(
            f"{points.path}: its title names {titled[0]}; give --from {shlex.quote(titled[0])} "
            "if lat and lon "
            "are in that frame, or --from WGS84 if they are not"
        )
    return stated[0] if stated else ""


def is_same_frame(one: str, other: str) -> bool:
    if (ours := frame_called(one)) and frame_called(other):
        return ours is frame_called(other)
    try:
        return one == other or find_frame(one).datum.is_same(find_frame(other).datum)
    except InputError:
        return False


class GridStatements:
    """For a list in a grid: what the file states, its zone and system columns, and a frame in its headings.

    `site` is the calibration that the coordinates are in, and `is_source` tells that --from names `system`.
    """

    def __init__(
        self, points: PointList, system: System, site: Calibration | None = None, *, is_source: bool = False
    ) -> None:
        assert system.grid is not None
        self._points, self._system, self._grid = points, system, system.grid
        self._site, self._is_source = site, is_source
        self._seen: dict[str, bool] = {}
        if "northing" in points:
            self._check(points.stated)
        for role in ("northing", "easting"):
            frame = points.column(role).frame if role in points else None
            if (
                frame
                and not points.column(role).is_named
                and not find_frame(frame).datum.is_same(system.datum)
            ):
                raise InputError(
                    f"{points.path}: column {points.column(role).heading!r} is in {frame}, and "
                    f"{system.name} is "
                    "not; name the list's system, or overrule the heading with "
                    f"{flag(role, points.column(role))}"
                )

    def systems(self, batch: Batch) -> Texts:
        """Each row's system, where its zone completes the name; otherwise empty. Stops at a contradiction."""
        if "lat" not in self._points:  # or the column is theirs
            for role in ("frame", "system"):
                self._check_systems(batch, role)
        names = np.full(len(batch), "", dtype=object)
        grid = self._grid
        if "zone" not in self._points or (isinstance(grid, ZonedGrid) and grid.zones.prefixed):
            return names
        cells, letters = batch.texts("zone"), self._hemispheres(batch)
        is_band_s = (batch.numbers("northing") > _BAND_S_M[0]) & (batch.numbers("northing") < _BAND_S_M[1])
        keys = list(zip(cells, letters, is_band_s.tolist(), strict=True))
        found = {key: self._zone(*key, batch.lines[keys.index(key)]) for key in dict.fromkeys(keys)}
        names[:] = [found[key] for key in keys]
        return names

    def _hemispheres(self, batch: Batch) -> list[str]:
        columns = enumerate(self._points.columns)
        places = [at for at, column in columns if column.claim == "lat" and column.part == "hemisphere"]
        return batch.column(places[0]) if places and "lat" not in self._points else [""] * len(batch)

    def _zone(self, cell: str, hemisphere: str, may_be_band_s: bool, line: int) -> str:
        match, grid = _ZONE.fullmatch(cell), self._grid
        if match is None:
            return ""
        zone, letter = int(match[1]), (match[2] or "").lower()
        sides = {"north": "n", "south": "s", "": ""}.get(letter, "n" if letter >= "n" else "s")
        if hemisphere:
            sides = hemisphere[0].lower()
        elif letter == "s":  # the hemisphere, or the band
            sides = "ns" if may_be_band_s and not self._points.is_ours else "s"
        own = re.fullmatch(r"(\d+)([NS]?)", grid.label((0, 0)))
        is_open = isinstance(grid, ZonedGrid) and grid.single_projection() is None
        where = f"{self._points.path}, line {line}: the zone is {cell}"
        if is_open and isinstance(grid, ZonedGrid) and grid.zone in (None, zone):
            if grid.southern is None and len(sides) != 1:
                raise InputError(f"{where}, which does not tell the hemisphere; name it, as in utm:{zone}n")
            return f"{grid.info.name.partition(':')[0]}:{zone}{sides if grid.southern is None else ''}"
        if own and (
            int(own[1]) != zone or (own[2] and sides and not is_open and own[2].lower() not in sides)
        ):
            raise InputError(
                f"{where}, but {grid.info.name} is zone {own[0]}; name the list's system (utm "
                "takes each row's "
                f"own zone), or give {flag('-', self._points.column('zone'))} if that is no zone of the grid"
            )
        return ""

    def _check_systems(self, batch: Batch, role: str) -> None:
        cells = batch.texts(role) if role in self._points else []
        for cell in dict.fromkeys(cells):
            if not cell or cell in self._seen or len(self._seen) > _MAX_STATED:
                continue
            column, where = (
                self._points.column(role),
                f"{self._points.path}, line {batch.lines[cells.index(cell)]}",
            )
            overrule = flag("-", column)
            statement = Statement(
                f"column {column.heading!r}", cell, may_be_datum_alone=True, overrule=overrule
            )
            self._seen[cell] = statement.system is not None
            if statement.system:
                self._check(Stated(where, [statement]))
            elif sum(not is_known for is_known in self._seen.values()) > 1:
                raise InputError(
                    f"{where}: its system is {cell}, but it is read as {self._system.name}; "
                    f"name the list's system, or give {overrule}"
                )

    def _check(self, stated: Stated) -> None:
        points = self._points
        stated.check_grid(
            self._system,
            self._site,
            remedy=None if self._is_source else CONVERT_FIRST,
            has_angles_too="lat" in points,
            own_units=points.own_units,
        )


def refuse_swapped_axes(points: PointList, chain: Chain, given: Positions) -> None:
    """Stop if the points lie in their systems only with the first two coordinates exchanged."""
    known = np.isfinite(given.first)
    if chain.source.kind == "geocentric" or not known.any():
        return
    first, second, h_m = given.first[known], given.second[known], np.zeros(int(known.sum()))
    ends = (chain.source, chain.target)
    near = [end.area.grown(NEAR_AREA_DEG) for end in ends if end.area and chain.recipe.area is None]

    def shares(one: Floats, other: Floats) -> tuple[float, float]:
        """Of the points that get coordinates, and of those within the areas of use."""
        lat_deg, lon_deg, _ = chain.locate(one, other, h_m)
        inside = chain.placing.contains(lat_deg, lon_deg, on_grid_datum=True)
        return inside.mean(), np.all(
            [inside, *(area.contains(lat_deg, lon_deg) for area in near)], axis=0
        ).mean()

    admitted, in_use = shares(first, second)
    if in_use or shares(second, first)[1] <= 0.5:
        return
    roles = ("northing", "easting") if chain.source.grid else ("lat", "lon")
    one, other = map(points.column, roles)
    swap = shlex.quote(f"{roles[0]}={other.heading},{roles[1]}={one.heading}")
    doubt = f"{points.path}: its points lie in the area only with {roles[0]} and {roles[1]} swapped"
    if admitted and one.is_named:
        log.warning("%s; they are read as --columns says", doubt)
    else:
        keep = shlex.quote(f"{roles[0]}={one.heading},{roles[1]}={other.heading}")
        other_way = (
            f", or --columns {keep} to keep them" if admitted else ", or check the system and the area"
        )
        raise InputError(f"{doubt}; give --columns {swap} to exchange them{other_way}")
