"""What several analyses need of a run's tables, worked out once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from gridhedge.client.analysis.resolution import Resolution
from gridhedge.client.store.earnings import earnings
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_CHARGES
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import day_start


@dataclass(frozen=True)
class Digest:
    folder: RunFolder
    setup: Setup
    days_completed: int | None = None
    """By default, all the days that were to be played."""

    @cached_property
    def last_day(self) -> date:
        return self.setup.days_played[: self.days_completed][-1]

    @property
    def resolution(self) -> Resolution:
        return Resolution.of(self.setup)

    @cached_property
    def earnings(self) -> pd.DataFrame:
        """The ledger by the day that it is for, with month, account, charge, item, amount, mwh."""
        rows = earnings(self.folder, self.setup)
        return rows.assign(month=rows["day"].map({x: str(x)[:7] for x in rows["day"].unique()}))

    def earned(self, charges: Sequence[str]) -> pd.DataFrame:
        """The `earnings` from some charges, on the days that were completed."""
        rows = self.earnings[self.earnings["charge"].isin(charges)]
        return rows[rows["day"] <= self.last_day]

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """The contracts table, less the providers' side of auctions, with what each came to.

        The added columns are mwh, exercised_mwh, penalty_avoided, and what the seller received.
        """
        rows = self.folder.read("contracts")
        rows = rows[~rows["buyer"].str.startswith(OPERATOR_PREFIX)].set_index("id")
        used = self.folder.read("exercises").set_index("contract").reindex(rows.index, fill_value=0)
        figures = ["amount_cents", "quantity_mwh"]
        keys = ["reference", "account", "charge"]
        posted = self.totals("ledger", keys, figures, {"charge": HEDGE_CHARGES})
        posted.loc[posted.index.isin(["certificate_transfer"], "charge"), "quantity_mwh"] = 0
        posted = posted.groupby(keys[:2]).sum()
        sellers = posted.reindex(pd.MultiIndex.from_arrays([rows.index, rows["seller"]]))
        sellers = sellers.fillna(0).set_axis(rows.index)
        is_cfd = rows["kind"].isin(CFDS.contracts)
        return rows.assign(
            mwh=sellers["quantity_mwh"].where(is_cfd, rows["mw"] * contract_hours(rows)),
            exercised_mwh=used["mwh"],
            penalty_avoided=used["penalty_avoided_cents"] / 100,
            received=sellers["amount_cents"] / 100,
        ).reset_index()

    def totals(
        self,
        table: str,
        keys: list[str],
        figures: list[str],
        where: Mapping[str, Sequence[str]] | None = None,
    ) -> pd.DataFrame:
        """Some columns' sums, indexed by `keys`, over the rows that `where` allows."""

        def sums(rows: pd.DataFrame) -> pd.DataFrame:
            return rows.groupby(keys, as_index=False).sum()

        return self.folder.read(table, sums, [*keys, *figures], where).groupby(keys).sum()

    def product_of(self, rows: pd.DataFrame) -> "pd.Series[int]":
        """The number of each row's day-ahead product, from the run's start."""
        since_start = rows["interval_start"] - day_start(self.setup.start, self.setup.time_zone)
        return since_start // pd.Timedelta(minutes=self.setup.market.day_ahead_minutes)

    def by_product(self, table: str, key: str, column: str, **equal: str) -> pd.DataFrame:
        """A column's means, as a table [day-ahead product, `key`]. It is NaN where no row is."""

        def means(rows: pd.DataFrame) -> pd.DataFrame:
            product = self.product_of(rows).rename("product")
            return rows.groupby([product, key])[column].mean().unstack().reset_index()

        where = {name: [value] for name, value in equal.items()}
        rows = self.folder.read(table, means, ["interval_start", key, column], where)
        return rows.set_index("product")


def contract_hours(contracts: pd.DataFrame) -> "pd.Series[float]":
    """How long each row of the contracts table lasts. A call on a short product has minutes."""
    return contracts["hours"] + contracts["minutes"].astype(float).fillna(0) / 60
