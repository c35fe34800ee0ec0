"""A copy of the rover's points, read among the fixes and kept up to date."""

from __future__ import annotations

from rovergrid_core.protocol import DAMAGED_RECORD

from ..link.connection import Connection
from ..protocol.download import Download
from ..protocol.points import MeasuredPoint
from ..protocol.requests import ANSWER_S
from ..protocol.state import State
from .session import News


class StoredPoints:
    """`points` are by their rows on the rover, from 1. `version` grows with each change to the copy."""

    def __init__(self) -> None:
        self.points: dict[int, MeasuredPoint] = {}
        self.rows = 0  # with those that are damaged
        self.version = self.failures = 0
        self.is_current = False
        self._point_changes = 0  # the rover's count, that the copy or the download under way is of
        self._download: Download | None = None
        self._deadline_s = 0.0

    def forget(self) -> None:
        """The copy stays on show, but is no longer known to be the rover's."""
        self.is_current, self._download = False, None

    def take(self, news: News, connection: Connection) -> None:
        if isinstance(news, State) and news.point_changes != self._point_changes:
            self.forget()
        elif self._download:
            self._gather(self._download, news, connection)
        elif isinstance(news, MeasuredPoint) and self.is_current:
            self._point_changes += 1
            if news != self.points.get(self.rows):  # or a download has only just brought it
                self.rows += 1
                self.points[self.rows] = news
                self.version += 1

    def fetch(self, state: State, connection: Connection) -> None:
        """Begin a download, unless the copy is current or one is under way."""
        if not (self.is_current or self._download):
            self._point_changes, self._download = state.point_changes, Download("points")
            self._deadline_s = connection.deadline_s(ANSWER_S)
            connection.request(self._download.command)

    def _gather(self, download: Download, news: News, connection: Connection) -> None:
        if download.take(news):
            self._deadline_s = connection.deadline_s(ANSWER_S)
        if download.texts is not None:
            records = enumerate(download.texts, 1)
            self.points = {
                row: MeasuredPoint.from_record(text.split(","))
                for row, text in records
                if text != DAMAGED_RECORD
            }
            self.rows, self.is_current, self._download = len(download.texts), True, None
            self.version += 1
        elif download.is_over or connection.listened_s > self._deadline_s:
            self.failures += 1
            self._download = None
