"""The ledger by the day that each payment is for, which may be before the day it was posted."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import arrow_batches, as_frame
from gridhedge_contracts.results.hedge_kinds import CFDS, HEDGE_KINDS
from gridhedge_contracts.results.ledger import CONGESTION_ACCOUNT, CRR_BALANCING_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import names
from gridhedge_shared.time.days import day_start, days_from

_KEYS = ["day", "account", "charge", "item"]
_SUMMED = ["amount_cents", "quantity_mwh"]
_REFUND, _RENT_ACCOUNTS = "congestion_refund", (CONGESTION_ACCOUNT, CRR_BALANCING_ACCOUNT)
_SPREAD_EVENLY = (*(x for kind in HEDGE_KINDS for x in kind.for_whole_period), "crr_auction_refund")


def earnings(folder: RunFolder, setup: Setup) -> pd.DataFrame:
    """By day, account, charge and item: amount, and mwh.

    The item is the name of a stated contract or forward, or of a weather-driven unit, or empty.
    """
    parts, late = list(_by_day(folder, setup)), folder.read("late_payments")
    for party, received in (("seller", 1), ("buyer", -1)) if len(late) else ():
        for day, moved in (("delivery_day", 1), ("day", -1)):
            columns = {
                "day": late[day],
                "account": late[party],
                "charge": CFDS.charges[0],
                "item": _contract_names(late["contract"]),
                "amount_cents": received * moved * late["amount_cents"],
                "quantity_mwh": received * moved * late["mwh"],
            }
            parts.append(pd.DataFrame(columns))
    totals = pd.concat(parts).groupby(_KEYS, as_index=False).sum()
    return totals[_KEYS].assign(amount=totals["amount_cents"] / 100, mwh=totals["quantity_mwh"])


def _by_day(folder: RunFolder, setup: Setup) -> Iterator[pd.DataFrame]:
    """The ledger's sums by `_KEYS`. Arrow adds them up, since its text is slow to convert."""
    plants, days = set(names(setup.weather_units)), days_from(setup.start, setup.days)
    starts = [day_start(day, setup.time_zone).replace(tzinfo=None) for day in days]
    for ledger in arrow_batches(folder.parts("ledger") or [folder.part("ledger", "0")]):
        at = np.searchsorted(np.array(starts, "M8[us]"), ledger["interval_start"], "right") - 1
        keys = ledger.append_column("day", pa.array(days).take(at))
        totals = keys.group_by([*_KEYS[:3], "reference"], use_threads=False)
        sums = as_frame(totals.aggregate([(column, "sum") for column in _SUMMED]))
        reference, is_contract = sums["reference"], sums["charge"].isin(CFDS.charges)
        sums["item"] = reference.where(reference.isin(plants), "")
        sums.loc[is_contract, "item"] = _contract_names(reference[is_contract])
        yield sums.rename(columns={f"{x}_sum": x for x in _SUMMED})[[*_KEYS, *_SUMMED]]


def accrued(earned: pd.DataFrame, setup: Setup) -> pd.DataFrame:
    """`earnings`, with what is posted once for a month moved to the days on which it arose.

    The congestion refund follows each day's rent, net of what rights were paid from it, since it
    gives back what those days' prices took. The other such charges are spread evenly.
    """
    days = pd.DataFrame({"day": setup.days_played})
    days["month"] = days["day"].map(_month_of)

    def monthly(rows: pd.DataFrame) -> pd.DataFrame:
        by_month = rows.assign(month=rows["day"].map(_month_of)).groupby(["month", *_KEYS[1:]])
        return by_month["amount"].sum().reset_index().merge(days, on="month")

    is_refund, is_even = earned["charge"] == _REFUND, earned["charge"].isin(_SPREAD_EVENLY)
    if not (is_refund | is_even).any():
        return earned
    even = monthly(earned[is_even])
    even["amount"] /= even["month"].map(days["month"].value_counts())
    rest = pd.concat([earned[~(is_refund | is_even)], even.drop(columns="month")])
    rent = rest[rest["account"].isin(_RENT_ACCOUNTS)].groupby("day")["amount"].sum()
    days["rent"] = days["day"].map(rent).fillna(0)
    days["share"] = days["rent"] / days.groupby("month")["rent"].transform("sum")
    refunds = monthly(earned[is_refund & ~earned["account"].isin(_RENT_ACCOUNTS)])
    refunds["amount"] *= refunds["share"].where(np.isfinite(refunds["share"]), 0)
    return pd.concat([rest, refunds[[*_KEYS, "amount"]]], ignore_index=True)


def _month_of(day: date) -> date:
    return day.replace(day=1)


def _contract_names(ids: "pd.Series[str]") -> "pd.Series[str]":
    return ids.map({id_: id_.split("/", 2)[2] for id_ in ids.unique()})
