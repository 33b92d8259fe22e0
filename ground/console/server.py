"""The console's web server, on a thread of its own.

The page asks for the whole state a few times a second. Nothing is pushed, so nothing queues up
behind a browser that has stalled, and a reload or reconnect needs no special care.
"""

import asyncio
import socket
import threading
import time
from collections import deque
from pathlib import Path

import msgspec
from aiohttp import web

from ground.console.access import Access
from ground.console.board import Board
from ground.console.desk import Desk
from ground.console.orders import decode_order
from ground.report import page
from interfaces.errors import RigError
from interfaces.protocol.messages import Packet, Telemetry, Truth
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.transport.links import Addresses

_ASSETS = Path(__file__).with_name("assets")
_INBOX_PACKETS = 256
_DIGEST_WALL_S = 0.05
_FAREWELL_WALL_S = 0.6
_MAX_ORDER_BYTES = 48 << 20


class Console:
    """Serves the live page on loopback until closed. `url` holds the token that commands need."""

    def __init__(self, scenario: Scenario, addresses: Addresses, port: int = 0) -> None:
        """Port 0 takes any free one. Raises RigError if the port cannot be had."""
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise RigError(f"cannot serve the console on port {port}: {error}") from None
        port = listener.getsockname()[1]
        self._access = Access(port)
        self.url = f"http://127.0.0.1:{port}/?token={self._access.token}"
        self._board, self._desk = Board(scenario), Desk(scenario, addresses)
        self._inbox: deque[tuple[Telemetry | Truth, float]] = deque(maxlen=_INBOX_PACKETS)
        self._files = {path.name: path for path in _ASSETS.iterdir() if path.suffix != ".html"}
        self._files |= {name: page.ASSETS / name for name in ("style.css", "theme.js", "sketch.js")}
        self._files["plotly.min.js"] = page.plotly_script()
        self._watched_at = float("-inf")
        self._is_closing = False
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listener)), name="console", daemon=True
        )
        self._thread.start()

    def observe(self, packet: Packet) -> None:
        """Show a packet not seen before. This only queues it; a full queue drops its oldest."""
        if isinstance(packet, Telemetry | Truth):
            self._inbox.append((packet, time.monotonic()))

    def show_reference(self, reference: Reference) -> None:
        self._board.reference = (reference.checksum, reference)

    def close(self) -> None:
        """Stop serving, after a moment in which an open page can fetch the last state."""
        self._is_closing = True
        self._thread.join(timeout=5.0)

    async def _serve(self, listener: socket.socket) -> None:
        app = web.Application(middlewares=[self._access.check], client_max_size=_MAX_ORDER_BYTES)
        app.add_routes(
            [
                web.get("/", self._page),
                web.get("/assets/{name}", self._asset),
                web.get("/setup", self._setup),
                web.get("/state", self._state),
                web.post("/order", self._order),
            ]
        )
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            while not self._is_closing:
                self._digest()
                await asyncio.sleep(_DIGEST_WALL_S)
            if time.monotonic() - self._watched_at < 2 * _FAREWELL_WALL_S:
                await asyncio.sleep(_FAREWELL_WALL_S)
        finally:
            await runner.cleanup()

    def _digest(self) -> None:
        for _ in range(len(self._inbox)):
            self._board.add(*self._inbox.popleft())

    async def _page(self, request: web.Request) -> web.StreamResponse:
        return web.FileResponse(_ASSETS / "console.html")

    async def _asset(self, request: web.Request) -> web.StreamResponse:
        if (path := self._files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(path)

    async def _setup(self, request: web.Request) -> web.Response:
        return _json(self._board.setup())

    async def _state(self, request: web.Request) -> web.Response:
        self._watched_at = time.monotonic()
        self._digest()
        return _json(self._board.state() | {"orders": list(self._desk.log)})

    async def _order(self, request: web.Request) -> web.Response:
        try:
            order = decode_order(await request.read())
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            return _json({"status": "invalid", "reason": str(error)[:300]}, status=400)
        return _json(self._desk.take(order))


def _json(content: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(content)
    return web.Response(body=body, status=status, content_type="application/json")
