"""Pairs the reference's epochs with the board's, and finds those that only one side gave."""

import itertools
from collections.abc import Iterator

_LOOK_AHEAD = 100
_PATIENCE = 5
MOST_WAITING = 20_000  # far more than one side can lead by, so that a silent side cannot fill the memory


def paired(epochs: list[str], fixes: list[str], *, final: bool) -> Iterator[tuple[int | None, int | None]]:
    """Of two lists of times, the indices that can be decided so far, in order; with `final`, all."""
    epoch = fix = 0
    while epoch < len(epochs) and fix < len(fixes):
        if epochs[epoch] == fixes[fix]:
            yield epoch, fix
            epoch, fix = epoch + 1, fix + 1
            continue
        in_epochs, in_fixes = _distance(fixes[fix], epochs, epoch), _distance(epochs[epoch], fixes, fix)
        if in_epochs != in_fixes:
            epoch_is_alone = in_epochs < in_fixes
        elif final or min(len(epochs) - epoch, len(fixes) - fix) > _PATIENCE:
            epoch_is_alone = epochs[epoch] < fixes[fix]
        else:
            break
        if epoch_is_alone:
            yield epoch, None
            epoch += 1
        else:
            yield None, fix
            fix += 1
    kept = 0 if final else MOST_WAITING
    yield from zip(range(epoch, len(epochs) - kept), itertools.repeat(None))
    yield from zip(itertools.repeat(None), range(fix, len(fixes) - kept))


def _distance(utc: str, times: list[str], start: int) -> int:
    ahead = times[start : start + _LOOK_AHEAD]
    return ahead.index(utc) if utc in ahead else _LOOK_AHEAD
