"""Fixes with their sigmas, which most receivers send only after the position."""

import time

from ..fixes import Fix
from ..fixes.fix import Sigmas
from ..fixes.results import add_sigmas
from ..protocol.events import Echo, Event
from ..protocol.nmea import time_of, time_of_fix

_SIGMAS_WAIT_S = 0.7  # at 9600 baud, an epoch's sentences take nearly this long
_EPOCHS_OF_HOPE = 2


class FixHolder:
    """Holds each fix back until its GST has come, or can no longer come."""

    def __init__(self) -> None:
        self._held: Fix | None = None
        self._release_s = 0.0
        self._without_sigmas = 0

    def take(self, event: Event | None) -> Fix | None:
        """None marks the passing of time."""
        if isinstance(event, Fix):
            earlier, self._held = self._held, event
            may_get_sigmas = event.sigma_north_m is None and self._without_sigmas < _EPOCHS_OF_HOPE
            self._release_s = time.monotonic() + (_SIGMAS_WAIT_S if may_get_sigmas else 0)
            self._without_sigmas += 1
            return earlier
        if isinstance(event, Sigmas):
            self._without_sigmas = 0
            held = self.flush()
            return held and add_sigmas(held, event)
        held_time = self._held and time_of_fix(self._held)
        is_later = isinstance(event, Echo) and time_of(event.line) not in (None, held_time)
        return self.flush() if is_later or time.monotonic() >= self._release_s else None

    def flush(self) -> Fix | None:
        fix, self._held = self._held, None
        return fix
