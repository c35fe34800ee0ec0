"""Slow work, done a little in each turn of the loop. A job is a generator that yields where it can pause."""

from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, TypeAlias

    Job: TypeAlias = Generator[None, None, Any]

_SLICE_MS = 3


class Jobs:
    """They run one after another, so commands take effect in the order in which they came."""

    def __init__(self) -> None:
        self.waiting: list[Job] = []
        self.chores: list[Job] = []  # for which nothing waits

    def work(self) -> None:
        start_ms = ticks_ms()
        queue = self.waiting or self.chores
        for _ in queue[0]:
            if since_ms(start_ms) >= _SLICE_MS:
                return
        queue.pop(0)
