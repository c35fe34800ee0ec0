"""`rovergrid replay` and `rovergrid convert`."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from .options import progress, recipe_options, say
from .point_options import point_list_options

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..recipe import Recipe

_output_option = click.option("-o", "--output", metavar="FILE", help="The CSV. [default: standard output]")

_ADVICE = {
    "no-height": "the receiver sent no altitude or no geoid separation (see --altitude-is-ellipsoidal)",
    "no-height-2d": "a 2D fix has no measured height",
    "no-height-geoid": "the height model has no data there",
    "outside-area": "no coordinates outside the area; check --to and --area",
    "outside-heights": "no coordinates below -2000 m or above 11000 m",
    "outside-control": "well outside the calibration's control points",
    "unknown-datum": "DTM names a datum other than WGS-84 or PZ-90; say what it is with --from",
    "no-date": "this route needs the date, from RMC or ZDA or by --epoch",
    "bad-date": "the date is outside --years (a week rollover?); give --epoch",
    "zero-separation": "the geoid separation is exactly 0; if that is a placeholder, heights are metres out",
    "datum-conflict": "DTM names another datum; --from was followed",
    "not-measured": "dead reckoning, manual input or a simulator",
}


@click.command("replay")
@click.argument("log")
@click.option("--table", "table_file", required=True, metavar="TABLE", help="From `rovergrid compile`.")
@_output_option
def replay_command(log: str, table_file: str, output: str | None) -> None:
    """Run the board's core on a recording, and write CSV."""
    from ..fixes.replay import replay_recording
    from ..tables import TableFile
    from ..text.files import refuse_overwrite

    refuse_overwrite(output, log, table_file)
    table = TableFile.load(table_file)
    with progress("replaying", shown=_has_room(output)) as report:
        counts = _write_fixes(replay_recording(log, table, report), output)
    _summarise(counts)


@click.command("convert")
@click.argument("file")
@_output_option
@recipe_options
@point_list_options
def convert_command(file: str, recipe: Recipe, output: str | None, **list_options: Any) -> None:
    """Run the reference core on a recording or a point list, and write CSV."""
    from ..fixes.conversion import convert_recording, reference_for
    from ..fixes.recording import holds_sentences, no_fixes_message
    from ..text.files import refuse_overwrite, text_output

    refuse_overwrite(output, file, click.get_current_context().params["recipe_file"], recipe.geoid, recipe.to)
    if not holds_sentences(file):
        from ..errors import InputError
        from ..pointlists import convert_point_list

        if file.lower().endswith((".log", ".nmea", ".ubx", ".gz")):
            raise InputError(no_fixes_message(file))
        with text_output(output) as stream, progress("converting", shown=_has_room(output)) as report:
            convert_point_list(file, recipe, stream, progress=report, **list_options)
        return
    if given := [name for name, value in list_options.items() if value]:
        raise click.UsageError(
            f"--{given[0].replace('_', '-')} is for point lists, and {file} is a recording"
        )
    reference = reference_for(file, recipe)
    route = reference.route()
    with progress("converting", shown=_has_room(output)) as report:
        counts = _write_fixes(convert_recording(file, reference, report), output)
    accuracy = "not stated" if route.accuracy_m is None else f"{route.accuracy_m:g} m"
    say(f"{reference.system.title}: {route.operation}; accuracy {accuracy}")
    for note in dict.fromkeys((*reference.system.notes, *route.notes)):
        say(f"note: {note}")
    _summarise(counts)


def _has_room(output: str | None) -> bool:
    """A bar must not be drawn among the rows."""
    return output not in (None, "-") or not sys.stdout.isatty()


def _write_fixes(fixes: Iterator[Fix], output: str | None) -> Counter[tuple[str, str | None]]:
    from ..fixes import FIX_COLUMNS
    from ..text.files import text_output

    counts: Counter[tuple[str, str | None]] = Counter()
    with text_output(output) as stream:
        for fix in fixes:
            if not counts:
                stream.write(",".join(FIX_COLUMNS) + "\n")
            stream.write(fix.csv_line() + "\n")
            counts[fix.status, fix.warnings] += 1
    return counts


def _summarise(counts: Counter[tuple[str, str | None]]) -> None:
    flagged: Counter[str] = Counter()
    for (status, warnings), count in counts.items():
        flagged.update(dict.fromkeys([status, *(warnings or "").split()], count))
    say(f"{counts.total():,} fixes, {flagged.pop('ok', 0):,} ok")
    for flag, count in flagged.items():
        say(f"warning: {count:,} {flag}: {_ADVICE[flag]}")
