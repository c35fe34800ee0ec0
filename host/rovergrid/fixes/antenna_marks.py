"""$PRVGA,1.8500 in a raw log: the antenna height in metres that held on the board from there on."""

import re
from collections.abc import Iterable, Iterator

from .sentences import HEIGHT_MARK, checksum, has_good_checksum

_START = b"$PRVGA,"
_MARK = re.compile(rb"\$PRVGA,(%b)\*[0-9A-Fa-f]{2}" % HEIGHT_MARK.encode())
_LONGEST_BYTES = len("$PRVGA,-100.0000*5B")


def antenna_mark(height_m: float) -> bytes:
    body = f"PRVGA,{height_m:z.4f}".encode()
    return b"$%b*%02X\r\n" % (body, checksum(body))


def split_at_marks(chunks: Iterable[bytes]) -> Iterator[bytes | float]:
    """The same bytes, with each mark's height after the piece that ends in it."""
    held = b""
    for chunk in chunks:
        data, start = held + chunk, 0
        for mark in _MARK.finditer(data):
            if has_good_checksum(mark[0].decode()):
                yield data[start : mark.end()]
                yield float(mark[1])
                start = mark.end()
        dollar = data.rfind(b"$", max(start, len(data) - _LONGEST_BYTES))
        may_be_mark = dollar >= 0 and _START.startswith(data[dollar : dollar + len(_START)])
        held = data[dollar:] if may_be_mark else b""
        if (piece := data[start : len(data) - len(held)]) or not chunk:
            yield piece
    if held:
        yield held
