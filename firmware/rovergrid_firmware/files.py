"""A store's files as wholes, for jobs and tracks."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Table

    from .store import Store
    from .tasks import Task

_COPIED_BYTES = 4096


def names_in(store: "Store", folder: str) -> list:
    try:
        return os.listdir((store.folder + folder)[:-1])
    except OSError:
        return []


def size_in(store: "Store", name: str) -> int:
    """In bytes; 0 if there is no such file."""
    try:
        return os.stat(store.folder + name)[6]
    except OSError:
        return 0


def keep_table(store: "Store", table: "Table") -> "Task":
    """The first job's may lie anywhere, and be replaced there."""
    name, size_bytes = table.table_id + ".rgt", table.stream.seek(0, 2)
    if size_in(store, name) != size_bytes:
        for offset in range(0, size_bytes, _COPIED_BYTES):
            table.stream.seek(offset)
            store.write(name, "ab" if offset else "wb", table.stream.read(_COPIED_BYTES))
            yield
