"""A recording on disk, read as a stream."""

import codecs
import contextlib
import gzip
import io
import itertools
import os
import stat
import sys
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..text.files import StrPath, marked_encoding, open_input
from ..text.foreign import foreign_format
from .epoch import Epochs
from .epochs import FEED_BYTES, EpochReader, no_epochs
from .framing import Tally
from .open_files import Recording, is_open_file, is_seekable, name_of, open_file_chunks
from .pipes import pipe_chunks

Progress = Callable[[float, float], None]

CHUNK_BYTES = 1 << 17
AROUND_M = 10_000
_SNIFFED_CHUNKS = 8
_FIRST_BATCH_EPOCHS = 4000
_GZIP = b"\x1f\x8b\x08"


def is_live(path: Recording) -> bool:
    if is_open_file(path):
        return not is_seekable(path)
    return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode) if str(path) == "-" else _is_pipe(path)


def _is_pipe(path: StrPath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def read_chunks(path: Recording, progress: Progress | None = None) -> Iterator[bytes]:
    """The receiver's bytes, from a file ("-" is standard input) that may be gzipped or saved as UTF-16.

    From a pipe they come as they arrive, and an empty chunk marks a pause.
    """
    with contextlib.closing(_raw_chunks(path, progress)) as raw_chunks:
        try:
            first, chunks = _peeked(raw_chunks)
            if first.startswith(_GZIP):
                first, chunks = _peeked(_unzipped(chunks))
            encoding = marked_encoding(first) if b"$G" not in first else None
            decoder = encoding and codecs.getincrementaldecoder(encoding)(errors="replace")
            for chunk in chunks:
                yield decoder.decode(chunk).encode("ascii", "replace") if decoder else chunk
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name_of(path)}: cannot read it to its end: {error}") from None


def _raw_chunks(path: Recording, progress: Progress | None) -> Generator[bytes, None, None]:
    if is_open_file(path):
        yield from open_file_chunks(path, CHUNK_BYTES)
        return
    with open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == "-" else open_input(path) as raw:
        yield from pipe_chunks(raw.fileno(), CHUNK_BYTES) if is_live(path) else _file_chunks(raw, progress)


def _peeked(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first chunk, and all of them."""
    first = next(chunks, b"")
    return first, itertools.chain([first], chunks) if first else chunks


def _file_chunks(file: IO[bytes], progress: Progress | None) -> Iterator[bytes]:
    size_bytes = os.fstat(file.fileno()).st_size
    while chunk := file.read(CHUNK_BYTES):
        yield chunk
        if progress and size_bytes:
            progress(file.tell(), size_bytes)


def _unzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    class Joined(io.RawIOBase):
        rest = b""

        def readinto(self, buffer: Any) -> int:
            self.rest = self.rest or next(filter(None, chunks), b"")
            count = min(len(buffer), len(self.rest))
            buffer[:count], self.rest = self.rest[:count], self.rest[count:]
            return count

    with gzip.GzipFile(fileobj=Joined()) as stream:
        yield from iter(lambda: stream.read(CHUNK_BYTES), b"")


def read_epochs(
    path: Recording, progress: Progress | None = None, reader: EpochReader | None = None
) -> Iterator[Epochs]:
    """Batches of the epochs that have a fix. Raises InputError at the end if there was none."""
    reader, has_any = reader or EpochReader(), False
    for epochs in filter(None, _batches(reader, read_chunks(path, progress), is_live(path))):
        has_any = True
        yield epochs
    if not has_any:
        raise InputError(no_fixes_message(path, reader.framer.tally))


def _batches(reader: EpochReader, chunks: Iterator[bytes], is_eager: bool) -> Iterator[Epochs]:
    """With no area, the first batch chooses the datum operation, so it is measured in epochs."""
    first = no_epochs()
    for chunk in chunks:
        first = first.followed_by(_settled(reader, chunk, is_eager))
        if len(first) >= _FIRST_BATCH_EPOCHS or (first and is_eager and len(chunk) < CHUNK_BYTES):
            yield first
            yield from (_settled(reader, later, is_eager) for later in gathered(chunks, is_eager))
            yield reader.flush()
            return
    yield first.followed_by(reader.flush())


def _settled(reader: EpochReader, chunk: bytes, is_eager: bool) -> Epochs:
    """An epoch waits for the next. If `is_eager`, it goes once it has its sigmas, or at a pause."""
    epochs = reader.feed(chunk, keeps_latest=True)
    if is_eager and not (chunk and reader.awaits_sigmas):
        return epochs.followed_by(reader.take_latest())
    return epochs


def gathered(chunks: Iterable[bytes], is_eager: bool = False) -> Iterator[bytes]:
    """The same bytes, in chunks of the size that is read fastest.

    If `is_eager`, none wait after a short chunk, which is all that a pipe had, and a pause is passed on.
    """
    waiting = bytearray()
    for chunk in chunks:
        waiting += chunk
        if len(waiting) >= FEED_BYTES or (waiting and is_eager and len(chunk) < CHUNK_BYTES):
            yield bytes(waiting)
            waiting.clear()
        if is_eager and not chunk:
            yield b""
    if waiting:
        yield bytes(waiting)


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


def no_fixes_message(path: Recording, tally: Tally) -> str:
    is_mute_file = not is_open_file(path) and os.path.isfile(path) and not tally.whole
    if is_mute_file and (foreign := foreign_format(next(read_chunks(path), b""))):
        cause = foreign
    elif tally.rejected:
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
    return f"{name_of(path)}: no fixes: {cause}"


def area_around(path: Recording) -> Area:
    """The box of a recording's fixes, 10 km wider on every side."""
    corners = np.zeros((0, 2))
    for epochs in read_epochs(path):
        points = np.concatenate([corners, np.column_stack([epochs.lat_deg, epochs.lon_deg])])
        east_deg = (points[:, 1] - points[0, 1] + 180) % 360
        offsets = np.column_stack([points[:, 0], east_deg])
        corners = np.concatenate([points[:1], points[offsets.argmin(axis=0)], points[offsets.argmax(axis=0)]])
    return Area.around(corners[:, 0], corners[:, 1], AROUND_M)
