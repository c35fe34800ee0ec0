"""A point that is being measured: which fixes count, what it waits for, and when to give up."""

from rovergrid_core.protocol import Outcome, Topic

from .anchor import GRACE_MS, Anchor, has_position
from .average import Average, kind_of, rank
from .clock import since_ms, ticks_ms
from .text import reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter
    from rovergrid_core.reading import Reading

    from .console import Console

# By the name of a gate: how many of the best qualities pass it, and what is then waited for.
GATES = {"fixed": (1, "RTK fixed"), "float": (2, "RTK float"), "dgps": (4, "DGPS"), "any": (6, "a fix")}
_PATIENCE_MS = 30_000
_NO_FIX_MS = 2500


class Measurement:
    """`name` and `serial` may be filled in later. `labels` holds the code, the note and the design,
    or what is to `finish` it in place of being stored.

    An ending is one of Outcome, followed by its values. `obstacle` is the one that it is heading for.
    """

    def __init__(
        self, name: str, epochs: int, gate: str, labels: dict, asked_at: "Reading | None", console: "Console"
    ) -> None:
        self.name = name
        self.serial = ""
        self.epochs = epochs
        self.gate = gate
        self.labels = labels
        self.average: Any = None
        self.obstacle: tuple = ()
        self.is_late: bool | None = None  # whether its first position was
        self._anchor = Anchor(asked_at)
        self._console = console
        self._best_count = 0
        self._progress_ms = self._fix_ms = self._position_ms = ticks_ms()

    def take_fix(self, converter: "Converter") -> "tuple | None":
        """Returns its ending, if this is the last fix."""
        fix = converter.fix()
        self._fix_ms = ticks_ms()
        is_averaged = self._admits(fix)
        if has_position(fix):
            if self.is_late is None:
                self.is_late = since_ms(self._position_ms) > GRACE_MS
            self._position_ms = self._fix_ms
            if distance_m := self._anchor.left_by_m(fix, is_averaged):
                return Outcome.MOVED, "%.1f" % distance_m
        if not is_averaged:
            return None
        if self.average is None or kind_of(fix) != kind_of(self.average.first):
            self.average = Average(fix)
        self.average.add(fix, converter.words)
        self.obstacle = ()
        if self.average.count > self._best_count:
            self._best_count = self.average.count
            self._progress_ms = self._fix_ms
        if self.average.count == self.epochs:
            return (Outcome.STORED,)
        self._tell(Topic.MEASURING, "%s %d of %d" % (self.name, self.average.count, self.epochs))
        return None

    def check_time(self) -> "tuple | None":
        """Returns its ending, if it has waited too long."""
        if self.average and since_ms(self._position_ms) > GRACE_MS:
            return Outcome.INTERRUPTED, GRACE_MS // 1000
        if since_ms(self._fix_ms) > _NO_FIX_MS:
            self._wait("the receiver", Outcome.NO_FIX)
        if since_ms(self._progress_ms) <= _PATIENCE_MS:
            return None
        return (self.obstacle or (Outcome.UNSTEADY,)) + (_PATIENCE_MS // 1000,)

    def _admits(self, fix: "Reading") -> bool:
        best_ranks, wanted = GATES[self.gate]
        if fix.lat_nmin is None or not fix.quality:
            self._wait("a fix", Outcome.NO_FIX)
        elif rank(fix.quality) >= best_ranks:
            self._wait(wanted, Outcome.POOR_FIX, fix.quality, self.gate)
        elif fix.status == "unknown-datum":
            self._wait("a known datum", Outcome.UNKNOWN_DATUM)
        else:
            return True
        return False

    def _wait(self, wanted: str, *obstacle: object) -> None:
        if obstacle != self.obstacle and self.name:
            self.obstacle = obstacle
            self._tell(Topic.WAITING, "%s: waiting for %s" % (self.name, wanted))

    def _tell(self, topic: str, message: str) -> None:
        if self.name:
            line = reply(topic, "ok", message)
            self._console.write(line, len(line), self._fix_ms if topic == Topic.MEASURING else None)
