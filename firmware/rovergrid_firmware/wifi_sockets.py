"""Sockets that never hold the loop up.

On a Pico all connections share 8,000 bytes and 32 segments for what has not been acknowledged. A write beyond
that waits 10 s, whatever `poll` said, and MicroPython does not tell what has been acknowledged. So a writer
takes a share before it writes, and gives it back only when the other end has answered.
"""

import socket

from .clock import since_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SHARED_BYTES = 5200  # the rest is for the caster's request and GGAs, and for lwIP itself
_SEGMENT_BYTES = 800
_SEGMENT_COST = 200  # twice its headers, which also keeps the segments below 32
_LINGER_MS = 11_000  # lwIP keeps a closed connection's bytes for 10 s


def cost_of(count: int) -> int:
    return count + _SEGMENT_COST * (1 + count // _SEGMENT_BYTES)


class Shares:
    """A writer takes the `cost_of` its bytes from `free`."""

    def __init__(self) -> None:
        self.free = _SHARED_BYTES
        self._lingering: list = []  # when a connection was closed, and its share

    def close(self, stream: "Any", share: int) -> None:
        stream.close()
        if share:
            self._lingering.append((ticks_ms(), share))

    def tick(self) -> None:
        if self._lingering and since_ms(self._lingering[0][0]) > _LINGER_MS:
            self.free += self._lingering.pop(0)[1]


def prompt(stream: "Any") -> "Any":
    """That connection, which now neither waits nor holds a segment back."""
    stream.setblocking(False)
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return stream


def new_socket(kind: int, port: int = 0) -> "Any":
    """With a port, it is bound to that."""
    stream = socket.socket(socket.AF_INET, kind)
    try:
        stream.setblocking(False)
        if port:
            stream.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            stream.bind(("0.0.0.0", port))
    except OSError:
        stream.close()
        raise
    return stream
