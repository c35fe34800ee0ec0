"""The console on the ESP32 family. Other boards do not get this module."""

from rovergrid_core.marks import kernel, ptr8
from rovergrid_core.protocol import Receipt

from .clock import since_ms, ticks_ms
from .wires import TORN, UART_FIFO_BYTES, BlockingConsole, PacedWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCKED_MS = 150  # ports give up on a write after 200 or 500 ms


class Esp32Console(BlockingConsole):
    """It is copied to a UART, always claims to be ready, and does not tell what a stalled USB has lost."""

    def __init__(self, stream: "Any", read_key: "Any", poll_keys: "Any") -> None:
        self._stream = stream
        self._read_key = read_key
        self._poll_keys = poll_keys
        self._wire = PacedWire(stream, 115200, UART_FIFO_BYTES)
        self.bytes_per_s = self._wire.bytes_per_s
        self._is_torn = False

    @kernel
    def read_key(self, key: object) -> int:
        """A receipt overtakes the lines that wait, and may stand within one."""
        count = int(self._read_key(key))
        codes = ptr8(key)
        if count and Receipt.FIRST <= codes[0] and codes[0] < Receipt.FIRST + Receipt.COUNT:
            self._stream.write(key)
        return count

    def nap(self, milliseconds: int) -> None:
        """`sleep_ms` spins for its last 10 ms (ports/esp32/mphalport.c). A poll sleeps instead."""
        any(self._poll_keys(milliseconds))

    def write(self, data: bytearray, start: int, count: int) -> int:
        if self._is_mute():
            return 0
        start_ms = ticks_ms()
        if self._is_torn:  # end the torn line, so that it cannot join the next
            self._is_torn = not self._wire.write(b"\n", 0, 1)
            written = 0
        else:
            written = self._wire.write(data, start, count)
        if since_ms(start_ms) > _BLOCKED_MS:
            self._mute()
            self._is_torn = True
            return TORN
        if written:
            self.mute_ms = 0
        return written
