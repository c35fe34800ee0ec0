"""A copy of the board's points, read among the fixes and kept up to date."""

from __future__ import annotations

import time

from ..link.connection import Connection, Reply, download_proof
from ..protocol.nmea import sentence_fields
from ..protocol.points import MeasuredPoint
from .session import Event, Listener

_SILENCE_S = 10


class StoredPoints(Listener):
    """`points` are by their numbers on the board. `version` grows with each change."""

    def __init__(self) -> None:
        self.points: dict[int, MeasuredPoint] = {}
        self.version = 0
        self.is_current = False
        self._connection: Connection | None = None
        self._count = 0
        self._records: list[str] = []
        self._due_s: float | None = None  # when to ask, or to ask again

    def take(self, event: Event) -> None:
        if not isinstance(event, bytes):
            self._connection, self._due_s, self.is_current = event, None, False
        elif event.startswith(b"$PRVGD,"):
            self._records.append(",".join(sentence_fields(event)[1:]))
            self._due_s = time.monotonic() + _SILENCE_S
        elif event.startswith(b"$PRVGP,") and (fields := sentence_fields(event)):
            self._add(",".join(fields[1:]))
        elif reply := Reply.parse(event):
            self._take_reply(reply)
        elif self._due_s and time.monotonic() > self._due_s:
            self._read()

    def _take_reply(self, reply: Reply) -> None:
        is_first = reply.topic == "echo" and not (self.is_current or self._due_s)
        if is_first or (reply.is_ok and reply.topic in ("rename", "delete", "erase")):
            self._read()
        elif reply.topic == "read":
            self._records = []
        elif reply.topic == "end" and self._due_s and reply.text == download_proof(self._records):
            self.points, self._count, self._due_s, self.is_current = {}, 0, None, True
            for record in self._records:
                self._add(record)
            self.version += 1

    def _add(self, record: str) -> None:
        if not self.is_current:
            self._read()  # the download under way may or may not hold it
            return
        self._count += 1
        self.version += 1
        if record != "damaged":
            self.points[self._count] = MeasuredPoint.from_record(record.split(","))

    def _read(self) -> None:
        self.is_current, self._due_s, self._records = False, time.monotonic() + _SILENCE_S, []
        if self._connection:
            self._connection.send("read points")
