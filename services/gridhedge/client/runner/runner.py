"""A runner: it reads the stream of jobs, and plays some of the queue at a time."""

import json
import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from gridhedge.client.runner.desk import Desk, RefusedError, parsed
from gridhedge.client.runner.records import JobRecord
from gridhedge.client.runner.supervision import Supervision
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.jobs import ID_PATTERN, CancelRequest, JobRequest, JobStatus
from gridhedge_shared import metrics
from gridhedge_shared.bus.jobs import RUNNER, ServerError, Taken
from gridhedge_shared.files import shown

logger = logging.getLogger(__name__)

_LONGEST_ID = 200


class Runner:
    service = RUNNER

    def __init__(self, desk: Desk) -> None:
        self._desk, self._queue, self._stopping = desk, desk.queue, Event()
        self._in_hand: list[Taken] = []
        self._beaten = time.monotonic()
        for status in ("complete", "failed", "cancelled", "refused"):
            metrics.JOBS_ENDED.labels(status)

    @contextmanager
    def running(self) -> Iterator["Runner"]:
        """When the block ends, its jobs are left for another runner to resume."""
        steps = [self._beat, self._read, *[self._play] * self._desk.settings.jobs_at_once]
        threads = [Thread(target=self._repeat, args=[step], daemon=True) for step in steps]
        for thread in threads:
            thread.start()
        try:
            yield self
        finally:
            self._stopping.set()
            for thread in threads:
                thread.join(self._desk.settings.heartbeat_seconds)

    def complaint(self) -> str | None:
        silent = time.monotonic() - self._beaten
        is_cut_off = silent > 3 * self._desk.settings.claim_seconds
        return f"has not reached Redis and its results for {silent:.0f} s" if is_cut_off else None

    def _repeat(self, step: Callable[[], None]) -> None:
        """An entry that a step fails on stays pending, and is taken again."""
        while not self._stopping.is_set():
            try:
                step()
            except Exception as error:
                is_routine = isinstance(error, ServerError | OSError)
                logger.warning("The runner will try again: %s", error, exc_info=not is_routine)
                self._stopping.wait(self._desk.settings.heartbeat_seconds)

    def _beat(self) -> None:
        self._queue.beat(self._in_hand.copy())
        for record in self._desk.results.unfinished():
            self._desk.restore(record)
        jobs = self._queue.open_jobs().values()
        for status in ("queued", "running"):
            own = [x for x in jobs if (x.silent_seconds is None) == (status == "queued")]
            metrics.JOBS.labels(status).set(len(own))
            metrics.JOB_AGE.labels(status).set(max((x.age_seconds for x in own), default=0))
        metrics.JOB_SILENCE.set(max((x.silent_seconds or 0 for x in jobs), default=0))
        self._beaten = time.monotonic()
        self._stopping.wait(self._desk.settings.heartbeat_seconds)

    @contextmanager
    def _holding(self, taken: Taken) -> Iterator[None]:
        self._in_hand.append(taken)
        try:
            yield
        finally:
            self._in_hand.remove(taken)

    def _read(self) -> None:
        if (taken := self._queue.take(streams.JOBS)) is None:
            return
        with self._holding(taken):
            job_id, kind = _heading(taken.body)
            try:
                self._desk.check_size(len(taken.body))
                if not taken.body:
                    raise RefusedError("malformed", "Put the message's JSON in the field __data__.")
                if taken.deliveries > self._desk.settings.max_deliveries:
                    raise RefusedError("malformed", "No runner could store it. See their logs.")
                if kind == "cancel":
                    self._desk.cancel(parsed(CancelRequest, taken.body).id)
                else:
                    self._desk.admit(parsed(JobRequest, taken.body))
            except RefusedError as refusal:
                self._refuse(job_id, str(refusal))
                self._queue.forget(taken, str(refusal))
            else:
                self._queue.forget(taken)

    def _refuse(self, job_id: str | None, why: str) -> None:
        metrics.JOBS_ENDED.labels("refused").inc()
        if job_id is None:
            return
        if re.fullmatch(ID_PATTERN, job_id) and self._desk.results.record(job_id).path.exists():
            self._queue.remark(self._desk.status(self._desk.known(job_id)).changed(refused=why))
        else:
            self._queue.remark(JobStatus(id=job_id, status="failed", error=why))

    def _play(self) -> None:
        if (taken := self._queue.take(streams.JOB_QUEUE)) is None:
            return
        job_id = taken.body.decode(errors="replace")
        record = self._desk.results.record(job_id)
        if not (re.fullmatch(ID_PATTERN, job_id) and record.path.exists()):
            error = "Its files are not in the runner's folder. Give all runners the same --results."
            self._queue.end(JobStatus(id=job_id, status="failed", error=error))
            self._queue.forget(taken)
            return
        # A runner that is cut off from the server may still be playing it.
        with record.held() as is_free:
            if is_free:
                with self._holding(taken):
                    self._see_through(record, taken)

    def _see_through(self, record: JobRecord, taken: Taken) -> None:
        most = self._desk.settings.max_deliveries
        if record.answer(with_result=False):
            self._desk.restore(record)
        elif taken.deliveries > most:
            self._end(record, record.status("failed", error=f"{most} runners stopped on this job."))
        elif answer := Supervision(self._desk, record, self._stopping).answer():
            self._end(record, answer)
        else:
            return
        self._queue.forget(taken)

    def _end(self, record: JobRecord, answer: JobStatus) -> None:
        metrics.JOBS_ENDED.labels(answer.status).inc()
        logger.info("The job %s is %s.", record.id, answer.status, extra={"service": RUNNER})
        self._desk.end(record, answer)


def _heading(body: bytes) -> tuple[str | None, object]:
    """A message's id and kind, as far as they can be told, so that even a bad one is answered."""
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        written = json.loads(body)
        job_id = shown(str(written["id"]))
        return job_id if len(job_id) <= _LONGEST_ID else None, written.get("job")
    return None, None
