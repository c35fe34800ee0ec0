"""The console with echo on: each of the receiver's sentences, and then the result that it gave."""

import contextlib
import logging
import time
from collections.abc import Callable, Generator
from enum import Enum, auto

from ..errors import BoardError
from ..fixes.fix import Fix, Sigmas
from ..protocol.events import Answer, Echo, Status
from ..protocol.nmea import make_sentence, time_of, time_of_fix
from .connection import PAUSE, Connection, Heard

log = logging.getLogger("rovergrid")

# The firmware tries the four commonest baud rates in the first span, and all of them in the second.
_NO_BYTES_S = 6.0
_NO_SENTENCES_S = 18.0
_NO_STATUS_S = 8.0
_MOST_SKIPPED_RESULTS = 25


class Patience(Enum):
    """From when a silent receiver is only warned of, and no longer a BoardError."""

    NEVER = auto()
    ONCE_HEARD = auto()
    ALWAYS = auto()


class TableChanged(BoardError):
    """Someone has switched jobs. What follows is in another grid."""


def echoed(
    connection: Connection,
    *,
    all_sentences: bool = False,
    patience: Patience = Patience.NEVER,
    table_id: str | None = None,
    is_apart: bool = False,
) -> Generator[Heard, None, None]:
    """From the start of an epoch on, with a PAUSE whenever a tenth of a second brings no line.

    It ends with TableChanged once the rover has another table than `table_id`, or than it has now.
    One that `is_apart` misses nothing while the connection serves something else.
    """
    present_id = connection.require_table()
    table_id = table_id or present_id
    if all_sentences:
        connection.require_cable("send the sentences that it does not use")
    connection.forget_lines()
    connection.command("echo all" if all_sentences else "echo on")
    try:
        with connection.reading_apart() if is_apart else contextlib.nullcontext(connection.read) as read:
            yield from _follow(connection, read, patience, table_id)
    finally:
        with contextlib.suppress(BoardError):
            connection.command("echo off", timeout_s=1)


def _follow(
    connection: Connection, read: Callable[[], Heard], patience: Patience, table_id: str
) -> Generator[Heard, None, None]:
    start, silence = _EpochStart(), _Silence()
    deadline_s = connection.deadline_s(_NO_STATUS_S)
    is_echoing = False
    while True:
        heard = read()
        event = heard.event
        if heard.line:
            deadline_s = connection.deadline_s(_NO_STATUS_S)
        elif connection.listened_s > deadline_s:
            raise BoardError(f"{connection.port}: the board has stopped sending; reset it")
        is_echoing |= isinstance(event, Echo) or (isinstance(event, Answer) and event.command == "echo")
        if isinstance(event, Echo) and event.kind != "DTM":  # that one may be the board's memory
            silence = _Silence()
            patience = Patience.ALWAYS if patience == Patience.ONCE_HEARD else patience
        elif isinstance(event, Status):
            if is_echoing and not event.echo:
                raise BoardError(f"{connection.port}: the board has restarted")
            if event.table_id != table_id:
                raise TableChanged(f"{connection.port}: the rover has changed to table {event.table_id}")
            if problem := silence.diagnose(event, connection.is_board):
                if patience != Patience.ALWAYS:
                    raise BoardError(f"{connection.port}: {problem}")
                log.warning("%s", problem)
        yield from (start.admit(heard) if is_echoing else None) or [PAUSE]


class _Silence:
    """A span without sentences. Two statuses from within it show whether any bytes come."""

    def __init__(self) -> None:
        self._start_s = time.monotonic()
        self._first: Status | None = None
        self._is_reported = False

    def diagnose(self, status: Status, is_board: bool) -> str | None:
        """What is wrong, once, when enough time has passed to tell."""
        now_s = time.monotonic()
        if self._is_reported or now_s < self._start_s + _NO_BYTES_S / 4:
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
        self._datum: list[Heard] = []
        self._dimensions: list[Heard] = []
        self._date: list[Heard] = []
        self._time: float | None = None
        self._results = self._results_at_gsa = 0

    def admit(self, heard: Heard) -> list[Heard]:
        match heard.event:
            case _ if self._is_open:
                return [heard]
            case Fix() as fix:
                return self._take_result(fix)
            case Echo(kind="DTM"):
                self._datum = [heard]
            case Echo(kind="GSA"):
                same_run = self._dimensions[-8:] if self._results_at_gsa == self._results else []
                self._dimensions, self._results_at_gsa = [*same_run, heard], self._results
            case Echo(line):
                if self._results > (0 if self._date else 1) and time_of(line) not in (None, self._time):
                    return [*self._open(), heard]
            case Sigmas() | None:
                pass
            case _:
                return [heard]
        return []

    def _take_result(self, fix: Fix) -> list[Heard]:
        self._results += 1
        self._time, self._date = time_of_fix(fix), []
        if fix.date and fix.utc:
            year, month, day = fix.date.split("-")
            line = make_sentence(f"RVZDA,{fix.utc.replace(':', '')},{day},{month},{year},,")
            self._date = [Heard(line, Echo(line))]
        is_usable = fix.lat_deg is not None and self._time is not None
        return [] if is_usable and self._results <= _MOST_SKIPPED_RESULTS else self._open()

    def _open(self) -> list[Heard]:
        self._is_open = True
        return self._datum + self._date + self._dimensions
