"""When the receiver's epochs come: how old one is, how many never arrived, and when the next is due."""

from rovergrid_core.codes import COUNT_MASK

from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_LONGEST_GAP_MS = 10_000  # a longer one is a receiver that was off
NAP_MS = 2  # while bytes are on the move: waking for each would leave no time to sleep

_LONGEST_NAP_MS = 12
_OVERDUE_MS = 40
_EARLY_MS = 5  # an epoch may come this much sooner than the one before it did
_FRESH_MS = 3000
_ERASE_MS = 60  # with the writes round it, on a Pico
_MOST_WAITS = 3000  # a quarter of a second on a Pico


class Rhythm:
    def __init__(self) -> None:
        self.missed = 0
        self.born_ms = ticks_ms() - _FRESH_MS  # the latest epoch came no sooner
        self._epoch_ms = self._step_ms = self._interval_ms = self._gap_ms = self._calm_ms = 0

    def take(self, epoch_ms: int, after_ms: int, before_ms: int) -> None:
        """An epoch with that time of day came between the two ticks.

        They lie far apart when the loop was held up. Then the epochs' times tell the old from the fresh.
        """
        self._take_step(epoch_ms - self._epoch_ms)
        self._epoch_ms = epoch_ms
        age_ms = since_ms(after_ms)
        if 0 < self._step_ms <= _LONGEST_GAP_MS:
            age_ms = min(max(since_ms(self.born_ms) - self._step_ms, since_ms(before_ms)), age_ms)
        self._take_gap(since_ms(self.born_ms) - age_ms)
        self.born_ms = ticks_ms() - age_ms

    def _take_gap(self, gap_ms: int) -> None:
        self._calm_ms = min(gap_ms, self._gap_ms) - _EARLY_MS
        self._gap_ms = gap_ms

    def nap_ms(self, is_sending: bool) -> int:
        """How long the loop may sleep while bytes move, and still meet the next position at once."""
        early_ms = self._calm_ms - since_ms(self.born_ms)
        if early_ms <= 1:
            return 1 if early_ms > -_OVERDUE_MS else NAP_MS
        return min(early_ms, NAP_MS if is_sending else _LONGEST_NAP_MS)

    def is_calm(self, work_ms: int = _LONGEST_NAP_MS) -> bool:
        """Whether so much other work would hold up no position."""
        return not -_OVERDUE_MS < self._calm_ms - since_ms(self.born_ms) <= work_ms

    def lull(self) -> "Iterator[None]":
        """A task that lets a position pass which an erase of the flash would otherwise swallow."""
        born_ms = self.born_ms
        for _ in range(_MOST_WAITS):
            yield
            if born_ms != self.born_ms or self.is_calm(_ERASE_MS):
                return

    def is_fresh(self) -> bool:
        return since_ms(self.born_ms) < _FRESH_MS

    def _take_step(self, step_ms: int) -> None:
        """The same step twice running is the receiver's interval."""
        if step_ms == self._step_ms:
            self._interval_ms = step_ms
        elif 0 < self._interval_ms < step_ms <= _LONGEST_GAP_MS:
            self.missed = (
                self.missed + (2 * step_ms - self._interval_ms) // (2 * self._interval_ms) & COUNT_MASK
            )
        self._step_ms = step_ms
