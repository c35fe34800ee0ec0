"""The pages that are open. Each has a WebSocket (RFC 6455), and sends a receipt for each message."""

from rovergrid_core.marks import kernel, ptr8
from rovergrid_core.protocol import (
    FIRST_FIELD,
    MEASURING_COMMANDS,
    REQUEST_START,
    Address,
    Talk,
)

from .clock import since_ms, ticks_ms
from .codes import LINE_BYTES, MOST_TASKS
from .outlet import Outlet, copy
from .text import escape, reply
from .wifi_sockets import cost_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .loop import Loop
    from .wifi_sockets import Shares

MESSAGE_BYTES = 1400
RECEIPT_BYTES = 6  # an empty frame, with its mask
_FRAME_HEAD_BYTES = 4
_BINARY, _PING, _PONG = 0x82, 0x89, 0x8A
_MASKED, _TWO_LENGTH_BYTES = 0x80, 126
_PHONE_QUEUE_BYTES = 2048
_HURRY_MS = 200  # for which the loop looks often for a receipt that lines wait for
_STALLED_MS = 3000
_NUDGE, _NUDGE_MS, _MOST_NUDGES = bytes((_PONG, 0)), 160, 5
_DOWNLOAD_LETTER = ord(Address.DOWNLOAD[-1])
_OF_TRACKS = (b"track list", b"track read")  # downloads
_SIGMAS_LETTER = ord(Address.SIGMAS[-1])


@kernel
def _unmask(frame: ptr8, start: int, end: int) -> int:
    for at in range(start, end):
        frame[at] ^= frame[start - 4 + (at - start & 3)]
    return end


class Message:
    """The one buffer in which every message is put together. To an outlet it is a wire."""

    bytes_per_s = 100_000

    def __init__(self, shares: "Shares") -> None:
        self.buffer = bytearray(_FRAME_HEAD_BYTES + MESSAGE_BYTES)
        self._shares = shares
        self._room = self._count = 0

    def begin(self) -> int:
        """Returns the room in it. Below 0, not even an empty one can be sent."""
        self._count = 0
        lacking = max(cost_of(len(self.buffer)) - self._shares.free, 0)
        self._room = MESSAGE_BYTES - lacking
        return self._room

    def write(self, data: "bytes | bytearray", start: int, count: int) -> int:
        count = min(count, self._room - self._count)
        copy(self.buffer, _FRAME_HEAD_BYTES + self._count, data, start, start + count)
        self._count += count
        return count

    def discard(self, outlet: Outlet) -> None:
        """All that waits there."""
        while outlet.lines:
            self._room, self._count = MESSAGE_BYTES, 0
            outlet.pump()

    def send(self, stream: "Any") -> int:
        """Returns the share that it has taken."""
        buffer, count = self.buffer, self._count
        start = 2 if count < _TWO_LENGTH_BYTES else 0
        buffer[1], buffer[2], buffer[3] = _TWO_LENGTH_BYTES, count >> 8, count & 0xFF
        buffer[start] = _BINARY
        count += _FRAME_HEAD_BYTES - start
        if stream.write(buffer, start, count) != count:
            raise OSError
        self._shares.free -= cost_of(count)
        return cost_of(count)


class Phone:
    """A place for one. It is free while `stream` is None."""

    window = 3  # how many lines of a download may be in its queue

    def __init__(self, loop: "Loop", message: Message, shares: "Shares") -> None:
        self.stream: Any = None
        self.outlet = Outlet(message, _PHONE_QUEUE_BYTES)
        self.is_due = False  # or what is in its queue may wait for the next position
        self.is_echoing = False
        self.wish = b""  # a request for a download, which waits for another's end
        self._loop = loop
        self._message = message
        self._shares = shares
        self._share = self._sent_ms = 0  # of the message that has no receipt yet
        self._nudges = self._nudges_share = 0  # since that message; only the next receipt proves them
        self._unread = b""
        self._was_late = False

    def seat(self, stream: "Any", share: int) -> None:
        """`share` is that of the handshake, for which the page sends a receipt too."""
        self.leave()
        self.stream, self._share, self._sent_ms = stream, share, ticks_ms()

    def leave(self) -> None:
        if self.stream:
            self._shares.close(self.stream, self._share + self._nudges_share)
        self._nudges = self._nudges_share = 0
        self.stream, self._share, self._unread, self.wish = None, 0, b"", b""
        self._message.discard(self.outlet)
        self.is_due = self.is_echoing = False
        if self._loop.tasks.reader is self:
            self._loop.tasks.download = None

    def waited_ms(self) -> int:
        return since_ms(self._sent_ms) if self._share else 0

    def send(self, line: bytes) -> None:
        if self.stream:
            self.outlet.write(line, len(line), None)
            self.is_due = True
        else:
            self.leave()  # its download began after it had gone

    def pump(self) -> bool:
        """While it `is_due`. True if it waits for a receipt that should come soon."""
        try:
            if self._share:
                self._read()
            if not self._share:
                self._send_message()
        except OSError:
            self.leave()
        return self.is_due and since_ms(self._sent_ms) < _HURRY_MS

    def tick(self) -> None:
        try:
            self._read()
            if self.waited_ms() > Talk.GONE_MS:
                raise OSError
            if self.waited_ms() > _NUDGE_MS and self._nudges < _MOST_NUDGES:
                self._nudge()
            if not self._share and since_ms(self._sent_ms) > Talk.BEAT_MS:
                self._send_message()
        except OSError:
            self.leave()

    def _nudge(self) -> None:
        """lwIP takes over a second to send a lost segment again, unless three later ones show the gap."""
        if self._shares.free > cost_of(MESSAGE_BYTES) + cost_of(len(_NUDGE)):
            self._shares.free -= cost_of(len(_NUDGE))
            self._nudges_share += cost_of(len(_NUDGE))
            self._nudges += 1
            self.stream.write(_NUDGE)

    def _send_message(self) -> None:
        if self._message.begin() >= 0:
            self.outlet.pump()
            self._share = self._message.send(self.stream) + self._nudges_share
            self._nudges = self._nudges_share = 0
            self._sent_ms, self.is_due = ticks_ms(), self.outlet.lines > 0

    def _read(self) -> None:
        """A receipt that comes alone takes no heap."""
        buffer = self._message.buffer
        count = self.stream.readinto(buffer)
        if count == RECEIPT_BYTES and buffer[0] == _BINARY and buffer[1] == _MASKED and not self._unread:
            self._take_receipt()
        elif count:
            self._take_frames(self._unread + buffer[:count])
        elif count == 0:
            raise OSError

    def _take_frames(self, data: bytes) -> None:
        while len(data) >= RECEIPT_BYTES:
            size, start = data[1] - _MASKED, RECEIPT_BYTES
            if not (data[0] in (_BINARY, _PING, _PONG) and 0 <= size <= _TWO_LENGTH_BYTES):
                raise OSError  # as when it says that it closes
            if size == _TWO_LENGTH_BYTES:
                size, start = data[2] << 8 | data[3], start + 2
            if size >= LINE_BYTES:
                raise OSError
            if len(data) < start + size:
                break
            frame, data = bytearray(data[: start + size]), data[start + size :]
            _unmask(frame, start, start + size)
            if frame[0] == _BINARY and size:
                self._take_request(bytes(frame[start:]))
            elif frame[0] == _BINARY:
                self._take_receipt()
        self._unread = data

    def _take_receipt(self) -> None:
        self._was_late = self.waited_ms() > Talk.LATE_MS
        self._shares.free += self._share
        self._share = 0

    def _take_request(self, line: bytes) -> None:
        tasks = self._loop.tasks
        if not line.startswith(REQUEST_START) or len(tasks.urgent) + len(tasks.ordered) >= MOST_TASKS:
            return
        request_id, _, command = line[FIRST_FIELD : -len("*5B")].partition(b",")
        name = escape(command.partition(b" ")[0][:8])
        if name in MEASURING_COMMANDS and (self._was_late or self.waited_ms() > Talk.LATE_MS):
            self.send(reply(name, "error", Talk.TOO_LATE, escape(request_id[:16])))
        elif name == "echo":
            wifi: Any = self._loop.wifi
            tasks.ordered.append(wifi.echo(self, escape(command), escape(request_id[:16])))
        elif name == "read" or command == b"wifi mounts" or command[: len("track read")] in _OF_TRACKS:
            self.wish = line
        else:
            self._loop.obey(line, self)


class Echoes:
    """The port for the receiver's sentences. It stands for each phone that has asked for them."""

    def __init__(self, places: list) -> None:
        self._places = places

    def write(self, data: bytearray, count: int, born_ms: "int | None") -> None:
        for phone in self._places:
            if phone.is_echoing:
                phone.outlet.write(data, count, born_ms)
                phone.is_due = True


class Phones:
    """As a port, it stands for all of them."""

    def __init__(self, loop: "Loop", shares: "Shares", count: int) -> None:
        self.message = Message(shares)
        self.places = [Phone(loop, self.message, shares) for _ in range(count)]
        self._loop = loop

    def write(self, data: "bytes | bytearray", count: int, born_ms: "int | None") -> None:
        letter = data[len(Address.START)]
        if letter != _DOWNLOAD_LETTER:  # or it is of the console's download
            for phone in self.places:
                if phone.stream:
                    phone.outlet.write(data, count, born_ms)
                    phone.is_due |= letter != _SIGMAS_LETTER

    def free_place(self) -> "Phone | None":
        """A phone that has gone silent gives its own up."""
        for phone in self.places:
            if not phone.stream:
                return phone
        phone = max(self.places, key=lambda phone: phone.waited_ms())
        return phone if phone.waited_ms() > _STALLED_MS else None

    def tick(self) -> bool:
        """True if a page is open."""
        is_open = False
        for phone in self.places:
            if phone.stream:
                is_open = True
                phone.tick()
            if phone.wish and self._may_download(phone):
                self._loop.obey(phone.wish, phone)
                phone.wish = b""
        return is_open

    def _may_download(self, phone: Phone) -> bool:
        """There is one at a time. Only its own reader cuts it short, unless that has stalled."""
        tasks = self._loop.tasks
        if tasks.urgent or tasks.ordered:
            return False
        outlet = tasks.reader.outlet
        is_stalled = outlet.lines and since_ms(outlet.moved_ms) > _STALLED_MS
        return not tasks.download or tasks.reader is phone or is_stalled
