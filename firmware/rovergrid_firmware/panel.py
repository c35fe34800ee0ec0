"""The LED and the button."""

from .clock import ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STEADY_TICKS = 2  # which outlast any bounce


class Panel:
    """Either pin may be None. Both methods are called at every tick."""

    def __init__(self, led: "Any", button: "Any") -> None:
        self._led = led
        self._button = button
        self._lit = self.held_ticks = 0

    def show(self, pattern: int) -> None:
        lit = pattern >> (ticks_ms() >> 7 & 15) & 1
        if self._led and lit != self._lit:
            self._lit = lit
            self._led.value(lit)

    def was_pressed(self) -> bool:
        """Just now. It stays down for as long as `held_ticks` is not 0."""
        is_down = self._button and not self._button.value()
        self.held_ticks = min(self.held_ticks + 1, _STEADY_TICKS + 1) if is_down else 0
        return self.held_ticks == _STEADY_TICKS
