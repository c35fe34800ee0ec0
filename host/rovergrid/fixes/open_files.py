"""A recording that a script has opened itself."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

from ..errors import InputError
from ..text.files import StrPath

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Recording = StrPath | IO[bytes]


def is_open_file(recording: Recording) -> TypeIs[IO[bytes]]:
    if not (isinstance(recording, str | os.PathLike) or hasattr(recording, "read")):
        raise InputError(
            f"a {type(recording).__name__} is no recording; give a path, or a binary file such as io.BytesIO"
        )
    return hasattr(recording, "read")


def name_of(recording: Recording) -> str:
    """For a message."""
    return str(getattr(recording, "name", "the stream") if is_open_file(recording) else recording)


def is_seekable(file: IO[bytes]) -> bool:
    return not getattr(file, "closed", False) and bool(getattr(file, "seekable", bool)())


def open_file_chunks(file: IO[bytes], chunk_bytes: int) -> Iterator[bytes]:
    """From where it stands. It stays open. What is live comes without waiting for a whole chunk."""
    read = file.read if is_seekable(file) else getattr(file, "read1", file.read)
    try:
        while chunk := read(chunk_bytes):
            if isinstance(chunk, str):
                raise UnicodeError
            yield chunk
    except UnicodeError:
        raise InputError(f"{name_of(file)}: it is open as text; open it with the mode 'rb'") from None
    except ValueError as error:  # it is closed
        raise InputError(f"{name_of(file)}: cannot read it: {error}") from None


@contextlib.contextmanager
def rewound(recording: Recording) -> Iterator[None]:
    """After the block, an open file stands where it stood."""
    if not is_open_file(recording):
        yield
        return
    start = recording.tell()
    yield
    recording.seek(start)
