"""What the monitor knows and can do. The terminal and the page are two views of this."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..chain.reference import Reference
from ..check import Comparison
from ..errors import InputError
from ..fixes import Fix, ResultReader
from ..link.connection import Connection, Reply, Status
from ..pointlists.lengths import SystemUnits
from ..protocol.commands import check_command, design_option, edit_command, point_command
from ..protocol.nmea import escape, sentence_fields
from ..protocol.points import MeasuredPoint, describe_point
from ..recipe import Recipe
from ..rover.session import Event, Listener, Source
from ..rover.stored_points import StoredPoints
from ..systems.info import Axes
from .feeder import Feeder
from .rover import board_recipe
from .stakeout import Stakeout, Walk, Way

log = logging.getLogger("rovergrid")

STALE_S = 3.0
QUALITY_NAMES = (
    *("no fix", "autonomous", "differential", "PPS", "RTK fixed", "RTK float"),
    *("dead reckoning", "manual", "simulated", "SBAS"),
)
_OWN_TOPICS = ("echo", "info", "status", "read", "end", "warning", "tap", "flagged")
_RESULT_TOPICS = ("checked", "repeated")


class Message(NamedTuple):
    number: int
    text: str
    is_bad: bool


class Monitor(Listener):
    """`latest` is the result that the last event held, if any."""

    def __init__(
        self, source: Source, stakeout: Stakeout | None = None, feeder: Feeder | None = None
    ) -> None:
        self.source = source
        self.stakeout = stakeout
        self.feeder = feeder
        self.stored = StoredPoints()
        # Each raises InputError if something that is shown does not belong to the table's grid.
        self.system_checks: list[Callable[[Reference], None]] = (
            [stakeout.points.check_system] if stakeout else []
        )
        self.connection: Connection | None = None
        self.system = ""
        self.recipe = Recipe()
        self.axes = Axes()
        self.walk = Walk()
        self.status: Status | None = None
        self.sigmas_m: list[str] = []
        self.messages: deque[Message] = deque(maxlen=20)
        self.measuring: str | None = None
        self.latest: Fix | None = None
        self._starting: Connection | None = None
        self._comparison: Comparison | None = None
        self._results = ResultReader()
        self._fix: Fix | None = None
        self._arrivals_s: deque[float] = deque(maxlen=21)
        self._sigmas_s = 0.0

    @property
    def fix(self) -> Fix | None:
        """The latest result, unless it is too old to walk by."""
        is_fresh = self.connection and self._arrivals_s and time.monotonic() < self._arrivals_s[-1] + STALE_S
        return self._fix if is_fresh else None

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
        if self.feeder:
            if fix and (distance_m := self.feeder.distance_to_base_m(fix)) is not None:
                words.append(f"{distance_m / 1000:.2f} km away")
            words.append(f"caster {self.feeder.client.state}")
        return ", ".join(words)

    def say(self, text: str, *, is_bad: bool = False) -> None:
        self.messages.append(Message(self.messages[-1].number + 1 if self.messages else 1, text, is_bad))

    def take(self, event: Event) -> None:
        self.latest = None
        self.stored.take(event)
        if not isinstance(event, bytes):
            self._connect(event)
            return
        self.connection = self._starting  # only now: an answer from before the first line would be dropped
        if self._comparison and event:
            self._comparison.feed_console(event)
        self.status = Status.parse(event) or self.status
        if event.startswith(b"$PRVGE,"):
            self.sigmas_m, self._sigmas_s = sentence_fields(event)[2:5], time.monotonic()
        elif time.monotonic() > self._sigmas_s + STALE_S:
            self.sigmas_m = []
        if event.startswith(b"$PRVGP,") and (fields := sentence_fields(event)):
            point = MeasuredPoint.from_record(fields[1:])
            self.say(describe_point(point), is_bad=bool(point.flags) or point.status != "ok")
        elif reply := Reply.parse(event):
            self._take_reply(reply)
        elif fix := self._results.feed(event):
            self._take_fix(fix)

    def leave(self, connection: Connection) -> None:
        """Otherwise a point would be stored wherever the rover next gets a good fix."""
        if self.measuring is not None:
            connection.command("cancel", timeout_s=2)
            log.warning("the point that was being measured is cancelled")

    def send(self, command: str) -> None:
        self._connected().send(command)

    def measure(self, name: str = "", code: str = "", note: str = "", *, is_staked: bool = False) -> None:
        """An as-staked point keeps the target as its design, and by default takes its name."""
        design = None
        if is_staked:
            goal = self.stakeout.goal(self.fix) if self.stakeout and self.fix else None
            if not (goal and self.stakeout and self.fix):
                raise InputError("there is no position, or no target to stake")
            foot = self.stakeout.foot(self.fix)
            name = name or ("" if foot else goal.name)
            is_mirrored = self.axes.north != self.axes.east  # the board's right would be left
            design = design_option(
                goal, *(foot.station, foot.bearing_deg) if foot and not is_mirrored else ()
            )
        if code or note or design:
            self._connected().require_current_firmware("store codes, notes and designs")
        self._begin(point_command(name.strip() or None, code=code, note=note, design=design))

    def check(self, name: str) -> None:
        """On the design's point of that name, or else on the board's."""
        self._connected().require_current_firmware("take a check shot")
        self._begin(check_command(name, self.stakeout.point_named(name) if self.stakeout else None))

    def edit(self, name: str, number: int | None, new_name: str | None) -> None:
        """Rename a point, or delete it where there is no new name."""
        self._connected().require_current_firmware("rename and delete points")
        if number and not self.stored.is_current:
            raise InputError("the list of points is being read; try again in a moment")
        self.send(edit_command(name, number, new_name))

    def set_antenna_height(self, text: str) -> None:
        self.send(f"antenna {escape(text.strip().removesuffix(' m'))}")

    def _begin(self, command: str) -> None:
        self.send(command)
        self.measuring = self.measuring or "starting"

    def _connected(self) -> Connection:
        if self.connection is None:
            raise InputError("the rover is not connected")
        return self.connection

    def _connect(self, connection: Connection | None) -> None:
        self.connection = self.measuring = None
        self._starting = connection
        if connection:
            self.status = connection.status()
            self.system = connection.command("status")
            self.recipe = board_recipe(connection)
            self._comparison = reference = None
            try:
                reference = Reference(self.recipe, is_compiled=True)
                self.axes = reference.chain().axes
                _ = reference.height_model  # its file may be on another computer
                self._comparison = Comparison(self.recipe)
            except InputError as error:
                log.warning("no comparison with the reference: %s", error)
            if self.stakeout:
                self.stakeout.axes = self.axes
            if reference:
                for check in self.system_checks:
                    check(reference)

    def _take_fix(self, fix: Fix) -> None:
        if self.stakeout and not (self._fix and self._fix.unit == fix.unit):
            self.stakeout.points.take_units(SystemUnits.of_label(fix.unit))
        if self.fix is None:
            self._arrivals_s.clear()
        self._fix = self.latest = fix
        self._arrivals_s.append(time.monotonic())
        if fix.northing is not None and fix.easting is not None:
            self.walk.take(fix.northing * self.axes.north, fix.easting * self.axes.east)

    def _take_reply(self, reply: Reply) -> None:
        if reply.topic in ("measuring", "waiting") or (reply.topic in ("point", "check") and reply.is_ok):
            self.measuring = reply.text.removeprefix("measuring ")
        elif reply.topic in ("stored", "cancel"):
            self.measuring = None
            if not reply.is_ok:
                self.say(reply.text, is_bad=True)
        elif reply.topic in _RESULT_TOPICS:
            self.say(reply.text, is_bad=not reply.is_ok)
        elif reply.topic not in _OWN_TOPICS:
            if reply.topic in ("point", "check") and self.measuring == "starting":
                self.measuring = None
            self.say(
                f"{reply.topic}{'' if reply.is_ok else ' refused'}: {reply.text}", is_bad=not reply.is_ok
            )
