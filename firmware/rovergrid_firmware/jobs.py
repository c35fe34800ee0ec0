"""Slow work, done a little in each turn of the loop. A job is a generator that yields where it can pause."""

from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, TypeAlias

    Job: TypeAlias = Generator[None, None, Any]

_SLICE_MS = 2


class Jobs:
    """They run one after another, so commands take effect in the order in which they came."""

    def __init__(self) -> None:
        self.waiting: list[Job] = []

    def work(self) -> None:
        start_ms = ticks_ms()
        for _ in self.waiting[0]:
            if since_ms(start_ms) >= _SLICE_MS:
                return
        self.waiting.pop(0)
