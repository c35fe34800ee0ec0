"""`rovergrid georeference`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..text.columns import aligned, tabulated
from .help import sectioned_command
from .options import progress, recipe_options, say
from .outputs import protect_inputs
from .point_options import reading_options

if TYPE_CHECKING:
    from ..recipe import Recipe
    from ..scans.control import ScanFit


@sectioned_command("georeference")
@click.argument("scan")
@click.argument("control")
@click.option("-o", "--output", metavar="FILE.tif", help="The GeoTIFF. Without it the fit is only shown.")
@click.option(
    "--model",
    type=click.Choice(("similarity", "affine", "bilinear", "quadratic"), case_sensitive=False),
    help="[default: similarity for up to three marks, affine for more]",
)
@click.option(
    "--resampling",
    type=click.Choice(("nearest", "bilinear", "cubic"), case_sensitive=False),
    default="bilinear",
    show_default=True,
)
@click.option(
    "--check", metavar="NAME", multiple=True, help="Keep this mark out of the fit. May be repeated."
)
@click.option(
    "--horizontal-limit",
    "limit_m",
    type=click.FloatRange(0, 10_000, min_open=True),
    metavar="M",
    help="Warn of a larger residual. [default: two pixels]",
)
@reading_options
@recipe_options
def georeference_command(
    scan: str,
    control: str,
    recipe: Recipe,
    output: str | None,
    model: str | None,
    resampling: str,
    check: tuple[str, ...],
    limit_m: float | None,
    **reading: Any,
) -> None:
    """Fit a scanned plan to its marks, and write a GeoTIFF.

    CONTROL has name,pixel_x,pixel_y,northing,easting, with pixels counted from the top left corner. Its
    coordinates are in --from if that is a grid, or in the system that it states, or else in --to.
    """
    from ..text.extras import import_gis

    import_gis("rasterio", "georeference")
    from ..scans.control import fit_scan, read_control
    from ..scans.georeference import write_plan
    from ..scans.images import open_image
    from ..text.outputs import output_format

    protect_inputs("output", recipe=recipe)
    if output:
        output_format(output, {".tif": "GeoTIFF", ".tiff": "GeoTIFF"})
    with open_image(scan) as image:
        marks = read_control(control, recipe, (image.width, image.height), check, **reading)
        fitted = fit_scan(marks, model, limit_m)
        _show(fitted)
        if output:
            with progress("resampling") as report:
                write_plan(image, fitted, output, resampling, report)
    say(f"Wrote {output}." if output else "No plan was written; add -o plan.tif.")


def _show(fitted: ScanFit) -> None:
    from ..survey.summary import PLAN_HEADINGS, plan_columns, redundancy

    control, fit = fitted.control, fitted.fit
    facts = [
        ("Control in", control.system.name),
        ("Fit", f"{fit.model}, {redundancy(fitted.check)}"),
        ("Pixel", f"{fit.scale:.4g} {control.system.unit.name}"),
        ("Rotation", f"{fit.rotation_deg:+z.3f}°, clockwise positive"),
    ]
    uses = ["h" if is_used else "check" for is_used in control.used]
    rows = [list(row) for row in zip(control.names, uses, *plan_columns(fitted.check), strict=True)]
    table = tabulated([["Point", "Use", *PLAN_HEADINGS], *rows], labels=2)
    click.echo(f"{aligned(facts)}\n\nResiduals in mm on the ground, control minus fitted:\n{table}")
    for warning in fitted.check.warnings:
        say(f"warning: {warning}")
