"""Writing to a console that has no flow control, no faster than the firmware reads it."""

import itertools
from collections import deque
from collections.abc import Callable

from rovergrid_core.protocol import Receipt

_RECEIPTS = bytes(range(Receipt.FIRST, Receipt.FIRST + Receipt.COUNT))
_PROBE = _RECEIPTS[:1]
_ASK_AGAIN_S = 1.0
_SPARE_BYTES = 9  # for asking again, for as long as the board's watchdog allows a pause
_PIECES_UNDER_WAY = 2
_PIECE_BYTES = (Receipt.UNREAD_BYTES - _SPARE_BYTES) // _PIECES_UNDER_WAY - 1


class Pacer:
    """A receipt follows each piece of a line. A console that sends none back gets whole lines at once."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.is_pacing = False
        self.waiting: deque[bytes] = deque()  # lines, of which the first may be begun
        self._write = write
        self._receipts = itertools.cycle(_RECEIPTS[len(_PROBE) :])
        self._awaited: list[int] = []
        self._repeats = 0  # of a receipt, which take the next piece's room
        self._now_s = self._asked_s = 0.0

    def send(self, line: bytes, *, probes: bool) -> None:
        """One that `probes` finds out whether the console sends receipts."""
        if self.is_pacing:
            self.waiting.append(line)
            self._go_on()
        else:
            self._write(line + _PROBE if probes else line)

    def hear(self, data: bytes, now_s: float) -> bytes:
        """Returns what the console sent, without its receipts."""
        self._now_s = now_s
        rest = data.translate(None, _RECEIPTS)
        for byte in data if len(rest) < len(data) else b"":
            if byte in self._awaited:
                del self._awaited[: self._awaited.index(byte) + 1]
        self.is_pacing |= _PROBE in data
        if self._awaited and now_s > self._asked_s + _ASK_AGAIN_S:  # it was lost, or the board has restarted
            self._repeats += 1
            self._ask(b"")
        self._go_on()
        return rest

    def _go_on(self) -> None:
        while self.waiting and len(self._awaited) < _PIECES_UNDER_WAY:
            line, count = self.waiting.popleft(), max(_PIECE_BYTES - self._repeats, 1)
            self._repeats = 0
            if len(line) > count:
                self.waiting.appendleft(line[count:])
            self._awaited.append(next(self._receipts))
            self._ask(line[:count])

    def _ask(self, piece: bytes) -> None:
        self._asked_s = self._now_s
        self._write(piece + bytes(self._awaited[-1:]))
