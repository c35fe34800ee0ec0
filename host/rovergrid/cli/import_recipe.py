"""`rovergrid import`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .help import sectioned_command
from .options import recipe_options, say
from .outputs import protect_inputs

if TYPE_CHECKING:
    from ..recipe import Recipe


@sectioned_command("import")
@click.argument("job")
@click.option("-o", "--output", metavar="FILE", help="The recipe to write. [default: standard output]")
@click.option(
    "--height-kind",
    type=click.Choice(("normal", "orthometric")),
    default="normal",
    show_default=True,
    help="Of a vertical adjustment's heights.",
)
@recipe_options
def import_command(job: str, output: str | None, height_kind: str, recipe: Recipe) -> None:
    """Turn a Trimble JobXML into a recipe, calibration included.

    The job's own points go through the result, and nothing is written if they miss by over 2 mm.
    """
    from ..survey.job_import import import_job
    from ..text.outputs import refuse_other_format

    if recipe.to or recipe.operation or recipe.calibration or recipe.system:
        raise click.UsageError("the job gives the system, the operation and the calibration; leave them out")
    protect_inputs("output", recipe=recipe)
    refuse_other_format(output, ".toml")
    given = click.get_current_context().params
    has_geoid = given["geoid"] is not None or recipe.geoid != "egm96"
    found = import_job(job, recipe, has_geoid=has_geoid, height_kind=height_kind)
    if found.plan_miss_m is None:
        say(
            "warning: no point has both WGS-84 and grid coordinates, so the recipe is "
            "unchecked; check it on a mark"
        )
    else:
        heights = (
            "heights not checked"
            if found.height_miss_m is None
            else f"{found.height_miss_m * 1000:.2f} mm in height"
        )
        say(
            f"{found.points:,} points of the job: within {found.plan_miss_m * 1000:.2f} mm in "
            f"the plane, {heights}."
        )
    if output in (None, "-"):
        click.echo(found.recipe.to_toml(), nl=False)
    else:
        found.recipe.save_portable(str(output))
        say(f"Wrote {output}. Next: rovergrid compile --recipe {output} -o site.rgt")
