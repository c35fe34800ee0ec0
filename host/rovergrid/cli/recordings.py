"""`rovergrid replay`, and `rovergrid convert` for a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import click

from .options import progress, say
from .outputs import has_room, protect_inputs, table_option

if TYPE_CHECKING:
    from ..fixes.framing import Tally
    from ..recipe import Recipe

Flags = tuple[str, str | None]  # a status, and warnings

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
    from ..fixes.epochs import EpochReader
    from ..fixes.replay import replayed
    from ..tables import TableFile

    protect_inputs("output")
    table, reader = TableFile.load(table_file), EpochReader()
    with progress("replaying", shown=has_room(output)) as report:
        fixes = replayed(log, table, reader, report)
        counts = _write(((fix.csv_line() + "\n", {(fix.status, fix.warnings): 1}) for fix in fixes), output)
    _summarise(counts, reader.framer.tally)


def write_converted_recording(file: str, recipe: Recipe, output: str | None) -> None:
    """What `rovergrid convert` does with a recording."""
    from ..fixes.convert import convert_batches, reference_for
    from ..fixes.epochs import EpochReader

    reference, reader = reference_for(file, recipe), EpochReader()
    with progress("converting", shown=has_room(output)) as report:
        batches = convert_batches(file, reference, reader, report)
        counts = _write(((batch.csv_lines(), batch.flags()) for batch in batches), output)
    reference.chain().announce(reference.system.title)
    _summarise(counts, reader.framer.tally)


def _write(parts: Iterator[tuple[str, Mapping[Flags, int]]], output: str | None) -> Counter[Flags]:
    """Each part is some lines of CSV, with the count of their flags."""
    from ..fixes import FIX_COLUMNS
    from ..text.outputs import table_output

    counts: Counter[Flags] = Counter()
    with table_output(output) as stream:
        for lines, flags in parts:
            if not counts:
                stream.write(",".join(FIX_COLUMNS) + "\n")
            stream.write(lines)
            for key, count in flags.items():
                counts[key] += count
    return counts


def _summarise(counts: Counter[Flags], tally: Tally) -> None:
    flagged: Counter[str] = Counter()
    for (status, warnings), count in counts.items():
        flagged.update(dict.fromkeys([status, *(warnings or "").split()], count))
    say(f"{counts.total():,} fixes, {flagged.pop('ok', 0):,} ok")
    if tally.unused:
        say(f"not used: {tally.describe_unused()}")
    if tally.rejected:
        say(f"warning: {tally.describe_rejected()}")
    for flag, count in flagged.items():
        say(f"warning: {count:,} {flag}: {_ADVICE[flag]}")
