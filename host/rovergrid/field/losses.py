"""Saying which of a rover's fixes did not arrive."""

import logging

from ..protocol.events import Status

log = logging.getLogger("rovergrid")


class Losses:
    """`lost` counts the fixes that the board made, and that nobody has counted as `seen`."""

    def __init__(self, subject: str, *, is_on_console: bool = True) -> None:
        self.is_on_console = is_on_console  # or the lines that the board counts as dropped are another port's
        self.lost = self.seen = 0
        self._subject = subject
        self._status: Status | None = None

    def take(self, status: Status) -> None:
        """The board's count of fixes runs on while the port is closed, when it cannot see its lines go."""
        before, seen = self._status, self.seen
        self._status, self.seen = status, 0
        if before is None or status.received_bytes < before.received_bytes:
            return
        lost = max(status.fixes - before.fixes - seen, 0)
        self.lost += lost
        if (dropped := status.dropped_lines - before.dropped_lines) > 0 and self.is_on_console:
            log.warning("the board dropped %d lines", dropped)
        if lost:
            log.warning("%d of the board's fixes did not arrive; %s has a gap", lost, self._subject)
        if (missed := (status.missed_epochs or 0) - (before.missed_epochs or 0)) > 0:
            log.warning(
                "%d of the receiver's epochs never arrived whole; %s has a gap", missed, self._subject
            )
