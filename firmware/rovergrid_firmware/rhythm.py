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
        step_ms = epoch_ms - self._epoch_ms
        self._epoch_ms = epoch_ms
        self._count_missed(step_ms)
        earlier_age_ms = since_ms(self.born_ms)
        age_ms = since_ms(after_ms)
        if 0 < step_ms <= _LONGEST_GAP_MS:
            age_ms = min(age_ms, max(earlier_age_ms - step_ms, since_ms(before_ms)))
        self.born_ms = ticks_ms() - age_ms
        gap_ms = earlier_age_ms - age_ms
        self._calm_ms = min(gap_ms, self._gap_ms) - _EARLY_MS
        self._gap_ms = gap_ms

    def nap_ms(self) -> int:
        """How long the loop may sleep while bytes come, and still meet the next position at once."""
        early_ms = self._calm_ms - since_ms(self.born_ms)
        if early_ms > _LONGEST_NAP_MS:
            return _LONGEST_NAP_MS
        return early_ms if early_ms > 1 else 1 if early_ms > -_OVERDUE_MS else NAP_MS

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

    def _count_missed(self, step_ms: int) -> None:
        """The same step twice running is the receiver's interval."""
        if step_ms == self._step_ms:
            self._interval_ms = step_ms
        elif 0 < self._interval_ms < step_ms <= _LONGEST_GAP_MS:
            self.missed = (
                self.missed + (2 * step_ms - self._interval_ms) // (2 * self._interval_ms) & COUNT_MASK
            )
        self._step_ms = step_ms
