"""A recording on disk, read as a stream."""

import codecs
import gzip
import os
import sys
import zlib
from collections.abc import Callable, Iterator

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..text.files import StrPath, marked_encoding, open_input
from .epoch import Epoch, positions_deg
from .epochs import EpochReader
from .framing import Tally

Progress = Callable[[float, float], None]

CHUNK_BYTES = 1 << 17
AROUND_M = 10_000
_SNIFFED_CHUNKS = 8
_BATCH_EPOCHS = 4000


def read_chunks(path: StrPath, progress: Progress | None = None) -> Iterator[bytes]:
    """The receiver's bytes, from a file ("-" is standard input) that may be gzipped or saved as UTF-16."""
    with open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == "-" else open_input(path) as raw:
        size_bytes = os.fstat(raw.fileno()).st_size if raw.seekable() else 0
        try:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(3)[:3] == b"\x1f\x8b\x08" else raw
            chunk = stream.read(CHUNK_BYTES)
            encoding = marked_encoding(chunk) if b"$G" not in chunk else None
            decoder = encoding and codecs.getincrementaldecoder(encoding)(errors="replace")
            while chunk:
                yield decoder.decode(chunk).encode("ascii", "replace") if decoder else chunk
                if progress and size_bytes:
                    progress(raw.tell(), size_bytes)
                chunk = stream.read(CHUNK_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: cannot read it to its end: {error}") from None


def read_epochs(
    path: StrPath, progress: Progress | None = None, reader: EpochReader | None = None
) -> Iterator[list[Epoch]]:
    """Batches of the epochs that have a fix. Raises InputError at the end if there was none."""
    reader = reader or EpochReader()
    waiting: list[Epoch] = []
    for chunk in read_chunks(path, progress):
        waiting += reader.feed(chunk)
        if len(waiting) > _BATCH_EPOCHS:
            yield waiting[:-1]  # the last may still gain its sigmas
            del waiting[:-1]
    waiting += reader.flush()
    if not waiting:
        raise InputError(no_fixes_message(path, reader.framer.tally))
    yield waiting


def is_recording(path: StrPath) -> bool:
    """By its content, or else by its name."""
    is_named_so = str(path).lower().removesuffix(".gz").endswith((".log", ".nmea", ".ubx"))
    return is_named_so or holds_sentences(path)


def holds_sentences(path: StrPath) -> bool:
    """Whether NMEA starts within the first megabyte. A pipe is taken for a recording."""
    if str(path) == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        return True
    reader = EpochReader()
    for _, chunk in zip(range(_SNIFFED_CHUNKS), read_chunks(path), strict=False):
        reader.feed(chunk[: 1 << 13])
        if not reader.framer.tally.whole:
            reader.feed(chunk[1 << 13 :])
        if reader.framer.tally.whole:
            return True
    return False


def no_fixes_message(path: StrPath, tally: Tally) -> str:
    if tally.rejected:
        cause = f"{tally.describe_rejected()}; no other sentence has a position"
    elif tally.in_use:
        cause = "no GGA, GNS, GGK, RMC or GLL has a position and a fix; had the receiver found the sky?"
    elif tally.unused:
        cause = f"none of its sentences is read ({tally.describe_unused()}); turn GGA on in the receiver"
    else:
        cause = (
            "it holds no NMEA sentence with a checksum, such as $GNGGA,…*5B; "
            "is it a binary log, or recorded at the wrong baud rate?"
        )
    return f"{path}: no fixes: {cause}"


def area_around(path: StrPath) -> Area:
    """The box of a recording's fixes, 10 km wider on every side."""
    corners = np.zeros((0, 2))
    for epochs in read_epochs(path):
        points = np.concatenate([corners, np.column_stack(positions_deg(epochs))])
        east_deg = (points[:, 1] - points[0, 1] + 180) % 360
        offsets = np.column_stack([points[:, 0], east_deg])
        corners = np.concatenate([points[:1], points[offsets.argmin(axis=0)], points[offsets.argmax(axis=0)]])
    return Area.around(corners[:, 0], corners[:, 1], AROUND_M)
