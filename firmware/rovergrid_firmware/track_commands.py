"""The command `track`. commands.py tells what a method may return and raise.

While no track is recorded, this is all that is loaded of it, and only on demand.
"""

import sys

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Topic

from .heap import collect_now
from .pages import forget_pages
from .text import decimal, parse_e4, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .loop import Loop
    from .points import Request
    from .tasks import Task

_LEAST_MS, _MOST_MS, _LEAST_MM, _MOST_MM = 50, 3_600_000, 100, 1_000_000
# Of free heap: what the other commands need besides this one's pages, and what each part takes on a Pico
_LEAST_BYTES, _LEAST_WITH_JOBS_BYTES = 18_000, 33_000
_TRACK_BYTES, _CARD_BYTES = 12_000, 20_000


def commands_of_tracks(loop: "Loop", request: "Request") -> "TrackCommands":
    """A paged class can only be called."""
    return TrackCommands(loop, request)


def _give_track_up(loop: "Loop", cause: str) -> None:
    """The warning outlasts a power cut, until the next command that starts or stops a track."""
    loop.tasks.ordered.append(TrackCommands(loop, None).stop(cause))


@paged("track_commands")
def resume_track(loop: "Loop") -> "Task":
    yield from TrackCommands(loop, None).resume()


@paged("track_commands")
def _parse_every(text: str) -> tuple:
    """Such as 1, 0.2s or 2m. Returns it in its plain form, and as milliseconds and millimetres."""
    is_distance = text.endswith("m")
    thousandths = parse_e4(text[:-1] if text[-1] in "ms" else text) // 10
    least, most = (_LEAST_MM, _MOST_MM) if is_distance else (_LEAST_MS, _MOST_MS)
    if not least <= thousandths <= most:
        raise ValueError("expected 0.05 to 3600 seconds; or 0.1m to 1000m")
    plain = decimal(thousandths, 3).rstrip("0").rstrip(".")
    return (plain + "m", 0, thousandths) if is_distance else (plain, thousandths, 0)


@paged("track_commands")
class TrackCommands:
    def __init__(self, loop: "Loop", request: "Any") -> None:
        self._loop, self._request, self._extras = loop, request, loop.extras
        self._stored = loop.settings.values.get("track", {"every": "1"})

    def track(self, words: list) -> "Task":
        action = "".join(words).lower()
        if words and words[0].lower() in ("list", "read", "erase"):
            from .track_files import track_files

            if "card" in self._loop.hardware.profile and not self._extras.card:
                yield from self._require_heap()
                self._open_card()
            return (yield from track_files(self._loop, self._request, words))
        if "".join(words[1:]).lower() not in ("", "m", "s"):
            raise ValueError
        if action == "off":
            yield from self.stop("")
        elif action:
            every = _parse_every(self._stored["every"] if action == "on" else action)
            yield from self._start(every)
            try:
                yield from self._keep({"every": every[0], "is_on": True})
            except OSError:  # it would not outlast a power cut
                yield from self.stop("the settings cannot be written")
                raise
        return (yield from self._describe())

    def resume(self) -> "Task":
        """At the start."""
        try:
            if self._stored.get("is_on"):
                yield from self._start(_parse_every(self._stored["every"]))
            else:
                self._warn(self._stored.get("cause", ""))
        except ValueError as error:
            self._warn(str(error))

    def stop(self, cause: str) -> "Task":
        extras, journal = self._extras, self._loop.points.journal
        if track := extras.track:
            extras.track, journal.track_fields = None, []
            journal.changes += 1
            track.save_now()
        if extras.card:
            extras.card.stop()
        self._warn(cause)
        try:
            if cause or self._stored.get("is_on") or self._stored.get("cause"):
                yield from self._keep({"every": self._stored["every"], "cause": cause})
        except OSError:
            if not cause:
                raise

    def _keep(self, values: dict) -> "Task":
        self._stored = values
        return self._loop.settings.change({"track": values})

    def _warn(self, cause: str) -> None:
        loop = self._loop
        loop.warnings.clear("track")
        if cause:
            loop.warnings.add("track", "the track has stopped: " + cause)
            loop.console.send(reply(Topic.WARNING, "error", "the track has stopped: " + cause))

    def _open_card(self) -> None:
        if "card" in self._loop.hardware.profile and not self._extras.card:
            try:
                from .card import Card
            except ImportError:
                self._loop.warnings.add("card", "flash left the card out: the board has no room")
            else:
                self._extras.card = Card(self._loop)

    def _start(self, every: tuple) -> "Task":
        loop, extras = self._loop, self._extras
        if not loop.converter:
            raise ValueError("no usable table; run rovergrid flash")
        if not extras.track:
            yield from self._require_heap()
        room = yield from self._measured_room()
        self._open_card()
        if not (extras.card and extras.card.mount()) and not (yield from room.give_up_spare()):
            raise ValueError("the rest of the flash is kept for 500 points; download and erase the track")
        yield
        from .track import Track

        yield
        if extras.track:
            extras.track.save_now()
        self._warn("")
        extras.track = Track(loop, every, room, _give_track_up)
        extras.track.tell()

    def _require_heap(self) -> "Task":
        """A computer tells of none, and has enough."""
        loop = self._loop
        if not loop.tasks.keeps_pages:
            forget_pages()
        yield
        collect_now()
        needed_bytes = (
            _LEAST_WITH_JOBS_BYTES if loop.points.jobs and not loop.tasks.keeps_pages else _LEAST_BYTES
        )
        if "rovergrid_firmware.track" not in sys.modules:
            needed_bytes += _TRACK_BYTES
        if "card" in loop.hardware.profile and not self._extras.card:
            needed_bytes += _CARD_BYTES
        if 0 < loop.hardware.free_bytes() < needed_bytes:
            raise ValueError("this board lacks the RAM for a track" + " beside Wi-Fi" * bool(loop.wifi))

    def _measured_room(self) -> "Task":
        yield
        from .track_room import Room

        room = Room(self._loop.hardware)
        yield from room.find_spare()
        yield
        room.measure()
        return room

    def _describe(self) -> "Task":
        from .track_room import assumed_bytes_per_min

        plain, every_ms, _ = _parse_every(self._stored["every"])
        every = "every %s %s" % (plain.rstrip("m"), "s" if every_ms else "m")
        track = self._extras.track
        if track and track.left_min is None:
            return "recording %s to the card" % every
        if track:
            left_min = track.left_min
        else:
            left_min = (yield from self._measured_room()).total_bytes() // assumed_bytes_per_min(every_ms)
        left = "the flash has room for about %d h %d min" % divmod(left_min, 60)
        return "recording %s; %s" % (every, left) if track else "off; %s with a fix %s" % (left, every)
