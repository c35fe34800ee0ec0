"""A rover's whole state, as it tells it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from rovergrid_core import protocol as declared

from .nmea import escape, unescape
from .points import MeasuredPoint


class Outcome(StrEnum):
    """How a measurement ended. The last two are not a rover's own."""

    STORED = declared.Outcome.STORED[0]
    CANCELLED = declared.Outcome.CANCELLED[0]
    MOVED = declared.Outcome.MOVED[0]
    INTERRUPTED = declared.Outcome.INTERRUPTED[0]
    NO_FIX = declared.Outcome.NO_FIX[0]
    POOR_FIX = declared.Outcome.POOR_FIX[0]
    UNKNOWN_DATUM = declared.Outcome.UNKNOWN_DATUM[0]
    UNSTEADY = declared.Outcome.UNSTEADY[0]
    NOT_WRITTEN = declared.Outcome.NOT_WRITTEN[0]
    POWER_CUT = declared.Outcome.POWER_CUT[0]
    SHIFTED = declared.Outcome.SHIFTED[0]
    TOO_FAR = declared.Outcome.TOO_FAR[0]
    UNPLACED = declared.Outcome.UNPLACED[0]
    IN_WORDS = "in-words"  # its one value is the cause, from a firmware that has no code for it
    UNHEARD = "unheard"  # the link to such a firmware was lost


_CAUSES: dict[str, str] = dict(pair for name, pair in vars(declared.Outcome).items() if name.isupper())
_WANTED = {"fixed": "RTK fixed", "float": "RTK float", "dgps": "DGPS"}


@dataclass(frozen=True)
class Attempt:
    """One request to measure. While it is under way, `outcome` is the obstacle that it waits at, if any.

    `age_s` runs from its end to the telling, and is None if the rover has restarted since.
    """

    name: str
    serial: int | None = None
    request_id: str = ""
    outcome: Outcome | None = None
    values: tuple[str, ...] = ()
    age_s: int | None = None

    def is_of(self, point: MeasuredPoint) -> bool:
        return (point.serial, point.name) == (self.serial, self.name)

    @property
    def failure(self) -> str:
        """In words, of one that has ended without a point."""
        name = self.name or "the point"
        if self.outcome == Outcome.UNHEARD:
            return f"the link was lost while {name} was measured; look whether it is in the list"
        cause = _CAUSES.get(self.outcome or "", "%s")
        count = cause.count("%s")  # a later firmware may send more values
        return f"{name} not stored: {cause % (*self.values, *'?' * count)[:count]}"

    @property
    def too_far(self) -> tuple[str, float] | None:
        """Of a base shift beyond its limit: the mark, and a limit that would let it pass."""
        if self.outcome != Outcome.TOO_FAR or not self.values:
            return None
        if float(self.values[0]) >= declared.GREATEST_SHIFT_LIMIT_M - 1:
            return None
        return self.name.removeprefix(declared.SHIFT_ATTEMPT), float(self.values[0]) + 0.5

    @property
    def wanted(self) -> str:
        """What one that is under way waits for, if anything."""
        match self.outcome:
            case None:
                return ""
            case Outcome.POOR_FIX:
                return _WANTED.get("".join(self.values[-1:]), "a fix")
            case Outcome.UNKNOWN_DATUM:
                return "a known datum"
            case Outcome.IN_WORDS:
                return self.values[0]
        return "a fix"


class Target(NamedTuple):
    name: str
    number: int | None  # its place in the design, from 1, since names may repeat


class Recording(NamedTuple):
    """Of a track: how often, such as 1 or 2m; a TrackPlace; and the room that is left, unless on a card."""

    every: str
    place: str
    left_min: int | None

    @property
    def words(self) -> str:
        every = f"{self.every[:-1]} m" if self.every.endswith("m") else f"{self.every} s"
        room = (
            "on the card" if self.left_min is None else "{} h {} min left".format(*divmod(self.left_min, 60))
        )
        return f"Track every {every}, {room}"


@dataclass(frozen=True)
class State:
    """`changes` differs whenever anything else does, and `point_changes` when the stored points do.

    `settings` are by their names in the protocol, as text. `job` is None from a firmware without jobs, and
    `job_changes` differs whenever anything about a job but its points does.
    """

    changes: int = 0
    point_changes: int = 0
    settings: dict[str, str] = field(default_factory=dict)
    target: Target | None = None
    current: Attempt | None = None
    epochs_done: int = 0  # of that one
    epochs_wanted: int = 0
    last: Attempt | None = None
    unseen: Attempt | None = None
    job: str | None = None
    job_changes: int = 0
    track: Recording | None = None

    @classmethod
    def from_fields(cls, fields: Sequence[str]) -> State:
        """ValueError if they are too few, or malformed."""
        count, size = len(declared.STATE_FIELDS), declared.AttemptField.COUNT
        told = dict(zip(declared.STATE_FIELDS, fields[:count], strict=True))
        current, last, unseen = (
            _attempt(fields[count + size * place :][:size]) for place in range(len(declared.STATE_ATTEMPTS))
        )
        later = fields[count + size * len(declared.STATE_ATTEMPTS) :]
        told |= zip(declared.STATE_JOB_FIELDS + declared.STATE_TRACK_FIELDS, later, strict=False)
        settings = ("antenna_height_m", *declared.STATE_SETTINGS, *declared.TOLERANCES)
        target_name = unescape(told["target"])
        return cls(
            changes=int(told["changes"]),
            point_changes=int(told["point_changes"]),
            settings={name: told[name] for name in settings},
            target=Target(target_name, _whole(told["target_number"])) if target_name else None,
            current=current,
            epochs_done=_whole(told["epochs_done"]) or 0,
            epochs_wanted=_whole(told["epochs_wanted"]) or 0,
            last=last,
            unseen=unseen,
            job=unescape(told.get("job", "")) or None,
            job_changes=int(told.get("job_changes") or 0),
            track=_recording(told),
        )

    def fields(self) -> list[str]:
        """Of its sentence. An attempt without a serial gets 0."""
        name, number = self.target or ("", None)
        told: dict[str, object] = dict(vars(self), target=escape(name), target_number=number or "")
        told |= self.settings
        fields = [str(told.get(key, "")) for key in declared.STATE_FIELDS]
        for attempt in (self.current, self.last, self.unseen):
            fields += _attempt_fields(attempt) if attempt else [""] * declared.AttemptField.COUNT
        track = ["" if part is None else str(part) for part in self.track or ()]
        return [*fields, escape(self.job or ""), str(self.job_changes), *track]

    def ended(self, request_id: str) -> Attempt | None:
        """The attempt of that request, once it is over."""
        return next(
            (each for each in (self.last, self.unseen) if each and each.request_id == request_id), None
        )


def _recording(told: dict[str, str]) -> Recording | None:
    every, place, left_min = (told.get(name, "") for name in declared.STATE_TRACK_FIELDS)
    return Recording(every, place, _whole(left_min)) if every else None


def _attempt(fields: Sequence[str]) -> Attempt | None:
    told = dict(zip(declared.AttemptField.NAMES, fields, strict=True))
    if not told["serial"]:
        return None
    code, values = told["outcome"], tuple(map(unescape, filter(None, told["values"].split("|"))))
    if code and code not in _CAUSES:  # of a later firmware
        code, values = Outcome.IN_WORDS, (" ".join([code, *values]),)
    outcome = Outcome(code) if code else None
    return Attempt(
        unescape(told["name"]), int(told["serial"]), told["request"], outcome, values, _whole(told["age_s"])
    )


def _attempt_fields(attempt: Attempt) -> list[str]:
    values = "|".join(escape(value).replace("|", "^7C") for value in attempt.values)
    age = "" if attempt.age_s is None else str(attempt.age_s)
    serial = str(attempt.serial or 0)
    return [serial, attempt.request_id, escape(attempt.name), attempt.outcome or "", values, age]


def _whole(text: str) -> int | None:
    return int(text) if text else None
