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
from .losses import Losses

log = logging.getLogger("rovergrid")

_NO_FIX_NOTICE_S = 10


class Recorder(Listener):
    """It adds no row beyond `most_rows`. `lost` counts the fixes that the board made and the log lacks."""

    def __init__(self, book: Logbook, most_rows: int | None = None) -> None:
        self.book = book
        self._losses = Losses("the log")
        self._most_rows = most_rows
        self._holder = FixHolder()
        self._fix_s: float | None = time.monotonic()
        self._statuses = {"ok"}

    @property
    def lost(self) -> int:
        return self._losses.lost

    @property
    def is_full(self) -> bool:
        return self.book.rows == self._most_rows

    def take(self, news: News) -> None:
        self._add(self._holder.flush() if isinstance(news, Connected | Lost) else self._holder.take(news))
        if self.is_full:
            return
        match news:
            case Connected(connection):
                self._losses.watch(connection)
                status = connection.status()
                self.book.begin(status.table_id, board_recipe(connection))
                self.book.note_antenna_height(status.antenna_height_m)
            case Echo(line):
                self.book.add_sentence(line)
            case Fix():
                self.book.note_result(news)
                if news.has_fix:
                    self._losses.count_fix()
            case Status(echo=True):
                self._losses.take(news)
            case Lost() | None:
                self.book.settle()
        self.book.sync()

    def leave(self) -> None:
        self._losses.finish()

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
