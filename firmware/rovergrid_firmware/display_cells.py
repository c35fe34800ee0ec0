"""The display's 16 by 8 characters, and writing text and numbers into them with no heap use."""

from binascii import unhexlify

from rovergrid_core.codes import Char
from rovergrid_core.marks import kernel, ptr8

COLUMNS = 16
ROWS = 8
CELLS = COLUMNS * ROWS
INVERSE = 0x80  # added to a cell's ASCII

_KEPT_TEXTS = 16
_KEPT_END = 7  # of a name that is cut, since that often holds its number
_CYRILLIC, _GREEK = 0x430, 0x3AC  # the small letters with which these lists begin
_CYRILLIC_IN_LATIN = "a b v g d e zh z i y k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya e e"
_GREEK_IN_LATIN = "a e i i y a v g d e z i th i k l m n x o p r s s t y f ch ps o i y o y o"


@kernel
def fill_cells(cells: ptr8, start: int, end: int, char: int) -> int:
    for at in range(start, end):
        cells[at] = char
    return end


@kernel
def _copy_text(cells: ptr8, start: int, text: ptr8, length: int) -> int:
    """Each cell stays as inverse as it was."""
    for at in range(length):
        cells[start + at] = cells[start + at] & INVERSE | text[at]
    return length


@kernel
def _digits_before(cells: ptr8, end: int, value: int, least: int) -> int:
    """Returns where they start."""
    while value or least > 0:
        end -= 1
        least -= 1
        cells[end] = cells[end] & INVERSE | Char.ZERO + value % 10
        value //= 10
    return end


def _latin(letter: str) -> str:
    """MicroPython changes the case of ASCII alone."""
    code = small = ord(letter)
    if Char.SPACE <= code <= ord("~"):
        return letter
    if 0x410 <= code < 0x430 or 0x391 <= code <= 0x3AB:
        small += 0x20
    elif code == 0x401:  # Ё
        small += 0x50
    for first, spellings in ((_CYRILLIC, _CYRILLIC_IN_LATIN), (_GREEK, _GREEK_IN_LATIN)):
        for spelling in spellings.split()[small - first :][:1] if small >= first else ():
            return spelling if small == code else spelling[0].upper() + spelling[1:]
    return "?"


def in_the_font(text: str, width: int) -> bytes:
    """`text` is UTF-8 with ^HH. A ~ goes before one that is respelt, and .. stands for what is cut out."""
    first, *parts = text.split("^")
    try:
        rest = b"".join(unhexlify((part + "??")[:2]) + part[2:].encode() for part in parts)
        text = (first.encode() + rest).decode()
    except ValueError:
        pass  # typed with a bare caret, or in another encoding
    shown = "".join(map(_latin, text))
    shown = shown if shown == text else "~" + shown
    if len(shown) > width:
        kept = _KEPT_END
        while kept < width - len("A..") and shown[-kept - 1 : 1 - kept].isdigit():
            kept += 1  # so that 12 does not become 2
        shown = shown[: width - kept - len("..")] + ".." + shown[-kept:]
    return shown.encode()


class Canvas:
    def __init__(self) -> None:
        self.cells = bytearray(CELLS)
        self._texts: dict = {}

    def clear(self) -> None:
        fill_cells(self.cells, 0, CELLS, Char.SPACE)

    def line(self, row: int, text: bytes, is_inverse: bool = False) -> None:
        """In place of all that the row held."""
        fill_cells(self.cells, row * COLUMNS, (row + 1) * COLUMNS, Char.SPACE + INVERSE * is_inverse)
        self.write(row, 0, text)

    def write(self, row: int, column: int, text: bytes) -> None:
        _copy_text(self.cells, row * COLUMNS + column, text, min(len(text), COLUMNS - column))

    def name(self, row: int, label: bytes, text: str, is_inverse: bool = False) -> None:
        """It uses the heap only for a text that it has not shown lately."""
        width, shown = COLUMNS - len(label), self._texts.get(text)
        if shown is None or len(shown) > width:
            if len(self._texts) >= _KEPT_TEXTS:
                self._texts.clear()
            shown = self._texts[text] = in_the_font(text, width)
        self.line(row, label, is_inverse)
        self.write(row, len(label), shown)

    def integer(self, row: int, end: int, value: int) -> int:
        """It ends before that column. Returns the column in which it starts."""
        return _digits_before(self.cells, row * COLUMNS + end, value, 1) - row * COLUMNS

    def number(self, row: int, label: bytes, is_negative: bool, whole: int, thousandths: int) -> None:
        """With its sign and ten digits it takes 15 columns, so only the label may have to give way."""
        cells, start = self.cells, row * COLUMNS
        self.line(row, label)
        at = _digits_before(cells, start + COLUMNS, thousandths % 1000, 3) - 1
        cells[at] = Char.POINT
        at = _digits_before(cells, at, whole + thousandths // 1000, 1)
        if is_negative and (whole or thousandths):
            at -= 1
            cells[at] = Char.MINUS
        if at > start + 1:
            cells[at - 1] = Char.SPACE

    def length(self, row: int, label: bytes, length_e4: int) -> None:
        size_e3 = (abs(length_e4) + 5) // 10
        self.number(row, label, length_e4 < 0, size_e3 // 1000, size_e3 % 1000)
