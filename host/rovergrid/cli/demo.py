"""`demo`: the whole job on a virtual board."""

from __future__ import annotations

import contextlib
import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import click

from ..text.columns import aligned
from .help import sectioned_command

if TYPE_CHECKING:
    from ..tables import TableFile

_START_DEG = (55.7520, 37.6175)
_RATE_HZ = 10
_SHOWN_EVERY = 5
_INDENT = 3


@sectioned_command()
@click.option("--epochs", type=click.IntRange(5, 100_000), default=50, show_default=True, help="Of the walk.")
@click.pass_context
def demo_command(context: click.Context, epochs: int) -> None:
    """Compile a table, flash a virtual board, walk with it and check it. Needs no hardware."""
    from ..check import Comparison
    from ..field.monitor_view import position_words
    from ..fixes import ResultReader
    from ..recipe import Recipe
    from ..tables import compile_table

    _step(1, "Compile a table for Moscow: SK-42 zone 7, with an antenna 2 m above the mark")
    table = compile_table(
        Recipe.from_dict({"to": "sk42:7", "area": "55,36.5,56.5,38.5", "antenna_height_m": 2})
    )
    _show(aligned(table.describe(), sys.stdout, _INDENT).splitlines())

    comparison, results = Comparison(table.recipe), ResultReader()
    with contextlib.ExitStack() as stack:
        lines = _start(table, stack)
        _step(3, f"Stream a simulated walk of {epochs} epochs; here is every {_SHOWN_EVERY}th")
        count = 0
        for line in lines:
            comparison.feed_console(line)
            if fix := results.feed(line):
                if count % _SHOWN_EVERY == 0:
                    _show(["  ".join(position_words(fix))])
                count += 1
                if count == epochs:
                    break

    _step(4, "Check each epoch, after the first two, against the full-precision reference")
    result = comparison.result()
    *figures, verdict = result.lines()
    _show(figures)
    click.secho("\n" + verdict, bold=True, fg="green" if result.passed else "red")
    context.exit(0 if result.passed else 1)


def _start(table: TableFile, stack: contextlib.ExitStack) -> Iterator[bytes]:
    """Lines as a board's console gives them with echo on."""
    from ..fixes.simulated import simulated_walk
    from ..link import flash, live_console
    from ..link.ram import temporary_board
    from ..link.virtual import why_no_virtual_board

    walk = simulated_walk(*_START_DEG, 1_000_000, rate_hz=_RATE_HZ, step_m=0.14)
    if reason := why_no_virtual_board():
        _step(2, "Run the board's core under CPython, not on a virtual board")
        _show([f"because {reason}"])
        return _convert_here(table, walk)
    _step(2, "Flash a virtual board: real MicroPython, reached through mpremote")
    board = stack.enter_context(temporary_board())
    done = flash(table, board.port)
    _show([f"MicroPython {done.micropython}, {done.code}; firmware and table verified on the board"])
    board.play(walk, _RATE_HZ)
    return stack.enter_context(contextlib.closing(live_console(board.port, None)))


def _convert_here(table: TableFile, walk: Iterable[bytes]) -> Iterator[bytes]:
    import io

    from rovergrid_core import FIX, Converter, Table

    converter = Converter(Table(io.BytesIO(table.data)))
    for line in itertools.chain.from_iterable(epoch.splitlines(keepends=True) for epoch in walk):
        yield line
        converter.feed(bytearray(line), len(line))
        while events := converter.poll():
            if events & FIX:
                length = converter.result.render()
                yield bytes(converter.result.buffer[:length])


def _step(number: int, title: str) -> None:
    click.secho(("\n" if number > 1 else "") + f"{number}. {title}", bold=True)


def _show(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(" " * _INDENT + line)
