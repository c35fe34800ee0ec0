"""Talking to the running firmware. Nothing here stops it."""

from __future__ import annotations

import base64
import contextlib
import dataclasses
import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import serial

from rovergrid_core.protocol import Address, Capability, Topic

from ..errors import BoardError, InputError
from ..protocol.decoder import Decoder
from ..protocol.download import Download, file_of
from ..protocol.events import Answer, Ended, Event, Notice, Remark, Status
from ..protocol.nmea import make_sentence
from ..protocol.requests import ANSWER_S, Request
from .addresses import WifiAddress, is_wifi_address, parse_address
from .board import Board, no_usable_table, not_flashed
from .pacing import Pacer
from .ports import lost, open_port
from .repl import Repl

log = logging.getLogger("rovergrid")

BOOT_S = 20.0
SHORT_RELAY_BYTES = 180  # in one sentence, for any firmware
_RELAY_BYTES = 720  # with Capability.LETTERS
_LONGEST_LINE_BYTES = 4096
_CTRL_U = b"\x15"  # ends any stray line
_KEPT_LINES, _KEPT_APART_LINES = 20_000, 200_000
_LONGEST_STEP_S = 0.5
_DOWNLOAD_TRIES = 3
_PURPOSES = {
    Capability.LABELS: "store codes, notes and designs, or check them",
    Capability.EDITS: "rename and delete points",
    Capability.RELAY: "pass corrections or commands on to the receiver",
    Capability.STATE: "tell its state",
    Capability.LETTERS: "take so long a text",
    Capability.JOBS: "keep jobs, edit more than a name, or shift the base",
    Capability.TRACKS: "record a track",
}


class Heard(NamedTuple):
    line: bytes  # with its CR LF
    event: Event | None


PAUSE = Heard(b"", None)


class NoAnswer(BoardError):
    pass


class Connection:
    """`listened_s` is its clock. That stands still while nobody reads, as when the computer is asleep."""

    def __init__(
        self, port: str, link: serial.Serial, *, is_board: bool = True, is_wireless: bool = False
    ) -> None:
        self.port = port
        self.is_board = is_board
        self.is_wireless = is_wireless
        self.link = link
        self.latest_status: Status | None = None
        self.listened_s = 0.0
        self._received_s = time.monotonic()
        self._pacer = Pacer(self._write_now)
        self._decoder = Decoder()
        self._heard: deque[Heard] = deque(maxlen=_KEPT_LINES)
        self._heard_apart: deque[Heard] | None = None
        self._echoes = False  # by its answer, since over Wi-Fi a status tells of the console
        self._open_requests: list[Request] = []
        self._partial = b""
        self._told: deque[str] = deque(maxlen=50)
        self._traceback = ""
        self._metas: dict[str, bytes] = {}  # by the table's id
        self._is_at_repl = False

    def deadline_s(self, patience_s: float) -> float:
        """With no board there is none: the firmware can be slow, but not gone."""
        return self.listened_s + patience_s if self.is_board else math.inf

    def can(self, capability: int) -> bool:
        status = self.latest_status or self.status()
        released = 0 if status.missed_epochs is None else Capability.UNSTATED
        return (status.capabilities or released) & capability == capability

    def require(self, capability: int) -> None:
        if not self.can(capability):
            purpose = _PURPOSES[capability]
            is_left_out = capability != Capability.LETTERS and self.can(Capability.LETTERS)
            advice = "flash left that out, for lack of room" if is_left_out else "run `rovergrid flash` again"
            raise InputError(f"{self.port}: the board's firmware cannot {purpose}; {advice}")

    def require_cable(self, purpose: str, advice: str = "use its USB port") -> None:
        if self.is_wireless:
            raise InputError(f"{self.port}: over Wi-Fi the rover cannot {purpose}; {advice}")

    def require_table(self) -> str:
        """Returns its id."""
        if (table_id := self.status().table_id) is None:
            raise no_usable_table(self.port)
        return table_id

    def read(self) -> Heard:
        """The next line, or PAUSE after a tenth of a second."""
        return self._next_of(self._heard)

    @contextlib.contextmanager
    def reading_apart(self) -> Iterator[Callable[[], Heard]]:
        """Yields a second `read`, which also gets each line that the first takes or forgets."""
        self._heard_apart = lines = deque(self._heard, maxlen=_KEPT_APART_LINES)
        try:
            yield lambda: self._next_of(lines)
        finally:
            self._heard_apart = None

    def _next_of(self, lines: deque[Heard]) -> Heard:
        if not lines:
            self._receive()
        return lines.popleft() if lines else PAUSE

    def forget_lines(self) -> None:
        """Drop all that the board sent before now."""
        self.lines_before(self.wait(self.request("info")))

    def lines_before(self, answer: Answer) -> list[Event | None]:
        """Their events. They and the answer are not read again."""
        events = []
        while self._heard and (event := self._heard.popleft().event) is not answer:
            events.append(event)
        return events

    def request(self, command: str, request_id: str = "", patience_s: float = ANSWER_S) -> Request:
        """Send without waiting. Reading gets it its answer, and sends it again where that is safe."""
        request = Request(command, request_id or secrets.token_hex(6))
        for capability in request.needs:
            self.require(capability)
        bears_id = self.is_wireless or (request.changes_state and self.can(Capability.STATE))
        request.begin(bears_id, self.listened_s, self.deadline_s(max(patience_s, request.least_patience_s)))
        self._write(request.sentence)
        self._open_requests.append(request)
        return request

    def wait(self, request: Request) -> Answer:
        """A refusal raises InputError. Other lines stay for `read`."""
        while request.is_open and not self._is_at_repl:
            self._receive()
        return self.accepted(request)

    def accepted(self, request: Request) -> Answer:
        """The answer to one that is over."""
        if request.answer is None:
            cause = f"it stopped with {self._traceback}" if self._traceback else "reset it, and try again"
            raise NoAnswer(f"{self.port}: the firmware does not answer; {cause}")
        if not request.answer.is_ok:
            who = "board" if self.is_board else "rover"
            raise InputError(f"the {who} refused {request.wording!r}: {request.answer.text}")
        return request.answer

    def command(self, command: str, timeout_s: float = ANSWER_S) -> str:
        """The text of the answer."""
        if Request(command, "").acts:
            self.wait(self.request("info"))  # empties a stalled console, which would drop the one answer
        return self.wait(self.request(command, patience_s=timeout_s)).text

    @property
    def is_paced(self) -> bool:
        """Then only reading sends the rest of a long line."""
        return self._pacer.is_pacing

    def relay_room_bytes(self) -> int:
        """What one sentence takes. None goes while another line waits, so a command waits for one at most."""
        if self._pacer.waiting:
            return 0
        return _RELAY_BYTES if self.can(Capability.LETTERS) else SHORT_RELAY_BYTES

    def relay(self, data: bytes) -> None:
        """For the receiver. As base64, no byte of them can be Ctrl-C."""
        sentence = make_sentence(f"{Address.RELAY},{base64.b64encode(data).decode()}")
        # Without the line feed, since each key takes the board a turn.
        self._pacer.send(_CTRL_U + sentence.removesuffix(b"\n"), probes=False)

    def status(self, timeout_s: float = ANSWER_S) -> Status:
        self.latest_status = None
        self.command("status", timeout_s)
        if self.latest_status is None:
            raise BoardError(f"{self.port}: the board's status was garbled; try again")
        return self.latest_status

    def table_meta(self) -> bytes:
        if (table_id := self.require_table()) not in self._metas:
            meta = file_of(self.download("recipe"))
            self._metas = {table_id: meta} if self.require_table() == table_id else {}
            return meta
        return self._metas[table_id]

    def download(
        self, subject: str, job: str | None = None, progress: Callable[[float, float], None] | None = None
    ) -> list[str]:
        """The texts of `read`. All else that comes meanwhile is dropped."""
        if job is not None or subject not in ("points", "recipe"):
            self.require(Capability.JOBS)
        return self.fetch(lambda: Download(subject, job), progress)

    def fetch(
        self, new_download: Callable[[], Download], progress: Callable[[float, float], None] | None = None
    ) -> list[str]:
        for _ in range(_DOWNLOAD_TRIES):
            self.forget_lines()
            download = new_download()
            self.wait(self.request(download.command))
            deadline_s = self.deadline_s(ANSWER_S)
            while not download.is_over and self.listened_s < deadline_s:
                if download.take(self.read().event):
                    deadline_s = self.deadline_s(ANSWER_S)
                    if progress:
                        progress(download.piece_count, 0)
            if download.texts is not None:
                return download.texts
        raise BoardError(f"{self.port}: part of the {download.subject} was lost on the way; try again")

    def _write(self, sentence: bytes) -> None:
        self._pacer.send(_CTRL_U + sentence, probes=True)

    def _write_now(self, data: bytes) -> None:
        try:
            self.link.write(data)
        except OSError as error:
            raise self._lost(error) from None

    def _lost(self, error: OSError) -> BoardError:
        device, means = "board" if self.is_board else "receiver", "network" if self.is_wireless else "cable"
        return lost(self.port, error, device, means)

    def _receive(self) -> None:
        try:
            data = self.link.read(max(self.link.in_waiting, 1))
        except OSError as error:
            raise self._lost(error) from None
        before_s, self._received_s = self._received_s, time.monotonic()
        self.listened_s += min(self._received_s - before_s, _LONGEST_STEP_S)
        *ends, partial = (self._partial + self._pacer.hear(data, self.listened_s)).split(b"\n")
        self._partial = partial[-_LONGEST_LINE_BYTES:]
        for line in (end + b"\n" for end in ends):
            event = self._decoder.feed(line)
            if self.is_wireless and isinstance(event, Status):
                event = dataclasses.replace(event, echo=self._echoes)
            self._heard.append(Heard(line, event))
            if self._heard_apart is not None:
                self._heard_apart.append(self._heard[-1])
            self._notice(event)
        for request in self._open_requests:
            if request.is_due_again(self.listened_s) and not self._pacer.waiting:
                self._write(request.sentence)
        self._open_requests = [request for request in self._open_requests if request.is_open]

    def _notice(self, event: Event | None) -> None:
        match event:
            case Status():
                self.latest_status = event
            case Answer():
                if any(request.take(event) for request in self._open_requests) and event.command == "echo":
                    self._echoes = event.text == "on"
            case Notice(Topic.BUSY):
                for request in self._open_requests:
                    request.extend(self.deadline_s(max(ANSWER_S, request.least_patience_s)))
            case Ended(False, text):
                self._told.append(text)  # a warning will repeat it
            case Notice(Topic.WARNING, _, text) if text not in self._told:
                self._told.append(text)
                log.warning("the board says: %s", text)
            case Remark(text) if text.startswith("SyntaxError"):  # the REPL's opinion of our command
                self._is_at_repl = True
            case Remark(text) if "Error" in text:
                self._traceback = text


@contextlib.contextmanager
def _open_over_wifi(address: WifiAddress) -> Iterator[Connection]:
    from .wifi_link import WifiLink  # aiohttp is slow to import

    link = WifiLink()
    with link.opened(address):
        connection = Connection(address.host, cast(serial.Serial, link), is_wireless=True)
        connection.status()
        yield connection


@contextlib.contextmanager
def open_connection(port: str) -> Iterator[Connection]:
    """To a running rover. One that was left at the REPL is started first."""
    if is_wifi_address(port):
        with _open_over_wifi(parse_address(port)) as connection:
            yield connection
        return
    with open_port(port) as link:
        connection = Connection(port, link)
        try:
            connection.status(timeout_s=2.5)
        except NoAnswer:
            repl = Repl(port, link)
            repl.enter()
            is_flashed = bool(Board(repl).record)
            repl.restart()
            if not is_flashed:
                raise not_flashed(port) from None
            connection = Connection(port, link)
            connection.status(BOOT_S)
        yield connection
