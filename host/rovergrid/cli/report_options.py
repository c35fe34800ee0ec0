"""Options of the commands that write a report."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import click

from .help import options_under
from .options import Command

if TYPE_CHECKING:
    from ..recipe import Recipe

_report_option = options_under("The report's title block")

recipe_table_option = click.option(
    "--table", metavar="TABLE", help="Take the recipe from the table that the board ran."
)
_FLAGS = (
    ("--job", "The job's name, for the report."),
    ("--date", "For the report. [default: today]"),
    ("--surveyor", "For the report."),
)


def recipe_of_table(table: str | None, recipe: Recipe, output: str | None) -> Recipe:
    """Or `recipe`, without one. `output` may replace neither's file."""
    from ..recipe import Recipe
    from ..text.files import refuse_overwrite

    refuse_overwrite(output, table, click.get_current_context().params["recipe_file"])
    if table is None:
        return recipe
    from ..tables import TableFile

    if recipe != Recipe():
        raise click.UsageError("give --table or a recipe, not both")
    return TableFile.load(table).recipe


def title_block_options(command: Command) -> Command:
    """The command receives them as `title_block`."""

    @functools.wraps(command)
    def with_title_block(job: str | None, date: str | None, surveyor: str | None, **arguments: Any) -> None:
        from ..report.title_block import TitleBlock

        command(title_block=TitleBlock(job, date, surveyor), **arguments)

    options = [_report_option(flag, metavar="TEXT", help=text) for flag, text in _FLAGS]
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), with_title_block)
