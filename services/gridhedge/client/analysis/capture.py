"""Each plant owner's revenue per MWh, taken apart: see docs/capture.md."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.paths import paths_by_month
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_KINDS
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.payoffs.capture import OutputValue, output_value, price_parts

PARTS = ("baseload", "shape", "covariance", "basis", "trading", "hedge")

_TRADING = ("day_ahead_energy", "real_time_energy", "imbalance_penalty")


class Capture(Model):
    """Per MWh of a participant's weather-driven output. The six parts add up to `net`."""

    benchmark: str
    mwh: float
    baseload: float
    shape: float
    covariance: float
    basis: float
    trading: float
    hedge: float
    hedges: Mapping[str, float]
    """`hedge`, by stated contract or other kind of hedge."""
    captured: float
    """The first four parts: its output at its own price."""
    capture_rate: float | None
    """Its output at the benchmark, over baseload. It is null unless baseload is above zero."""
    net: float
    by_month: Mapping[str, "Capture"] = {}


class PlantMonth(NamedTuple):
    owner: str
    plant: str
    month: str
    hours: float
    baseload: float
    value: OutputValue
    sold_for: float


class HedgeMonth(NamedTuple):
    owner: str
    month: str
    label: str
    amount: float


class Played(NamedTuple):
    folder: RunFolder
    setup: Setup
    earnings: pd.DataFrame
    last_day: date


def benchmarks(setups: Sequence[Setup]) -> dict[str, Benchmark]:
    """For each participant: the first that is stated, or else its first contract's price."""
    found: dict[str, Benchmark] = {}
    for setup in setups:
        for name, conduct in setup.conduct.items():
            if stated := conduct.benchmark or setup.market.benchmark:
                found.setdefault(name, stated)
    for setup in setups:
        for name in dict.fromkeys(setup.owners[unit.name] for unit in setup.weather_units):
            for contract in _contracts_of(setup, name):
                for kind, place in contract.readings.values():
                    if kind == "day_ahead" or kind == "real_time":
                        found.setdefault(name, Benchmark(bus=place, market=kind))
    return found


def captures(runs: Sequence[Played], against: Mapping[str, Benchmark]) -> dict[str, Capture]:
    """For each owner whose plants produced, over all the runs together."""
    plants, hedges = defaultdict(list), defaultdict(list)
    for run in (run for run in runs if run.setup.stages.settlement):
        for plant in _plant_months(run, against):
            plants[plant.owner].append(plant)
        for hedge in _hedge_months(run):
            hedges[hedge.owner].append(hedge)
    found = {}
    for owner in runs[0].setup.participants:
        label = _in_words(against.get(owner))
        if whole := _capture(label, plants[owner], hedges[owner]):
            by_month = {
                month: _capture(
                    label,
                    [one for one in plants[owner] if one.month == month],
                    [one for one in hedges[owner] if one.month == month],
                )
                for month in sorted({one.month for one in plants[owner]})
            }
            produced = {month: one for month, one in by_month.items() if one}
            found[owner] = whole.model_copy(update={"by_month": produced})
    return found


def owns_only_plants(setup: Setup, owner: str) -> bool:
    """Then all its hedges are its plants'. Another owner's may be for its loads or its fuel."""
    return all(setup.owners[one.name] != owner for one in (*setup.thermal_units, *setup.loads))


def _capture(
    benchmark: str, plants: Sequence[PlantMonth], hedges: Sequence[HedgeMonth]
) -> Capture | None:
    mwh = float(sum(one.value.mwh for one in plants))
    if mwh < 1e-6:
        return None
    # Plants that are each measured against their own price count by their energy.
    at_baseload = 0.0
    for plant in {one.plant for one in plants}:
        own = [one for one in plants if one.plant == plant]
        mean = np.average([one.baseload for one in own], weights=[one.hours for one in own])
        at_baseload += float(mean * sum(one.value.mwh for one in own))
    value = OutputValue(*np.sum([one.value for one in plants], axis=0))
    parts = price_parts(value, np.array(at_baseload / mwh))
    sold_for = sum(one.sold_for for one in plants)
    by_label = defaultdict[str, float](float)
    for hedge in hedges:
        by_label[hedge.label] += hedge.amount / mwh
    return Capture(
        benchmark=benchmark,
        mwh=round(mwh, 3),
        **{part: _rounded(price) for part, price in parts._asdict().items()},
        trading=_rounded((sold_for - value.at_own_price) / mwh),
        hedge=_rounded(sum(by_label.values())),
        hedges={label: _rounded(price) for label, price in by_label.items()},
        captured=_rounded(value.at_own_price / mwh),
        capture_rate=_rounded(value.at_benchmark / at_baseload) if at_baseload > 0 else None,
        net=_rounded(sold_for / mwh + sum(by_label.values())),
    )


def _plant_months(run: Played, against: Mapping[str, Benchmark]) -> Iterator[PlantMonth]:
    setup = run.setup
    readings = {unit.name: _readings(setup, unit, against) for unit in setup.weather_units}
    wanted = {reading for three in readings.values() for reading in three}
    trades = run.earnings[run.earnings["charge"].isin(_TRADING)]
    sold_for = trades.groupby([_months(trades), "item"])["amount"].sum().to_dict()
    for paths in paths_by_month(run.folder, setup, wanted, run.last_day) if wanted else ():
        month = str(paths.grid.month[0])
        for plant, three in readings.items():
            mw, benchmark, own_price = (paths.readings[reading] for reading in three)
            yield PlantMonth(
                setup.owners[plant],
                plant,
                month,
                hours=int(paths.grid.is_played.sum()) * paths.grid.hours,
                baseload=float(benchmark[paths.grid.is_played].mean()),
                value=output_value(paths.grid, mw, benchmark, own_price),
                sold_for=sold_for.get((month, plant), 0),
            )


def _readings(
    setup: Setup, unit: WeatherUnit, against: Mapping[str, Benchmark]
) -> tuple[Reading, Reading, Reading]:
    """Its output, its benchmark, and its own price, which is in the benchmark's market."""
    benchmark = against.get(setup.owners[unit.name])
    market = benchmark.market if benchmark else "day_ahead"
    own = Reading("real_time" if unit.name in setup.real_time_assets else market, unit.bus)
    return Reading("metered", unit.name), Reading(market, benchmark.bus) if benchmark else own, own


def _hedge_months(run: Played) -> Iterator[HedgeMonth]:
    setup = run.setup
    labels = {charge: kind.label for kind in HEDGE_KINDS for charge in kind.charges}
    rows = run.earnings[run.earnings["charge"].isin(list(labels))]
    label = rows["item"].where(rows["charge"].isin(CFDS.charges), rows["charge"].map(labels))
    amounts = rows.groupby(["account", _months(rows), label])["amount"].sum().reset_index()
    every = [HedgeMonth(*row) for row in amounts.itertuples(index=False)]
    for owner in dict.fromkeys(setup.owners[unit.name] for unit in setup.weather_units):
        own = [contract.name for contract in _contracts_of(setup, owner)]
        order = [*own, *dict.fromkeys(labels.values())] if owns_only_plants(setup, owner) else own
        hedges = [one for one in every if one.owner == owner]
        yield from (one for label in dict.fromkeys(order) for one in hedges if one.label == label)


def _contracts_of(setup: Setup, owner: str) -> list[StatedContract]:
    """The stated contracts that hedge its plants."""
    signed = [one for one in setup.stated_contracts if owner in (one.seller, one.buyer)]
    if owns_only_plants(setup, owner):
        return signed
    plants = {unit.name for unit in setup.weather_units if setup.owners[unit.name] == owner}
    return [one for one in signed if plants & {name for _, name in one.readings.values()}]


def _months(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["day"].map({day: f"{day:%Y-%m}" for day in set(rows["day"])}).rename("month")


def _in_words(benchmark: Benchmark | None) -> str:
    if benchmark is None:
        return "its own price"
    return f"the {benchmark.market.replace('_', '-')} price at {benchmark.bus}"


def _rounded(price: object) -> float:
    return round(float(np.asarray(price)), 6) + 0.0
