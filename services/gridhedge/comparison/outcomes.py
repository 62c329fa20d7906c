"""What a comparison needs of some runs, day by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from gridhedge.run_folder.folder import RunFolder
from gridhedge_contracts.hedge_kinds import HEDGE_KINDS
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.ledger import OPERATOR_PREFIX
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.errors import InputError

_FOR_THE_WHOLE_PERIOD = (
    *(charge for kind in HEDGE_KINDS for charge in kind.for_whole_period),
    "congestion_refund",
    "crr_auction_refund",
)
"""They are posted on one day, and would pass for volatility if they were not spread."""
_PREMIUMS = tuple(charge for kind in HEDGE_KINDS for charge in kind.premiums)


@dataclass(frozen=True)
class Outcomes:
    """One design's runs: each seed's, for each span of days."""

    setup: Setup
    cases: list[tuple[int, str, int]]
    """Each run's seed, first day and length."""
    daily: pd.DataFrame
    """By seed, day and participant: net_revenue, premiums and consumption_mwh."""
    totals: "pd.Series[float]"
    direct: dict[Any, float]
    """What each participant received from each other one, under contracts between the two."""

    @classmethod
    def read(cls, folders: Sequence[RunFolder]) -> Self:
        for folder in folders:
            if folder.read_summary().status != "complete":
                raise InputError(
                    f"{folder.path}: this run did not finish. Resume it, or run it again."
                )
        setups = [folder.read_setup() for folder in folders]
        runs = list(zip(folders, setups, strict=True))
        return cls(
            setups[0],
            sorted((setup.seed, setup.start.isoformat(), setup.days) for setup in setups),
            pd.concat([_daily(*run) for run in runs]).sort_values(["seed", "day"], kind="stable"),
            pd.DataFrame([_totals(*run) for run in runs]).sum(),
            (
                pd.concat([_direct(folder) for folder in folders])
                .groupby(["payee", "payer"])["amount"]
                .sum()
                .to_dict()
            ),
        )

    @property
    def spans(self) -> list[int]:
        return [days for seed, _, days in self.cases if seed == self.cases[0][0]]

    def of(self, participant: str, column: str) -> Floats:
        """[seed, day]. It is zero for a participant that this design lacks."""
        values = self.daily.loc[self.daily["participant"] == participant, column].to_numpy(float)
        shape = len(self.cases) // len(self.spans), sum(self.spans)
        return values.reshape(shape) if len(values) else np.zeros(shape)


def _daily(folder: RunFolder, setup: Setup) -> pd.DataFrame:
    def by_day(ledger: pd.DataFrame) -> pd.DataFrame:
        rows = ledger[ledger["charge"].isin([*_FOR_THE_WHOLE_PERIOD, *_PREMIUMS])]
        day = rows["interval_start"].dt.tz_convert(setup.time_zone).dt.date.rename("day")
        return rows.groupby([day, "account", "charge"])["amount_cents"].sum().reset_index()

    daily, ledger = folder.read("daily"), folder.read("ledger", by_day)
    days = pd.MultiIndex.from_frame(daily[["day", "participant"]])
    periods = [daily["day"].map(lambda day: day.replace(day=1)), daily["participant"]]

    def posted(charges: Sequence[str]) -> "pd.Series[float]":
        cents = (
            ledger[ledger["charge"].isin(charges)].groupby(["day", "account"])["amount_cents"].sum()
        )
        return pd.Series(cents.reindex(days, fill_value=0).to_numpy() / 100)

    lumps = posted(_FOR_THE_WHOLE_PERIOD)
    spread = lumps.groupby(periods).transform("mean")
    return daily.assign(
        seed=setup.seed,
        net_revenue=daily["revenue"] - daily["production_cost"] - lumps + spread,
        premiums=-posted(_PREMIUMS),
    )


def _direct(folder: RunFolder) -> pd.DataFrame:
    def by_pair(ledger: pd.DataFrame) -> pd.DataFrame:
        cleared = ledger["transaction"][ledger["account"].str.startswith(OPERATOR_PREFIX)]
        sides = ledger.loc[
            ~ledger["transaction"].isin(cleared), ["transaction", "account", "amount_cents"]
        ]
        pairs = sides.merge(sides, on="transaction").rename(
            columns={"account_x": "payee", "account_y": "payer"}
        )
        amounts = pairs.assign(amount=pairs["amount_cents_x"] / 100).query("payee != payer")
        return amounts.groupby(["payee", "payer"])["amount"].sum().reset_index()

    return folder.read("ledger", by_pair)


def _totals(folder: RunFolder, setup: Setup) -> dict[str, float]:
    market = "real_time" if setup.stages.real_time else "day_ahead"
    hours = setup.interval_minutes / 60 if setup.stages.real_time else 1

    def by_unit(dispatch: pd.DataFrame) -> pd.DataFrame:
        return dispatch[dispatch["market"] == market].groupby("unit")["mw"].sum().reset_index()

    mwh = hours * folder.read("dispatch", by_unit).groupby("unit")["mw"].sum()
    summary = folder.read_summary()
    return {
        "weather_mwh": mwh[names(setup.weather_units)].sum(),
        "thermal_mwh": mwh[names(setup.thermal_units)].clip(lower=0).sum(),
        "curtailed_mwh": summary.curtailed_mwh or 0,
        "production_cost": summary.production_cost or 0,
    }
