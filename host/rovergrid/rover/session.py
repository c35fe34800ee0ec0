"""Following a rover through pulled cables and restarts, for everything that wants to hear it."""

import contextlib
import logging
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from ..errors import BoardError, InputError
from ..link.bare_receiver import BareReceiver, open_bare_connection
from ..link.connection import Connection, Heard, open_connection
from ..link.echo import Patience, TableChanged, echoed
from ..link.ports import find_port
from ..protocol.events import Echo, Event
from ..text.files import StrPath

log = logging.getLogger("rovergrid")

Source = str | BareReceiver  # a text is a board's port

_RETRY_S = 0.3


@dataclass(frozen=True)
class Connected:
    """A listener may wait for answers now. Only what the rover sends afterwards reaches them all.

    It comes again, with the same connection, when a switch of jobs has changed the table.
    """

    connection: Connection


@dataclass(frozen=True)
class Lost:
    """It comes again and again, until the rover is back."""


News = Event | Connected | Lost | None  # None comes whenever a tenth of a second brings nothing


class Listener:
    def take(self, news: News) -> None:
        pass

    def overhear(self, line: bytes) -> None:
        """Each line as the rover sent it, after its news."""

    def leave(self) -> None:
        """Just before a connection is closed on purpose."""

    def close(self) -> None:
        pass


def choose_source(port: str | None, receiver: str | None, table: StrPath | None) -> Source:
    if table is None:
        if receiver:
            raise InputError("--receiver needs --table, since there is no board to hold one")
        return find_port(port)
    if port:
        raise InputError("--table is for work without a board; give it with --receiver, not --port")
    from ..tables import TableFile

    TableFile.load(table)  # for its messages
    return BareReceiver(receiver, Path(table))


def connect(source: Source, *, reopens: bool = False) -> AbstractContextManager[Connection]:
    if isinstance(source, BareReceiver):
        return open_bare_connection(source, reopens=reopens)
    return open_connection(source)


def follow(
    source: Source,
    listeners: Sequence[Listener],
    *,
    all_sentences: bool = False,
    patience: Patience = Patience.ONCE_HEARD,
) -> Generator[None, None, None]:
    """Yields after each line, and while the rover is lost.

    A fault raises BoardError until the rover has answered once, and for as long as `patience` says.
    """
    with contextlib.ExitStack() as stack:
        for listener in listeners:
            stack.callback(listener.close)
        has_begun = is_lost = False
        while True:
            try:
                with connect(source, reopens=True) as connection, _leaving(listeners):
                    while True:
                        table_id = connection.status().table_id
                        _tell(listeners, Connected(connection))
                        if is_lost:
                            log.info("Connected again.")
                        is_lost = False
                        lines = echoed(
                            connection, all_sentences=all_sentences, patience=patience, table_id=table_id
                        )
                        with contextlib.suppress(TableChanged), contextlib.closing(lines):
                            for event in _told(listeners, lines):
                                patience = Patience.ALWAYS if isinstance(event, Echo) else patience
                                has_begun = patience == Patience.ALWAYS
                                yield
            except BoardError as error:
                if not has_begun:
                    raise
                if not is_lost:
                    log.warning("%s; waiting for it", str(error).partition(";")[0])
                is_lost = True
                _tell(listeners, Lost())
                yield
                time.sleep(_RETRY_S)


def _told(listeners: Sequence[Listener], lines: Iterable[Heard]) -> Iterator[Event | None]:
    for line, event in lines:
        if event or not line:
            _tell(listeners, event)
        for listener in listeners if line else ():
            listener.overhear(line)
        yield event


def _tell(listeners: Sequence[Listener], news: News) -> None:
    for listener in listeners:
        listener.take(news)


@contextlib.contextmanager
def _leaving(listeners: Sequence[Listener]) -> Generator[None, None, None]:
    try:
        yield
    except BoardError:
        raise
    except BaseException:
        for listener in listeners:
            with contextlib.suppress(BoardError):
                listener.leave()
        raise
