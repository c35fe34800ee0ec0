"""The host's client of a rover. It keeps nothing that it could not ask for again."""

from __future__ import annotations

import dataclasses
import time
from collections import deque

from rovergrid_core.protocol import CHANGING_COMMANDS, MEASURING_COMMANDS, Capability, Topic

from ..errors import InputError
from ..link.connection import Connection
from ..protocol.commands import target_command
from ..protocol.events import Answer, Averaged, Ended, Notice, Status
from ..protocol.jobs import JobList
from ..protocol.points import MeasuredPoint
from ..protocol.requests import Request
from ..protocol.state import Attempt, State, Target
from .copies import Copy, StoredPoints
from .inferred_state import inferred
from .session import Connected, Listener, Lost, News

_KEPT_REQUESTS = 32


class Client(Listener):
    """Give it all the news. `state` is the last one told, and `is_current` if nothing has happened since.

    While `wants_copies`, it keeps `jobs`, `design` and `stored` up to date as well: those of the present job,
    with the points in its present table.
    """

    def __init__(self, *, wants_copies: bool = False) -> None:
        self.wants_copies = wants_copies
        self.connection: Connection | None = None
        self.state = State()
        self.stored = StoredPoints()
        self.design = Copy("design")  # its key is its id
        self.listing = Copy("jobs")
        self._jobs: tuple[int, JobList] | None = None  # with the version of their listing
        self._starting: Connection | None = None
        self._is_told = False  # or the state is inferred
        self._has_record = False  # of the point that is being stored, where the state is inferred
        self._is_stale = True
        self._asking: Request | None = None
        self._told_s = 0.0
        self._requests: deque[Request] = deque(maxlen=_KEPT_REQUESTS)
        self._measuring_id = ""

    @property
    def is_current(self) -> bool:
        return self.connection is not None and not self._is_stale and self._asking is None

    @property
    def has_all_points(self) -> bool:
        return self.is_current and self.stored.is_current

    @property
    def jobs(self) -> JobList | None:
        """None from a firmware without them, and until those of the present job's time have come."""
        listing = self.listing
        if listing.texts and not (self._jobs and self._jobs[0] == listing.version):
            self._jobs = listing.version, JobList.from_texts(listing.texts)
        return self._jobs[1] if self._jobs and self._jobs[1].present.name == self.state.job else None

    @property
    def is_starting_a_point(self) -> bool:
        """Between a request to measure and the state that shows it."""
        request = next((each for each in self._requests if each.id == self._measuring_id), None)
        if request is None or self.state.current or self.state.ended(request.id):
            return False
        return request.is_open or bool(request.answer and request.answer.is_ok and not self.is_current)

    def is_measuring(self, request: Request) -> bool:
        """The state shows it, even if its answer was lost."""
        return self.state.current is not None and self.state.current.request_id == request.id

    def age_s(self, attempt: Attempt) -> float | None:
        return None if attempt.age_s is None else attempt.age_s + time.time() - self._told_s

    def take(self, news: News) -> None:
        if isinstance(news, Connected | Lost):
            if isinstance(news, Connected) and news.connection is self.connection:  # its requests live on
                self.forget()
                return
            self._disconnect()
            self._starting = news.connection if isinstance(news, Connected) else None
            return
        if self._starting:  # only now: an answer from before the first line would be dropped
            self._connect(self._starting)
        if connection := self.connection:
            for copy in (self.listing, self.design, self.stored):
                copy.take(news, connection)
            if self._is_told:
                self._follow(news)
            else:
                self._infer(news)
            self._catch_up(news, connection)

    def forget(self) -> None:
        """After news that did not reach it."""
        self._is_stale, self._asking = True, None
        self.stored.forget()
        self.listing.forget()
        if self.design.is_on_its_way:
            self.design.forget()

    def request(self, command: str, request_id: str = "") -> Request:
        """With an id that it has had before, nothing is sent."""
        request = next((each for each in self._requests if each.id == request_id), None)
        if request is None:
            request = self._connected().request(command, request_id)
            self._requests.append(request)
            if request.name in MEASURING_COMMANDS:
                self._measuring_id = request.id
        return request

    def require(self, capability: int) -> None:
        self._connected().require(capability)

    def cancel(self, serial: int | None) -> Request:
        """Without a serial, whatever is being measured."""
        return self.request(f"cancel {serial}" if serial else "cancel")

    def aim(self, target: Target) -> Request | None:
        if self._is_told:
            return self.request(target_command(target))
        self.state = dataclasses.replace(self.state, target=target)
        return None

    def dismiss(self, serial: int | None) -> Request | None:
        """Someone has seen that this attempt failed."""
        if self._is_told:
            return self.request(f"seen {serial}")
        self.state = dataclasses.replace(self.state, unseen=None)
        return None if self.state.current else self.request("cancel")  # one that went unheard may still wait

    def _connected(self) -> Connection:
        if self.connection is None:
            raise InputError("the rover is not connected")
        return self.connection

    def _connect(self, connection: Connection) -> None:
        self.connection, self._starting = connection, None
        self._is_told = connection.can(Capability.STATE)
        self.stored.subject = "current" if connection.can(Capability.JOBS) else "points"

    def _disconnect(self) -> None:
        """No request outlives its connection: by the next one, the pole may be somewhere else."""
        if not self._is_told:
            self.state = inferred(self.state, Lost(), "")
        for request in self._requests:
            request.is_open = False
        self.connection, self._measuring_id = None, ""
        self.forget()

    def _follow(self, news: News) -> None:
        current = self.state.current
        match news:
            case State():
                if news.job != self.state.job:
                    self.stored.clear()
                self.state, self._told_s = news, time.time()
                self._is_stale, self._asking = False, None
                self.stored.keep_to(news.point_changes)
                self.listing.keep_to(news.job_changes)
            case Notice(Topic.SHIFTED) if current:
                self._is_stale = True
            case Averaged(name, done) if current and current.name == name:
                current = dataclasses.replace(current, outcome=None, values=())
                self.state = dataclasses.replace(self.state, current=current, epochs_done=done)
            case Averaged() | Ended() | MeasuredPoint() | Notice(Topic.WAITING):
                self._is_stale = True
            case Answer(command) if command in CHANGING_COMMANDS:
                self._is_stale = True
            case Status(changes=changes) if changes != self.state.changes:
                self._is_stale = True

    def _infer(self, news: News) -> None:
        """A full console may drop a point's long record, and still tell that it was stored."""
        self.state = inferred(self.state, news, self._measuring_id)
        if isinstance(news, Ended) and news.is_stored and not self._has_record:
            self.state = dataclasses.replace(self.state, point_changes=self.state.point_changes + 1)
        if isinstance(news, Ended | MeasuredPoint):
            self._has_record = isinstance(news, MeasuredPoint)
        self.stored.keep_to(self.state.point_changes)
        if isinstance(news, Ended):
            self._told_s = time.time()

    def _catch_up(self, news: News, connection: Connection) -> None:
        """Ask for what may have changed, with one question at a time."""
        if self._asking and self._asking.ends_with(news):  # a told state comes before its answer, or is lost
            self._is_stale, self._asking = self._is_told or self._asking.answer is None, None
        if self._is_stale and not self._asking:
            if not self._is_told and connection.can(Capability.LABELS):
                connection.request("tolerance")
            self._asking = connection.request("state" if self._is_told else "average")
        elif self.wants_copies and self.is_current:
            self._fetch_next(connection)

    def _fetch_next(self, connection: Connection) -> None:
        wanted: list[Copy] = [self.listing] if self.state.job else []
        if self.listing.is_current and (jobs := self.jobs):
            self.design.keep_to(jobs.present.record["design"])
            wanted += [self.design] if jobs.present.has_design else []
        lacking = [copy for copy in (*wanted, self.stored) if not copy.is_current]
        if lacking and not lacking[0].is_on_its_way:
            for copy in (self.design, self.stored):
                if copy.is_on_its_way:  # and would now be cut off
                    copy.forget()
            lacking[0].fetch(connection)
