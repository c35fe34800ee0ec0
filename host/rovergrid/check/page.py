"""A check's result as a page for a client."""

from ..report import check_page
from ..report.job import Job
from ..tables.description import describe_meta, parse_meta, recipe_of_meta
from .result import CheckResult


def render_page(subject: str, result: CheckResult, job: Job) -> str:
    meta, trace = result.meta_json, result.trace
    elapsed_s, northing, easting, north_mm, east_mm, height_mm = trace.samples.T
    return check_page(
        title=f"Check of {subject}",
        job=job,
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
