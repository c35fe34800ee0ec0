"""A running rover, for logging and validation scripts."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Generator
from types import TracebackType
from typing import TYPE_CHECKING

from ..errors import BoardError
from ..link.connection import Connection, Reply, Status
from ..link.echo import echoed_lines
from ..protocol.commands import check_command, edit_command, point_command
from ..protocol.nmea import sentence_fields
from ..protocol.points import MeasuredPoint
from ..rover.session import choose_source, connect
from ..text.files import StrPath
from .fix_reader import FixReader

if TYPE_CHECKING:
    from ..fixes import Fix
    from ..pointlists.design import DesignPoint
    from ..recipe import Recipe

log = logging.getLogger("rovergrid")

_POINT_SILENCE_S = 40  # the board gives up after 30 s without progress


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
        self._downloaded = 0
        self._stream: Generator[bytes, None, None] | None = None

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
        for line in self._start_stream():
            if line:
                yield line

    def fixes(self, count: int | None = None) -> Generator[Fix, None, None]:
        """Each epoch that has a fix, from the next one on: `count` of them, or without end."""
        reader = FixReader()
        lines = self._start_stream()
        while count != 0 and (line := next(lines, None)) is not None:
            fix = reader.feed(line)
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
            self._connection.require_current_firmware("store codes and notes")
        return self._measure(point_command(name, epochs, quality, code=code, note=note), progress)

    def check_mark(self, name: str, mark: DesignPoint | None = None) -> MeasuredPoint:
        """A check shot on `mark`, or else on the stored point of that name.

        It fails with the flag off-design.
        """
        self._connection.require_current_firmware("take a check shot")
        return self._measure(check_command(name, mark), lambda done, total: None)

    def rename_point(self, name: str, new_name: str, number: int | None = None) -> None:
        """`number` is its place among the stored points, from 1. It is needed where several have the name."""
        self._connection.require_current_firmware("rename points")
        self.command(edit_command(name, number, new_name))

    def delete_point(self, name: str, number: int | None = None) -> None:
        self._connection.require_current_firmware("delete points")
        self.command(edit_command(name, number, None))

    def points(self) -> list[MeasuredPoint]:
        """The stored points, oldest first. Damaged records are left out, with a warning."""
        records = self._connection.read("points")
        self._downloaded = len(records)
        if damaged := records.count("damaged"):
            log.warning("%d of the board's %d records are damaged, and are left out", damaged, len(records))
        return [MeasuredPoint.from_record(record.split(",")) for record in records if record != "damaged"]

    def erase_points(self) -> None:
        """Erase the points that `points` returned. It refuses if the board has stored another since."""
        self.command(f"erase points {self._downloaded}")
        self._downloaded = 0

    def _start_stream(self) -> Generator[bytes, None, None]:
        self._end_stream()
        self._stream = echoed_lines(self._connection)
        return self._stream

    def _end_stream(self) -> None:
        if self._stream:
            self._stream.close()

    def _measure(self, command: str, progress: Callable[[float, float], None]) -> MeasuredPoint:
        self._connection.forget_lines()
        try:
            self.command(command)
            return self._await_point(progress)
        except KeyboardInterrupt:
            self.command("cancel")
            raise

    def _await_point(self, progress: Callable[[float, float], None]) -> MeasuredPoint:
        point = None
        deadline_s = time.monotonic() + _POINT_SILENCE_S
        while time.monotonic() < deadline_s:
            line = self._connection.read_line()
            reply = Reply.parse(line)
            if b"$PRVGP," in line and (fields := sentence_fields(line)):
                point = MeasuredPoint.from_record(fields[1:])
            elif reply and reply.topic == "measuring":
                done, _, total = reply.text.split()[-3:]
                progress(int(done), int(total))
                deadline_s = time.monotonic() + _POINT_SILENCE_S
            elif reply and reply.topic in ("waiting", "checked", "repeated"):
                log.log(logging.INFO if reply.is_ok else logging.WARNING, "%s", reply.text)
            elif reply and reply.topic == "stored":
                if not reply.is_ok:
                    raise BoardError(f"{self.port}: {reply.text}")
                return point or self.points()[-1]
        raise BoardError(f"{self.port}: the board did not finish the point; list its points to be sure")


def board_recipe(connection: Connection) -> Recipe:
    from ..tables.description import recipe_of_meta

    if connection.status().table_id is None:
        raise BoardError(f"{connection.port}: the board has no usable table; run `rovergrid flash`")
    return recipe_of_meta(connection.table_meta())
