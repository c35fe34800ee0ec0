"""A rover's WebSocket, as a serial port. `Talk`, in the core's protocol.py, has the rules."""

from __future__ import annotations

import asyncio
import contextlib
import threading
from collections.abc import Iterator
from http import HTTPStatus

import aiohttp

from ..errors import BoardError
from .addresses import WifiAddress

_CONNECT_S, _SILENT_S, _READ_S = 8.0, 10.0, 0.1
_MOST_UNREAD_BYTES = 1 << 24  # an hour at 10 Hz
_REFUSALS: dict[int, str] = {
    HTTPStatus.FORBIDDEN: "the rover does not know that token; `rovergrid wifi` prints its address",
    HTTPStatus.SERVICE_UNAVAILABLE: "too many pages are open on the rover; close one",
}


class WifiLink:
    """A thread sends the receipts, so the rover keeps this place while a script does something else."""

    def __init__(self) -> None:
        self._unread = bytearray()
        self._change = threading.Condition()
        self._failure: Exception | None = None
        self._socket: aiohttp.ClientWebSocketResponse | None = None
        self._loop = asyncio.new_event_loop()

    @property
    def in_waiting(self) -> int:
        return len(self._unread)

    def read(self, count: int) -> bytes:
        with self._change:
            self._change.wait_for(lambda: self._unread or self._failure, _READ_S)
            if self._failure and not self._unread:
                raise OSError(self._failure)
            data = bytes(self._unread[:count])
            del self._unread[:count]
            return data

    def write(self, data: bytes) -> None:
        """One request. What frames it on a console is left out."""
        if self._failure or not self._socket:
            raise OSError(self._failure)
        request = data[data.index(b"$") : data.rindex(b"*") + len("*5B")]
        asyncio.run_coroutine_threadsafe(self._socket.send_bytes(request), self._loop)

    @contextlib.contextmanager
    def opened(self, address: WifiAddress) -> Iterator[None]:
        listening = self._loop.create_task(self._listen(address))
        waiting = asyncio.wait([listening])
        thread = threading.Thread(target=self._loop.run_until_complete, args=(waiting,), daemon=True)
        thread.start()
        try:
            with self._change:
                self._change.wait_for(lambda: self._socket or self._failure, _CONNECT_S)
            if not self._socket:
                raise BoardError(f"{address.host}: {_explain(self._failure)}")
            yield
        finally:
            self._loop.call_soon_threadsafe(listening.cancel)
            thread.join()
            self._loop.close()

    async def _listen(self, address: WifiAddress) -> None:
        failure: Exception = ConnectionResetError()
        try:
            async with aiohttp.ClientSession() as session:
                socket = await session.ws_connect(address.socket_url)
                await socket.send_bytes(b"")
                with self._change:
                    self._socket = socket
                    self._change.notify()
                while (message := await socket.receive(_SILENT_S)).type == aiohttp.WSMsgType.BINARY:
                    await socket.send_bytes(b"")
                    with self._change:
                        self._unread += message.data
                        del self._unread[:-_MOST_UNREAD_BYTES]
                        self._change.notify()
        except (aiohttp.ClientError, OSError) as error:
            failure = error
        finally:
            with self._change:
                self._failure = failure
                self._change.notify()


def _explain(failure: Exception | None) -> str:
    if isinstance(failure, aiohttp.ClientResponseError):
        return _REFUSALS.get(failure.status, "what answers there is not a rover")
    return "no rover answers there; check that it is on, and that this computer is on its network"
