"""The firmware in a thread of the host, with a simulated receiver."""

import contextlib

import pytest

from rovergrid import BoardError, Rover
from rovergrid.field.monitor import Monitor
from rovergrid.link.bare_receiver import BareReceiver
from rovergrid.link.connection import Connection
from rovergrid.rover.session import follow
from rovergrid_firmware.loop import Loop
from tests.cores import table_for
from tests.rtk import Receiver
from tests.virtual import running, wait_until, walk


@pytest.fixture
def table(tmp_path):
    table_for().save(tmp_path / "site.rgt")
    return tmp_path / "site.rgt"


def test_one_program_at_a_time_has_the_folder_of_points(tmp_path, table, command):
    with Receiver(walk(step_m=0)) as receiver:
        with Rover(receiver=receiver.url, table=table) as rover:
            rover.measure_point("A", 1)
            with pytest.raises(BoardError, match="site.points: the folder is busy"):
                Rover(table=table)
        with running(tmp_path, "monitor", "--receiver", receiver.url, "--table", table) as printed:
            wait_until(lambda: "RTK fixed" in printed())
            done = command("points", "--table", table, "-o", tmp_path / "noon.csv", "--erase", status=3)
            assert "the folder is busy" in done.stderr and not (tmp_path / "noon.csv").exists()
    assert [row["name"] for row in command("points", "--table", table).rows] == ["A"]


def test_what_a_script_did_last_is_no_loss_at_the_next_start(table, caplog):
    with Receiver(walk(step_m=0)) as receiver:
        for begin, end in (
            (lambda: rover.measure_point("A", 1), "delete A"),
            (lambda: rover.command("point B 9999"), "cancel"),
        ):
            with Rover(receiver=receiver.url, table=table) as rover:
                begin()
                rover.command(end)
            with Rover(table=table) as rover:
                assert rover.points() == [] and rover.status()
    assert "not stored" not in caplog.text


def test_on_a_busy_computer_the_firmware_is_waited_for(table, monkeypatch):
    """Each turn of its loop is held until the host has listened for longer than a board would get."""
    step, receive, connections = Loop.step, Connection._receive, []

    def hurried(connection):
        connections[:] = [connection]
        connection.listened_s += 20
        receive(connection)

    def starved(loop):
        wait_until(lambda: connections and connections[0].listened_s > 100)
        step(loop)

    monkeypatch.setattr(Connection, "_receive", hurried)
    monkeypatch.setattr(Loop, "step", starved)
    with Receiver(walk(step_m=0)) as receiver:
        monitor = Monitor(BareReceiver(receiver.url, table))
        with contextlib.closing(follow(monitor.source, [monitor])) as turns:
            assert any(monitor.fix for _ in turns)
