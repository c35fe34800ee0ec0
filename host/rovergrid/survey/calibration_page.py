"""The page of `rovergrid calibrate --report`."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..calibration.adjustment import Points
from ..report.markup import Html, facts_table, figure, figures_table, page, tag
from ..report.plot import BLUE, GREEN, GREY, RED, Plot, round_step
from ..report.title_block import BLANK_TITLE_BLOCK, TitleBlock
from .site import SiteFit
from .summary import fit_facts, residual_table
from .verdict import FitCheck

_MAX_LABELS = 60
_ARROW_PIXELS = 70
_ACCURACY_NOTE = (
    "The accuracies of the datum operation and the height model are those before the fit. In what was "
    "fitted, sigma0 and the misses below take their place among the control."
)


def calibration_page(
    fit: SiteFit,
    title: str,
    facts: Iterable[tuple[str, str]],
    title_block: TitleBlock = BLANK_TITLE_BLOCK,
    *,
    is_for_client: bool = False,
) -> str:
    """One self-contained page. `facts` follow the fit's own: the table's id and the accuracies."""
    checks = [check for check in (fit.horizontal, fit.vertical) if check]
    blunders = {check.blunder for check in checks if check.blunder}
    if blunders:
        verdict, tone = f"The control disagrees. The likeliest blunder: {', '.join(sorted(blunders))}.", "bad"
    elif fit.warnings:
        verdict, tone = "The calibration was fitted, with the reservations below.", "doubt"
    else:
        verdict, tone = "The calibration fits the control within the limits.", "good"
    headings, rows = residual_table(fit)
    marked = [row for row, name in enumerate(fit.marks.names) if name in blunders]
    warnings = [warning.partition("; ")[0] if is_for_client else warning for warning in fit.warnings]
    if is_for_client:
        verdict = f"{_accuracy(fit)} {verdict}"
        facts = [(label, text) for label, text in facts if label != "note"]
    sections = (
        tag("ul", *(tag("li", warning[0].upper() + warning[1:] + ".") for warning in warnings)),
        facts_table([*fit_facts(fit), *facts]),
        tag("p", _ACCURACY_NOTE),
        tag("h2", "Residuals"),
        tag(
            "p",
            "In millimetres, control minus fitted. “If left out” is the miss of a fit without the point.",
        ),
        figures_table(headings, rows, marked),
        *_maps(fit),
        tag("h2", "Control"),
        _control_table(fit),
    )
    return page(title, title_block, verdict, tone, sections, fit.recipe.to_toml())


def _accuracy(fit: SiteFit) -> str:
    """By the misses of the check points, and of each other mark when it is left out of the fit."""
    parts = []
    for check, words in ((fit.horizontal, "horizontally"), (fit.vertical, "in height")):
        misses_mm = np.linalg.norm(check.misses_m, axis=1) * 1000 if check else np.zeros(0)
        if (known := misses_mm[np.isfinite(misses_mm)]).size:
            parts.append(f"{np.sqrt(np.mean(known**2)):.0f} mm {words} ({known.max():.0f} mm at most)")
        elif check:
            parts.append(f"unknown {words}, with no spare mark")
    return f"Accuracy after the fit, as the RMS miss at independent marks: {' and '.join(parts)}."


def _control_table(fit: SiteFit) -> Html:
    marks = fit.marks
    known = np.stack([marks.site.real, marks.site.imag, marks.height], axis=1)
    rows = (
        [name, fit.reference.system.unit, *("" if np.isnan(value) else f"{value:.4f}" for value in values)]
        for name, values in zip(marks.names, known, strict=True)
    )
    return figures_table(("Point", "Unit", "Northing", "Easting", "Height"), rows)


def _maps(fit: SiteFit) -> Iterator[Html]:
    northing, easting, _ = fit.calibration.apply(fit.marks.base.real, fit.marks.base.imag, np.nan)
    places = northing + 1j * easting
    legend = "Blue points are in the fit, with their outline shaded; green is a check, red a likely blunder."
    if check := fit.horizontal:
        north_m, east_m = check.residuals_m.T
        yield tag("h2", "Horizontal residuals")
        yield figure(_residual_map(fit, check, places, north_m + 1j * east_m), legend)
    if check := fit.vertical:
        yield tag("h2", "Height residuals")
        up = "An arrow points up where the benchmark is higher than the calibrated GNSS height. "
        yield figure(
            _residual_map(fit, check, places, check.residuals_m[:, 0].astype(np.complex128)), up + legend
        )


def _residual_map(fit: SiteFit, check: FitCheck, places: Points, arrows_m: Points) -> Html:
    rows = np.flatnonzero(np.isfinite(arrows_m))
    plot = Plot.map(places.imag[rows], places.real[rows], least_span=20, padding=0.55, height=560)
    outline = convex_hull(places[check.used])
    plot.line(
        np.append(outline.imag, outline.imag[0]),
        np.append(outline.real, outline.real[0]),
        GREY,
        fill="#0072b212",
    )
    longest_m = max(float(np.abs(arrows_m[rows]).max()), 0.001)
    stretch = _ARROW_PIXELS * plot.units_per_pixel / longest_m
    for row in rows:
        name, place, arrow = fit.marks.names[row], places[row], arrows_m[row] * stretch
        colour = RED if name == check.blunder else BLUE if check.used[row] else GREEN
        plot.dots(place.imag, place.real, colour, 8)
        plot.arrow(place.imag, place.real, arrow.imag, arrow.real, colour)
        if len(rows) <= _MAX_LABELS or name == check.blunder:
            plot.label(place.imag, place.real, name[:24], left=arrow.imag > 0, below=arrow.real > 0)
    key_m = round_step(longest_m / 2)
    east, north = (span[0] + 16 * plot.units_per_pixel for span in (plot.x_span, plot.y_span))
    plot.arrow(east, north, key_m * stretch, 0, "#1c2430")
    plot.label(east, north, f"{key_m * 1000:g} mm")
    unit = fit.reference.system.unit
    return plot.svg("Residual vectors at the control", f"Easting, {unit}", f"Northing, {unit}")


def convex_hull(points: Points) -> Points:
    """The corners in order, by Andrew's monotone chain."""
    ordered = np.unique(points).tolist()
    hull: list[complex] = []
    for run in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for point in run:
            while len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-2])).imag <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return np.array(hull or ordered)
