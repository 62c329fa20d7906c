"""The dashboard's routes. All are GET, and none writes anything."""

import socket
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from importlib import resources
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.middleware.trustedhost import TrustedHostMiddleware
from fastapi.responses import FileResponse, JSONResponse

from gridhedge.client.reports.dashboard.studies import study_listing, study_reports
from gridhedge.client.reports.dashboard.views import RunView, listing, run_folders
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.base import MarketName
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.inspection import deployment_state
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.files import shown

_HERE = Path(__file__).parent
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def serve_dashboard(roots: Sequence[Path], redis_url: str | None, host: str, port: int) -> None:
    if redis_url:
        connect(redis_url, for_runs=False).close()
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        problem = f"Cannot listen on {host}:{port}: {error.strerror}."
        raise InputError(f"{problem} Choose another --port.") from None
    app, (address, port) = dashboard(roots, redis_url), listener.getsockname()[:2]
    name = f"[{address}]" if ":" in address else address
    if ip_address(address).is_loopback:
        # Otherwise any web page could read it, through a name of its own that points here.
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=["localhost", name])
    print(f"The dashboard is at http://{name}:{port}", flush=True)
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def dashboard(roots: Sequence[Path], redis_url: str | None) -> FastAPI:
    app = FastAPI(title="gridhedge dashboard", docs_url=None, redoc_url=None)

    def folder_of(key: str) -> RunFolder:
        if folder := run_folders(roots).get(key):
            return folder
        raise HTTPException(404, "There is no such run. /api/runs lists them.")

    @app.exception_handler(InputError)
    def not_found(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": shown(str(error))}, 404)

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_HERE / "index.html", headers={"Content-Security-Policy": _POLICY})

    @app.get("/dashboard.js", include_in_schema=False)
    def script() -> FileResponse:
        return FileResponse(_HERE / "dashboard.js")

    @app.get("/plotly.js", include_in_schema=False)
    def plotly() -> FileResponse:
        return FileResponse(str(resources.files("plotly") / "package_data/plotly.min.js"))

    @app.get("/runs/{key}/report.html", include_in_schema=False)
    def report(key: str) -> FileResponse:
        if not folder_of(key).report.exists():
            raise HTTPException(404, "The report is written when the run ends.")
        return FileResponse(folder_of(key).report)

    @app.get("/studies/{key}/report.html", include_in_schema=False)
    def study_report(key: str) -> FileResponse:
        page = study_reports(roots).get(key)
        if page is None or not page.exists():
            raise HTTPException(404, "There is no such report. /api/studies lists them.")
        return FileResponse(page)

    @app.get("/api/studies")
    def comparisons_and_valuations() -> Any:
        return list(study_listing(roots))

    @app.get("/api/deployment")
    def deployment() -> Any:
        """The services and open runs of the server given as --redis, or null."""
        try:
            return deployment_state(redis_url) if redis_url else None
        except (InputError, RunError) as error:
            return {"error": shown(str(error))}

    @app.get("/api/runs")
    def runs() -> Any:
        return list(listing(roots))

    @app.get("/api/runs/{key}")
    def overview(key: str) -> Any:
        return RunView(folder_of(key)).overview()

    @app.get("/api/runs/{key}/{day}/network")
    def network(
        key: str, day: date, market: MarketName = "day_ahead", hour: int | None = None
    ) -> Any:
        return RunView(folder_of(key)).network(day, market, hour)

    @app.get("/api/runs/{key}/{day}/forecast")
    def forecast(key: str, day: date, asset: str) -> Any:
        return RunView(folder_of(key)).forecast(day, asset)

    @app.get("/api/runs/{key}/{day}/contracts")
    def contracts(key: str, day: date) -> Any:
        return RunView(folder_of(key)).contracts(day)

    return app
