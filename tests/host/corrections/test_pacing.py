"""An ESP32's console holds 259 bytes, and loses the rest in silence."""

import contextlib
import random
import time

import pytest

from rovergrid.corrections.caster import Caster
from rovergrid.field.feeder import Feeder
from rovergrid.link.connection import Connection
from rovergrid.link.pacing import Pacer
from rovergrid.rover.session import Connected, Listener, follow
from tests.rtk import caster, random_frames
from tests.virtual import PATIENCE_S, Terminal, flashed_board, needs_virtual_board, wait_until

HELD_BYTES = 259


class Latest(Listener):
    def take(self, news):
        if isinstance(news, Connected):
            self.connection = news.connection


def turn_until(turns, condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        next(turns)


@pytest.mark.parametrize("seed", range(5))
def test_lines_arrive_whole_whatever_the_consoles_pauses_and_lost_receipts(seed):
    chance, unread, read, now_s = random.Random(seed), bytearray(), bytearray(), 0
    pacer = Pacer(lambda data: unread.extend(data[: HELD_BYTES - len(unread)]))
    lines = [bytes(chance.choices(range(32, 127), k=chance.randint(1, 1000))) for _ in range(30)]
    pacer.hear(b"\x1c", now_s)
    for line in lines:
        pacer.send(line, probes=True)
    while pacer.waiting or unread:
        for _ in range(chance.choice([0, 0, 60, 150])):  # a pause of 6 or 15 s
            assert pacer.hear(b"", now_s := now_s + 0.1) == b""
        count = chance.randint(1, 200)
        taken, unread[:count] = unread[:count], b""
        read += bytes(byte for byte in taken if byte >= 32)
        receipts = bytes(byte for byte in taken if byte < 32 and chance.random() > 0.1)
        assert pacer.hear(b"$PR" + receipts + b"VGF", now_s := now_s + 0.1) == b"$PRVGF"
    assert read == b"".join(lines)


@needs_virtual_board
def test_the_virtual_board_loses_what_an_esp32_would(tmp_path):
    with flashed_board(tmp_path, board="esp32") as board, Terminal(board) as terminal:
        terminal.expect("$PRVGF")
        board.hold()
        terminal.link.write(b"$" * 2498)
        assert wait_until(lambda: board.lost_keys == 2498 - HELD_BYTES)
        board.hold(False)


@needs_virtual_board
def test_corrections_and_long_commands_get_through_a_board_that_pauses(tmp_path, monkeypatch):
    monkeypatch.setattr("rovergrid.corrections.client.MAX_WAIT_S", 60)
    data, received = b"".join(random_frames(20)), bytearray()
    with (
        flashed_board(tmp_path, board="esp32-s3") as board,
        caster([b"ICY 200 OK\r\n", "GGA", data]) as server,
    ):
        board.on_received = received.extend
        views = Latest(), Feeder(Caster.parse(f"ntrip://127.0.0.1:{server.port}/M"))
        with contextlib.closing(follow(board.port, views)) as turns:
            turn_until(turns, lambda: received)
            board.hold()
            connection, held_s = views[0].connection, views[0].connection.listened_s
            request = connection.request("codes " + " ".join(f"{number:020}" for number in range(40)))
            turn_until(turns, lambda: connection.listened_s > held_s + 0.3)
            board.hold(False)
            turn_until(turns, lambda: not request.is_open and len(received) >= len(data))
        assert board.lost_keys == 0
    assert received == data and request.answer.is_ok and f"{39:020}" in request.answer.text


@needs_virtual_board
def test_an_esp32_that_sends_no_receipts_is_to_be_flashed(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(Connection, "is_paced", False)
    with flashed_board(tmp_path, board="esp32") as board, caster(b"ICY 200 OK\r\n") as server:
        feeder = Feeder(Caster.parse(f"ntrip://127.0.0.1:{server.port}/M"))
        with contextlib.closing(follow(board.port, [feeder])) as turns:
            next(turns)
    assert "may lose corrections; run `rovergrid flash` again" in caplog.text
