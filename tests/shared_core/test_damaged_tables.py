"""A damaged table is refused, and none can send a pointer out of its buffer."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.tables import TableFile
from rovergrid.tables.encoding import sealed
from rovergrid_core import TableError
from tests.cores import converter_for, core_in_32_bits, gga, lines_from, table_for

FIXES = b"".join(gga(55.1 + n / 10, 35.6 + n / 10, second=n) for n in range(8))
WORDS = st.sampled_from([0, 1, 2, 7, 8, 255, 2**29, 2**30, 2**31 - 1, 2**31, 2**32 - 1]) | st.integers(
    0, 2**32 - 1
)


def table_bytes():
    return table_for("sk42", "55,35.5,56,36.5").data


@given(st.integers(0), st.integers(0, 7))
def test_any_flipped_bit_is_noticed(at, bit):
    data = bytearray(table_bytes())
    data[at % len(data)] ^= 1 << bit
    with pytest.raises(TableError):
        converter_for(bytes(data))


@given(st.integers(0))
def test_any_truncation_is_noticed(length):
    with pytest.raises(TableError):
        converter_for(table_bytes()[: length % len(table_bytes())])


def with_words(table, changes):
    content = bytearray(table[:-32])
    for word, value in changes:
        at = 4 * (word % (len(content) // 4))
        content[at : at + 4] = value.to_bytes(4, "little")
    return content


def assert_stays_in_its_buffers(content, fixes=FIXES):
    core, data = core_in_32_bits(wraps=True), sealed(bytes(content))
    with contextlib.suppress(core.TableError):
        lines_from(converter_for(data, core), [fixes])
    with contextlib.suppress(InputError):
        TableFile.from_bytes(data).describe()


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 70) | st.integers(0, 2000), WORDS), min_size=1, max_size=3))
def test_wrong_words_under_a_repaired_checksum(changes):
    assert_stays_in_its_buffers(with_words(table_bytes(), changes))


@settings(max_examples=300)
@given(st.integers(132, 300), st.integers(0, 40) | st.integers(0, 255))
def test_a_wrong_byte_of_the_program_or_the_labels(at, value):
    content = bytearray(table_bytes()[:-32])
    content[at] = value
    assert_stays_in_its_buffers(content)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 90) | st.integers(0, 3000), WORDS), min_size=1, max_size=3))
def test_wrong_words_in_a_table_with_a_shift_grid(changes):
    table = (Path(__file__).parents[1] / "data" / "formats" / "table-2.rgt").read_bytes()
    fixes = b"".join(gga(50.25 + n / 10, 9.25 + n / 8, second=n) for n in range(5))
    assert_stays_in_its_buffers(with_words(table, changes), fixes)


def test_a_table_of_a_later_format_says_so():
    content = bytearray(table_bytes()[:-32])
    content[4] = 3
    with pytest.raises(TableError, match="format 3"):
        converter_for(sealed(bytes(content)))


def test_a_table_that_vanishes_gives_no_stale_coordinates():
    converter = converter_for(table_bytes())
    converter.table.stream.truncate(200)
    with pytest.raises(TableError, match="no longer be read"):
        lines_from(converter, [FIXES])
