"""A week of RTS-GMLC from each season, with every stage on, beside the first release."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import RELEASE, Comparison, run_gridhedge, run_release, with_every_stage

_STARTS = ("2020-01-13", "2020-04-13", "2020-07-13", "2020-10-12")


def compare(_data: Path, scratch: Path) -> Iterator[Comparison]:
    # Each version plays its own built-in scenario.
    built_in = subprocess.check_output(
        ["git", "show", f"{RELEASE}:services/gridhedge/studies/rts-gmlc.yaml"], text=True
    )
    (released := scratch / "released.yaml").write_text(built_in + "stages: {ac_check: true}\n")
    weeks = []
    for start in _STARTS:
        options = "--start", start, "--days", 7, "--out"
        peer_seconds, peer = run_release(scratch, "run", released, *options, scratch / f"{start}-0")
        seconds, own = run_gridhedge("run", with_every_stage(scratch), *options, scratch / start)
        change = own["production_cost"] / peer["production_cost"] - 1
        weeks.append(
            Comparison(
                f"the week from {start}",
                "the release",
                peer_seconds,
                seconds,
                abs(change) < 0.05,
                f"production cost {change:+.1%}",
            )
        )
        yield weeks[-1]
    yield Comparison(
        "four weeks",
        "the release",
        sum(week.peer_seconds for week in weeks),
        sum(week.own_seconds for week in weeks),
        all(week.agrees for week in weeks),
        "one from each season",
        least_ratio=1,
    )
