"""A job's track as fixes: from the files that it has on the flash and on a card, one for each table."""

from __future__ import annotations

import contextlib
import heapq
import logging
import mmap
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from rovergrid_core.track_format import TRACK_START, Tracked

from ..errors import InputError
from ..tables import TableFile
from ..text.files import StrPath, open_input
from ..text.labels import plural
from .fix import Fix
from .track_file import TrackFile, Values
from .track_fixes import TrackConverter, moment_of

log = logging.getLogger("rovergrid")

_NAME = re.compile(rf"{TRACK_START}([0-9a-f]{{16}})", re.IGNORECASE)


def table_id_of(name: str) -> str | None:
    """None if that is not the name of a track's file."""
    match = _NAME.fullmatch(name.rpartition("/")[2])
    return match[1].lower() if match else None


class Track:
    """What was recorded with one table. The counts are those of the last reading of its `fixes`."""

    def __init__(self, table: TableFile, files: Sequence[TrackFile]) -> None:
        self.table = table
        self.fix_count = self.missed_epochs = 0
        self._files = files

    @property
    def lost_bytes(self) -> int:
        return sum(file.lost_bytes for file in self._files)

    def fixes(self) -> Iterator[Fix]:
        converter = TrackConverter(self.table)
        self.fix_count = self.missed_epochs = 0
        for values in self._epochs():
            self.fix_count += 1
            self.missed_epochs += values[Tracked.MISSED]
            try:
                yield converter.fix(values)
            except ValueError:
                raise InputError(f"fix {self.fix_count} of the track is none that a rover wrote") from None

    def warn_of_gaps(self) -> None:
        if self.missed_epochs:
            log.warning("the rover missed %d of the receiver's epochs while it recorded", self.missed_epochs)
        if lost := self.lost_bytes:
            log.warning("%d %s of the track cannot be read, so it has a gap", lost, plural("byte", lost))

    def start(self) -> tuple[int, int]:
        return next(map(moment_of, self._epochs()), (0, 0))

    def _epochs(self) -> Iterator[Values]:
        """A chunk that was being written when its card was pulled may be on the flash as well."""
        numbered = [_numbered(number, file.epochs()) for number, file in enumerate(self._files)]
        last_number, last_values = 0, None
        for number, values in heapq.merge(*numbered, key=lambda pair: moment_of(pair[1])):
            if number == last_number or values != last_values:
                yield values
            last_number, last_values = number, values


def _numbered(number: int, epochs: Iterable[Values]) -> Iterator[tuple[int, Values]]:
    return ((number, values) for values in epochs)


def tracks_of(files: Mapping[str, bytes | mmap.mmap], tables: Mapping[str, TableFile]) -> list[Track]:
    """`files` are by their names, and `tables` by their ids. The earliest track comes first."""
    by_table: dict[str, list[TrackFile]] = {}
    for name, data in files.items():
        if table_id := table_id_of(name):
            by_table.setdefault(table_id, []).append(TrackFile(data, table_id, name))
    if missing := sorted(by_table.keys() - tables.keys()):
        raise InputError(
            f"the table of a track, {missing[0]}, is missing or damaged; flash that table again, or give it "
            "that name and .rgt in the card's folder"
        )
    return sorted((Track(tables[each], by_table[each]) for each in by_table), key=Track.start)


@contextlib.contextmanager
def open_tracks(folder: StrPath) -> Iterator[list[Track]]:
    """Those in a folder and below it, where their tables lie too. The files are not read into memory."""
    paths = [path for path in sorted(Path(folder).rglob("*")) if table_id_of(path.name)]
    tables: dict[str, TableFile] = {}
    for path in Path(folder).rglob("*.[rR][gG][tT]"):
        with contextlib.suppress(InputError):  # another copy may be whole
            table = TableFile.load(path)
            tables[table.table_id] = table
    with contextlib.ExitStack() as stack:
        files = {}
        for path in filter(lambda path: path.stat().st_size, paths):
            stream = stack.enter_context(open_input(path))
            mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            files[path.relative_to(folder).as_posix()] = stack.enter_context(mapped)
        yield tracks_of(files, tables)
