"""An open table, checked so that it cannot send a kernel out of its buffers. See docs/table-format.md.

A viper pointer has no bounds check, and a checksum can be right on a wrong table. So the structure is checked
here, and indices where they are used.
"""

from array import array
from binascii import hexlify
from hashlib import sha256

from .codes import BIAS, BILLION, TURN_MIN, Char
from .layout import Axis, Header, Lookup, Record, Row, Term, Test
from .marks import paged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from io import BufferedIOBase

_MAGIC = 0x1A544752  # "RGT" and Ctrl-Z
_NEWEST_FORMAT = 2
_MAX_TABLE_BYTES = 4_000_000
_MAX_TEXT_BYTES = 400  # of the program, and of the labels
_MAX_LABEL = 48
_MAX_TESTS = 64
_MAX_SPAN_DAYS = 8000
_DIGEST_BYTES = 32


class TableError(ValueError):
    """The table is damaged, or is not one that this firmware can read."""


class Table:
    """Verified on construction. Tiles and nodes stay in `stream`, which must stay open.

    docs/library.md lists the public attributes. `verified_id` is from a caller that has checked the digest.
    """

    @paged("table")
    def __init__(self, stream: "BufferedIOBase", verified_id: str = "") -> None:
        self.stream = stream
        self.header = header = array("i", bytes(4 * Header.WORDS))
        stream.seek(0)
        stream.readinto(header)
        _require(_word(header, Header.MAGIC) == _MAGIC, "not a rovergrid table")
        version = _word(header, Header.FORMAT)
        _require(
            1 <= version <= _NEWEST_FORMAT, "table format %d is not one that this release reads" % version
        )
        header_words = Header.WORDS_IN_FORMAT_1 if version == 1 else Header.WORDS
        for word in range(header_words, Header.WORDS):
            header[word] = 0
        self.table_id = verified_id or _verified_id(stream, _word(header, Header.FILE_BYTES))
        _require(_is_sound(header), "damaged header")
        self.antenna_height_01mm = _word(header, Header.ANTENNA_01MM) - BIAS

        stream.seek(4 * header_words)
        self.program = stream.read(_word(header, Header.PROGRAM_BYTES))
        self.record_words = _record_words(self.program)
        labels = _labels(stream.read(_word(header, Header.LABEL_BYTES)))
        self.name, self.projection, self.unit, self.height_kind, *self.frames = labels

        self.records_offset = stream.tell() + 4 * Test.WORDS * _word(header, Header.TESTS)
        self.nodes_offset = self.records_offset + 4 * self.record_words * _word(header, Header.RECORDS)
        node_count = _word(header, Header.NODE_ROWS) * _word(header, Header.NODE_COLUMNS)
        self.shifts_offset = self.nodes_offset + 4 * node_count
        shift_count = _word(header, Header.SHIFT_ROWS) * _word(header, Header.SHIFT_COLUMNS)
        self.meta_span = self.shifts_offset + 4 * Lookup.AXES * shift_count, _word(header, Header.META_BYTES)
        file_bytes = sum(self.meta_span) + _DIGEST_BYTES
        _require(file_bytes == _word(header, Header.FILE_BYTES), "damaged header")

    def read(self, offset: int, words: "array | memoryview") -> None:
        self.stream.seek(offset)
        if self.stream.readinto(words) != 4 * len(words):
            raise TableError("the table can no longer be read")


def _word(header: array, slot: int) -> int:
    return header[slot - Header.MAGIC]


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise TableError(fault)


def _verified_id(stream: "BufferedIOBase", file_bytes: int) -> str:
    size = stream.seek(0, 2)
    _require(size == file_bytes, "truncated or damaged: %d bytes of a stated %d" % (size, file_bytes))
    _require(4 * Header.WORDS + _DIGEST_BYTES < size <= _MAX_TABLE_BYTES, "damaged header")
    stream.seek(0)
    hasher = sha256()
    for left in range(size - _DIGEST_BYTES, 0, -512):
        hasher.update(stream.read(min(left, 512)))
    digest = hasher.digest()
    _require(digest == stream.read(_DIGEST_BYTES), "damaged: its checksum does not match")
    return hexlify(digest[:8]).decode()


def _tile_count(header: array, axis: int) -> int:
    """0 if the axis is not sound."""
    origin, low, _, high, _, shift, tiles = header[axis - Header.MAGIC : axis - Header.MAGIC + Axis.WORDS]
    is_sound = 1 <= shift <= 7 and origin < TURN_MIN and low <= high <= tiles << shift < 2 * TURN_MIN
    return tiles if is_sound else 0


def _is_lattice(rows: int, columns: int) -> bool:
    return rows == columns == 0 or min(rows, columns) > 1


def _is_sound(header: array) -> bool:
    tiles = _tile_count(header, Header.LAT_AXIS) * _tile_count(header, Header.LON_AXIS)
    frames = 1 if _word(header, Header.NAMED_DATUM) else 2
    return (
        min(header) >= 0
        and _word(header, Header.STEPS_PER_UNIT) * _word(header, Header.NANOUNITS_PER_STEP) == BILLION
        and _word(header, Header.STEPS_PER_10KM)
        < (400_000_000 if _word(header, Header.FORMAT) == 1 else 1 << 30)
        and abs(_word(header, Header.ANTENNA_01MM) - BIAS) <= 1_000_000
        and 0 <= _word(header, Header.LAST_DAY) - _word(header, Header.FIRST_DAY) < _MAX_SPAN_DAYS
        and _is_lattice(_word(header, Header.NODE_ROWS), _word(header, Header.NODE_COLUMNS))
        and _is_lattice(_word(header, Header.SHIFT_ROWS), _word(header, Header.SHIFT_COLUMNS))
        and 0 < tiles * frames <= _word(header, Header.RECORDS)
        and 0 < _word(header, Header.TESTS) <= _MAX_TESTS
        and max(_word(header, Header.PROGRAM_BYTES), _word(header, Header.LABEL_BYTES)) <= _MAX_TEXT_BYTES
    )


def _labels(data: bytes) -> list:
    """They go into sentences and templates, so they hold no mark of either."""
    is_plain = all(Char.SPACE <= char < ord("{") and char not in (Char.DOLLAR, Char.STAR) for char in data)
    _require(is_plain and data.count(b",") == 5, "damaged labels")
    labels = data.decode().rstrip().split(",")
    _require(max(map(len, labels[2:])) <= _MAX_LABEL, "damaged labels")
    return labels


def _record_words(program: bytes) -> int:
    """Walk the program as the kernel will, and count the words that it reads from a record."""
    try:
        products = program[0] + program[1]
        terms = Term.FIRST_PRODUCT + products
        _require(terms <= Term.MOST, "damaged program")
        for factor in range(2 * products):
            _require(program[2 + factor] < Term.FIRST_PRODUCT + factor // 2, "damaged program")
        at, words = 2 + 2 * products, Record.FIRST_ROW
        while program[at] < Row.COUNT:
            count = program[at + 1] + program[at + 2]
            _require(all(term < terms for term in program[at + 3 : at + 3 + count]), "damaged program")
            at += 3 + count
            words += 2 + count
    except IndexError:
        raise TableError("damaged program")
    return words
