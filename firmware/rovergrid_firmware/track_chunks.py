"""The epochs of a track that are not yet written, as its next chunk."""

from array import array
from binascii import crc32

from rovergrid_core.track_format import Chunk

from .codes import Coder
from .track_coding import close_epoch, copy_sigmas, open_epoch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Converter

_MM_PER_MINUTE = 1_852_000  # of a meridian
_MOST_IN_A_RUN = 32  # chunks that build on one another, and which one damaged byte can therefore cost


class Chunks:
    """Of one converter's fixes, so often or so far apart. `missed` is the rover's count of epochs."""

    def __init__(self, converter: "Converter", every_ms: int, every_mm: int, missed: int) -> None:
        self._converter = converter
        self._bytes = bytearray(Chunk.MOST_BYTES)
        self._state = state = array("i", bytes(4 * Coder.END))
        state[Coder.LENGTH], state[Coder.COUNTED] = Chunk.EPOCHS, missed
        state[Coder.EVERY_MS], state[Coder.EVERY_UMIN] = every_ms, every_mm * 1_000_000 // _MM_PER_MINUTE
        self._in_run = self._crc = 0

    def take_fix(self, missed: int) -> None:
        """A receiver may send an epoch's GST before its position, or after."""
        self.close_epoch()
        self._state[Coder.MISSED] = missed
        open_epoch(self._state, self._converter.words)
        self.take_sigmas()

    def take_sigmas(self) -> None:
        copy_sigmas(self._state, self._converter.words)

    def close_epoch(self) -> None:
        close_epoch(self._state, self._bytes)

    def size_bytes(self) -> int:
        """Of the closed epochs."""
        return self._state[Coder.LENGTH] - Chunk.EPOCHS

    def is_open(self) -> bool:
        return self._state[Coder.IS_OPEN] != 0

    def cut(self, ends_run: bool) -> bytes:
        """The chunk. Its CRC goes on from the one before, and in a run's first from the table's id."""
        state, head = self._state, self._bytes
        size_bytes, is_first = self.size_bytes(), not self._in_run
        head[Chunk.START], head[Chunk.KIND] = Chunk.START_BYTE, 2 * Chunk.FORMAT + is_first
        head[Chunk.LENGTH : Chunk.EPOCHS] = size_bytes.to_bytes(2, "little")
        data = bytes(head[: state[Coder.LENGTH]])
        self._crc = crc32(data, crc32(self._converter.table.table_id.encode()) if is_first else self._crc)
        state[Coder.LENGTH] = Chunk.EPOCHS
        self._in_run += 1
        if ends_run or self._in_run == _MOST_IN_A_RUN:
            self._in_run = 0
            for word in range(Coder.BEFORE, Coder.HISTORY_END):
                state[word] = 0
        return data + self._crc.to_bytes(Chunk.CRC_BYTES, "little")

    def begins_run(self) -> bool:
        """Whether the next chunk builds on none, and so may go to another file."""
        return not self._in_run
