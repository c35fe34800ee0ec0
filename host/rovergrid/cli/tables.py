"""`rovergrid compile` and `rovergrid inspect`."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from ..text.columns import aligned
from .help import sectioned_command
from .options import progress, recipe_options, say
from .outputs import protect_inputs

if TYPE_CHECKING:
    from ..recipe import Recipe


@sectioned_command("compile")
@click.option("-o", "--output", required=True, metavar="FILE", help="The table to write, such as site.rgt.")
@recipe_options
def compile_command(recipe: Recipe, output: str) -> None:
    """Make a table for the board, and measure it against the reference."""
    from ..tables import compile_table
    from ..text.outputs import refuse_other_format

    protect_inputs("output", recipe=recipe)
    refuse_other_format(output, ".rgt")
    with progress("compiling") as report:
        table = compile_table(recipe, report)
    table.save(output)
    say(aligned([("wrote", output), *table.describe()], sys.stderr))


@sectioned_command("inspect")
@click.argument("table_file", metavar="[TABLE]", required=False)
@click.option("--port", metavar="PORT", help="Ask a board instead.")
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
@click.option("--recipe", "as_recipe", is_flag=True, help="Print only the recipe, as TOML.")
def inspect_command(table_file: str | None, port: str | None, as_json: bool, as_recipe: bool) -> None:
    """Show what a table or a board holds."""
    from ..tables import TableFile

    if (table_file is None) == (port is None):
        raise click.UsageError("give a table or --port")
    if table_file is not None:
        table = TableFile.load(table_file)
        summary, lines = table.summary(), table.describe()
    else:
        summary, lines = _inspect_board(str(port))
    if as_recipe:
        from ..link.board import no_usable_table
        from ..recipe import Recipe

        if "recipe" not in summary:
            raise no_usable_table(str(port))
        click.echo(Recipe.from_dict(summary["recipe"]).to_toml(), nl=False)
    else:
        click.echo(json.dumps(summary, indent=2) if as_json else aligned(lines, sys.stdout))


def _inspect_board(port: str) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    from ..link import inspect_board
    from ..tables.description import describe_meta, parse_meta

    found = inspect_board(port)
    meta_json = found.pop("meta")
    lines = [(key.replace("_", " "), _plain(value)) for key, value in found.items()]
    return (found | parse_meta(meta_json), lines + describe_meta(meta_json)) if meta_json else (found, lines)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_plain(entry)}" for key, entry in value.items()) or "none"
    if isinstance(value, list):
        return " ".join(map(str, value)) or "none"
    return "none" if value is None else str(value)
