"""The time that RTS-GMLC's option auctions take, beside its commitment and dispatch."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import Score
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.jobs.play import play
from gridhedge.client.jobs.services import load_services
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.studies.built_in import BUILT_IN
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.service import Handler
from gridhedge_shared.bus.settings import BusSettings


def compare(_data: Path, scratch: Path) -> Iterator[Score]:
    seconds: Counter[str] = Counter()

    def timed(handler: Handler) -> Handler:
        def handle(command, facts):
            began = time.thread_time()
            results = handler(command, facts)
            seconds[command.kind] += time.thread_time() - began
            return results

        return handle

    services = [
        replace(service, handlers={kind: timed(one) for kind, one in service.handlers.items()})
        for service in load_services(["all"])
    ]
    with embedded_server() as url, hosted_in_background(url, services, BusSettings()):
        summary = play(prepare(BUILT_IN["rts-gmlc"]), RunFolder(scratch / "run"), url)
    assert summary.status == "complete", summary.failure
    clearing = seconds["clear_day_ahead"] + seconds["dispatch_hour"]
    yield Score(
        "auctions, as a share of commitment and dispatch",
        seconds["trade_reserve_options"] / clearing,
        1,
        "processor seconds: " + ", ".join(f"{kind} {s:.1f}" for kind, s in seconds.most_common(8)),
    )
