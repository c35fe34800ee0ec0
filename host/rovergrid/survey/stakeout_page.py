"""The page of `rovergrid export POINTS -o FILE.html`: what was staked and checked, against its design."""

import math
from collections.abc import Iterator, Sequence

from ..point_status import PointStatus
from ..protocol.points import MeasuredPoint
from ..report.markup import Html, facts_table, figures_table, page, tag
from ..report.title_block import TitleBlock


def stakeout_page(
    title: str, title_block: TitleBlock, points: Sequence[MeasuredPoint], recipe_toml: str
) -> str:
    staked = [point for point in points if point.design_name or point.design_northing is not None]
    failed = [point for point in staked if "off-design" in (point.flags or "")]
    doubted = [point for point in points if point.flags or point.status != PointStatus.OK]
    if failed:
        verdict, tone = f"{len(failed)} of {len(staked)} are not within the tolerance of their design.", "bad"
    elif doubted:
        verdict, tone = f"{len(doubted)} of {len(points)} points carry a flag.", "doubt"
    else:
        verdict, tone = f"All {len(staked)} are within the tolerance of their design.", "good"
    sections = [facts_table([*_facts(points, staked)])]
    if staked:
        sections += [
            tag("h2", "Staked and checked"),
            tag(
                "p", "Differences are measured minus design. An offset is positive to the right of its line."
            ),
            _staked_table(staked),
        ]
    sections += [tag("h2", "All points"), _points_table(points)]
    return page(
        title,
        title_block,
        verdict if staked or doubted else "No point has a design.",
        tone,
        sections,
        recipe_toml,
    )


def _facts(points: Sequence[MeasuredPoint], staked: Sequence[MeasuredPoint]) -> Iterator[tuple[str, str]]:
    if dates := sorted({point.date for point in points if point.date}):
        yield "measured", " to ".join(dict.fromkeys((dates[0], dates[-1])))
    yield "unit", ", ".join(sorted({point.unit for point in points}))
    yield "table", ", ".join(sorted({point.table_id or "recomputed" for point in points}))
    across = [
        math.hypot(p.delta_northing, p.delta_easting or 0) for p in staked if p.delta_northing is not None
    ]
    heights = [abs(point.delta_height) for point in staked if point.delta_height is not None]
    for label, misses in (("horizontal difference", across), ("height difference", heights)):
        if misses:
            yield label, f"{math.hypot(*misses) / math.sqrt(len(misses)):.3f} RMS, {max(misses):.3f} at most"


def _staked_table(points: Sequence[MeasuredPoint]) -> Html:
    headings = (
        "Point",
        "Design",
        "Design N",
        "Design E",
        "Design H",
        "ΔN",
        "ΔE",
        "ΔH",
        "Station",
        "Offset",
        "Flags",
    )
    rows = (
        [
            point.name,
            point.design_name or "",
            *_figures(point.design_northing, point.design_easting, point.design_height),
            *_figures(point.delta_northing, point.delta_easting, point.delta_height, sign="+"),
            *_figures(point.line_station, point.line_offset),
            _flags(point),
        ]
        for point in points
    )
    return figures_table(headings, rows, _marked(points))


def _points_table(points: Sequence[MeasuredPoint]) -> Html:
    rows = (
        [p.name, p.code or "", *_figures(p.northing, p.easting, p.height), _flags(p), p.note or ""]
        for p in points
    )
    return figures_table(
        ("Point", "Code", "Northing", "Easting", "Height", "Flags", "Note"), rows, _marked(points)
    )


def _figures(*values: float | None, sign: str = "") -> list[str]:
    return ["" if value is None else f"{value:{sign}z.3f}" for value in values]


def _flags(point: MeasuredPoint) -> str:
    return " ".join(filter(None, [point.flags, point.status if point.status != PointStatus.OK else None]))


def _marked(points: Sequence[MeasuredPoint]) -> set[int]:
    return {row for row, point in enumerate(points) if _flags(point)}
