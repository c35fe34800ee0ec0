"""The page of `rovergrid export POINTS -o FILE.html`: what was staked and checked, against its design."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from rovergrid_core.protocol import CHECK_SUFFIX

from ..point_status import PointStatus
from ..protocol.points import MeasuredPoint
from ..report.markup import Html, facts_table, figures_table, page, tag
from ..report.title_block import TitleBlock
from ..text.labels import plural


def stakeout_page(
    title: str, title_block: TitleBlock, points: Sequence[MeasuredPoint], recipe_toml: str
) -> str:
    shots = [point for point in points if point.design_name or point.design_northing is not None]
    staked = list({_peg_of(row, point): point for row, point in enumerate(shots)}.values())
    replaced = set(map(id, shots)) - set(map(id, staked))
    failed = [point for point in staked if "off-design" in (point.flags or "")]
    doubted = [point for point in points if _flags(point) and id(point) not in replaced]
    if failed:
        verdict, tone = f"{len(failed)} of {len(staked)} are not within the tolerance of their design.", "bad"
    elif doubted:
        verdict, tone = f"{len(doubted)} of {len(points)} points carry a flag.", "doubt"
    else:
        verdict, tone = f"All {len(staked)} are within the tolerance of their design.", "good"
    sections = [facts_table([*_facts(points, staked, len(replaced))])]
    if staked:
        sections += [
            tag("h2", "Staked and checked"),
            tag(
                "p", "Differences are measured minus design. An offset is positive to the right of its line."
            ),
            _staked_table(staked),
        ]
    sections += [tag("h2", "All points"), _points_table(points, replaced)]
    return page(
        title,
        title_block,
        verdict if staked or doubted else "No point has a design.",
        tone,
        sections,
        recipe_toml,
    )


def _peg_of(row: int, point: MeasuredPoint) -> object:
    """What the shots at one peg have in common. Each check shot stands for its own time of the day."""
    if point.name.endswith(CHECK_SUFFIX) or point.design_northing is None:
        return row
    if point.line_station is not None:  # its design is wherever the pole was, unless a station was wanted
        return point.design_name, point.name, round(point.line_station)
    return point.design_name, point.design_northing, point.design_easting


def _tolerance(staked: Sequence[MeasuredPoint]) -> str:
    counts = Counter((point.design_tolerance, point.unit) for point in staked)
    texts = []
    for (limit, unit), count in counts.items():
        plan, height = unit.split("/")[0], unit.split("/")[-1]
        text = (
            "not on record"
            if limit is None
            else f"{limit:.3f} {plan} across and {2 * limit:.3f} {height} in height"
        )
        texts.append(f"{text}, for {count}" if len(counts) > 1 else text)
    return "; ".join(texts)


def _facts(
    points: Sequence[MeasuredPoint], staked: Sequence[MeasuredPoint], replaced: int
) -> Iterator[tuple[str, str]]:
    if staked:
        yield "tolerance", _tolerance(staked)
    if replaced:
        yield (
            "staked again",
            f"A peg counts by its last shot; {replaced} earlier {plural('shot', replaced)} did not",
        )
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
        "Wanted offset",
        "Flags",
    )
    rows = (
        [
            point.name,
            point.design_name or "",
            *_figures(point.design_northing, point.design_easting, point.design_height),
            *_figures(point.delta_northing, point.delta_easting, point.delta_height, sign="+"),
            *_figures(point.line_station, point.line_offset, point.design_offset),
            _flags(point),
        ]
        for point in points
    )
    return figures_table(headings, rows, _marked(points))


def _points_table(points: Sequence[MeasuredPoint], replaced: set[int]) -> Html:
    names = {str(point.serial): point.name for point in points}

    def note(point: MeasuredPoint) -> str:
        parts = [point.note, "staked again later" if id(point) in replaced else None]
        if point.hidden_method:
            parents = ", ".join(names.get(serial, "?") for serial in (point.hidden_parents or "").split())
            taped = point.hidden_taped_m and f", taped {point.hidden_taped_m.replace(' ', ' and ')} m"
            parts.append(f"hidden point, by {point.hidden_method} from {parents}{taped or ''}")
        return "; ".join(filter(None, parts))

    rows = (
        [p.name, p.code or "", *_figures(p.northing, p.easting, p.height), _flags(p), note(p)] for p in points
    )
    return figures_table(
        ("Point", "Code", "Northing", "Easting", "Height", "Flags", "Note"), rows, _marked(points)
    )


def _figures(*values: float | None, sign: str = "") -> list[str]:
    return ["" if value is None else f"{value:{sign}z.3f}" for value in values]


def _flags(point: MeasuredPoint) -> str:
    usual = (PointStatus.OK, PointStatus.NO_HEIGHT_2D if point.hidden_method else None)
    return " ".join(filter(None, [point.flags, None if point.status in usual else point.status]))


def _marked(points: Sequence[MeasuredPoint]) -> set[int]:
    return {row for row, point in enumerate(points) if _flags(point)}
