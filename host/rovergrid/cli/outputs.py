"""Where a command's result goes, which is never a file that the command reads."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import click

from ..text.files import refuse_overwrite

if TYPE_CHECKING:
    from ..recipe import Recipe

table_option = click.option(
    "-o", "--output", metavar="FILE", help="A .csv or .xlsx file. [default: CSV on standard output]"
)


def has_room(output: str | None) -> bool:
    """A progress bar must not be drawn among the rows."""
    return output not in (None, "-") or not sys.stdout.isatty()


def protect_inputs(*results: str, recipe: Recipe | None = None) -> None:
    """Stop if a parameter named in `results` is a file that another parameter, or the recipe, names."""
    given = click.get_current_context().params
    others = [value for name, value in given.items() if name not in results]
    inputs = list(_texts([others, recipe.to_dict() if recipe else {}]))
    for name in results:
        refuse_overwrite(given[name], *inputs)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)
