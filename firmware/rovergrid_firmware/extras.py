"""The state, and the optional parts that build on it, as the loop sees them. A pyboard has none of this."""

from rovergrid_core.protocol import Capability, Group

from .codes import Counter
from .journal import Journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .loop import Loop
    from .points import Request


class Extras:
    def __init__(self, loop: "Loop") -> None:
        self._loop = loop
        self._journal = Journal(loop.hardware.store, loop.settings, loop.points, loop.console, loop.tasks)
        loop.points.journal = self._journal
        loop.tasks.ordered.append(self._journal.recover())
        self.track: Any = None

    def tick(self, pattern: int) -> int:
        """Returns the LED's pattern, which would otherwise be `pattern`."""
        loop = self._loop
        if loop.points.measurement:
            self._journal.changes += 1  # as the progress does
        return loop.wifi.tick(pattern) if loop.wifi else pattern

    def count(self, words: "array") -> None:
        """Into those of the status."""
        words[Counter.CAPABILITIES] |= Capability.STATE | (Capability.JOBS if self._loop.points.jobs else 0)
        words[Counter.CHANGES] = self._journal.changes

    def command_group(self, group: str, request: "Request") -> "Any":
        """None if flash has left it out."""
        if group == Group.JOURNAL:
            return self._journal
        try:
            from .wifi_commands import WifiCommands
        except ImportError:
            return None
        return WifiCommands(self._loop, request)
