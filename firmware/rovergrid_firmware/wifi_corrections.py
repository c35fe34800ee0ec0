"""Keeps the caster's corrections coming."""

from binascii import b2a_base64

from rovergrid_core.casters import GGA_S, MAX_WAIT_S, SILENCE_S, Cause
from rovergrid_core.codes import Char
from rovergrid_core.marks import paged

from .clock import since_ms, ticks_ms
from .wifi_frames import PIECE_BYTES, Frames
from .wifi_names import resolve
from .wifi_ntrip import Exchange

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .relay import Relay
    from .tasks import Task

RECEIVING = "receiving"
_SILENCE_MS = 1000 * SILENCE_S
_BEHIND_MS = 1000 * (MAX_WAIT_S - 1)  # a frame may then wait another second for the receiver's line
# Some casters never read. Once their buffer of about 64 kB was full, lwIP's would fill and block a write.
_GGA_MS, _RARE_GGA_MS = 1000 * GGA_S, 30_000
_RARE_FROM_BYTES, _MOST_GGA_BYTES = 16_000, 48_000
_QUALITY_FIELD = 6
_TABLE_PIECE_BYTES = 360


def _has_fix(line: bytearray, length: int) -> bool:
    """Whether it is a GGA with a quality above 0."""
    if line[3] == ord("G") and line[4] == ord("G") and line[5] == Char.A:
        commas = 0
        for at in range(length - 1):
            commas += line[at] == Char.COMMA
            if commas == _QUALITY_FIELD:
                return line[at + 1] > Char.ZERO
    return False


class Corrections:
    """`state` and `fault` are for a person, and `tell` is called when either has changed.

    As a port, it takes the receiver's sentences.
    """

    @paged("wifi_link")
    def __init__(self, relay: "Relay", tell: "Callable[[], object]") -> None:
        self.frames = Frames(relay)
        self.state = self.fault = ""
        self.is_flowing = False  # or the network is asked only at the next tick
        self.errand: Task | None = None
        self._relay, self._tell = relay, tell
        self._exchange = Exchange()
        self._piece = bytearray(PIECE_BYTES)
        self._caster: Any = None
        self._name_server = self._address = ""
        self._manners: Any = None
        self._is_open = self._is_refused = False
        self._wait_ms = self._since_ms = self._drained_ms = self._gga_ms = self._gga_bytes = 0
        self._first_frame_ms = 0

    @paged("wifi_link")
    def follow(self, caster: "dict | None", name_server: str) -> None:
        """Without a name server there is no network. A refusal holds until the caster is set anew."""
        from rovergrid_core.manners import Manners  # here, or the build would join it to the core

        if self._is_open or self.errand:  # that attempt counts, or a flickering hotspot would earn a ban
            self._wait_after("")
        if caster is not self._caster:
            self._manners, self._is_refused, self._wait_ms = Manners(), False, 1
            self._address = ""
        self._caster, self._name_server = caster, name_server
        if self._is_refused:
            return
        self.state = self.fault = ""
        if caster and caster["mount"]:
            self.state = "connecting" if name_server else "has no network"
            self._wait_ms = min(self._wait_ms, 1000 * self._manners.start_over() + 1)
        else:
            self._wait_ms = 0

    def tick(self) -> None:
        try:
            if self.errand:
                for _ in self.errand:
                    return
                self.errand = None
            elif self._is_open:
                self.is_flowing = True
                is_due = self._gga_bytes or self.state == RECEIVING
                if is_due and since_ms(self._since_ms) > _SILENCE_MS:
                    raise OSError("sent no RTCM 3 for %d s" % SILENCE_S)
                if self._gga_bytes > _MOST_GGA_BYTES:
                    raise OSError("is called anew after some hours")
            elif self._wait_ms and self._name_server and since_ms(self._since_ms) >= self._wait_ms:
                self.errand = self._connect()
        except OSError as error:
            self._fail(error)

    def pump(self) -> bool:
        """What the receiver's line cannot take yet is left with the network, until it is too old."""
        if not self._is_open:
            self.is_flowing = False
            return False
        is_old = since_ms(self._drained_ms) > _BEHIND_MS
        if self._relay.outlet.lines > 1 and not is_old:
            return False
        try:
            count = self._exchange.read(self._piece)
        except OSError as error:
            self._fail(error)
            return False
        if not count:
            self._drained_ms, self.is_flowing = ticks_ms(), False
            return False
        frames = self.frames
        before = frames.count
        frames.feed(self._piece, 0, count, is_old or self._relay.source is not None)
        if frames.count != before:
            self._since_ms = ticks_ms()
            if self.state != RECEIVING:
                self._exchange.is_table, self._first_frame_ms = False, self._since_ms
                self._say(RECEIVING, "")
        elif self.state != RECEIVING:
            try:
                self._exchange.judge(self._piece[:count])
            except OSError as error:
                self._fail(error)
        return True

    def is_taken(self) -> bool:
        """Whether the caster or the second UART has the receiver's line. Two would spoil each other."""
        return self._is_open or self._relay.source is not None

    def write(self, line: bytearray, length: int, born_ms: int) -> None:
        pause_ms = _GGA_MS if self._gga_bytes < _RARE_FROM_BYTES else _RARE_GGA_MS
        is_due = self._is_open and not (self._gga_bytes and since_ms(self._gga_ms) < pause_ms)
        if is_due and not self._exchange.is_table and _has_fix(line, length):
            self._gga_ms = ticks_ms()
            try:
                self._exchange.stream.write(line, 0, length)
            except OSError:
                pass  # the next read finds it out
            if not self._gga_bytes and self.state != RECEIVING:
                self._since_ms = ticks_ms()
                self._say("connected, no corrections yet", self.fault)
            self._gga_bytes += length

    def _say(self, state: str, fault: str) -> None:
        self.state, self.fault = state, fault
        self._tell()

    @paged("wifi_caster")
    def _connect(self) -> "Task":
        self._say("connecting", self.fault)
        yield from self._open(self._exchange, self._caster["mount"], self._manners.version)
        self.frames.held, self._is_open, self._gga_bytes = 0, True, 0
        self._drained_ms = ticks_ms()
        self._say("connected, waiting for a GGA to send", self.fault)

    def _open(self, exchange: Exchange, mount: str, version: int) -> "Task":
        """The last address serves while the name server is silent."""
        try:
            self._address = yield from resolve(self._caster["host"], self._name_server)
        except OSError as error:
            if not self._address:
                raise OSError("cannot be found: %s" % error)
        yield from exchange.open(self._address, self._caster, mount, version)

    @paged("wifi_caster")
    def _fail(self, error: OSError) -> None:
        cause = self._words(error)
        if self._exchange.is_table and cause not in (Cause.BAN, Cause.LOGIN):
            cause = Cause.MOUNT
        wait_s = self._wait_after(cause)
        cause += " '%s' now" % self._caster["mount"] if cause == Cause.MOUNT else ""
        state = "refused" if wait_s is None else "reconnecting in %d s" % wait_s
        self._say(state, "%s %s" % (self._caster["host"], cause))

    def _wait_after(self, cause: str) -> "int | None":
        """End the attempt. Returns the seconds until the next, if there is to be one."""
        has_delivered = self._is_open and self.state == RECEIVING
        delivered_ms = since_ms(self._first_frame_ms) - since_ms(self._since_ms) if has_delivered else None
        self._exchange.close()
        self._is_open, self.errand, self._exchange.is_table = False, None, False
        wait_s = self._manners.wait_s(cause, delivered_ms)
        self._is_refused = wait_s is None
        self._wait_ms, self._since_ms = 0 if wait_s is None else 1000 * wait_s + 1, ticks_ms()
        return wait_s

    def _words(self, error: OSError) -> str:
        return error.args[0] if error.args and isinstance(error.args[0], str) else "cannot be reached"

    @paged("wifi_caster")
    def source_table(self) -> "Iterator[Any]":
        """For a download: its pieces in base64, and pauses. A fault is a last text that begins with `!`."""
        exchange, piece, has_begun = Exchange(), bytearray(_TABLE_PIECE_BYTES), False
        try:
            yield from self._open(exchange, "", 1)  # a caster of version 2 answers that too
            has_begun, heard_ms, tail = True, ticks_ms(), b""
            while b"ENDSOURCETABLE" not in tail and since_ms(heard_ms) < _SILENCE_MS // 2:
                if count := exchange.read(piece):
                    heard_ms, tail = ticks_ms(), tail[-16:] + piece[:count]
                yield b2a_base64(piece[:count]).decode().strip() or None
        except OSError as error:
            if not has_begun:
                yield "!" + self._words(error)
        exchange.close()
