"""An RTS-GMLC day with losses, and in zones, beside the same day at lossless nodal prices."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from ruamel.yaml import YAML

from benchmarks.measure import Score, run_gridhedge
from gridhedge.client.studies.samples import BUILT_IN

_DAYS = "2020-01-27", "2020-04-13", "2020-07-10"
_DESIGNS: dict[str, tuple[dict[str, object], float]] = {
    "nodal": ({}, 1),
    "with losses": ({"losses": True}, 1.5),
    "in three zones": ({"bidding_zones": ["Area 1", "Area 2", "Area 3"]}, 2),
}


def compare(_data: Path, scratch: Path) -> Iterator[Score]:
    written, path = YAML(typ="safe").load(BUILT_IN["rts-gmlc"]), scratch / "design.yaml"
    for hedges in ((), ("--hedges", "none")):
        seconds: dict[str, list[float]] = {name: [] for name in _DESIGNS}
        for day in _DAYS:
            for name, (rules, _) in _DESIGNS.items():
                YAML().dump(written | {"market": written["market"] | rules}, path)
                out = scratch / f"{name}-{day}-{len(hedges)}"
                one_day = "--start", day, "--days", 1, "--out", out
                seconds[name].append(run_gridhedge("run", path, *one_day, *hedges)[0])
        for name, (_, most) in list(_DESIGNS.items())[1:]:
            ratios = [
                own / nodal for own, nodal in zip(seconds[name], seconds["nodal"], strict=True)
            ]
            each = ", ".join(
                f"{day}: {ratio:.2f}" for day, ratio in zip(_DAYS, ratios, strict=True)
            )
            work = (
                f"an RTS-GMLC day {name}{', with no hedges' if hedges else ''}, over nodal's time"
            )
            yield Score(work, median(ratios), most, each)
