"""Ways of writing that do not wait. `write` returns how many bytes were taken, which may be none."""

from .clock import since_ms, ticks_ms
from .codes import TICK_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

TORN = -1  # from `write`: the port may have lost a part of the line
UART_FIFO_BYTES = 128

_USB_PIECE_BYTES = 256  # which a pyboard that is ready always takes
_MEANWHILE_MS = 5
_FIRST_MUTE_MS = 4000
_LONGEST_MUTE_MS = 64_000


class PacedWire:
    """For a line of a known rate, behind a buffer of a known size."""

    def __init__(self, stream: "Any", baud: int, buffer_bytes: int) -> None:
        self.bytes_per_s = baud // 10
        self._stream = stream
        self.lead_ms = min(1000 * buffer_bytes // self.bytes_per_s, TICK_MS)  # ahead of what has left
        self._backlog = 0  # in thousandths of a byte
        self._written_ms = ticks_ms()

    def write(self, data: "bytes | bytearray", start: int, count: int) -> int:
        backlog = max(self._backlog - min(since_ms(self._written_ms), 1000) * self.bytes_per_s, 0)
        count = min(count, (self.lead_ms * self.bytes_per_s - backlog) // 1000)
        if count:
            self._written_ms = ticks_ms()
            count = self._stream.write(data, start, count) or 0
            self._backlog = backlog + 1000 * count
        return count


class BlockingConsole:
    """A write may block although the port claims to be ready.

    Only another write can show that it has recovered, so those are tried ever more rarely.
    """

    mute_ms = 0
    meanwhile: "Any" = None

    def _is_mute(self) -> bool:
        return self.mute_ms > 0 and since_ms(self._muted_ms) < self.mute_ms

    def _mute(self) -> None:
        self.mute_ms = min(2 * self.mute_ms or _FIRST_MUTE_MS, _LONGEST_MUTE_MS)
        self._muted_ms: int = ticks_ms()


class UsbConsole(BlockingConsole):
    """On a Pico, "writable" promises room for one byte, and after an unplug not even that.

    Writing byte by byte would take 100 µs each. So the first write to a stalled host blocks, and `timer`
    calls `meanwhile` from inside it. After an unplug no timer runs there.
    """

    bytes_per_s = 100_000  # at least

    def __init__(self, stream: "Any", poll: "Callable", timer: "Any") -> None:
        self._stream = stream
        self._poll = poll
        self._timer = timer

    def write(self, data: bytearray, start: int, count: int) -> int:
        if self._is_mute() or not any(self._poll(0)):
            return 0
        count = min(count, _USB_PIECE_BYTES)
        if self._timer:
            self._timer.init(period=_MEANWHILE_MS, callback=self.meanwhile)
        written = self._stream.write(data, start, count) or 0
        if self._timer:
            self._timer.deinit()
        if written == count:
            self.mute_ms = 0
        elif any(self._poll(0)):
            self._mute()
        return written
