"""Saying which of a rover's fixes did not arrive."""

import contextlib
import logging

from ..errors import BoardError
from ..link.connection import Connection
from ..protocol.events import Status

log = logging.getLogger("rovergrid")

_LAST_STATUS_S = 1.0


class Losses:
    """`lost` counts the fixes that the board made between two statuses, and that did not arrive."""

    def __init__(self, subject: str) -> None:
        self.lost = 0
        self._subject = subject
        self._connection: Connection | None = None
        self._has_begun = False
        self._arrived = 0
        self._status: Status | None = None

    def watch(self, connection: Connection) -> None:
        self._connection = connection

    def count_fix(self) -> None:
        """At the first, it asks for a status to count from, since a loss may come before the regular one."""
        self._arrived += 1
        if self._connection and not self._has_begun:
            self._has_begun = True
            self._connection.request("status")

    def take(self, status: Status) -> None:
        """The board's count of fixes runs on while the port is closed, when it cannot see its lines go."""
        if not self._has_begun:
            return
        before, arrived = self._status, self._arrived
        self._status, self._arrived = status, 0
        if before is None or status.received_bytes < before.received_bytes:
            return
        lost = max(status.fixes - before.fixes - arrived, 0)
        self.lost += lost
        if self._console:
            _tell_dropped_lines(before, status)
        if lost:
            log.warning("%d of the board's fixes did not arrive; %s has a gap", lost, self._subject)
        if (missed := (status.missed_epochs or 0) - (before.missed_epochs or 0)) > 0:
            log.warning(
                "%d of the receiver's epochs never arrived whole; %s has a gap", missed, self._subject
            )

    def finish(self) -> None:
        """For the time since the last status. Fixes cannot be counted, as later ones were not wanted."""
        if self._console and self._status:
            with contextlib.suppress(BoardError):
                _tell_dropped_lines(self._status, self._console.status(_LAST_STATUS_S))

    @property
    def _console(self) -> Connection | None:
        """None over Wi-Fi, where the lines that the board counts as dropped are another port's."""
        return self._connection if self._connection and not self._connection.is_wireless else None


def _tell_dropped_lines(before: Status, status: Status) -> None:
    if (dropped := status.dropped_lines - before.dropped_lines) > 0:
        log.warning("the board dropped %d lines", dropped)
