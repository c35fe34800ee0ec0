"""Options of the commands that write a report."""

import functools
from typing import Any

import click

from .options import Command

_FLAGS = (
    ("--job", "The job's name, for the report."),
    ("--date", "For the report. [default: today]"),
    ("--surveyor", "For the report."),
)


def title_block_options(command: Command) -> Command:
    """The command receives them as `title_block`."""

    @functools.wraps(command)
    def with_title_block(job: str | None, date: str | None, surveyor: str | None, **arguments: Any) -> None:
        from ..report.title_block import TitleBlock

        command(title_block=TitleBlock(job, date, surveyor), **arguments)

    options = [click.option(flag, metavar="TEXT", help=text) for flag, text in _FLAGS]
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), with_title_block)
