"""The points of a rover without jobs. Their file only grows: another says which are renamed or deleted."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column

from .codes import KEY_BYTES, NAME_START, RECORD_BYTES
from .store import seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .store import Store
    from .tasks import Task

_EDIT_FORMAT = b"1,"
_MOST_EDITS = 300
_BLOCK_BYTES = 1024


class PointFile:
    def __init__(self, store: "Store") -> None:
        self._store = store
        self._edits: dict = {}  # the new name by the line's key; empty for a deleted point
        for line in store.read("edits").split(b"\n"):
            text = unseal(line) or b""
            if text.startswith(_EDIT_FORMAT):
                key_end = len(_EDIT_FORMAT) + KEY_BYTES
                self._edits[text[len(_EDIT_FORMAT) : key_end]] = text[key_end + 1 :]

    @paged("points")
    def lines(self, only_the_last: bool = False) -> "Iterator[bytes]":
        """Oldest first. They are not verified until `record` is asked."""
        try:
            file = open(self._store.folder + "points", "rb")
        except OSError:
            return
        with file:
            if only_the_last:
                file.seek(max(file.seek(0, 2) - RECORD_BYTES, 0))
            rest = b""
            while (block := file.read(_BLOCK_BYTES)) or rest:
                lines = (rest + block).split(b"\n")
                rest = lines.pop()[:RECORD_BYTES] if block else b""
                for line in lines:
                    if line and self._edits.get(line[:KEY_BYTES]) != b"":
                        yield line

    @paged("points")
    def record(self, line: bytes) -> str:
        """With its present name; empty if it is damaged. A board is slow to split all its fields."""
        text, new_name = unseal(line) or b"", self._edits.get(line[:KEY_BYTES])
        if text and new_name:
            parts = text.split(b",", Column.NAME + 1)
            parts[Column.NAME] = new_name
            text = b",".join(parts)
        return text.decode()

    @paged("points")
    def fields(self, line: bytes, name: str = "") -> list:
        """By Column. Empty if the record is damaged, or does not have the `name` that is given."""
        may_match = line.startswith(name.encode(), NAME_START) or line[:KEY_BYTES] in self._edits
        record = self.record(line) if may_match else ""
        fields = record.split(",")
        return fields if record and name in ("", fields[Column.NAME]) else []

    def add(self, record: str) -> None:
        self._append("points", record.encode())

    @paged("points")
    def edit(self, line: bytes, name: str) -> None:
        """An empty name deletes the point."""
        if len(self._edits) >= _MOST_EDITS:
            raise ValueError("%d points are edited; download and erase the points" % _MOST_EDITS)
        self._append("edits", _EDIT_FORMAT + line[:KEY_BYTES] + b"," + name.encode())
        self._edits[line[:KEY_BYTES]] = name.encode()

    @paged("points")
    def erase(self) -> "Task":
        """Edits that a cut leaves behind match no later point."""
        for name in ("points", "edits"):
            yield
            self._store.remove(name)
        self._edits = {}

    def _append(self, name: str, text: bytes) -> None:
        """The leading line feed parts this record from one that a power cut left unfinished."""
        self._store.write(name, "ab", b"\n" + seal(text))
