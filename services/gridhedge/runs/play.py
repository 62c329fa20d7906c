"""Playing one scenario from request to report."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from gridhedge.reporting.folder import RunFolder
from gridhedge.reporting.summary import Summary
from gridhedge.runs.request import store_inputs
from gridhedge.runs.services import SERVICE_NAMES, load_services
from gridhedge.scenario.prepare import PreparedRun
from gridhedge_contracts.events import StageFailed
from gridhedge_contracts.messages import Message
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.settings import BusSettings, settings_from_environment
from gridhedge_shared.errors import RunError


def play(
    prepared: PreparedRun,
    folder: RunFolder,
    redis_url: str | None = None,
    on_message: Callable[[Message], None] = lambda _: None,
    shelf: str | None = None,
) -> Summary:
    """Run on the services at `redis_url`, or on embedded ones, and fill the folder.

    A run that begins and then fails is returned with the status `failed`.
    """
    settings = settings_from_environment()
    with (
        deployment(redis_url, settings) as url,
        connect(url) as connection,
        closing(RunClient(connection, settings)) as client,
    ):
        client.start(store_inputs(client, prepared), shelf)
        # The slowest import of all, so it is made while the first day clears.
        from gridhedge.reporting.recorder import Recorder

        recorder = Recorder(folder, prepared.scenario, prepared.setup)
        try:
            while not recorder.complete:
                for entry in client.poll(SERVICE_NAMES):
                    recorder.record(entry.message, entry.body)
                    on_message(entry.message)
                    if isinstance(entry.message, StageFailed):
                        raise RunError(entry.message.describe())
        except RunError as error:
            return recorder.finish(str(error))
        except KeyboardInterrupt:
            recorder.finish("The run was interrupted.")
            raise
        return recorder.finish(None)


@contextmanager
def deployment(redis_url: str | None, settings: BusSettings) -> Iterator[str]:
    if redis_url is not None:
        yield redis_url
        return
    from gridhedge_shared.bus.host import hosted_in_background

    with embedded_server() as url, hosted_in_background(url, load_services(["all"]), settings):
        yield url
