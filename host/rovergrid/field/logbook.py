"""Logging: a CSV of fixes, and beside it the receiver's sentences, from which it can be recomputed."""

from __future__ import annotations

import contextlib
import io
import itertools
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from rovergrid_core.protocol import RAW_LOG_TITLE

from ..errors import InputError
from ..fixes import FIX_COLUMNS, Fix
from ..fixes.fix import BaseShift
from ..fixes.marks import antenna_mark, shift_mark
from ..text.files import StrPath, numbered

if TYPE_CHECKING:
    from ..recipe import Recipe

log = logging.getLogger("rovergrid")

_POSITIONS = (b"GGA", b"GNS", b"RMC", b"GLL", b"NL,")  # the last is of $PTNL,GGK
_SYNC_S = 0.5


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
        self._antenna_height_m: float | None = None
        self._shift: BaseShift = ()
        self._mark = self._sentence = b""  # still to be written, in this order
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
            lines = [RAW_LOG_TITLE, f"table {table_id}; its recipe:"]
            text = "".join(f"# {line}\r\n" for line in lines + recipe.to_toml().splitlines())
            self._table_id, self._heading = table_id, text.replace("$", "\\u0024").encode()
            self._antenna_height_m, self._shift, self._mark = None, (), b""

    def add_sentence(self, line: bytes) -> None:
        """A position waits for its result, which may show a new antenna height or base shift."""
        self.settle()
        self._sentence = line
        if line[3:6] not in _POSITIONS:
            self.settle()

    def note_result(self, fix: Fix) -> None:
        """Its base shift and its antenna height hold from the latest sentence on."""
        if fix.shift != self._shift:
            self._shift = fix.shift
            self._mark += shift_mark(fix.shift)
        self.note_antenna_height(fix.antenna_height_m)

    def note_antenna_height(self, height_m: float) -> None:
        if height_m != self._antenna_height_m:
            self._antenna_height_m = height_m
            self._mark += antenna_mark(height_m)
        self.settle()

    def settle(self) -> None:
        if self._sentence:
            lines, self._mark, self._sentence = self._mark + self._sentence, b"", b""
            _write(self._open()[1], lines)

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
            self.settle()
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
            table = numbered(wanted, number)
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
