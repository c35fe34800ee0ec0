"""A queue of lines before a wire. A line goes out whole or is dropped and counted."""

from rovergrid_core.codes import COUNT_MASK
from rovergrid_core.marks import kernel, ptr8

from .clock import since_ms, ticks_ms
from .wires import TORN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LATE_MS = 950  # with a wire's lead, a second
_BYTES_PER_LINE = 32
_ANSWER_BYTES = 192  # kept free of live lines
_STUCK_MS = 100
_LONG_BYTES, _ROOMY_BYTES = 512, 4096


@kernel
def copy(ring: object, to: int, data: ptr8, start: int, end: int) -> int:
    """Returns the place after the last byte."""
    places = ptr8(ring)
    size = int(len(ring))  # type: ignore[arg-type]
    for at in range(start, end):
        if to >= size:
            to -= size
        places[to] = data[at]
        to += 1
    return to


class Outlet:
    """It grows for a long answer, which only users' longest texts bring."""

    def __init__(self, wire: "Any", size: int) -> None:
        self.wire = wire
        self.dropped = self.lines = 0
        self._ring = bytearray(size)
        self._free = size
        self._start = 0
        self._lengths = [0] * (size // _BYTES_PER_LINE)  # a ring too, as is the next
        self._births_ms: list = [0] * (size // _BYTES_PER_LINE)
        self._first = 0
        self.is_pumping = self._is_begun = False
        self.moved_ms = 0

    def write(self, data: "bytes | bytearray", count: int, born_ms: "int | None", start: int = 0) -> None:
        """A line that is live has the time at which its cause arrived. One with None never grows stale."""
        if self._make_room(count, 0 if born_ms is None else _ANSWER_BYTES):
            self._keep(data, start, count)
            place = (self._first + self.lines) % len(self._lengths)
            self._lengths[place] = count
            self._births_ms[place] = born_ms
            self.lines += 1
        else:
            self.count_drop()

    def _keep(self, data: "bytes | bytearray", start: int, count: int) -> None:
        """Apart from `write`, whose frame would otherwise come from the heap."""
        copy(self._ring, self._start + len(self._ring) - self._free, data, start, start + count)
        self._free -= count

    def _make_room(self, count: int, spare_bytes: int) -> bool:
        if count > _LONG_BYTES and len(self._ring) < _ROOMY_BYTES:
            more = bytearray(_ROOMY_BYTES - len(self._ring))
            self._ring = self._ring[self._start :] + self._ring[: self._start] + more
            self._start = 0
            self._free += len(more)
        has_place = self.lines + spare_bytes // _BYTES_PER_LINE < len(self._lengths)
        return has_place and count + spare_bytes <= self._free

    def pump(self) -> bool:
        """Give the wire what it takes. True if it is likely to take more soon."""
        if self.is_pumping:
            return False
        self.is_pumping = True
        is_moving = self._pump()
        self.is_pumping = False
        return is_moving

    def _pump(self) -> bool:
        while self.lines:
            left = self._lengths[self._first]
            count = min(left, len(self._ring) - self._start)
            is_late = not self._is_begun and self._would_be_late(left)
            written = TORN if is_late else self.wire.write(self._ring, self._start, count)
            if written == TORN:
                self.count_drop()
                self._pass(left)
            elif written:
                self.moved_ms = ticks_ms()
                self._pass(written)
            else:
                return since_ms(self.moved_ms) < _STUCK_MS
        return False

    def _would_be_late(self, count: int) -> bool:
        born_ms = self._births_ms[self._first]
        return born_ms is not None and since_ms(born_ms) + 1000 * count // self.wire.bytes_per_s > _LATE_MS

    def _pass(self, count: int) -> None:
        self._start = (self._start + count) % len(self._ring)
        self._free += count
        self._lengths[self._first] -= count
        self._is_begun = self._lengths[self._first] > 0
        if not self._is_begun:
            self._first = (self._first + 1) % len(self._lengths)
            self.lines -= 1
            if not self.lines:
                self._start = 0  # a line that wraps round the ring takes two writes

    def count_drop(self) -> None:
        self.dropped = self.dropped + 1 & COUNT_MASK
