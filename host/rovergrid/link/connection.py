"""Talking to the running firmware. Nothing here stops it."""

from __future__ import annotations

import base64
import binascii
import contextlib
import logging
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import serial

from ..errors import BoardError, InputError
from ..protocol.nmea import escape, make_sentence, sentence_fields, unescape
from .board import Board, not_flashed
from .ports import lost, open_port
from .repl import Repl

log = logging.getLogger("rovergrid")

BOOT_S = 20.0
MAX_COMMAND_BYTES = 500
RELAY_BYTES = 180  # in one $PRVGT, which then fits an ESP32's input buffer
_RETRY_S = 1.0
_ANSWER_S = 6.0
_SEARCH_S = 60.0
_NOT_REPEATED = ("point", "check", "erase", "read", "rename", "delete")  # each of which may search the points
_LONGEST_LINE_BYTES = 4096
_KEPT_LINES = 20_000


@dataclass(frozen=True)
class Status:
    """The $PRVGS sentence. Counts run from the board's last start."""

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
    missed_epochs: int | None = None  # None from a firmware that does not count it
    relayed_pieces: int | None = None
    withheld_pieces: int | None = None

    @classmethod
    def parse(cls, line: bytes) -> Status | None:
        fields = sentence_fields(line) if b"$PRVGS," in line else []
        try:
            baud, received, sentences, fixes, rejects, dropped, free, echo = map(int, fields[4:12])
            counts = received, sentences, fixes, rejects, dropped, free
            later = map(int, fields[12:15])
            return cls(
                fields[1] or None, fields[2], float(fields[3]), baud or None, *counts, echo > 0, *later
            )
        except ValueError:
            return None


@dataclass(frozen=True)
class Reply:
    """The $PRVGR sentence."""

    topic: str
    is_ok: bool
    text: str

    @classmethod
    def parse(cls, line: bytes) -> Reply | None:
        fields = sentence_fields(line) if b"$PRVGR," in line else []
        return cls(fields[1], fields[2] == "ok", unescape(fields[3])) if len(fields) >= 4 else None


def download_proof(texts: list[str]) -> str:
    """What the board says after it has sent exactly these."""
    return f"{len(texts)} {binascii.crc32(''.join(texts).encode()):08x}"


class NoAnswer(BoardError):
    pass


class Connection:
    def __init__(self, port: str, link: serial.Serial, *, is_board: bool = True) -> None:
        self.port = port
        self.is_board = is_board
        self.link = link
        self.latest_status: Status | None = None
        self._lines: deque[bytes] = deque(maxlen=_KEPT_LINES)
        self._partial = b""
        self._warned: set[str] = set()
        self._traceback = ""
        self._is_at_repl = False

    def read_line(self) -> bytes:
        """The next line with its CR LF, or nothing after a tenth of a second."""
        if not self._lines:
            self._receive()
        return self._lines.popleft() if self._lines else b""

    def forget_lines(self) -> None:
        """Drop all that the board sent before now."""
        self.command("info")
        while (line := self.read_line()) and b"$PRVGR,info," not in line:
            pass

    def send(self, command: str) -> None:
        """Send without waiting. Only spaces split `command`; `escape` protects a word that holds one."""
        text = " ".join("^".join(map(escape, word.split("^"))) for word in command.split())
        if not 0 < len(text) <= MAX_COMMAND_BYTES:
            raise InputError(f"{command!r}: a console command has 1 to {MAX_COMMAND_BYTES} bytes")
        self._write(make_sentence("PRVGC," + text))

    def relay(self, data: bytes) -> None:
        """Up to RELAY_BYTES for the receiver. As base64, no byte of them can be Ctrl-C."""
        self._write(make_sentence("PRVGT," + base64.b64encode(data).decode()))

    def require_current_firmware(self, purpose: str) -> None:
        if (self.latest_status or self.status()).missed_epochs is None:
            raise InputError(
                f"{self.port}: the board's firmware cannot {purpose}; run `rovergrid flash` again"
            )

    def command(self, command: str, timeout_s: float = _ANSWER_S) -> str:
        """The text of the answer. A refusal raises InputError. Other lines wait for `read_line`."""
        topic = "".join(command.lower().split()[:1])
        may_repeat = topic not in _NOT_REPEATED
        if not may_repeat:
            self.command("info")  # empties a stalled console, which would drop the one answer
            timeout_s = max(timeout_s, _SEARCH_S)
        deadline_s = time.monotonic() + timeout_s
        repeat_s = 0.0
        while (now_s := time.monotonic()) < deadline_s and not self._is_at_repl:
            if now_s >= repeat_s:
                self.send(command)
                repeat_s = now_s + _RETRY_S if may_repeat else deadline_s
            for line in self._receive():
                reply = Reply.parse(line)
                if reply and reply.topic in (topic, "command"):
                    if not reply.is_ok:
                        who = "board" if self.is_board else "rover"
                        raise InputError(f"the {who} refused {unescape(command)!r}: {reply.text}")
                    return reply.text
        cause = f"it stopped with {self._traceback}" if self._traceback else "reset it, and try again"
        raise NoAnswer(f"{self.port}: the firmware does not answer; {cause}")

    def status(self, timeout_s: float = _ANSWER_S) -> Status:
        self.latest_status = None
        self.command("status", timeout_s)
        if self.latest_status is None:
            raise BoardError(f"{self.port}: the board's status was garbled; try again")
        return self.latest_status

    def read(self, what: str) -> list[str]:
        """The lines of `read points` or `read recipe`, proved complete."""
        self.forget_lines()
        self.command(f"read {what}")
        texts: list[str] = []
        deadline_s = time.monotonic() + _ANSWER_S
        while time.monotonic() < deadline_s:
            line = self.read_line()
            reply = Reply.parse(line)
            if b"$PRVGD," in line:
                texts.append(",".join(sentence_fields(line)[1:]))
                deadline_s = time.monotonic() + _ANSWER_S
            elif reply and reply.topic == "read":
                texts = []
            elif reply and reply.topic == "end":
                if reply.text == download_proof(texts):
                    return texts
                break
        raise BoardError(f"{self.port}: part of the {what} was lost on the way; try again")

    def table_meta(self) -> bytes:
        return b"".join(map(base64.b64decode, self.read("recipe")))

    def _write(self, sentence: bytes) -> None:
        try:
            self.link.write(b"\x15" + sentence)  # Ctrl-U ends any stray line
        except OSError as error:
            raise lost(self.port, error) from None

    def _receive(self) -> list[bytes]:
        try:
            data = self.link.read(max(self.link.in_waiting, 1))
        except OSError as error:
            raise lost(self.port, error, "board" if self.is_board else "receiver") from None
        *ends, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-_LONGEST_LINE_BYTES:]
        lines = [line + b"\n" for line in ends]
        for line in lines:
            self._notice(line)
        self._lines.extend(lines)
        return lines

    def _notice(self, line: bytes) -> None:
        self.latest_status = Status.parse(line) or self.latest_status
        reply = Reply.parse(line)
        if reply and reply.topic == "warning" and reply.text not in self._warned:
            self._warned.add(reply.text)
            log.warning("the board says: %s", reply.text)
        elif line.startswith(b"SyntaxError"):  # the REPL's opinion of our command
            self._is_at_repl = True
        elif b"Error" in line and not line.startswith(b"$"):
            self._traceback = line.decode(errors="replace").strip()


@contextlib.contextmanager
def open_connection(port: str) -> Iterator[Connection]:
    """The console of a running rover. One that was left at the REPL is started first."""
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
