"""Copies of what a rover holds, read among the fixes and kept up to date."""

from __future__ import annotations

from ..link.connection import Connection
from ..protocol.download import Download
from ..protocol.points import MeasuredPoint, points_by_row
from ..protocol.requests import ANSWER_S
from .session import News


class Copy:
    """Of what `read` sends. `key` is what the state said of it, and `version` grows with each change."""

    def __init__(self, subject: str) -> None:
        self.subject = subject
        self.texts: list[str] = []
        self.key: object = None
        self.version = 0
        self.is_current = False
        self._download: Download | None = None
        self._deadline_s = 0.0

    @property
    def is_on_its_way(self) -> bool:
        return self._download is not None

    def forget(self) -> None:
        """The copy stays on show, but is no longer known to be the rover's."""
        self.is_current, self._download = False, None

    def keep_to(self, key: object) -> None:
        if key != self.key:
            self.key = key
            self.forget()

    def fetch(self, connection: Connection) -> None:
        """A rover sends one download at a time."""
        self._download = Download(self.subject)
        self._deadline_s = connection.deadline_s(ANSWER_S)
        connection.request(self._download.command)

    def take(self, news: News, connection: Connection) -> None:
        if (download := self._download) is None:
            return
        if download.take(news):
            self._deadline_s = connection.deadline_s(ANSWER_S)
        if download.texts is not None:
            self._adopt(download.texts)
            self.is_current, self._download = True, None
            self.version += 1
        elif download.is_over or connection.listened_s > self._deadline_s:
            self._download = None

    def _adopt(self, texts: list[str]) -> None:
        self.texts = texts


class StoredPoints(Copy):
    """`points` are by their rows on the rover, from 1. The key is its count of their changes."""

    def __init__(self) -> None:
        super().__init__("points")
        self.points: dict[int, MeasuredPoint] = {}
        self.rows = 0  # with those that are damaged

    def clear(self) -> None:
        """They were another job's."""
        self.forget()
        self._adopt([])
        self.version += 1

    def take(self, news: News, connection: Connection) -> None:
        if isinstance(news, MeasuredPoint) and self.is_current and isinstance(self.key, int):
            self.key += 1
            if news != self.points.get(self.rows):  # or a download has only just brought it
                self.rows += 1
                self.points[self.rows] = news
                self.version += 1
        super().take(news, connection)

    def _adopt(self, texts: list[str]) -> None:
        self.points, self.rows = points_by_row(texts), len(texts)
