"""Between the monitor's thread and the server's. The monitor never waits for a browser."""

from __future__ import annotations

import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from ..errors import RovergridError
from ..field.monitor import Monitor
from ..rover.session import Listener, News
from .state import Json, live_state

_REFRESH_S = 0.2


class Bridge(Listener):
    """`snapshot` is a number that grows, the time at which it was made, and the state."""

    def __init__(self, monitor: Monitor) -> None:
        self.snapshot: tuple[int, float, Json] = 0, time.monotonic(), live_state(monitor)
        self._monitor = monitor
        self._requests: queue.SimpleQueue[tuple[Callable[[Monitor], Any], Future[Any]]] = queue.SimpleQueue()

    def ask(self, work: Callable[[Monitor], Any]) -> Future[Any]:
        """Have `work` done in the monitor's thread, unless the future is cancelled first."""
        future: Future[Any] = Future()
        self._requests.put((work, future))
        return future

    def take(self, news: News) -> None:
        has_changed = self._monitor.latest is not None or not self._requests.empty()
        while not self._requests.empty():
            work, future = self._requests.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work(self._monitor))
                except RovergridError as error:
                    future.set_exception(error)
        number, made_s, _ = self.snapshot
        if has_changed or time.monotonic() > made_s + _REFRESH_S:
            self.snapshot = number + 1, time.monotonic(), live_state(self._monitor)
