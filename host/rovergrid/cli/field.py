"""`monitor`, `log` and `points`."""

from __future__ import annotations

import contextlib
import os
import signal
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from .boards import port_option
from .options import progress, recipe_options, say
from .point_options import reading_options

if TYPE_CHECKING:
    from ..field import MeasuredPoint, Rover
    from ..recipe import Recipe

_count_option = click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N fixes.")


@click.command()
@port_option
@_count_option
@click.option("--design", metavar="FILE", help="A list of design points to stake out.")
@click.option("--target", metavar="NAME", help="The design point to go to. [default: the first]")
@reading_options
def monitor_command(
    port: str | None,
    count: int | None,
    design: str | None,
    target: str | None,
    **reading: Any,
) -> None:
    """Watch a rover, take points and stake out.

    On a terminal it is a live view with keys; elsewhere it prints a line for each epoch.
    """
    from ..field.monitor import Monitor
    from ..field.monitor_view import watch
    from ..field.stakeout import Stakeout
    from ..link import find_port
    from ..pointlists import read_design_points

    if target and not design:
        raise click.UsageError("--target names a point of --design; give both")
    os.environ.setdefault("ROVERGRID_DOWNLOAD", "no")  # the live view cannot ask
    stakeout = None
    if design:
        stakeout = Stakeout(read_design_points(design, **reading))
        if target:
            stakeout.choose(target)
    with _until_stopped():
        watch(Monitor(find_port(port), stakeout), count)


@click.command()
@port_option
@click.option("-o", "--output", metavar="FILE", required=True, help="The CSV. If it exists, FILE-2 is used.")
@_count_option
@click.option(
    "--all-sentences", is_flag=True, help="Also keep sentences that the board does not use, like GSV."
)
def log_command(port: str | None, output: str, count: int | None, all_sentences: bool) -> None:
    """Log fixes as CSV, with the receiver's sentences beside it, until Ctrl-C.

    It carries on when an unplugged board returns.
    """
    from ..field.logbook import Logbook, record
    from ..link import find_port
    from ..text.outputs import refuse_other_format

    refuse_other_format(output, ".csv", allowed=(".nmea",))
    book = Logbook(output)
    with _until_stopped(), progress("Logging") as report:
        record(find_port(port), book, count, all_sentences=all_sentences, progress=report)
    names = ", ".join(str(table) for table, _ in book.paths)
    say(f"Logged {book.rows} fix{'es' * (book.rows != 1)}" + (f" to {names}." if names else "."))


@click.command()
@port_option
@click.option("-o", "--output", metavar="FILE", help="The CSV. [default: standard output]")
@click.option("--take", metavar="NAME", help="Measure and store one point now, and give only that one.")
@click.option(
    "--epochs", type=click.IntRange(1, 100_000), metavar="N", help="To average. [default: the board's]"
)
@click.option(
    "--quality",
    type=click.Choice(["fixed", "float", "dgps", "any"], case_sensitive=False),
    help="The worst fix to accept. [default: the board's]",
)
@click.option("--erase", is_flag=True, help="Erase the board's points once they are safe in a new FILE.")
@recipe_options
def points_command(
    port: str | None,
    output: str | None,
    take: str | None,
    epochs: int | None,
    quality: str | None,
    erase: bool,
    recipe: Recipe,
) -> None:
    """Download a rover's measured points as CSV, or take one.

    With a recipe, they are recomputed from their raw positions, each with its own antenna height.
    With --take, --antenna-height sets the board's antenna height first.
    """
    from ..field import Rover, recompute_points, write_points
    from ..field.downloads import note_download, refuse_replacing
    from ..field.points import warn_of_mixed_tables
    from ..recipe import Recipe
    from ..text.files import refuse_overwrite
    from ..text.outputs import output_format, table_output

    given = click.get_current_context().params
    antenna_height_m = given["antenna_height_m"]
    if take is None and (epochs or quality or antenna_height_m is not None):
        raise click.UsageError(
            "--epochs, --quality and --antenna-height go with --take; stored points keep theirs"
        )
    if erase and (take is not None or output in (None, "-") or os.path.lexists(output or "")):
        raise click.UsageError("--erase needs -o with a file that does not exist yet, and no --take")
    refuse_overwrite(output, given["recipe_file"], given["around"], recipe.to, recipe.geoid)
    output_format(output)
    is_recomputed = recipe.replace(antenna_height_m=0) != Recipe()
    with Rover(port) as rover:
        stored = rover.points() if take is None or output else []
        points = recompute_points(stored, recipe) if is_recomputed else stored
        if output:
            refuse_replacing(output, stored, points)
        with table_output(output) as stream:
            if take is not None:
                taken = [_take(rover, take, epochs, quality, antenna_height_m)]
                points = recompute_points(taken, recipe) if is_recomputed else taken
            write_points(points, stream)
        if output:
            note_download(output, points)
        warn_of_mixed_tables(points)
        if take is None:
            say(f"{len(points)} point{'s' * (len(points) != 1)}{', recomputed' * is_recomputed}.")
        if erase:
            rover.erase_points()
            say("The board's points are erased.")


def _take(
    rover: Rover, name: str, epochs: int | None, quality: str | None, antenna_height_m: float | str | None
) -> MeasuredPoint:
    from ..field.points import describe_point
    from ..recipe import Recipe

    if antenna_height_m is not None:
        rover.set_antenna_height(Recipe(antenna_height_m=antenna_height_m).antenna_height_m)  # type: ignore[arg-type]
    with progress(f"Measuring {name}") as report:
        point = rover.measure_point(name, epochs, quality, report)
    say(describe_point(point))
    return point


@contextlib.contextmanager
def _until_stopped() -> Iterator[None]:
    """Ctrl-C or SIGTERM is the ordinary end of a command that runs until it is stopped."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        yield
