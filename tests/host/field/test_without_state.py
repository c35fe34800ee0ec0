"""A monitor on a firmware that cannot tell its state, as the releases before it and a pyboard's cannot."""

import sys

import pytest

from tests.cores import table_for
from tests.host.field.simulated_day import Day
from tests.host.field.test_monitor import write_design
from tests.host.field.test_random_days import Crew, View
from tests.virtual import MOSCOW


@pytest.fixture
def crew(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rovergrid_firmware.extras", None)
    table_for().save(tmp_path / "site.rgt")
    design = write_design(tmp_path / "d.csv", table_for(), MOSCOW, {"T0": (0, 0, 0), "T1": (0, 1, 0)})
    crew = Crew(Day(tmp_path, 0, monkeypatch), {"A": View("A", design)})
    crew.wait(3)
    crew.monitor = crew.views["A"].monitor
    return crew


def test_settings_progress_points_and_the_target_follow_from_the_replies(crew):
    monitor, client = crew.monitor, crew.monitor.client
    assert client.state.settings.items() >= {"epochs": "10", "quality": "fixed", "sigma": "0.0500"}.items()
    monitor.stakeout.go_to(1)
    monitor.send("average 6 float")
    for _ in range(2):
        monitor.measure("A 1", request_id="twice")
    crew.wait(2)
    assert monitor.measuring in ("A 1 3 of 6", "A 1 4 of 6")
    crew.wait(3)
    assert (monitor.measuring, client.state.ended("twice").outcome) == (None, "stored")
    monitor.edit("A 1", "B", 1, None)
    crew.wait(2)
    assert [(point.name, point.serial) for point in client.stored.points.values()] == [("B", None)]
    assert (client.state.settings["quality"], monitor.stakeout.target.name) == ("float", "T1")


def test_a_loss_is_shown_and_so_is_a_point_whose_end_went_unheard(crew):
    monitor = crew.monitor
    crew.day.goal_m = 9
    monitor.measure("A")
    crew.wait(7)
    assert monitor.loss.startswith("A not stored: the antenna moved")
    crew.day.quality = 5
    monitor.measure("B")
    crew.wait(2)
    assert monitor.measuring == "B: waiting for RTK fixed"
    crew.pull(monitor)
    crew.wait(1)
    crew.day.cables["A"].is_plugged = True
    crew.wait(3)
    assert monitor.loss.startswith("the link was lost while B was measured")
    crew.look(monitor)
    crew.mend_all()
    crew.wait(8)
    assert (monitor.loss, monitor.client.has_all_points, monitor.client.stored.points) == ("", True, {})


def test_a_rover_that_gains_the_state_starts_with_points_that_have_no_serial(crew, monkeypatch):
    monitor = crew.monitor
    monitor.measure("A")
    crew.wait(7)
    monkeypatch.delitem(sys.modules, "rovergrid_firmware.extras")
    crew.day.switch_on()
    crew.pull(monitor)
    crew.mend_all()
    crew.wait(3)
    monitor.measure("B")
    crew.wait(7)
    points = monitor.client.stored.points.values()
    assert [(point.name, point.serial) for point in points] == [("A", None), ("B", 1)]


def test_a_point_whose_record_the_console_dropped_is_read_again(crew, monkeypatch):
    monitor, console = crew.monitor, crew.day.loop.console
    send = console.send
    monkeypatch.setattr(console, "send", lambda line: line.startswith(b"$PRVGP") or send(line))
    monitor.measure("A")
    crew.wait(8)
    assert [point.name for point in monitor.client.stored.points.values()] == ["A"]
