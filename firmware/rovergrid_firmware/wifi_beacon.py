"""The LED spells the board's address, for a phone whose hotspot does not show it."""

from rovergrid_core.marks import paged

from .clock import since_ms, ticks_ms
from .codes import Pattern

_STEP_MS = 300
_SPELLING_MS = 180_000
_LIT, _DARK = b"1", b"0"


class Beacon:
    """Each digit is so many flashes, and 0 one long one. A dot is a longer pause, and the end the longest."""

    @paged("wifi_link")
    def __init__(self, address: str) -> None:
        self._start_ms = ticks_ms()
        self._steps = 16 * _DARK
        for sign in address[len("192.168.") :] if address.startswith("192.168.") else address:
            flashes = 6 * _DARK if sign == "." else int(sign) * (_LIT + _DARK) or 4 * _LIT + _DARK
            self._steps += flashes + (b"" if sign == "." else 3 * _DARK)

    def is_over(self) -> bool:
        return since_ms(self._start_ms) > _SPELLING_MS

    def pattern(self) -> int:
        step = self._steps[since_ms(self._start_ms) // _STEP_MS % len(self._steps)]
        return Pattern.OK if step == _LIT[0] else Pattern.DARK
