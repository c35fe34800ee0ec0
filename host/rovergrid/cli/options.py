"""Options that several commands share, and the way they speak to the user."""

from __future__ import annotations

import functools
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from ..consent import CONSENT_VARIABLE
from ..corrections.caster import without_passwords
from .help import SharedOption, options_under

if TYPE_CHECKING:
    from ..recipe import Recipe

_RECIPE_HEADING = "The recipe (the coordinate system and the heights)"
_recipe_option = options_under(_RECIPE_HEADING)

Command = Callable[..., None]

# flag, Recipe field, metavar (None for a switch), help
_RECIPE_FLAGS = (
    ("--to", "to", "SYSTEM", "A name from `rovergrid systems`, EPSG:n, a PROJ string, WKT or a .prj file."),
    (
        "--from",
        "source",
        "FRAME",
        "The frame the fixes are really in, or the system of a file. [default: WGS84, or as the input says]",
    ),
    ("--area", "area", "S,W,N,E", "In degrees, or a map sheet's name. [default: the system's area of use]"),
    (
        "--geoid",
        "geoid",
        "MODEL",
        "egm96, egm2008, tm60, none or a file. [default: a compound system's own, or egm96]",
    ),
    ("--geoid-kind", "geoid_kind", "KIND", "geoid or quasigeoid, where the file does not say."),
    ("--geoid-frame", "geoid_frame", "FRAME", "The frame of the height model, where the file does not say."),
    ("--terrain-height", "terrain_height_m", "M", "Where a gravity model is evaluated. [default: 0]"),
    ("--antenna-height", "antenna_height_m", "M", "Subtracted from the height once. [default: 0]"),
    ("--altitude-is-ellipsoidal", "altitude_is_ellipsoidal", None, "Take a lone GGA altitude as h."),
    ("--tolerance", "tolerance_mm", "MM", "What the table must meet. [default: 0.5]"),
    ("--route", "route", "ROUTE", "From WGS84 to the Russian frames: gost or itrf."),
    ("--operation", "operation", "OPERATION", "The datum operation: EPSG:n or a PROJ pipeline."),
    ("--allow-ballpark", "allow_ballpark", None, "Accept a datum operation of unknown accuracy."),
    ("--epoch", "epoch", "YEAR", "The date of observation. [default: the date in the stream]"),
    ("--to-epoch", "to_epoch", "YEAR", "The epoch of the result. [default: the target frame's]"),
    ("--velocity", "velocity", "VX,VY,VZ", "The site's velocity in m/yr."),
    ("--plate", "plate", "PLATE", "Take the velocity from a plate model, such as eurasia."),
    ("--years", "years", "FIRST,LAST", "The dates that are trusted. [default: 2020,2038]"),
)


def _allow_downloads(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    if is_given:
        set_download_consent(context, "yes")


def set_download_consent(context: click.Context, answer: str) -> None:
    """For this command alone."""
    before = os.environ.get(CONSENT_VARIABLE, "")
    os.environ[CONSENT_VARIABLE] = answer
    context.call_on_close(lambda: os.environ.update({CONSENT_VARIABLE: before}))


_download_option = functools.partial(
    click.option,
    "--download",
    is_flag=True,
    expose_value=False,
    callback=_allow_downloads,
    help="Fetch missing grids and height models from PROJ's CDN without asking.",
)
download_option = _download_option()


def say(message: str) -> None:
    """A message for the person, on standard error."""
    click.echo(without_passwords(message), err=True)


@contextmanager
def quietly() -> Iterator[None]:
    """For a trial run of what will be done again aloud."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def progress(description: str, *, shown: bool = True) -> Iterator[Callable[[float, float], None]]:
    """Yield `report(done, total)`, which draws a passing bar if standard error is a terminal."""
    if not (shown and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total or None)


def recipe_options(command: Command) -> Command:
    """Add the recipe's flags to a command, which receives them as `recipe`."""

    @functools.wraps(command)
    def with_recipe(recipe_file: str | None, around: str | None, **arguments: Any) -> None:
        from ..recipe import naming_faulty_section

        flags = {name: arguments.pop(name) for _, name, _, _ in _RECIPE_FLAGS}
        with naming_faulty_section(recipe_file):
            command(recipe=_build_recipe(recipe_file, around, flags), **arguments)

    options = [
        _recipe_option("--recipe", "recipe_file", metavar="FILE", help="A TOML recipe; flags override it."),
        *(
            _recipe_option(flag, name, metavar=metavar, help=text, is_flag=metavar is None, default=None)
            for flag, name, metavar, text in _RECIPE_FLAGS
        ),
        _download_option(cls=SharedOption, heading=_RECIPE_HEADING),
    ]
    options.insert(
        4,
        _recipe_option(
            "--around", metavar="WHAT", help="The area: 10 km around a recording, a point list or LAT,LON."
        ),
    )
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), with_recipe)


def _build_recipe(recipe_file: str | None, around: str | None, flags: dict[str, Any]) -> Recipe:
    from ..recipe import Recipe
    from .around import area_around

    changes = {name: value for name, value in flags.items() if value is not None}
    if around is not None and "area" in changes:
        raise click.UsageError("give --area or --around, not both")
    recipe = (Recipe.load(recipe_file) if recipe_file else Recipe()).replace(**changes)
    return recipe if around is None else recipe.replace(area=area_around(around, recipe))
