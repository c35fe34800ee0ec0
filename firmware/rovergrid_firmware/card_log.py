"""The receiver's sentences on a card, as the raw log that docs/console.md describes."""

from rovergrid_core.codes import BIAS
from rovergrid_core.layout import Fix, Work
from rovergrid_core.protocol import RAW_LOG_TITLE, Address
from rovergrid_core.reading import signed

from .clock import since_ms, ticks_ms
from .files import names_in
from .outlet import Outlet
from .text import decimal, sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter

    from .store import Store

_QUEUE_BYTES = 4096  # a third of a second at 115200 baud
_FLUSH_MS = 5000
_UNMARKED = -1


class RawLog:
    """A port for the output `nmea`. The card is written from its queue, and never on the path of a fix."""

    def __init__(self) -> None:
        self._outlet = Outlet(None, _QUEUE_BYTES)
        self._words: Any = None  # the converter's, while a file is open
        self._marked = [_UNMARKED] * 4  # its antenna height and base shift, as the file last stated them
        self._flushed_ms = 0

    def open(self, store: "Store", converter: "Converter") -> None:
        """A new file each time, since finding the end of a long one would hold the loop."""
        names, number = [name.lower() for name in names_in(store, "")], 1
        while (name := "raw-%d.nmea" % number) in names:
            number += 1
        table_id = converter.table.table_id
        try:
            store.write(name, "wb", ("# %s\r\n# table %s\r\n" % (RAW_LOG_TITLE, table_id)).encode())
        except OSError:
            if name in names_in(store, ""):  # or a full card would get an empty file at each try
                store.remove(name)
            raise
        self._outlet = Outlet(open(store.folder + name, "ab"), _QUEUE_BYTES)
        self._words, self._marked, self._flushed_ms = converter.words, [_UNMARKED] * 4, ticks_ms()

    def write(self, line: bytearray, length: int, born_ms: "int | None") -> None:
        if self._words:
            if not self._is_marked():
                self._mark()
            self._outlet.write(line, length, None)

    def pump(self) -> bool:
        """True if a sentence has been lost since the file was opened."""
        self._outlet.pump()
        if since_ms(self._flushed_ms) > _FLUSH_MS:
            self._flushed_ms = ticks_ms()
            self._outlet.wire.flush()
        return self._outlet.dropped > 0

    def close(self) -> None:
        self._outlet.pump()
        self._words = None
        self._outlet.wire.close()

    def abandon(self) -> None:
        self._words = None
        try:
            if self._outlet.wire:
                self._outlet.wire.close()
        except OSError:
            pass  # the card is gone

    def _is_marked(self) -> bool:
        words, marked = self._words, self._marked
        return (
            words[Work.ANTENNA_STEPS] == marked[0]
            and words[Work.BASE_SHIFT] == marked[1]
            and words[Work.BASE_SHIFT + 1] == marked[2]
            and words[Work.BASE_SHIFT + 2] == marked[3]
        )

    def _mark(self) -> None:
        """If the queue is full, it is tried again before the next sentence, which is lost as well."""
        words, dropped = self._words, self._outlet.dropped
        shift = list(words[Work.BASE_SHIFT : Work.BASE_SHIFT + 3])
        parts = [str(word - BIAS) for word in shift] if shift != [BIAS] * 3 else [""] * 3
        lines = sentence(Address.ANTENNA_MARK, decimal(signed(words, Fix.ANTENNA, 4)))
        lines += sentence(Address.SHIFT_MARK, *parts)
        self._outlet.write(lines, len(lines), None)
        if dropped == self._outlet.dropped:
            self._marked = [words[Work.ANTENNA_STEPS]] + shift
