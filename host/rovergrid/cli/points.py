"""`rovergrid points`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from ..text.labels import plural
from .options import progress, recipe_options, say
from .rover_options import rover_options, stop_as_on_ctrl_c

if TYPE_CHECKING:
    from ..field import MeasuredPoint, Rover
    from ..recipe import Recipe


@click.command()
@rover_options
@click.option("-o", "--output", metavar="FILE", help="The CSV. [default: standard output]")
@click.option("--take", metavar="NAME", help="Measure and store one point now, and give only that one.")
@click.option("--code", metavar="TEXT", help="Of that point.")
@click.option("--note", metavar="TEXT", help="Of that point.")
@click.option(
    "--epochs", type=click.IntRange(1, 100_000), metavar="N", help="To average. [default: the board's]"
)
@click.option(
    "--quality",
    type=click.Choice(["fixed", "float", "dgps", "any"], case_sensitive=False),
    help="The worst fix to accept. [default: the board's]",
)
@click.option("--rename", nargs=2, metavar="NAME NEW", help="Rename one stored point first.")
@click.option("--delete", metavar="NAME", help="Delete one stored point first.")
@click.option("--number", type=click.IntRange(1), metavar="N", help="Its row, where several have that name.")
@click.option("--erase", is_flag=True, help="Erase the board's points once they are safe in a new FILE.")
@recipe_options
def points_command(output: str | None, take: str | None, erase: bool, recipe: Recipe, **given: Any) -> None:
    """Download a rover's measured points as CSV, or take one.

    With a recipe, they are recomputed from their raw positions, each with its own antenna height.
    With --take, --antenna-height sets the board's antenna height first.
    """
    from ..field import Rover, recompute_points, write_points
    from ..field.downloads import note_download, refuse_replacing
    from ..recipe import Recipe
    from ..rover.recompute import warn_of_mixed_tables
    from ..text.files import refuse_overwrite
    from ..text.outputs import output_format, table_output

    given = click.get_current_context().params
    _refuse_contradictions(given)
    refuse_overwrite(output, given["recipe_file"], given["around"], given["table"], recipe.to, recipe.geoid)
    output_format(output)
    is_recomputed = recipe.replace(antenna_height_m=0) != Recipe()
    stop_as_on_ctrl_c()
    with Rover(given["port"], receiver=given["receiver"], table=given["table"]) as rover:
        if given["rename"]:
            rover.rename_point(*given["rename"], number=given["number"])  # type: ignore[misc]
        if given["delete"]:
            rover.delete_point(given["delete"], given["number"])
        stored = rover.points() if take is None or output else []
        points = recompute_points(stored, recipe) if is_recomputed else stored
        if output:
            refuse_replacing(output, stored, points)
        with table_output(output) as stream:
            if take is not None:
                taken = [_take(rover, take, given)]
                points = recompute_points(taken, recipe) if is_recomputed else taken
            write_points(points, stream)
        if output:
            note_download(output, points)
        warn_of_mixed_tables(points)
        if take is None:
            say(f"{len(points)} {plural('point', len(points))}{', recomputed' if is_recomputed else ''}.")
            if flagged := sum(bool(point.flags) for point in points):
                say(f"warning: {flagged} of them flagged; see the column flags")
        if erase:
            rover.erase_points()
            say("The board's points are erased.")


def _refuse_contradictions(given: dict[str, Any]) -> None:
    output, is_taking = given["output"], given["take"] is not None
    if not is_taking and any(
        given[key] is not None for key in ("epochs", "quality", "antenna_height_m", "code", "note")
    ):
        raise click.UsageError(
            "--epochs, --quality, --code, --note and --antenna-height go with --take; stored points "
            "keep theirs"
        )
    if given["erase"] and (is_taking or output in (None, "-") or os.path.lexists(output or "")):
        raise click.UsageError("--erase needs -o with a file that does not exist yet, and no --take")
    if is_taking and given["table"] and not given["receiver"]:
        raise click.UsageError("--take with --table needs --receiver PORT")
    if given["number"] and bool(given["rename"]) == bool(given["delete"]):
        raise click.UsageError("--number goes with either --rename or --delete")


def _take(rover: Rover, name: str, given: dict[str, Any]) -> MeasuredPoint:
    from ..protocol.points import describe_point
    from ..recipe import Recipe

    if given["antenna_height_m"] is not None:
        rover.set_antenna_height(Recipe(antenna_height_m=given["antenna_height_m"]).antenna_height_m)
    with progress(f"Measuring {name}") as report:
        point = rover.measure_point(
            name, given["epochs"], given["quality"], report, code=given["code"], note=given["note"]
        )
    say(describe_point(point))
    return point
