"""Points for office work: a list's file, or what a rover has just given."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from ..pointlists.options import Reading
from ..pointlists.reader import PointList, open_point_list, point_list_of_rows
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from ..text.files import StrPath

Measured = StrPath | Sequence[MeasuredPoint]


def open_points(
    source: Measured, columns: str | None, reading: Reading, name: str = "points"
) -> AbstractContextManager[PointList]:
    """Measured points give what their CSV would, and go by `name` in messages."""
    if isinstance(source, str | os.PathLike):
        return open_point_list(source, columns, **reading)
    return nullcontext(
        point_list_of_rows(name, POINT_COLUMNS, (point.row() for point in source), columns, reading)
    )
