"""A running rover, for logging and validation scripts."""

from __future__ import annotations

import contextlib
import itertools
import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, TypeVar

from rovergrid_core.protocol import Capability, Topic

from ..errors import BoardError, InputError
from ..fixes.tracks import open_tracks
from ..link.addresses import shown
from ..link.echo import echoed
from ..protocol.commands import (
    Choice,
    change_command,
    check_command,
    edit_command,
    job_command,
    point_command,
    shift_command,
    track_command,
)
from ..protocol.events import Averaged, Event, Notice, Status
from ..protocol.jobs import JobList
from ..protocol.points import MeasuredPoint, points_by_row
from ..protocol.requests import Request
from ..protocol.state import Attempt, Outcome
from ..rover.client import Client
from ..rover.job_transfer import download_job
from ..rover.recipes import board_recipe
from ..rover.session import Connected, choose_source, connect
from ..rover.track_transfer import download_track, list_track
from ..text.files import StrPath
from .live_fixes import live_fixes

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..pointlists.design import DesignPoint
    from ..recipe import Recipe

log = logging.getLogger("rovergrid")

_Item = TypeVar("_Item")

_POINT_SILENCE_S = 40  # the board gives up after 30 s without progress


class ShiftTooLarge(InputError):
    """It would pass with `limit_m`."""

    def __init__(self, message: str, limit_m: float) -> None:
        super().__init__(message)
        self.limit_m = limit_m


class Rover:
    """The rover on `port`, or the only one on USB. `port` may be its page's address on Wi-Fi.

    Close it, or use it in a `with` block.

    With `table`, the path of one, there is no board: `receiver` is the receiver's own port.
    A fault of the board or the link raises BoardError, and a refused command InputError.
    """

    def __init__(
        self, port: str | None = None, *, receiver: str | None = None, table: StrPath | None = None
    ) -> None:
        source = choose_source(port, receiver, table)
        self.port = shown(str(source))
        self._stack = contextlib.ExitStack()
        self.connection = self._stack.enter_context(connect(source))
        self._client = Client()
        self._client.take(Connected(self.connection))
        self._downloaded = _identities([])
        self._downloaded_job: str | None = None
        self._stream: Generator[object, None, None] | None = None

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
        return self.connection.status()

    def recipe(self) -> Recipe:
        """The recipe of the table in use."""
        return board_recipe(self.connection)

    def command(self, command: str) -> str:
        """Give a console command, and return the board's answer."""
        return self.connection.command(command)

    def set_antenna_height(self, height_m: float) -> None:
        """It holds from the next fix on, and survives a reset."""
        self.command(f"antenna {height_m:.4f}")

    def lines(self) -> Generator[bytes, None, None]:
        """The console from the next epoch on, with each of the receiver's sentences before its result."""
        for line, _ in self._start_stream(echoed(self.connection, is_apart=True)):
            if line:
                yield line

    def fixes(
        self, count: int | None = None, *, timeout_s: float | None = None
    ) -> Generator[Fix, None, None]:
        """Each epoch that has a fix, from the next one on: `count` of them, or without end.

        It raises BoardError once it has waited `timeout_s` for one.
        """
        with contextlib.closing(self._start_stream(live_fixes(self.connection, timeout_s))) as fixes:
            yield from itertools.islice(fixes, count)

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
            self.connection.require(Capability.LABELS)
        return self._measure(point_command(name, epochs, quality, code=code, note=note), progress)

    def check_mark(self, name: str, mark: DesignPoint | None = None) -> MeasuredPoint:
        """A check shot on `mark`, or else on the stored point of that name.

        It fails with the flag off-design.
        """
        return self._measure(check_command(name, mark), lambda done, total: None)

    def rename_point(self, name: str, new_name: str, number: int | None = None) -> None:
        """`number` is its place among the stored points, from 1. It is needed where several have the name."""
        self._edit(edit_command(name, new_name, number))

    def delete_point(self, name: str, number: int | None = None) -> None:
        self.command(edit_command(name, None, number))

    def edit_points(
        self,
        *names: str,
        through: str | None = None,
        number: int | None = None,
        job: str | None = None,
        name: str | None = None,
        code: str | None = None,
        note: str | None = None,
        antenna_height_m: float | None = None,
    ) -> int:
        """Correct those points, or the run from one `through` another: all of them, or none.

        Returns how many. An empty code or note clears it, and an empty name deletes the point.
        """
        antenna = None if antenna_height_m is None else f"{antenna_height_m:.4f}"
        given = {"name": name, "code": code, "note": note, "antenna": antenna}
        choice = Choice(names, through, number, job)
        changes = {kind: text for kind, text in given.items() if text is not None}
        return int(self._edit(change_command(choice, changes)).split()[0])

    def shift_on(
        self,
        name: str,
        mark: DesignPoint | None = None,
        limit_m: float | None = None,
        progress: Callable[[float, float], None] = lambda done, total: None,
    ) -> str:
        """Stand on `mark`, or on the job's mark of that name. Returns the base shift in words.

        One of over `limit_m`, by default 10, raises ShiftTooLarge and changes nothing.
        """
        attempt, _ = self._attempt(shift_command(name, mark, limit_m), progress)
        if attempt.too_far:
            raise ShiftTooLarge(attempt.failure, attempt.too_far[1])
        if attempt.outcome == Outcome.TOO_FAR:
            raise InputError(attempt.failure)
        if attempt.outcome != Outcome.SHIFTED:
            raise BoardError(f"{self.port}: {attempt.failure}")
        return self.command("shift")

    def end_shift(self) -> None:
        self.command("shift off")

    def jobs(self, *, counted: bool = True) -> JobList:
        return JobList.from_texts(self.connection.download("counts" if counted else "jobs"))

    def use_job(self, name: str, *, is_new: bool = False) -> str:
        """A new one has the table, the codes and the tolerances of the present job."""
        self._end_stream()
        return self.command(job_command(name, is_new=is_new))

    def points(
        self,
        job: str | None = None,
        *,
        current: bool = False,
        progress: Callable[[float, float], None] | None = None,
    ) -> list[MeasuredPoint]:
        """The stored points, oldest first. Damaged records are left out, with a warning.

        With `current`, those of a job's earlier tables are in its present one.
        """
        present_job = self._present_job() if job is None else None
        is_current = current and self.connection.can(Capability.JOBS)
        records = self.connection.download("current" if is_current else "points", job, progress)
        points = list(points_by_row(records).values())
        if job is None:
            self._downloaded, self._downloaded_job = _identities(records), present_job
        if damaged := len(records) - len(points):
            log.warning("%d of the board's %d records are damaged, and are left out", damaged, len(records))
        return points

    def start_track(self, every: float | str = 1) -> str:
        """Every so many seconds, or metres as in "2m". Returns the rover's words on the room left."""
        return self.command(track_command(every))

    def stop_track(self) -> str:
        return self.command("track off")

    def track(self, job: str | None = None, *, table_id: str | None = None) -> Iterator[Fix]:
        """The stored track's fixes, oldest first. `table_id` chooses, where it has had several tables."""
        stored = list_track(self.connection, job)
        with tempfile.TemporaryDirectory(prefix="rovergrid-") as folder:
            download_track(self.connection, stored, Path(folder))
            with open_tracks(folder) as tracks:
                ids = [track.table.table_id for track in tracks]
                if ids and (table_id not in ids if table_id else ids[1:]):
                    raise InputError(f"the track is in the tables {', '.join(ids)}; give one as table_id")
                for track in tracks:
                    if table_id in (None, track.table.table_id):
                        yield from track.fixes()
                        track.warn_of_gaps()

    def save_job(self, path: StrPath, job: str | None = None) -> None:
        """Write all of that job, or of the present one, as `rovergrid jobs --download` does."""
        listing = self.jobs(counted=False)
        download_job(self.connection, (listing.named(job) if job else listing.present).name).save(path)

    def erase_points(self) -> None:
        """Erase the points that `points` returned. It refuses if the board has stored another since."""
        if self._downloaded and self._present_job() != self._downloaded_job:
            raise InputError(f"nothing erased: those points are of {self._downloaded_job}, another job")
        records = self.connection.download("points")
        if unread := (_identities(records) - self._downloaded).total():
            raise InputError(f"nothing erased: the download lacks {unread} of the {len(records)} points")
        self.command(f"erase points {len(records)}")
        self._downloaded.clear()

    def _present_job(self) -> str | None:
        return self.command("job") if self.connection.can(Capability.JOBS) else None

    def _start_stream(self, stream: Generator[_Item, None, None]) -> Generator[_Item, None, None]:
        self._end_stream()
        self._stream = stream
        return stream

    def _end_stream(self) -> None:
        if self._stream:
            self._stream.close()

    def _resume(self) -> None:
        """Between calls nobody listens, so the client asks again."""
        self.connection.forget_lines()
        self._client.forget()
        self._client.take(None)

    def _next_event(self) -> Event | None:
        event = self.connection.read().event
        self._client.take(event)
        return event

    def _edit(self, command: str) -> str:
        """The rover may have something to say before its answer."""
        self.connection.forget_lines()
        answer = self.connection.wait(self.connection.request(command))
        for event in self.connection.lines_before(answer):
            if isinstance(event, Notice) and event.topic == Topic.REPEATED:
                log.warning("%s", event.text)
        return answer.text

    def _measure(self, command: str, progress: Callable[[float, float], None]) -> MeasuredPoint:
        attempt, point = self._attempt(command, progress)
        if attempt.outcome != Outcome.STORED:
            raise BoardError(f"{self.port}: {attempt.failure}")
        if point and attempt.is_of(point):
            return point
        for each in reversed(points_by_row(self.connection.download("points")).values()):
            if attempt.is_of(each):
                return each
        raise BoardError(f"{self.port}: {attempt.name} was stored, but its record is damaged")

    def _attempt(
        self, command: str, progress: Callable[[float, float], None]
    ) -> tuple[Attempt, MeasuredPoint | None]:
        """A failure is dismissed, since the caller is about to hear of it."""
        self._resume()
        try:
            attempt, point = self._await_end(self._client.request(command), progress)
        except KeyboardInterrupt:
            self.command("cancel")
            raise
        has_failed = attempt.outcome not in (Outcome.STORED, Outcome.SHIFTED)
        if has_failed and (dismissal := self._client.dismiss(attempt.serial)):
            self.connection.wait(dismissal)
        return attempt, point

    def _await_end(
        self, request: Request, progress: Callable[[float, float], None]
    ) -> tuple[Attempt, MeasuredPoint | None]:
        """Also returns the last point that was heard to be stored."""
        connection, point = self.connection, None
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


def _identities(records: list[str]) -> Counter[tuple[object, ...] | None]:
    """What no edit or change of table alters in a point, or None for a damaged record."""
    points = points_by_row(records).values()
    known = [(point.serial, point.date, point.utc) for point in points]
    return Counter([*known, *[None] * (len(records) - len(points))])
