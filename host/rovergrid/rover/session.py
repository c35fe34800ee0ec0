"""Following a rover through pulled cables and restarts, for everything that wants to hear it."""

import contextlib
import logging
import time
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from ..errors import BoardError, InputError
from ..link.bare_receiver import BareReceiver, open_bare_connection
from ..link.connection import Connection, open_connection
from ..link.echo import echoed_lines, is_source
from ..link.ports import find_port
from ..text.files import StrPath

log = logging.getLogger("rovergrid")

Source = str | BareReceiver  # a text is a board's port
# A Connection on each connection, then its echoed lines; None, again and again, while it is lost.
# Answers are among the lines only for commands that are sent after the first line.
Event = Connection | bytes | None

_RETRY_S = 0.3


class Listener:
    def take(self, event: Event) -> None:
        """An empty line comes whenever a tenth of a second brings no other."""

    def leave(self, connection: Connection) -> None:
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


def connect(source: Source) -> AbstractContextManager[Connection]:
    return open_bare_connection(source) if isinstance(source, BareReceiver) else open_connection(source)


def follow(
    source: Source, listeners: Sequence[Listener], *, all_sentences: bool = False
) -> Generator[None, None, None]:
    """Yields after each line, and while the rover is lost.

    Until the receiver has been heard once, a fault raises BoardError.
    """
    with contextlib.ExitStack() as stack:
        for listener in listeners:
            stack.callback(listener.close)
        was_heard = is_lost = False
        while True:
            try:
                with connect(source) as connection, _leaving(connection, listeners):
                    _tell(listeners, connection)
                    if is_lost:
                        log.info("Connected again.")
                    is_lost = False
                    lines = echoed_lines(
                        connection, all_sentences=all_sentences, patient=True, was_heard=was_heard
                    )
                    with contextlib.closing(lines):
                        for line in lines:
                            was_heard = was_heard or is_source(line)
                            _tell(listeners, line)
                            yield
            except BoardError as error:
                if not was_heard:
                    raise
                if not is_lost:
                    log.warning("%s; waiting for it", str(error).partition(";")[0])
                is_lost = True
                _tell(listeners, None)
                yield
                time.sleep(_RETRY_S)


def _tell(listeners: Sequence[Listener], event: Event) -> None:
    for listener in listeners:
        listener.take(event)


@contextlib.contextmanager
def _leaving(connection: Connection, listeners: Sequence[Listener]) -> Generator[None, None, None]:
    try:
        yield
    except BoardError:
        raise
    except BaseException:
        for listener in listeners:
            with contextlib.suppress(BoardError):
                listener.leave(connection)
        raise
