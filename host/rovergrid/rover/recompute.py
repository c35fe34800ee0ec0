"""Measured points under another recipe, from their raw positions."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Sequence

from ..chain.ends import Ends
from ..pointlists.list_conversion import converted_columns
from ..pointlists.reader import point_list_of_rows
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from ..recipe import Recipe
from ..text.files import StrPath

log = logging.getLogger("rovergrid")


def warn_of_mixed_tables(points: Iterable[MeasuredPoint]) -> None:
    """Each table has a grid of its own, and two may lie metres apart."""
    counts = Counter(point.table_id for point in points)
    if len(counts) > 1:
        log.warning(
            "the points come from %d tables (%s), whose grids may differ. Keep two sites in separate jobs; "
            "if this is one site, --current or --recipe FILE gives them all in one grid",
            len(counts),
            ", ".join(f"{count} from {table_id}" for table_id, count in counts.items()),
        )


def recompute_points(points: Sequence[MeasuredPoint], recipe: Recipe | StrPath) -> list[MeasuredPoint]:
    """What `rovergrid convert` makes of their CSV. `table_id` becomes None.

    Each point keeps its own antenna height and base shift, and its own frame unless the recipe names one.
    """
    recipe = Recipe.of(recipe)
    if not points:
        return []
    listed = point_list_of_rows("points", POINT_COLUMNS, (point.row() for point in points), None, {})
    listed.tells_how_read = False
    return [
        MeasuredPoint.from_cells(dict(zip(columns, cells, strict=True)))
        for columns in converted_columns(listed, Ends.of_fixes(recipe.replace(antenna_height_m=0)))
        for cells in zip(*columns.values(), strict=True)
    ]
