"""The dashboard, with all that starts and follows jobs."""

import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from html import escape
from pathlib import Path
from threading import Thread
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from gridhedge.client.reports.dashboard.listener import Listener
from gridhedge.client.reports.dashboard.server import dashboard
from gridhedge.client.runner.desk import Desk, Reason, RefusedError, desk_at, parsed
from gridhedge.client.runner.runner import Runner
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge.client.web.access import TOKEN_VARIABLE, guard, new_token, stated_token
from gridhedge.client.web.job_routes import job_routes
from gridhedge.client.web.offers import TRADES
from gridhedge.client.web.plants import PlantRequest, plant_of
from gridhedge.client.web.uploads import Uploads
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.jobs import ServerError

_STATIC = Path(__file__).with_name("static")
_PUBLIC = {"/", "/health", "/dashboard.js", "/plotly.js", "/openapi.json"}
_CODES: dict[Reason, int] = {
    "unknown": 404,
    "id in use": 409,
    "too large": 413,
    "malformed": 422,
    "queue full": 429,
}


def serve_app(results: Path, redis_url: str | None, host: str, port: int, browse: bool) -> None:
    """With no server given, it has one of its own, and a runner."""
    token = (stated := stated_token()) or new_token()
    with Listener(host, port) as listener, ExitStack() as stack:
        url = redis_url or stack.enter_context(embedded_server())
        desk = stack.enter_context(desk_at(url, results, redis_url))
        if redis_url is None:
            stack.enter_context(Runner(desk).running())
        address = f"{listener.url}/?token={quote(token, safe='')}"
        told = f"{listener.url}/ and its token is {TOKEN_VARIABLE}'s" if stated else address
        print(f"The app is at {told}", flush=True)
        if browse:
            stack.enter_context(_opened(address, desk.results.path / f"open-{listener.port}.html"))
        listener.serve(application(desk, token))


def application(desk: Desk, token: str) -> FastAPI:
    app, uploads = dashboard([desk.results.path], desk.services_url, "web/app.html"), Uploads(desk)
    guard(app, token, _PUBLIC | {f"/static/{file.name}" for file in _STATIC.iterdir()})
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.include_router(job_routes(desk, uploads))

    @app.exception_handler(RefusedError)
    def refused(_: Request, error: RefusedError) -> JSONResponse:
        headers = {"Retry-After": "30"} if error.reason == "queue full" else None
        return JSONResponse({"detail": str(error)}, _CODES[error.reason], headers)

    @app.exception_handler(ServerError)
    @app.exception_handler(OSError)
    def unavailable(_: Request, error: Exception) -> JSONResponse:
        problem = getattr(error, "strerror", None) or "Redis is away, or refuses"
        return JSONResponse({"detail": f"{problem}. Try again later."}, 503)

    @app.get("/health", include_in_schema=False)
    async def health() -> str:
        return "ok"

    @app.get("/api/choices", include_in_schema=False)
    def choices() -> Any:
        trades = {name: trade.terms for name, trade in TRADES.items()}
        return {"scenarios": list(BUILT_IN), "trades": trades, "most_mb": desk.settings.most_job_mb}

    @app.post("/api/plants", include_in_schema=False)
    async def plant(request: Request) -> Any:
        def read(body: bytes) -> JSONResponse:
            return JSONResponse(plant_of(parsed(PlantRequest, body)))

        return await uploads.handled(request, read, is_slow=True)

    return app


@contextmanager
def _opened(address: str, page: Path) -> Iterator[None]:
    """Through a private file, since anyone on this computer can see a browser's arguments."""
    page.unlink(missing_ok=True)
    page.touch(0o600)
    page.write_text(f'<meta http-equiv="refresh" content="0; url={escape(address)}">')
    Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
    try:
        yield
    finally:
        page.unlink(missing_ok=True)
