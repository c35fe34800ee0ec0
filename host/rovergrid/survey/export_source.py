"""The list that is exported: checked against its recipe, as columns, and in WGS84."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..chain.heights import shifted, steps_between
from ..chain.points import Positions
from ..chain.reference import GridPoints, Reference
from ..chain.statuses import is_within
from ..errors import InputError
from ..geodesy.area import Area
from ..point_status import PointStatus
from ..pointlists.batch import Batch
from ..pointlists.fixes import FIX_ROLES, UNKNOWN_FRAME, ListFixReader
from ..pointlists.lengths import SystemUnits
from ..pointlists.reader import PointList
from ..pointlists.stated_systems import GridStatements, refuse_swapped_axes
from ..pointlists.writing import HEADING_OF_ROLE, unique_headings
from ..recipe import DEFAULT_GEOID, Recipe
from ..systems.datum import WGS84
from ..systems.lookup import find_frame

# Far above the board's 0.5 mm and the rounding of typed degrees, far below a wrong datum.
MAX_MISMATCH_M = 0.02
# How far a datum shift can move a point whose height is not known.
_MAX_HEIGHT_EFFECT_M = 0.5

DEGREE_FORMATS = ("geojson", "kml")
_TITLES = {
    "dxf": "DXF",
    "geojson": "GeoJSON",
    "gpkg": "GeoPackage",
    "shp": "Shapefile",
    "mif": "MIF",
    "kml": "KML",
    "area": "an area",
}
_GRID_ROLES = ("northing", "easting", "height")
_NUMBER_ROLES = (*_GRID_ROLES, *FIX_ROLES)
_NUMBER_HEADINGS = (
    *(
        "quality",
        "satellites",
        "hdop",
        "epochs",
        "spread_",
        "sigma_",
        "correction_age_s",
        "base_id",
        "delta_",
    ),
    *("design_northing", "design_easting", "design_height", "line_station", "line_offset"),
    *("shift_", "line_bearing_deg", "design_tolerance", "design_offset"),
)

log = logging.getLogger("rovergrid")


class ExportSource:
    """The list's batches, each checked against the recipe."""

    def __init__(
        self,
        points: PointList,
        recipe: Recipe,
        file_format: str,
        progress: Callable[[float, float], None] = lambda rows, total: None,
        only: Sequence[str] = (),
    ) -> None:
        self._only = only
        if file_format in DEGREE_FORMATS and "lat" not in points and not recipe.to:
            recipe = recipe.replace(to=points.stated.grid_definition())
        self.points, self.recipe, self._progress = points, recipe, progress
        self.reference = Reference(recipe) if recipe.to else None
        self.fixes = ListFixReader(points, recipe)
        self.rows, self.left_out = 0, Counter[str]()
        self.flagged = self.hidden = 0
        self._has_doubted_heights = False
        self.first_left_out: dict[str, int] = {}
        self.zones: set[str] = set()
        self.place_deg: tuple[float, float] | None = None  # of some point, on the grid's datum
        title, is_in_grid = _TITLES.get(file_format), file_format not in ("csv", *DEGREE_FORMATS)
        if is_in_grid and "lat" in points and "northing" not in points and "x" not in points:
            raise InputError(
                f"{points.path}: {title} needs grid coordinates; run `rovergrid convert` on it first"
            )
        points.require(*(("lat", "lon") if "lat" in points and not is_in_grid else ("northing", "easting")))
        if "x" in points and file_format == "csv":
            points.require("northing", "easting")
        if file_format in DEGREE_FORMATS and "lat" not in points and not self.reference:
            raise InputError(
                f"{points.path}: {title} needs lat and lon; name its grid with --to, --recipe or --table"
            )
        self._statements: GridStatements | None = None
        if self.reference:
            points.units = SystemUnits.of(self.reference.target.unit, self.reference.target.height_unit)
            self._statements = GridStatements(points, self.reference.target, self.reference.calibration)
        elif stated := points.stated_unit("northing"):
            points.units = SystemUnits.of_label({"ift": "ft", "ft": "ft", "us-ft": "us-ft"}.get(stated, "m"))

    def batches(self) -> Iterator[Batch]:
        for batch in self.points.batches(*_NUMBER_ROLES):
            self.zones |= set(batch.texts("zone")) - {""}
            if self.reference:
                if "lat" in self.points and "northing" in self.points:
                    self._check(batch, self.reference)
                elif "northing" in self.points:
                    self._check_grid(batch, self.reference)
                self.place_deg = self.place_deg or _place_deg(batch, self.reference)
            self.rows += len(batch)
            self.flagged += sum(map(bool, self.points.labels(batch, "flags")))
            self.hidden += sum(map(bool, self.points.labels(batch, "hidden")))
            self._progress(self.rows, 0)
            yield batch

    def _check(self, batch: Batch, reference: Reference) -> None:
        grid = self.fixes.read(batch).to_grid(reference)
        northing, easting = batch.numbers("northing"), batch.numbers("easting")
        miss_m = np.hypot(grid.northing - northing, grid.easting - easting) * reference.system.unit_m
        miss_m[np.isnan(batch.numbers("h")) & (miss_m < _MAX_HEIGHT_EFFECT_M)] = 0
        outside = (grid.status == PointStatus.OUTSIDE_AREA) & np.isfinite(northing)
        self._check_heights(batch, grid, reference, miss_m <= MAX_MISMATCH_M)
        for row in np.flatnonzero((miss_m > MAX_MISMATCH_M) | outside)[:1]:
            where = "outside its area" if outside[row] else f"{miss_m[row]:.3f} m from the file's coordinates"
            raise InputError(
                f"{self.points.path}, line {batch.lines[row]}: the recipe puts this point {where}, so it is "
                "not the one that they were made with; give that one, or run `rovergrid convert` first"
            )

    def _check_heights(self, batch: Batch, grid: GridPoints, reference: Reference, is_placed: Bools) -> None:
        """Flags that name only the grid say nothing of the height model, so they only warn."""
        miss_m = np.abs(grid.height - batch.numbers("height")) * reference.height_unit_m
        is_wrong = (miss_m > MAX_MISMATCH_M) & is_placed & self.points.is_ours
        for row in np.flatnonzero(is_wrong)[: 0 if self._has_doubted_heights else 1]:
            problem = (
                f"{self.points.path}, line {batch.lines[row]}: the recipe puts this point's height "
                f"{miss_m[row]:.3f} m from the file's. If an antenna height was edited, or the recipe is not "
                "the one that they were made with, run `rovergrid convert` first"
            )
            if self.recipe.area or self.recipe.geoid is not DEFAULT_GEOID:
                raise InputError(problem)
            log.warning("%s", problem)
            self._has_doubted_heights = True

    def _check_grid(self, batch: Batch, reference: Reference) -> None:
        assert self._statements is not None
        is_one_grid = not self._statements.systems(batch).any()
        if is_one_grid and not self.rows and reference.grid.single_projection():
            given = Positions.of(batch.numbers("northing"), batch.numbers("easting"))
            refuse_swapped_axes(self.points, reference.chain().backwards(), given)

    def grid_places(self, batch: Batch) -> Floats:
        """Easting, northing and height for each row."""
        if len(self.zones) > 1:
            raise InputError(
                f"{self.points.path}: it lies in zones {' and '.join(sorted(self.zones))}, and this "
                "needs one grid; run `rovergrid convert` with one zone first"
            )
        return np.column_stack([batch.numbers(role) for role in ("easting", "northing", "height")])

    def require_a_point(self) -> None:
        if self.rows == self.left_out.total():
            raise InputError(f"{self.points.path}: it holds no point with coordinates")

    def wkt(self) -> tuple[str | None, str]:
        """Of the grid, once the list is read; or None, and the reason."""
        if "northing" not in self.points:
            return None, "the list has no grid coordinates"
        if not self.reference:
            return None, "give the recipe with --to, --recipe or --table to get one"
        if self.reference.calibration and self.reference.calibration.horizontal:
            return None, "a .prj cannot state a site calibration"
        from ..systems.wkt import grid_wkt

        wkt = grid_wkt(self.reference.grid, *self.place_deg) if self.place_deg else None
        return wkt, f"a .prj cannot state {self.reference.system.name}"

    def leave_out(self, line: int, status: str) -> None:
        status = status if status not in ("", PointStatus.OK) else "empty"
        self.left_out[status] += 1
        self.first_left_out.setdefault(status, line)

    @property
    def is_scaled(self) -> bool:
        return self.points.units is not None or "height" not in self.points

    def unit_label(self) -> str | None:
        """Of the lengths that are written, where the list itself would no longer tell."""
        points, units = self.points, self.points.units
        if not any(map(points.stated_unit, _GRID_ROLES)) and ("unit" not in points or points.is_ours):
            return None
        if units is None:
            return None if "unit" in points else f"/{points.stated_unit('height')}".replace("ift", "ft")
        return "/".join(dict.fromkeys((units.plan.name, units.height.name)))

    def columns(self) -> dict[str, int]:
        """Heading and index: name, northing, easting and height first, as CAD programs import them."""
        points = self.points
        known = {
            HEADING_OF_ROLE.get(role, role): index
            for role, index in points.index.items()
            if role in ("name", *_NUMBER_ROLES)
        }
        spent = ("name", *_NUMBER_ROLES, "angle_unit", *(["height_unit"] if self.is_scaled else []))
        others = [index for index, role in enumerate(points.roles) if role not in spent]
        headings = unique_headings([points.headings[index] for index in others], list(known))
        first = {role: known[role] for role in ("name", *_GRID_ROLES) if role in known}
        rest = known | dict(zip(headings, others, strict=True))
        return self._chosen(first | dict(sorted(rest.items(), key=lambda entry: entry[1])))

    def _chosen(self, columns: dict[str, int]) -> dict[str, int]:
        """By the heading that is written, or the one that was read."""
        known = {self.points.headings[at].strip().casefold(): heading for heading, at in columns.items()}
        known |= {heading.casefold(): heading for heading in columns}
        for wanted in self._only:
            if wanted.casefold() not in known:
                raise InputError(
                    f"--only: {self.points.path} has no column {wanted!r}; it has {', '.join(columns)}"
                )
        return {
            heading: columns[heading] for heading in (known[each.casefold()] for each in self._only)
        } or columns


def _place_deg(batch: Batch, reference: Reference) -> tuple[float, float] | None:
    if reference.grid.single_projection() is None:
        return None
    northing, easting = batch.numbers("northing"), batch.numbers("easting")
    lat_deg, lon_deg, _ = reference.chain().backwards().locate(northing, easting, np.zeros(len(batch)))
    return next(((lat_deg[at], lon_deg[at]) for at in np.flatnonzero(np.isfinite(lat_deg))), None)


def wgs84_places(source: ExportSource, batch: Batch) -> tuple[Floats, list[str]]:
    """Longitude, latitude and the mark's ellipsoidal height for each row, and its status."""
    fixes, statuses = source.fixes.read(batch), np.array(batch.texts("status"), dtype=object)
    position = np.stack([fixes.lat_deg, fixes.lon_deg, fixes.mark_height_m])
    if source.reference and "lat" not in source.points:
        northing, easting, height = map(batch.numbers, _GRID_ROLES)
        found = source.reference.from_grid(
            northing, easting, height * source.reference.height_unit_m, fixes.year
        )
        position = np.stack([found.first, found.second, found.third_m])
        statuses = np.where(np.isnan(found.first) & np.isfinite(northing), found.status, statuses)
    for frame in set(fixes.frame):
        rows = fixes.frame == frame
        if frame == UNKNOWN_FRAME:
            position[:, rows], statuses[rows] = np.nan, PointStatus.UNKNOWN_DATUM
        elif (rows := rows & np.isfinite(position[0])).any():
            position[:, rows] = _shifted_to_wgs84(
                frame or source.recipe.source or "WGS84", *position[:, rows]
            )
    return position[[1, 0, 2]].T, statuses.tolist()


def _shifted_to_wgs84(frame: str, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Floats:
    system = find_frame(frame)
    lat_deg, lon_deg, _ = system.read(lat_deg, lon_deg, h_m, {})
    steps = steps_between(system.datum, WGS84, Area.around(lat_deg, lon_deg, 100), Recipe())
    lat_deg, lon_deg, reached_m = shifted(steps, system.datum, WGS84, (lat_deg, lon_deg, np.nan_to_num(h_m)))
    holds = is_within([step.limits for step in steps if step.limits], lat_deg, lon_deg)
    return np.where(holds, (lat_deg, lon_deg, np.where(np.isnan(h_m), np.nan, reached_m)), np.nan)


def property_columns(source: ExportSource, batch: Batch) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for heading, index in source.columns().items():
        if (role := source.points.roles[index] or "") in batch.values:
            columns[heading] = [None if math.isnan(value) else value for value in batch.values[role].tolist()]
        else:
            cells = batch.column(index)
            convert = _number_or_text if heading.startswith(_NUMBER_HEADINGS) else str
            values = {cell: convert(cell) if cell else None for cell in set(cells)}
            columns[heading] = [values[cell] for cell in cells]
    return columns


def _number_or_text(cell: str) -> float | str:
    if cell.isascii() and len(cell) < 16 and cell.removeprefix("-").replace(".", "", 1).isdigit():
        return float(cell) if "." in cell else int(cell)
    return cell
