"""Any bytes, cut anywhere: the core neither overflows nor differs from the host's independent reader."""

import pynmea2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rovergrid.check import Comparison
from rovergrid.fixes.simulated import nmea_sentence
from tests.cores import converter_for, core_in_32_bits, lines_from, table_for

PLACE = "5545.1234567,N,03737.5000,E"
BODIES = [
    f"GNGGA,@,{PLACE},4,12,0.8,150.0,M,14.5,M,1.0,0012",
    f"GPGGA,@,{PLACE},0,03,9.9,,M,,M,,",
    f"GPGGA,@,{PLACE},1,08,1.2,492.1,F,47.6,F,,",
    f"GNGNS,@,{PLACE},RN,12,0.8,150.0,14.5,,,V",
    f"GNRMC,@,A,{PLACE},0.0,,311225,,,A,V",
    f"GNGLL,{PLACE},@,A,D",
    f"PTNL,GGK,@,123125,{PLACE},3,14,1.6,EHT164.5,M",
    "GNZDA,@,28,02,2024,00,00",
    "GNGSA,A,2,01,02,03,,,,,,,,,,1.6,0.8,1.4",
    "GNGST,@,1.0,,,,0.011,0.012,0.025",
    "GNDTM,P90,,0.0,N,0.0,E,0.0,W84",
    "GPGSV,1,1,00",
]
FIELDS = st.sampled_from(
    ["", "0", "1", "3", "N", "S", "W", "A", "V", "M", "F", "W84", "-0.0", "5559.9999999999", "99999"]
)
FIELDS |= st.text("0123456789.-+", max_size=12) | st.text("ANRSaé 9", max_size=5)


@st.composite
def sentences(draw):
    time = draw(st.sampled_from(["235958.50", "235959", "000000", "000001.000", "130000", ""]))
    fields = draw(st.sampled_from(BODIES)).replace("@", time).split(",")
    for _ in range(draw(st.sampled_from([0, 0, 1, 2]))):
        at = draw(st.integers(1, len(fields)))
        fields[at : at + draw(st.sampled_from([1, 1, 1, 0, 9]))] = [draw(FIELDS)]
    return with_checksum(",".join(fields))


def with_checksum(body):
    return nmea_sentence(body).decode().encode("latin-1")


STREAMS = st.lists(
    sentences() | sentences() | sentences().map(lambda s: s[: len(s) // 2]) | st.binary(max_size=20),
    max_size=25,
)


def assert_both_readers_agree(data, cuts=()):
    table = table_for(geoid="none")
    lines = lines_from(converter_for(table, core_in_32_bits()), [data])
    edges = [0, *sorted(cuts), len(data)]
    chunks = [data[start:end] for start, end in zip(edges, edges[1:], strict=False)]
    assert lines_from(converter_for(table), chunks) == lines
    for line in lines:
        pynmea2.parse(line.decode(), check=True)

    comparison = Comparison(table.recipe)
    for chunk in chunks:
        comparison.feed_source(chunk)
    comparison.feed_results(lines)
    result = comparison.result()
    assert result.failures in ([], ["there was nothing to compare"]), result.lines()


@settings(max_examples=250)
@given(STREAMS, st.lists(st.integers(0, 1500), max_size=30))
def test_damaged_sentences_in_any_chunks(parts, cuts):
    data = b"".join(parts)
    assert_both_readers_agree(data, [cut for cut in cuts if cut < len(data)])


@given(st.binary(max_size=600), st.booleans())
def test_a_good_sentence_survives_any_bytes_before_it(noise, keep_all):
    converter = converter_for(table_for(), core_in_32_bits())
    converter.keep_all_sentences(keep_all)
    lines = lines_from(converter, [noise + nmea_sentence(BODIES[0].replace("@", "101500"))])
    assert lines[-1].startswith(b"$PRVGF,,101500.000,5545.123456700,N,03737.500000000,E,164.5000,")


def test_the_longest_line_fits_the_buffer():
    body = BODIES[0].replace("@", "101500")
    for length in range(394, 404):
        data = nmea_sentence(body.ljust(length, "0"))
        assert len(lines_from(converter_for(table_for(), core_in_32_bits()), [data])) == (length <= 398)
        assert_both_readers_agree(data)


@pytest.mark.parametrize("filler", ["", "0", "000"])
def test_a_sentence_with_far_too_many_fields_is_refused_by_both(filler):
    for body in BODIES:
        data = nmea_sentence(body.replace("@", "101500") + f",{filler}" * 70)
        assert lines_from(converter_for(table_for()), [data]) == []
        assert_both_readers_agree(data)
