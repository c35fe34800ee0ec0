"""A UART of the board's profile."""

import sys

from .wires import UART_FIFO_BYTES, PacedWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Uart:
    """`stream` and `wire` are None until it is tuned."""

    def __init__(self, entry: dict, machine: "Any", poller: "Any") -> None:
        self.baud = 0
        self.stream: Any = None
        self.wire: Any = None
        self._id = entry["id"]
        self._machine = machine
        self._poller = poller
        # A profile names only the keywords that its port takes.
        self._options = {k: machine.Pin(v) if k in ("tx", "rx") else v for k, v in entry.items() if k != "id"}

    def tune(self, baud: int) -> None:
        if baud == self.baud:
            return
        # stm32 resets whatever is left out, and without a timeout it gives up while the last byte is leaving.
        if self.stream:
            self.stream.init(baudrate=baud, timeout=5, **self._options)
        else:
            self.stream = self._machine.UART(self._id, baudrate=baud, timeout=5, **self._options)
        self.baud = baud
        # stm32 has no buffer and waits while it sends, so it is given 4 ms at a time.
        buffer_bytes = (
            baud // 2500 if sys.platform == "pyboard" else self._options.get("txbuf", UART_FIFO_BYTES)
        )
        self.wire = PacedWire(self.stream, baud, buffer_bytes)

    def wake_on_input(self, is_wanted: bool) -> None:
        self._poller.register(self.stream, 1 if is_wanted else 0)  # select.POLLIN

    def close(self) -> None:
        """Up to MicroPython 1.23, an rp2 UART that outlives a soft reset writes into the new heap."""
        if self.stream:
            self.stream.deinit()
