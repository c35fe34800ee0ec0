"""What reading and writing by columns could get wrong. tests/shared_core/test_nmea_rules.py has the rules."""

import functools

import numpy as np

from rovergrid.fixes.clock import date_texts
from rovergrid.fixes.epoch import Epochs
from rovergrid.fixes.epochs import FEED_BYTES, EpochReader
from rovergrid.fixes.recording import CHUNK_BYTES, gathered, read_epochs
from rovergrid.text.cells import csv_lines, decimal_cells
from tests.cores import stream
from tests.shared_core.test_nmea_rules import gga, gsa, rmc


def read(chunks):
    reader = EpochReader()
    batches = [reader.feed(chunk, keeps_latest=True) for chunk in chunks]
    return functools.reduce(Epochs.followed_by, [*batches, reader.flush()])


def test_what_a_sentence_says_holds_in_later_chunks():
    bodies = [
        *(
            rmc("235958"),
            "GNDTM,P90,",
            gsa(2),
            gsa(1),
            "PRVGA,1.8500",
            gga("235958", quality="1", talker="GP"),
        ),
        *(gga("235958"), "GNGST,235958,,,,,1,1,1", "GNGST,235958,,,,,2,2,2", "GNGST,235959,,,,,3,3,3"),
        *(gga("235959", quality="1", talker="GP"), gga("235959"), "PRVGH,1,2,3", gsa(3), gsa(2)),
        *(gga("000000", quality="0"), "GNZDA,000000,01,01,2000,,", gga("000001", quality="2", talker="GP")),
    ]
    for epochs in (read([stream(*bodies)]), read(map(stream, bodies))):
        assert epochs.quality.tolist() == [1, 4, 2]
        assert date_texts(epochs.date).tolist() == ["2026-03-25", "2026-03-25", "2026-03-26"]
        assert epochs.is_2d.tolist() == [True, True, False]
        assert (epochs.datum.tolist(), epochs.antenna_height_m.tolist()) == (3 * ["P90"], 3 * [1.85])
        np.testing.assert_equal(epochs.sigmas_m[:, 0], [2, 3, np.nan])
        np.testing.assert_equal(epochs.shift[:, 2], [np.nan, np.nan, 3])


def test_numbers_of_any_width_in_one_chunk_are_those_that_float_gives():
    texts = ["7", "-.5", "+5.", "00000150.3", "99999.9999999", "150.39950000000002", "0." + 300 * "3"]
    bodies = [gga(f"12000{n}", height=f"{text},M,14.5,M") for n, text in enumerate(texts)]
    assert read([stream(*bodies)]).altitude_m.tolist() == list(map(float, texts))


def test_cells_are_rounded_as_python_rounds_them():
    near_ties = (np.arange(-1000, 1000) + 0.5) / 1e4
    values = np.concatenate([near_ties, near_ties + 6_181_691, np.nextafter(near_ties, 1), [-1e-9, np.nan]])
    expected = [f"{value:z.4f}".replace("nan", "") for value in values]
    assert csv_lines([decimal_cells(values, 4)]).splitlines() == expected


def test_a_short_recording_is_one_batch_so_that_all_of_it_chooses_the_operation(tmp_path):
    (tmp_path / "x.log").write_bytes(stream(gga("120000"), gga("120001")))
    assert list(map(len, read_epochs(tmp_path / "x.log"))) == [2]


def test_a_pipe_is_gathered_only_while_its_chunks_come_full():
    full = bytes(CHUNK_BYTES)
    chunks = [*(FEED_BYTES // CHUNK_BYTES + 1) * [full], b"", b"$", full, b"$"]
    assert list(map(len, gathered(chunks, is_eager=True))) == [FEED_BYTES, CHUNK_BYTES, 0, 1, CHUNK_BYTES + 1]
    assert list(map(len, gathered(chunks))) == [FEED_BYTES, 2 * CHUNK_BYTES + 2]
