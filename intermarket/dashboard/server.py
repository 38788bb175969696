"""The dashboard's HTTP server. It binds loopback, and its controls need the run's token."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Final

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from intermarket.runtime.live.station import LOOPBACK
from intermarket.runtime.live.supervisor import Supervisor
from intermarket.serving import read_fault
from protocol.errors import InputError

MAX_REQUEST_BYTES: Final = 16 * 2**10


class FaultRequest(msgspec.Struct, forbid_unknown_fields=True):
    kind: str
    target: str
    duration: str | None = None
    peer: str | None = None
    direction: str | None = None
    delay: str | None = None


class Dashboard:
    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self.token = secrets.token_urlsafe(24)
        self.hosts: set[str] = set()

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Checking Host stops a page elsewhere from reaching us under a name of its own."""
        origin = request.headers.get("Origin")
        if request.host not in self.hosts or origin not in (None, f"http://{request.host}"):
            return web.json_response({"error": "other origins are refused"}, status=403)
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if request.method != "GET" and not secrets.compare_digest(
            offered, f"Bearer {self.token}".encode()
        ):
            return web.json_response({"error": "this needs the run's token"}, status=403)
        try:
            return await handler(request)
        except (InputError, msgspec.DecodeError) as error:
            return web.json_response({"error": str(error)}, status=400)

    async def fault(self, request: web.Request) -> web.Response:
        asked = msgspec.json.decode(await request.read(), type=FaultRequest)
        await self.supervisor.inject(read_fault(self.supervisor, **msgspec.structs.asdict(asked)))
        return web.json_response({})


@asynccontextmanager
async def serve_dashboard(supervisor: Supervisor) -> AsyncIterator[str]:
    """Yields the page's address. The token is in its fragment, which browsers never send."""
    dashboard = Dashboard(supervisor)
    app = web.Application(middlewares=[dashboard.guard], client_max_size=MAX_REQUEST_BYTES)
    app.router.add_post("/api/fault", dashboard.fault)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, LOOPBACK, 0).start()
        port = runner.addresses[0][1]
        dashboard.hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        yield f"http://{LOOPBACK}:{port}/#token={dashboard.token}"
    finally:
        await runner.cleanup()
