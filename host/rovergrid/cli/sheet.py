"""`rovergrid sheet`."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from ..text.columns import aligned, tabulated
from .help import sectioned_command
from .options import recipe_options, say

if TYPE_CHECKING:
    from ..recipe import Recipe
    from ..sheets import Sheet


def _scale(text: str) -> int:
    """50000, 1:50,000 or 50k."""
    digits = re.sub(r"^1\s*:|[\s,.']", "", text.strip().lower()).replace("k", "000").replace("m", "000000")
    if not re.fullmatch("[0-9]{1,9}", digits) or not int(digits):
        raise click.BadParameter(f"{text!r}; expected a scale such as 25000")
    return int(digits)


@sectioned_command("sheet", context_settings={"ignore_unknown_options": True})  # -33.9,18.4 is no option
@click.argument("place", metavar="LAT,LON|NAME")
@click.option(
    "--scale", type=_scale, metavar="N", help="Such as 25000. [default: every scale, or the name's]"
)
@recipe_options
def sheet_command(place: str, scale: int | None, recipe: Recipe) -> None:
    """Name the map sheet at a point, or give a sheet's corners.

    The division is the Russian and Bulgarian one, from 1:1,000,000 to 1:2,000. --to adds the corners in a
    grid. The degrees are in that grid's own frame, unless --from names the frame of the map.
    """
    from ..sheets import SCALES, sheet_at, sheet_named

    point = _point(place)
    if point is None:
        sheet = sheet_named(place, scale)
        if sheet.as_published().width > sheet.width:
            say(f"note: at this latitude it is published as part of {sheet.as_published().name}")
        _show(sheet, recipe)
    elif scale or recipe.to:
        _show(sheet_at(*point, scale or 100_000), recipe)
    else:
        sheets = [sheet_at(*point, each) for each in SCALES]
        click.echo(aligned([(f"1:{sheet.scale:,}", _names(sheet)) for sheet in sheets]))


def _point(text: str) -> tuple[float, float] | None:
    from ..pointlists.numbers import parse_angle_deg
    from ..sheets.names import is_sheet_name

    halves = re.split(r";|,\s" if text.count(",") > 1 or ";" in text else ",", text)
    try:
        lat, lon = halves
        point = parse_angle_deg(lat, "lat"), parse_angle_deg(lon, "lon")
    except ValueError:
        point = math.nan, math.nan
    # N-37,38 is a name, and N55.7,E37.6 a point.
    if is_sheet_name(text) and (math.isnan(sum(point)) or not re.search(r"[.°]", text)):
        return None
    if math.isnan(sum(point)):
        raise InputError(f"{text[:100]!r}: expected LAT,LON such as 42.7,23.3, or a name such as K-35-39")
    return point


def _names(sheet: Sheet) -> str:
    return "  ".join(dict.fromkeys((sheet.name, sheet.latin_name)))


def _show(sheet: Sheet, recipe: Recipe) -> None:
    from ..chain.sheet_corners import CORNERS, corners_deg, corners_in_grid

    lat_deg, lon_deg = corners_deg(sheet)
    facts = [("Sheet", _names(sheet)), ("Scale", f"1:{sheet.scale:,}")]
    columns = {
        "corner": list(CORNERS),
        "lat": [f"{value:.9f}" for value in lat_deg],
        "lon": [f"{value:.9f}" for value in lon_deg],
        "lat DMS": [_sexagesimal(value, "NS") for value in lat_deg],
        "lon DMS": [_sexagesimal(value, "EW") for value in lon_deg],
    }
    if recipe.to:
        grid = corners_in_grid(sheet, recipe)
        facts += [("Degrees in", grid.conversion.source_frame)]
        facts += [("Grid", f"{grid.system.title}, in {grid.system.unit}")]
        for heading, values in (("northing", grid.northing), ("easting", grid.easting)):
            columns[heading] = ["outside" if math.isnan(value) else f"{value:.3f}" for value in values]
        if any(grid.zones):
            columns["zone"] = grid.zones
        if recipe.source:
            facts += [("Datum operation", grid.conversion.operation)]
        for note in grid.conversion.notes:
            say(f"note: {note}")
    click.echo(aligned(facts) + "\n")
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    click.echo(tabulated(rows, labels=0))


def _sexagesimal(angle_deg: float, hemispheres: str) -> str:
    minutes, tenths = divmod(round(abs(angle_deg) * 36_000), 600)
    return f"{minutes // 60}°{minutes % 60:02}'{tenths / 10:04.1f}\"{hemispheres[int(angle_deg < 0)]}"
