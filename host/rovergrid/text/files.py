"""Reading users' text and writing results without ever leaving half a file."""

import codecs
import io
import json
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ..errors import InputError

StrPath = str | os.PathLike[str]

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class FileError(InputError):
    """A fault at a line of a file whose name `reading` adds."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def open_input(path: StrPath) -> io.BufferedReader:
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path!r}: not a file name") from None


@contextmanager
def reading(path: StrPath) -> Iterator[IO[bytes]]:
    """The open file. Errors that leave the block get its name."""
    with open_input(path) as stream:
        try:
            yield stream
        except FileError as error:
            raise InputError(f"{path}, {error}") from None
        except InputError as error:
            raise type(error)(f"{path}: {error}") from None
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None


def read_bytes(path: StrPath, limit_bytes: int) -> bytes:
    with open_input(path) as stream:
        data = stream.read(limit_bytes + 1)
    if len(data) > limit_bytes:
        raise InputError(f"{path}: larger than the limit of {limit_bytes:,} bytes for such a file")
    return data


def is_drawing(path: StrPath) -> bool:
    return Path(path).suffix.lower() in (".dxf", ".dwg")


def is_triangulation(path: StrPath) -> bool:
    """A datum shift in PROJ's JSON, as Finland's and Norway's are."""
    with open(path, "rb") as file, suppress(ValueError, RecursionError):
        if file.read(100).lstrip().startswith(b"{"):
            file.seek(0)
            return bool(json.load(file).get("file_type") == "triangulation_file")
    return False


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes prove: a byte-order mark, or the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, text, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in text:
            return encoding
    return None


def read_text(path: StrPath, limit_bytes: int, legacy_encoding: str | None = None) -> str:
    """A small text file with LF line ends: UTF-8, UTF-16, or else `legacy_encoding`."""
    data = read_bytes(path, limit_bytes)
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        if legacy_encoding is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None
        text = data.decode(legacy_encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def atomic_write(path: StrPath, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only if the block ends without an error. Text is UTF-8."""
    target = Path(path)
    mode, options = ("b", {}) if binary else ("", dict[str, Any](encoding="utf-8", newline=""))
    if target.is_char_device() or target.is_fifo():  # such as /dev/stdout, which must not be replaced
        with _naming_failure(path), open(target, "w" + mode, **options) as stream:
            yield stream
        return
    target = target.resolve()
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        with _naming_failure(path):
            with open(temporary, "x" + mode, **options) as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(temporary, target)
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


@contextmanager
def _naming_failure(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError) and Path(path).is_fifo():  # its reader has seen enough
            raise
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def sync_folder_of(path: StrPath) -> None:
    """Until then, a power cut may undo the renaming with which `atomic_write` ends. Windows cannot."""
    with suppress(OSError):
        descriptor = os.open(Path(path).resolve().parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def text_output(path: StrPath | None) -> Iterator[IO[str]]:
    """`path`, written atomically, or standard output for None or "-"."""
    if path is None or str(path) == "-":
        yield sys.stdout
    else:
        with atomic_write(path) as stream:
            yield stream


def numbered(path: StrPath, number: int) -> Path:
    """day.csv, and then day-2.csv."""
    return Path(path) if number == 1 else Path(path).with_stem(f"{Path(path).stem}-{number}")


def refuse_overwrite(output: StrPath | None, *inputs: StrPath | None) -> None:
    """Stop a result from replacing the file that it is made from."""
    if output is not None and os.path.isfile(output):
        for source in inputs:
            if source is not None and os.path.isfile(source) and os.path.samefile(output, source):
                raise InputError(f"{output}: that is an input file; choose another name for the result")
