"""What the monitor knows and can do. The terminal is its view, and the page's bridge asks it too."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from rovergrid_core.protocol import Capability, Topic

from ..chain.reference import Reference
from ..check import Comparison
from ..errors import InputError
from ..fixes import Fix
from ..fixes.fix import Sigmas
from ..link.connection import Connection
from ..point_status import PointStatus
from ..pointlists.design import DesignPoint
from ..pointlists.lengths import SystemUnits
from ..protocol.commands import (
    check_command,
    design_option,
    edit_command,
    point_command,
    shift_command,
    shortened,
)
from ..protocol.events import Echo, Notice, Status
from ..protocol.nmea import escape
from ..protocol.points import MeasuredPoint, describe_point
from ..protocol.requests import Request
from ..protocol.state import Target
from ..recipe import Recipe
from ..rover.client import Client
from ..rover.recipes import board_recipe, board_system
from ..rover.session import Connected, Listener, News, Source
from ..systems.info import Axes
from .designs import Designs
from .feeder import Feeder
from .stakeout import Stakeout, Walk, Way

log = logging.getLogger("rovergrid")

STALE_S = 3.0
NO_DESIGN = "there is no design; flash one into the job, or start the monitor with --design FILE"
_QUIET_COMMANDS = ("cancel", "target", "seen")  # the state shows what they did, and what is being measured


class Message(NamedTuple):
    number: int
    text: str
    is_bad: bool
    time_s: float  # of the calendar, which runs on while the computer sleeps
    is_remark: bool  # the computer's own, which a page could not know


def ago(age_s: float) -> str:
    """To put after words that are no longer new."""
    for unit, size_s in (("h", 3600), ("min", 60), ("s", 1)):
        if age_s >= max(size_s, STALE_S):
            return f" ({age_s // size_s:.0f} {unit} ago)"
    return ""


class Monitor(Listener):
    """`latest` is the result that the last event held, if any."""

    def __init__(
        self,
        source: Source,
        stakeout: Stakeout | None = None,
        feeder: Feeder | None = None,
        target: str | None = None,
    ) -> None:
        """Without `stakeout`, the design is the job's, and `target` is of that."""
        self.source = source
        self.designs = Designs(stakeout, target)
        self.feeder = feeder
        self.client = Client(wants_copies=True)
        # Each raises InputError if something that is shown does not belong to the table's grid.
        self.system_checks: list[Callable[[Reference], None]] = []
        self.system = ""
        self.recipe = Recipe()
        self.axes = Axes()
        self.walk = Walk()
        self.status: Status | None = None
        self.messages: deque[Message] = deque(maxlen=20)
        self.latest: Fix | None = None
        self._requests: list[Request] = []  # whose answers are to be told
        self._comparison: Comparison | None = None
        self._fix: Fix | None = None
        self._arrivals_s: deque[float] = deque(maxlen=21)
        self._sigmas: Sigmas | None = None
        self._sigmas_s = 0.0

    @property
    def stakeout(self) -> Stakeout | None:
        return self.designs.stakeout

    @property
    def base_shift(self) -> str:
        """In words. The results themselves tell whether there is one."""
        jobs, fix = self.client.jobs, self.fix
        told = jobs.present.base_shift if jobs else None
        return "" if (fix.shift_h_m is None if fix else not told) else told or "in force"

    @property
    def fix(self) -> Fix | None:
        """The latest result, unless it is too old to walk by."""
        is_fresh = (
            self.client.connection and self._arrivals_s and time.monotonic() < self._arrivals_s[-1] + STALE_S
        )
        return self._fix if is_fresh else None

    @property
    def sigmas_m(self) -> list[float | None]:
        """North, east and up; or none."""
        return list(self._sigmas[1:]) if self._sigmas and time.monotonic() < self._sigmas_s + STALE_S else []

    @property
    def measuring(self) -> str | None:
        """In words, while the rover is known to be at it."""
        state = self.client.state
        if not (self.client.connection and state.current):
            return "starting" if self.client.is_starting_a_point else None
        if wanted := state.current.wanted:
            return f"{state.current.name}: waiting for {wanted}"
        return f"{state.current.name} {state.epochs_done} of {state.epochs_wanted}"

    @property
    def loss(self) -> str:
        """In words, the last point that failed, until someone has seen it."""
        attempt = self.client.state.unseen
        if attempt is None:
            return ""
        age_s = self.client.age_s(attempt)
        return attempt.failure + ("" if age_s is None else ago(age_s))

    @property
    def rate_hz(self) -> float | None:
        span_s = self._arrivals_s[-1] - self._arrivals_s[0] if self.fix else 0
        return (len(self._arrivals_s) - 1) / span_s if span_s and len(self._arrivals_s) > 2 else None

    @property
    def difference_mm(self) -> float | None:
        return self._comparison.last_difference_mm if self._comparison and self.fix else None

    @property
    def way(self) -> Way | None:
        return self.stakeout.way(self.fix) if self.stakeout and self.fix else None

    @property
    def corrections(self) -> str:
        """Their age, their base and the caster's state, in words."""
        fix, words = self.fix, []
        if fix and fix.correction_age_s is not None:
            words.append(f"{fix.correction_age_s:.1f} s old")
        if fix and fix.base_id is not None:
            words.append(f"base {fix.base_id}")
        return ", ".join(filter(None, [*words, self.caster]))

    @property
    def caster(self) -> str:
        """How far its base is, and its state, in words."""
        if not self.feeder:
            return ""
        distance_m = self.feeder.distance_to_base_m(self.fix) if self.fix else None
        away = "" if distance_m is None else f"{distance_m / 1000:.2f} km away, "
        return f"{away}caster {self.feeder.client.state}"

    def say(self, text: str, *, is_bad: bool = False, is_remark: bool = False) -> None:
        number = self.messages[-1].number + 1 if self.messages else 1
        self.messages.append(Message(number, text, is_bad, time.time(), is_remark))

    def take(self, news: News) -> None:
        self.latest = None
        self.client.take(news)
        match news:
            case Connected(connection):
                self._connect(connection)
            case Echo(line) if self._comparison:
                self._comparison.feed_live(line, None)
            case Fix():
                self._take_fix(news)
            case Sigmas():
                self._sigmas, self._sigmas_s = news, time.monotonic()
            case Status():
                self.status = news
            case MeasuredPoint():
                self.say(describe_point(news), is_bad=bool(news.flags) or news.status != PointStatus.OK)
            case Notice(Topic.CHECKED | Topic.REPEATED | Topic.USAGE | Topic.LISTED, is_ok, text):
                self.say(text, is_bad=not is_ok)
        for request in [each for each in self._requests if not each.is_open]:
            self._requests.remove(request)
            self._tell_answer(request)
        self.designs.follow(self.client, news)

    def leave(self) -> None:
        """Nobody would be there to see how the point ends."""
        if self.measuring is not None and (connection := self.client.connection):
            connection.command("cancel", timeout_s=2)
            log.warning("the point that was being measured is cancelled")

    def send(self, command: str, request_id: str = "") -> Request:
        """Its answer becomes a message. A request whose id came before acts no more."""
        self._follow_up(request := self.client.request(command, request_id))
        return request

    def measure(
        self,
        name: str = "",
        code: str = "",
        note: str = "",
        target: Target | None = None,
        request_id: str = "",
    ) -> None:
        """With a target it is an as-staked point, which keeps that as its design and by default its name."""
        design = None
        if target:
            design, default_name = self._design(target)
            name = name or default_name
        if code or note or design:
            self.client.require(Capability.LABELS)
        self.send(point_command(name.strip() or None, code=code, note=note, design=design), request_id)

    def check(self, name: str) -> None:
        """On the design's point of that name, or else on the board's."""
        self.send(check_command(*self._mark(name)))

    def shift(self, name: str, limit_m: float | None = None) -> None:
        """On a mark, as `check` finds it."""
        self.send(shift_command(*self._mark(name), limit_m))

    def choose_target(self, name: str) -> None:
        if not self.stakeout:
            raise InputError(NO_DESIGN)
        self.stakeout.choose(name)
        if len(namesakes := self.stakeout.namesakes(self.stakeout.index)) > 1:
            place = namesakes.index(self.stakeout.index) + 1
            self.say(
                f"{len(namesakes)} targets have that name, and this is no. {place}; Go again for the next",
                is_bad=True,
            )

    def cancel(self, serial: int | None) -> None:
        self._follow_up(self.client.cancel(serial))

    def dismiss(self, serial: int | None) -> None:
        if request := self.client.dismiss(serial):
            self._follow_up(request)

    def edit(self, name: str, new_name: str | None, number: int | None, serial: int | None) -> None:
        """Rename a point, or delete it where there is no new name. Its row serves if it has no serial."""
        if number and not serial and not self.client.stored.is_current:
            raise InputError("the list of points is being read; try again in a moment")
        self.send(edit_command(name, new_name, number, serial))

    def set_antenna_height(self, text: str) -> None:
        self.send(f"antenna {escape(text.strip().removesuffix(' m'))}")

    def _mark(self, name: str) -> tuple[str, DesignPoint | None]:
        mark = self.stakeout.point_named(name) if self.stakeout else None
        return shortened(name) if mark else name, mark

    def _design(self, target: Target) -> tuple[str, str]:
        """The command's option, and the point's name."""
        stakeout, fix = self.stakeout, self.fix
        index = stakeout.find(target) if stakeout else None
        if stakeout is None or index is None:
            raise InputError(f"the design has no target {target.name!r}")
        if fix is None or (goal := stakeout.goal(fix, index)) is None:
            raise InputError("there is no position to stake from")
        foot = stakeout.foot(fix, index)
        if foot is None:
            return design_option(goal), shortened(goal.name)
        is_mirrored = self.axes.north != self.axes.east  # the board's right would be left
        option = design_option(goal) if is_mirrored else design_option(goal, foot.station, foot.bearing_deg)
        return option, shortened(f"{goal.name}{foot.station:+z.2f}")

    def _follow_up(self, request: Request) -> None:
        if request.is_open and request not in self._requests:
            self._requests.append(request)

    def _tell_answer(self, request: Request) -> None:
        answer, state = request.answer, self.client.state
        if answer is None:
            if not (self.client.is_measuring(request) or state.ended(request.id)):
                self.say(f"{request.name}: the rover did not answer; look whether it was done", is_bad=True)
        elif not answer.is_ok:
            self.say(f"{answer.command} refused: {answer.text}", is_bad=True)
        elif request.name not in _QUIET_COMMANDS and not answer.text.startswith(Topic.MEASURING):
            self.say(f"{answer.command}: {answer.text}")

    def _connect(self, connection: Connection) -> None:
        self.status = connection.status()
        self.system, self.recipe = board_system(connection), board_recipe(connection)
        self._fix, self.walk = None, Walk()  # they may be of another grid
        if self.status.capabilities is None:
            log.warning("this firmware stores a point wherever the antenna has gone; run `rovergrid flash`")
        self._comparison = reference = None
        try:
            reference = Reference(self.recipe, is_compiled=True)
            self.axes = reference.chain().axes
            _ = reference.height_model  # its file may be on another computer
            self._comparison = Comparison(self.recipe)
        except InputError as error:
            log.warning("no comparison with the reference: %s", error)
        job = connection.command("job") if connection.can(Capability.JOBS) else None
        self.designs.meet_table(job, reference, self.axes)
        if reference and self.designs.is_in_first_job:
            for check in self.system_checks:
                check(reference)

    def _take_fix(self, fix: Fix) -> None:
        if self._comparison:
            self._comparison.feed_live(b"", fix)
        if self.stakeout and not (self._fix and self._fix.unit == fix.unit):
            self.stakeout.points.take_units(SystemUnits.of_label(fix.unit))
        if self.fix is None:
            self._arrivals_s.clear()
        self._fix = self.latest = fix
        self._arrivals_s.append(time.monotonic())
        if fix.northing is not None and fix.easting is not None:
            is_at_peg = bool(self.stakeout and self.stakeout.is_at_peg(fix))
            self.walk.take(fix.northing * self.axes.north, fix.easting * self.axes.east, is_held=is_at_peg)
