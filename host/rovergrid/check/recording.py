"""Checking a table on a recording, with no board."""

from rovergrid_core import TableError

from ..chain.reference import Reference
from ..fixes.marks import with_shifts
from ..fixes.open_files import Recording
from ..fixes.recording import Progress, gathered, read_chunks
from ..fixes.replay import interpreter_name, run_core
from ..tables import TableFile
from ..tables.sweep import sweep
from ..text.files import StrPath
from .comparison import Comparison
from .result import CheckResult


def check_recording(
    path: Recording,
    table: TableFile | StrPath,
    *,
    tolerance_mm: float | None = None,
    progress: Progress | None = None,
) -> CheckResult:
    """The board's core against the reference, on the recording and then over the table's whole area."""
    table = TableFile.of(table)
    comparison = Comparison(table.recipe, tolerance_mm, board_sets_antenna=False)
    for chunk, lines in run_core(with_shifts(gathered(read_chunks(path, progress))), table):
        comparison.feed_source(chunk)
        comparison.feed_results(lines)
    result = comparison.result()
    result.table_id, result.meta_json, result.ran_on = table.table_id, table.meta_json, interpreter_name()
    return add_sweep(result, table)


def add_sweep(result: CheckResult, table: TableFile) -> CheckResult:
    """A recording visits few tiles, so the others are tried on the host."""
    try:
        result.sweep = sweep(table.data, Reference(table.recipe, is_compiled=True))
    except (TableError, OverflowError) as error:
        result.fault = f"the table's numbers are wrong ({error})"
    return result
