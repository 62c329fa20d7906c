"""Sending a job to an app over HTTP or to a Redis server, and following it."""

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, Request, build_opener
from zipfile import ZipFile

from gridhedge.client.runner.desk import check_size
from gridhedge.client.web.access import TOKEN_VARIABLE, stated_token
from gridhedge_contracts.messages.jobs import JobRequest, JobStatus
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.jobs import JobQueue, ServerError
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError, RunError

_POLL_SECONDS, _TIMEOUT_SECONDS = 0.5, 600


class App:
    """`gridhedge app`, at the address that it prints."""

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        token = next(iter(parse_qs(parts.query).get("token", ())), None) or stated_token()
        if token is None:
            raise InputError(
                f"The app needs its token. Set {TOKEN_VARIABLE}, or add ?token=… to --to."
            )
        self.jobs = f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}/api/jobs"
        is_local = parts.hostname in ("localhost", "127.0.0.1", "::1")
        self._token, self._opener = token, build_opener(ProxyHandler({} if is_local else None))

    def answers(self, request: JobRequest) -> Iterator[JobStatus]:
        """It waits for an app that is away for a while."""
        body = request.model_dump_json(exclude_none=True).encode()
        # The app refuses before it reads, which a long upload would see only as a broken line.
        with suppress(ValueError, KeyError, TypeError):
            check_size(len(body), json.loads(self._call(""))["most_mb"])
        yield self._status("", body)
        heard, patience = time.monotonic(), settings_from_environment().recovery_seconds
        while True:
            time.sleep(_POLL_SECONDS)
            try:
                yield self._status(f"/{request.id}")
                heard = time.monotonic()
            except ServerError:
                if time.monotonic() - heard > patience:
                    raise

    def download(self, job_id: str, out: Path) -> None:
        with ZipFile(BytesIO(self._call(f"/{job_id}/folder.zip"))) as archive:
            for member in archive.infolist():
                member.filename = member.filename.removeprefix(f"{job_id}/")
                archive.extract(member, out)

    def _status(self, path: str, body: bytes | None = None) -> JobStatus:
        try:
            return JobStatus.model_validate_json(self._call(path, body))
        except ValueError:
            raise InputError(f"{self.jobs} is not gridhedge's. Check --to.") from None

    def _call(self, path: str, body: bytes | None = None) -> bytes:
        request = Request(self.jobs + path, body, {"Content-Type": "application/json"})
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with self._opener.open(request, timeout=_TIMEOUT_SECONDS) as response:
                return bytes(response.read())
        except HTTPError as error:
            detail: Any = f"{self.jobs} answers {error.code}. Check --to."
            with error, suppress(ValueError, KeyError, TypeError):
                detail = json.load(error)["detail"]
            kind = (
                ServerError if error.code >= 500 else RunError if error.code == 429 else InputError
            )
            raise kind(str(detail)) from None
        except (OSError, HTTPException) as error:
            raise ServerError(
                f"Cannot reach {self.jobs}: {getattr(error, 'reason', error)}"
            ) from None


def answers_by_message(url: str, request: JobRequest) -> Iterator[JobStatus]:
    with connect(url) as client:
        queue = JobQueue(client, settings_from_environment())
        if not queue.has_runner():
            raise RunError(
                "No runner is alive there. Start `gridhedge serve runner --results DIR`."
            )
        earlier = queue.latest(request.id)
        queue.send(request.model_dump_json(exclude_none=True).encode())
        digest = request.digest
        for answer in queue.follow(request.id):
            if answer.digest not in (None, digest):
                raise InputError(f"Another job has the id '{request.id}'. Choose another.")
            # The refusal of an earlier message with this id may still stand.
            if answer.digest or answer != earlier:
                yield answer
            earlier = None
