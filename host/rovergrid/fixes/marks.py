"""What a raw log says of the board, as it held from there on.

$PRVGA,1.8500 is the antenna height in metres. $PRVGH,-1200,3400,150 is the base shift, or none if empty.
"""

import re
from collections.abc import Iterable, Iterator

from .fix import BaseShift
from .sentences import HEIGHT_MARK, SHIFT_MARK, checksum, has_good_checksum

Mark = float | BaseShift

_STARTS = (b"$PRVGA,", b"$PRVGH,")
_SHIFT = ",".join([SHIFT_MARK] * 3)
_MARK = re.compile(rf"\$PRVG(?:A,({HEIGHT_MARK})|H,({_SHIFT}|,,))\*[0-9A-Fa-f]{{2}}".encode())
_LONGEST_BYTES = len("$PRVGH,-499999999,-499999999,-499999999*5B")


def antenna_mark(height_m: float) -> bytes:
    return _sentence(f"PRVGA,{height_m:z.4f}")


def shift_mark(shift: BaseShift) -> bytes:
    return _sentence("PRVGH," + ",".join(map(str, shift or ("", "", ""))))


def _sentence(body: str) -> bytes:
    return f"${body}*{checksum(body.encode()):02X}\r\n".encode()


def split_at_marks(chunks: Iterable[bytes]) -> Iterator[bytes | Mark]:
    """The same bytes, with each mark's value after the piece that ends in it."""
    held = b""
    for chunk in chunks:
        data, start = held + chunk, 0
        for mark in _MARK.finditer(data):
            if has_good_checksum(mark[0].decode()):
                yield data[start : mark.end()]
                yield float(mark[1]) if mark[1] else tuple(map(int, filter(None, mark[2].split(b","))))
                start = mark.end()
        dollar = data.rfind(b"$", max(start, len(data) - _LONGEST_BYTES))
        may_be_mark = dollar >= 0 and any(each.startswith(data[dollar:][: len(each)]) for each in _STARTS)
        held = data[dollar:] if may_be_mark else b""
        if (piece := data[start : len(data) - len(held)]) or not chunk:
            yield piece
    if held:
        yield held


def with_shifts(chunks: Iterable[bytes]) -> Iterator[bytes | BaseShift]:
    """For a check, in which both sides take the recipe's antenna height."""
    return (part for part in split_at_marks(chunks) if not isinstance(part, float))
