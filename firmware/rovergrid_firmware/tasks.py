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
    """Each queue runs in its own order. `urgent` comes first; the others and the download take turns."""

    def __init__(self, console: "Console") -> None:
        self.urgent: list[Task] = []  # reading a command, and a cancel
        self.ordered: list[Task] = []  # the other commands, and all else that writes to the flash
        self.chores: list[Task] = []  # for which nothing waits
        self.download: Iterator[bytes] | None = None  # the lines that are still to be sent; b"" is a pause
        self.keeps_pages = False
        self.reader: Any = console  # of the download
        self._turn = 0

    def work(self) -> bool:
        """False if there was nothing to do."""
        queue = self.urgent or self.ordered or self.chores
        can_send = self.download and self.reader.outlet.lines < self.reader.window
        if not (queue or can_send):
            return False
        self._turn = (self._turn + 1) % 3
        if self.urgent:
            self._advance(queue)
        elif can_send and not (queue and self._turn):
            self._send_line()
        else:
            self._advance(self.chores if self.chores and self._turn == 1 else queue)
        if not (self.urgent or self.ordered or self.chores or self.download or self.keeps_pages):
            forget_pages()
        return True

    def _advance(self, queue: "list[Task]") -> None:
        start_ms = ticks_ms()
        for _ in queue[0]:
            if since_ms(start_ms) >= _SLICE_MS:
                return
        queue.pop(0)

    def _send_line(self) -> None:
        for line in self.download or ():
            if line:
                self.reader.send(line)
            return
        self.download = None
