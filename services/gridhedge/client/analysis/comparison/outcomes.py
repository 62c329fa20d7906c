"""What a comparison needs of some runs, day by day."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gridhedge.client.analysis.capture import Capture, captures
from gridhedge.client.analysis.contract_results import ContractResult, contract_results
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.trading.marks import Marks, stored_marks
from gridhedge.client.store.earnings import accrued
from gridhedge.client.store.folder import RunFolder, finished_setup
from gridhedge.client.store.summary import Meter, Summary
from gridhedge_contracts.results.departures import LeftOut
from gridhedge_contracts.results.hedge_kinds import HEDGE_CHARGES, HEDGE_KINDS
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_shared.arrays import Floats, names

_PREMIUMS = tuple(charge for kind in HEDGE_KINDS for charge in kind.premiums)
SAVINGS = "lower production costs"


@dataclass(frozen=True)
class Outcomes:
    """One design's runs: each seed's, for each span of days."""

    setups: list[Setup]
    summaries: list[Summary]
    daily: pd.DataFrame
    """By seed, day and participant: net_revenue, from_contracts, premiums and consumption_mwh."""
    generated_mwh: "pd.Series[float]"
    """What weather-driven units generated, and what thermal ones did."""
    to_sellers: dict[Any, float]
    """What contracts paid their sellers, by seller and buyer."""
    captures: Mapping[str, Capture]
    contracts: Mapping[str, ContractResult]
    marks: list[Marks]
    mean_price: float | None

    @classmethod
    def read(cls, folders: Sequence[RunFolder], against: Mapping[str, Benchmark]) -> Self:
        runs = [Digest(folder, finished_setup(folder)) for folder in folders]
        paid = pd.concat(run.contracts[["seller", "buyer", "received"]] for run in runs)
        return cls(
            [run.setup for run in runs],
            [folder.read_summary() for folder in folders],
            pd.concat(map(_daily, runs)).sort_values(["seed", "day"], kind="stable"),
            pd.DataFrame(map(_generated_mwh, runs)).sum(),
            paid.groupby(["seller", "buyer"])["received"].sum().to_dict(),
            captures(runs, against),
            contract_results(runs),
            stored_marks(folders, len({run.setup.seed for run in runs})),
            _mean_price(runs),
        )

    @property
    def cases(self) -> list[tuple[int, date, int]]:
        """Each run's seed, first day and number of days played."""
        return sorted((one.seed, one.start, len(one.days_played)) for one in self.setups)

    @property
    def seeds(self) -> int:
        return len({setup.seed for setup in self.setups})

    @property
    def left_out(self) -> list[LeftOut]:
        spells = {spell for setup in self.setups for spell in setup.left_out}
        return sorted(spells, key=lambda spell: spell.first_day)

    @property
    def meter(self) -> Meter | None:
        meters = [summary.meter for summary in self.summaries if summary.meter]
        return Meter.over(meters, self.seeds) if len(meters) == len(self.summaries) else None

    @cached_property
    def days(self) -> list[date]:
        return sorted(set(self.daily["day"]))

    def of(self, participant: str, column: str) -> Floats:
        """A daily figure [seed, day]. It is zero for a participant that this design lacks."""
        rows = self._rows_of.get(participant)
        if rows is None:
            return np.zeros(self.of(self.setups[0].participants[0], column).shape)
        return np.asarray(self.daily[column].to_numpy(float)[rows].reshape(self.seeds, -1))

    @cached_property
    def _rows_of(self) -> Mapping[Hashable, Any]:
        return self.daily.groupby("participant").indices


def _daily(run: Digest) -> pd.DataFrame:
    """The rows of `Outcomes.daily`. Each payment counts on the day that it is for."""
    daily, by_day = run.folder.read("daily"), accrued(run.earnings, run.setup)
    days = pd.MultiIndex.from_frame(daily[["day", "participant"]])
    used = run.contracts[run.contracts["penalty_avoided"] != 0]
    day_used = used["start"].dt.tz_convert(run.setup.clock).dt.date
    avoided = used.assign(day=day_used, account=used["buyer"], amount=used["penalty_avoided"])
    hedges = by_day[by_day["charge"].isin(HEDGE_CHARGES)]

    def on_each_day(rows: pd.DataFrame) -> Floats:
        amounts = rows.groupby(["day", "account"])["amount"].sum()
        return np.asarray(amounts.reindex(days, fill_value=0), float)

    return daily.assign(
        seed=run.setup.seed,
        net_revenue=on_each_day(by_day) - daily["production_cost"],
        premiums=-on_each_day(run.earned(_PREMIUMS)),
        from_contracts=on_each_day(hedges) + on_each_day(avoided),
    )


def _mean_price(runs: Sequence[Digest]) -> float | None:
    """A grid's, day-ahead. A backtest's prices are the same in every design."""
    if runs[0].setup.backtest:
        return None

    def sums(rows: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"total": [rows["lmp"].sum()], "count": len(rows)})

    ahead = {"market": ["day_ahead"]}
    totals = pd.concat(run.folder.read("prices", sums, ["lmp"], ahead) for run in runs).sum()
    return round(float(totals["total"] / totals["count"]), 4)


def _generated_mwh(run: Digest) -> dict[str, float]:
    setup, market, minutes = run.setup, "real_time", run.setup.interval_minutes
    if not setup.stages.real_time:
        market, minutes = setup.scheduled_market, setup.market.day_ahead_minutes
    mwh = run.totals("dispatch", ["unit"], ["mw"], {"market": [market]})["mw"] * minutes / 60
    thermal = mwh[names(setup.thermal_units)].clip(lower=0).sum()
    return {"weather": mwh[names(setup.weather_units)].sum(), "thermal": thermal}


def who_paid(hedged: Outcomes, unhedged: Outcomes) -> dict[str, dict[str, float]]:
    """For each participant, its payers' shares. It has none if it did not gain.

    What a counterparty paid under their own contracts is traced exactly. The rest came from
    changed prices or operator's charges, and has no single payer. It is assigned to those who lost
    from such changes, in proportion to each one's loss.
    """
    names = hedged.setups[0].participants

    def direct(payee: str, payer: str) -> float:
        with_, without = (
            paid.get((payee, payer), 0) - paid.get((payer, payee), 0)
            for paid in (hedged.to_sellers, unhedged.to_sellers)
        )
        return with_ - without

    gain = {n: (hedged.of(n, "net_revenue") - unhedged.of(n, "net_revenue")).sum() for n in names}
    indirect = {n: gain[n] - sum(direct(n, other) for other in names) for n in names}
    # All changes add up to the production cost that was saved.
    lost = {name: max(-amount, 0) for name, amount in indirect.items()}
    lost[SAVINGS] = max(sum(gain.values()), 0)

    def shares(name: str) -> dict[str, float]:
        pooled = max(indirect[name], 0) / (sum(lost.values()) or 1)
        paid = {payer: max(direct(name, payer), 0) + pooled * mine for payer, mine in lost.items()}
        total, largest_first = sum(paid.values()), sorted(paid, key=lambda payer: -paid[payer])
        return {p: round(paid[p] / total, 4) for p in largest_first if paid[p] > 1e-4 * total}

    return {name: shares(name) if gain[name] >= 0.01 else {} for name in names}
