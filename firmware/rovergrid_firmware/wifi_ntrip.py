"""One exchange with a caster, in NTRIP 1 or 2. A reply need not be of the version that was asked for."""

import errno
import select
import socket
from binascii import b2a_base64

from rovergrid_core.casters import REASON_BYTES, REASON_S, REPLY_S
from rovergrid_core.codes import Char
from rovergrid_core.framing import hex_value
from rovergrid_core.marks import paged

from .clock import since_ms, ticks_ms
from .hardware import poller_of
from .wifi_sockets import new_socket, prompt
from .wifi_text import unescape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .tasks import Task

_REPLY_LINE_BYTES, _MOST_REPLY_LINES = 512, 64
_MOST_SIZE_BYTES = 256  # of the line before a chunk


class Exchange:
    """Every fault is an OSError. Those with a text can be said after the caster's name."""

    def __init__(self) -> None:
        self.stream: Any = None
        self.is_table = self._is_chunked = self._has_size = False
        self._left = self._size_bytes = self._since_ms = 0
        self._size = -1
        self._mount = self._said = b""

    def close(self) -> None:
        if self.stream:
            self.stream.close()
        self.stream = None

    def read(self, piece: bytearray) -> int:
        """More of the body, if any has come. Chunks are those of RFC 9112, section 7.1."""
        while self._is_chunked and self._left == 0:
            if not self._receive(piece, 1):
                return 0
            self._take_size(piece[0])
        count = self._receive(piece, min(self._left, len(piece)) if self._is_chunked else len(piece))
        self._left -= count if self._is_chunked else 0
        return count

    def _receive(self, piece: bytearray, most: int) -> int:
        count = self.stream.readinto(piece, most)
        if count == 0:
            raise OSError("closed the connection")
        return count or 0

    def _take_size(self, char: int) -> None:
        digit = hex_value(char)
        self._size_bytes += 1
        if self._size_bytes > _MOST_SIZE_BYTES or (char == Char.LF and self._size == 0):
            raise OSError("closed the connection")
        if char == Char.LF and self._size > 0:
            self._left, self._size = self._size, -1
            self._size_bytes, self._has_size = 0, False
        elif 0 <= digit < 16 and not self._has_size:
            self._size = 16 * max(self._size, 0) + digit & 0xFFFFFF
        else:
            self._has_size = self._size >= 0

    def judge(self, text: "bytes | bytearray", status: int = 200) -> None:
        """More of a reply that has brought no frame yet. It raises the refusal, if that is one."""
        from rovergrid_core.manners import cause_in  # here, or the build would join it to the core

        if len(self._said) < REASON_BYTES:
            self._said += bytes(text)
            if cause := cause_in(status, self._said, self._mount):
                raise OSError(cause)

    @paged("wifi_caster")
    def open(self, address: str, caster: dict, mount: str, version: int) -> "Task":
        """Up to the end of the reply's head. Without a mountpoint, the source table follows."""
        self.close()
        self.is_table = self._is_chunked = self._has_size = False
        self._left, self._size, self._size_bytes = 0, -1, 0
        self._mount, self._said = unescape(mount), b""
        yield from self._connect(address, caster["port"])
        self.stream.write(_request(caster, mount, version))  # in one write, or some casters drop it
        head = yield from self._line(REPLY_S)
        if not head and since_ms(self._since_ms) > 1000 * REPLY_S:
            raise OSError("does not answer")
        words = head.split() + [b"", b""]
        is_known = words[0] in (b"ICY", b"SOURCETABLE") or words[0].startswith(b"HTTP/1.")
        status = int(words[1][:3].decode()) if is_known and words[1][:3].isdigit() else 0
        self.is_table = words[0] == b"SOURCETABLE"
        self._since_ms = ticks_ms()
        for _ in range(0 if status == 200 and words[0] == b"ICY" else _MOST_REPLY_LINES):
            line = yield from self._line(REPLY_S if status == 200 else REASON_S)
            head += line if len(head) < REASON_BYTES else b""
            name, _, value = line.lower().partition(b":")
            if not (name.strip() if status == 200 else line):
                break
            self._is_chunked |= name == b"transfer-encoding" and b"chunked" in value
            self.is_table |= name == b"content-type" and (b"sourcetable" in value or b"text/" in value)
        self.judge(head, status)

    def _connect(self, address: str, port: int) -> "Task":
        self.stream = prompt(new_socket(socket.SOCK_STREAM))
        self._since_ms = ticks_ms()
        try:
            self.stream.connect((address, port))
        except OSError as error:
            if error.args[0] != errno.EINPROGRESS:
                raise
        poll = poller_of(self.stream, select.POLLOUT).ipoll
        while since_ms(self._since_ms) < 1000 * REPLY_S:
            yield
            for _, events in poll(0):
                if events != select.POLLOUT:
                    raise OSError("cannot be reached")
                self._since_ms = ticks_ms()
                return
        raise OSError("cannot be reached")

    def _line(self, patience_s: int) -> "Task":
        """Returns it, or what there was before the end or in that time."""
        line = b""
        while not line.endswith(b"\n") and len(line) < _REPLY_LINE_BYTES:
            try:
                piece = self.stream.readline(_REPLY_LINE_BYTES - len(line))
            except OSError:
                break
            if piece == b"":
                break
            line += piece or b""
            if not piece:
                yield
            if since_ms(self._since_ms) > 1000 * patience_s:
                break
        return line


def _request(caster: dict, mount: str, version: int) -> bytes:
    letters = (chr(byte) for byte in unescape(mount))
    path = "".join(
        c if c < "~" and (c.isalpha() or c in "0123456789_.-/") else "%%%02X" % ord(c) for c in letters
    )
    lines = ["GET /%s HTTP/1.%d" % (path, version - 1), "Host: %s:%d" % (caster["host"], caster["port"])]
    lines += ["Ntrip-Version: Ntrip/2.0"] if version == 2 else []
    lines += ["User-Agent: NTRIP rovergrid/board", "Accept: */*", "Connection: close"]
    if caster["login"]:
        lines.append("Authorization: Basic " + b2a_base64(unescape(caster["login"])).decode().strip())
    return ("\r\n".join(lines) + "\r\n\r\n").encode()
