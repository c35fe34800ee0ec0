"""Reading a pipe or a device, whose bytes may be a live receiver's."""

import os
import queue
import threading
import time
from collections.abc import Iterator

_GATHER_S = 0.03
_PAUSE_S = 0.25  # an epoch's sentences follow one another more closely


def pipe_chunks(descriptor: int, chunk_bytes: int) -> Iterator[bytes]:
    """What has come, soon after it has. An empty chunk says that the stream has paused."""
    pieces: queue.Queue[bytes | OSError] = queue.Queue(maxsize=16)
    threading.Thread(target=_read, args=(os.dup(descriptor), pieces), daemon=True).start()
    chunk, due_s = b"", None
    while True:
        try:
            piece = pieces.get(timeout=None if due_s is None else max(due_s - time.monotonic(), 0))
        except queue.Empty:
            yield chunk
            chunk, due_s = b"", time.monotonic() + _PAUSE_S if chunk else None
            continue
        if isinstance(piece, OSError):
            raise piece
        if not chunk:
            due_s = time.monotonic() + _GATHER_S
        chunk += piece
        if chunk and (len(chunk) >= chunk_bytes or not piece):
            yield chunk
            chunk, due_s = b"", time.monotonic() + _PAUSE_S
        if not piece:
            return


def _read(descriptor: int, pieces: "queue.Queue[bytes | OSError]") -> None:
    """In a thread, since Windows cannot wait for a pipe with a timeout."""
    try:
        while piece := os.read(descriptor, 1 << 16):
            pieces.put(piece)
        pieces.put(b"")
    except OSError as error:
        pieces.put(error)
    finally:
        os.close(descriptor)
