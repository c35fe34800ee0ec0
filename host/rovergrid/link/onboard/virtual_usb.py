"""The virtual board's console, which stalls and blocks as the real ports' do.

The rules are those of MicroPython's shared/tinyusb/mp_usbd_cdc.c and ports/esp32/{mphalport,uart}.c.
"""

import select
import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from virtual_machine import STALLED, SUSPENDED, board  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_USB_FIFO_BYTES = 256
_TIMEOUT_MS = 500
_UART_FIFO_MS = 11  # an ESP32's 128 bytes at 115200 baud
_UART_BYTES_PER_S = 11520


class UsbStream:
    def __init__(self) -> None:
        self._out = sys.stdout.buffer
        self._fifo = bytearray(_USB_FIFO_BYTES)
        self._count = self._backlog_us = self._written_ms = 0
        self.buffer = self
        board.tasks.append(self.flush)

    def is_writable(self) -> bool:
        has_room = self._count < _USB_FIFO_BYTES or self._drain()
        return has_room or board.platform == "esp32" or board.state[0] & SUSPENDED != 0

    def write(self, data: bytes, first: int = -1, second: int = -1) -> int:
        """As a stream's: (data), (data, count) or (data, start, count)."""
        data = data.encode() if isinstance(data, str) else data
        start = first if second >= 0 else 0
        count = second if second >= 0 else first if first >= 0 else len(data)
        if board.platform == "esp32":
            self._wait_for_the_uart(count)
        for at in range(start, start + count):
            if self._count == _USB_FIFO_BYTES and not self._wait_for_room():
                if at == start or not self._wait_for_room():  # after progress, a stream tries once more
                    return at - start
            self._fifo[self._count] = data[at]
            self._count += 1
        self.flush()
        return count

    def flush(self) -> None:
        if self._count:
            self._drain()

    def _drain(self) -> bool:
        board.read_state()
        is_lost = board.state[0] & SUSPENDED and board.platform != "rp2"
        if board.state[0] & (STALLED | SUSPENDED) and board.chip != "ESP32" and not is_lost:
            return False
        self._out.write(self._fifo, self._count)  # type: ignore[call-overload]
        self._count = 0
        return True

    def _wait_for_room(self) -> bool:
        start_ms = ticks_ms()
        while not self._drain():
            if ticks_diff(ticks_ms(), start_ms) >= _TIMEOUT_MS:
                board.was_blocked = True
                return False
            sleep_ms(5)
            if board.timer and not board.state[0] & SUSPENDED:
                board.timer.fire()
        return True

    def _wait_for_the_uart(self, count: int) -> None:
        idle_us = 1000 * min(ticks_diff(ticks_ms(), self._written_ms) & 0xFFFFFFF, 100_000)
        self._written_ms = ticks_ms()
        self._backlog_us = max(self._backlog_us - idle_us, 0) + count * 1_000_000 // _UART_BYTES_PER_S
        sleep_ms(max(self._backlog_us // 1000 - _UART_FIFO_MS, 0))


class Poll:
    """As select.poll, which on the unix port would sleep a millisecond each time that it asks the console."""

    def __init__(self) -> None:
        self._poll: Any = select.poll()
        self._console: UsbStream | None = None
        self._ready: tuple = ()

    def __getattr__(self, name: str) -> object:
        return getattr(self._poll, name)

    def register(self, stream: object, events: int = select.POLLIN | select.POLLOUT) -> None:
        if isinstance(stream, UsbStream):
            self._console, self._ready = stream, ((stream, select.POLLOUT),)
        else:
            self._poll.register(stream, events)

    def ipoll(self, timeout_ms: int = -1) -> "Any":
        if not self._console:
            return self._poll.ipoll(timeout_ms)
        return self._ready if self._console.is_writable() else ()


class Select:
    POLLIN, POLLOUT, POLLERR, POLLHUP = select.POLLIN, select.POLLOUT, select.POLLERR, select.POLLHUP
    poll = Poll
