"""`rovergrid distance`."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .help import sectioned_command
from .options import recipe_options, say
from .point_options import geoid_height_option, reading_options

if TYPE_CHECKING:
    from ..pointlists import DesignPoint
    from ..recipe import Recipe
    from ..survey import PointScale, Reduction

_LENGTHS = ("slope", "horizontal", "ellipsoid", "grid")
# Below this, a difference between the scales in two directions is rounding.
_CONFORMAL = 1e-8


@sectioned_command("distance")
@click.option(
    "--start", required=True, metavar="N,E,H", help="Northing, easting and height, or a name in --points."
)
@click.option(
    "--end", metavar="N,E,H", help="The other end. Without it, only the scales at --start are shown."
)
@click.option("--points", metavar="FILE", help="A point list in which to find the ends by name.")
@click.option("--slope", type=float, metavar="D", help="A measured distance from mark to mark.")
@click.option("--horizontal", type=float, metavar="D", help="A horizontal distance on the ground.")
@click.option("--ellipsoid", type=float, metavar="D", help="A distance on the ellipsoid.")
@click.option("--grid", type=float, metavar="D", help="A grid distance. [default: from the coordinates]")
@geoid_height_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@reading_options
@recipe_options
def distance_command(
    recipe: Recipe,
    start: str,
    end: str | None,
    points: str | None,
    geoid_height: float | None,
    as_json: bool,
    **rest: Any,
) -> None:
    """Reduce a distance between ground and grid.

    Give one of the four distances, in the grid's unit, to get the others, with the scale factors and the
    convergence.
    """
    from ..pointlists.design_files import open_design
    from ..survey import Distances

    lengths = {name: rest.pop(name) for name in _LENGTHS}
    if end is None and any(length is not None for length in lengths.values()):
        raise click.UsageError("a distance needs --end, which places the line and gives its rise")
    distances = Distances(recipe, geoid_height_m=geoid_height)
    unit = distances.system.unit
    listed = open_design(points, **rest) if points else None
    if listed:
        listed.check_system(distances.reference)
    ends = {
        name: _point(f"--{name}", text, listed or [])
        for name, text in (("start", start), ("end", end))
        if text is not None
    }
    scales = {name: distances.at(point) for name, point in ends.items()}
    line = distances.reduce(*ends.values(), **lengths) if end is not None else None
    if as_json:
        entries = {"unit": unit} | (dataclasses.asdict(line) if line else {})
        click.echo(
            json.dumps(entries | {name: dataclasses.asdict(at) for name, at in scales.items()}, indent=2)
        )
    else:
        click.echo("\n".join([*(_line_rows(line, unit) if line else ()), *_point_rows(scales)]))


def _point(flag: str, text: str, listed: list[DesignPoint]) -> tuple[float, float, float]:
    named = [point[1:] for point in listed if point.name.casefold() == text.casefold()]
    if len(named) > 1:
        raise InputError(f"{flag} {text}: the list has {len(named)} points of that name")
    try:
        northing, easting, *rest = named[0] if named else map(float, text.split(","))
        (height,) = rest or [None]
    except ValueError:
        raise InputError(f"{flag} {text}: expected NORTHING,EASTING,HEIGHT or a name in --points") from None
    if height is None:
        say(f"warning: {flag} has no height, so 0 is used; 100 m of height changes a distance by 16 ppm")
    return float(northing or 0), float(easting or 0), height or 0.0


def _factor(scale: float) -> str:
    return f"{scale:.8f} ({(scale - 1) * 1e6:+z.1f} ppm)"


def _line_rows(line: Reduction, unit: str) -> Iterator[str]:
    for name in _LENGTHS:
        yield f"{name.capitalize():<20}{getattr(line, name):.4f} {unit}"
    yield f"{'Line scale':<20}{_factor(line.line_scale)}"
    yield f"{'Combined scale':<20}{_factor(line.combined_scale)}"
    yield f"{'Grid bearing':<20}{line.grid_bearing_deg:.6f}°"
    yield f"{'Azimuth':<20}{line.azimuth_deg:.6f}°"
    yield ""


def _point_rows(scales: dict[str, PointScale]) -> Iterator[str]:
    points = scales.values()
    rows = {"": [f"At the {name}" for name in scales], "Point scale": [_factor(at.scale) for at in points]}
    if any(at.greatest_scale - at.least_scale > _CONFORMAL for at in points):
        rows["  least"] = [_factor(at.least_scale) for at in points]
        rows["  greatest"] = [_factor(at.greatest_scale) for at in points]
    rows["Height scale"] = [_factor(at.height_scale) for at in points]
    rows["Combined scale"] = [_factor(at.combined_scale) for at in points]
    rows["Convergence"] = [f"{at.convergence_deg:+z.6f}°" for at in points]
    rows["Ellipsoidal height"] = [f"{at.ellipsoidal_height_m:.2f} m" for at in points]
    for name, cells in rows.items():
        yield (f"{name:<20}" + "".join(f"{cell:<28}" for cell in cells)).rstrip()
