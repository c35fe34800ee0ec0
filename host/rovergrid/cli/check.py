"""`rovergrid check`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import click

from .help import sectioned_command
from .options import download_option, progress, say
from .report_options import title_block_options

if TYPE_CHECKING:
    from ..check import CheckResult
    from ..report.title_block import TitleBlock

_Positive = click.FloatRange(min=0, max=1_000_000, min_open=True)


@sectioned_command("check")
@click.argument("log", required=False)
@click.option(
    "--table",
    "table_file",
    metavar="TABLE",
    help="The table to check. With --port, it runs from the board's RAM.",
)
@click.option(
    "--port",
    metavar="PORT",
    help="A real board: fed LOG, or else live from its receiver, also by its page's address.",
)
@click.option(
    "--tolerance",
    "tolerance_mm",
    type=_Positive,
    metavar="MM",
    help="The largest difference that passes. [default: the table's]",
)
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Live: stop after N epochs.")
@click.option(
    "--seconds", type=_Positive, metavar="S", help="Live: stop after S. [default: 10, without --count]"
)
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
@click.option("--report", metavar="FILE.html", help="Also write a page with plots.")
@title_block_options
@download_option
def check_command(
    log: str | None,
    table_file: str | None,
    port: str | None,
    tolerance_mm: float | None,
    count: int | None,
    seconds: float | None,
    as_json: bool,
    report: str | None,
    title_block: TitleBlock,
) -> None:
    """Compare the board with the reference, epoch by epoch.

    LOG is a recording. With --table and no --port, the board's core runs on this computer.
    """
    from ..check import CheckResult, check_board, check_recording
    from ..fixes.recording import no_fixes_message
    from ..link import addresses
    from ..recipe import Recipe
    from ..tables.table_file import SelfTestError, TableFile
    from ..text.files import refuse_overwrite

    if port is None and not (log and table_file):
        raise click.UsageError("give a recording and --table, or --port")
    if log and (count or seconds):
        raise click.UsageError("--count and --seconds are for a live check; a recording is checked whole")
    refuse_overwrite(report, log, table_file)
    try:
        table = TableFile.load(table_file) if table_file else None
    except SelfTestError as error:
        result = CheckResult(tolerance_mm or Recipe().tolerance_mm, fault=str(error))
    else:
        with progress("checking") as shown:
            if port is not None:
                result = check_board(
                    port, log, table, tolerance_mm=tolerance_mm, count=count, seconds=seconds, progress=shown
                )
            elif log and table:
                result = check_recording(log, table, tolerance_mm=tolerance_mm, progress=shown)
    click.echo(json.dumps(result.summary(), indent=2) if as_json else "\n".join(result.lines()))
    if log and not result.epochs and not result.fault:
        say(no_fixes_message(log, result.tally))
    if report:
        _write_report(report, log or f"{addresses.shown(port or '')}, live", result, title_block)
    if not result.passed:
        raise SystemExit(1)


def _write_report(path: str, subject: str, result: CheckResult, title_block: TitleBlock) -> None:
    from pathlib import Path

    from ..check.page import render_page
    from ..text.files import atomic_write

    page = render_page(Path(subject).name, result, title_block)
    with atomic_write(path) as stream:
        stream.write(page)
    say(f"wrote {path}")
