"""Each plant owner's revenue per MWh, taken apart: see docs/reference/results.md."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.inputs.designs import owns_only_plants, plants_contracts
from gridhedge.client.store.paths import paths_by_month
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_KINDS
from gridhedge_contracts.results.ledger import REST_OF_MARKET, SUPPORT_CHARGES
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.payoffs.capture import OutputValue, output_value, price_parts

PARTS = ("baseload", "shape", "covariance", "basis", "trading", "hedge")

_TRADING = ("day_ahead_energy", "real_time_energy", "imbalance_penalty", "redispatch")


class Capture(Model):
    """Revenue per MWh of a participant's weather-driven output. Its parts add up to `net`."""

    benchmark: str
    mwh: float
    baseload: float
    shape: float
    covariance: float
    basis: float
    loss: float = 0
    """The part of its own price less the benchmark that is for losses. `basis` is the rest.
    In a backtest, it is what loss factors add."""
    trading: float
    support: float = 0
    """Certificates and tax credits."""
    hedge: float
    hedges: Mapping[str, float]
    """`hedge`, by stated contract or other kind of hedge."""
    captured: float
    """Baseload to loss: its output at its own price."""
    capture_rate: float | None
    """Its output at the benchmark, over baseload. It is null unless baseload is above zero."""
    net: float
    by_month: Mapping[str, "Capture"] = {}


class _PlantMonth(NamedTuple):
    plant: str
    month: str
    hours: float
    baseload: float
    value: OutputValue
    sold_for: float
    for_losses: float
    by_loss_factor: float
    support: float


class _HedgeMonth(NamedTuple):
    month: str
    label: str
    amount: float


def captures(runs: Sequence[Digest], against: Mapping[str, Benchmark]) -> dict[str, Capture]:
    """The capture price of each owner whose plants produced, over all the runs together."""
    plants, hedges, found = defaultdict(list), defaultdict(list), {}
    for run in (run for run in runs if run.setup.stages.settlement and run.setup.weather_units):
        for plant in _plant_months(run, against):
            plants[run.setup.owners[plant.plant]].append(plant)
        for owner, hedge in _hedge_months(run):
            hedges[owner].append(hedge)
    for owner in runs[0].setup.participants:
        label, by_month = _in_words(against.get(owner)), {}
        for month in sorted({one.month for one in plants[owner]}):
            own = [one for one in plants[owner] if one.month == month]
            if part := _capture(label, own, [x for x in hedges[owner] if x.month == month]):
                by_month[month] = part
        if whole := _capture(label, plants[owner], hedges[owner]):
            found[owner] = whole.changed(by_month=by_month)
    return found


def _capture(
    benchmark: str, plants: Sequence[_PlantMonth], hedges: Sequence[_HedgeMonth]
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
    loss = sum(one.for_losses for one in plants) / mwh
    parts = parts._replace(basis=parts.basis - loss)
    sold_for = sum(one.sold_for for one in plants)
    scaled = sum(one.by_loss_factor for one in plants) / mwh
    support = sum(one.support for one in plants) / mwh
    by_label = defaultdict[str, float](float)
    for hedge in hedges:
        by_label[hedge.label] += hedge.amount / mwh
    return Capture(
        benchmark=benchmark,
        mwh=round(mwh, 3),
        **{part: _rounded(price) for part, price in parts._asdict().items()},
        loss=_rounded(loss + scaled),
        support=_rounded(support),
        trading=_rounded((sold_for - value.at_own_price) / mwh),
        hedge=_rounded(sum(by_label.values())),
        hedges={label: _rounded(price) for label, price in by_label.items()},
        captured=_rounded(value.at_own_price / mwh + scaled),
        capture_rate=_rounded(value.at_benchmark / at_baseload) if at_baseload > 0 else None,
        net=_rounded(sold_for / mwh + scaled + support + sum(by_label.values())),
    )


def _plant_months(run: Digest, against: Mapping[str, Benchmark]) -> Iterator[_PlantMonth]:
    setup = run.setup
    readings = {unit.name: _readings(setup, unit, against) for unit in setup.weather_units}
    wanted = {reading for three in readings.values() for reading in three}
    sold_for, scaled, support = (
        rows[rows["account"] != REST_OF_MARKET].groupby(["month", "item"])["amount"].sum().to_dict()
        for rows in map(run.earned, (_TRADING, ["loss_factor"], list(SUPPORT_CHARGES)))
    )
    places = {reading for reading in wanted if reading.is_price}
    losses = paths_by_month(run.folder, setup, places, run.last_day, "loss")
    for paths in paths_by_month(run.folder, setup, wanted, run.last_day):
        loss = next(losses).readings if setup.market.losses else dict.fromkeys(places, np.zeros(1))
        month = str(paths.grid.month[0])
        for plant, three in readings.items():
            mw, benchmark, own_price = (paths.readings[reading] for reading in three)
            yield _PlantMonth(
                plant,
                month,
                hours=int(paths.grid.is_played.sum()) * paths.grid.hours,
                baseload=float(benchmark[paths.grid.is_played].mean()),
                value=output_value(paths.grid, mw, benchmark, own_price),
                sold_for=sold_for.get((month, plant), 0),
                for_losses=float(np.sum(mw * (loss[three[2]] - loss[three[1]]))) * paths.grid.hours,
                by_loss_factor=scaled.get((month, plant), 0),
                support=support.get((month, plant), 0),
            )


def _readings(
    setup: Setup, unit: WeatherUnit, against: Mapping[str, Benchmark]
) -> tuple[Reading, Reading, Reading]:
    """A plant's output, its benchmark, and its own price in the benchmark's market."""
    benchmark = against.get(setup.owners[unit.name])
    market = benchmark.market if benchmark else "day_ahead"
    own = Reading("real_time" if unit.name in setup.real_time_assets else market, unit.bus)
    return Reading("metered", unit.name), Reading(market, benchmark.bus) if benchmark else own, own


def _hedge_months(run: Digest) -> Iterator[tuple[str, _HedgeMonth]]:
    """Each plant owner's hedges: its stated contracts by name, and then the other kinds."""
    setup = run.setup
    labels = {charge: kind.label for kind in HEDGE_KINDS for charge in kind.charges}
    rows = run.earned(list(labels))
    label = rows["item"].where(rows["charge"].isin(CFDS.charges), rows["charge"].map(labels))
    amounts = rows.groupby(["account", "month", label])["amount"].sum().to_dict()
    for owner in dict.fromkeys(setup.owners[unit.name] for unit in setup.weather_units):
        counted = [contract.name for contract in plants_contracts(setup, owner)]
        if owns_only_plants(setup, owner):
            counted += labels.values()
        for name, month in product(dict.fromkeys(counted), rows["month"].unique()):
            if (owner, month, name) in amounts:
                yield owner, _HedgeMonth(month, name, amounts[owner, month, name])


def _in_words(benchmark: Benchmark | None) -> str:
    if benchmark is None:
        return "its own price"
    return f"the {benchmark.market.replace('_', '-')} price at {benchmark.bus}"


def _rounded(price: object) -> float:
    return round(float(np.asarray(price)), 6) + 0.0
