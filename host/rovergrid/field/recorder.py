"""Fills a logbook from a rover, and says what did not reach it."""

from __future__ import annotations

import logging
import time

from ..fixes import Fix
from ..protocol.events import Echo, Status
from ..rover.recipes import board_recipe
from ..rover.session import Connected, Listener, Lost, News
from .fix_holder import FixHolder
from .logbook import Logbook

log = logging.getLogger("rovergrid")

_NO_FIX_NOTICE_S = 10


class Recorder(Listener):
    """It adds no row beyond `most_rows`. `lost` counts the fixes that the board made and the log lacks."""

    def __init__(self, book: Logbook, most_rows: int | None = None) -> None:
        self.book = book
        self.lost = 0
        self._most_rows = most_rows
        self._holder = FixHolder()
        self._fix_s: float | None = time.monotonic()
        self._statuses = {"ok"}
        self._status: Status | None = None
        self._seen = 0  # fixes since that status

    @property
    def is_full(self) -> bool:
        return self.book.rows == self._most_rows

    def take(self, news: News) -> None:
        self._add(self._holder.flush() if isinstance(news, Connected | Lost) else self._holder.take(news))
        if self.is_full:
            return
        match news:
            case Connected(connection):
                status = connection.status()
                self.book.begin(status.table_id, board_recipe(connection))
                self.book.note_antenna_height(status.antenna_height_m)
            case Echo(line):
                self.book.add_sentence(line)
            case Fix():
                self._seen += news.has_fix
                self.book.note_result(news)
            case Status(echo=True) if self._seen + self.book.rows:
                self._count_losses(news)
            case Lost() | None:
                self.book.settle()
        self.book.sync()

    def close(self) -> None:
        try:
            self._add(self._holder.flush())
        finally:
            self.book.close()

    def _add(self, fix: Fix | None) -> None:
        if fix and fix.has_fix and not self.is_full:
            self.book.add_fix(fix)
            self._fix_s = time.monotonic()
            if fix.status not in self._statuses:
                self._statuses.add(fix.status)
                log.warning("the fix at %s has status %s", fix.utc, fix.status)
        elif self._fix_s and time.monotonic() > self._fix_s + _NO_FIX_NOTICE_S:
            log.warning("no fix for %d s; waiting for one", _NO_FIX_NOTICE_S)
            self._fix_s = None

    def _count_losses(self, status: Status) -> None:
        """The board's count of fixes runs on while the port is closed, when it cannot see its lines go."""
        before, seen = self._status, self._seen
        self._status, self._seen = status, 0
        if before is None or status.received_bytes < before.received_bytes:
            return
        lost = max(status.fixes - before.fixes - seen, 0)
        self.lost += lost
        if (dropped := status.dropped_lines - before.dropped_lines) > 0:
            log.warning("the board dropped %d lines", dropped)
        if lost:
            log.warning("%d of the board's fixes did not arrive; the log has a gap", lost)
        if (missed := (status.missed_epochs or 0) - (before.missed_epochs or 0)) > 0:
            log.warning("%d of the receiver's epochs never arrived whole; the log has a gap", missed)
