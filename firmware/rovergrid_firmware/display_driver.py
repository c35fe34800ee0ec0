"""An SSD1306 of 128 by 64 on I²C, as rows of characters. Its commands are in Solomon Systech's datasheet."""

import framebuf
import machine

from rovergrid_core.codes import Char
from rovergrid_core.marks import kernel, ptr8

from .display_cells import CELLS, COLUMNS, INVERSE, ROWS, fill_cells

_DEFAULT_ADDRESS = 0x3C
_BUS_HZ = 400_000
_BUS_TIMEOUT_US = 20_000  # a row takes 3 ms, and an ESP32 counts in ticks of 10 ms
_GLYPH_BYTES = 8
_GLYPHS = 96
_LAST_ROW_START = CELLS - COLUMNS
_MOST_AT_ONCE = 40  # cells, for 9 ms. An epoch of someone who walks changes up to 20.

# Each begins with the control byte for a run of commands.
_OFF, _ON = b"\x00\xae", b"\x00\xaf"
_SET_UP = (
    b"\x00"
    b"\x20\x02"  # page addressing
    b"\x2e"  # no scrolling
    b"\xa8\x3f\xd3\x00\x40\xda\x12"  # 64 lines, from the first, wired to alternate sides
    b"\xa1\xc8"  # the first column on the left, and the first line on top
    b"\xd5\x80\xd9\xf1\xdb\x30"  # the clock, the precharge and VCOMH
    b"\x81\xff\xa4\xa6"  # full contrast; show the RAM, and not inverted
    b"\xad\x30\x8d\x14"  # the internal current reference and charge pump
)
# Three single commands, for the page and the two halves of the column, and then data
_RUN_HEAD = b"\x80\xb0\x80\x00\x80\x10\x40"
_PAGE_AT = 1
_LOW_AT = 3
_HIGH_AT = 5
_DATA_AT = 7


@kernel
def _count_changes(cells: ptr8, shown: ptr8, end: int) -> int:
    count = 0
    for at in range(end):
        if cells[at] != shown[at]:
            count += 1
    return count


@kernel
def _next_change(cells: ptr8, shown: ptr8, at: int, end: int) -> int:
    while at < end and cells[at] == shown[at]:
        at += 1
    return at


@kernel
def _pack_run(run: ptr8, font: ptr8, cells: ptr8, shown: ptr8, start: int) -> int:
    """The changed cells from `start` on, within its row, which then count as shown. Returns how many."""
    run[_PAGE_AT] = 0xB0 | start // COLUMNS
    run[_LOW_AT] = start % COLUMNS * _GLYPH_BYTES & 15
    run[_HIGH_AT] = 0x10 | start % COLUMNS * _GLYPH_BYTES >> 4
    at = start
    while at <= start | COLUMNS - 1 and cells[at] != shown[at]:
        shown[at] = cells[at]
        glyph = ((cells[at] & INVERSE - 1) - Char.SPACE) * _GLYPH_BYTES
        ink = 0xFF if cells[at] & INVERSE else 0
        for column in range(_GLYPH_BYTES):
            run[_DATA_AT + (at - start) * _GLYPH_BYTES + column] = font[glyph + column] ^ ink
        at += 1
    return at - start


class Glass:
    """Whatever sends raises OSError if the display does not answer. Then `set_up` must come next."""

    def __init__(self, wiring: dict) -> None:
        self.is_lit = False
        self._wiring = wiring
        self._address = wiring.get("address", _DEFAULT_ADDRESS)
        self._shown = bytearray(CELLS)
        self._refreshed_row = 0
        self._run = bytearray(_RUN_HEAD + bytes(COLUMNS * _GLYPH_BYTES))
        view = memoryview(self._run)  # I2C has no way to send a prefix, and a slice would allocate
        self._runs = [view[: _DATA_AT + count * _GLYPH_BYTES] for count in range(COLUMNS + 1)]
        self._font = bytearray(_GLYPHS * _GLYPH_BYTES)
        strip = framebuf.FrameBuffer(self._font, len(self._font), 8, framebuf.MONO_VLSB)
        strip.text(bytes(range(Char.SPACE, Char.SPACE + _GLYPHS)).decode(), 0, 0)

    def set_up(self) -> None:
        """It stays dark until all its cells have been sent. Bad pins raise ValueError."""
        sda, scl = machine.Pin(self._wiring["sda"]), machine.Pin(self._wiring["scl"])
        self._bus = machine.I2C(self._wiring["id"], sda=sda, scl=scl, freq=_BUS_HZ, timeout=_BUS_TIMEOUT_US)
        fill_cells(self._shown, 0, CELLS, 0)
        self.darken()
        self._write(_SET_UP)

    def darken(self) -> None:
        self.is_lit = False
        self._write(_OFF)

    def send(self, cells: bytearray) -> bool:
        """A step towards showing them. True once it does.

        The chip has no second frame, and two epochs must not share the glass. So all rows but the last change
        in one step, or else in the dark.
        """
        changes = _count_changes(cells, self._shown, _LAST_ROW_START)
        if self.is_lit and changes > _MOST_AT_ONCE:
            self.darken()
        self._send_changes(cells, max(changes, COLUMNS) if self.is_lit else COLUMNS)
        if _next_change(cells, self._shown, 0, CELLS) < CELLS:
            return False
        if not self.is_lit:
            self._write(_ON)
            self.is_lit = True
        return True

    def refresh(self, cells: bytearray) -> None:
        """Send a row of what it shows again. Nothing tells of a garbled byte, or of a short loss of power."""
        self._refreshed_row = row = (self._refreshed_row + 1) % ROWS
        fill_cells(self._shown, row * COLUMNS, (row + 1) * COLUMNS, 0)
        self._send_changes(cells, COLUMNS)
        if not row:
            self._write(_SET_UP)
            self._write(_ON)

    def _send_changes(self, cells: bytearray, count: int) -> None:
        """So many cells, and on to the end of their run."""
        at = _next_change(cells, self._shown, 0, CELLS)
        while count > 0 and at < CELLS:
            packed = _pack_run(self._run, self._font, cells, self._shown, at)
            self._write(self._runs[packed])
            count -= packed
            at = _next_change(cells, self._shown, at, CELLS)

    def _write(self, data: "bytes | memoryview") -> None:
        if self._bus.writeto(self._address, data) != len(data):
            raise OSError("cut short")
