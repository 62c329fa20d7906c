"""/api/jobs: submit, follow, cancel, open the report and download the folder."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Request, Response

from gridhedge.client.analysis.comparison.results import Comparison
from gridhedge.client.inputs.source import ScenarioSource
from gridhedge.client.reports.comparison import answers
from gridhedge.client.reports.dashboard.server import report_page
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.invoice import invoice_sections
from gridhedge.client.reports.valuation.answer import answer
from gridhedge.client.runner.desk import Desk, parsed
from gridhedge.client.web.archives import zipped
from gridhedge.client.web.uploads import Uploads
from gridhedge_contracts.messages.jobs import ID_PATTERN, JobRequest, JobStatus
from gridhedge_contracts.results.invoice import Invoice
from gridhedge_contracts.results.valuation import Valuation

_Id = Annotated[str, Path(pattern=ID_PATTERN)]
_MOST_LISTED = 100


def job_routes(desk: Desk, uploads: Uploads) -> APIRouter:
    router = APIRouter(prefix="/api/jobs")

    @router.post("", status_code=202)
    async def submit(request: Request) -> Response:
        """Start a job. The body is a JobRequest. One that was sent before gives 200."""

        def admitted(body: bytes) -> Response:
            is_new = desk.admit(job := parsed(JobRequest, body))
            return _as_json(desk.status(desk.known(job.id)), 202 if is_new else 200)

        return await uploads.handled(request, admitted, is_slow=False)

    @router.get("")
    def latest() -> Any:
        """The latest hundred jobs, without their results, and what the server can take."""
        jobs = [
            one.card.model_dump()
            | desk.status(one, with_result=False).model_dump(exclude_none=True, exclude={"result"})
            for one in desk.results.latest(_MOST_LISTED)
        ]
        return {
            "jobs": jobs,
            "has_runner": desk.queue.has_runner(),
            "most_mb": desk.settings.most_job_mb,
        }

    @router.get("/{job_id}", response_model=JobStatus)
    def follow(job_id: _Id) -> Response:
        """Its latest answer. Unlike those on its stream, this never expires."""
        return _as_json(desk.status(desk.known(job_id)))

    @router.delete("/{job_id}", response_model=JobStatus)
    @router.post("/{job_id}/cancel", response_model=JobStatus)
    def cancel(job_id: _Id) -> Response:
        """End it, if it has not ended. Its folder stays."""
        desk.cancel(job_id)
        return follow(job_id)

    @router.get("/{job_id}/report.html")
    def report(job_id: _Id) -> Response:
        if not (page := desk.known(job_id).folder / "report.html").exists():
            raise HTTPException(404, "The report is written when the job ends.")
        return report_page(page)

    @router.get("/{job_id}/folder.zip")
    def folder(job_id: _Id) -> Response:
        record = desk.known(job_id)
        if not (record.answer(with_result=False) and record.folder.exists()):
            raise HTTPException(404, "The folder can be had once the job has ended, if it began.")
        return zipped(job_id, record.folder, {})

    @router.get("/{job_id}/scenario.zip")
    def scenario(job_id: _Id) -> Response:
        """The scenario and the files that came with it, as the commands take them."""
        written = (record := desk.known(job_id)).request.scenario
        name = "scenario.yaml" if not (record.files / "scenario.yaml").exists() else "sent.yaml"
        more = {} if isinstance(written, str) else {name: ScenarioSource.of_keys(written).text}
        return zipped(f"{job_id}-scenario", record.files, more)

    @router.get("/{job_id}/sections", include_in_schema=False)
    def sections(job_id: _Id) -> Any:
        """The first screen of its report, for the page."""
        record = desk.known(job_id)
        result = ended.result if (ended := record.answer()) else None
        shown: Sequence[Section] = []
        if result and record.card.job == "value":
            valuation = Valuation.model_validate(result)
            return {"sections": answer(valuation), "warnings": valuation.warnings}
        if result and record.card.job == "compare":
            shown = answers.answer(Comparison.model_validate(result))
        if result and record.card.job == "invoice":
            shown = invoice_sections(Invoice.model_validate(result))
        return {"sections": shown, "warnings": []}

    return router


def _as_json(status: JobStatus, code: int = 200) -> Response:
    return Response(status.as_json(), code, media_type="application/json")
