"""The UDP port for other apps: the chosen outputs go out to the whole network, and corrections come in.

TCP would not do, since an app sends no receipts.
"""

import select
import socket

from rovergrid_core.marks import paged

from .hardware import poller_of
from .wifi_frames import PIECE_BYTES
from .wifi_sockets import new_socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .wifi_frames import Frames

_DATAGRAM_BYTES = 1472


class Apps:
    """As a port, it sends each line as a datagram."""

    def __init__(self) -> None:
        self.poll: Any = None  # while it is open
        self._streams: list = []

    @paged("wifi_link")
    def follow(self, port: int, address: str, mask: str) -> None:
        """Without a port or an address, it is closed."""
        while self._streams:
            self._streams.pop().close()
        self.poll = None
        if port and address:
            parts = zip(address.split("."), mask.split("."))
            everyone = ".".join(str(int(part) | 255 - int(bits)) for part, bits in parts)
            for own_port in (port, 0):
                self._streams.append(new_socket(socket.SOCK_DGRAM, own_port))
            self._streams[1].setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._streams[1].connect((everyone, port))
            self.poll = poller_of(self._streams[0], select.POLLIN).ipoll

    def write(self, data: "bytes | bytearray", count: int, born_ms: "int | None") -> None:
        try:
            if self.poll:
                self._streams[1].write(data, 0, count)
        except OSError:
            pass  # a datagram may be lost anyway

    def receive(self, frames: "Frames | None") -> None:
        """One datagram. Without `frames` it is dropped."""
        data = self._streams[0].recv(_DATAGRAM_BYTES)
        for start in range(0, len(data), PIECE_BYTES):
            if frames:
                frames.feed(data, start, min(start + PIECE_BYTES, len(data)), False)
