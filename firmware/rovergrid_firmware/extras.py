"""The state, and the optional parts that build on it, as the loop sees them. A pyboard has none of this."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Capability, Group

from .clock import since_ms, ticks_ms
from .codes import Counter, Pattern
from .journal import Journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .loop import Loop
    from .points import Request

_LONG_PRESS_MS = 2000


class Extras:
    """`track` is there while one is recorded, and `card` once it has been needed."""

    @paged("extras_start")
    def __init__(self, loop: "Loop") -> None:
        self.track: Any = None
        self.card: Any = None
        self._loop = loop
        self._journal = Journal(loop.hardware.store, loop.settings, loop.points, loop.console, loop.tasks)
        loop.points.journal = self._journal
        loop.tasks.ordered.append(self._journal.recover())
        self._capabilities = Capability.STATE | (Capability.JOBS if loop.points.jobs else 0)
        self._pressed_ms: int | None = None  # while it is not yet known whether a press is long
        self._track_commands: Any = None
        self._open_tracks()
        self._display: Any = None
        if "display" in loop.hardware.profile:
            self._open_display()

    def was_pressed(self) -> bool:
        """Where a long press starts and stops the track, a short one counts when it ends."""
        panel = self._loop.panel
        is_new = panel.was_pressed()
        if not self._track_commands:
            return is_new
        if is_new:
            self._pressed_ms = ticks_ms()
        elif self._pressed_ms is not None and not panel.held_ticks:
            self._pressed_ms = None
            return True
        elif self._pressed_ms is not None and since_ms(self._pressed_ms) >= _LONG_PRESS_MS:
            self._pressed_ms = None
            self._loop.obey(b"track off" if self.track else b"track on")
        return False

    def take(self, event: int) -> None:
        """The converter's FIX or SIGMAS."""
        if self.track:
            self.track.take(event)

    def tick(self, pattern: int) -> int:
        """Returns the LED's pattern, which would otherwise be `pattern`."""
        loop = self._loop
        if loop.points.measurement:
            self._journal.changes += 1  # as the progress does
        if self.track:
            self.track.tick()
        if self._display:
            self._display.tick()
        if loop.wifi:
            pattern = loop.wifi.tick(pattern)
        if loop.panel.held_ticks > 1 and self._track_commands and self._pressed_ms is None:
            return Pattern.DARK  # the press was long enough
        return Pattern.TRACKING if self.track and pattern == Pattern.OK else pattern

    def count(self, words: "array") -> None:
        """Into those of the status."""
        words[Counter.CAPABILITIES] |= self._capabilities
        words[Counter.CHANGES] = self._journal.changes

    def _open_display(self) -> None:
        try:
            from .display import Display
        except ImportError:
            self._loop.warnings.add("display", "flash left the display out: the board has no room")
        else:
            self._display = Display(self._loop)

    def command_group(self, group: str, request: "Request") -> "Any":
        """None if flash has left it out."""
        if group == Group.JOURNAL:
            return self._journal
        if group == Group.TRACK:
            return self._track_commands and self._track_commands(self._loop, request)
        try:
            from .wifi_commands import WifiCommands
        except ImportError:
            return None
        return WifiCommands(self._loop, request)

    def _open_tracks(self) -> None:
        loop = self._loop
        stored = loop.settings.values.get("track", {})
        try:
            from .track_commands import commands_of_tracks, resume_track
        except ImportError:
            if stored.get("is_on"):
                loop.warnings.add("track", "no track is recorded: flash left that out, for lack of room")
            return
        self._track_commands = commands_of_tracks
        self._capabilities |= Capability.TRACKS
        if stored:
            loop.tasks.ordered.append(resume_track(loop))
