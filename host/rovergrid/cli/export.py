"""`rovergrid export`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..text.labels import plural
from .help import sectioned_command
from .options import progress, recipe_options, say
from .point_options import reading_options
from .report_options import recipe_of_table, recipe_table_option, title_block_options

if TYPE_CHECKING:
    from ..recipe import Recipe
    from ..report.title_block import TitleBlock


@sectioned_command("export")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .csv, .xlsx, .geojson, .dxf, .gpkg, .shp, .mif, .kml or .html file. [default: standard output]",
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(("csv", "xlsx", "geojson", "dxf", "gpkg", "shp", "mif", "kml"), case_sensitive=False),
    help="[default: by the name of the output, or csv]",
)
@click.option("--lines", is_flag=True, help="Also draw the lines that the codes hold, as in KERB B … KERB E.")
@click.option(
    "--only",
    metavar="COLUMNS",
    callback=lambda context, option, text: [] if text is None else [each.strip() for each in text.split(",")],
    help="The columns to keep, in their order, as in name,northing,easting.",
)
@click.option("--track", is_flag=True, help="Join the rows into a line, in place of points.")
@click.option(
    "--text-height",
    type=click.FloatRange(0.001, 10_000),
    default=0.5,
    metavar="SIZE",
    help="Of the labels in a DXF, in the grid's unit. [default: 0.5]",
)
@recipe_table_option
@title_block_options
@reading_options
@recipe_options
def export_command(
    file: str, output: str | None, table: str | None, recipe: Recipe, title_block: TitleBlock, **choices: Any
) -> None:
    """Export points or a log of fixes to CSV, Excel, DXF, a GIS format or a stake-out report.

    FILE is the CSV of `points`, `log`, `replay` or `convert`, or any point list. Its coordinates are not
    recomputed. With the recipe or table that they were made with, a .prj is written too.
    """
    import os

    from ..survey import export_points

    recipe = recipe_of_table(table, recipe, output)
    if output and output.lower().endswith(".html") and not choices["file_format"]:
        _write_report(file, output, recipe, title_block, choices)
        return
    to_file = output not in (None, "-")
    with progress(f"exporting {os.path.basename(file)}", shown=to_file) as report:
        count = export_points(file, output, recipe, progress=report, **choices)
    if to_file:
        say(f"Wrote {count:,} {plural('point', count)} to {output}.")


def _write_report(
    file: str, output: str, recipe: Recipe, title_block: TitleBlock, choices: dict[str, Any]
) -> None:
    from pathlib import Path

    from ..pointlists.reader import open_point_list
    from ..survey.export import check_against
    from ..survey.measured import read_measured_points
    from ..survey.stakeout_page import stakeout_page
    from ..text.files import atomic_write, refuse_overwrite

    refuse_overwrite(output, file)
    if choices["lines"] or choices["only"]:
        raise click.UsageError("--lines and --only do not go with a report")
    reading = {key: choices[key] for key in ("encoding", "skip_bad_rows", "sheet", "ignore_crs")}
    if recipe.to:
        with open_point_list(file, None, **reading) as source:
            check_against(source, recipe)
    with open_point_list(file, None, **reading) as source:
        points = read_measured_points(source)
    with atomic_write(output) as stream:
        title = f"Stake-out: {title_block.job or Path(file).name}"
        stream.write(stakeout_page(title, title_block, points, recipe.to_toml() if recipe.to else ""))
    say(f"Wrote a report on {len(points):,} {plural('point', len(points))} to {output}.")
