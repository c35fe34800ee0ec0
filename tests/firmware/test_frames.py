"""MicroPython takes a call's frame from the heap if it has over 11 words (py/objfun.c).

It frees that at once, but a Pico searches for up to 0.4 ms. So the path of a fix keeps to smaller frames.
"""

import inspect
import textwrap

import pytest

from rovergrid.toolchain.build import _compile
from rovergrid.toolchain.footprint import functions_in
from rovergrid_firmware import (
    card_log,
    console,
    extras,
    loop,
    outlet,
    outputs,
    receiver,
    relay,
    rhythm,
    tasks,
    track,
    track_chunks,
    wires,
)

MOST_WORDS, HANDLER_WORDS = 11, 3
ON_THE_PATH = {
    loop.Loop: "step _take_bytes _forward _finish_fix _pump _take_keys _tick",
    receiver.Receiver: "read",
    rhythm.Rhythm: "take _take_step _take_gap nap_ms is_calm",
    outputs: "send _send_one",
    outputs.Outputs: "pass_on",
    console.Console: "write take_keys _take_control",
    outlet.Outlet: "write _keep _make_room pump _pump _pass _would_be_late",
    wires.UsbConsole: "write",
    wires.PacedWire: "write",
    relay.Relay: "take_line pump offer",
    tasks.Tasks: "work",
    extras.Extras: "take",
    track.Track: "take",
    track_chunks.Chunks: "take_fix take_sigmas close_epoch",
    card_log.RawLog: "write _is_marked",
}


def frame_words(function):
    """From the signature that py/bc.h describes: xSSSSEAA, and then xFSSKAED while x is set."""
    source = textwrap.dedent(inspect.getsource(function))
    _, (code, _), *_ = functions_in(_compile("sample", source.encode(), "bytecode"))
    slots, handlers = code[0] >> 3 & 15, code[0] >> 2 & 1
    if code[0] & 0x80:
        slots, handlers = slots | code[1] & 0x30, handlers | code[1] & 2
    return slots + 1 + HANDLER_WORDS * handlers


@pytest.mark.parametrize("owner", ON_THE_PATH, ids=lambda owner: owner.__name__)
def test_no_frame_on_the_path_of_a_fix_comes_from_the_heap(owner):
    assert [
        name for name in ON_THE_PATH[owner].split() if frame_words(getattr(owner, name)) > MOST_WORDS
    ] == []


def test_a_larger_frame_is_seen():
    assert frame_words(outputs.Outputs.route) > MOST_WORDS
