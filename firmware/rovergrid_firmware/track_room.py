"""How much of the flash a track may take."""

import os

from rovergrid_core.protocol import ROOM_FOR_POINTS_BYTES

from .files import names_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .hardware_types import AnyHardware
    from .tasks import Task

_KEPT_BLOCKS = 5  # the three without which the store is full, and what may come between two measurements
_FIRMWARE_START = "fw-"
_EPOCH_BYTES = 12  # until a track's own rate is known
_FOLDER_MODE = 0x4000


def assumed_bytes_per_min(every_ms: int) -> int:
    """A track by distance, which has no such interval, is taken to have an epoch each second."""
    return max(_EPOCH_BYTES * 60_000 // (every_ms or 1000), 1)


class Room:
    """`free_bytes` is what was there when it was last measured. `spare` is the previous firmware."""

    def __init__(self, hardware: "AnyHardware") -> None:
        self._store = hardware.store
        self._running = hardware.info.rpartition(" ")[2]
        self.free_bytes = self._spare_bytes = 0
        self._spare: list = []  # folders

    def total_bytes(self) -> int:
        return max(self.free_bytes + self._spare_bytes, 0)

    def measure(self) -> None:
        block_bytes, free_blocks = self._store.space()
        self.free_bytes = block_bytes * (free_blocks - _KEPT_BLOCKS) - ROOM_FOR_POINTS_BYTES

    def find_spare(self) -> "Task":
        if self._running.startswith(_FIRMWARE_START):
            for name in names_in(self._store, ""):
                if name.startswith(_FIRMWARE_START) and name != self._running:
                    self._spare_bytes += yield from self._size_of(self._store.folder + name)
                    self._spare.append(self._store.folder + name)

    def give_up_spare(self) -> "Task":
        """Until there is room. Returns whether there is."""
        while self.free_bytes <= 0 and self._spare:
            yield
            before_bytes = self.free_bytes
            try:
                self._remove_a_part(self._spare[0])
            except OSError:  # the flash is read-only, or a track that is being started has removed it
                self._spare.pop(0)
            yield
            self.measure()
            self._spare_bytes = max(self._spare_bytes + before_bytes - self.free_bytes, 0) * bool(self._spare)
        return self.free_bytes > 0

    def _size_of(self, path: str) -> "Task":
        yield
        stats = os.stat(path)
        if not stats[0] & _FOLDER_MODE:
            return stats[6]
        size_bytes = 0
        for name in os.listdir(path):
            size_bytes += yield from self._size_of(path + "/" + name)
        return size_bytes

    def _remove_a_part(self, path: str) -> None:
        """A package's __init__ goes first, so that what is left can never be started."""
        if not os.stat(path)[0] & _FOLDER_MODE:
            os.remove(path)
        elif names := os.listdir(path):
            self._remove_a_part(path + "/" + min(names))
        else:
            os.rmdir(path)
            self._spare = [each for each in self._spare if each != path]
