"""`rovergrid library`."""

from pathlib import Path

import click

from ..toolchain.build import FORMS
from .help import sectioned_command
from .options import say


@sectioned_command("library")
@click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", help="Where rovergrid_core is written."
)
@click.option(
    "--form",
    type=click.Choice(FORMS),
    default="viper",
    show_default=True,
    help="Source with or without viper, or precompiled for an architecture or as bytecode.",
)
def library_command(folder: str, form: str) -> None:
    """Write the fast form of the core, for firmware of your own."""
    from ..toolchain.library import write_library

    package = write_library(Path(folder), form)
    say(f"wrote {package}; copy it to the board's lib in place of any other copy")
