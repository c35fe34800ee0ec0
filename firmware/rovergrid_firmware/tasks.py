"""Slow work, done a little in each turn of the loop. A task is a generator that yields where it can pause."""

from .clock import since_ms, ticks_ms
from .pages import forget_pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any, TypeAlias

    from .console import Console

    Task: TypeAlias = Generator[None, None, Any]

_SLICE_MS = 3


class Tasks:
    """They run one after another, so commands take effect in the order in which they came."""

    def __init__(self, console: "Console") -> None:
        self.waiting: list[Task] = []
        self.download: Iterator[bytes] | None = None  # the lines that are still to be sent
        self.chores: list[Task] = []  # for which nothing waits
        self._console = console

    def work(self) -> bool:
        """False if there was nothing to do."""
        if self.waiting or (self.chores and not self.download):
            self._advance(self.waiting or self.chores)
        elif self.download and not self._console.outlet.lines:
            self._send_line(self.download)
        else:
            return False
        if not (self.waiting or self.download or self.chores):
            forget_pages()
        return True

    def _advance(self, queue: "list[Task]") -> None:
        start_ms = ticks_ms()
        for _ in queue[0]:
            if since_ms(start_ms) >= _SLICE_MS:
                return
        queue.pop(0)

    def _send_line(self, download: "Iterator[bytes]") -> None:
        for line in download:
            self._console.send(line)
            return
        self.download = None
