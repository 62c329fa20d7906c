"""Three RTS-GMLC days from commitment to settlement, whole process, beside Prescient on CBC."""

import csv
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from ruamel.yaml import YAML

from benchmarks.measure import Comparison, run_gridhedge, run_peer
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder
from gridhedge.client.studies.samples import BUILT_IN

_START, _DAYS = "2020-07-10", 3
_REPEATS = 3


def compare(_data: Path, scratch: Path) -> Iterator[Comparison]:
    if shutil.which("cbc") is None:
        sys.exit("Prescient needs the CBC solver. On Debian, install coinor-cbc.")
    scenario = YAML().load(BUILT_IN["rts-gmlc"])
    source = _prescient_data(
        scratch / "data", [product["name"] for product in scenario["reserves"]]
    )
    # Prescient has no solar-thermal plant or battery, takes ratings and forecasts as given, and
    # starts no unit in real time.
    scenario["system"]["leave_out"] = ["212_CSP_1", "313_STORAGE_1"]
    scenario["market"] |= {"limit_share": 1, "fast_starts": False}
    for key in ("commitment_searches", "fast_start_pricing", "overload_price"):
        del scenario["market"][key]
    scenario["stages"] = {"forecasting": False}
    for participant in scenario["participants"]:
        participant.pop("bidding", None)
        participant.pop("virtual", None)
        participant["assets"] = [
            a for a in participant.get("assets", []) if a not in ("*_CSP_*", "*_STORAGE_*")
        ]
    YAML().dump(scenario, scratch / "matched.yaml")

    options = (
        "--start",
        _START,
        "--days",
        _DAYS,
        "--hedges",
        "none",
        "--out",
        scratch / "run",
        "--overwrite",
    )
    peer_seconds, peer = run_peer(
        "prescient", "prescient_days.py", source, scratch / "prescient", _START, _DAYS
    )
    own = {
        label: [run_gridhedge("run", name, *options) for _ in range(_REPEATS)]
        for label, name in (
            ("on Prescient's assumptions", scratch / "matched.yaml"),
            ("as built in", "rts-gmlc"),
        )
    }
    for label, runs in own.items():
        summary = runs[0][1]
        cost_error = summary["production_cost"] / peer["cost"] - 1
        load_error = (summary["load_mwh"] + summary["load_shed_mwh"]) / peer["load_mwh"] - 1
        yield Comparison(
            f"{_DAYS} RTS-GMLC days, {label}",
            "Prescient",
            peer_seconds,
            median(seconds for seconds, _ in runs),
            agrees=abs(cost_error) < 0.03 and abs(load_error) < 1e-4,
            evidence=(
                f"cost {summary['production_cost']:,.0f} against {peer['cost']:,.0f} "
                f"({cost_error:+.1%}); "
                f"shed {summary['load_shed_mwh']:.1f} MWh against {peer['load_shed_mwh']:.1f}"
            ),
            least_ratio=100,
        )


def _prescient_data(folder: Path, products: list[str]) -> Path:
    shutil.copytree(installed_folder(), folder)
    # The pointers differ from the files in letter case.
    series = folder / "timeseries_data_files"
    for link, target in (
        ("HYDRO", "Hydro"),
        ("Load/REAL_TIME_regional_load.csv", "REAL_TIME_regional_Load.csv"),
    ):
        if not (series / link).exists():
            (series / link).symlink_to(target)
    # The requirements themselves come from the series.
    with (folder / "SourceData" / "reserves.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("Reserve Product", "Requirement (MW)"), *((name, 0) for name in products)]
        )
    return folder / "SourceData"
