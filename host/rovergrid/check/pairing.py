"""Pairs the reference's epochs with the board's, and finds those that only one side gave."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from ..fixes.epoch import Epoch
from ..fixes.fix import Fix

_LOOK_AHEAD = 100
_PATIENCE = 5
_MOST_WAITING = 20_000  # far more than one side can lead by, so that a silent side cannot fill the memory


class Pairing:
    def __init__(self) -> None:
        self.epochs: deque[Epoch] = deque()
        self.fixes: deque[Fix] = deque()

    def take(self, *, final: bool) -> Iterator[tuple[Epoch | None, Fix | None]]:
        """What can be decided so far, in order; with `final`, everything."""
        epochs, fixes = self.epochs, self.fixes
        while epochs and fixes:
            if epochs[0].utc == fixes[0].utc:
                yield epochs.popleft(), fixes.popleft()
                continue
            in_epochs, in_fixes = _place(fixes[0].utc, epochs), _place(epochs[0].utc, fixes)
            if in_epochs != in_fixes:
                epoch_is_alone = in_epochs < in_fixes
            elif final or min(len(epochs), len(fixes)) > _PATIENCE:
                epoch_is_alone = (epochs[0].utc or "") < (fixes[0].utc or "")
            else:
                break
            yield (epochs.popleft(), None) if epoch_is_alone else (None, fixes.popleft())
        kept = 0 if final else _MOST_WAITING
        while len(epochs) > kept:
            yield epochs.popleft(), None
        while len(fixes) > kept:
            yield None, fixes.popleft()


def _place(utc: str | None, queue: deque[Epoch] | deque[Fix]) -> int:
    times = [entry.utc for entry in islice(queue, _LOOK_AHEAD)]  # type: ignore[attr-defined]
    return times.index(utc) if utc in times else _LOOK_AHEAD
