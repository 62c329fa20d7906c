"""Bids, stores and price forecasts on public data, beside the published results."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks import markets
from benchmarks.measure import Band, Comparison, Score, run_gridhedge

_LEAR_AND_DNN = {"NP": (1.738, 1.683), "PJM": (3.013, 2.862), "BE": (6.140, 5.870)}
"""The ensembles' mean absolute errors in Lago, Marcjasz, De Schutter and Weron (2021)."""
_TEST_DAYS = 728
_HUBS = ("HB_NORTH", "HB_HOUSTON", "HB_SOUTH", "HB_WEST", "HB_PAN")


def compare(data: Path, scratch: Path) -> Iterator[Band | Comparison | Score]:
    yield from _heftcom(data, scratch)
    for case in (markets.dk2, markets.belgium):
        written, revenue, hours = case(data, scratch)
        ours = _run(written, scratch)["participants"]["Farm"]["revenue"]
        evidence = f"{ours:,.2f} against {revenue:,.2f}, over {hours} hours"
        yield Score(f"{case.__name__}: distance from pandas", abs(ours - revenue), 1, evidence)
    yield from _prices(data, scratch)
    for hub, strategy in product(_HUBS, ("forecast", "none")):
        _run(markets.ercot_battery(data, hub, strategy), scratch)
        (marks,) = pd.read_parquet(scratch / "run" / "tables" / "marks.parquet").itertuples()
        evidence = (
            f"{marks.earned:,.0f} of {marks.foresight:,.0f} $ per MW; its schedule alone "
            f"{marks.on_forecast:,.0f}; knowing day-ahead prices {marks.part_foresight:,.0f}"
        )
        share = marks.earned / marks.foresight
        work = f"{hub} 2022, a battery's share of perfect foresight, by strategy '{strategy}'"
        least = 0.62 if strategy == "none" else max(0.55, marks.on_forecast / marks.foresight)
        yield Band(work, share, least, 1, evidence)


def _run(written: markets.Written, scratch: Path, command: str = "run") -> dict:
    (scratch / "scenario.yaml").write_text(json.dumps(written))
    out = "--out", scratch / command, "--overwrite"
    return run_gridhedge(command, scratch / "scenario.yaml", *out)[1]


def _heftcom(data: Path, scratch: Path) -> Iterator[Score]:
    spread = {"name": "spread", "set": {"participants.Team.bidding.strategy": "spread"}}
    designs = _run(markets.heftcom(data) | {"designs": [spread]}, scratch, "compare")["designs"]
    plain, ours = (designs[name]["participants"]["Team"] for name in ("No hedge", "spread"))
    distance = abs(plain["total"] - 87_634_802)
    yield Score("HEFTCom, £ from the forecast's published sum", distance, 5, f"{plain['total']:,}")
    (marks,) = ours["marks"]
    evidence = (
        f"{ours['total']:,.0f}, {marks['share_won']:.1%} of the way to {marks['foresight']:,.0f}"
    )
    yield Score(
        "HEFTCom, £m behind second place's 88.29", 88.29 - ours["total"] / 1e6, 0.29, evidence
    )


def _prices(data: Path, scratch: Path) -> Iterator[Band | Comparison | Score]:
    slowest = 0.0
    for market, (lear, dnn) in _LEAR_AND_DNN.items():
        path = data / "price-forecasts" / f"{market}.csv.gz"
        table = pd.read_csv(path)
        drivers = [word for column in table.columns[1:3] for word in ("--driver", column)]
        test = "--test-from", table["time"].iloc[-24 * _TEST_DAYS][:10], "--out", scratch / market
        seconds, result = run_gridhedge(
            "forecast", path, "--price", "--actual", "price", *drivers, *test
        )
        score, slowest = result["models"]["learned"], max(slowest, seconds)
        error = score["mean_absolute_error"]
        yield Score(f"{market}, mean absolute error beside LEAR's", error, lear, f"DNN's is {dnn}")
        hours = f"{result['scored_intervals']:,} hours"
        yield Band(
            f"{market}, the 80% interval's coverage", score["coverage_80"], 0.76, 0.84, hours
        )
    farm = data / "markets" / "dk2_2021_2022.csv.gz"
    options = "--actual wind_mw --weather wind_speed_fc --test-from 2021-01-05 --out"
    boosted, result = run_gridhedge("forecast", farm, *options.split(), scratch / "farm")
    yield Comparison(
        "two years of price forecasts, in the slowest market",
        "`boosted` on two years of a wind farm",
        boosted,
        slowest,
        agrees=result["scored_intervals"] > 12_000,
        evidence=f"{result['scored_intervals']:,} hours of wind were scored",
        least_ratio=0.5,
    )
