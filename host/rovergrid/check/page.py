"""The page of `rovergrid check --report`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..report.markup import Html, facts_table, figure, page, tag
from ..report.plot import BLUE, GREEN, ORANGE, RED, Plot, round_ticks
from ..report.title_block import BLANK_TITLE_BLOCK, TitleBlock
from ..tables.description import describe_meta, parse_meta, recipe_of_meta
from .result import CheckResult

_COLOURS = (BLUE, ORANGE, GREEN)


def render_page(subject: str, result: CheckResult, title_block: TitleBlock) -> str:
    meta, trace = result.meta_json, result.trace
    elapsed_s, northing, easting, north_mm, east_mm, height_mm = trace.samples.T
    return check_page(
        title=f"Check of {subject}",
        title_block=title_block,
        passed=result.passed,
        facts=[("verdict", result.verdict), *result.facts(), *(describe_meta(meta) if meta else [])],
        recipe_toml=recipe_of_meta(meta).to_toml() if meta else "",
        northing=northing,
        easting=easting,
        unit=parse_meta(meta)["unit"] if meta else "m",
        elapsed_s=elapsed_s,
        north_diff_mm=north_mm,
        east_diff_mm=east_mm,
        height_diff_mm=height_mm,
        histogram_edges_mm=trace.edges_mm,
        histogram_counts=dict(zip(("north", "east", "height"), trace.counts, strict=True)),
        tolerance_mm=result.tolerance_mm,
    )


def check_page(
    *,
    title: str,
    title_block: TitleBlock = BLANK_TITLE_BLOCK,
    passed: bool,
    facts: Sequence[tuple[str, str]],
    recipe_toml: str,
    northing: ArrayLike,
    easting: ArrayLike,
    unit: str,
    elapsed_s: ArrayLike,
    north_diff_mm: ArrayLike,
    east_diff_mm: ArrayLike,
    height_diff_mm: ArrayLike,
    histogram_edges_mm: ArrayLike,
    histogram_counts: Mapping[str, ArrayLike],
    tolerance_mm: float,
) -> str:
    """One self-contained page. The arrays are a sample of the epochs, NaN where a value is missing.

    The histogram covers all epochs: each series has one count for each pair of neighbouring edges.
    """
    north, east, seconds, north_mm, east_mm, height_mm, edges_mm = (
        np.asarray(values, dtype=np.float64)
        for values in (
            northing,
            easting,
            elapsed_s,
            north_diff_mm,
            east_diff_mm,
            height_diff_mm,
            histogram_edges_mm,
        )
    )
    beyond = (np.hypot(north_mm, east_mm) > tolerance_mm) | (np.abs(height_mm) > tolerance_mm)
    differences_mm = {"Northing": north_mm, "Easting": east_mm, "Height": height_mm}
    sections = (
        facts_table(facts),
        tag("h2", "Track"),
        _track(north, east, beyond, unit),
        tag("h2", "Differences over time"),
        *_over_time(seconds, differences_mm, tolerance_mm),
        tag("h2", "Histogram of the differences"),
        *_histograms(edges_mm, histogram_counts, tolerance_mm),
    )
    verdict = (
        f"Passed: the board agrees with the reference within {tolerance_mm:g} mm."
        if passed
        else f"Failed: the board is not shown to agree with the reference within {tolerance_mm:g} mm."
    )
    note = tag(
        "p",
        "The differences measure the board's arithmetic against the full-precision reference. They say "
        "nothing of the accuracy of the fixes, the datum operation or the height model.",
    )
    return page(title, title_block, verdict, "good" if passed else "bad", (*sections, note), recipe_toml)


def _track(northing: Floats, easting: Floats, beyond: np.ndarray, unit: str) -> Html:
    known = np.flatnonzero(np.isfinite(northing) & np.isfinite(easting))
    if not known.size:
        return tag("p", "No epoch has grid coordinates.")
    plot = Plot.map(easting, northing, least_span=0.02, padding=0.15, height=480)
    plot.line(easting, northing, "#b5d3e7")
    plot.dots(easting, northing, BLUE, 3.5)
    plot.dots(easting[beyond], northing[beyond], RED, 7)
    plot.dots(easting[known[0]], northing[known[0]], GREEN, 10)
    plot.label(easting[known[0]], northing[known[0]], "start")
    caption = f"{known.size:,} epochs are drawn." + (
        " Red ones exceed the tolerance." if beyond.any() else ""
    )
    return figure(plot.svg("Track", f"Easting, {unit}", f"Northing, {unit}"), caption)


def _over_time(
    elapsed_s: Floats, differences_mm: Mapping[str, Floats], tolerance_mm: float
) -> Iterator[Html]:
    known_s = elapsed_s[np.isfinite(elapsed_s)]
    first_s, last_s = (float(known_s.min()), float(known_s.max())) if known_s.size else (0.0, 0.0)
    unit, unit_s = next(u for u in (("h", 3600), ("min", 60), ("s", 1)) if last_s > 3 * u[1] or u[1] == 1)
    span = (first_s / unit_s, max(last_s, first_s + 1) / unit_s)
    for (name, values_mm), colour in zip(differences_mm.items(), _COLOURS, strict=True):
        if not np.isfinite(values_mm).any():
            yield tag("p", f"{name}: no epoch was compared.")
            continue
        reach_mm = 1.15 * max(tolerance_mm, float(np.abs(values_mm[np.isfinite(values_mm)]).max()))
        plot = Plot(span, (-reach_mm, reach_mm), height=190)
        for limit_mm in (-tolerance_mm, tolerance_mm):
            plot.line(span, limit_mm, RED, dashed=True)
        plot.dots(elapsed_s / unit_s, values_mm, colour, 2.5 if len(values_mm) > 200 else 5)
        svg = plot.svg(f"{name} differences over time", f"Elapsed time, {unit}", f"{name}, mm")
        yield figure(svg, f"{name}: board minus reference. The dashed lines are the tolerance.")


def _histograms(edges_mm: Floats, series: Mapping[str, ArrayLike], tolerance_mm: float) -> Iterator[Html]:
    """Bins are drawn equally wide, so that uneven or open-ended ones show too."""
    places = np.arange(len(edges_mm))
    is_even = len(edges_mm) > 1 and np.isfinite(edges_mm).all() and np.allclose(np.diff(edges_mm, 2), 0)
    if is_even:
        ticks = [
            (float(np.interp(at, edges_mm, places)), text)
            for at, text in round_ticks(edges_mm[[0, -1]].tolist(), 12)
        ]
    else:
        ticks = [(place, f"{edges_mm[place]:.3g}") for place in places[:: len(places) // 14 + 1].tolist()]
    for number, (name, values) in enumerate(series.items()):
        counts = np.asarray(values, dtype=np.int64)
        if not counts.any():
            yield tag("p", f"{name.capitalize()}: no epoch was compared.")
            continue
        plot = Plot((0, len(counts)), (0, 1.1 * float(counts.max())), height=190)
        for place in np.flatnonzero(counts).tolist():
            plot.bar(place + 0.04, place + 0.96, counts[place], _COLOURS[number % len(_COLOURS)])
        for limit_mm in (-tolerance_mm, tolerance_mm):
            plot.line(np.interp(limit_mm, edges_mm, places, np.nan, np.nan), plot.y_span, RED, dashed=True)
        svg = plot.svg(
            f"Histogram: {name}", "Difference, mm", "Epochs", ticks, round_ticks(plot.y_span, 4, 1)
        )
        yield figure(svg, f"{name.capitalize()}: all {counts.sum():,} compared epochs.")
