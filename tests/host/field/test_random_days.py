"""Two monitors give commands while cables are pulled, lines are lost, the power is cut and the pole walks."""

import contextlib
import dataclasses
import datetime
import os
from collections import Counter, defaultdict

import pytest

from rovergrid import InputError
from rovergrid.field.monitor import Monitor
from rovergrid.field.stakeout import Stakeout
from rovergrid.link.echo import Patience
from rovergrid.pointlists import read_design_points
from rovergrid.protocol.points import MeasuredPoint
from rovergrid.protocol.state import Outcome
from rovergrid.rover.session import Listener, follow
from tests.cores import table_for
from tests.host.field.simulated_day import METRE_DEG, START, Cable, Day
from tests.host.field.test_monitor import write_design
from tests.virtual import MOSCOW

DAYS = int(os.environ.get("ROVERGRID_DAYS", 3))
STEPS = 150
REACH_M = 2.05


class View(Listener):
    def __init__(self, name, design):
        self.monitor = Monitor(name, Stakeout(read_design_points(design)))
        self.turns = follow(name, [self.monitor, self], patience=Patience.ALWAYS)
        self.reported, self.outcomes = set(), {}

    def take(self, news):
        if isinstance(news, MeasuredPoint):
            self.reported.add(news.serial)
        if last := self.monitor.client.state.last:
            self.outcomes[last.serial] = last.outcome


class Crew:
    """Each method that has a weight is one thing that can happen."""

    def __init__(self, day, views):
        self.day, self.views, self.chance = day, views, day.chance
        self.targets, self.spans_s, self.deleted = {}, defaultdict(list), set()

    def wait(self, seconds):
        end_s = self.day.now_s + seconds
        while self.day.now_s < end_s:
            for name, view in self.views.items():
                next(view.turns)
                while (
                    self.day.cables[name].is_open and view.monitor.client.connection and self._is_behind(name)
                ):
                    next(view.turns)

    def _is_behind(self, name):
        return self.views[name].monitor.client.connection._heard

    def _places_to_allow(self):
        """The span in which the pole's place is the request's: its last fix, or failing that its first.

        On a spoilt line, it may have to be sent again.
        """
        day = self.day
        has_position = day.now_s - day.fixed_s < 0.6
        return day.now_s - (0.6 if has_position else 3), day.now_s + (
            0.3 if has_position and not day.loss else 8
        )

    def measure(self, monitor):
        """Its note tells a point's request."""
        target = monitor.stakeout.target if self.chance.random() < 0.3 else None
        self._ask(monitor, f"r{len(self.targets)}", target)

    def measure_and_walk_off(self, monitor):
        self.day.quality = self.chance.choice([4, 5])
        self.measure(monitor)
        self.day.goal_m = self.day.north_m + 6
        self.wait(3)
        self.day.quality = 4

    def ask_again(self, monitor):
        """As a browser may, through the other view."""
        if self.targets:
            self._ask(monitor, *list(self.targets.items())[-1])

    def _ask(self, monitor, request_id, target):
        self.targets[request_id] = target
        self.spans_s[request_id].append(self._places_to_allow())
        monitor.measure("" if target else "A", "", request_id, target, request_id)

    def press(self, monitor):
        self.spans_s[None].append(self._places_to_allow())
        self.day.pressed_until_s = self.day.now_s + 0.2

    def cancel(self, monitor):
        if current := monitor.client.state.current:
            monitor.cancel(current.serial)

    def edit(self, monitor):
        if points := list(monitor.client.stored.points.items()):
            number, point = self.chance.choice(points)
            new_name = self.chance.choice([None, "A", "B"])
            if new_name is None:
                self.deleted.add(point.serial)
            monitor.edit(point.name, new_name, number, point.serial)

    def set_up(self, monitor):
        monitor.send(
            self.chance.choice(["average 2", "average 9", "average fixed", "average float", "antenna 2"])
        )

    def choose(self, monitor):
        monitor.stakeout.go_to(self.chance.randrange(3))

    def look(self, monitor):
        if unseen := monitor.client.state.unseen:
            monitor.dismiss(unseen.serial)

    def walk(self, monitor):
        self.day.goal_m = self.day.north_m + self.chance.choice([-15, -4, -1, 1, 4, 15])

    def lose_the_sky(self, monitor):
        self.day.quality = self.chance.choice([5, 5, 0, None])

    def pull(self, monitor):
        self.day.cables[monitor.source].pull()

    def spoil_the_line(self, monitor):
        self.day.loss = 0.1

    def mend_all(self, monitor=None):
        self.day.loss, self.day.quality = 0, 4
        for cable in self.day.cables.values():
            cable.is_plugged = True

    def cut_the_power(self, monitor):
        """Behind a USB bridge, the port stays."""
        self.day.switch_on()
        for cable in self.day.cables.values():
            cable.is_open &= self.chance.random() < 0.5


WEIGHTS = {"measure": 14, "press": 2, "cancel": 1, "edit": 4, "set_up": 2, "choose": 2, "look": 2, "walk": 4}
WEIGHTS |= {"lose_the_sky": 3, "pull": 3, "spoil_the_line": 2, "cut_the_power": 2, "mend_all": 8}
WEIGHTS |= {"measure_and_walk_off": 2, "ask_again": 5}


def timeless(state):
    attempts = {key: getattr(state, key) for key in ("last", "unseen")}
    attempts = {key: each and dataclasses.replace(each, age_s=None) for key, each in attempts.items()}
    return dataclasses.replace(state, changes=0, **attempts)


def distance_from_its_request_m(crew, point):
    begun_s = (datetime.datetime.fromisoformat(f"{point.date} {point.utc}") - START).total_seconds()
    spans_s = [(first_s, last_s) for first_s, last_s in crew.spans_s[point.note] if first_s < begun_s]
    spans_s = spans_s if point.note else spans_s[-2:]  # the button's
    places_m = [place for time_s, place in crew.day.trail if any(a <= time_s <= b for a, b in spans_s)]
    return min(abs((point.lat_deg - MOSCOW[0]) / METRE_DEG - place) for place in places_m)


@pytest.mark.parametrize("seed", range(DAYS))
def test_at_the_end_of_a_random_day_all_agree_and_no_point_is_lost_doubled_or_astray(
    tmp_path, monkeypatch, seed
):
    table_for().save(tmp_path / "site.rgt")
    design = write_design(tmp_path / "d.csv", table_for(), MOSCOW, {f"T{n}": (0, n, 0) for n in range(3)})
    day = Day(tmp_path, seed, monkeypatch)
    views = {name: View(name, design) for name in day.cables}
    crew = Crew(day, views)
    crew.wait(3)
    views["A"].monitor.send("average 3")
    for happening in day.chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        with contextlib.suppress(InputError):  # such as "the rover is not connected"
            getattr(crew, happening)(views[day.chance.choice("AB")].monitor)
        crew.wait(day.chance.choice([0.05, 0.2, 1, 2, 6]))
    crew.mend_all()
    crew.wait(40)

    day.cables["C"] = Cable(day)
    crew.views = views | {"C": View("C", design)}
    crew.wait(3)
    truth = crew.views["C"].monitor
    for view in views.values():
        client = view.monitor.client
        assert client.has_all_points and client.stored.points == truth.client.stored.points
        assert timeless(client.state) == timeless(truth.client.state)
        assert (view.monitor.measuring, view.monitor.stakeout.target) == (None, truth.stakeout.target)

    points = list(truth.client.stored.points.values())
    outcomes = views["A"].outcomes | views["B"].outcomes
    stored = {serial for serial, outcome in outcomes.items() if outcome == Outcome.STORED}
    reported, serials = stored | views["A"].reported | views["B"].reported, [point.serial for point in points]
    assert len(set(serials)) == len(serials) and reported - crew.deleted <= set(serials)
    assert not (outcomes.keys() - stored) & set(serials)
    assert max(Counter(point.note for point in points if point.note).values()) == 1
    for point in points:
        assert distance_from_its_request_m(crew, point) < REACH_M or "late" in (point.flags or "")
        assert point.design_name == getattr(crew.targets.get(point.note), "name", None)
    assert len(stored) >= 8 and len(set(outcomes.values())) >= 2
