"""What the hedges, and the messages between the services, add to an RTS-GMLC run."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from benchmarks.measure import Score, run_gridhedge
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.jobs.request import store_inputs
from gridhedge.client.jobs.services import load_services
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.timeline import StageFailed
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import BusSettings


def compare(_data: Path, scratch: Path) -> Iterator[Score]:
    every_stage = scratch / "every-stage.yaml"
    every_stage.write_text(BUILT_IN["rts-gmlc"].read_text() + "stages: {ac_check: true}\n")
    hedged, _ = run_gridhedge("run", every_stage, "--out", scratch / "all")
    unhedged, _ = run_gridhedge("run", "rts-gmlc", "--hedges", "none", "--out", scratch / "none")
    evidence = f"{hedged:.1f} s against {unhedged:.1f} s, for three days"
    yield Score("every stage on, over --hedges none", hedged / unhedged, 2, evidence)
    yield from shares(BUILT_IN["rts-gmlc"])


def shares(scenario: Path) -> Iterator[Score]:
    """The processor time of the option auctions, and of the messages, in one run."""
    all_seconds, seconds = _processor_seconds(scenario)
    clearing = seconds["clear_day_ahead"] + seconds["dispatch_hour"]
    yield Score(
        "option auctions, as a share of commitment and dispatch",
        seconds["trade_reserve_options"] / clearing,
        1,
        "processor seconds: " + ", ".join(f"{kind} {s:.1f}" for kind, s in seconds.most_common(8)),
    )
    market_seconds = seconds.total()
    evidence = f"{market_seconds:.1f} of {all_seconds:.1f} processor seconds are the market's own"
    yield Score("messaging's share of a run", 1 - market_seconds / all_seconds, 0.15, evidence)


def _processor_seconds(scenario: Path) -> tuple[float, Counter[str]]:
    """The seconds in all, the server's included, and each kind of command's own.

    A command's own seconds leave out its reading of messages. No command reports them, so this
    hosts the services itself.
    """
    prepared, settings, seconds = prepare(scenario), BusSettings(), Counter[str]()

    def timed(account: str, work: Callable[..., Any], sign: int = 1) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.thread_time()
            result = work(*arguments)
            seconds[account] += sign * (time.thread_time() - began)
            return result

        return call

    def metered(name: str, handler: Callable[..., Any]) -> Callable[..., Any]:
        def handle(command: Any, facts: Any) -> Any:
            kind = command.kind
            reads = {way: timed(kind, getattr(facts, way), -1) for way in ("get", "optional")}
            return timed(kind, handler)(command, SimpleNamespace(**reads))

        # The timeline only passes messages on.
        return handler if name == "timeline" else handle

    class Metered(ThreadPoolExecutor):
        """The threads to which the outlook hands its days."""

        def submit(self, work: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
            return super().submit(timed("outlook", work), *arguments)

    services = [
        Service(one.name, {kind: metered(one.name, h) for kind, h in one.handlers.items()})
        for one in load_services(["all"])
    ]
    with (
        patch("gridhedge.forecasting.outlook.ThreadPoolExecutor", Metered),
        embedded_server() as url,
        hosted_in_background(url, services, settings),
        connect(url) as connection,
        closing(RunClient(connection, settings)) as client,
    ):
        began, days = time.process_time(), 0
        client.start(store_inputs(client, prepared))
        while days < prepared.setup.days:
            for message in (entry.message for entry in client.poll()):
                if isinstance(message, StageFailed):
                    raise RuntimeError(message.describe())
                if isinstance(message, DayTallied):
                    client.stored(message.day)
                    days = message.days_done
        server = connection.info("cpu")
        own = time.process_time() - began
        return own + server["used_cpu_sys"] + server["used_cpu_user"], seconds
