"""A script's fixes, from a rover's lines."""

import math
from collections.abc import Iterable, Iterator

from ..errors import BoardError
from ..fixes import Fix
from ..link.connection import Connection, Heard
from ..protocol.events import Status
from .fix_holder import FixHolder
from .losses import Losses


def live_fixes(connection: Connection, lines: Iterable[Heard], timeout_s: float | None) -> Iterator[Fix]:
    """Any that do not arrive are warned of. The time that the script spends on one is no part of a wait."""
    holder, losses = FixHolder(), Losses("the stream", is_on_console=not connection.is_wireless)
    patience_s, has_begun = math.inf if timeout_s is None else timeout_s, False
    deadline_s = connection.listened_s + patience_s
    for _, event in lines:
        if isinstance(event, Fix) and event.has_fix:
            losses.seen, has_begun = losses.seen + 1, True
            deadline_s = math.inf  # while it is held
        elif isinstance(event, Status) and has_begun:
            losses.take(event)
        if (fix := holder.take(event)) and fix.has_fix:
            yield fix
            deadline_s = connection.listened_s + patience_s
        elif connection.listened_s > deadline_s:
            raise BoardError(f"{connection.port}: no fix for {timeout_s:g} s; does the antenna see the sky?")
