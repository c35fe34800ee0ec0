"""Logging: a CSV of fixes, and beside it the receiver's sentences, from which it can be recomputed."""

from __future__ import annotations

import contextlib
import io
import itertools
import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..fixes import FIX_COLUMNS, Fix
from ..link.console import Console, Status
from ..link.echo import is_source
from ..text.files import StrPath
from .fix_reader import FixReader
from .rover import board_recipe
from .session import follow

if TYPE_CHECKING:
    from ..recipe import Recipe

log = logging.getLogger("rovergrid")

RAW_FORMAT = 1
_SYNC_S = 0.5
_NO_FIX_NOTICE_S = 10


class Logbook:
    """Writes line by line, so that a kill loses nothing that came, and a power cut half a second."""

    def __init__(self, path: StrPath) -> None:
        self.rows = 0
        self.paths: list[tuple[Path, Path]] = []  # of each CSV and its raw stream
        self._wanted = Path(path)
        self._files: tuple[io.FileIO, io.FileIO] | None = None
        self._table_id: str | None = None
        self._heading = b""
        self._synced_s = 0.0
        if str(path) == "-" or (self._wanted.exists() and not self._wanted.is_file()):
            raise InputError(f"{path}: a log needs the name of a file, such as day1.csv")
        if not self._wanted.parent.is_dir():
            raise InputError(f"{path}: cannot write it: there is no folder {self._wanted.parent}")

    def begin(self, table_id: str | None, recipe: Recipe) -> None:
        """Another table starts another pair of files, so that no CSV mixes two systems."""
        if table_id != self._table_id:
            if self._files:
                log.warning("the board now has table %s; starting a new log", table_id)
            self.close()
            lines = [f"rovergrid raw stream, format {RAW_FORMAT}", f"table {table_id}; its recipe:"]
            text = "".join(f"# {line}\r\n" for line in lines + recipe.to_toml().splitlines())
            self._table_id, self._heading = table_id, text.replace("$", "\\u0024").encode()

    def add_sentence(self, line: bytes) -> None:
        _write(self._open()[1], line)

    def add_fix(self, fix: Fix) -> None:
        _write(self._open()[0], f"{fix.csv_line()}\n".encode())
        self.rows += 1

    def sync(self, *, now: bool = False) -> None:
        if now or time.monotonic() > self._synced_s + _SYNC_S:
            self._synced_s = time.monotonic()
            for file in self._files or ():
                with _naming(file.name):
                    os.fsync(file.fileno())

    def close(self) -> None:
        try:
            self.sync(now=True)
        finally:
            for file in self._files or ():
                file.close()
            self._files = None

    def _open(self) -> tuple[io.FileIO, io.FileIO]:
        wanted = self._wanted
        numbers = itertools.count(1)
        while self._files is None:
            number = next(numbers)
            table = wanted if number == 1 else wanted.with_stem(f"{wanted.stem}-{number}")
            raw = table.with_suffix(".raw.nmea" if table.suffix.lower() == ".nmea" else ".nmea")
            if os.path.lexists(table) or os.path.lexists(raw):
                continue
            self._files = _create(table), _create(raw)
            _write(self._files[0], f"{','.join(FIX_COLUMNS)}\n".encode())
            _write(self._files[1], self._heading)
            self.paths.append((table, raw))
            kept = f"{wanted} is an earlier log, and is kept. " if number > 1 else ""
            log.info("%sLogging to %s, with the receiver's sentences in %s.", kept, table, raw)
        return self._files


def record(
    port: str,
    book: Logbook,
    count: int | None = None,
    *,
    all_sentences: bool = False,
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> None:
    """Log until `book` has `count` rows, or until interrupted."""
    reader = FixReader()
    losses = _Losses()
    fix_s: float | None = time.monotonic()
    with contextlib.closing(book), contextlib.closing(follow(port, all_sentences=all_sentences)) as events:
        try:
            for event in events:
                fix = reader.feed(event) if isinstance(event, bytes) else reader.flush()
                if fix and fix.has_fix:
                    book.add_fix(fix)
                    losses.watch_fix(fix)
                    progress(book.rows, count or 0)
                    fix_s = time.monotonic()
                elif fix_s and time.monotonic() > fix_s + _NO_FIX_NOTICE_S:
                    log.warning("no fix for %d s; waiting for one", _NO_FIX_NOTICE_S)
                    fix_s = None
                if book.rows == count:
                    return
                if isinstance(event, Console):
                    _begin(book, event)
                elif event and is_source(event):
                    book.add_sentence(event)
                elif event and (status := Status.parse(event)):
                    losses.watch_status(status)
                book.sync()
        except KeyboardInterrupt:
            if (fix := reader.flush()) and fix.has_fix:
                book.add_fix(fix)
            raise


def _begin(book: Logbook, console: Console) -> None:
    book.begin(console.status().table_id, board_recipe(console))


class _Losses:
    """Says once what a person who only watches the count would miss."""

    def __init__(self) -> None:
        self._dropped: int | None = None
        self._statuses = {"ok"}

    def watch_status(self, status: Status) -> None:
        if self._dropped is not None and status.dropped_lines > self._dropped:
            log.warning("the board dropped %d lines; the log has a gap", status.dropped_lines - self._dropped)
        self._dropped = status.dropped_lines if status.echo else None

    def watch_fix(self, fix: Fix) -> None:
        if fix.status not in self._statuses:
            self._statuses.add(fix.status)
            log.warning("the fix at %s has status %s", fix.utc, fix.status)


def _create(path: Path) -> io.FileIO:
    with _naming(path):
        return io.FileIO(path, "x")


def _write(file: io.FileIO, data: bytes) -> None:
    with _naming(file.name):
        while data:
            data = data[file.write(data) :]


@contextlib.contextmanager
def _naming(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
