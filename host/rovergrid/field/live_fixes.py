"""A script's fixes, from a rover's lines."""

import contextlib
import math
from collections.abc import Generator, Iterable, Iterator

from ..errors import BoardError
from ..fixes import Fix
from ..link.connection import Connection, Heard
from ..link.echo import echoed
from ..protocol.events import Status
from .fix_holder import FixHolder
from .losses import Losses


def live_fixes(connection: Connection, timeout_s: float | None) -> Generator[Fix, None, None]:
    """Close it before the connection, since it asks the rover what was lost at the end."""
    with contextlib.closing(echoed(connection, is_apart=True)) as lines:
        yield from _fixes_of(connection, lines, timeout_s)


def _fixes_of(connection: Connection, lines: Iterable[Heard], timeout_s: float | None) -> Iterator[Fix]:
    """Any that do not arrive are warned of. The time that the script spends on one is no part of a wait."""
    holder, losses = FixHolder(), Losses("the stream")
    losses.watch(connection)
    patience_s = math.inf if timeout_s is None else timeout_s
    deadline_s = connection.listened_s + patience_s
    for _, event in lines:
        if isinstance(event, Fix) and event.has_fix:
            losses.count_fix()
            deadline_s = math.inf  # while it is held
        elif isinstance(event, Status):
            losses.take(event)
        if (fix := holder.take(event)) and fix.has_fix:
            try:
                yield fix
            except GeneratorExit:
                losses.finish()
                raise
            deadline_s = connection.listened_s + patience_s
        elif connection.listened_s > deadline_s:
            raise BoardError(f"{connection.port}: no fix for {timeout_s:g} s; does the antenna see the sky?")
