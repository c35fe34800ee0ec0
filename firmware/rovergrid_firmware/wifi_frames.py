"""Whole RTCM 3 frames out of a stream, for the receiver."""

from rovergrid_core.casters import Rtcm
from rovergrid_core.codes import COUNT_MASK
from rovergrid_core.marks import kernel, ptr8

from .outlet import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .relay import Relay

PIECE_BYTES = 256
_AROUND_BYTES = Rtcm.HEAD_BYTES + Rtcm.CRC_BYTES


@kernel
def _frame_start(data: ptr8, end: int) -> int:
    """Of the first frame that has a good CRC-24Q, or may yet have one; or `end`."""
    for start in range(end):
        if data[start] == Rtcm.PREAMBLE:
            if start + Rtcm.HEAD_BYTES > end:
                return start
            size = data[start + 1] << 8 | data[start + 2]
            if size <= Rtcm.MOST_BYTES:
                if start + size + _AROUND_BYTES > end:
                    return start
                crc = 0
                for at in range(start, start + size + _AROUND_BYTES):
                    crc ^= data[at] << 16
                    for _ in range(8):
                        crc <<= 1
                        if crc >> 24:
                            crc ^= Rtcm.POLYNOMIAL
                if crc == 0:
                    return start
    return end


class Frames:
    """`count` is of all that were whole, and `dropped` of those that were too old."""

    def __init__(self, relay: "Relay") -> None:
        self.count = self.dropped = self.held = 0
        self.has_transformation = False
        self._relay = relay
        self._data = bytearray(Rtcm.MOST_BYTES + _AROUND_BYTES + PIECE_BYTES)

    def feed(self, piece: "bytes | bytearray", start: int, end: int, is_old: bool) -> None:
        """At most PIECE_BYTES."""
        data = self._data
        self.held = copy(data, self.held, piece, start, end)
        size = 0
        while True:
            self._pass(size)
            self._pass(_frame_start(data, self.held))
            size = (data[1] << 8 | data[2]) + _AROUND_BYTES
            if size > self.held:
                return
            self.count = self.count + 1 & COUNT_MASK
            number = data[3] << 4 | data[4] >> 4
            if size > _AROUND_BYTES + 1 and Rtcm.FIRST_TRANSFORMATION <= number <= Rtcm.LAST_TRANSFORMATION:
                self.has_transformation = True
            if is_old:
                self.dropped = self.dropped + 1 & COUNT_MASK
            else:
                self._relay.offer(data, size, None, False)

    def _pass(self, count: int) -> None:
        if count:
            self.held = copy(self._data, 0, self._data, count, self.held)
