"""The dashboard's routes. All are GET, and none writes anything."""

from collections.abc import Sequence
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any

from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from jinja2 import Environment, PackageLoader

from gridhedge.client.reports.dashboard.listener import Listener
from gridhedge.client.reports.dashboard.studies import study_listing, study_reports
from gridhedge.client.reports.dashboard.views import RunView, listing, run_folders
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.base import MarketName
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.inspection import deployment_state
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.files import shown

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'self'"
)


def report_page(path: Path) -> FileResponse:
    """A report holds users' text and its own scripts, so it runs apart from the page's origin."""
    return FileResponse(
        path, headers={"Content-Security-Policy": "sandbox allow-scripts allow-downloads"}
    )


def serve_dashboard(roots: Sequence[Path], redis_url: str | None, host: str, port: int) -> None:
    if redis_url:
        connect(redis_url, for_runs=False).close()
    with Listener(host, port) as listener:
        print(f"The dashboard is at {listener.url}", flush=True)
        listener.serve(dashboard(roots, redis_url))


def dashboard(
    roots: Sequence[Path], redis_url: str | None, template: str = "reports/dashboard/index.html"
) -> FastAPI:
    """A `template` within the client's package may extend the page."""
    app = FastAPI(title="gridhedge", docs_url=None, redoc_url=None)
    html = Environment(loader=PackageLoader("gridhedge.client", "."), autoescape=True)

    def folder_of(key: str) -> RunFolder:
        if folder := run_folders(roots).get(key):
            return folder
        raise HTTPException(404, "There is no such run. /api/runs lists them.")

    @app.exception_handler(InputError)
    def not_found(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": shown(str(error))}, 404)

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        headers = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "same-origin"}
        return HTMLResponse(html.get_template(template).render(), headers=headers)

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
        return report_page(folder_of(key).report)

    @app.get("/studies/{key}/report.html", include_in_schema=False)
    def study_report(key: str) -> FileResponse:
        page = study_reports(roots).get(key)
        if page is None or not page.exists():
            raise HTTPException(404, "There is no such report. /api/studies lists them.")
        return report_page(page)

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
