"""Who may use the console: whoever holds the token, from the console's own page or from no page."""

import hmac
import secrets
from collections.abc import Awaitable, Callable

from aiohttp import web

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Access:
    def __init__(self, port: int) -> None:
        self.token = secrets.token_urlsafe(24)
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    @web.middleware
    async def check(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        if reason := self._refusal(request):
            return web.Response(status=403, text=f"Refused: {reason}.\n", headers=HEADERS)
        response = await handler(request)
        response.headers.update(HEADERS)
        return response

    def _refusal(self, request: web.Request) -> str | None:
        host = request.headers.get("Host", "")
        if host not in self._hosts:  # a foreign name that resolves to loopback
            return "this console answers only to its loopback address"
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "the request comes from another site"
        if request.method == "GET" and request.path.startswith("/assets/"):
            return None
        offered = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if request.method == "GET" and request.path == "/":
            offered = request.query.get("token", "")
        if not hmac.compare_digest(offered.encode(errors="replace"), self.token.encode()):
            return "open the whole address that was printed, with its token"
        return None
