"""`rovergrid replay`, and `rovergrid convert` for a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from .convert import convert_command as convert_command
from .options import progress, say
from .outputs import has_room, protect_inputs, table_option

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..recipe import Recipe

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
@table_option
def replay_command(log: str, table_file: str, output: str | None) -> None:
    """Run the board's core on a recording, and write CSV."""
    from ..fixes.replay import replay_recording
    from ..tables import TableFile

    protect_inputs("output")
    table = TableFile.load(table_file)
    with progress("replaying", shown=has_room(output)) as report:
        counts = _write_fixes(replay_recording(log, table, report), output)
    _summarise(counts)


def write_converted_recording(file: str, recipe: Recipe, output: str | None) -> None:
    """What `rovergrid convert` does with a recording."""
    from ..fixes.conversion import convert_recording, reference_for

    reference = reference_for(file, recipe)
    route = reference.route()
    with progress("converting", shown=has_room(output)) as report:
        counts = _write_fixes(convert_recording(file, reference, report), output)
    accuracy = "not stated" if route.accuracy_m is None else f"{route.accuracy_m:g} m"
    say(f"{reference.system.title}: {route.operation}; accuracy {accuracy}")
    for note in dict.fromkeys((*reference.system.notes, *route.notes)):
        say(f"note: {note}")
    _summarise(counts)


def _write_fixes(fixes: Iterator[Fix], output: str | None) -> Counter[tuple[str, str | None]]:
    from ..fixes import FIX_COLUMNS
    from ..text.outputs import table_output

    counts: Counter[tuple[str, str | None]] = Counter()
    with table_output(output) as stream:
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
