"""How a book's time grows with its plants, and with its contracts."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import Score, run_gridhedge

_HUBS = ("north", "west", "south", "pan", "houston")
_FEW, _TIMES, _MOST_RATIO = 3, 10, 12


def compare(data: Path, scratch: Path) -> Iterator[Score]:
    file = str((data / "long" / "ercot_2020_2024.csv.gz").absolute())
    sizes = {
        "plants, each with a PPA and a swap": lambda count: (count, 2 * count),
        "contracts on three plants": lambda count: (_FEW, 2 * count),
    }
    for what, size in sizes.items():
        few, many = (_seconds(_book(file, *size(x)), scratch) for x in (_FEW, _FEW * _TIMES))
        times = f"{many:.0f} s and {few:.0f} s, on one worker"
        yield Score(f"the time for ten times the {what}", many / few, _MOST_RATIO, times)


def _seconds(book: dict[str, Any], scratch: Path) -> float:
    (path := scratch / "book.yaml").write_text(json.dumps(book))
    return run_gridhedge("value", path, "--workers", 1, "--out", scratch / "out", "--overwrite")[0]


def _book(file: str, plants: int, contracts: int) -> dict[str, Any]:
    """Wind and solar at five hubs, with four months of a year delivered. No two terms are alike."""
    units = [
        {"name": f"plant {at}", "kind": "renewable", "bus": _HUBS[at % len(_HUBS)], "max_mw": 200}
        | {"series": ("wind", "solar")[at % 2], "scale": 0.003 + at / 1e5}
        for at in range(plants)
    ]
    cfds = []
    for at in range(contracts // 2):
        unit = units[at % plants]
        terms = {"seller": "Owner", "buyer": "Bank", "bus": unit["bus"], "market": "real_time"}
        terms |= {"strike_price": 30 + at / 10, "first_day": f"2024-0{1 + at % 9}-01"}
        cfds += [terms | {"name": f"PPA {at}", "unit": unit["name"], "share": 0.08}]
        cfds += [terms | {"name": f"swap {at}", "mw": 2}]
    curve = {"place": "north", "price": 45}
    return {
        "name": "book",
        **{"start": "2022-01-01", "days": 730, "time_zone": "America/Chicago"},
        "prices": {x: {"real_time": {"file": file, "column": f"real_time_{x}"}} for x in _HUBS},
        "series": {
            x: {"file": file, "actual": f"{x}_mw", "gaps": "linear"} for x in ("wind", "solar")
        },
        "units": units,
        "participants": [{"name": "Owner", "assets": ["*"]}, {"name": "Bank"}],
        "hedges": {"cfds": cfds},
        "valuation": {"participant": "Owner", "first_day": "2024-01-01", "as_of": "2024-05-01"}
        | {"forward_curve": curve, "paths": 1000},
    }
