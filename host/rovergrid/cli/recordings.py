"""`rovergrid replay`, and `rovergrid convert` for a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import click

from ..point_status import PointStatus
from ..text.labels import first_few
from .options import progress, say
from .outputs import has_room, protect_inputs, table_option

if TYPE_CHECKING:
    from ..fixes.fix import Fix, FixBatch
    from ..fixes.framing import Tally
    from ..recipe import Recipe

Flags = tuple[str, str | None]  # a status, and warnings

_ADVICE = {
    PointStatus.NO_HEIGHT: (
        "the receiver sent no altitude or no geoid separation (see --altitude-is-ellipsoidal)"
    ),
    PointStatus.NO_HEIGHT_2D: "a 2D fix has no measured height",
    PointStatus.NO_HEIGHT_GEOID: "the height model has no data there",
    PointStatus.OUTSIDE_AREA: "no coordinates outside the area; check --to and --area",
    PointStatus.OUTSIDE_HEIGHTS: "no coordinates below -2000 m or above 11000 m",
    PointStatus.OUTSIDE_CONTROL: "well outside the calibration's control points",
    PointStatus.UNKNOWN_DATUM: "DTM names a datum other than WGS-84 or PZ-90; say what it is with --from",
    PointStatus.NO_DATE: "this route needs the date, from RMC or ZDA or by --epoch",
    PointStatus.BAD_DATE: "the date is outside --years (a week rollover?); give --epoch",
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
    table, reader, summary = TableFile.load(table_file), EpochReader(), _Summary()
    with progress("replaying", shown=has_room(output)) as report:
        _write(map(summary.of_fix, replayed(log, table, reader, report)), output, log)
    summary.show(reader.framer.tally, table.recipe)


def write_converted_recording(file: str, recipe: Recipe, output: str | None) -> None:
    """What `rovergrid convert` does with a recording."""
    from ..fixes.epochs import EpochReader
    from ..fixes.through_reference import convert_batches, reference_for

    reference, reader, summary = reference_for(file, recipe), EpochReader(), _Summary()
    follows_marks = click.get_current_context().params["antenna_height_m"] is None
    with progress("converting", shown=has_room(output)) as report:
        batches = convert_batches(file, reference, reader, report, follows_marks=follows_marks)
        _write(map(summary.of_batch, batches), output, file)
    reference.chain().announce(reference.system.title)
    summary.show(reader.framer.tally, recipe)


def _write(parts: Iterator[str], output: str | None, recording: str) -> None:
    """Each part is some lines of CSV."""
    from ..fixes import FIX_COLUMNS
    from ..fixes.recording import is_live
    from ..text.outputs import table_output

    is_eager = is_live(recording)
    with table_output(output) as stream:
        for number, lines in enumerate(parts):
            stream.write(lines if number else ",".join(FIX_COLUMNS) + "\n" + lines)
            if is_eager:
                stream.flush()


class _Summary:
    """Takes note of fixes as it turns them into CSV."""

    def __init__(self) -> None:
        self._counts: Counter[Flags] = Counter()
        self._antennas_m: set[float] = set()
        self._bases: set[int | None] = set()
        self._shifted = 0

    def of_fix(self, fix: Fix) -> str:
        self._counts[fix.status, fix.warnings] += 1
        self._antennas_m.add(fix.antenna_height_m)
        self._bases.add(fix.base_id)
        self._shifted += fix.shift_h_m is not None
        return fix.csv_line() + "\n"

    def of_batch(self, batch: FixBatch) -> str:
        antennas_m, bases = batch.facts()
        self._counts += batch.flags()
        self._antennas_m |= antennas_m
        self._bases |= bases
        self._shifted += batch.shifted_count()
        return batch.csv_lines()

    def show(self, tally: Tally, recipe: Recipe) -> None:
        flagged: Counter[str] = Counter()
        for (status, warnings), count in self._counts.items():
            flagged.update(dict.fromkeys([status, *(warnings or "").split()], count))
        say(f"{self._counts.total():,} fixes, {flagged.pop(PointStatus.OK, 0):,} ok")
        if any(abs(height_m - recipe.antenna_height_m) > 0.0001 for height_m in self._antennas_m):
            say(f"antenna height, as the log states it: {_some(self._antennas_m)} m")
        if self._shifted:
            say(f"{self._shifted:,} with the base shift that the log states")
        if tally.unused:
            say(f"not used: {tally.describe_unused()}")
        if tally.rejected:
            say(f"warning: {tally.describe_rejected()}")
        if len(bases := [base for base in self._bases if base]) > 1:
            say(f"warning: the base changes ({_some(bases)}); the fixes of two bases may not agree")
        for flag, count in flagged.items():
            say(f"warning: {count:,} {flag}: {_ADVICE[flag]}")


def _some(numbers: Collection[float]) -> str:
    return first_few([f"{number:g}" for number in sorted(numbers)], 8, "…")
