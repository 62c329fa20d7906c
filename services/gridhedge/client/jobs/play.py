"""Playing one scenario from request to report."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs.leftovers import named_in, remove_months
from gridhedge.client.jobs.options import JobOptions, check_consent
from gridhedge.client.jobs.request import store_inputs
from gridhedge.client.jobs.resume import EarlierAttempt
from gridhedge.client.jobs.services import SERVICE_NAMES, hosted_here, hosted_in_workers
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.split import Month
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.messages.envelope import Daily, Event, Message
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.timeline import StageFailed
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.gateway import Gateway
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError, RunError

if TYPE_CHECKING:
    from gridhedge.client.jobs.recorder import Recorder

_UNIT_DAYS_FOR_TWO_PROCESSES = 300


def play(
    prepared: PreparedRun,
    job: JobOptions,
    on_message: Callable[[Message], None] = lambda _: None,
    shelf: str | None = None,
    month: Month | None = None,
    run: str | None = None,
) -> Summary:
    """Run on the job's services, or on embedded ones, and fill its folder.

    A run that begins and then fails is returned with the status `failed`. A split run plays each
    `month` by itself. `run` is its id on the server, for a caller that may have to clear it away.
    """
    check_consent([prepared.scenario], job.allow_plugins)
    folder = RunFolder(job.out)
    settings, outside = settings_from_environment(), prepared.setup.outside
    if outside and job.redis_url is None:
        raise InputError("An outside program cannot reach the embedded server. Pass --redis URL.")
    with (
        _deployment(prepared.setup, job) as url,
        connect(url) as connection,
        _opened(folder, RunClient(connection, settings, prepared.setup.name, run)) as client,
    ):
        request = store_inputs(client, prepared, month)
        earlier = EarlierAttempt.read(folder) if job.resume else None
        if earlier is None:
            client.start(request, shelf)
            folder.earlier_events.unlink(missing_ok=True)
            remove_months(folder, job.redis_url)
        else:
            earlier.check_same_run(request, prepared.setup)
            # An attempt that lost its server could not remove its keys.
            client.replaces(earlier.request.run)
            earlier.set_aside()
        # The slowest import of all, so it is made while the first day clears.
        from gridhedge.client.jobs.recorder import Recorder

        with closing(Recorder(folder, prepared.scenario, prepared.setup, month)) as recorder:
            if earlier is not None:
                needed = _replay(earlier, recorder, on_message)
                client.start(request.changed(resumed_after=earlier.last_day), shelf, needed)
            try:
                gateway = Gateway(connection, client, outside) if outside else None
                _follow(client, recorder, gateway, on_message)
            except RunError as error:
                return recorder.finish(str(error))
            except KeyboardInterrupt:
                with suppress(OSError):
                    recorder.finish("The run was interrupted.")
                raise
            return recorder.finish(None)


@contextmanager
def _opened(folder: RunFolder, client: RunClient) -> Iterator[RunClient]:
    with folder.locked(), disk_explained(folder.path), named_in(folder, client):
        yield client


def _follow(
    client: RunClient,
    recorder: "Recorder",
    gateway: Gateway | None,
    on_message: Callable[[Message], None],
) -> None:
    while not recorder.complete:
        tallied = []
        for entry in client.poll(expects_outside=bool(gateway and gateway.is_waiting)):
            message = entry.message
            recorder.record(message, entry.body)
            on_message(message)
            if isinstance(message, StageFailed):
                raise RunError(message.describe())
            if isinstance(message, DayTallied):
                tallied.append(message)
            if gateway:
                gateway.relay(message)
        if tallied:
            recorder.sync()
            client.stored(*tallied)
            recorder.file_days()
        if gateway:
            gateway.collect()
        recorder.show_progress(client.run, client.services)


def _replay(
    earlier: EarlierAttempt, recorder: "Recorder", on_message: Callable[[Message], None]
) -> list[Daily]:
    """Write the finished days again, in case a table was torn. Returns the events still needed."""
    needed, last_day = list[Daily](), earlier.last_day or date.max
    for message, body in earlier.messages():
        recorder.record(message, body)
        on_message(message)
        is_event = isinstance(message, Event)
        if isinstance(message, Daily) and is_event and message.needed_until > last_day:
            needed.append(message)
        if isinstance(message, DayTallied):
            recorder.file_days()
    recorder.sync()
    earlier.folder.earlier_events.unlink()
    return needed


@contextmanager
def disk_explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Make room or mend it, then run again with --resume."
        raise RunError(f"Cannot write to {folder}: {error.strerror or error}. {remedy}") from None


@contextmanager
def _deployment(setup: Setup, job: JobOptions) -> Iterator[str]:
    if job.redis_url is not None:
        yield job.redis_url
        return
    here = set(SERVICE_NAMES) - set(apart := _hosted_apart(setup))
    with (
        embedded_server() as url,
        hosted_in_workers(url, apart),
        hosted_here(url, here, job.allow_plugins, in_turn=setup.backtest),
    ):
        yield url


def _hosted_apart(setup: Setup) -> list[str]:
    """Threads share one interpreter, for which the hours' many small solves would have to queue."""
    is_large = len(setup.units) * setup.days >= _UNIT_DAYS_FOR_TWO_PROCESSES
    if setup.backtest or not (is_large and setup.stages.real_time):
        return []
    return ["real_time", "option_pricing"] if setup.stages_played.reserve_options else ["real_time"]
