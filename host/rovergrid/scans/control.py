"""A scan's control: marks with their pixels and their coordinates, and the fit between the two."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..arrays import Bools, Floats
from ..calibration.adjustment import Points, adjust_horizontal
from ..calibration.diagnosis import axes_are_swapped
from ..calibration.model import HorizontalFit
from ..chain.chain import Chain
from ..chain.ends import Ends
from ..chain.misplacement import why_outside
from ..chain.points import Positions
from ..chain.reference import Chains
from ..errors import InputError
from ..pointlists.batch import Batch
from ..pointlists.fixes import ListFixReader, convert_by_frame
from ..pointlists.lengths import SystemUnits
from ..pointlists.options import Reading
from ..pointlists.reader import PointList, open_point_list
from ..pointlists.stated_systems import GridStatements, refuse_swapped_axes
from ..recipe import Recipe
from ..survey.control import read_uses
from ..survey.verdict import FitCheck, check_fit
from ..systems.system import System
from ..text.files import StrPath, marked_encoding, open_input

MAX_MARKS = 10_000
_PIXEL_HEADINGS = (("column", "row"), ("col", "row"), ("px", "py"), ("x", "y"))
_LIMIT_PIXELS = 2
_SMALLEST_PIXEL_M = 0.001  # that of a plan at 1:10, scanned at 250 dpi


@dataclass(frozen=True)
class ScanControl:
    """Points are northing + i·easting. For a pixel that is −row + i·column, from the top left corner."""

    path: StrPath
    names: list[str]
    pixels: Points
    places: Points
    weights: Floats
    used: Bools
    system: System
    chain: Chain


@dataclass(frozen=True)
class ScanFit:
    control: ScanControl
    fit: HorizontalFit
    check: FitCheck


def read_control(
    path: StrPath,
    recipe: Recipe,
    size: tuple[int, int],
    check: Collection[str],
    columns: str | None = None,
    **reading: Unpack[Reading],
) -> ScanControl:
    """In the grid that `from` names or the file states, and else in the recipe's target.

    `size` is the scan's width and height.
    """
    chain = Chain.of(Ends.of_list(recipe))
    if chain.target.grid is None:
        raise InputError(f"a plan needs a grid, and --to {recipe.to} is none")
    with open_point_list(path, columns or _usual_columns(path, reading), **reading) as points:
        is_geodetic = "northing" not in points and "lat" in points and not chain.source.grid
        stated = recipe if is_geodetic else points.stated.with_source(recipe, chain.target)
        chain = chain if stated == recipe else Chain.of(Ends.of_list(stated))
        system = chain.source if chain.source.grid else chain.target
        position = ("lat", "lon") if is_geodetic else ("northing", "easting")
        if "northing" not in points and not is_geodetic:
            points.stated.check_grid(system, remedy=None)
        points.require(*position, "pixel_x", "pixel_y")
        points.units = SystemUnits.of(system.unit, system.height_unit)
        batch = points.read_all(*position, "pixel_x", "pixel_y", "weight", limit=MAX_MARKS)
        places = _places(points, batch, chain, system, is_geodetic=is_geodetic)
    names = [name or f"line {line}" for name, line in zip(batch.texts("name"), batch.lines, strict=True)]
    _refuse_repeats(path, names)
    column, row = batch.numbers("pixel_x"), batch.numbers("pixel_y")
    for at in np.flatnonzero(np.isnan(column + row))[:1]:
        raise InputError(f"{path}, line {batch.lines[at]}: the mark has no pixel")
    row = -row if np.all(row <= 0) else row  # as QGIS counts
    is_on_scan = (column >= 0) & (column <= size[0]) & (row >= 0) & (row <= size[1])
    for at in np.flatnonzero(~is_on_scan)[:1]:
        raise InputError(
            f"{path}, line {batch.lines[at]}: pixel {column[at]:g}, {row[at]:g} is not on the scan of "
            f"{size[0]} by {size[1]}; x counts from the left, and y from the top"
        )
    weights, used = np.nan_to_num(batch.numbers("weight"), nan=1), read_uses(path, batch, names, check)[0]
    return ScanControl(path, names, -row + 1j * column, places, weights, used, system, chain)


def _refuse_repeats(path: StrPath, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise InputError(f"{path}: two marks are called {name!r}")
        seen.add(name.casefold())


def _usual_columns(path: StrPath, reading: Reading) -> str | None:
    """Headings that mean a pixel only here, and those of the QGIS georeferencer's .points file."""
    with open_input(path) as stream:
        start = (head := stream.read(50_000)).decode(marked_encoding(head) or "latin-1", "replace")
    for pixel in ("source", "pixel"):
        if re.search(rf"mapX\W+mapY\W+{pixel}X\W+{pixel}Y\W+enable", start, re.IGNORECASE):
            wishes = f"{{}}=mapX,{{}}=mapY,pixel_x={pixel}X,pixel_y={pixel}Y,use=enable"
            with open_point_list(path, wishes.format("easting", "northing"), **reading) as points:
                return wishes.format(
                    *(("lon", "lat") if points.stated.has_angles else ("easting", "northing"))
                )
    with open_point_list(path, **reading) as points:
        headings = {heading.strip().casefold() for heading in points.headings}
        is_unnamed = "pixel_x" not in points and ("northing" in points or "lat" in points)
    pairs = (f"pixel_x={x},pixel_y={y}" for x, y in _PIXEL_HEADINGS if is_unnamed and {x, y} <= headings)
    return next(pairs, None)


def _places(points: PointList, batch: Batch, chain: Chain, system: System, *, is_geodetic: bool) -> Points:
    cause = ""
    if is_geodetic:
        fixes = ListFixReader(points, chain.recipe.replace(antenna_height_m=0)).read(batch)
        results = convert_by_frame(Chains(chain.placing).chain, fixes.positions(), fixes.frame)
        if len(set(results.zone) - {""}) > 1:
            raise InputError(f"{points.path}: its marks lie in several zones; name one zone of the grid")
        first, second, is_inside = results.first, results.second, np.isfinite(results.first)
    else:
        given = Positions.of(batch.numbers("northing"), batch.numbers("easting"))
        reading = chain if chain.source.grid else chain.backwards()
        GridStatements(
            points, system, None if chain.source.grid else chain.calibration, is_source=True
        ).systems(batch)
        refuse_swapped_axes(points, reading, given)
        lat_deg, lon_deg, _ = reading.locate(given.first, given.second, np.zeros(len(batch)))
        first, second = given.first, given.second
        is_inside = reading.placing.admits(lat_deg, lon_deg, on_grid_datum=True)
        cause = "" if is_inside.any() else why_outside(reading, first, second)
    for at in np.flatnonzero(~is_inside)[:1]:
        where = f"{points.path}, line {batch.lines[at]}"
        raise InputError(f"{where}: {cause or f'the mark does not lie in {system.name}'}")
    return first + 1j * second


def fit_scan(control: ScanControl, model: str | None, limit_m: float | None) -> ScanFit:
    used, unit_m = control.used, control.system.unit.length_m
    pixels, places = control.pixels[used], control.places[used]
    model = model or ("affine" if used.sum() > 3 else "similarity")
    try:
        adjustment = adjust_horizontal(model, pixels, places, control.weights[used], unit_m)
    except InputError as error:
        raise InputError(f"{control.path}: {error}") from None
    fit = adjustment.fit
    if axes_are_swapped(pixels, places, unit_m, same_origin=False) or fit.determinant <= 0:
        raise InputError(
            f"{control.path}: the marks fit only as a mirror image; are northing and easting swapped, or "
            "does pixel_y count from the bottom?"
        )
    if fit.scale * unit_m < _SMALLEST_PIXEL_M and np.abs([places.real, places.imag]).max() <= 360:
        raise InputError(
            f"{control.path}: read in {control.system.unit.name}, its marks make a pixel "
            f"{1000 * fit.scale * unit_m:.2g} mm wide; if they are degrees, head them lat and lon, or name "
            "them with --columns lat=HEADING,lon=HEADING"
        )
    fitted = fit.apply(control.pixels.real, control.pixels.imag)
    residuals = np.stack([control.places.real - fitted[0], control.places.imag - fitted[1]], axis=1)
    limit_m = limit_m or float(f"{_LIMIT_PIXELS * fit.scale * unit_m:.2g}")
    return ScanFit(control, fit, check_fit(adjustment, control.names, used, residuals, unit_m, limit_m))
