"""`gridhedge app` and `gridhedge submit`."""

import json
import secrets
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import options
from gridhedge.cli.operations import Host, Port
from gridhedge.client.inputs.flags import json_or_text, pairs
from gridhedge_shared.errors import InputError, RunError


def app(
    results: Annotated[Path, typer.Option(metavar="DIR", help="Where jobs are written.")] = Path(
        "runs"
    ),
    redis: Annotated[
        str | None, typer.Option(metavar="URL", help="Leave jobs to the runners there.")
    ] = None,
    host: Host = "127.0.0.1",
    port: Port = 8050,
    browser: Annotated[bool, typer.Option(help="Whether to open the page.")] = True,
) -> None:
    """Open a page on which to value a plant's offers, and to start and watch any job."""
    from gridhedge.client.web.server import serve_app

    serve_app(results, redis, host, port, browser)


def submit(
    scenario: options.ScenarioArgument,
    to: Annotated[str, typer.Option(metavar="URL", help="An app's address, or a Redis server's.")],
    job: Annotated[
        Literal["run", "compare", "value", "invoice"] | None,
        typer.Option(show_default="value if it has a valuation, and otherwise run"),
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="Such as days=3. Can be repeated.")
    ] = None,
    job_id: Annotated[str | None, typer.Option("--id", help="By default, a random one.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Download its folder here.")
    ] = None,
    wait: Annotated[bool, typer.Option(help="Whether to follow it to its end.")] = True,
    as_json: options.JsonOption = False,
) -> None:
    """Send a scenario, with the files that it names, to a deployment."""
    from gridhedge.client.runner.desk import parsed
    from gridhedge.client.web.packing import packed_scenario, with_options
    from gridhedge.client.web.sending import App, answers_by_message
    from gridhedge_contracts.messages.jobs import JobRequest

    server = App(to) if to.startswith(("http://", "https://")) else None
    if server is None and not to.startswith(("redis://", "rediss://", "unix://")):
        raise InputError("--to: give an address that begins with http://, https:// or redis://.")
    if out:
        if not (server and wait):
            raise InputError("--out needs an app's address as --to, and no --no-wait.")
        if out.is_file() or any(out.glob("*")):
            raise InputError(f"{out} is not an empty folder. Choose another --out.")
    chosen = {key: json_or_text(text) for key, text in pairs("--option", option).items()}
    written = with_options(packed_scenario(scenario), chosen) | {
        "id": job_id or secrets.token_hex(6)
    }
    request = parsed(JobRequest, json.dumps(written | ({"job": job} if job else {})).encode())
    said = None
    for answer in server.answers(request) if server else answers_by_message(to, request):
        done = f", {answer.done} of {answer.total} {answer.counted}".lower() if answer.total else ""
        if said != (said := f"{request.id} ({request.job}): {answer.status}{done}"):
            print(said, file=sys.stderr, flush=True)
        if answer.is_final or not wait:
            break
    if answer.is_final and answer.status != "complete":
        raise RunError(answer.error or "The job was cancelled.")
    if server and out:
        server.download(request.id, out)
    if as_json:
        print(json.dumps(answer.result, indent=1) if wait else answer.as_json().decode())
    elif out:
        print(f"Report: {out / 'report.html'}")
    else:
        print(f"Report: {server.jobs}/{request.id}/report.html" if server and wait else request.id)
