"""The virtual board's `socket` module: this computer's loopback, with the limits and traps of a Pico's lwIP.

The rules are those of MicroPython's extmod/modlwip.c and extmod/lwip-include/lwipopts_common.h. Every name
is 127.0.0.1, except those under .invalid. Nothing reaches another address. Steady work uses no heap.
"""

import errno
import io
import socket as host
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from virtual_machine import NO_NAMES, NO_PEERS, board  # type: ignore[import-not-found]
from virtual_network import is_on_the_air  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

AF_INET, SOCK_STREAM, SOCK_DGRAM = host.AF_INET, host.SOCK_STREAM, host.SOCK_DGRAM
SOL_SOCKET, SO_REUSEADDR, SO_BROADCAST = host.SOL_SOCKET, host.SO_REUSEADDR, host.SO_BROADCAST
IPPROTO_TCP, TCP_NODELAY = 6, 1

_POLL, _FILE_NUMBER, _POLLIN = 3, 10, 1
_MOST_SOCKETS: dict = {SOCK_STREAM: 5, SOCK_DGRAM: 3}  # DHCP and mDNS have two more of the second kind
_MEMORY_BYTES, _SEGMENTS, _SEGMENT_BYTES, _HEADER_BYTES = 8000, 32, 800, 100
_BLOCKED_MS = _LINGER_MS = 10_000
_NAME_PORT, _NAME_MS = 53, 6000
_LOOPBACK, _EVERYONE = "127.0.0.1", "127.255.255.255"
_open: list = []  # all but those that listen
_closed: list = []  # when, and the bytes and segments that still wait


def _is_cut_off() -> bool:
    return not is_on_the_air() or board.state[0] & NO_PEERS != 0


def _has_room(cost_bytes: int, segments: int) -> bool:
    while _closed and ticks_diff(ticks_ms(), _closed[0][0]) > _LINGER_MS:
        _closed.pop(0)
    for _, held_bytes, held_segments in _closed:
        cost_bytes, segments = cost_bytes + held_bytes, segments + held_segments
    for stream in _open:
        cost_bytes, segments = cost_bytes + stream.held_bytes, segments + stream.held_segments
    return cost_bytes <= _MEMORY_BYTES and segments <= _SEGMENTS


def _count(kind: int) -> int:
    return sum(stream.kind == kind for stream in _open)


def getaddrinfo(name: str, port: int) -> list:
    board.read_state()
    if not name[:1].isdigit() and (board.state[0] & NO_NAMES or name.endswith(".invalid")):
        sleep_ms(_NAME_MS if board.state[0] & NO_NAMES else 0)
        raise OSError(-2)
    return [(AF_INET, SOCK_STREAM, 0, "", (name if name[:1].isdigit() else _LOOPBACK, port))]


def _name_answer(query: bytes) -> bytes:
    """RFC 1035, 4.1: an alias, and then the address."""
    if b"\7invalid\0" in query:
        return query[:2] + b"\x81\x83" + query[4:]
    alias, address = b"\xc0\x0c\0\5\0\1\0\0\0\1\0\4\1a\xc0\x0c", b"\1a\xc0\x0c\0\1\0\1\0\0\0\1\0\4\x7f\0\0\1"
    return query[:2] + b"\x81\x80\0\1\0\2\0\0\0\0" + query[12:] + alias + address


class socket(io.IOBase):
    """While its peer is gone, what it sends is held against lwIP's memory."""

    def __init__(self, family: int = AF_INET, kind: int = SOCK_STREAM, accepted: "Any" = None) -> None:
        if _count(kind) >= _MOST_SOCKETS[kind]:
            raise OSError(errno.ENOMEM)
        self.kind, self.held_bytes, self.held_segments = kind, 0, 0
        self._host: Any = accepted or host.socket(family, kind)
        self._unsent = self._answer = b""
        self._asks_names = False
        _open.append(self)

    def setblocking(self, is_blocking: bool) -> None:
        self._host.setblocking(is_blocking)

    def setsockopt(self, level: int, option: int, value: int) -> None:
        self._host.setsockopt(level, option, value)

    def bind(self, address: tuple) -> None:
        self._host.bind(host.getaddrinfo(_LOOPBACK, address[1])[0][-1])

    def listen(self, backlog: int) -> None:
        _open.remove(self)
        self._host.listen(backlog + 4)  # this computer would wait a whole second before it knocks again

    def accept(self) -> tuple:
        if _is_cut_off() or _count(SOCK_STREAM) >= _MOST_SOCKETS[SOCK_STREAM]:
            raise OSError(errno.EAGAIN)
        return socket(AF_INET, SOCK_STREAM, self._host.accept()[0]), (_LOOPBACK, 0)

    def connect(self, address: tuple) -> None:
        if _is_cut_off() or address[0] not in (_LOOPBACK, _EVERYONE):
            raise OSError(errno.EHOSTUNREACH)
        self._asks_names = self.kind == SOCK_DGRAM and address[1] == _NAME_PORT
        if not self._asks_names:
            self._host.connect(host.getaddrinfo(*address)[0][-1])

    def close(self) -> None:
        if self in _open:
            _open.remove(self)
            if self._is_peer_gone():
                _closed.append((ticks_ms(), self.held_bytes, self.held_segments))
        self._host.close()

    def ioctl(self, request: int, flags: int) -> int:
        if request == _FILE_NUMBER:
            return -errno.EINVAL if self._asks_names else self._host.fileno()
        return flags & _POLLIN if request == _POLL and self._answer else 0

    def write(self, data: bytes, start: int = 0, count: int = -1) -> int:
        count = len(data) if count < 0 else count
        if self._asks_names:
            self._answer = b"" if _is_cut_off() or board.state[0] & NO_NAMES else _name_answer(data)
        elif not self._is_peer_gone():
            return self._host.write(data, start, count)
        elif self.kind == SOCK_STREAM:
            segments = 1 + count // _SEGMENT_BYTES
            if _has_room(count + _HEADER_BYTES * segments, segments):
                self._unsent += data[start : start + count]
                self.held_bytes += count + _HEADER_BYTES * segments
                self.held_segments += segments
            else:
                sleep_ms(_BLOCKED_MS)  # and then it reports success
        return count

    def recv(self, count: int) -> bytes:
        answer, self._answer = self._answer, b""
        return answer or self._host.recv(count)

    def read(self, count: int) -> "bytes | None":  # type: ignore[override]
        return None if self._is_peer_gone() else self._host.read(count)

    def readline(self, count: int) -> "bytes | None":  # type: ignore[override]
        return None if self._is_peer_gone() else self._host.readline(count)

    def readinto(self, buffer: bytearray, count: int = 1 << 20) -> "int | None":
        return None if self._is_peer_gone() else self._host.readinto(buffer, min(count, len(buffer)))

    def _is_peer_gone(self) -> bool:
        """If it is back, it gets what has waited."""
        if _is_cut_off():
            return True
        unsent, self._unsent = self._unsent, b""
        self.held_bytes = self.held_segments = 0
        try:
            if unsent:
                self._host.write(unsent)
        except OSError:
            pass  # the next read finds it out
        return False
