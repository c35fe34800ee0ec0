"""What goes before and after the flashing of a job, and the same for a rover with no board."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING, NamedTuple

from rovergrid_core.protocol import Capability
from rovergrid_firmware.job_grid import stated_id
from rovergrid_firmware.job_shelf import Shelf

from ..errors import InputError, RovergridError
from ..protocol.jobs import JobList
from ..protocol.points import MeasuredPoint, points_by_row
from .bare_receiver import BareReceiver, DiskStore, locked, open_bare_connection
from .connection import Connection
from .placement import JobWish, Placement

if TYPE_CHECKING:
    from ..pointlists.design import DesignPoints
    from ..tables import TableFile

log = logging.getLogger("rovergrid")


class Aftermath(NamedTuple):
    """Of the present job. The moves are from the tables that measured the points, in this table's unit."""

    name: str | None = None  # None from a firmware without jobs
    base_shift: str | None = None
    points: int = 0
    of_other_tables: int = 0  # and they stay there
    moves: tuple[tuple[float, float], ...] = ()  # across and up, NaN where either table gives none
    unit: str = ""


def job_wish(
    table: TableFile,
    name: str | None,
    design: DesignPoints | None,
    adopting: AbstractContextManager[Connection] | None,
) -> JobWish:
    """With `adopting`, all the tables of the job's points on that rover give way to this one."""
    encoded = None
    if design is not None:
        from ..chain.reference import Reference
        from ..protocol.designs import design_id, encode_design, review_names

        design.check_system(Reference(table.recipe, is_compiled=True))
        review_names(design)
        encoded = design_id(data := encode_design(design)), data
    if adopting is None:
        return JobWish(name, encoded)
    with adopting as connection:
        points = points_by_row(
            connection.download("points", name if connection.can(Capability.JOBS) else None)
        )
    return JobWish(name, encoded, tuple(dict.fromkeys(point.table_id or "" for point in points.values())))


def warn_of_untold_axes(table: TableFile) -> None:
    """Of a table from an earlier release. The page on a board knows nothing of the grid but the table."""
    from ..chain.reference import Reference

    with suppress(InputError):
        if "axes" not in table.summary() and Reference(table.recipe, is_compiled=True).chain().axes.notes:
            log.warning(
                "this table does not tell that an axis counts south or west, so the page on the board "
                "would point the wrong way; compile it again"
            )


def aftermath(connection: Connection) -> Aftermath:
    """The flash has succeeded by now, so a fault here is only a warning."""
    try:
        return _aftermath(connection)
    except RovergridError as error:
        log.warning("the stored points could not be read: %s", error)
        return Aftermath()


def _aftermath(connection: Connection) -> Aftermath:
    table_id = connection.status().table_id
    job = JobList.from_texts(connection.download("jobs")).present if connection.can(Capability.JOBS) else None
    measured = current = points_by_row(connection.download("points"))
    if job and job.record["tables"][1:] and any(point.table_id != table_id for point in measured.values()):
        current = points_by_row(connection.download("current"))
    placed = {row for row, point in measured.items() if point.northing is not None}
    moved = {
        row: each
        for row, each in current.items()
        if row in placed and each.table_id != each.measured_table_id
    }
    return Aftermath(
        name=job.name if job else None,
        base_shift=job.base_shift if job else None,
        points=len(current),
        of_other_tables=sum(point.table_id != table_id for point in current.values()),
        moves=tuple(_move(measured, row, point) for row, point in moved.items()),
        unit=next((point.unit for point in moved.values()), ""),
    )


def _move(measured: Mapping[int, MeasuredPoint], row: int, after: MeasuredPoint) -> tuple[float, float]:
    before = measured.get(row, after)
    pairs = (before.northing, after.northing), (before.easting, after.easting), (before.height, after.height)
    north, east, up = (math.nan if old is None or new is None else new - old for old, new in pairs)
    return math.hypot(north, east), up


def flash_without_board(table: TableFile, rover: BareReceiver, wish: JobWish) -> Aftermath:
    """The folder is the flash. A job that is not on the rover's own table gets a copy of its table there."""
    own_id = stated_id(str(rover.table_path))
    with locked(rover.folder):
        shelf = Shelf(DiskStore(rover.folder))
        placement = Placement(shelf, wish, table.table_id, own_id)
        owns_table = placement.is_first and table.table_id != own_id
        try:
            table.save(rover.folder / f"{table.table_id}.rgt")
            placement.commit(owns_table=owns_table)
        except OSError as error:
            raise InputError(f"{rover.folder}: cannot write to it: {error.strerror}") from None
    with open_bare_connection(rover) as connection:
        return aftermath(connection)
