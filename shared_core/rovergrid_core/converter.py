"""The core's front door: bytes in, events out."""

from .codes import MAX_LINE, RESULT_ADDRESS, SIGMAS_ADDRESS, STATUS_NAMES, WARNING_NAMES, Event, PointStatus
from .epochs import interpret
from .framing import scan
from .grid import Grid
from .inputs import Kind
from .layout import Count, Epoch, Fix, Framing, Stream
from .marks import kernel, paged, ptr32
from .sentence import Sentence
from .table import Table
from .tiles import convert

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from .reading import Reading

_SIGMAS_TEMPLATE = "$%s,{sigma_utc:6.3t},{sigma_north:1.4},{sigma_east:1.4},{sigma_height:1.4}"


@paged("start")
def result_template(table: Table) -> str:
    names = WARNING_NAMES.split()
    warnings = (" ".join(name for bit, name in enumerate(names) if mask >> bit & 1) for mask in range(8))
    return (
        "$%s,{date:8.0},{utc:6.3t},{lat:4.9u},{lat||N|S},{lon:5.9u},{lon||E|W},{h:1.4},"
        "{northing:1.4},{easting:1.4},{height:1.4},%s,{height||%s|%s},{zone:z},{quality},"
        "{satellites:1.0},{hdop:1.2},{antenna:1.4},{frame||%s},{status|%s},{warnings|%s}"
    ) % (
        RESULT_ADDRESS,
        table.unit,
        table.height_kind,
        table.height_kind,
        "|".join(table.frames),
        STATUS_NAMES,
        "|".join(warnings),
    )


class Converter:
    """Converts one receiver's stream.

    In the fast form, only construction, `fix` and `set_antenna_height` use the heap.
    Public: the methods, `table`, `sentence`, `result` and `sigmas`.
    """

    @paged("start")
    def __init__(self, table: Table, defer: "Callable[[Iterator[None]], object] | None" = None) -> None:
        """`defer` gets the slow part as a generator, for a firmware that cannot wait for it."""
        self.table = table
        self.sentence = bytearray(MAX_LINE + len("*5B\r\n"))
        self._program = table.program
        self._data: object = b""
        (defer or list)(self._prepare())

    def _prepare(self) -> "Iterator[None]":
        self._grid = Grid(self.table)
        yield from self._grid.run_self_test()
        self.words = self._grid.words
        self.sigmas = Sentence(_SIGMAS_TEMPLATE % SIGMAS_ADDRESS, self.words)
        yield
        self.result = Sentence(result_template(self.table), self.words)

    @kernel
    def feed(self, buffer: object, count: int) -> int:
        """Offer the first `count` bytes of `buffer`. Leave it unchanged until `poll` has returned 0."""
        if count < 0 or count > int(len(buffer)):  # type: ignore[arg-type]
            raise ValueError("count is beyond the buffer")
        self._data = buffer
        words = ptr32(self.words)
        words[Framing.AT] = 0
        words[Framing.END] = count
        return count

    @kernel
    def poll(self) -> int:
        """The next sentence's events, a mask of SENTENCE, FIX and SIGMAS; 0 when the bytes are used up."""
        memory = self.words
        words = ptr32(memory)
        events = 0
        if words[Stream.PENDING]:
            events = int(interpret(memory, self.sentence, words[Stream.PENDING]))
        if not events and words[Framing.AT] != words[Framing.END]:
            line = self.sentence
            kind = int(scan(memory, self._data, line))
            if kind:
                events = Event.SENTENCE
            if kind > Kind.UNUSED:
                events |= int(interpret(memory, line, kind))
        if events & Event.FIX:
            need = int(convert(memory, self._program, self._grid))
            if need:
                self._grid.go_on(need)
        return events

    def flush(self) -> int:
        """At the end of a recording: FIX if one was still waiting for a better sentence, otherwise 0."""
        if not self.words[Epoch.IS_HELD]:
            return 0
        self.words[Epoch.IS_HELD] = 0
        self._grid.convert()
        return Event.FIX

    def set_antenna_height(self, height_01mm: int) -> None:
        """Replace the table's antenna height from the next fix on."""
        self._grid.set_antenna_height(height_01mm)

    def keep_all_sentences(self, keep: bool) -> None:
        """Report every sentence with a good checksum, not only the types that are used."""
        self.words[Framing.KEEPS_ALL] = 1 if keep else 0

    def sentence_length(self) -> int:
        return self.words[Framing.LINE_BYTES]

    def sentence_count(self) -> int:
        return self.words[Count.SENTENCES]

    def reject_count(self) -> int:
        """Sentences of the types in use that were cut short, malformed or wrong in their checksum."""
        return self.words[Count.REJECTS]

    def fix_count(self) -> int:
        return self.words[Count.FIXES]

    def quality(self) -> int:
        return self.words[Fix.QUALITY]

    def is_ok(self) -> bool:
        return self.words[Fix.STATUS] == PointStatus.OK

    def fix(self) -> "Reading":
        """The latest fix as integers."""
        from .reading import read_fix

        return read_fix(self.words, self.table.frames)
