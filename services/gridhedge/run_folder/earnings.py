"""The ledger by the day that each payment is for, which may be before the day it was posted."""

import pandas as pd

from gridhedge.run_folder.folder import RunFolder
from gridhedge_contracts.hedge_kinds import CFDS
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.arrays import names

_KEYS = ["day", "account", "charge", "item"]
_READ = ["interval_start", "account", "charge", "reference", "amount_cents", "quantity_mwh"]


def earnings(folder: RunFolder, setup: Setup) -> pd.DataFrame:
    """By day, account, charge and item: amount, and mwh.

    The item is the name of a stated contract or forward, or of a weather-driven unit, or empty.
    """
    plants = set(names(setup.weather_units))

    def by_day(ledger: pd.DataFrame) -> pd.DataFrame:
        reference, is_contract = ledger["reference"], ledger["charge"].isin(CFDS.charges)
        item = reference.where(reference.isin(plants), "")
        item[is_contract] = _contract_names(reference[is_contract])
        codes, moments = pd.factorize(ledger["interval_start"])
        days = pd.DatetimeIndex(moments).tz_convert(setup.clock).tz_localize(None).floor("D")
        totals = ledger.assign(day=days[codes], item=item).groupby(_KEYS)
        sums = totals[["amount_cents", "quantity_mwh"]].sum().reset_index()
        return sums.assign(day=sums["day"].dt.date)

    parts, late = [folder.read("ledger", by_day, _READ)], folder.read("late_payments")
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


def _contract_names(ids: "pd.Series[str]") -> "pd.Series[str]":
    return ids.map({id_: id_.split("/", 2)[2] for id_ in ids.unique()})
