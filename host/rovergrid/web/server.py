"""The page's server, in a thread of its own. Every path begins with a random token."""

from __future__ import annotations

import asyncio
import contextlib
import hmac
import io
import secrets
import socket
import tempfile
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

from aiohttp import web

from ..errors import InputError, RovergridError
from ..field.monitor import Monitor
from ..protocol.points import MeasuredPoint, write_points
from .actions import ACTIONS
from .bridge import Bridge
from .state import plan, stored_points

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_POLL_S = 0.5
_ACTION_S = 2.0  # a later one is not done at all: the pole may have moved
_READING_S = 5.0
_MAX_REQUEST_BYTES = 16_384

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@contextlib.contextmanager
def serving(
    address: str, bridge: Bridge, background: tuple[bytes, list[float]] | None = None
) -> Iterator[str]:
    """`address` is HOST:PORT, where either may be left out. Yields the page's URL.

    `background` is a PNG, and the easting and northing of its top left, top right and bottom left corners.
    """
    site = _Site(bridge, background)
    with _listen(address) as listener, contextlib.closing(asyncio.new_event_loop()) as loop:
        url = f"http://{_reachable_host(listener)}:{listener.getsockname()[1]}/{site.token}/"
        runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=0.2)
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
    def __init__(self, bridge: Bridge, background: tuple[bytes, list[float]] | None) -> None:
        self.token = secrets.token_urlsafe(16)
        self._bridge = bridge
        self._background = background

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=_MAX_REQUEST_BYTES)
        application.add_routes(
            [
                web.get("/{token}/state", self._state),
                web.get("/{token}/plan", self._plan),
                web.get("/{token}/points", self._points),
                web.get("/{token}/points.{format:csv|dxf}", self._download),
                web.get("/{token}/background.png", self._image),
                web.post("/{token}/do/{action}", self._act),
                web.get(r"/{token}/{file:(\w+\.(css|js))?}", self._file),
            ]
        )
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        token = request.raw_path.split("?")[0].split("/")[1:2]
        is_ours = request.headers.get("Origin", f"http://{request.host}") == f"http://{request.host}"
        is_page = (
            request.method == "GET" and request.path == f"/{self.token}/"
        )  # a link or a QR code leads here
        is_ours &= is_page or request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        response: web.StreamResponse
        if not (
            is_ours and hmac.compare_digest("".join(token).encode(errors="replace"), self.token.encode())
        ):
            response = web.Response(status=403, text="Open the whole address that rovergrid monitor printed.")
        elif request.path == f"/{self.token}":
            response = web.Response(status=308, headers={"Location": f"/{self.token}/"})
        else:
            try:
                response = await handler(request)
            except RovergridError as error:
                response = web.Response(status=400, text=str(error))
        response.headers.update(_HEADERS)
        return response

    async def _ask(self, work: Callable[[Monitor], Any]) -> Any:
        try:
            return await asyncio.wait_for(asyncio.wrap_future(self._bridge.ask(work)), _ACTION_S)
        except TimeoutError:
            raise InputError("the rover is not answering, and nothing was done") from None

    async def _file(self, request: web.Request) -> web.Response:
        path = _STATIC / (request.match_info["file"] or "index.html")
        if not path.is_file():
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        """The page asks for each next state, so a slow one misses some and never gets a backlog."""
        deadline_s = time.monotonic() + _POLL_S
        while str(self._bridge.snapshot[0]) == request.query.get("after") and time.monotonic() < deadline_s:
            await asyncio.sleep(0.02)
        number, made_s, state = self._bridge.snapshot
        return web.json_response(state | {"number": number, "ageS": time.monotonic() - made_s})

    async def _plan(self, request: web.Request) -> web.Response:
        drawn = await self._ask(plan)
        background = self._background if drawn.pop("hasBackground") else None
        return web.json_response(drawn | {"background": background and background[1]})

    async def _points(self, request: web.Request) -> web.Response:
        return web.json_response(await self._ask(stored_points))

    async def _image(self, request: web.Request) -> web.Response:
        if not self._background:
            raise web.HTTPNotFound
        return web.Response(body=self._background[0], content_type="image/png")

    async def _download(self, request: web.Request) -> web.Response:
        suffix = request.match_info["format"]
        deadline_s = time.monotonic() + _READING_S
        while (points := await self._ask(_all_points)) is None:
            if time.monotonic() > deadline_s:
                raise InputError("the list of points is being read; try again in a moment")
            await asyncio.sleep(0.05)
        body = await asyncio.to_thread(_exported, points, suffix)
        return web.Response(
            body=body, headers={"Content-Disposition": f'attachment; filename="points.{suffix}"'}
        )

    async def _act(self, request: web.Request) -> web.Response:
        action = ACTIONS.get(request.match_info["action"])
        if action is None:
            raise web.HTTPNotFound
        try:
            given = await request.json() if request.content_type == "application/json" else None
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise InputError("expected a JSON object")
        await self._ask(lambda monitor: action(monitor, given))
        return web.Response(status=204)


def _all_points(monitor: Monitor) -> list[MeasuredPoint] | None:
    """None while they are being read."""
    if monitor.client.connection is None:
        raise InputError("the rover is not connected, and it has the points")
    if not monitor.client.has_all_points:
        return None
    return list(monitor.client.stored.points.values())


def _exported(points: list[MeasuredPoint], suffix: str) -> bytes:
    from ..survey import export_points

    if suffix == "csv":
        write_points(points, text := io.StringIO())
        return text.getvalue().encode()
    if len({point.table_id for point in points}) != 1:
        raise InputError(
            "a drawing needs points, all in one table; if they are of one site, flash with --job and --adopt"
        )
    with tempfile.TemporaryDirectory() as folder:
        export_points(points, drawing := Path(folder, "points.dxf"))
        return drawing.read_bytes()
