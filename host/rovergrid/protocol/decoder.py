"""From a rover's line to its event. Nothing else on the host takes such a line apart."""

from __future__ import annotations

import base64

from rovergrid_core.protocol import Address, Topic

from ..errors import BoardError
from ..fixes.results import ResultReader
from .events import Answer, Averaged, Echo, Ended, Event, Notice, Piece, Proof, Remark, Status, Tapped
from .nmea import sentence_fields, unescape
from .points import MeasuredPoint
from .state import State
from .wifi import WifiState

_START = Address.START.encode()
_RESULTS = tuple(f"${address},".encode() for address in (Address.RESULT, Address.SIGMAS, Address.AGE))
_NOTICES = (
    Topic.USAGE,
    Topic.WARNING,
    Topic.WAITING,
    Topic.CHECKED,
    Topic.FLAGGED,
    Topic.REPEATED,
    Topic.LISTED,
    Topic.SHIFTED,
    Topic.BUSY,
)


class Decoder:
    """It keeps what a result needs of the lines before it."""

    def __init__(self) -> None:
        self._results = ResultReader()

    def feed(self, line: bytes) -> Event | None:
        """None for a line that is damaged, of a later release, or only a part of the next result."""
        ours = line[max(line.rfind(b"$"), 0) :]  # what a person is typing may stand before it
        if not ours.startswith(_START):
            return Echo(line) if line.startswith(b"$") else Remark(line.decode(errors="replace").strip())
        if ours.startswith(_RESULTS):
            return self._results.read(ours)
        try:
            return _event(*sentence_fields(ours))
        except (ValueError, TypeError, IndexError):
            return None
        except BoardError as error:
            return Notice(Topic.WARNING, False, str(error))


def _event(address: str, *fields: str) -> Event | None:
    match address:
        case Address.REPLY:
            return _reply(*fields[:4])
        case Address.STATUS:
            return _status(*fields)
        case Address.STATE:
            return State.from_fields(fields)
        case Address.WIFI:
            return WifiState.from_fields(fields)
        case Address.POINT:
            return MeasuredPoint.from_record(fields)
        case Address.DOWNLOAD:
            return Piece(",".join(fields))
        case Address.TAP:
            return Tapped(base64.b64decode("".join(fields)))
    return None


def _reply(topic: str, verdict: str, escaped: str, request_id: str = "") -> Event:
    is_ok, text = verdict == "ok", unescape(escaped)
    if topic == Topic.MEASURING:
        name, done, _, wanted = text.rsplit(" ", 3)
        return Averaged(name, int(done), int(wanted))
    if topic == Topic.STORED:
        return Ended(is_ok, text)
    if topic == Topic.END:
        count, crc = text.split()
        return Proof(int(count), int(crc, 16))
    return Notice(topic, is_ok, text) if topic in _NOTICES else Answer(topic, is_ok, text, request_id)


def _status(table_id: str, state: str, antenna_height_m: str, *numbers: str) -> Status:
    baud, received, sentences, fixes, rejects, dropped, free, echo, *later = map(int, numbers[:13])
    counts = received, sentences, fixes, rejects, dropped, free
    return Status(table_id or None, state, float(antenna_height_m), baud or None, *counts, echo > 0, *later)
