"""What a line from a rover can be."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..fixes.fix import Fix, Sigmas
from .nmea import sentence_fields
from .points import MeasuredPoint
from .state import State
from .wifi import WifiState


@dataclass(frozen=True)
class Status:
    """The status sentence. Counts run from the board's last start."""

    table_id: str | None
    state: str
    antenna_height_m: float
    baud: int | None
    received_bytes: int
    sentences: int
    fixes: int
    rejects: int
    dropped_lines: int
    free_bytes: int
    echo: bool
    missed_epochs: int | None = None  # from here on, None from a firmware that does not tell it
    relayed_pieces: int | None = None
    withheld_pieces: int | None = None
    capabilities: int | None = None
    changes: int | None = None  # as in its State


@dataclass(frozen=True)
class Echo:
    """One of the receiver's own sentences."""

    line: bytes

    @property
    def kind(self) -> str:
        """Such as GGA, whichever the talker."""
        return self.line[3:6].decode("ascii", "replace") if self.line[6:7] == b"," else ""

    @cached_property
    def fields(self) -> list[str]:
        return sentence_fields(self.line)

    @property
    def gga_quality(self) -> int:
        """0 for any other sentence."""
        text = "".join(self.fields[6:7]) if self.kind == "GGA" else ""
        return int(text) if text.isdecimal() else 0


@dataclass(frozen=True)
class Answer:
    """To a command. `request_id` is empty unless that had one."""

    command: str
    is_ok: bool
    text: str
    request_id: str = ""


@dataclass(frozen=True)
class Notice:
    """Words for a person, which no command asked for. `topic` is one of Topic."""

    topic: str
    is_ok: bool
    text: str


@dataclass(frozen=True)
class Averaged:
    """A measurement has taken another epoch."""

    name: str
    epochs_done: int
    epochs_wanted: int


@dataclass(frozen=True)
class Ended:
    """A measurement is over. `text` is the point's name if it was stored, and otherwise says why not."""

    is_stored: bool
    text: str


@dataclass(frozen=True)
class Piece:
    """Of a download."""

    text: str


@dataclass(frozen=True)
class Proof:
    """The end of a download: how many pieces it had, and the CRC-32 of their joined texts."""

    count: int
    crc: int


@dataclass(frozen=True)
class Tapped:
    """The receiver's bytes, as they came."""

    data: bytes


@dataclass(frozen=True)
class Remark:
    """A line that is no sentence, such as a traceback's."""

    text: str


Event = (
    Fix
    | Sigmas
    | Echo
    | Status
    | State
    | WifiState
    | MeasuredPoint
    | Answer
    | Notice
    | Averaged
    | Ended
    | Piece
    | Proof
    | Tapped
    | Remark
)
