"""Bytes for the receiver: corrections and commands from the console, and corrections from the second UART."""

from binascii import b2a_base64

from rovergrid_core.codes import COUNT_MASK, Char
from rovergrid_core.marks import inline, kernel, ptr8
from rovergrid_core.protocol import FIRST_FIELD, Address

from .clock import since_ms, ticks_ms
from .codes import TICK_MS
from .outlet import Outlet
from .text import sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .console import Console
    from .hardware_types import AnyUart
    from .receiver import Receiver

_QUEUE_BYTES = 4096
_PIECE_BYTES = 256
_CONSOLE_HOLDS_MS = 2000  # two sources at once would spoil each other's frames


@inline
def _six_bits(char: int) -> int:
    """RFC 4648, table 1."""
    if char >= Char.A:
        return char - Char.A if char <= Char.Z else char - ord("a") + 26
    return char - Char.ZERO + 52 if char >= Char.ZERO else 62 if char == Char.PLUS else 63


@kernel
def _decode_in_place(line: ptr8, end: int) -> int:
    """From base64. Returns the count of bytes, which begin where the line did."""
    count = 0
    bits = 0
    bit_count = 0
    at = FIRST_FIELD
    while at < end and line[at] != ord("="):
        value = _six_bits(line[at])
        bits = (bits << 6 | value) & 0xFFF
        bit_count += 6
        if bit_count >= 8:
            bit_count -= 8
            line[count] = bits >> bit_count & 0xFF
            count += 1
        at += 1
    return count


class Relay:
    """Its counts are of pieces: a line from the console, or what one turn brought from the second UART."""

    def __init__(self, receiver: "Receiver", console: "Console") -> None:
        self.source: AnyUart | None = None
        self.is_tapped = False
        self.outlet = Outlet(None, _QUEUE_BYTES)
        self.taken = 0
        self._receiver = receiver
        self._console = console
        self._piece = bytearray(_PIECE_BYTES)
        self._console_ms = ticks_ms() - _CONSOLE_HOLDS_MS

    def take_line(self, line: bytearray, end: int) -> None:
        """A sentence of bytes to relay, whose checksum begins at `end` and is good."""
        self._console_ms = ticks_ms()
        self.offer(line, _decode_in_place(line, end), self._console_ms, True)

    def pump(self) -> bool:
        """True while bytes are on the move, unless the wire has enough of them until the next tick."""
        count = min(self.source.stream.any(), _PIECE_BYTES) if self.source else 0
        if count:
            count = self.source.stream.readinto(self._piece, count) or 0  # type: ignore[union-attr]
            self.offer(self._piece, count, ticks_ms(), False)
        self.outlet.wire = wire = self._receiver.uart.wire
        return (self.outlet.lines and self.outlet.pump() and wire.lead_ms < TICK_MS) or count > 0

    def tap(self, count: int) -> None:
        """Show the receiver's bytes as they came, for its binary answers. This allocates."""
        line = sentence(Address.TAP, b2a_base64(self._receiver.buffer[:count]).decode().strip())
        self._console.write(line, len(line), self._receiver.born_ms)

    def offer(self, data: bytearray, count: int, born_ms: "int | None", is_from_console: bool) -> None:
        """At a wrong baud rate the receiver would get noise, and a u-blox shuts its port after that."""
        self.taken = self.taken + 1 & COUNT_MASK
        is_welcome = is_from_console or since_ms(self._console_ms) >= _CONSOLE_HOLDS_MS
        if not (is_welcome and (self._receiver.is_heard or self._receiver.is_fixed)):
            self.outlet.count_drop()
        elif count:
            self.outlet.write(data, count, born_ms)
