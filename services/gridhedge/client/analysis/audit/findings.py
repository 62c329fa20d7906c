"""Auditing a whole run."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import groupby

import pandas as pd

from gridhedge.client.analysis.audit.allocations import Operator
from gridhedge.client.analysis.audit.cfds import Cfds
from gridhedge.client.analysis.audit.days import AuditedDays
from gridhedge.client.analysis.audit.dues import Difference, Dues
from gridhedge.client.analysis.audit.fuels import Fuels
from gridhedge.client.analysis.audit.imbalances import imbalances_and_options
from gridhedge.client.analysis.audit.markets import (
    energy_and_reserves,
    loss_factors_and_support,
    volumes_in,
)
from gridhedge.client.analysis.audit.network import network_charges
from gridhedge.client.analysis.audit.rights import Rights
from gridhedge.client.analysis.audit.store_contracts import KINDS, StoreContracts
from gridhedge.client.store.folder import RunFolder, finished_setup
from gridhedge.client.store.parquet import read_arrow
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.hedge_kinds import CFDS, CRRS
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import days_from


class Audit(Model):
    lines: int
    differences: tuple[Difference, ...]
    taken_as_posted: tuple[str, ...]
    """What the tables do not hold enough to work out again."""


def audit(folder: RunFolder) -> Audit:
    setup = finished_setup(folder, "Resume it, then audit it.")
    contracts = folder.read("contracts", where={"kind": [*CFDS.contracts, *CRRS.contracts]})
    cfds, rights = Cfds(folder, setup, contracts), Rights(contracts, folder.read("crr_zones"))
    unknown = contracts[contracts["kind"].isin(CFDS.contracts.keys() - {"cfd", *KINDS})]
    operator, received, lines = Operator(rights), Counter[str](), 0
    fuels, on_stores, differences = Fuels(setup), StoreContracts(setup), list[Difference]()
    for days in (AuditedDays(folder, setup, dates) for dates in _filed_together(folder, setup)):
        dues, volumes, ledger = Dues(days), volumes_in(days), days.table("ledger")
        energy_and_reserves(dues, days, volumes)
        loss_factors_and_support(dues, days, volumes)
        imbalances_and_options(dues, days, volumes)
        differences += network_charges(dues, days)
        cfds.enter(dues, days)
        on_stores.enter(dues, days)
        rights.enter(dues, days)
        dues.take_as_posted(set(unknown["id"]))
        dues.close()
        operator.empty_accounts(dues, days)
        differences += [
            *dues.differences(),
            *_broken_transactions(ledger),
            *fuels.differences(days),
        ]
        for account, cents in ledger.groupby("account")["amount_cents"].sum().items():
            received[str(account)] += int(cents)
        lines += len(ledger)
    differences += [*_stray_files(folder, setup), *fuels.against(folder.read_summary())]
    for name, own in folder.read_summary().participants.items():
        if received[name] != round(100 * (revenue := own.revenue or 0)):
            total = f"its lines add up to {received[name] / 100:,.2f}"
            problem = f"{total}, and summary.json has {revenue:,.2f}"
            differences.append(Difference(account=name, problem=problem))
    taken = [f"contracts of the kind {kind}" for kind in unknown["kind"].unique()]
    if setup.hedges.crr.shortfall == "by_constraint" and len(folder.read("crr_shortfalls")):
        taken.append("how each hour's missing rent was split among the rights")
    if setup.bidding_zones and len(folder.read("redispatch")):
        what = "every move" if setup.market.redispatch == "offer" else "stores, loads and real time"
        taken.append(f"what redispatch pays for {what}")
    return Audit(lines=lines, differences=tuple(differences), taken_as_posted=tuple(taken))


def _filed_together(folder: RunFolder, setup: Setup) -> list[list[date]]:
    days, firsts = days_from(setup.start, setup.days), folder.part_days(setup)
    return [list(part) for _, part in groupby(days, key=lambda day: bisect_right(firsts, day))]


def _stray_files(folder: RunFolder, setup: Setup) -> Iterator[Difference]:
    """pandas would read their rows as a part of the ledger."""
    table, days = folder.table("ledger"), set(map(str, days_from(setup.start, setup.days)))
    for path in sorted(table.glob("[!._]*")) if table.is_dir() else [table]:
        if path.name.removesuffix(".parquet") not in days and (rows := len(read_arrow(path))):
            problem = f"it holds {rows:,} rows, and is not the part for a day of this run"
            yield Difference(reference=path.name, problem=problem)


def _broken_transactions(ledger: pd.DataFrame) -> Iterator[Difference]:
    sums = ledger.groupby("transaction")["amount_cents"].sum()
    for name, cents in sums[sums != 0].items():
        yield Difference(transactions=(str(name),), problem=f"it adds up to {cents / 100:,.2f}")
    for name in ledger["transaction"][ledger.duplicated()]:
        yield Difference(transactions=(name,), problem="one of its rows is repeated")
    # Each hour's are numbered from 1.
    for name in sums.index:
        stem, _, number = name.rpartition("/")
        before = f"{stem}/{int(number) - 1}" if number.isdecimal() and int(number) > 1 else name
        if before not in sums:
            yield Difference(transactions=(before,), problem="this transaction is missing")
