"""Which outline of a file `rovergrid area` means."""

from __future__ import annotations

import collections
import logging
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from ..chain.reference import Reference
from ..errors import InputError
from ..point_status import QUALITY_NAMES, PointStatus
from ..pointlists.batch import Batch
from ..pointlists.checks import RTK_FIXED
from ..pointlists.design import DesignLine, DesignPoint, DesignPoints, design_line
from ..pointlists.design_files import open_design
from ..pointlists.linework import code_column, figures_in, line_or_warning, rows_by_line, warn_of_near_misses
from ..pointlists.listed_design import ListedDesign
from ..pointlists.options import Reading
from ..pointlists.reader import PointList, open_point_list
from ..recipe import Recipe
from ..text.files import StrPath, is_drawing
from ..text.labels import first_few
from .export_source import ExportSource

MAX_CORNERS = 20_000
MAX_LISTED_POINTS = 200_000

log = logging.getLogger("rovergrid")


class Outline(NamedTuple):
    """`line` is closed, and has no name if it is the whole list."""

    line: DesignLine
    unit: str | None
    remarks: dict[DesignPoint, str]


class _Offer(NamedTuple):
    name: str
    is_closed: bool
    build: Callable[[], DesignLine | None]


def read_outline(
    path: StrPath, recipe: Recipe, wanted: str | None, columns: str | None, **reading: Unpack[Reading]
) -> Outline:
    if is_drawing(path):
        return _designed(open_design(path, **reading), recipe, wanted)
    with open_point_list(path, columns, **reading) as points:
        if recipe.to and "lat" in points and "northing" not in points and not points.is_table:
            return _designed(ListedDesign(points), recipe, wanted)
        source, batches = ExportSource(points, recipe, "area"), []
        for batch in source.batches():
            batches.append(batch)
            if source.rows > MAX_LISTED_POINTS:
                raise InputError(f"{path}: more than the limit of {MAX_LISTED_POINTS:,} points")
    source.require_a_point()
    batch = Batch.joined(batches)
    rows = zip(batch.texts("name"), source.grid_places(batch).tolist(), strict=True)
    corners = [
        DesignPoint(name or str(number), y, x, None if math.isnan(z) else z)
        for number, (name, (x, y, z)) in enumerate(rows, 1)
    ]
    offers = _offers(points, batch, corners)
    if offers or wanted:
        line = _chosen(path, offers, wanted)
    else:
        line = _joined(points, batch, corners, "", list(range(len(batch))))
    remarks = {corner: text for corner, text in zip(corners, _remarks(points, batch), strict=True) if text}
    return Outline(_closed(path, line), points.units.plan.name if points.units else None, remarks)


def _designed(design: DesignPoints, recipe: Recipe, wanted: str | None) -> Outline:
    path, reference = design.path, Reference(recipe) if recipe.to else None
    if reference:
        design.check_system(reference)
    offers = [_Offer(line.name, line.is_closed, _given(line)) for line in design.lines]
    line = _closed(path, _chosen(path, offers, wanted))
    count = len(line.points) - 1
    corners = (corner._replace(name=str(at % count + 1)) for at, corner in enumerate(line.points))
    return Outline(line._replace(points=tuple(corners)), reference.system.unit if reference else None, {})


def _given(line: DesignLine) -> Callable[[], DesignLine]:
    return lambda: line


def _offers(points: PointList, batch: Batch, corners: list[DesignPoint]) -> list[_Offer]:
    """The lines of a column `line`, and those of the codes."""
    members = rows_by_line(points.labels(batch, "line"))
    offers = [
        _Offer(
            name,
            points.is_table or corners[rows[0]][1:3] == corners[rows[-1]][1:3],
            partial(_joined, points, batch, corners, name, rows),
        )
        for name, rows in members.items()
    ]
    column = code_column(points)
    codes = [""] * len(batch) if column is None else batch.column(column)
    figures = figures_in(codes)
    warn_of_near_misses(codes, figures, points.path, batch.lines)
    for figure in figures:
        own = [corners[row] for row in figure.rows]
        build = partial(line_or_warning, figure, own, points.path, batch.lines[figure.rows[0]])
        offers.append(_Offer(figure.name, figure.is_closed or len(own) == len(corners), build))
    return offers


def _joined(
    points: PointList, batch: Batch, corners: list[DesignPoint], name: str, rows: list[int]
) -> DesignLine | None:
    for row in rows:
        if math.isnan(corners[row].northing):
            raise InputError(
                f"{points.path}, line {batch.lines[row]}: corner {corners[row].name!r} has no coordinates"
            )
    if len(rows) > 1 and corners[rows[0]][1:3] == corners[rows[-1]][1:3] and not points.is_table:
        rows = rows[:-1]  # which has no name
    bulges = np.nan_to_num(points.own_numbers(batch, "bulge"))[rows].tolist()
    return design_line(name, [corners[row] for row in (*rows, rows[0])], bulges)


def _chosen(path: StrPath, offers: list[_Offer], wanted: str | None) -> DesignLine | None:
    """Of several with one name, NAME#2 is the second."""
    counts, seen = collections.Counter(offer.name.casefold() for offer in offers), collections.Counter[str]()
    named = {}
    for offer in offers:
        seen[key := offer.name.casefold()] += 1
        named[offer.name + (f"#{seen[key]}" if counts[key] > 1 else "")] = offer
    fitting = [
        name
        for name, offer in named.items()
        if (name.casefold() == wanted.casefold() if wanted else offer.is_closed)
    ]
    if len(fitting) != 1:
        cause = f"no line {wanted!r}" if wanted else f"{len(fitting) or 'no'} closed lines"
        advice = f"; choose with --line among {first_few(fitting or list(named), 12)}" if named else ""
        raise InputError(f"{path}: it has {cause}{advice}")
    if not wanted:
        log.info("%s: the outline is its line %s", path, fitting[0])
    return named[fitting[0]].build()


def _closed(path: StrPath, line: DesignLine | None) -> DesignLine:
    if line and not line.is_closed:
        log.warning("%s: %s is open, so a straight side closes it", path, line.name)
        line = DesignLine(line.name, (*line.points, line.points[0]), (*line.bulges, 0))
    if not line or (len(line.bulges) < 3 and not any(line.bulges)):
        raise InputError(f"{path}: an outline needs three corners in different places")
    if len(line.bulges) > MAX_CORNERS:
        raise InputError(f"{path}: more than the limit of {MAX_CORNERS:,} corners")
    return line


def _remarks(points: PointList, batch: Batch) -> list[str]:
    """How a hidden point was made, and any doubt about a corner."""
    qualities = [
        "" if each is None or each == RTK_FIXED else QUALITY_NAMES[each] for each in points.qualities(batch)
    ]
    methods = [method and f"hidden point, by {method}" for method in points.labels(batch, "hidden")]
    statuses = [status if status == PointStatus.OUTSIDE_CONTROL else "" for status in batch.texts("status")]
    columns = methods, qualities, points.labels(batch, "flags"), statuses
    return ["; ".join(filter(None, texts)) for texts in zip(*columns, strict=True)]
