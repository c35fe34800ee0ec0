"""Reads the epochs of a track's file. The core's track_format.py has the format."""

from __future__ import annotations

import binascii
import mmap
from collections.abc import Iterator

from rovergrid_core.codes import COUNT_MASK
from rovergrid_core.track_format import Chunk, Difference, Tracked

from ..errors import InputError

Values = tuple[int, ...]  # by Tracked

_START = bytes([Chunk.START_BYTE])
_STEADY = [value for value in range(Tracked.COUNT) if Tracked.STEADY >> value & 1]
_NO_EPOCH = (0,) * Tracked.COUNT


class TrackFile:
    """`origin` names it in errors. `lost_bytes` are those that the last reading could make nothing of."""

    def __init__(self, data: bytes | mmap.mmap, table_id: str, origin: str) -> None:
        self.lost_bytes = 0
        self._data = data
        self._first_crc = binascii.crc32(table_id.encode())
        self._origin = origin

    def epochs(self) -> Iterator[Values]:
        before = earlier = _NO_EPOCH
        for is_first, chunk in self._chunks():
            if is_first:
                before = earlier = _NO_EPOCH
            for differences in self._differences(chunk):
                values = list(before)
                for value in _STEADY:
                    values[value] = 2 * before[value] - earlier[value] & COUNT_MASK
                for value, difference in differences:
                    values[value] = values[value] + difference & COUNT_MASK
                earlier, before = before, tuple(values)
                yield before

    def _chunks(self) -> Iterator[tuple[bool, bytes]]:
        """The epochs' bytes of each that is whole. After damage, only one that begins a run can be."""
        data, at, crc = self._data, 0, None
        self.lost_bytes = len(data)
        while 0 <= (at := data.find(_START, at)) <= len(data) - Chunk.EPOCHS - Chunk.CRC_BYTES:
            version, is_first = divmod(data[at + Chunk.KIND], 2)
            end = at + Chunk.EPOCHS + int.from_bytes(data[at + Chunk.LENGTH : at + Chunk.EPOCHS], "little")
            start_crc = self._first_crc if is_first else crc
            if start_crc is None or not self._is_whole(at, end, start_crc):
                at += 1
                continue
            if version != Chunk.FORMAT:
                raise InputError(f"{self._origin}: a track of format {version}; upgrade rovergrid to read it")
            crc = self._stated_crc(end)
            self.lost_bytes -= end + Chunk.CRC_BYTES - at
            yield bool(is_first), data[at + Chunk.EPOCHS : end]
            at = end + Chunk.CRC_BYTES

    def _is_whole(self, start: int, end: int, start_crc: int) -> bool:
        fits = end + Chunk.CRC_BYTES <= min(start + Chunk.MOST_BYTES, len(self._data))
        return fits and binascii.crc32(self._data[start:end], start_crc) == self._stated_crc(end)

    def _stated_crc(self, at: int) -> int:
        return int.from_bytes(self._data[at : at + Chunk.CRC_BYTES], "little")

    def _differences(self, chunk: bytes) -> Iterator[list[tuple[int, int]]]:
        """For each epoch, the values that are not as expected, and by how much."""
        at = 0
        try:
            while at < len(chunk):
                mask, at = _number(chunk, at)
                if mask >> Tracked.COUNT:
                    raise IndexError
                differences = []
                for value in range(mask.bit_length()):
                    if mask >> value & 1:
                        difference, at = _difference(chunk, at)
                        differences.append((value, difference))
                yield differences
        except IndexError:
            raise InputError(f"{self._origin}: it is not a track that a rover wrote") from None


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Also returns the place after it."""
    number = shift = 0
    while data[at] & Difference.MORE:
        number |= (data[at] - Difference.MORE) << shift
        at, shift = at + 1, shift + 7
    return number | data[at] << shift, at + 1


def _difference(data: bytes, at: int) -> tuple[int, int]:
    first = data[at]
    high, at = _number(data, at + 1) if first & Difference.MORE else (0, at + 1)
    digits = high << Difference.DIGIT_BITS | first % (1 << Difference.DIGIT_BITS)
    size = digits * 10 ** (first >> Difference.ZEROS_SHIFT & Difference.MOST_ZEROS)
    return -size if first & Difference.NEGATIVE else size, at
