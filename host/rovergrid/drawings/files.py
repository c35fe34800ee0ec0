"""Opening and saving a drawing."""

from __future__ import annotations

import contextlib
import io
import os
import struct
from collections.abc import Iterator

from ezdxf.document import Drawing
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.const import DXFError

from ..errors import InputError
from ..text.files import StrPath, atomic_write, open_input

MAX_DRAWING_BYTES = 100_000_000


@contextlib.contextmanager
def naming_damage(path: StrPath) -> Iterator[None]:
    """ezdxf checks little as it loads, so damage may show as any error, and late."""
    try:
        yield
    except (
        *(DXFError, OSError, StopIteration, RecursionError, struct.error),
        *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, AssertionError),
    ) as error:
        cause = " ".join(str(error).split())[:200] or "it ends too soon"
        raise InputError(f"{path}: it is damaged, or not a DXF: {cause}") from None


def open_drawing(path: StrPath) -> Drawing:
    """Without ezdxf's recovery, which would drop what it cannot read."""
    with open_input(path) as stream:
        start, size_bytes = stream.read(4), os.fstat(stream.fileno()).st_size
    if start == b"AC10":
        raise InputError(f"{path}: it is a DWG, which rovergrid does not read; save it as DXF")
    if size_bytes > MAX_DRAWING_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_DRAWING_BYTES:,} bytes for a drawing")
    with naming_damage(path):
        return readfile(os.fspath(path))


def save_drawing(drawing: Drawing, path: StrPath) -> None:
    with atomic_write(path, binary=True) as stream:
        text = io.TextIOWrapper(stream, drawing.output_encoding, errors="dxfreplace")
        try:
            drawing.write(text)
        finally:
            text.detach()
