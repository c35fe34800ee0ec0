"""The virtual board's display: an SSD1306 behind the common glass of 128 by 64, as its I²C sees it.

It models the chip's commands and addressing, and nothing of its timing or brightness.
"""

import random

WIDTH, HEIGHT = 128, 64
_PAGES = HEIGHT // 8
_ONE_BYTE_FOLLOWS, _IS_DATA = 0x80, 0x40  # Co and D/C# of a control byte
_HORIZONTAL, _VERTICAL, _BY_PAGE = range(3)
_MODE, _COLUMNS, _PAGE_RANGE, _CHARGE_PUMP, _LINES, _OFFSET, _PINS = 0x20, 0x21, 0x22, 0x8D, 0xA8, 0xD3, 0xDA
# The commands that take values, with those after a reset
_DEFAULTS = {
    _MODE: [_BY_PAGE],
    _COLUMNS: [0, WIDTH - 1],
    _PAGE_RANGE: [0, _PAGES - 1],
    0x81: [0x7F],  # contrast
    _CHARGE_PUMP: [0x10],
    _LINES: [HEIGHT - 1],
    0xAD: [0x00],  # current reference
    _OFFSET: [0],
    0xD5: [0x80],  # clock
    0xD9: [0x22],  # precharge
    _PINS: [0x12],
    0xDB: [0x20],  # VCOMH
}
# Each of these switches is off after a reset. The command with the mask's bit added turns it on.
_MIRRORED, _ALL_LIT, _INVERSE, _ON, _UPWARDS = 0xA0, 0xA4, 0xA6, 0xAE, 0xC0
_SWITCH_MASKS = {_MIRRORED: 1, _ALL_LIT: 1, _INVERSE: 1, _ON: 1, _UPWARDS: 8}
_WITHOUT_EFFECT = (0x2E, 0xE3)  # an end to scrolling, and no operation


class Ssd1306:
    """A command that it does not model raises ValueError."""

    def __init__(self) -> None:
        self.lose_power()

    def lose_power(self) -> None:
        self._ram = bytearray(random.Random(0).randbytes(WIDTH * _PAGES))  # undefined, so noise
        self._values = dict(_DEFAULTS)
        self._switches = dict.fromkeys(_SWITCH_MASKS, False)
        self._page = self._column = self._first_column = self._start_line = 0
        self._command: list[int] = []

    def receive(self, write: bytes) -> None:
        """All that follows the address in one write."""
        while write:
            end = 2 if write[0] & _ONE_BYTE_FOLLOWS else len(write)
            for byte in write[1:end]:
                (self._take_data if write[0] & _IS_DATA else self._take_command)(byte)
            write = write[end:]

    def pixels(self) -> list[list[bool]]:
        """The glass is mounted so that it reads upright with both directions reversed."""
        return [self._line(y) for y in range(HEIGHT)]

    def _line(self, y: int) -> list[bool]:
        lines, pins = self._values[_LINES][0] + 1, self._values[_PINS][0]
        output = HEIGHT - 1 - y
        if not pins & 0x10:  # the chip drives its outputs in sequence, and the glass has them interleaved
            output = output // 2 + output % 2 * (HEIGHT // 2)
        if not (self._switches[_ON] and self._values[_CHARGE_PUMP][0] & 4) or output >= lines:
            return [False] * WIDTH
        scanned = lines - 1 - output if self._switches[_UPWARDS] else output
        page, bit = divmod((scanned + self._start_line + self._values[_OFFSET][0]) % HEIGHT, 8)
        return [
            self._switches[_ALL_LIT] or bool(byte >> bit & 1) != self._switches[_INVERSE]
            for byte in reversed(self._ram[page * WIDTH : (page + 1) * WIDTH])
        ]

    def _take_command(self, byte: int) -> None:
        self._command.append(byte)
        code, *values = self._command
        if len(values) < len(_DEFAULTS.get(code, ())):
            return
        self._command = []
        if values:
            self._values[code] = values
            if code == _COLUMNS:
                self._column = values[0] % WIDTH
            elif code == _PAGE_RANGE:
                self._page = values[0] % _PAGES
        elif code < 0x20 or code & 0xF8 == 0xB0:
            self._move(code)
        elif code & 0xC0 == 0x40:
            self._start_line = code % HEIGHT
        elif code not in _WITHOUT_EFFECT:
            self._switch(code)

    def _move(self, code: int) -> None:
        if self._values[_MODE][0] != _BY_PAGE:
            return
        if code >= 0xB0:
            self._page = code % _PAGES
        else:
            kept, shift = (0x70, 0) if code < 0x10 else (0x0F, 4)
            self._column = self._first_column = (self._first_column & kept | (code & 15) << shift) % WIDTH

    def _switch(self, code: int) -> None:
        for switch, mask in _SWITCH_MASKS.items():
            if code & ~mask == switch:
                self._switches[switch] = bool(code & mask)
                return
        raise ValueError(f"the virtual display does not model the command {code:#04x}")

    def _take_data(self, byte: int) -> None:
        """Mirroring acts as the data is written, and not on what is there."""
        segment = WIDTH - 1 - self._column if self._switches[_MIRRORED] else self._column
        self._ram[self._page * WIDTH + segment] = byte
        mode = self._values[_MODE][0]
        if mode == _BY_PAGE:
            self._column = self._column + 1 if self._column < WIDTH - 1 else self._first_column
            return
        column, has_column_wrapped = _next(self._column, self._values[_COLUMNS], WIDTH)
        page, has_page_wrapped = _next(self._page, self._values[_PAGE_RANGE], _PAGES)
        if mode == _HORIZONTAL or has_page_wrapped:
            self._column = column
        if mode == _VERTICAL or has_column_wrapped:
            self._page = page


def _next(place: int, span: list[int], size: int) -> tuple[int, bool]:
    has_wrapped = place == span[1] % size
    return (span[0] if has_wrapped else place + 1) % size, has_wrapped
