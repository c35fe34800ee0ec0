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


def job_options(command: Command) -> Command:
    """The command receives them as `job`."""

    @functools.wraps(command)
    def with_job(job: str | None, date: str | None, surveyor: str | None, **arguments: Any) -> None:
        from ..report.job import Job

        command(job=Job(job, date, surveyor), **arguments)

    options = [click.option(flag, metavar="TEXT", help=text) for flag, text in _FLAGS]
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), with_job)
