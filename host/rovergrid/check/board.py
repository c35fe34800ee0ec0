"""Checking a real board, over its serial port.

`link` is imported late, since it is slow to load and the check of a recording does without it.
"""

import time
from collections.abc import Iterator
from contextlib import closing, suppress

from ..fixes.open_files import Recording, is_open_file
from ..fixes.recording import Progress, read_chunks
from ..tables import TableFile
from ..tables.description import recipe_of_meta
from ..text.files import StrPath, open_input
from .comparison import Comparison
from .recording import add_sweep
from .result import CheckResult

DEFAULT_SECONDS = 10
_NO_FIX_S = 30


def check_board(
    port: str,
    log: Recording | None = None,
    table: TableFile | StrPath | None = None,
    *,
    tolerance_mm: float | None = None,
    count: int | None = None,
    seconds: float | None = None,
    progress: Progress | None = None,
) -> CheckResult:
    """Fed `log`, or else live until `count` epochs, `seconds` or Ctrl-C. With `table`, all from RAM."""
    from ..link import inspect_board
    from ..link.addresses import shown
    from ..link.board import no_usable_table

    table = None if table is None else TableFile.of(table)
    if log and not is_open_file(log) and str(log) != "-":
        open_input(log).close()  # before the rover is stopped
    if table:
        table_id, meta_json, recipe = table.table_id, table.meta_json, table.recipe
    else:
        held = inspect_board(port)
        if not held["meta"]:
            raise no_usable_table(shown(port))
        table_id, meta_json, recipe = held["table_id"], held["meta"], recipe_of_meta(held["meta"])
    comparison = Comparison(recipe, tolerance_mm, board_sets_antenna=not (log or table))
    if log:
        _feed(comparison, port, read_chunks(log, progress), table)
    else:
        _listen(comparison, port, table, count, seconds or (None if count else DEFAULT_SECONDS), progress)
    result = comparison.result()
    result.table_id, result.meta_json, result.ran_on = table_id, meta_json, f"the board on {shown(port)}"
    return add_sweep(result, table) if table else result


def _feed(comparison: Comparison, port: str, chunks: Iterator[bytes], table: TableFile | None) -> None:
    from ..link import replay_on_board

    def shared() -> Iterator[bytes]:
        for chunk in chunks:
            comparison.feed_source(chunk)
            yield chunk

    with closing(replay_on_board(port, shared(), table)) as lines:
        for line in lines:
            comparison.feed_results([line])


def _listen(
    comparison: Comparison,
    port: str,
    table: TableFile | None,
    count: int | None,
    seconds: float | None,
    progress: Progress | None,
) -> None:
    """It also gives up when epochs stop coming."""
    from ..link import live_console

    start_s = last_epoch_s = None
    epochs = 0
    with closing(live_console(port, table)) as lines, suppress(KeyboardInterrupt):
        for line in lines:
            comparison.feed_console(line)
            now_s = time.monotonic()
            start_s = start_s or now_s
            if last_epoch_s is None or comparison.epochs > epochs:
                epochs, last_epoch_s = comparison.epochs, now_s
            done = max(epochs / count if count else 0, (now_s - start_s) / seconds if seconds else 0)
            if progress:
                progress(done, 1)
            if done >= 1 or now_s - last_epoch_s > max(_NO_FIX_S, seconds or 0):
                return
