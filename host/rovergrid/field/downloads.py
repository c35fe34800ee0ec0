"""Receipts of downloads. They tell which file may be replaced, and which job may be removed, with no loss."""

import contextlib
import csv
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import platformdirs

from ..errors import InputError
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from ..rover.archive import JobArchive
from ..text.files import StrPath, atomic_write, open_input

# Each release has added columns at the end.
_HEADINGS = [POINT_COLUMNS[: POINT_COLUMNS.index(last) + 1] for last in ("status", "line_offset")]


def note_download(path: StrPath, points: Sequence[MeasuredPoint], *, is_taken: bool = False) -> None:
    """Keep a receipt, by which the file is known later even if it is recomputed or a workbook."""
    if os.path.isfile(path):  # without a receipt, the file is judged by its rows
        identities = [_identity(point) for point in points]
        _keep(_receipt_path(path), {"sha256": _digest(path), "points": identities, "is_taken": is_taken})


def note_archive(path: StrPath, archive: JobArchive) -> None:
    _keep(_archive_receipt_path(archive), {"path": os.path.realpath(path)})


def earlier_archive(archive: JobArchive) -> str | None:
    """The file to which all of it was downloaded, if that is still there and whole."""
    with contextlib.suppress(OSError, ValueError, KeyError, InputError):
        path = json.loads(_archive_receipt_path(archive).read_bytes())["path"]
        if JobArchive.load(path).holds_all_of(archive):
            return path
    return None


def refuse_taking_into(path: StrPath, on_board: Sequence[MeasuredPoint]) -> None:
    """One new point may replace another that was taken so, but no download."""
    if os.path.isfile(path) and os.path.getsize(path) and not _receipt(path).get("is_taken"):
        raise InputError(
            f"{path}: --take would leave only the new point in it, so it is kept; choose a new name"
        )
    refuse_replacing(path, on_board)


def refuse_replacing(
    path: StrPath, on_board: Sequence[MeasuredPoint], recomputed: Sequence[MeasuredPoint] = ()
) -> None:
    """An earlier download may be the only copy of points that have since been erased."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return
    held = _receipt(path).get("points")
    if held is None and not any(_holds_first_rows(path, points) for points in (on_board, recomputed)):
        raise InputError(
            f"{path}: it is not an unedited download of these points, so it is kept; choose a new name"
        )
    if missing := len(set(held or ()) - set(map(_identity, on_board))):
        raise InputError(
            f"{path}: {missing} of its points are not on the board, so it is kept; choose a new name"
        )


def _keep(path: Path, receipt: dict[str, Any]) -> None:
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as stream:
            json.dump(receipt, stream)


def _receipt(path: StrPath) -> dict[str, Any]:
    """Empty if there is none, or the file has changed since."""
    try:
        receipt = json.loads(_receipt_path(path).read_bytes())
        return receipt if receipt["sha256"] == _digest(path) else {}
    except (OSError, ValueError, KeyError):
        return {}


def _holds_first_rows(path: StrPath, points: Sequence[MeasuredPoint]) -> bool:
    """Whether it is what a download gave when the board held only the first of `points`."""
    with open(path, encoding="utf-8", errors="replace", newline="") as text:
        heading = tuple(text.readline(2000).rstrip("\n").split(","))
        if heading not in (*_HEADINGS, POINT_COLUMNS):
            return False
        expected = (point.row()[: len(heading)] for point in points)
        try:
            return all(row == next(expected, None) for row in csv.reader(text))
        except csv.Error:
            return False


def _identity(point: MeasuredPoint) -> str:
    """What neither a new name nor a new recipe changes."""
    return f"{point.date} {point.utc} {point.lat_deg:.11f} {point.lon_deg:.11f}"


def _digest(path: StrPath) -> str:
    with open_input(path) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _receipt_path(path: StrPath) -> Path:
    return _cache_path(os.fsencode(os.path.realpath(path)))


def _archive_receipt_path(archive: JobArchive) -> Path:
    return _cache_path(b"\0".join(archive.files.values()))


def _cache_path(subject: bytes) -> Path:
    name = hashlib.sha256(subject).hexdigest()[:32]
    return platformdirs.user_cache_path("rovergrid") / "downloads" / f"{name}.json"
