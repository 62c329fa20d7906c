"""The commands that host and look after a deployment."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridhedge.cli.options import JsonOption, PluginsOption
from gridhedge_shared.errors import InputError

if TYPE_CHECKING:
    from gridhedge_shared.bus.inspection import DeadLetter, RunCard

_VARIABLE = "GRIDHEDGE_REDIS_URL"
Server = Annotated[str, typer.Option("--redis", metavar="URL", envvar=_VARIABLE)]
OptionalServer = Annotated[str | None, typer.Option("--redis", metavar="URL", envvar=_VARIABLE)]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]


def serve(
    services: Annotated[
        list[str], typer.Argument(metavar="SERVICE...", help="Service names, runner, or all.")
    ],
    redis: Server,
    metrics_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="For /metrics and /health.")
    ] = None,
    metrics_host: Host = "127.0.0.1",
    allow_plugins: PluginsOption = False,
    results: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also host a runner, which writes jobs here.")
    ] = None,
) -> None:
    """Host services for runs that are started with --redis, or a runner of jobs."""
    import asyncio
    from contextlib import ExitStack

    from gridhedge.client.jobs import serve as serving
    from gridhedge.client.jobs.services import load_services

    if "runner" in services and results is None:
        raise InputError("A runner needs a folder for its jobs. Add --results DIR.")
    if results and not {"runner", "all"} & set(services):
        raise InputError("--results is a runner's folder. Add runner to the services.")
    hosted = load_services([name for name in services if name != "runner"], allow_plugins)
    with ExitStack() as stack:
        runners = []
        if results:
            from gridhedge.client.runner.desk import desk_at
            from gridhedge.client.runner.runner import Runner

            desk = stack.enter_context(desk_at(redis, results, redis))
            runners.append(stack.enter_context(Runner(desk).running()))
        metrics = (metrics_host, metrics_port) if metrics_port else None
        asyncio.run(serving.serve(redis, hosted, metrics, runners))


def dashboard(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DIR]...", help="Runs, or folders of them.", show_default="runs"),
    ] = None,
    redis: OptionalServer = None,
    host: Host = "127.0.0.1",
    port: Port = 8050,
) -> None:
    """Serve a read-only page of runs, comparisons and valuations."""
    from gridhedge.client.reports.dashboard.server import serve_dashboard

    serve_dashboard(folders or [Path("runs")], redis, host, port)


def runs(redis: Server, as_json: JsonOption = False) -> None:
    """List the runs that are open on a server."""
    from gridhedge_shared.bus import inspection

    _print_all(inspection.ask(redis, inspection.open_runs), as_json, "No run is open.")


def cancel(
    run: Annotated[str, typer.Argument(help="Its id, from `gridhedge runs`.")], redis: Server
) -> None:
    """End a run and remove it from the server. Its folder can still be resumed."""
    from gridhedge_shared.bus import inspection

    inspection.ask(redis, lambda client: inspection.cancel(client, run))
    print(f"Cancelled {run}.")


def dead_letters(redis: Server, as_json: JsonOption = False) -> None:
    """Show the entries that services set aside, and why."""
    from gridhedge_shared.bus import inspection

    _print_all(inspection.ask(redis, inspection.dead_letters), as_json, "There is none.")


def _print_all(found: "Sequence[RunCard | DeadLetter]", as_json: bool, if_none: str) -> None:
    if as_json:
        print(json.dumps([one.model_dump(mode="json") for one in found]))
    else:
        print("\n".join(one.in_words() for one in found) or if_none)


def events(
    run: Annotated[str, typer.Argument(help="A run folder, or with --redis an open run's id.")],
    kind: Annotated[list[str] | None, typer.Option(help="Only this kind. Can be repeated.")] = None,
    redis: OptionalServer = None,
) -> None:
    """Print a run's commands and events, one JSON object a line."""
    from gridhedge.client.store.event_log import logged_lines
    from gridhedge.client.store.folder import RunFolder
    from gridhedge.client.store.migrations import is_of_another_release
    from gridhedge_contracts.base import suggest
    from gridhedge_contracts.messages.catalogue import COMMANDS, EVENTS
    from gridhedge_shared.bus import inspection

    def show(lines: Iterable[bytes]) -> None:
        for line in lines:
            if not kind or json.loads(line)["kind"] in kind:
                print(line.decode())

    folder = RunFolder(Path(run))
    for name in kind or ():
        if name not in COMMANDS | EVENTS and not is_of_another_release(folder.path):
            raise InputError(f"--kind {name}: no such kind. {suggest(name, EVENTS | COMMANDS)}")
    if folder.events.is_file():
        show(logged_lines(folder.events))
    elif redis is None:
        raise InputError(f"{run} is not a run folder. For an open run's id, add --redis URL.")
    else:
        inspection.ask(redis, lambda client: show(inspection.logged(client, run)))
