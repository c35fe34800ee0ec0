"""Changes to a receiver that are saved once they are verified, and otherwise put back.

A maker's driver only plans, and each change comes with the command that undoes it. So this one editor shows,
applies, saves and puts back for every maker.
"""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..errors import BoardError, InputError, RovergridError
from .maker import Change, ReceiverDriver

log = logging.getLogger("rovergrid")

RESTART_S = 25
SETTLE_S = 0.5  # for what was already on its way


class NotSet(RovergridError):
    """The receiver refused, or does not do what it agreed to."""

    exit_status = 1


class AwaitsPower(NotSet):
    """It is saved, and nothing more can be learnt until the receiver has been switched off and on."""


class _Done(NamedTuple):
    change: Change
    bauds: tuple[int, int] | None  # of the line, before it and after


class Editor:
    """With `show`, it is a dry run: each command goes there with its purpose, and none to the receiver."""

    def __init__(
        self, receiver: ReceiverDriver, saves: bool, show: Callable[[str, str], None] | None
    ) -> None:
        self.receiver = receiver
        self.saves = saves
        self.is_dry = show is not None
        self.own_port = receiver.own_port()
        self.refused: list[Change] = []  # of those that are optional
        self._show = show
        self._wanted: list[Change] = []  # also what was so already, perhaps only in its RAM
        self._done: list[_Done] = []
        self._has_saved = self._has_restarted = False

    def ports_named(self, names: Iterable[str]) -> list[str]:
        """By default the one in use."""
        known = self.receiver.ports
        ports = list(dict.fromkeys(name.upper() for name in names)) or [self.own_port or ""]
        for port in ports:
            if port not in known:
                cause = (
                    f"--on {port}: it has no such port" if port else "it does not say which port is in use"
                )
                raise InputError(f"{cause}; give --on with one of {', '.join(known)}")
        return ports

    @contextlib.contextmanager
    def putting_back(self) -> Iterator[None]:
        """If the block does not end well, Ctrl-C included. It ends with the save."""
        try:
            yield
            if self.saves:
                self._save()
        except AwaitsPower:
            raise
        except BaseException:
            self._put_back()
            raise

    def apply(self, changes: Iterable[Change]) -> None:
        for change in changes:
            self._apply(change, None)

    def apply_and_restart(self, changes: list[Change], *, is_forced: bool = False) -> None:
        """If any needs that. With `is_forced`, also if they are all as they should be."""
        needs_restart = any(change.needs_restart and (change.is_needed or is_forced) for change in changes)
        if needs_restart and not self.saves:
            raise InputError(f"a {self.receiver.maker} changes its mode only when it is saved; give --save")
        self.apply(changes)
        if needs_restart:
            self.restart()

    def apply_baud(self, port: str, baud: int) -> None:
        if change := self.receiver.baud_change(port, baud):
            before = self.receiver.line.baud
            self._apply(change, (before, baud) if before and port == self.own_port else None)

    def confirm(self, changes: Iterable[Change]) -> None:
        """Those that were applied, planned anew. Some receivers accept what they then ignore."""
        refused = {change.what for change in self.refused}
        if left := [
            each.what for each in changes if each.is_needed and each.undo and each.what not in refused
        ]:
            raise NotSet(f"the receiver accepted {'; '.join(left)}, but has not changed that")

    @contextlib.contextmanager
    def on_trial(self, changes: Iterable[Change]) -> Iterator[None]:
        """They last only for the block."""
        wanted_count, done_count = len(self._wanted), len(self._done)
        self.apply(changes)
        yield
        del self._wanted[wanted_count:]
        while len(self._done) > done_count:
            if not self._undo(self._done[-1]):
                raise NotSet(f"the receiver does not take back {self._done[-1].change.what}")
            self._done.pop()

    def restart(self) -> None:
        """With a save before it, for changes that need both."""
        self._save()
        if (command := self.receiver.restart_command()) is None:
            if not self.is_dry:
                raise AwaitsPower("it is saved; switch the receiver off and on, and run this again")
        elif self._show:
            self._show(self.receiver.shown(command), "restart")
        else:
            self._has_restarted = True
            if not self._restart(command):
                raise NotSet("the receiver does not answer after its restart")

    def _apply(self, change: Change, bauds: tuple[int, int] | None) -> None:
        if change.is_needed and self._show:
            self._show(self.receiver.shown(change.command), change.what)
            self._done.append(_Done(change, bauds))
        elif change.is_needed:
            self._hold_baud()
            self._done.append(_Done(change, bauds))  # a command may act although its answer is lost
            if not self._send(change.command, bauds):
                self._undo(self._done.pop()._replace(bauds=None))
                if not change.is_optional:
                    raise NotSet(f"the receiver did not accept {change.what}")
                log.warning("the receiver did not accept %s", change.what)
                self.refused.append(change)
                return
        self._wanted.append(change)

    def _hold_baud(self) -> None:
        line = self.receiver.line
        if not self._done and line.tune and line.baud:
            line.tune(line.baud)

    def _send(self, command: bytes, bauds: tuple[int, int] | None) -> bool:
        """The answer to a new baud rate is often lost in the change. Any answer at that rate proves it."""
        is_accepted, tune = self.receiver.send(command), self.receiver.line.tune
        if not (bauds and tune):
            return is_accepted
        for baud in reversed(bauds):
            tune(baud)
            if self._answers() or self._answers():  # the first may follow noise
                return baud == bauds[1]
        return False

    def _answers(self) -> bool:
        return self.own_port is not None and self.receiver.baud(self.own_port) is not None

    def _undo(self, done: _Done) -> bool:
        if self._show and done.change.undo:
            self._show(self.receiver.shown(done.change.undo), f"take back {done.change.what}")
            return True
        bauds = done.bauds and (done.bauds[1], done.bauds[0])
        return done.change.undo is not None and self._send(done.change.undo, bauds)

    def _save(self, changes: list[Change] | None = None) -> None:
        for command in self.receiver.save_commands(self._wanted if changes is None else changes):
            if self._show:
                self._show(self.receiver.shown(command), "save")
            else:
                self._has_saved = True
                if not self.receiver.send(command, is_slow=True):
                    raise NotSet("the receiver did not save the settings")

    def _restart(self, command: bytes) -> bool:
        self.receiver.send(command)  # it has no answer
        deadline_s = time.monotonic() + RESTART_S
        while not self._answers():
            if time.monotonic() > deadline_s:
                return False
        return True

    def _put_back(self) -> None:
        if self.is_dry or not self._done:
            return
        left = [done.change.what for done in self._done]
        undone = [Change(change.what, change.undo, None) for change, _ in self._done[::-1] if change.undo]
        try:
            left = [done.change.what for done in self._done[::-1] if not self._undo(done)]
            if self._has_saved:
                self._save(undone)
            if self._has_restarted and not self._restart(self.receiver.restart_command() or b""):
                raise NotSet
        except (NotSet, BoardError, OSError):
            if self._has_saved:
                log.warning("some of the new settings may be saved; run `rovergrid receiver` to see")
        if left:
            log.warning(
                "not put back, until the receiver is switched off: %s", "; ".join(dict.fromkeys(left))
            )
        else:
            log.info("The receiver's settings are put back.")
