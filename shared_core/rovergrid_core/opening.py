"""Reads a table's header, and proves that nothing in the table can send a kernel out of its buffers."""

from array import array
from binascii import hexlify
from hashlib import sha256

from .table import Table, TableError
from .viper import const

_MAGIC = const(0x1A544752)  # "RGT" and Ctrl-Z
_NEWEST_FORMAT = const(2)
_MAX_TABLE_BYTES = const(4_000_000)
_DIGEST_BYTES = const(32)

# Words of the table's header.
_FILE_BYTES = const(2)
_STEPS_PER_UNIT = const(3)
_NANOUNITS_PER_STEP = const(4)
_STEPS_PER_10KM = const(5)
_ANTENNA_01MM = const(6)
_NAMED_DATUM = const(8)
_FIRST_DAY = const(9)
_LAST_DAY = const(10)
_NODE_ROWS = const(11)
_NODE_COLUMNS = const(12)
_LAT_AXIS = const(13)
_LON_AXIS = const(20)
_RECORDS = const(27)
_TESTS = const(28)
_PROGRAM_BYTES = const(30)
_LABEL_BYTES = const(31)
_META_BYTES = const(32)
_HEADER_WORDS = const(33)

_TEST_WORDS = const(16)
_MAX_TERMS = const(32)
_BIAS = const(1 << 29)


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise TableError(fault)


def open_table(table: Table) -> None:
    stream, header = table.stream, table.header
    stream.seek(0)
    stream.readinto(header)
    _require(header[0] == _MAGIC, "not a rovergrid table")
    _require(
        1 <= header[1] <= _NEWEST_FORMAT, "table format %d is not one that this release reads" % header[1]
    )
    table.table_id = _verified_id(table, header[_FILE_BYTES])
    _require(_is_sound(header), "damaged header")

    stream.seek(4 * _HEADER_WORDS)
    table.program = stream.read(header[_PROGRAM_BYTES])
    table.record_words = _record_words(table.program)
    labels = stream.read(header[_LABEL_BYTES])
    _require(
        labels.count(b",") == 5 and all(32 <= c < 123 and c not in (36, 42) for c in labels), "damaged labels"
    )
    table.name, table.projection, table.unit, table.height_kind, *table.frames = (
        labels.decode().rstrip().split(",")
    )
    _require(max(map(len, [table.unit, table.height_kind] + table.frames)) <= 48, "damaged labels")
    table.antenna_height_01mm = header[_ANTENNA_01MM] - _BIAS

    tests_offset = 4 * _HEADER_WORDS + header[_PROGRAM_BYTES] + header[_LABEL_BYTES]
    table.records_offset = tests_offset + 4 * _TEST_WORDS * header[_TESTS]
    table.nodes_offset = table.records_offset + 4 * table.record_words * header[_RECORDS]
    table.meta_span = table.nodes_offset + 4 * header[_NODE_ROWS] * header[_NODE_COLUMNS], header[_META_BYTES]
    _require(sum(table.meta_span) + _DIGEST_BYTES == header[_FILE_BYTES], "its sections do not add up")


def _verified_id(table: Table, file_bytes: int) -> str:
    stream = table.stream
    size = stream.seek(0, 2)
    _require(size == file_bytes, "truncated or damaged: %d bytes of a stated %d" % (size, file_bytes))
    _require(4 * _HEADER_WORDS + _DIGEST_BYTES < size <= _MAX_TABLE_BYTES, "impossible size")
    stream.seek(0)
    hasher = sha256()
    for left in range(size - _DIGEST_BYTES, 0, -512):
        hasher.update(stream.read(min(left, 512)))
    digest = hasher.digest()
    _require(digest == stream.read(_DIGEST_BYTES), "damaged: its checksum does not match")
    return hexlify(digest[:8]).decode()


def _is_sound(header: array) -> bool:
    records = 1 if header[_NAMED_DATUM] else 2
    for axis in (_LAT_AXIS, _LON_AXIS):
        origin, low, _, high, _, shift, tiles = header[axis : axis + 7]
        if not (1 <= shift <= 7 and tiles and origin < 21600 and low <= high <= tiles << shift < 43200):
            return False
        records *= tiles
    rows, columns = header[_NODE_ROWS], header[_NODE_COLUMNS]
    return (
        min(header) >= 0
        and header[_STEPS_PER_UNIT] * header[_NANOUNITS_PER_STEP] == 1_000_000_000
        and header[_STEPS_PER_10KM] < (400_000_000 if header[1] == 1 else 1 << 30)
        and abs(header[_ANTENNA_01MM] - _BIAS) <= 1_000_000
        and 0 <= header[_LAST_DAY] - header[_FIRST_DAY] < 8000
        and (rows == columns == 0 or min(rows, columns) > 1)
        and records <= header[_RECORDS]
        and 0 < header[_TESTS] <= 64
        and max(header[_PROGRAM_BYTES], header[_LABEL_BYTES]) <= 400
    )


def _record_words(program: bytes) -> int:
    """Walk the program as the kernel will, and count the words that it reads from a record."""
    try:
        products = program[0] + program[1]
        _require(4 + products <= _MAX_TERMS, "damaged program")
        for at in range(2 * products):
            _require(program[2 + at] < 4 + at // 2, "damaged program")
        at, words = 2 + 2 * products, 2
        while program[at] < 9:
            count = program[at + 1] + program[at + 2]
            _require(all(term < 4 + products for term in program[at + 3 : at + 3 + count]), "damaged program")
            at += 3 + count
            words += 2 + count
    except IndexError:
        raise TableError("damaged program")
    return words
