"""The receiver's UART, and the hunt for its baud rate."""

from rovergrid_core.codes import COUNT_MASK

from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .hardware_types import AnyUart

BAUD_RATES = (115200, 38400, 9600, 460800, 57600, 230400, 19200, 4800, 921600)
_DWELL_MS = 1200  # a receiver at 1 Hz is heard in this time
_LOST_MS = 6000
_BUFFER_BYTES = 256


class Receiver:
    def __init__(self, uart: "AnyUart", baud: int, is_fixed: bool) -> None:
        self.uart = uart
        self.buffer = bytearray(_BUFFER_BYTES)
        self.byte_count = self.waiting = self._sentence_count = self._since_ms = 0
        self.born_ms = self.looked_ms = ticks_ms()  # what is in `buffer` came between the two
        self.is_heard = False
        self.prefer(baud, is_fixed)
        uart.wake_on_input(True)

    def prefer(self, baud: int, is_fixed: bool) -> None:
        self.is_fixed = is_fixed
        self._preferred = baud
        self._tries = 0
        self._tune(baud)

    def read(self) -> int:
        """Fill `buffer` with what has come, without waiting."""
        if not self.waiting:
            self.born_ms = self.looked_ms
            self.looked_ms = ticks_ms()
            self.waiting = self.uart.stream.any()
            if not self.waiting:
                return 0
        wanted = self.waiting if self.waiting < _BUFFER_BYTES else _BUFFER_BYTES
        self.waiting -= wanted
        count = self.uart.stream.readinto(self.buffer, wanted) or 0
        self.byte_count = self.byte_count + count & COUNT_MASK
        return count

    def watch(self, sentence_count: int) -> None:
        """Hunt for the baud rate while no good sentence comes.

        Silence proves nothing, since a UART may drop all that is sent at a lower rate.
        """
        # One wrong sentence in 256 has a good checksum, so a first one only earns time for a second.
        new_count = sentence_count - self._sentence_count & COUNT_MASK
        if new_count >= (1 if self.is_heard else 2):
            self._preferred = self.uart.baud
            self._tries = 0
            self.is_heard = True
        elif since_ms(self._since_ms) <= (_LOST_MS if self.is_heard or new_count else _DWELL_MS):
            return
        else:
            self.is_heard = False
            if not self.is_fixed:
                # Every fourth try is the last good rate, at which an unplugged receiver will return.
                self._tries = (self._tries + 1) % 12
                turn = self._tries - self._tries // 4
                self._tune(BAUD_RATES[turn % len(BAUD_RATES)] if self._tries % 4 else self._preferred)
        self._sentence_count = sentence_count
        self._since_ms = ticks_ms()

    def _tune(self, baud: int) -> None:
        if baud != self.uart.baud:
            self.uart.tune(baud)
            self.waiting = 0
            self.is_heard = False
        self._since_ms = ticks_ms()
