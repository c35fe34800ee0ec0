"""Fixes with their sigmas, which most receivers send only after the position."""

import time

from ..fixes import Fix, ResultReader
from ..fixes.results import add_sigmas
from ..protocol.nmea import time_of

_SIGMAS_WAIT_S = 0.7  # at 9600 baud, an epoch's sentences take nearly this long
_EPOCHS_OF_HOPE = 2


class FixReader:
    """Holds each fix back until its GST has come, or can no longer come."""

    def __init__(self) -> None:
        self._results = ResultReader()
        self.latest: Fix | None = None  # the result in the last line
        self._held: Fix | None = None
        self._release_s = 0.0
        self._without_sigmas = 0

    def feed(self, line: bytes) -> Fix | None:
        """`line` is an echoed console line, or empty to mark the passing of time."""
        fix = self.latest = self._results.feed(line)
        if fix:
            earlier, self._held = self._held, fix
            may_get_sigmas = fix.sigma_north_m is None and self._without_sigmas < _EPOCHS_OF_HOPE
            self._release_s = time.monotonic() + _SIGMAS_WAIT_S * may_get_sigmas
            self._without_sigmas += 1
            return earlier
        if line.startswith(b"$PRVGE,"):
            self._without_sigmas = 0
            held = self.flush()
            return held and add_sigmas(held, self._results.sigmas)
        held_time = float(self._held.utc.replace(":", "")) if self._held and self._held.utc else None
        is_over = time_of(line) not in (None, held_time) or time.monotonic() >= self._release_s
        return self.flush() if is_over else None

    def flush(self) -> Fix | None:
        fix, self._held = self._held, None
        return fix
