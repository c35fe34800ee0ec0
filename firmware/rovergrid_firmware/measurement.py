"""A point that is being measured: which fixes count, what it waits for, and when to give up."""

from rovergrid_core.protocol import Topic

from .average import Average, kind_of, rank
from .clock import since_ms, ticks_ms
from .text import reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter

    from .console import Console

# By the name of a gate: how many of the best qualities pass it, and what is then waited for.
GATES = {"fixed": (1, "RTK fixed"), "float": (2, "RTK float"), "dgps": (4, "DGPS"), "any": (6, "a fix")}
_PATIENCE_MS = 30_000
_NO_FIX_MS = 2500


class Measurement:
    """`name` may be filled in later. `labels` holds the code, the note and the design."""

    def __init__(self, name: str, epochs: int, gate: str, labels: dict, console: "Console") -> None:
        self.name = name
        self.epochs = epochs
        self.gate = gate
        self.labels = labels
        self.average: Any = None
        self._console = console
        self._best_count = 0
        self._progress_ms = self._fix_ms = ticks_ms()
        self._obstacle = ""

    def take_fix(self, converter: "Converter") -> bool:
        """True when it has all its epochs."""
        fix = converter.fix()
        self._fix_ms = ticks_ms()
        if fix.lat_nmin is None or not fix.quality:
            self._wait("no fix", "a fix")
        elif rank(fix.quality) >= GATES[self.gate][0]:
            self._wait(
                "fix quality %d does not pass the gate %s" % (fix.quality, self.gate), GATES[self.gate][1]
            )
        elif fix.status == "unknown-datum":
            self._wait(fix.status, "a known datum")
        else:
            if self.average is None or kind_of(fix) != kind_of(self.average.first):
                self.average = Average(fix)
            self.average.add(fix, converter.words)
            self._obstacle = ""
            if self.average.count > self._best_count:
                self._best_count = self.average.count
                self._progress_ms = ticks_ms()
            if self.average.count == self.epochs:
                return True
            self._tell(Topic.MEASURING, "%s %d of %d" % (self.name, self.average.count, self.epochs))
        return False

    def why_given_up(self) -> str:
        """Empty while there is hope."""
        if since_ms(self._fix_ms) > _NO_FIX_MS:
            self._wait("no fix", "the receiver")
        if since_ms(self._progress_ms) <= _PATIENCE_MS:
            return ""
        return "%s for %d s" % (self._obstacle or "the zone or status kept changing", _PATIENCE_MS // 1000)

    def _wait(self, obstacle: str, wanted: str) -> None:
        if obstacle != self._obstacle and self.name:
            self._obstacle = obstacle
            self._tell(Topic.WAITING, "%s: waiting for %s" % (self.name, wanted))

    def _tell(self, topic: str, message: str) -> None:
        if self.name:
            line = reply(topic, "ok", message)
            self._console.write(line, len(line), self._fix_ms if topic == Topic.MEASURING else None)
