"""Which file a download of points may replace: only an earlier download, unedited, that loses nothing."""

import contextlib
import csv
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from ..errors import InputError
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from ..text.files import StrPath, atomic_write, open_input

# Each release has added columns at the end.
_HEADINGS = [POINT_COLUMNS[: POINT_COLUMNS.index(last) + 1] for last in ("status", "line_offset")]


def note_download(path: StrPath, points: Sequence[MeasuredPoint]) -> None:
    """Keep a receipt, by which the file is known later even if it is recomputed or a workbook."""
    if os.path.isfile(path):
        receipt = _receipt_path(path)
        with contextlib.suppress(OSError, InputError):  # without one, the file is judged by its rows
            receipt.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(receipt) as stream:
                json.dump({"sha256": _digest(path), "points": [_identity(p) for p in points]}, stream)


def refuse_replacing(
    path: StrPath, on_board: Sequence[MeasuredPoint], recomputed: Sequence[MeasuredPoint] = ()
) -> None:
    """An earlier download may be the only copy of points that have since been erased."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return
    held = _points_by_receipt(path)
    if held is None and not any(_holds_first_rows(path, points) for points in (on_board, recomputed)):
        raise InputError(
            f"{path}: it is not an unedited download of these points, so it is kept; choose a new name"
        )
    if missing := len(set(held or ()) - set(map(_identity, on_board))):
        raise InputError(
            f"{path}: {missing} of its points are not on the board, so it is kept; choose a new name"
        )


def _points_by_receipt(path: StrPath) -> list[str] | None:
    try:
        receipt = json.loads(_receipt_path(path).read_bytes())
        return receipt["points"] if receipt["sha256"] == _digest(path) else None
    except (OSError, ValueError, KeyError):
        return None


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
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:32]
    return platformdirs.user_cache_path("rovergrid") / "downloads" / f"{name}.json"
