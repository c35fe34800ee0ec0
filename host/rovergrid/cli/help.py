"""A command's help: its own options first, and then those that it shares, under their headings."""

import functools
from typing import Any

import click


class SharedOption(click.Option):
    def __init__(self, *arguments: Any, heading: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.heading = heading


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def options_under(heading: str) -> Any:
    """`click.option`, for those of that heading."""
    return functools.partial(click.option, cls=SharedOption, heading=heading)


sectioned_command = functools.partial(click.command, cls=SectionedCommand)
