"""`rovergrid area`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from .help import sectioned_command
from .options import recipe_options, say
from .point_options import geoid_height_option, reading_options
from .report_options import recipe_of_table, recipe_table_option, title_block_options

if TYPE_CHECKING:
    from ..recipe import Recipe
    from ..report.title_block import TitleBlock
    from ..survey.area import Parcel


@sectioned_command("area")
@click.argument("file")
@click.option(
    "-o", "--output", metavar="FILE", help="A boundary catalogue: an .html page or an .xlsx workbook."
)
@click.option("--line", metavar="NAME", help="The outline, where the file has several lines.")
@click.option("--height", type=float, metavar="H", help="Of the ground. [default: the mean of the corners']")
@geoid_height_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@recipe_table_option
@title_block_options
@reading_options
@recipe_options
def area_command(
    file: str,
    output: str | None,
    line: str | None,
    height: float | None,
    geoid_height: float | None,
    as_json: bool,
    table: str | None,
    recipe: Recipe,
    title_block: TitleBlock,
    columns: str | None,
    **reading: Any,
) -> None:
    """Give the area, the perimeter and the sides of an outline, or write its boundary catalogue.

    FILE lists the corners in their order, or is a list or a DXF with a closed line. With its system, the
    area is also given on the ellipsoid and on the ground.
    """
    from pathlib import Path

    from ..survey.area import measure_parcel
    from ..survey.catalogue import catalogue_page, write_catalogue_workbook
    from ..survey.distances import Distances
    from ..survey.outlines import read_outline
    from ..text.files import atomic_write, refuse_overwrite
    from ..text.outputs import output_format

    recipe = recipe_of_table(table, recipe, output)
    refuse_overwrite(output, file, recipe.to, recipe.geoid)
    kind = output and output_format(output, {".html": "html", ".xlsx": "xlsx"})
    if not recipe.to and (height, geoid_height) != (None, None):
        raise click.UsageError("--height and --geoid-height need the system; give --to, --recipe or --table")
    distances = Distances(recipe, geoid_height_m=geoid_height) if recipe.to else None
    outline = read_outline(file, recipe, line, columns, **reading)
    parcel = measure_parcel(file, outline, distances, height)
    if output:
        title = f"Boundary catalogue: {title_block.job or outline.line.name or Path(file).name}"
        with atomic_write(output, binary=kind == "xlsx") as stream:
            if kind == "xlsx":
                write_catalogue_workbook(stream, title, title_block, parcel, distances)
            else:
                stream.write(catalogue_page(title, title_block, parcel, distances))
        say(f"Wrote {output}.")
    click.echo(json.dumps(parcel.summary(), indent=2) if as_json else "\n".join(_rows(parcel, not output)))


def _rows(parcel: Parcel, has_sides: bool) -> Iterator[str]:
    from ..survey.catalogue import bearing_text, size_facts

    for label, value, unit in size_facts(parcel):
        yield f"{label:<28}{value:>14.3f} {unit}".rstrip()
    if has_sides:
        width = max(len("From"), *(len(side.start.name) for side in parcel.sides)) + 2
        yield f"\n{'From':<{width}}{'To':<{width}}{'Length':>10}{'Bearing':>13}"
        for side in parcel.sides:
            more = [side.radius and f"radius {side.radius:.3f}", parcel.remark(side)]
            figures = f"{side.length:>10.3f}{bearing_text(side.bearing_deg):>13}"
            names = (" ".join(corner.name.split()).ljust(width) for corner in (side.start, side.end))
            yield "  ".join(["".join([*names, figures]), *(str(text) for text in more if text)])
