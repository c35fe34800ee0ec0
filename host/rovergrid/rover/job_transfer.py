"""A job from a rover to its archive, and from that to a rover."""

from __future__ import annotations

import dataclasses
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rovergrid_core.protocol import DEFAULT_TOLERANCES_E4, TOLERANCES, Capability
from rovergrid_firmware.job_shelf import FIRST_NAME

from ..errors import BoardError, InputError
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
from .track_transfer import download_track, list_track

Progress = Callable[[float, float], None]


def download_job(
    connection: Connection, name: str, progress: Progress | None = None, *, with_track: bool = True
) -> JobArchive:
    def listed() -> Job:
        job = JobList.from_texts(connection.download("jobs")).named(name)
        left_out_bytes = 0 if with_track else job.record.get("track_bytes", 0)
        return dataclasses.replace(job, size_bytes=job.size_bytes - left_out_bytes)

    job = listed()
    track_files, track_tables = _track_on_flash(connection, job, progress) if with_track else ({}, {})
    subjects = {"points": "observations", "edits": "edits", "design": "design"}
    files = {
        file: file_of(connection.download(subject, job.name, progress)) for file, subject in subjects.items()
    }
    points = points_by_row(connection.download("current", job.name, progress))
    lineage = job.record["tables"] if job.table_id in job.record["tables"] else []
    table_ids = list(dict.fromkeys(filter(None, [job.table_id, *lineage])))
    tables = {table_id: file_of(connection.download(table_id, job.name, progress)) for table_id in table_ids}
    files |= track_files
    tables |= track_tables
    if sum(map(len, files.values())) != job.size_bytes or listed() != job:
        raise BoardError(f"{connection.port}: job {job.name} changed while it was read; try again")
    kept = {table_id: data for table_id, data in tables.items() if data}
    return JobArchive(job.record | {"tables": table_ids}, files, kept, list(points.values()))


def _track_on_flash(
    connection: Connection, job: Job, progress: Progress | None
) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """Its files by their names, and its tables by their ids. What is on a card stays there."""
    if not connection.can(Capability.TRACKS):
        return {}, {}
    track = list_track(connection, job.name).on_flash()
    if track.is_recording:
        raise InputError(f"a track is being recorded in {job.name}; first run `rovergrid track --stop`")
    with tempfile.TemporaryDirectory(prefix="rovergrid-") as folder:
        download_track(connection, track, Path(folder), progress)
        files = {name: Path(folder, name).read_bytes() for name in track.sizes_bytes}
        return files, {path.stem: path.read_bytes() for path in Path(folder).glob("*.rgt")}


def download_stopped(connection: Connection, points: list[MeasuredPoint]) -> JobArchive:
    """From a firmware without jobs, which cannot send its files. It is stopped meanwhile."""
    connection.require_cable("send its files, since it has no jobs")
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
    """The rover refuses if it has a point, an edit or a part of a track that `archive` lacks."""
    size_bytes = sum(map(len, archive.growing_files.values()))
    connection.command(f"{job_command(archive.name)} remove {size_bytes}")


def upload_job(source: Source, path: StrPath, name: str | None, progress: Progress) -> Aftermath:
    """It becomes the present job, under `name` if that is given. A board gets this firmware too."""
    archive = JobArchive.load(path)
    table, wish = archive.table(path), archive.wish()
    wish = dataclasses.replace(wish, name=name or wish.name)
    if isinstance(source, BareReceiver):
        return flash_without_board(table, source, wish)
    return flash_job(table, source, wish, progress=progress).job
