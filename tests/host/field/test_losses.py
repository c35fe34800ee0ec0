"""Losses at either end of a log or a script's stream, which no two regular statuses enclose."""

import contextlib
import itertools
from unittest import mock

from rovergrid import Rover
from rovergrid.field.logbook import Logbook
from rovergrid.field.losses import Losses
from rovergrid.field.recorder import Recorder
from rovergrid.rover.session import follow
from tests.virtual import RATE_HZ, flashed_board, needs_virtual_board, walk


def overflow_the_console(board):
    board.stall()
    board.play(itertools.islice(walk(), 2 * RATE_HZ), RATE_HZ).wait()
    board.stall(False)


def test_a_status_is_asked_for_at_the_first_fix_alone():
    connection, losses = mock.Mock(), Losses("the log")
    losses.watch(connection)
    connection.request.assert_not_called()
    losses.count_fix(), losses.count_fix()
    connection.request.assert_called_once_with("status")


@needs_virtual_board
def test_lines_dropped_just_before_a_log_ends_are_warned_of(tmp_path, caplog):
    recorder = Recorder(Logbook(tmp_path / "day.csv"))
    with flashed_board(tmp_path) as board, contextlib.closing(follow(board.port, [recorder])) as events:
        while recorder.book.rows < 2 * RATE_HZ:
            next(events)
        overflow_the_console(board)
        caplog.clear()
    assert "the board dropped" in caplog.text


@needs_virtual_board
def test_lines_dropped_just_before_a_stream_ends_are_warned_of(tmp_path, caplog):
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        fixes = rover.fixes(2 * RATE_HZ)
        for _ in range(2 * RATE_HZ):
            next(fixes)
        overflow_the_console(board)
        caplog.clear()
        assert not list(fixes)
    assert "the board dropped" in caplog.text


@needs_virtual_board
def test_a_stream_that_outlives_its_rover_asks_nothing_more(tmp_path):
    with flashed_board(tmp_path) as board, Rover(board.port) as rover:
        fixes = rover.fixes()
        for _ in range(RATE_HZ):
            next(fixes)
    with mock.patch.object(rover.connection, "status") as status:
        fixes.close()
    status.assert_not_called()
