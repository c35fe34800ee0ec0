"""Limits on packed files, so that a small one cannot unpack to fill the memory."""

import zipfile
import zlib

from ..errors import InputError
from .files import StrPath

MAX_UNPACKED_BYTES = 400_000_000
MAX_MEMBERS = 10_000
# Sheets of points pack up to 30-fold; deflate's own limit is 1,032-fold.
MAX_PACKING_RATIO = 200
_HARMLESS_BYTES = 20_000_000


def refuse_bomb(path: StrPath, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    if unpacked_bytes > max(_HARMLESS_BYTES, MAX_PACKING_RATIO * packed_bytes):
        raise InputError(f"{path}: it unpacks to more than the limit of {MAX_PACKING_RATIO} times its size")


def check_zip(path: StrPath) -> None:
    """Stop unless the archive is whole, within the limits and free of XML entities."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS:
                raise InputError(f"{path}: it holds more than the limit of {MAX_MEMBERS:,} files")
            refuse_bomb(path, sum(m.file_size for m in members), sum(m.compress_size for m in members))
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{path}: it is packed by a method that no workbook uses")
                with archive.open(member) as stream:
                    if b"<!ENTITY" in stream.read(1 << 16):
                        raise InputError(f"{path}: XML entities are not read; save the file again")
                    while stream.read(1 << 20):  # a false size fails the checksum
                        pass
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: the file is damaged or locked: {error}") from None
