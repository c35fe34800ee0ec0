"""A job's points. As in point_file.py, their file only grows, but no edit is kept in RAM.

An edit holds all of a point's fields that differ from its observation, so only its last one counts.
"""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column

from .codes import KEY_BYTES, NAME_START, RECORD_BYTES, Edit
from .heap import collect_now
from .store import seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from .job_shelf import Shelf
    from .tasks import Task
    from .warnings import Warnings

_READ_BYTES = 1024
_FEW_EDITS_BYTES = 4096  # of a file whose keys all fit the RAM
_WINDOW_BYTES = 24_000  # of points, about 90, for which the edits are looked up in one pass
_BLOCKS_PER_COLLECTION = 10  # or one would come by itself, and perhaps on top of a long step
_RENAMED = ("%d=" % Column.NAME).encode()


class JobFile:
    """A line that has been edited is followed by a line feed and its changes, such as 1=A7,23=KERB."""

    def __init__(self, shelf: "Shelf", folder: str, warnings: "Warnings") -> None:
        self.folder = folder
        self._shelf = shelf
        self._store = shelf.store
        self._warnings = warnings
        self._writes = 0
        self._closed_bytes = 0  # of the edits, which are verified that far
        self._void: list = []  # the spans within that of batches that were never closed

    @paged("job_file")
    def lines(self, only_the_last: bool = False) -> "Iterator[bytes]":
        """Oldest first, and b"" for a pause. They are not verified until `record` is asked."""
        start = max(self._shelf.size_bytes(self.folder + "points") - RECORD_BYTES, 0) if only_the_last else 0
        yield from self._verify_edits()
        has_many = self._closed_bytes > _FEW_EDITS_BYTES
        keys, offsets = (b"", {}) if has_many else (yield from self._last_edits(b""))
        window_end = 0
        for offset, data in self._blocks("points", start):
            if has_many and data and offset + len(data) > window_end:
                keys = b""
                for window_end, ahead in self._blocks("points", offset):
                    keys += b"\n".join(line[:KEY_BYTES] for line in ahead.split(b"\n"))
                    window_end += len(ahead)
                    if window_end > offset + _WINDOW_BYTES:
                        break
                    yield b""
                keys, offsets = yield from self._last_edits(keys)
            for line in data.split(b"\n"):
                if offsets and len(line) > KEY_BYTES and (place := keys.find(line[:KEY_BYTES])) in offsets:
                    changes = self._changes_at(offsets[place])
                    yield b"" if _name_in(changes) == b"" else line + b"\n" + changes
                elif line:
                    yield line
            yield b""

    @paged("job_file")
    def name(self, line: bytes) -> bytes:
        """Quickly, and also of one that may be damaged."""
        return _name_in(line.partition(b"\n")[2]) or line[NAME_START : line.find(b",", NAME_START)]

    @paged("job_file")
    def record(self, line: bytes) -> str:
        """With its edits; empty if it is damaged."""
        observed, _, changes = line.partition(b"\n")
        text = unseal(observed) or b""
        if text and changes:
            fields = text.split(b",")
            fields += [b""] * (Column.COUNT - len(fields))
            for change in changes.split(b","):
                column, _, value = change.partition(b"=")
                fields[int(column)] = value
            text = b",".join(fields)
        return text.decode()

    @paged("job_file")
    def fields(self, line: bytes, name: str = "") -> list:
        """By Column. Empty if the record is damaged, or does not have the `name` that is given."""
        wanted = name.encode()
        if not line or wanted not in line or (wanted and self.name(line) != wanted):
            return []
        fields = self.record(line).split(",")
        return fields + [""] * (Column.COUNT - len(fields)) if fields[0] else []

    def add(self, record: str) -> None:
        self.append("points", seal(record.encode()))

    def append(self, name: str, lines: bytes) -> None:
        """The leading line feed parts them from a record that a power cut left unfinished."""
        self._writes += 1
        self._store.write(self.folder + name, "ab", b"\n" + lines)

    def erase(self) -> "Task":
        for name in ("points", "edits"):
            yield
            self._store.remove(self.folder + name)
        self._closed_bytes, self._void = 0, []

    def _path(self, name: str) -> str:
        return self._store.folder + self.folder + name

    def _blocks(self, name: str, offset: int) -> "Iterator[tuple]":
        """Runs of whole lines, each with its offset. An empty one is a pause.

        The file is opened anew after each write: littlefs may give the old last block to another file.
        """
        rest, count, writes = b"", 0, -1
        while writes != self._writes and self._shelf.size_bytes(self.folder + name):
            writes = self._writes
            with open(self._path(name), "rb") as file:
                file.seek(offset + len(rest))
                while writes == self._writes and ((block := file.read(_READ_BYTES)) or rest):
                    data = rest + block
                    end = data.rfind(b"\n") + 1 if block else len(data)
                    end = end if len(data) - end < RECORD_BYTES else len(data)  # only damage is so long
                    yield offset, data[:end]
                    offset, rest, count = offset + end, data[end:], count + 1
                    if count % _BLOCKS_PER_COLLECTION == 0:
                        yield offset, b""
                        collect_now()
                        yield offset, b""

    def _verify_edits(self) -> "Iterator[bytes]":
        """Those that are new. A batch counts once its last line is there."""
        opened = start = self._closed_bytes
        for offset, data in self._blocks("edits", start):
            for line in data.split(b"\n"):
                is_single = line[Edit.FORMAT : Edit.KEY] == b"1,"
                if line and not unseal(line):
                    self._warnings.add("edits", "an edit is damaged, so a point may show what it was before")
                elif line:
                    if is_single or line[Edit.OPENS : Edit.CLOSES] == b"(":
                        opened = offset
                    if is_single or line[Edit.CLOSES : Edit.CLOSES + 1] == b")":
                        if self._closed_bytes == start:  # or another reader has got ahead
                            self._void += [(start, opened)] if opened > start + len(b"\n\n") else []
                            self._closed_bytes = offset + len(line)
                        opened = start = offset + len(line)
                offset += len(line) + 1
                yield b""

    def _last_edits(self, keys: bytes) -> "Generator[bytes, None, tuple]":
        """Of those keys, or of all. Returns the keys, and the edits' offsets by their places in those.

        The keys are one text, since a set of as many objects would double the time of each collection.
        """
        offsets, takes_all = {}, not keys
        hints = {_hint(key, 0) for key in keys.split(b"\n") if len(key) == KEY_BYTES}
        for start, data in self._blocks("edits", 0) if self._closed_bytes else ():
            for line in data.split(b"\n"):
                if len(line) < Edit.KEY_END or not (takes_all or _hint(line, Edit.KEY) in hints):
                    continue
                key = line[Edit.KEY : Edit.KEY_END]
                if takes_all or key in keys:
                    offset = start + data.rfind(line)
                    is_void = any(first <= offset < end for first, end in self._void)
                    if offset < self._closed_bytes and not is_void and unseal(line):
                        keys += b"" if key in keys else key + b"\n"
                        offsets[keys.find(key)] = offset
                    yield b""
            yield b""
        return keys, offsets

    def _changes_at(self, offset: int) -> bytes:
        with open(self._path("edits"), "rb") as file:
            file.seek(offset)
            line = file.read(_READ_BYTES // 8)
            if b"\n" not in line:
                line += file.read(RECORD_BYTES)
        line = line.partition(b"\n")[0]
        if line[Edit.FORMAT : Edit.KEY] == b"1,":
            return _RENAMED + line[Edit.OPENS :]
        return line[Edit.OPENS :].split(b",", 2)[2]


def _hint(data: bytes, at: int) -> int:
    """The first three digits of a key, which are far quicker to look up than the key."""
    return data[at] << 16 | data[at + 1] << 8 | data[at + 2]


def _name_in(changes: bytes) -> "bytes | None":
    """They are in the order of their columns. An empty name is a deletion."""
    return changes[len(_RENAMED) :].partition(b",")[0] if changes.startswith(_RENAMED) else None
