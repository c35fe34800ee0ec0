"""What the monitor knows, and what its keys do. monitor_view.py draws it."""

from __future__ import annotations

import logging
import time
from collections import deque

from ..chain.reference import Reference
from ..check import Comparison
from ..errors import InputError, RovergridError
from ..fixes import Fix, ResultReader
from ..link.console import Console, Reply, Status
from ..link.nmea import sentence_fields
from ..pointlists.lengths import SystemUnits
from .points import MeasuredPoint, describe_point
from .rover import board_recipe, point_command
from .stakeout import Stakeout, Way

log = logging.getLogger("rovergrid")

STALE_S = 3.0
PROMPTS = {"p": "Point name", "a": "Antenna height in metres", "g": "Design point", ":": "Console command"}
_OWN_TOPICS = ("echo", "info", "status", "read", "end", "warning")


class Monitor:
    def __init__(self, port: str, stakeout: Stakeout | None = None) -> None:
        self.port = port
        self.stakeout = stakeout
        self.console: Console | None = None
        self.system = ""
        self.status: Status | None = None
        self.sigmas_m: list[str] = []
        self.messages: deque[str] = deque(maxlen=4)
        self.measuring: str | None = None
        self.prompt: str | None = None
        self.typed = ""
        self.wants_to_quit = False
        self._comparison: Comparison | None = None
        self._results = ResultReader()
        self._fix: Fix | None = None
        self._arrivals_s: deque[float] = deque(maxlen=21)
        self._sigmas_s = 0.0

    @property
    def fix(self) -> Fix | None:
        """The latest result, unless it is too old to walk by."""
        is_fresh = self.console and self._arrivals_s and time.monotonic() < self._arrivals_s[-1] + STALE_S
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

    def take(self, event: Console | bytes | None) -> Fix | None:
        """Take an event of `session.follow`, and return the result that it held."""
        if not isinstance(event, bytes):
            self._connect(event)
            return None
        if self._comparison and event:
            self._comparison.feed_console(event)
        self.status = Status.parse(event) or self.status
        now_s = time.monotonic()
        if event.startswith(b"$PRVGE,"):
            self.sigmas_m, self._sigmas_s = sentence_fields(event)[2:5], now_s
        elif now_s > self._sigmas_s + STALE_S:
            self.sigmas_m = []
        if event.startswith(b"$PRVGP,") and (fields := sentence_fields(event)):
            self.messages.append(describe_point(MeasuredPoint.from_record(fields[1:])))
        elif reply := Reply.parse(event):
            self._take_reply(reply)
        if fix := self._results.feed(event):
            if self.stakeout and not (self._fix and self._fix.unit == fix.unit):
                self.stakeout.points.take_units(SystemUnits.of_label(fix.unit))
            if self.fix is None:
                self._arrivals_s.clear()
            self._fix = fix
            self._arrivals_s.append(now_s)
        return fix

    def send(self, command: str) -> None:
        if self.console is None:
            raise InputError("the board is not connected")
        self.console.send(command)

    def press(self, keys: str) -> None:
        for key in keys:
            try:
                self._press(key)
            except RovergridError as error:
                self.messages.append(str(error))

    def _press(self, key: str) -> None:
        if self.prompt:
            self._edit(key)
        elif key in PROMPTS and (key != "g" or self.stakeout):
            self.prompt, self.typed = key, ""
        elif key == "q":
            self.wants_to_quit = True
        elif key == "x":
            self.send("cancel")
        elif self.stakeout and key in "nb":
            self.stakeout.step(1 if key == "n" else -1)
        elif self.stakeout and key == "c" and self.fix:
            self.stakeout.choose_closest(self.fix)

    def _edit(self, key: str) -> None:
        if key == "\x1b":
            self.prompt = None
        elif key in "\b\x7f":
            self.typed = self.typed[:-1]
        elif key.isprintable():
            self.typed += key
        elif key in "\r\n":
            prompt, text, self.prompt = self.prompt, self.typed.strip(), None
            if prompt == "p":
                self.send(point_command(text) if text else "point")
            elif text and prompt == "g" and self.stakeout:
                self.stakeout.choose(text)
            elif text:
                self.send(f"antenna {text}" if prompt == "a" else text)

    def _connect(self, console: Console | None) -> None:
        self.console = self.measuring = None
        if console:
            self.status = console.status()
            self.system = console.command("status")
            recipe = board_recipe(console)
            self._comparison = None
            reference = None
            try:
                reference = Reference(recipe, is_compiled=True)
                if self.stakeout:
                    self.stakeout.axes = reference.chain().axes
                _ = reference.height_model  # its file may be on another computer
                self._comparison = Comparison(recipe)
            except InputError as error:
                log.warning("no comparison with the reference: %s", error)
            if self.stakeout and reference:
                self.stakeout.points.check_system(reference)
            self.console = console

    def _take_reply(self, reply: Reply) -> None:
        if reply.topic == "measuring" or (reply.topic == "point" and reply.is_ok):
            self.measuring = reply.text.removeprefix("measuring ")
        elif reply.topic == "stored":
            self.measuring = None
            if not reply.is_ok:
                self.messages.append(reply.text)
        elif reply.topic not in _OWN_TOPICS:
            self.messages.append(f"{reply.topic}{'' if reply.is_ok else ' refused'}: {reply.text}")
