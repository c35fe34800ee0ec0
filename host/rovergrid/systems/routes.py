"""Routes from the frame of a fix to the recipe's grid."""

import logging
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, as_floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.frames import frame_name
from ..geodesy.paths import RUSSIAN, ancestry
from ..geodesy.projections import Pair
from ..geodesy.steps import Circumstances, Geodetic, Step, backwards, geodetic, run
from ..recipe import Recipe
from .base import Route, SystemInfo
from .grids import NEAR_AREA_DEG, Datum, Grid
from .linking import WGS84, Link, Linker
from .lookup import definition_of, find_grid
from .own_steps import described, inlined, own_steps
from .section import Section

logger = logging.getLogger("rovergrid")


class ChainRoute(Route):
    """Datum steps, then a grid's projection."""

    def __init__(self, source: Datum, link: Link, grid: Grid, area: Area | None) -> None:
        self._source, self._steps, self._grid = source, link.steps, grid
        self.system, self.source_frame = grid.info, source.name
        self.operation, self.accuracy_m = link.operation, link.accuracy_m
        notes = [*_source_notes(source.name, grid.datum), *link.notes]
        if area and grid.info.area and not grid.info.area.grown(NEAR_AREA_DEG).covers(area):
            notes.append(f"The area reaches beyond this system's area of use, {grid.info.area} (S,W,N,E).")
        self.notes = tuple(note for note in notes if note not in grid.info.notes)
        self.follows_date = any(step.follows_date for step in link.steps)

    def pieces(self, lat_deg: Floats, lon_deg: Floats, ellipsoidal_height_m: Floats) -> Ints:
        # Where the route follows the date, a seam is placed as in 2029, the middle of the default years.
        given = self._given(len(lat_deg), np.array([2029.0]), None)
        self._forward(lat_deg, lon_deg, ellipsoidal_height_m, given)
        unused = np.zeros(len(lat_deg), dtype=np.int64)
        return np.stack([given.sides.get(seam, unused) for seam in self._grid.seams])

    def zone_label(self, piece: tuple[int, int]) -> str:
        return self._grid.label(piece)

    def forward(
        self,
        lat_deg: Floats,
        lon_deg: Floats,
        ellipsoidal_height_m: Floats,
        year: Floats | None = None,
        pieces: Ints | None = None,
    ) -> Pair:
        lat_deg, lon_deg, h_m = as_floats(lat_deg, lon_deg, ellipsoidal_height_m)
        return self._forward(lat_deg, lon_deg, h_m, self._given(len(lat_deg), year, pieces))

    def inverse(
        self,
        northing: Floats,
        easting: Floats,
        ellipsoidal_height_m: Floats,
        year: Floats | None = None,
        pieces: Ints | None = None,
    ) -> Pair:
        northing, easting, h_m = as_floats(northing, easting, ellipsoidal_height_m)
        given, steps, grid_h_m = self._given(len(northing), year, pieces), backwards(self._steps), h_m
        with np.errstate(all="ignore"):
            on_datum_deg = self._grid.unproject(northing, easting, given.sides)
            for _ in range(3):  # to find the height on the grid's own ellipsoid; a pass gains 10⁵ or more
                start = Geodetic(self._grid.datum.ellipsoid, *on_datum_deg, grid_h_m)
                lat_deg, lon_deg, reached_m = geodetic(run(steps, start, given), self._source.ellipsoid)
                grid_h_m = grid_h_m + h_m - reached_m
        return lat_deg, lon_deg

    def to_wkt(self) -> str | None:
        from .wkt import grid_wkt

        return grid_wkt(self._grid)

    def _given(self, count: int, year: Floats | None, pieces: Ints | None) -> Circumstances:
        given = Circumstances(year)
        if pieces is not None:
            given.sides.update(zip(self._grid.seams, np.broadcast_to(pieces, (2, count)), strict=True))
        self._grid.fix_sides(given.sides, count)
        return given

    def _forward(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Pair:
        with np.errstate(all="ignore"):
            position = run(self._steps, Geodetic(self._source.ellipsoid, lat_deg, lon_deg, h_m), given)
            lat_deg, lon_deg, _ = geodetic(position, self._grid.datum.ellipsoid)
            return self._grid.project(lat_deg, lon_deg, given.sides)


def _source_notes(source: str, target: Datum) -> list[str]:
    if source != "WGS84":
        return []
    if target.frame in ("SK-42", "SK-95"):
        effect = "that can matter by 0.2 to 0.7 m, less than the datum's own error"
    elif target.frame in RUSSIAN:
        effect = f"an autonomous or PPP fix has drifted 0.4 m from {target.frame} by 2027, 25 mm a year"
    elif target.frame and (target.frame == "ETRF2000" or "BGS2005" in ancestry(target.frame)):
        effect = "an autonomous or PPP fix has drifted 1 m from ETRS89 by 2026, 28 mm a year"
    else:
        effect = "the ground moves up to 7 cm a year, which can put a fix 1 to 2 m from older coordinates"
    return [
        f"Plain WGS84 is assumed and no point is moved in time: {effect}. "
        "Give --from ITRF2020, or the frame of your RTK base."
    ]


def _target(recipe: Recipe, section: Section, source: Datum) -> tuple[Grid, dict[str, Step]]:
    if recipe.to is None:
        raise InputError("no target system; give --to SYSTEM (`rovergrid systems` lists them)")
    grid = find_grid(recipe.to, section)
    own = own_steps(section, source, grid.datum, grid)
    return described(grid, own), own


def _linker(recipe: Recipe) -> tuple[Grid, Linker]:
    section, source = Section(recipe.system), Datum.of_frame(frame_name(recipe.source or "WGS84"))
    grid, own = _target(recipe, section, source)
    section.refuse_unread(f"from {source.name} to {grid.info.name}")
    return grid, Linker(recipe, source, grid.datum, recipe.area or grid.info.area, own, live=True)


def find_system(recipe: Recipe) -> SystemInfo:
    """Describe the recipe's target grid."""
    return _target(recipe, Section(recipe.system), WGS84)[0].info


def build_route(recipe: Recipe, source_frame: str) -> Route:
    """The route for fixes in `source_frame`, with one datum operation for the whole area."""
    source = Datum.of_frame(frame_name(source_frame))
    if recipe.source is None and source.frame not in ("WGS84", "PZ-90.11"):  # no DTM names any other
        recipe = recipe.replace(source=source.frame)
    grid, linker = _linker(recipe)
    link = linker.link(source)
    if source.frame == linker.source.frame:
        for warning in link.warnings:
            logger.warning(warning)
    return ChainRoute(source, link, grid, recipe.area)


def pin_system(recipe: Recipe) -> Recipe:
    """The same recipe with its files' text inlined and its datum operation fixed, for storing in a table."""
    _, linker = _linker(recipe)
    section = Section(recipe.system)
    definition, _ = definition_of(recipe.to or "", section)
    entries = inlined(section, linker.own)
    if definition != recipe.to:
        entries.pop("name", None)  # which chose the line of a file
    pinned = recipe.replace(to=definition)
    if pin := replace(linker, recipe=pinned).link().pin:
        entries["pinned"] = pin
    return pinned.replace(system=entries)
