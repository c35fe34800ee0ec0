"""Lines as docs/protocol.md gives them."""

import binascii
import dataclasses

import pytest

from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.point_status import PointStatus
from rovergrid.protocol.decoder import Decoder
from rovergrid.protocol.download import Download
from rovergrid.protocol.events import Answer, Averaged, Ended, Notice, Piece, Proof, Remark, Tapped
from rovergrid.protocol.points import POINT_COLUMNS, MeasuredPoint
from rovergrid.protocol.state import Attempt, Outcome
from rovergrid_core import protocol

STATUS = "PRVGS,c647f55221781d36,ok,1.8500,115200,7544,92,46,0,0,171424,0"
STATE = (
    "PRVGV,67,1,1.8500,10,fixed,0,rovergrid status,,115200,console,0.0300,0.0500,10.0000,0.0300,"
    "Peg^208,8,1,10,3,,U3,poor-fix,5|fixed,,2,5f3a,U^2C2,moved,5.0,2,,,,,,"
)


def decoded(body):
    return Decoder().feed(nmea_sentence(body))


@pytest.mark.parametrize(
    ("body", "event"),
    [
        ("PRVGR,antenna,ok,1.8500 m from the console", Answer("antenna", True, "1.8500 m from the console")),
        (
            "PRVGR,delete,error,no such point^2C sorry,7f",
            Answer("delete", False, "no such point, sorry", "7f"),
        ),
        ("PRVGR,measuring,ok,1 of^202 3 of 10", Averaged("1 of 2", 3, 10)),
        ("PRVGR,stored,error,cancelled", Ended(False, "cancelled")),
        ("PRVGR,checked,ok,A passes", Notice("checked", True, "A passes")),
        ("PRVGR,end,ok,2 0000ff01", Proof(2, 0xFF01)),
        ("PRVGD,1,A,,", Piece("1,A,,")),
        ("PRVGB,tWI=", Tapped(b"\xb5\x62")),
        *(
            (body, None)
            for body in ("PRVGZ,1", "PRVGR,info", "PRVGS,a,ok,x", "PRVGP", "PRVGP,1,A", STATE[:-1])
        ),
    ],
)
def test_a_line_gives_its_event(body, event):
    assert decoded(body) == event


def test_a_damaged_line_gives_none_and_typing_before_a_line_does_no_harm():
    line = nmea_sentence("PRVGR,stored,ok,A")
    assert Decoder().feed(line.replace(b",A", b",B")) is None
    assert Decoder().feed(b"poi\r\x1b[K" + line) == Ended(True, "A")
    assert Decoder().feed(b"MemoryError: x\r\n") == Remark("MemoryError: x")


def test_a_point_that_lacks_its_status_is_a_damaged_line():
    record = "PRVGP,1,K1,,,55.7,37.6,,2.0,,,,,m,,,4,1,,,156cc9b8f721,"
    assert decoded(record) is None and decoded(record + "ok").name == "K1"


def test_the_status_of_each_release_and_of_a_later_one_is_read():
    tails = "", ",3,0,0", ",3,0,0,15,9", ",3,0,0,15,9,later"
    told = [(s.fixes, s.missed_epochs, s.capabilities) for s in (decoded(STATUS + tail) for tail in tails)]
    assert told == [(46, None, None), (46, 3, None), (46, 3, 15), (46, 3, 15)]


def test_the_state_is_read_with_its_outcomes_in_words():
    state = decoded(STATE + ",later")
    assert (state.target, state.settings["sigma"], state.unseen) == (("Peg 8", 8), "0.0500", None)
    assert (state.current.wanted, state.epochs_done, state.epochs_wanted) == ("RTK fixed", 1, 10)
    assert state.ended("5f3a") == Attempt("U,2", 2, "5f3a", "moved", ("5.0",), 2)
    assert state.last.failure == "U,2 not stored: the antenna moved 5.0 m from where it was asked for"
    assert decoded(STATE.replace("moved", "tilted")).last.failure == "U,2 not stored: tilted 5.0"


@pytest.mark.parametrize(("values", "words"), [("5.0|more", "moved 5.0 m"), ("", "moved ? m")])
def test_an_outcome_with_another_number_of_values_is_still_worded(values, words):
    assert words in decoded(STATE.replace("moved,5.0", f"moved,{values}")).last.failure


def test_the_host_knows_each_declared_outcome_and_column():
    codes = {pair[0] for name, pair in vars(protocol.Outcome).items() if name.isupper()}
    assert codes == set(Outcome) - {Outcome.IN_WORDS, Outcome.UNHEARD}
    assert tuple(field.name for field in dataclasses.fields(MeasuredPoint)) == POINT_COLUMNS


def test_a_points_status_is_a_member_of_the_enum_unless_it_is_new():
    record = "PRVGP,1,A,,,55.7,37.6,,0.0000,,,,,m,,,4,1,,,,"
    assert decoded(record + "no-height").status is PointStatus.NO_HEIGHT
    assert decoded(record + "tilted").status == "tilted"
    assert "upgrade rovergrid" in decoded("PRVGP,2,A").text


@pytest.mark.parametrize(
    ("heard", "texts"), [("ab", ["a", "b"]), ("xab", ["a", "b"]), ("b", None), ("xb", None)]
)
def test_a_download_is_whole_only_by_its_proof(heard, texts):
    download = Download("points")
    for event in (
        Answer("read", True, "recipe"),
        Proof(0, 0),
        Answer("read", True, "points"),
        *map(Piece, heard),
    ):
        download.take(event)
    assert not download.is_over
    download.take(Proof(2, binascii.crc32(b"ab")))
    assert (download.is_over, download.texts) == (True, texts)
