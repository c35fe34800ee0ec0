"""`rovergrid calibrate`."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

import click

from ..text.columns import aligned, tabulated
from ..text.labels import brief
from .help import sectioned_command
from .options import progress, recipe_options, say
from .point_options import reading_options
from .report_options import title_block_options
from .rover_options import rover_options

if TYPE_CHECKING:
    from ..field import MeasuredPoint
    from ..recipe import Recipe
    from ..report.title_block import TitleBlock
    from ..survey import SiteFit

_MODELS = ("shift", "rigid", "similarity", "affine", "bilinear", "quadratic", "none")
_LIMIT = click.FloatRange(0, 1000, min_open=True)


def _scale(text: str) -> float | str:
    with contextlib.suppress(ValueError):
        return float(text)
    return text.lower()


@sectioned_command("calibrate")
@click.argument("control")
@click.option("-o", "--output", metavar="FILE", help="The recipe to write. Without it the fit is only shown.")
@click.option("--measured", metavar="FILE", help="The rover's points, joined to CONTROL by name.")
@click.option(
    "--from-rover", is_flag=True, help="Take those points from the rover's job, and by default its recipe."
)
@click.option("--measured-columns", metavar="LIST", help="As --columns, for that file.")
@click.option(
    "--model",
    type=click.Choice(_MODELS, case_sensitive=False),
    help="The fit in plan. [default: shift for one point, rigid for two, similarity for more]",
)
@click.option(
    "--vertical",
    type=click.Choice(("offset", "plane", "none"), case_sensitive=False),
    help="The fit of the heights. [default: offset]",
)
@click.option(
    "--check", metavar="NAME", multiple=True, help="Keep this point out of the fit. May be repeated."
)
@click.option(
    "--scale", type=_scale, metavar="FACTOR", help="Of a shift or rigid fit, or `ground`. [default: 1]"
)
@click.option("--unit", type=click.Choice(("m", "ft", "us-ft")), help="Of a site without --to. [default: m]")
@click.option(
    "--height-kind",
    type=click.Choice(("normal", "orthometric")),
    default="normal",
    show_default=True,
    help="Of the benchmarks.",
)
@click.option(
    "--margin",
    "margin_m",
    type=click.FloatRange(10, 100_000),
    metavar="M",
    help="How far beyond the control a fix is trusted. [default: half its extent, at least 250]",
)
@click.option(
    "--horizontal-limit",
    "horizontal_limit_m",
    type=_LIMIT,
    metavar="M",
    default=0.03,
    help="Warn of a larger residual. [default: 0.03]",
)
@click.option(
    "--vertical-limit",
    "vertical_limit_m",
    type=_LIMIT,
    metavar="M",
    default=0.05,
    help="Warn of a larger residual. [default: 0.05]",
)
@click.option("--report", metavar="FILE.html", help="Write a page with the residuals and their plots.")
@click.option("--client", is_flag=True, help="Write that page for a client: accuracy first, and no advice.")
@rover_options
@title_block_options
@reading_options
@recipe_options
def calibrate_command(
    control: str,
    recipe: Recipe,
    output: str | None,
    report: str | None,
    client: bool,
    title_block: TitleBlock,
    **choices: Any,
) -> None:
    """Fit a recipe to control points.

    CONTROL has name,lat,lon,h,northing,easting,height; with --measured or --from-rover, only the name and
    the last three.
    Without --to, the site gets a projection of its own.
    """
    from pathlib import Path

    from ..survey import calibrate
    from ..text.files import atomic_write, refuse_overwrite
    from ..text.outputs import refuse_other_format

    for result in (output, report):
        refuse_overwrite(result, control, choices["measured"], recipe.to, recipe.source, recipe.geoid)
    if client and not report:
        raise click.UsageError("--client is a form of the report; add --report FILE.html")
    refuse_other_format(output, ".toml")
    refuse_other_format(report, ".html")
    if output and report and Path(output).resolve() == Path(report).resolve():
        raise click.UsageError("-o and --report name the same file")
    rover = {key: choices.pop(key) for key in ("port", "receiver", "table")}
    if choices.pop("from_rover"):
        if choices["measured"] or choices["measured_columns"]:
            raise click.UsageError("give --from-rover or --measured, not both")
        choices["measured"], recipe = _from_rover(rover, recipe)
    elif any(rover.values()):
        raise click.UsageError("--port, --receiver and --table go with --from-rover")
    has_flag = click.get_current_context().params["antenna_height_m"] is not None
    fit = calibrate(control, recipe, takes_antenna_height=not has_flag, **choices)
    _show(fit, err=output == "-")
    for warning in fit.warnings:
        say(f"warning: {warning}")
    if output == "-":
        click.echo(fit.recipe.to_toml(), nl=False)
    elif output:
        fit.save(output)
        say(f"Wrote {output}. Next: rovergrid compile --recipe {output} -o {Path(output).stem}.rgt")
    else:
        say("No recipe was written; add -o site.toml to keep this fit.")
    if report:
        from ..survey.calibration_page import calibration_page

        with atomic_write(report) as stream:
            title = f"Site calibration: {title_block.job or Path(control).name}"
            stream.write(calibration_page(fit, title, _table_facts(fit), title_block, is_for_client=client))
        say(f"Wrote {report}.")


def _from_rover(where: dict[str, Any], recipe: Recipe) -> tuple[list[MeasuredPoint], Recipe]:
    """Without --to or --recipe, the flags override the recipe of the job's table."""
    from ..field import Rover

    with Rover(**where) as rover, progress("Reading the points") as report:
        points = rover.points(progress=report)
        if recipe.to is None and click.get_current_context().params["recipe_file"] is None:
            given = type(recipe)().to_dict()
            changes = {key: value for key, value in recipe.to_dict().items() if value != given.get(key)}
            recipe = type(recipe).from_dict(rover.recipe().to_dict() | changes)
            say(f"The base is the recipe of the job's table, to {brief(recipe.to or '')}.")
    return points, recipe


def _table_facts(fit: SiteFit) -> list[tuple[str, str]]:
    """The id and accuracies of the recipe's table: the same recipe always gives the same bytes."""
    from ..errors import InputError
    from ..tables import compile_table

    try:
        lines = compile_table(fit.recipe).describe()
    except InputError as error:
        say(f"warning: the recipe does not compile: {error}")
        lines = [("table", f"none: {error}")]
    return [(label, text) for label, text in lines if label not in ("system", "calibration", "tiles")]


def _show(fit: SiteFit, *, err: bool) -> None:
    from ..survey.summary import fit_facts, residual_table

    headings, rows = residual_table(fit)
    facts, table = aligned(list(fit_facts(fit))), tabulated([headings, *rows], labels=2)
    click.echo(f"{facts}\n\nResiduals in mm, control minus fitted:\n{table}", err=err)
