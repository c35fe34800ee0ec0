"""The state, and the optional parts that build on it, as the loop sees them. A pyboard has none of this."""

from rovergrid_core.protocol import Group

from .journal import Journal

TYPE_CHECKING = False
if TYPE_CHECKING:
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
        return pattern

    def command_group(self, group: str, request: "Request") -> "Any":
        """None if flash has left it out."""
        if group == Group.JOURNAL:
            return self._journal
        try:
            from .wifi_commands import WifiCommands
        except ImportError:
            return None
        return WifiCommands(self._loop, request)
