"""The console's web server, on a thread of its own.

The page asks for the whole state a few times a second. Nothing is pushed, so nothing queues up
behind a browser that has stalled, and a reload or reconnect needs no special care.
"""

import asyncio
import contextlib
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
from ground.console.ending import Ending, ending_of
from ground.console.logbook import Logbook
from ground.console.orders import decode_order
from ground.recording import container, load_run
from ground.recording.reader import describe, read_entries
from ground.recording.results import REPORT_FILE
from ground.report import page
from ground.scoring import Summary, summarise
from interfaces.errors import InputError, RigError
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Event, Packet, Telemetry, Truth, make_event
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.transport.links import Addresses

_ASSETS = Path(__file__).with_name("assets")
_INBOX_PACKETS = 256
_DIGEST_WALL_S = 0.05
_FAREWELL_WALL_S = 0.6
_SLOWEST_POLL_WALL_S = 3.0
"""A page that has not asked for this long is not waited for. A hidden tab asks once a second."""
_MAX_ORDER_BYTES = 48 << 20


class Console:
    """Serves the live page on loopback until closed. `url` holds the token that commands need."""

    def __init__(
        self,
        scenario: Scenario,
        addresses: Addresses,
        directory: Path,
        speed: float | None = None,
        port: int = 0,
    ) -> None:
        """Show the run in `directory`, from its start if that is already recorded.

        Port 0 takes any free one. Raises RigError if the port cannot be had.
        """
        self._scenario, self._directory = scenario, directory
        self._board, self._logbook = Board(scenario), Logbook(scenario, directory, speed)
        self._desk = Desk(scenario, addresses, self._logbook)
        self._ending: Ending | None = None
        self._catch_up()
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise RigError(f"cannot serve the console on port {port}: {error}") from None
        port = listener.getsockname()[1]
        self._access = Access(port)
        self.url = f"http://127.0.0.1:{port}/?token={self._access.token}"
        self._inbox: deque[tuple[Telemetry | Truth, float]] = deque(maxlen=_INBOX_PACKETS)
        self._files = {path.name: path for path in _ASSETS.iterdir() if path.suffix != ".html"}
        self._files |= {
            name: page.ASSETS / name for name in ("style.css", "theme.js", *page.DRAWING)
        }
        self._files["plotly.min.js"] = page.plotly_script()
        self._watched_at = float("-inf")
        self._is_closing = self._has_shown_ending = False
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

    def conclude(self, unrecorded_summary: Summary | None = None) -> None:
        """Show the verdict on the closed recording, or the running score if recording failed."""
        with contextlib.suppress(InputError):  # the launcher says why there is nothing to judge
            self._ending = ending_of(unrecorded_summary or summarise(load_run(self._directory)))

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
            await self._bid_farewell()
        finally:
            await runner.cleanup()

    async def _bid_farewell(self) -> None:
        """Wait for an open page to fetch the ending, and a moment more for any other window."""
        until = self._watched_at + _SLOWEST_POLL_WALL_S
        while self._ending and not self._has_shown_ending and time.monotonic() < until:
            await asyncio.sleep(_DIGEST_WALL_S)
        if time.monotonic() < until:
            await asyncio.sleep(_FAREWELL_WALL_S)

    def _catch_up(self) -> None:
        """Go through what an earlier ground process recorded."""
        file = self._directory / container.FILE_NAME
        with contextlib.suppress(
            OSError, InputError
        ):  # none, or the station will say what is wrong
            written_at = time.monotonic() - max(time.time() - file.stat().st_mtime, 0.0)
            for entry in read_entries(file, describe(file)):
                if isinstance(entry, Telemetry | Truth):
                    self._board.add(entry, written_at)
                    self._logbook.follow(self._board.events, None)
                elif isinstance(entry, Event):
                    self._board.add_events([entry])
            resumed = make_event(EventCode.RECORDING_RESUMED, max(self._board.tick, 0))
            self._board.add_events([resumed])

    def _digest(self) -> None:
        board, is_over = self._board, self._ending is not None
        for _ in range(len(self._inbox)):
            board.add(*self._inbox.popleft())
        self._logbook.follow(board.events, board.tick if is_over and board.has_ended else None)

    async def _page(self, request: web.Request) -> web.StreamResponse:
        return web.FileResponse(_ASSETS / "console.html")

    async def _asset(self, request: web.Request) -> web.StreamResponse:
        if (path := self._files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(path)

    async def _setup(self, request: web.Request) -> web.Response:
        return _json(
            self._board.setup() | {"report": str(self._directory.absolute() / REPORT_FILE)}
        )

    async def _state(self, request: web.Request) -> web.Response:
        self._watched_at = time.monotonic()
        ending = self._ending  # before the digest, so that it never comes without the last packet
        self._digest()
        self._has_shown_ending = ending is not None
        more = {"orders": self._logbook.entries, "speed": self._logbook.speed, "ending": ending}
        return _json(self._board.state() | more)

    async def _order(self, request: web.Request) -> web.Response:
        try:
            order = decode_order(await request.read())
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            return _json({"status": "invalid", "reason": str(error)[:300]}, status=400)
        self._digest()
        return _json(self._desk.take(order, max(self._board.tick, 0) * self._scenario.period_s))


def _json(content: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(content)
    return web.Response(body=body, status=status, content_type="application/json")
