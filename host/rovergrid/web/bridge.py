"""To a page, the monitor is a rover: it passes sentences on, and tells the state of one that cannot."""

from __future__ import annotations

import binascii
import contextlib
import dataclasses
import json
import time
from collections.abc import Iterator

from rovergrid_core.protocol import MEASURING_COMMANDS, Address, Capability, Talk, Topic

from ..errors import InputError, RovergridError
from ..field.monitor import Monitor
from ..protocol.events import Averaged, Ended, Notice, Status
from ..protocol.nmea import escape, unescape
from ..protocol.points import MeasuredPoint
from ..protocol.requests import Request
from ..protocol.state import Attempt, Target
from ..rover.session import Connected, Listener, Lost, News
from .holdings import Holdings
from .seat import Asked, Seat

_LIVE = tuple(f"${address},".encode() for address in (Address.RESULT, Address.SIGMAS, Address.AGE))
_SUBJECTS = ("recipe", "design", "jobs", "current", "points")
# Others could spoil the log, or need the rover's own server.
_TOLD_COMMANDS = ("antenna", "average", "tolerance", "cancel", "rename", "delete", "edit", "job", "codes")
_QUIET_COMMANDS = ("status", "design", "hidden", "target", "seen")
_SHOWN_REMARKS = 3


class Bridge(Listener):
    """`background` is the easting and northing of a picture's top left, top right and bottom left corners."""

    def __init__(self, monitor: Monitor, background: list[float] | None = None) -> None:
        self._monitor, self._client, self._background = monitor, monitor.client, background
        self._holdings = Holdings(monitor)
        self._seats: tuple[Seat, ...] = ()
        self._passed: list[tuple[Seat, Asked, Request]] = []
        self._waiting: dict[tuple[Seat, str], Asked] = {}  # for the state, or for a copy
        self._has_status = self._passes_line = False

    @contextlib.contextmanager
    def seat(self) -> Iterator[Seat]:
        """For the server's thread."""
        seat = Seat()
        self._seats += (seat,)
        try:
            yield seat
        finally:
            self._seats = tuple(other for other in self._seats if other is not seat)

    def take(self, news: News) -> None:
        if isinstance(news, Connected):
            self._holdings.table_meta, self._has_status = news.connection.table_meta(), False
        self._has_status |= isinstance(news, Status)
        self._passes_line = isinstance(news, Status | Notice | Averaged | Ended)
        self._holdings.follow_design()
        for seat in self._seats:
            self._tell_of_itself(seat)
            if isinstance(news, MeasuredPoint):
                seat.say(Address.POINT, news.record())
            if self._client.is_current and seat.told.get(Address.STATE) is not self._client.state:
                self._tell_state(seat)
            while seat.asked:
                self._take_request(seat, seat.asked.popleft())
        self._answer_passed(news)
        for (seat, name), asked in list(self._waiting.items()):
            if seat not in self._seats or self._answer_from_copy(seat, asked):
                del self._waiting[seat, name]

    def overhear(self, line: bytes) -> None:
        """After a switch of jobs, results wait for the status that names their table."""
        is_live = self._has_status and line.startswith(_LIVE)
        for seat in self._seats if is_live or self._passes_line else ():
            if seat.told:
                seat.send(line, is_live=is_live)
        self._passes_line = False

    def _tell_of_itself(self, seat: Seat) -> None:
        monitor = self._monitor
        remarks = [message for message in monitor.messages if message.is_remark][-_SHOWN_REMARKS:]
        told = {
            "isConnected": self._client.connection is not None,
            "caster": monitor.caster,
            "axes": monitor.axes,
            "designId": self._holdings.design_id,
            "designTableId": monitor.status and monitor.status.table_id,
            "hasOwnDesign": monitor.designs.is_own,
            "background": self._background if monitor.designs.is_in_first_job else None,
        }
        if seat.told.get(Address.BRIDGE) != (told, remarks):
            seat.told[Address.BRIDGE] = told, remarks
            aged = [(each.number, each.text, each.is_bad, time.time() - each.time_s) for each in remarks]
            seat.say(Address.BRIDGE, escape(json.dumps(told | {"remarks": aged})))

    def _tell_state(self, seat: Seat) -> None:
        state = seat.told[Address.STATE] = self._client.state
        seat.say(Address.STATE, *dataclasses.replace(state, unseen=self._aged(state.unseen)).fields())

    def _aged(self, attempt: Attempt | None) -> Attempt | None:
        age_s = self._client.age_s(attempt) if attempt else None
        return dataclasses.replace(attempt, age_s=int(age_s)) if attempt and age_s is not None else attempt

    def _take_request(self, seat: Seat, asked: Asked) -> None:
        if asked.name == "state" or asked.command.removeprefix("read ") in _SUBJECTS:
            self._waiting[seat, asked.name] = asked
            return
        try:
            if request := self._pass_on(asked):
                self._passed.append((seat, asked, request))
            else:
                seat.answer(asked, "done")
        except RovergridError as error:
            seat.answer(asked, str(error), is_ok=False)

    def _pass_on(self, asked: Asked) -> Request | None:
        """None where the client keeps it, for a rover that has no state of its own."""
        client, (_, *words) = self._client, asked.command.split(" ")
        is_inferred = client.connection and not client.connection.can(Capability.STATE)
        if asked.name in MEASURING_COMMANDS:
            if time.time() > asked.fresh_until_s:
                raise InputError(Talk.TOO_LATE)
            if any(word.startswith(("code=", "note=", "design=")) for word in words):
                client.require(Capability.LABELS)
        elif asked.name == "target" and is_inferred and len(words) == 2 and words[1].isdecimal():
            return client.aim(Target(unescape(words[0]), int(words[1])))
        elif asked.name == "seen" and is_inferred:
            return client.dismiss(None)
        elif asked.name in _QUIET_COMMANDS or (asked.name == "track" and len(words) == 1):
            return client.request(asked.command, asked.id)
        elif asked.name not in _TOLD_COMMANDS:
            raise InputError("the page has no such command")
        return self._monitor.send(asked.command, asked.id)

    def _answer_passed(self, news: News) -> None:
        """In the order of the rover's lines, unless the answer is no longer among them."""
        is_break = news is None or isinstance(news, Connected | Lost)
        for entry in list(self._passed):
            seat, asked, request = entry
            if request.ends_with(news) or (is_break and not request.is_open):
                self._passed.remove(entry)
                if request.answer:
                    seat.answer(asked, request.answer.text, is_ok=request.answer.is_ok)

    def _answer_from_copy(self, seat: Seat, asked: Asked) -> bool:
        subject = asked.command.removeprefix("read ")
        if not self._client.is_current:
            return False
        if asked.name == "state":
            self._tell_state(seat)
            seat.answer(asked, "")
        elif (texts := self._holdings.texts(subject)) is not None:
            seat.answer(asked, subject)
            for text in texts:
                seat.say(Address.DOWNLOAD, text)
            crc = binascii.crc32("".join(texts).encode())
            seat.say(Address.REPLY, Topic.END, "ok", f"{len(texts)} {crc:08x}")
        else:
            return False
        return True
