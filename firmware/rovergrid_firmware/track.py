"""Recording a track. An optional part, as is each track_*.py, and loaded only while one is recorded."""

from rovergrid_core.codes import Event
from rovergrid_core.protocol import TrackPlace
from rovergrid_core.track_format import TRACK_START, Chunk

from .clock import since_ms, ticks_ms
from .files import keep_table
from .heap import collect_now
from .track_chunks import Chunks
from .track_room import assumed_bytes_per_min

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .loop import Loop
    from .tasks import Task
    from .track_room import Room

# An epoch is on the flash within the first, and two waits for a lull: 9 s.
_KEPT_MS, _LONGEST_WAIT_MS = 7000, 1000
_LULL_MS = 90  # a write takes a Pico about 70 ms, for most of which it cannot hear its receiver
_SILENCE_MS = 2  # two bytes at 9600 baud
_SIGMAS_MS = 1000  # by then an epoch's GST has come
_MEASURED_BYTES = 4096  # after so many, the room is measured anew
_ASSUMED_S = 30  # the weight of the assumed rate
_LONGEST_COUNTED_S = 10  # a longer pause, but for the interval itself, is a stop that may end at any time


class Track:
    """`every` is its setting in words, with milliseconds and millimetres. `give_up` gets why it cannot go on.

    `left_min` is None while it goes to a card, since counting the free part of one can take many seconds.
    """

    def __init__(self, loop: "Loop", every: tuple, room: "Room", give_up: "Callable") -> None:
        self.left_min: int | None = None
        self._loop, self._room, self._give_up = loop, room, give_up
        self._card = loop.extras.card
        self._every, self._every_ms, self._every_mm = every
        self._counted_s = _ASSUMED_S
        self._counted_bytes = max(assumed_bytes_per_min(self._every_ms) * _ASSUMED_S // 60, 1)
        self._unmeasured_bytes = 0
        self._steps: Any = None  # of a write that is under way
        self._lurker: Any = None  # the task that takes its next step, once a fix has come
        self._saved_ms = self._waiting_ms = ticks_ms()
        self._oldest_ms: int | None = None  # when the first epoch that is not written was seen
        self._begin()

    def take(self, event: int) -> None:
        if event == Event.SIGMAS:
            self._chunks.take_sigmas()
            return
        self._chunks.take_fix(self._loop.rhythm.missed)
        if self._lurker:
            self._loop.tasks.urgent.append(self._lurker)
            self._lurker = None

    def tick(self) -> None:
        if self._steps:
            self._look_for_lull()
        elif self._is_due():
            self._steps, self._waiting_ms = self._save(), ticks_ms()
        if self._card and self._card.tick():
            self.tell()

    def follow_job(self) -> None:
        """At a switch, before the next fix."""
        self.save_now()
        self._begin()

    def save_now(self) -> None:
        """Without waiting for a lull."""
        self._chunks.close_epoch()
        self._write()

    def tell(self) -> None:
        """The views, through the state."""
        is_on_card = self._card and self._card.store
        left_s = self._room.total_bytes() * self._counted_s // self._counted_bytes
        self.left_min = None if is_on_card else left_s // 60
        place = TrackPlace.CARD if is_on_card else TrackPlace.FLASH
        fields = [self._every, place, self.left_min]
        journal = self._loop.points.journal
        if journal.track_fields != fields and self._loop.extras.track is self:
            journal.track_fields = fields
            journal.changes += 1

    def _begin(self) -> None:
        """In the present job, and with its table."""
        loop, jobs = self._loop, self._loop.points.jobs
        self._folder = jobs.values["folder"] if jobs else ""
        self._name = TRACK_START + loop.converter.table.table_id
        self._chunks = Chunks(loop.converter, self._every_ms, self._every_mm, loop.rhythm.missed)
        loop.tasks.ordered.append(self._keep_table())
        if self._card:
            self._card.record(jobs.values["name"] if jobs else "", loop.converter)
        self.tell()

    def _keep_table(self) -> "Task":
        try:
            yield from keep_table(self._loop.hardware.store, self._loop.converter.table)
        except OSError as error:
            self._give_up(self._loop, "the flash is full or read-only (%s)" % error)

    def _is_due(self) -> bool:
        size_bytes = self._chunks.size_bytes()
        if self._oldest_ms is None:
            self._oldest_ms = ticks_ms() if size_bytes or self._chunks.is_open() else None
            return False
        return since_ms(self._oldest_ms) >= _KEPT_MS or 2 * size_bytes > Chunk.MOST_BYTES

    def _look_for_lull(self) -> None:
        """That between a fast receiver's epochs is too short for a tick to meet, so a task awaits it."""
        loop = self._loop
        if since_ms(self._waiting_ms) >= _LONGEST_WAIT_MS:
            self._take_step()
        elif not loop.rhythm.is_calm(_LULL_MS):
            self._lurker = self._lurker or self._step_after_epoch()
        elif self._is_silent():
            self._take_step()

    def _step_after_epoch(self) -> "Task":
        """It begins at a fix."""
        start_ms = ticks_ms()
        while not self._is_silent() and since_ms(start_ms) < _LULL_MS:
            yield
        if self._steps and self._loop.extras.track is self:
            self._take_step()

    def _is_silent(self) -> bool:
        """Whether the epoch's last sentence has come."""
        stream = self._loop.receiver.uart.stream
        count = stream.any()
        self._loop.hardware.sleep_ms(_SILENCE_MS)
        return count == stream.any()

    def _take_step(self) -> None:
        self._lurker = None
        for _ in self._steps:
            self._waiting_ms = ticks_ms()
            return
        self._steps = None

    def _save(self) -> "Task":
        collect_now()  # or it may come on top of the write
        yield
        if since_ms(self._loop.rhythm.born_ms) > _SIGMAS_MS:
            self._chunks.close_epoch()
        self._write()
        room = self._room
        if self._unmeasured_bytes and (room.free_bytes <= 0 or self._unmeasured_bytes >= _MEASURED_BYTES):
            yield
            self._unmeasured_bytes = 0
            room.measure()
            if not (yield from room.give_up_spare()):
                self._give_up(self._loop, "the rest of the flash is kept for 500 points")
        self.tell()

    def _write(self) -> None:
        """A chunk for the card builds on no other, so that the flash can take it if the card does not."""
        chunks, card = self._chunks, self._card
        self._oldest_ms = self._loop.rhythm.born_ms if chunks.is_open() else None
        if not chunks.size_bytes():
            return
        has_card = bool(card and card.store)
        is_for_card = has_card and chunks.begins_run()
        data = chunks.cut(has_card)
        if is_for_card and card.append(self._name, data):
            return
        try:
            self._loop.hardware.store.write(self._folder + self._name, "ab", data)
        except OSError as error:
            self._give_up(self._loop, "the flash is full or read-only (%s)" % error)
        self._count(len(data))

    def _count(self, size_bytes: int) -> None:
        self._room.free_bytes -= size_bytes
        self._unmeasured_bytes += size_bytes
        self._counted_bytes += size_bytes
        longest_s = _LONGEST_COUNTED_S + self._every_ms // 1000
        self._counted_s += min((since_ms(self._saved_ms) + 500) // 1000, longest_s)
        self._saved_ms = ticks_ms()
