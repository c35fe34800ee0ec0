"""`rovergrid points`."""

from __future__ import annotations

import itertools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rovergrid_core.protocol import GREATEST_SHIFT_LIMIT_M, Capability

from ..text.labels import plural
from .help import sectioned_command
from .options import progress, quietly, recipe_options, say
from .outputs import table_option
from .point_edits import edit_first, set_antenna_height
from .rover_options import rover_options, stop_as_on_ctrl_c

if TYPE_CHECKING:
    from ..field import MeasuredPoint, Rover
    from ..recipe import Recipe


@sectioned_command()
@rover_options
@table_option
@click.option("--take", metavar="NAME", help="Measure and store one point now, and give only that one.")
@click.option("--code", metavar="TEXT", help="For the point of --take, or those of --edit.")
@click.option("--note", metavar="TEXT", help="For the point of --take, or those of --edit.")
@click.option(
    "--epochs",
    type=click.IntRange(1, 100_000),
    metavar="N",
    help="To average for --take. [default: the board's]",
)
@click.option(
    "--quality",
    type=click.Choice(["fixed", "float", "dgps", "any"], case_sensitive=False),
    help="The worst fix that --take accepts. [default: the board's]",
)
@click.option("--job", metavar="NAME", help="The job to read or edit. [default: the present one]")
@click.option(
    "--current", is_flag=True, help="Give the points of the job's earlier tables in its present one."
)
@click.option(
    "--edit",
    metavar="NAME",
    multiple=True,
    help="First give that stored point the --antenna-height, --code or --note. May be repeated.",
)
@click.option("--through", metavar="NAME", help="With --edit: all the points from that one to this.")
@click.option("--rename", nargs=2, metavar="NAME NEW", help="Rename one stored point first.")
@click.option("--delete", metavar="NAME", help="Delete one stored point first.")
@click.option(
    "--number",
    type=click.IntRange(1),
    metavar="N",
    help="The row of the point to change, where several have its name.",
)
@click.option(
    "--shift-on", metavar="MARK", help="First take the base shift, standing on that mark of the job."
)
@click.option(
    "--shift-limit",
    type=click.FloatRange(0, GREATEST_SHIFT_LIMIT_M, min_open=True),
    metavar="M",
    help="Accept a shift of up to this without asking. [default: 10]",
)
@click.option("--shift-off", is_flag=True, help="First end the base shift.")
@click.option(
    "--erase", is_flag=True, help="Erase the present job's points once they are safe in a new FILE."
)
@recipe_options
def points_command(output: str | None, take: str | None, erase: bool, recipe: Recipe, **given: Any) -> None:
    """Download a rover's measured points as CSV, take one, or correct some.

    With a recipe, they are recomputed from their raw positions, each with its own antenna height.
    With --take or --shift-on, --antenna-height sets the board's antenna height first.
    """
    from ..field import Rover, recompute_points, write_points
    from ..field.downloads import note_download
    from ..recipe import Recipe
    from ..rover.recompute import warn_of_mixed_tables
    from ..text.files import refuse_overwrite
    from ..text.outputs import output_format, table_output

    given = dict(click.get_current_context().params)
    is_recomputed = recipe.replace(antenna_height_m=0) != Recipe()
    _refuse_contradictions(given, is_recomputed)
    refuse_overwrite(output, given["recipe_file"], given["around"], given["table"], recipe.to, recipe.geoid)
    output_format(output)
    if is_recomputed:
        from ..chain.reference import Reference

        Reference(recipe)  # a faulty one should cost no edit
    stop_as_on_ctrl_c()
    with Rover(given["port"], receiver=given["receiver"], table=given["table"]) as rover:
        given["job"] = _other_job(rover, given)
        stored = _checked_first(rover, given, recipe if is_recomputed else None)
        with table_output(output) as stream:
            if edit_first(rover, given) or stored is None:
                stored = [_take(rover, take, given)] if take is not None else _read(rover, given)
            points = recompute_points(stored, recipe) if is_recomputed else stored
            write_points(points, stream)
        if output:
            note_download(output, points, is_taken=take is not None)
        warn_of_mixed_tables(points)
        if take is None:
            say(f"{len(points)} {plural('point', len(points))}{', recomputed' if is_recomputed else ''}.")
            if flagged := sum(bool(point.flags) for point in points):
                say(f"warning: {flagged} of them flagged; see the column flags")
        if erase and output:
            _erase(rover, output, stored, is_as_stored=not (is_recomputed or given["current"]))


def _refuse_contradictions(given: dict[str, Any], is_recomputed: bool) -> None:
    def has(*keys: str) -> bool:
        return any(given[key] is not None and given[key] is not False and given[key] != () for key in keys)

    output, measures = given["output"], has("take", "shift_on")
    is_for_take = has("epochs", "quality") or (has("code", "note") and not has("edit"))
    if (is_for_take and not has("take")) or (has("antenna_height_m") and not (measures or has("edit"))):
        raise click.UsageError(
            "--epochs, --quality, --code, --note and --antenna-height go with --take, and the last three "
            "with --edit; stored points keep theirs"
        )
    if has("edit") and (measures or not has("code", "note", "antenna_height_m")):
        raise click.UsageError("--edit needs --antenna-height, --code or --note, and no --take or --shift-on")
    if has("through") and len(given["edit"]) != 1:
        raise click.UsageError("--through ends a run of points that one --edit begins")
    if given["erase"] and (has("take") or output in (None, "-") or os.path.lexists(output or "")):
        raise click.UsageError("--erase needs -o with a file that does not exist yet, and no --take")
    if measures and given["table"] and not given["receiver"]:
        raise click.UsageError("--take or --shift-on with --table needs --receiver PORT")
    if given["number"] and [has("rename"), has("delete"), *map(bool, given["edit"])].count(True) != 1:
        raise click.UsageError("--number goes with either --rename or --delete, or with one --edit")
    if (has("shift_limit") and not has("shift_on")) or (has("shift_on") and has("shift_off")):
        raise click.UsageError("--shift-limit goes with --shift-on, and --shift-off does not")
    if given["current"] and is_recomputed:
        raise click.UsageError("--current is the job's own table; give it or a recipe, not both")


def _other_job(rover: Rover, given: dict[str, Any]) -> str | None:
    """The name of --job, unless that is the present one."""
    job = rover.jobs(counted=False).named(given["job"]) if given["job"] is not None else None
    if job is None or job.is_present:
        return None
    if given["erase"] or given["shift_off"] or (given["take"], given["shift_on"]) != (None, None):
        raise click.UsageError(f"{job.name} is not the present job; switch with `rovergrid jobs --use` first")
    return job.name


def _read(rover: Rover, given: dict[str, Any]) -> list[MeasuredPoint]:
    with progress("Reading the points") as report:
        return rover.points(given["job"], current=given["current"], progress=report)


def _checked_first(rover: Rover, given: dict[str, Any], recipe: Recipe | None) -> list[MeasuredPoint] | None:
    """Before any change, stop if a file would lose by being replaced. Returns what it had to read."""
    from ..field import recompute_points
    from ..field.downloads import refuse_replacing, refuse_taking_into

    output = given["output"]
    if not (output and os.path.isfile(output)):
        return None
    stored = _read(rover, given)
    if given["take"] is not None:
        refuse_taking_into(output, stored)
        return None

    def kept(points: list[MeasuredPoint]) -> list[MeasuredPoint]:
        rows = [row for row, point in enumerate(points) if point.name == (given["delete"] or "").strip()]
        gone = rows if len(rows) == 1 or not given["number"] else [given["number"] - 1]
        return [point for row, point in enumerate(points) if row not in gone]

    with quietly():
        refuse_replacing(output, kept(stored), kept(recompute_points(stored, recipe)) if recipe else ())
    return stored


def _erase(rover: Rover, output: str, stored: list[MeasuredPoint], *, is_as_stored: bool) -> None:
    """What the list lacks goes into a ZIP beside it first: the points as measured, edits, damaged records."""
    from ..rover.job_transfer import download_job, download_stopped
    from ..text.files import sync_folder_of

    connection = rover.connection
    with progress("Reading the job") as report:
        if connection.can(Capability.JOBS):
            archive = download_job(
                connection, rover.jobs(counted=False).present.name, report, with_track=False
            )
        else:
            archive = download_stopped(connection, stored)
    if not (is_as_stored and archive.history.is_plain):
        names = (Path(output).with_suffix(f"{'' if n == 1 else f'.{n}'}.zip") for n in itertools.count(1))
        path = next(name for name in names if not os.path.lexists(name))
        archive.save(path)
        say(f"Wrote {path}, with the points as they were measured, each edit and any damaged record.")
    sync_folder_of(output)
    rover.erase_points()
    say("The board's points are erased.")


def _take(rover: Rover, name: str, given: dict[str, Any]) -> MeasuredPoint:
    from ..protocol.points import describe_point

    set_antenna_height(rover, given)
    with progress(f"Measuring {name}") as report:
        point = rover.measure_point(
            name, given["epochs"], given["quality"], report, code=given["code"], note=given["note"]
        )
    say(describe_point(point))
    return point
