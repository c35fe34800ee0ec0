"""A running rover, for logging and validation scripts."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Generator
from types import TracebackType
from typing import TYPE_CHECKING

from rovergrid_core.protocol import Capability, Topic

from ..errors import BoardError
from ..link.connection import Heard
from ..link.echo import echoed
from ..protocol.commands import check_command, edit_command, point_command
from ..protocol.events import Averaged, Event, Notice, Status
from ..protocol.points import MeasuredPoint
from ..protocol.requests import ANSWER_S, Request
from ..protocol.state import Attempt, Outcome
from ..rover.client import Client
from ..rover.recipes import board_recipe
from ..rover.session import Connected, choose_source, connect
from ..text.files import StrPath
from .fix_holder import FixHolder

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..pointlists.design import DesignPoint
    from ..recipe import Recipe

log = logging.getLogger("rovergrid")

_POINT_SILENCE_S = 40  # the board gives up after 30 s without progress
_DOWNLOAD_TRIES = 3


class Rover:
    """The rover on `port`, or the only one on USB. Close it, or use it in a `with` block.

    With `table`, the path of one, there is no board: `receiver` is the receiver's own port.
    A fault of the board or the link raises BoardError, and a refused command InputError.
    """

    def __init__(
        self, port: str | None = None, *, receiver: str | None = None, table: StrPath | None = None
    ) -> None:
        source = choose_source(port, receiver, table)
        self.port = str(source)
        self._stack = contextlib.ExitStack()
        self._connection = self._stack.enter_context(connect(source))
        self._client = Client()
        self._client.take(Connected(self._connection))
        self._downloaded = 0
        self._stream: Generator[Heard, None, None] | None = None

    def __enter__(self) -> Rover:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        """Release the port. The rover keeps running."""
        with self._stack:
            self._end_stream()

    def status(self) -> Status:
        return self._connection.status()

    def recipe(self) -> Recipe:
        """The recipe of the table in use."""
        return board_recipe(self._connection)

    def command(self, command: str) -> str:
        """Give a console command, and return the board's answer."""
        return self._connection.command(command)

    def set_antenna_height(self, height_m: float) -> None:
        """It holds from the next fix on, and survives a reset."""
        self.command(f"antenna {height_m:.4f}")

    def lines(self) -> Generator[bytes, None, None]:
        """The console from the next epoch on, with each of the receiver's sentences before its result."""
        for line, _ in self._start_stream():
            if line:
                yield line

    def fixes(self, count: int | None = None) -> Generator[Fix, None, None]:
        """Each epoch that has a fix, from the next one on: `count` of them, or without end."""
        holder = FixHolder()
        lines = self._start_stream()
        while count != 0 and (heard := next(lines, None)) is not None:
            fix = holder.take(heard.event)
            if fix and fix.has_fix:
                count = None if count is None else count - 1
                yield fix
        lines.close()

    def measure_point(
        self,
        name: str,
        epochs: int | None = None,
        quality: str | None = None,
        progress: Callable[[float, float], None] = lambda done, total: None,
        *,
        code: str | None = None,
        note: str | None = None,
    ) -> MeasuredPoint:
        """Have the board average and store a point. `quality` is "fixed", "float", "dgps" or "any".

        What is left out follows the board's `average` setting.
        """
        if code or note:
            self._connection.require(Capability.LABELS)
        return self._measure(point_command(name, epochs, quality, code=code, note=note), progress)

    def check_mark(self, name: str, mark: DesignPoint | None = None) -> MeasuredPoint:
        """A check shot on `mark`, or else on the stored point of that name.

        It fails with the flag off-design.
        """
        return self._measure(check_command(name, mark), lambda done, total: None)

    def rename_point(self, name: str, new_name: str, number: int | None = None) -> None:
        """`number` is its place among the stored points, from 1. It is needed where several have the name."""
        self.command(edit_command(name, new_name, number))

    def delete_point(self, name: str, number: int | None = None) -> None:
        self.command(edit_command(name, None, number))
        self._downloaded = max(self._downloaded - 1, 0)  # or a later point could take its place in the count

    def points(self) -> list[MeasuredPoint]:
        """The stored points, oldest first. Damaged records are left out, with a warning."""
        points = self._download()
        self._downloaded = rows = self._client.stored.rows
        if damaged := rows - len(points):
            log.warning("%d of the board's %d records are damaged, and are left out", damaged, rows)
        return points

    def erase_points(self) -> None:
        """Erase the points that `points` returned. It refuses if the board has stored another since."""
        self.command(f"erase points {self._downloaded}")
        self._downloaded = 0

    def _start_stream(self) -> Generator[Heard, None, None]:
        self._end_stream()
        self._stream = echoed(self._connection)
        return self._stream

    def _end_stream(self) -> None:
        if self._stream:
            self._stream.close()

    def _resume(self) -> None:
        """Between calls nobody listens, so the client asks again."""
        self._connection.forget_lines()
        self._client.forget()
        self._client.take(None)

    def _next_event(self) -> Event | None:
        event = self._connection.read().event
        self._client.take(event)
        return event

    def _download(self) -> list[MeasuredPoint]:
        client, connection = self._client, self._connection
        self._resume()
        most_failures = client.stored.failures + _DOWNLOAD_TRIES
        deadline_s = connection.deadline_s(ANSWER_S)
        client.wants_points = True
        try:
            while not client.has_all_points:
                if client.is_current:
                    deadline_s = connection.deadline_s(ANSWER_S)
                if client.stored.failures >= most_failures or connection.listened_s > deadline_s:
                    raise BoardError(f"{self.port}: part of the points was lost on the way; try again")
                self._next_event()
        finally:
            client.wants_points = False
        return list(client.stored.points.values())

    def _measure(self, command: str, progress: Callable[[float, float], None]) -> MeasuredPoint:
        self._resume()
        try:
            attempt, point = self._await_end(self._client.request(command), progress)
        except KeyboardInterrupt:
            self.command("cancel")
            raise
        if attempt.outcome != Outcome.STORED:
            if dismissal := self._client.dismiss(attempt.serial):
                self._connection.wait(dismissal)
            raise BoardError(f"{self.port}: {attempt.failure}")
        for each in [point] if point and attempt.is_of(point) else reversed(self._download()):
            if attempt.is_of(each):
                return each
        raise BoardError(f"{self.port}: {attempt.name} was stored, but its record is damaged")

    def _await_end(
        self, request: Request, progress: Callable[[float, float], None]
    ) -> tuple[Attempt, MeasuredPoint | None]:
        """Also returns the last point that was heard to be stored."""
        connection, point = self._connection, None
        deadline_s = connection.deadline_s(_POINT_SILENCE_S)
        while not (attempt := self._client.state.ended(request.id)):
            match event := self._next_event():
                case MeasuredPoint():
                    point = event
                case Averaged(_, done, total):
                    progress(done, total)
                case Notice(Topic.WAITING | Topic.CHECKED | Topic.REPEATED, is_ok, text):
                    log.log(logging.INFO if is_ok else logging.WARNING, "%s", text)
            if request.ends_with(event) and not self._client.is_measuring(request):
                connection.accepted(request)
            if isinstance(event, Averaged) or (request.is_open and not self._client.is_measuring(request)):
                deadline_s = connection.deadline_s(_POINT_SILENCE_S)
            elif connection.listened_s > deadline_s:
                raise BoardError(
                    f"{self.port}: the board did not finish the point; list its points to be sure"
                )
        return attempt, point
