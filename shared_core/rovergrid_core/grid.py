"""Runs the conversion on a fix, and reads from the table what it asks for."""

from array import array

from .codes import BIAS, Form, Need, PointStatus
from .inputs import RECORD, RULE_WORDS
from .layout import FIX_WORDS, RULES, TENS, Fix, Header, Lookup, Number, Record, Test, Value, Work
from .marks import paged
from .positions import store_e4
from .table import Table, TableError
from .tiles import convert

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_MAX_ANTENNA_01MM = 1_000_000
_MOST_READS = 8  # more than a sound table can ask for in one conversion


def _cell(view: memoryview, slot: int, nodes: int, node_words: int) -> tuple:
    middle = nodes + 2 * node_words
    return slot, view[nodes:middle], view[middle : middle + 2 * node_words]


class Grid:
    """Owns the array of words."""

    @paged("start")
    def __init__(self, table: Table) -> None:
        self.table = table
        self.words = words = array("i", bytes(4 * (RECORD + table.record_words)))
        words[Header.MAGIC : Header.MAGIC + Header.WORDS] = table.header
        words[RULES:RECORD] = array("i", RULE_WORDS)
        words[TENS:RULES] = array("i", [10**power for power in range(RULES - TENS)])
        for word in range(Work.ANTENNA_STEPS, Work.END):
            words[word] = BIAS
        view = memoryview(words)
        self._record = view[RECORD:]
        # By Need: the word of the loaded cell, and its southern and northern pair of nodes
        self._cells = {Need.NODES: _cell(view, Work.CELL, Work.NODES, 1)}
        for need, lookup in (
            (Need.FIRST_SHIFTS, Work.LOOKUPS),
            (Need.SECOND_SHIFTS, Work.LOOKUPS + Lookup.WORDS),
        ):
            self._cells[need] = _cell(view, lookup + Lookup.CELL, lookup + Lookup.NODES, Lookup.AXES)
        if words[Header.SHIFT_ROWS]:
            from .shifts import find_shift  # 2 kB of native code, which most tables do not need

            self.find_shift = find_shift
        self.set_antenna_height(table.antenna_height_01mm)

    def set_antenna_height(self, height_01mm: int) -> None:
        if abs(height_01mm) > _MAX_ANTENNA_01MM:
            raise ValueError("the antenna height must be within 100 m")
        words = self.words
        store_e4(words, Fix.ANTENNA, height_01mm)
        steps = (height_01mm * words[Header.STEPS_PER_10KM] + 50_000_000) // 100_000_000
        words[Work.ANTENNA_STEPS] = BIAS + steps

    def convert(self) -> None:
        self.go_on(convert(self.words, self.table.program, self))

    def go_on(self, need: int) -> None:
        """The rest of a conversion, for a fix that has left its tile, side or cell."""
        reads = 0
        while need:
            if (reads := reads + 1) > _MOST_READS:
                raise TableError("damaged tile")
            if need == Need.RECORD:
                self._read_record(self.words[Work.WANTED], self.words[Work.WANTED_SIDE])
            else:
                self._read_nodes(need, self.words[Work.WANTED])
            need = convert(self.words, self.table.program, self)

    def _read_record(self, tile: int, side: int) -> None:
        words, table = self.words, self.table
        index = words[RECORD + Record.OTHER_SIDES] + side - 1 if side else tile
        words[Work.TILE] = BIAS
        if not 0 <= index < words[Header.RECORDS]:
            raise TableError("damaged tile")
        table.read(table.records_offset + 4 * table.record_words * index, self._record)
        words[Work.TILE] = tile
        words[Work.SIDE] = side

    def _read_nodes(self, need: int, cell: int) -> None:
        words, table = self.words, self.table
        slot, south, north = self._cells[need]
        offset = table.nodes_offset if need == Need.NODES else table.shifts_offset
        columns = words[Header.NODE_COLUMNS if need == Need.NODES else Header.SHIFT_COLUMNS]
        node_bytes = 2 * len(south)  # it has two nodes, of words of four bytes
        words[slot] = BIAS
        table.read(offset + node_bytes * cell, south)
        table.read(offset + node_bytes * (cell + columns), north)
        words[slot] = cell

    @paged("start")
    def convert_point(self, point: array) -> None:
        """`point` is laid out as a self-test point is, up to its results."""
        words = self.words
        words[Fix.LAT : Fix.LON + Number.WORDS] = point[Test.LAT : Test.DATUM]
        words[Fix.DATUM : Fix.ESTIMATE + 1] = point[Test.DATUM : Test.ESTIMATE + 1]
        words[Fix.DATE] = Form.PLUS
        words[Fix.STATUS] = PointStatus.OK
        self.convert()

    @paged("start")
    def run_self_test(self) -> "Iterator[None]":
        """Convert the table's points, whose results came from the reference, and leave no trace of them."""
        table, words = self.table, self.words
        point = array("i", bytes(4 * Test.WORDS))
        for number in range(words[Header.TESTS], 0, -1):
            table.read(table.records_offset - 4 * Test.WORDS * number, point)
            greatest_ddmm = max(point[Test.LAT + Number.WHOLE], point[Test.LON + Number.WHOLE])
            if min(point) < 0 or greatest_ddmm > 18000 or point[Test.RESULT_COUNT] > 3:
                raise TableError("damaged self-test point")
            yield
            self.convert_point(point)
            for row in range(point[Test.RESULT_COUNT]):
                self._require_result(
                    Fix.NORTHING + Number.WORDS * row, point, Test.RESULTS + Value.WORDS * row
                )
        for word in range(FIX_WORDS):
            words[word] = 0
        words[Fix.STATUS] = PointStatus.NO_FIX
        self.set_antenna_height(table.antenna_height_01mm)

    def _require_result(self, slot: int, point: array, expected: int) -> None:
        form, whole, fraction = self.words[slot : slot + Number.WORDS]
        value_e6 = (whole * 1_000_000 + fraction // 1000) * (1 if form == Form.PLUS else -1)
        expected_e6 = (point[expected + Value.WHOLE] - BIAS) * 1_000_000 + point[expected + Value.REST]
        if not form or abs(value_e6 - expected_e6) > self.words[Header.TOLERANCE_E6]:
            raise TableError("a self-test point fails")
