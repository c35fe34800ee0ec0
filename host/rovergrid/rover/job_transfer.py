"""A job from a rover to its archive, and from that to a rover."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

from rovergrid_core.protocol import DEFAULT_TOLERANCES_E4, TOLERANCES
from rovergrid_firmware.job_shelf import FIRST_NAME

from ..errors import BoardError
from ..link.bare_receiver import BareReceiver
from ..link.board import Board
from ..link.connection import BOOT_S, Connection
from ..link.flashing import flash_job
from ..link.job_flashing import Aftermath, flash_without_board
from ..link.repl import Repl
from ..link.shelves import BoardShelf
from ..protocol.commands import job_command
from ..protocol.download import file_of
from ..protocol.jobs import Job, JobList
from ..protocol.points import MeasuredPoint, points_by_row
from ..text.files import StrPath
from .archive import JobArchive
from .session import Source

Progress = Callable[[float, float], None]


def download_job(connection: Connection, name: str, progress: Progress | None = None) -> JobArchive:
    def listed() -> Job:
        return JobList.from_texts(connection.download("jobs")).named(name)

    job = listed()
    subjects = {"points": "observations", "edits": "edits", "design": "design"}
    files = {
        file: file_of(connection.download(subject, job.name, progress)) for file, subject in subjects.items()
    }
    points = points_by_row(connection.download("current", job.name, progress))
    lineage = job.record["tables"] if job.table_id in job.record["tables"] else []
    table_ids = list(dict.fromkeys(filter(None, [job.table_id, *lineage])))
    tables = {table_id: file_of(connection.download(table_id, job.name, progress)) for table_id in table_ids}
    if sum(map(len, files.values())) != job.size_bytes or listed() != job:
        raise BoardError(f"{connection.port}: job {job.name} changed while it was read; try again")
    kept = {table_id: data for table_id, data in tables.items() if data}
    return JobArchive(job.record | {"tables": table_ids}, files, kept, list(points.values()))


def download_stopped(connection: Connection, points: list[MeasuredPoint]) -> JobArchive:
    """From a firmware without jobs, which cannot send its files. It is stopped meanwhile."""
    table_id, repl = connection.status().table_id, Repl(connection.port, connection.link)
    repl.enter()
    try:
        settings = Board(repl).load("settings")
        store = BoardShelf(repl).store
        files = {"points": store.read("points"), "edits": store.read("edits"), "design": b""}
        tables = {table_id: store.read(f"{table_id}.rgt")} if table_id else {}
    finally:
        repl.restart()
    connection.status(BOOT_S)
    record: dict[str, Any] = {
        "name": FIRST_NAME,
        "tables": list(tables),
        "design": "",
        "codes": [],
        "shift": {},
    }
    record["tolerance"] = settings.get("tolerance") or dict(
        zip(TOLERANCES, DEFAULT_TOLERANCES_E4, strict=True)
    )
    return JobArchive(record, files, tables, points)


def remove_job(connection: Connection, archive: JobArchive) -> None:
    """The rover refuses if it has a point or an edit that `archive` lacks."""
    size_bytes = len(archive.files["points"]) + len(archive.files["edits"])
    connection.command(f"{job_command(archive.name)} remove {size_bytes}")


def upload_job(source: Source, path: StrPath, name: str | None, progress: Progress) -> Aftermath:
    """It becomes the present job, under `name` if that is given. A board gets this firmware too."""
    archive = JobArchive.load(path)
    table, wish = archive.table(path), archive.wish()
    wish = dataclasses.replace(wish, name=name or wish.name)
    if isinstance(source, BareReceiver):
        return flash_without_board(table, source, wish)
    return flash_job(table, source, wish, progress=progress).job
