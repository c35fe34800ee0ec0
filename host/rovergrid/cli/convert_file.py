"""`rovergrid convert`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..text.files import is_drawing
from .help import sectioned_command
from .options import progress, recipe_options
from .outputs import has_room, protect_inputs
from .point_options import point_list_options

if TYPE_CHECKING:
    from ..recipe import Recipe


@sectioned_command("convert")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .csv or .xlsx file, or a .dxf for a drawing. [default: CSV on standard output]",
)
@recipe_options
@point_list_options
def convert_command(file: str, recipe: Recipe, output: str | None, **list_options: Any) -> None:
    """Convert a recording, a point list or a DXF drawing with the reference core."""
    from ..fixes.recording import is_recording
    from ..text.outputs import output_format
    from .recordings import write_converted_recording

    protect_inputs("output", recipe=recipe)
    if is_drawing(file):
        _write_converted_drawing(file, recipe, output, list_options)
        return
    output_format(output)
    if not is_recording(file):
        _write_converted_list(file, recipe, output, list_options)
    else:
        _refuse_list_options(list_options, file, "recording")
        write_converted_recording(file, recipe, output)


def _refuse_list_options(options: dict[str, Any], file: str, kind: str) -> None:
    if given := [name for name, value in options.items() if value]:
        raise click.UsageError(f"--{given[0].replace('_', '-')} is for point lists, and {file} is a {kind}")


def _write_converted_list(file: str, recipe: Recipe, output: str | None, options: dict[str, Any]) -> None:
    from ..chain.stated import restate_beside
    from ..pointlists import convert_point_list
    from ..text.outputs import table_output

    with table_output(output) as stream, progress("converting", shown=has_room(output)) as report:
        convert_point_list(file, recipe, stream, progress=report, **options)
    if output not in (None, "-"):
        restate_beside(str(output), None, recipe.to)


def _write_converted_drawing(file: str, recipe: Recipe, output: str | None, options: dict[str, Any]) -> None:
    from ..text.extras import import_gis
    from ..text.outputs import output_format

    import_gis("ezdxf", f"{file}: a drawing")
    from ..drawings.conversion import convert_drawing

    wanted = {
        name: options.pop(name) for name in ("inverse", "grid_unit", "height_unit", "encoding", "ignore_crs")
    }
    _refuse_list_options(options, file, "drawing")
    if output in (None, "-"):
        raise click.UsageError("a drawing needs a file; give -o NAME.dxf")
    output_format(output, {".dxf": "dxf"})
    convert_drawing(file, recipe, str(output), **wanted)
