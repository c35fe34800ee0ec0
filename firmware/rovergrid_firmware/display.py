"""The display, as the loop sees it. An optional part, as is each display_*.py."""

from rovergrid_core.layout import Epoch, Fix

from .clock import since_ms, ticks_ms
from .display_cells import Canvas
from .display_driver import Glass
from .display_screens import Screens

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .loop import Loop
    from .tasks import Task

_FRAME_MS = 200
_LATE_MS = 600  # from then on, a frame waits for nothing
_REFRESH_MS = 500  # of one row
_RETRY_MS = 2000
_LINE_MS = 25  # which the way to a line may take a Pico


class Display:
    """Each tick does one thing: it draws a frame, sends a part of one, or sends a row again."""

    def __init__(self, loop: "Loop") -> None:
        self._loop = loop
        self._canvas = Canvas()
        self._glass = Glass(loop.hardware.profile["display"])
        self._screens = Screens(loop, self._canvas)
        self._is_sending = self._is_answering = self._has_rested = False
        self._drawn_ms = self._refreshed_ms = self._tried_ms = ticks_ms()
        self._converter, self._shift = loop.converter, loop.warnings.lines.get("shift")
        self._void_ms = loop.rhythm.born_ms  # when the last fix came that must not be shown
        # Taking the method's place costs a board without a display no code.
        hardware: Any = loop.hardware
        self._close_the_rest, hardware.close = hardware.close, self._close
        self._set_up()  # at once: after a reset, it still shows the last position

    def tick(self) -> None:
        if not (self._loop.rhythm.is_calm() or (self._is_answering and since_ms(self._drawn_ms) > _LATE_MS)):
            return
        try:
            if self._is_answering:
                self._step()
            elif since_ms(self._tried_ms) >= _RETRY_MS:
                self._set_up()
        except OSError as error:
            self._give_up(error)
        except MemoryError as error:  # apart, since a tuple of both would need the heap
            self._give_up(error)

    def _set_up(self) -> None:
        try:
            self._glass.set_up()
            self._is_answering, self._is_sending, self._has_rested = True, False, True
            self._drawn_ms = ticks_ms() - _LATE_MS
        except (OSError, ValueError, TypeError) as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        """For a while. If the display can still hear, it does not keep its last position."""
        self._is_answering, self._tried_ms = False, ticks_ms()
        try:
            if self._glass.is_lit:
                self._glass.darken()
        except OSError:
            pass
        try:
            if "display" not in self._loop.warnings.lines:
                cause = "does not answer" if isinstance(error, OSError) else "has failed (%r)" % error
                self._loop.warnings.add("display", "the display %s; do not trust what it shows" % cause)
        except MemoryError:
            pass  # at the next try

    def _step(self) -> None:
        if self._is_sending:
            self._is_sending = not self._glass.send(self._canvas.cells)
            if not self._is_sending:
                self._has_rested = False
                self._loop.warnings.clear("display")
        elif since_ms(self._drawn_ms) >= _FRAME_MS and self._has_rested:
            self._draw(since_ms(self._drawn_ms) >= _LATE_MS)
        else:
            self._has_rested = True
            self._between_frames()

    def _between_frames(self) -> None:
        """It comes at least once between any two, however few ticks are calm."""
        chores = self._loop.tasks.chores
        if (self._screens.errand or self._screens.target.errand) and not chores:
            chores.append(self._run_errands())
        if since_ms(self._refreshed_ms) >= _REFRESH_MS:
            self._refreshed_ms = ticks_ms()
            self._glass.refresh(self._canvas.cells)

    def _run_errands(self) -> "Task":
        """They are no chores themselves, since a command may clear those. Then another of these goes on."""
        screens = self._screens
        while screens.errand or screens.target.errand:
            owner: Any = screens if screens.errand else screens.target
            try:
                next(owner.errand)
            except StopIteration:
                owner.errand = None
            yield

    def _draw(self, is_late: bool) -> None:
        words, target = self._present_fix(), self._screens.target
        if words is not None and words[Epoch.IS_HELD]:  # its quality is new, and its coordinates are not yet
            if not is_late:
                return
            words = None
        target.follow()
        has_way = target.is_found and words is not None and words[Fix.NORTHING] != 0
        if has_way and target.line and not (is_late or self._loop.rhythm.is_calm(_LINE_MS)):
            return
        if has_way and not target.aim(words):
            if not is_late:
                return
            has_way = False
        self._screens.draw(words, has_way)
        self._drawn_ms, self._is_sending = ticks_ms(), True

    def _present_fix(self) -> "Any":
        """The converter's words, unless their fix is stale, or from before this table or base shift."""
        loop = self._loop
        shift = loop.warnings.lines.get("shift")
        if loop.converter is not self._converter or shift != self._shift or not loop.rhythm.is_fresh():
            self._converter, self._shift, self._void_ms = loop.converter, shift, loop.rhythm.born_ms
        return loop.converter.words if loop.converter and loop.rhythm.born_ms != self._void_ms else None

    def _close(self) -> None:
        """After Ctrl-C or a crash."""
        try:
            self._glass.set_up()
            self._canvas.clear()
            self._canvas.line(0, b"STOPPED", True)
            while not self._glass.send(self._canvas.cells):
                pass
        except (OSError, ValueError, TypeError, MemoryError):
            pass
        finally:
            self._close_the_rest()
