"""The commands about points, and the downloads. commands.py tells what a method may return and raise."""

from binascii import b2a_base64, crc32

from rovergrid_core.marks import paged
from rovergrid_core.protocol import CHECK_SUFFIX, DAMAGED_RECORD, Address, MostLetters, Topic

from .design import parse_design
from .measurement import GATES
from .text import parse_e4, reply, sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rovergrid_core import Table

    from .points import Points, Request
    from .settings import Settings
    from .tasks import Task, Tasks

_MOST_LETTERS = {"name": MostLetters.NAME, "code": MostLetters.CODE, "note": MostLetters.NOTE}
_MOST_EPOCHS = 100_000
_RECIPE_PIECE_BYTES = 96


@paged("points")
def label(kind: str, text: str) -> str:
    """`text` is UTF-8 with ^HH. The further bytes of a letter, at most three, are ^80 to ^BF."""
    size_bytes = len(text) - 2 * text.count("^") - len(CHECK_SUFFIX) * text.endswith(CHECK_SUFFIX)
    further_bytes = sum(map(text.count, ("^8", "^9", "^A", "^B")))
    if max(size_bytes - further_bytes, size_bytes // 4) > _MOST_LETTERS[kind]:
        raise ValueError("a %s has at most %d letters" % (kind, _MOST_LETTERS[kind]))
    return text.replace(",", "^2C")


@paged("points")
def framed(texts: "Iterator[str | bytes]") -> "Iterator[bytes]":
    """The count and CRC at the end let the reader prove that it has every text. Bytes pass as they are."""
    count = crc = 0
    for text in texts:
        if isinstance(text, str):
            count += 1
            crc = crc32(text.encode(), crc)
            text = sentence(Address.DOWNLOAD, text)
        yield text
    yield reply(Topic.END, "ok", "%d %08x" % (count, crc))


@paged("points")
class PointCommands:
    def __init__(
        self, points: "Points", settings: "Settings", table: "Table", tasks: "Tasks", request: "Request"
    ) -> None:
        self._request = request
        self._tasks = tasks
        self._points = points
        self._file = points.file
        self._settings = settings
        self._table = table

    def point(self, words: list) -> "Task":
        labels: dict = {}
        for word in list(words):
            kind, is_option, text = word.partition("=")
            kind = kind.lower() if is_option else ""
            if kind == "design":
                labels[kind] = parse_design(text)
            elif kind in ("code", "note"):
                labels[kind] = label(kind, text)
            elif kind == "offset" and self._points.jobs:
                labels[kind] = parse_e4(text)
            else:
                continue
            words.remove(word)
        if len(words) > 3:
            raise ValueError
        epochs, gate = self._parse_average(words[1:])
        yield
        name = yield from self._points.begin(
            label("name", words[0]) if words else "", epochs, gate, labels, self._request
        )
        return "measuring %s over %d epochs of quality %s" % (name, epochs, gate)

    def cancel(self, words: list) -> str:
        measurement = self._points.measurement
        if words and not (measurement and words[0] == measurement.serial):
            raise ValueError("that point has already ended")
        self._points.cancel()
        return "no point is being measured"

    def average(self, words: list) -> "Task":
        epochs, gate = self._parse_average(words)
        if words:
            yield from self._settings.change({"epochs": epochs, "quality": gate})
        return "%d epochs of quality %s" % (epochs, gate)

    def erase(self, words: list) -> "Task":
        """The count guards a point that was stored after the download."""
        if len(words) != 2 or words[0] != "points" or not words[1].isdigit():
            raise ValueError
        count = yield from self._points.count()
        if count != int(words[1]):
            raise ValueError("nothing erased: the board holds %d" % count)
        self._tasks.download = None
        self._tasks.chores.clear()
        yield from self._file.erase()
        return "erased " + words[1]

    def read(self, words: list) -> str:
        if words == ["points"]:
            lines = self._file.lines()
            self.start_download(self._file.record(line) or DAMAGED_RECORD for line in lines)
        elif words == ["recipe"] and self._table:
            self.start_download(self._recipe_pieces())
        else:
            raise ValueError("no usable table" if words == ["recipe"] else "")
        return words[0]

    def start_download(self, texts: "Iterator[str | bytes]") -> None:
        self._tasks.download, self._tasks.reader = framed(texts), self._request.reader

    def _recipe_pieces(self) -> "Iterator[str]":
        offset, length = self._table.meta_span
        for done in range(0, length, _RECIPE_PIECE_BYTES):
            self._table.stream.seek(offset + done)
            yield (
                b2a_base64(self._table.stream.read(min(_RECIPE_PIECE_BYTES, length - done))).decode().strip()
            )

    def _parse_average(self, words: list) -> tuple:
        epochs, gate = self._settings.values["epochs"], self._settings.values["quality"]
        for word in words:
            if word.isdigit() and 1 <= int(word) <= _MOST_EPOCHS:
                epochs = int(word)
            elif word.lower() in GATES:
                gate = word.lower()
            else:
                raise ValueError("expected 1 to 100000 epochs and a quality: fixed float dgps or any")
        return epochs, gate
