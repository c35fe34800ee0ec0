"""The console with echo on: each of the receiver's sentences, and then the result that it gave."""

import contextlib
import logging
import time
from collections.abc import Generator

from ..errors import BoardError
from ..protocol.nmea import make_sentence, sentence_fields, time_of
from .connection import Connection, Status

log = logging.getLogger("rovergrid")

# The firmware tries the four commonest baud rates in the first span, and all of them in the second.
_NO_BYTES_S = 6.0
_NO_SENTENCES_S = 18.0
_NO_STATUS_S = 8.0
_MOST_SKIPPED_RESULTS = 25


def is_source(line: bytes) -> bool:
    return line.startswith(b"$") and not line.startswith(b"$PRVG")


def echoed_lines(
    connection: Connection, *, all_sentences: bool = False, patient: bool = False, was_heard: bool = False
) -> Generator[bytes, None, None]:
    """Lines from the start of an epoch on, and an empty one whenever a tenth of a second brings none.

    A silent receiver raises BoardError, or is only warned of if `patient` and it has been heard.
    """
    if connection.status().table_id is None:
        raise BoardError(f"{connection.port}: the board has no usable table; run `rovergrid flash`")
    connection.forget_lines()
    connection.command("echo all" if all_sentences else "echo on")
    try:
        yield from _follow(connection, patient, was_heard)
    finally:
        with contextlib.suppress(BoardError):
            connection.command("echo off", timeout_s=1)


def _follow(connection: Connection, patient: bool, was_heard: bool) -> Generator[bytes, None, None]:
    start, silence = _EpochStart(), _Silence()
    line_s = time.monotonic()
    is_echoing = False
    while True:
        line = connection.read_line()
        if line:
            line_s = time.monotonic()
        elif time.monotonic() > line_s + _NO_STATUS_S:
            raise BoardError(f"{connection.port}: the board has stopped sending; reset it")
        is_echoing = is_echoing or b"$PRVGR,echo," in line or is_source(line)
        status = Status.parse(line)
        if status and is_echoing and not status.echo:
            raise BoardError(f"{connection.port}: the board has restarted")
        if is_source(line) and line[3:7] != b"DTM,":  # that one may be the board's memory
            silence, was_heard = _Silence(), True
        elif problem := silence.diagnose(status, connection.is_board):
            if not (patient and was_heard):
                raise BoardError(f"{connection.port}: {problem}")
            log.warning("%s", problem)
        yield from (start.admit(line) if is_echoing else None) or [b""]


class _Silence:
    """A span without sentences. Two statuses from within it show whether any bytes come."""

    def __init__(self) -> None:
        self._start_s = time.monotonic()
        self._first: Status | None = None
        self._is_reported = False

    def diagnose(self, status: Status | None, is_board: bool) -> str | None:
        """What is wrong, once, when enough time has passed to tell."""
        now_s = time.monotonic()
        if status is None or self._is_reported or now_s < self._start_s + _NO_BYTES_S / 4:
            return None
        first, self._first = self._first, self._first or status
        if first and status.received_bytes == first.received_bytes and now_s > self._start_s + _NO_BYTES_S:
            advice = "that its TX is wired to the board's RX" if is_board else "the port"
            problem = f"the receiver is silent; check its power, and {advice}"
        elif first and now_s > self._start_s + _NO_SENTENCES_S:
            problem = "the receiver sends no NMEA positions; turn on its GGA and RMC, and check `baud`"
        else:
            return None
        self._is_reported = True
        return problem


class _EpochStart:
    """Holds back the epoch that echo began in, and passes on what the board remembers from before it.

    A reader of the echoed sentences then has the datum, the 2D flag and the date, as the board does.
    """

    def __init__(self) -> None:
        self._is_open = False
        self._datum: list[bytes] = []
        self._dimensions: list[bytes] = []
        self._date: list[bytes] = []
        self._time: float | None = None
        self._results = self._results_at_gsa = 0

    def admit(self, line: bytes) -> list[bytes]:
        if (
            self._is_open
            or not line.startswith(b"$")
            or line.startswith((b"$PRVGR", b"$PRVGS", b"$PRVGD", b"$PRVGP"))
        ):
            return [line]
        if line.startswith(b"$PRVGF,") and len(fields := sentence_fields(line)) > 3:
            _, date, utc, latitude = fields[:4]
            self._results += 1
            self._time = float(utc) if utc else None
            self._date = [make_sentence(f"RVZDA,{utc},{date[6:]},{date[4:6]},{date[:4]},,")] * bool(
                date and utc
            )
            if not latitude or self._time is None or self._results > _MOST_SKIPPED_RESULTS:
                return self._open()
        elif line[3:7] == b"DTM,":
            self._datum = [line]
        elif line[3:7] == b"GSA,":
            same_run = self._dimensions[-8:] if self._results_at_gsa == self._results else []
            self._dimensions, self._results_at_gsa = [*same_run, line], self._results
        elif self._results > (0 if self._date else 1) and time_of(line) not in (None, self._time):
            return [*self._open(), line]
        return []

    def _open(self) -> list[bytes]:
        self._is_open = True
        return self._datum + self._date + self._dimensions
