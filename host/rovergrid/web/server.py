"""The page's server, in a thread of its own. It serves what a rover's does, behind a random token."""

from __future__ import annotations

import asyncio
import contextlib
import hmac
import logging
import re
import secrets
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator

from aiohttp import WSMsgType, web
from aiohttp.http import HttpProcessingError

from rovergrid_core.protocol import Talk

from ..errors import InputError
from ..toolchain.page import loader, packed_page
from .bridge import Bridge
from .seat import Seat

_TURN_S = 0.02
_MAX_REQUEST_BYTES = 2048
_BAD_REQUESTS = (HttpProcessingError, web.RequestPayloadError, ConnectionError)

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@contextlib.contextmanager
def serving(address: str, bridge: Bridge, background: bytes | None = None) -> Iterator[str]:
    """`address` is HOST:PORT, where either may be left out, and `background` a PNG. Yields the page's URL."""
    site = _Site(bridge, background, address)
    with _listen(address) as listener, contextlib.closing(asyncio.new_event_loop()) as loop:
        url = f"http://{_reachable_host(listener)}:{listener.getsockname()[1]}/{site.token}/"
        runner = web.AppRunner(site.application(), access_log=None, logger=_quiet_log(), shutdown_timeout=0.2)
        loop.run_until_complete(runner.setup())
        loop.run_until_complete(web.SockSite(runner, listener).start())
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            yield url
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()


def _quiet_log() -> logging.Logger:
    """aiohttp would print a traceback for each request that it cannot read, and has refused."""
    quiet = logging.Logger("rovergrid.web")
    quiet.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], _BAD_REQUESTS)))
    return quiet


def _listen(address: str) -> socket.socket:
    host, colon, port = address.rpartition(":")
    if not (colon or port.isdecimal()):
        host, port = port, ""
    if port and not (port.isdecimal() and int(port) < 1 << 16):
        raise InputError(f"--web {address}: give HOST:PORT, such as 0.0.0.0:8080 for a phone on this network")
    host = host.strip("[]") or "127.0.0.1"
    try:
        return socket.create_server(
            (host, int(port or 0)), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"--web {address}: cannot listen there ({cause}); choose another address or port"
        ) from None


def _reachable_host(listener: socket.socket) -> str:
    host = listener.getsockname()[0]
    if host not in ("0.0.0.0", "::"):
        return f"[{host}]" if ":" in host else host
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
        probe.connect(("192.0.2.1", 9))  # this sends nothing, and picks the interface that leads outwards
        return probe.getsockname()[0]
    return f"{socket.gethostname()}.local"


class _Site:
    def __init__(self, bridge: Bridge, background: bytes | None, address: str) -> None:
        own = socket.gethostname().lower()
        self._names = {"localhost", own, f"{own}.local", f"{own}.lan", address.lower().partition(":")[0]}
        self.token = secrets.token_urlsafe(16)
        self._bridge = bridge
        self._background = background

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard])
        application.add_routes(
            [
                web.get("/{token}", self._loader),
                web.get("/{token}/", self._loader),
                web.get("/{token}/page", self._page),
                web.get("/{token}/rover", self._rover),
                web.get("/{token}/background.png", self._image),
            ]
        )
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        token = "".join(request.raw_path.split("?")[0].split("/")[1:2])
        is_ours = request.headers.get("Origin", f"http://{request.host}") == f"http://{request.host}"
        if (
            is_ours
            and self._is_own_host(request.host)
            and hmac.compare_digest(token.encode(errors="replace"), self.token.encode())
        ):
            return await handler(request)
        return web.Response(status=403, text="Open the whole address that rovergrid monitor printed.")

    def _is_own_host(self, stated: str) -> bool:
        """An address, or a name of this computer's. Any other name is a site's that has been led here."""
        host = re.sub(r":\d+$", "", stated).lower()
        return bool(re.fullmatch(r"[\d.]+|\[[\da-f:.]+\]", host)) or host in self._names

    async def _loader(self, request: web.Request) -> web.Response:
        headers, body = loader()
        return web.Response(body=body, headers=headers)

    async def _image(self, request: web.Request) -> web.Response:
        if not self._background:
            raise web.HTTPNotFound
        headers = {"Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-store"}
        return web.Response(body=self._background, content_type="image/png", headers=headers)

    async def _page(self, request: web.Request) -> web.StreamResponse:
        link = web.WebSocketResponse(max_msg_size=_MAX_REQUEST_BYTES)
        await link.prepare(request)
        with contextlib.suppress(TimeoutError, ConnectionError):
            for piece in (packed_page(), b""):
                await link.send_bytes(piece)
                await link.receive(Talk.GONE_MS / 1000)
        return link

    async def _rover(self, request: web.Request) -> web.StreamResponse:
        link = web.WebSocketResponse(max_msg_size=_MAX_REQUEST_BYTES, compress=False)
        await link.prepare(request)
        with self._bridge.seat() as seat, contextlib.suppress(ConnectionError):
            await _talk(link, seat)
        return link


async def _talk(link: web.WebSocketResponse, seat: Seat) -> None:
    """A message follows only the receipt for the last, so a slow page gets no backlog."""
    sent_s, lacks_receipt, was_late = time.monotonic(), True, False
    while True:
        try:
            message = await link.receive(_TURN_S)
        except TimeoutError:
            message = None
        waited_ms = 1000 * (time.monotonic() - sent_s)
        is_late = lacks_receipt and waited_ms > Talk.LATE_MS
        if (message and message.type != WSMsgType.BINARY) or (lacks_receipt and waited_ms > Talk.GONE_MS):
            return
        if message and message.data:
            seat.ask(message.data, is_late or was_late)
        elif message:
            lacks_receipt, was_late = False, is_late
        if not lacks_receipt and ((lines := seat.take_lines()) or waited_ms > Talk.BEAT_MS):
            sent_s, lacks_receipt = time.monotonic(), True
            await link.send_bytes(lines)
