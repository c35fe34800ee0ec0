"""The board's HTTP server. It has three things behind the token: the loader, the page and the rover.

A browser sends no receipts for an ordinary reply. So that is only a small loader, which fetches the page
over a WebSocket.
"""

import hashlib
import select
import socket
import sys
from binascii import b2a_base64

from rovergrid_core.marks import paged
from rovergrid_core.protocol import PAGE_FILE, Talk

from .clock import since_ms, ticks_ms
from .hardware import poller_of
from .wifi_phones import MESSAGE_BYTES, RECEIPT_BYTES
from .wifi_sockets import cost_of, new_socket, prompt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .tasks import Task
    from .wifi_phones import Phones
    from .wifi_sockets import Shares

_MOST_VISITS = 3
_BACKLOG = 4
_HEAD_MS = 3000
_HEAD_LINE_BYTES, _MOST_HEAD_LINES = 256, 64
_KEPT_FOR_PHONES = 1200  # of the shares
_ACCEPT_SUFFIX = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # RFC 6455, 1.3
_UPGRADE = (
    b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: "
)
_REFUSAL = "HTTP/1.1 %s\r\nContent-Type: text/plain\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s"


class Server:
    @paged("wifi_server")
    def __init__(self, port: int, values: dict, phones: "Phones", shares: "Shares") -> None:
        self.visits: list[Task] = []
        self.values, self.phones, self.shares = values, phones, shares
        self.streams: list = []  # of those
        self._step_ms = self._rest_ms = 0
        self._listener = new_socket(socket.SOCK_STREAM, port)
        self._listener.listen(_BACKLOG)
        self._poll = poller_of(self._listener, select.POLLIN).ipoll

    def tick(self) -> None:
        if len(self.visits) < _MOST_VISITS and any(self._poll(0)):
            self.visits.append(_visit(self, self._listener.accept()[0]))

    def pump(self) -> None:
        """One step of one visit, and then a rest of twice that length, for the receiver."""
        if since_ms(self._step_ms) >= self._rest_ms:
            start_ms, visit = ticks_ms(), self.visits.pop(0)
            for _ in visit:
                self.visits.append(visit)
                break
            self._step_ms, self._rest_ms = ticks_ms(), 2 + 2 * since_ms(start_ms)

    @paged("wifi_server")
    def close(self) -> None:
        for stream in self.streams + [self._listener]:
            stream.close()


@paged("wifi_server")
def _visit(server: Server, stream: "Any") -> "Task":
    server.streams.append(stream)
    visit = Visit(server, stream)
    try:
        yield from visit.serve()
    except (OSError, MemoryError):
        pass
    server.streams.remove(stream)
    visit.end()


@paged("wifi_server")
class Visit:
    """Each way in which it can go wrong is an OSError."""

    def __init__(self, server: Server, stream: "Any") -> None:
        self._server, self._stream, self._shares = server, stream, server.shares
        self._share = 0
        self._since_ms = ticks_ms()

    def end(self) -> None:
        if self._stream:
            self._shares.close(self._stream, self._share)

    def serve(self) -> "Task":
        prompt(self._stream)
        method, path, key = yield from self._read_head()
        _, token, subject = (path.partition(b"?")[0].split(b"/") + [b"", b""])[:3]
        # Digests are compared, so that the time of the answer tells nothing of the token.
        if hashlib.sha256(token).digest() != hashlib.sha256(self._server.values["token"].encode()).digest():
            yield from self._refuse(
                "403 Forbidden", "The address lacks the rover's token: add it after the /."
            )
        elif method == b"GET" and not subject:
            with self._open() as file:
                yield from self._reply(self._read_loader(file))
        elif key and subject == b"page":
            yield from self._upgrade(key)
            yield from self._send_page()
        elif not (key and subject == b"rover"):
            yield from self._refuse("404 Not Found", "There is no such page.")
        elif self._server.phones.free_place():
            yield from self._upgrade(key)
            phone = self._server.phones.free_place()
            if phone and token == self._server.values["token"].encode():  # unless it was renewed meanwhile
                phone.seat(self._stream, self._share)
                self._stream = None
        else:
            yield from self._refuse("503 Service Unavailable", "Too many pages are open.")

    def _open(self) -> "Any":
        return open("%s/%s" % (sys.modules["rovergrid_firmware"].__path__, PAGE_FILE), "rb")

    def _read_loader(self, file: "Any") -> bytes:
        return file.read(int.from_bytes(file.read(2), "big"))

    def _read_head(self) -> "Task":
        """Returns the method, the path, and the key of a WebSocket if it has one."""
        words: list = []
        line = key = b""
        for _ in range(_MOST_HEAD_LINES):
            while not line.endswith(b"\n") and len(line) < _HEAD_LINE_BYTES:
                piece = self._stream.readline(_HEAD_LINE_BYTES - len(line))
                if piece == b"":
                    raise OSError
                line += piece or b""
                if not piece:
                    yield from self._pause(_HEAD_MS)
            if not words:
                words = line.split() + [b"", b""]
            elif line.lower().startswith(b"sec-websocket-key:"):
                key = line.partition(b":")[2].strip()
            elif line in (b"\r\n", b"\n"):
                return words[0], words[1], key
            line = b"" if line.endswith(b"\n") else b" "  # the rest of a long line is no new one
            yield
        raise OSError

    def _pause(self, patience_ms: int) -> "Task":
        if since_ms(self._since_ms) > patience_ms:
            raise OSError
        yield

    def _write(self, data: bytes) -> "Task":
        self._since_ms = ticks_ms()
        while self._shares.free < cost_of(len(data)) + _KEPT_FOR_PHONES:
            yield from self._pause(Talk.GONE_MS)
        self._share += cost_of(len(data))
        self._shares.free -= cost_of(len(data))
        self._stream.write(data)

    def _await_receipt(self) -> "Task":
        """It shows that all that was written has come."""
        self._since_ms, count = ticks_ms(), RECEIPT_BYTES
        while count:
            if (piece := self._stream.read(count)) == b"":
                raise OSError
            count -= len(piece or b"")
            yield from self._pause(Talk.GONE_MS)
        self._give_back()

    def _give_back(self) -> None:
        self._shares.free += self._share
        self._share = 0

    def _reply(self, data: bytes) -> "Task":
        """A browser closes the connection once it has it all. One that had closed it before has not."""
        was_open = self._stream.read(1) != b""
        yield from self._write(data)
        while self._stream.read(_HEAD_LINE_BYTES) != b"":
            yield from self._pause(_HEAD_MS)
        if was_open:
            self._give_back()

    def _refuse(self, status: str, text: str) -> "Task":
        return self._reply((_REFUSAL % (status, len(text), text)).encode())

    def _upgrade(self, key: bytes) -> "Task":
        proof = b2a_base64(hashlib.sha1(key + _ACCEPT_SUFFIX).digest()).strip()
        return self._write(_UPGRADE + proof + b"\r\n\r\n")

    def _send_page(self) -> "Task":
        """An empty message ends it."""
        message, is_over = self._server.phones.message, False
        with self._open() as file:
            self._read_loader(file)
            while not is_over:
                while message.begin() < MESSAGE_BYTES:
                    yield from self._pause(Talk.GONE_MS)
                piece = file.read(MESSAGE_BYTES)
                is_over = not message.write(piece, 0, len(piece))
                self._share += message.send(self._stream)
                yield from self._await_receipt()
