"""What a comparison needs of some runs, day by day."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridhedge.client.analysis.capture import Capture, Played, captures
from gridhedge.client.analysis.contract_results import ContractResult, contract_results
from gridhedge.client.analysis.trading.marks import Marks, stored_marks
from gridhedge.client.store.earnings import accrued, earnings
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.meter import Meter
from gridhedge.client.store.parquet import arrow_batches, as_frame, parts_read_once
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.departures import LeftOut
from gridhedge_contracts.results.hedge_kinds import HEDGE_CHARGES, HEDGE_KINDS
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rules import Benchmark
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.errors import InputError

_PREMIUMS = tuple(charge for kind in HEDGE_KINDS for charge in kind.premiums)


@dataclass(frozen=True)
class Outcomes:
    """One design's runs: each seed's, for each span of days."""

    setup: Setup
    cases: list[tuple[int, str, int]]
    """Each run's seed, first day and number of days played."""
    daily: pd.DataFrame
    """By seed, day and participant: net_revenue, from_contracts, premiums and consumption_mwh."""
    totals: "pd.Series[float]"
    direct: dict[Any, float]
    """What each participant received from each other one, under contracts between the two."""
    setups: list[Setup]
    captures: Mapping[str, Capture]
    contracts: Mapping[str, ContractResult]
    marks: list[Marks]
    summaries: list[Summary]

    @classmethod
    @parts_read_once()
    def read(cls, folders: Sequence[RunFolder], against: Mapping[str, Benchmark]) -> Self:
        setups = list(map(finished_setup, folders))
        runs = list(zip(folders, setups, strict=True))
        played = [Played(*run, earnings(*run), run[1].last_day) for run in runs]
        return cls(
            setups[0],
            sorted(
                (setup.seed, setup.start.isoformat(), len(setup.days_played)) for setup in setups
            ),
            pd.concat(list(map(_daily, played))).sort_values(["seed", "day"], kind="stable"),
            pd.DataFrame([_totals(*run) for run in runs]).sum(),
            (
                pd.concat([_direct(folder) for folder in folders])
                .groupby(["payee", "payer"])["amount"]
                .sum()
                .to_dict()
            ),
            setups,
            captures(played, against),
            contract_results(played),
            stored_marks(folders, len({setup.seed for setup in setups})),
            [folder.read_summary() for folder in folders],
        )

    @property
    def spans(self) -> list[int]:
        return [days for seed, _, days in self.cases if seed == self.cases[0][0]]

    @property
    def seeds(self) -> int:
        return len(self.cases) // len(self.spans)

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
        """[seed, day]. It is zero for a participant that this design lacks."""
        shape, rows = (self.seeds, sum(self.spans)), self._rows_of.get(participant)
        if rows is None:
            return np.zeros(shape)
        return np.asarray(self.daily[column].to_numpy(float)[rows].reshape(shape))

    @cached_property
    def _rows_of(self) -> Mapping[Hashable, Any]:
        return self.daily.groupby("participant").indices


def finished_setup(folder: RunFolder) -> Setup:
    if folder.read_summary().status != "complete":
        raise InputError(f"{folder.path}: this run did not finish. Resume it, or run it again.")
    if not (setup := folder.read_setup()).stages.settlement:
        raise InputError(f"{folder.path} has no ledger. Run it with the settlement stage on.")
    return setup


def _daily(run: Played) -> pd.DataFrame:
    """Each payment counts on the day that it is for."""
    daily, ledger = run.folder.read("daily"), run.earnings
    days = pd.MultiIndex.from_frame(daily[["day", "participant"]])

    def on_each_day(rows: pd.DataFrame) -> "pd.Series[float]":
        amounts = rows.groupby(["day", "account"])["amount"].sum()
        return pd.Series(amounts.reindex(days, fill_value=0).to_numpy(float))

    by_day = accrued(ledger, run.setup)
    hedges = on_each_day(by_day[by_day["charge"].isin(HEDGE_CHARGES)])
    return daily.assign(
        seed=run.setup.seed,
        net_revenue=on_each_day(by_day) - daily["production_cost"],
        premiums=-on_each_day(ledger[ledger["charge"].isin(_PREMIUMS)]),
        from_contracts=hedges + on_each_day(_penalties_avoided(run)),
    )


def _penalties_avoided(run: Played) -> pd.DataFrame:
    exercises = run.folder.read("exercises").rename(columns={"contract": "id"})
    options = run.folder.read("contracts", columns=["id", "buyer", "start"])
    used = exercises.merge(options, on="id")
    return used.assign(
        day=used["start"].dt.tz_convert(run.setup.clock).dt.date,
        account=used["buyer"],
        amount=used["penalty_avoided_cents"] / 100,
    )


def _direct(folder: RunFolder) -> pd.DataFrame:
    def by_pair(ledger: pa.Table) -> pd.DataFrame:
        ids = ledger["transaction"]
        cleared = ids.filter(pc.starts_with(ledger["account"], OPERATOR_PREFIX))
        direct = ledger.filter(pc.invert(pc.is_in(ids, cleared)))
        sides = as_frame(direct, ["transaction", "account", "amount_cents"])
        pairs = sides.merge(sides, on="transaction").rename(
            columns={"account_x": "payee", "account_y": "payer"}
        )
        amounts = pairs.assign(amount=pairs["amount_cents_x"] / 100).query("payee != payer")
        return amounts.groupby(["payee", "payer"])["amount"].sum().reset_index()

    return pd.concat(map(by_pair, arrow_batches(folder.parts("ledger"))))


def _totals(folder: RunFolder, setup: Setup) -> dict[str, float]:
    market = "real_time" if setup.stages.real_time else "day_ahead"
    hours = (
        setup.interval_minutes if setup.stages.real_time else setup.market.day_ahead_minutes
    ) / 60

    def by_unit(dispatch: pd.DataFrame) -> pd.DataFrame:
        return dispatch.groupby("unit")["mw"].sum().reset_index()

    delivered = folder.read("dispatch", by_unit, ["unit", "mw"], where={"market": [market]})
    mwh = hours * delivered.groupby("unit")["mw"].sum()
    summary = folder.read_summary()
    return {
        "weather_mwh": mwh[names(setup.weather_units)].sum(),
        "thermal_mwh": mwh[names(setup.thermal_units)].clip(lower=0).sum(),
        "curtailed_mwh": summary.curtailed_mwh or 0,
        "production_cost": summary.production_cost or 0,
    }
