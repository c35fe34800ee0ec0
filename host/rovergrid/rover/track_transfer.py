"""A job's track from a rover to a folder, and erasing it there."""

from __future__ import annotations

import io
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from rovergrid_core.track_format import MOST_TRACK_PIECES, ON_CARD

from ..errors import BoardError, InputError
from ..fixes.tracks import table_id_of
from ..link.connection import Connection
from ..protocol.commands import word
from ..protocol.download import Download, file_of
from ..tables import TableFile

log = logging.getLogger("rovergrid")

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class StoredTrack:
    """`sizes_bytes` are by the names of its files."""

    job: str | None
    sizes_bytes: dict[str, int]
    is_recording: bool

    def on_flash(self) -> StoredTrack:
        sizes = {name: size for name, size in self.sizes_bytes.items() if not name.startswith(ON_CARD)}
        return StoredTrack(self.job, sizes, self.is_recording)


def list_track(connection: Connection, job: str | None) -> StoredTrack:
    """What the rover still holds in its RAM is written first."""
    rover, *files = map(json.loads, connection.fetch(lambda: Download("list", job, "track")))
    if rover["card_fault"]:
        log.warning("%s; this is only what the flash holds", rover["card_fault"])
    sizes = {file["name"]: file["bytes"] for file in files if table_id_of(file["name"])}
    return StoredTrack(job, sizes, rover["is_recording"])


def download_track(
    connection: Connection, track: StoredTrack, folder: Path, progress: Progress | None = None
) -> None:
    """Its files as they were listed, and their tables."""
    done_bytes, total_bytes = 0, sum(track.sizes_bytes.values())
    for name, size_bytes in track.sizes_bytes.items():
        place, table_id = ON_CARD if name.startswith(ON_CARD) else "", table_id_of(name)
        (folder / place).mkdir(exist_ok=True)
        with open(folder / place / name.rpartition("/")[2], "wb") as stream:
            while stream.tell() < size_bytes and _read_on(connection, name, track.job, stream):
                if progress:
                    progress(done_bytes + min(stream.tell(), size_bytes), total_bytes)
            if stream.tell() < size_bytes:
                raise BoardError(f"{connection.port}: the track ended early; was its card pulled? Try again")
            stream.truncate(size_bytes)
        done_bytes += size_bytes
        for table_place in dict.fromkeys(["", place]):
            if not (folder / f"{table_id}.rgt").exists():
                _keep_table(connection, f"{table_place}{table_id}.rgt", track.job, folder)


def erase_track(connection: Connection, track: StoredTrack) -> None:
    """The rover refuses a file that has grown since it was listed."""
    job = "" if track.job is None else word("job", track.job)
    for name, size_bytes in track.sizes_bytes.items():
        connection.command(f"track erase {name} {size_bytes} {job}")


def _read_on(connection: Connection, name: str, job: str | None, stream: IO[bytes]) -> int:
    """From where `stream` has got to. Returns how many pieces came."""
    pieces = connection.fetch(lambda: Download(f"read {name} {stream.tell()}", job, "track"))
    stream.write(file_of(pieces))
    return len(pieces)


def _keep_table(connection: Connection, name: str, job: str | None, folder: Path) -> None:
    """Unless it is missing or damaged there."""
    stream = io.BytesIO()
    while _read_on(connection, name, job, stream) == MOST_TRACK_PIECES:
        pass
    try:
        table = TableFile.from_bytes(stream.getvalue())
    except InputError:
        return
    table.save(folder / f"{table.table_id}.rgt")
