"""The CfDs, forwards and options that were agreed in a run, and those that were refused."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridhedge.client.analysis.contract_results import FAIR_KEYS, ContractResult
from gridhedge.client.analysis.digest import Digest
from gridhedge_contracts.results.hedge_kinds import CALLS, CFDS, RESERVE_OPTIONS


def cfds_by_period(run: Digest) -> pd.DataFrame:
    """A row for each stated contract or forward, in each contract period."""
    rows = run.contracts[run.contracts["kind"].isin(CFDS.contracts)]
    rows = rows.assign(name=[id_.split("/", 2)[2] for id_ in rows["id"]])
    return _with_terms(run, rows, {})


def cfd_totals(run: Digest, results: Mapping[str, ContractResult]) -> pd.DataFrame:
    """Each contract over all its periods, with its mean MW, and its strike weighted by energy."""
    rows = cfds_by_period(run)
    rows["weight"] = rows["mwh"].clip(lower=1e-9)
    rows["strike_price"] *= rows["weight"]
    rows["mw"] *= rows["hours"]
    by_name = rows.groupby("name", sort=False)
    totals = by_name[["mw", "hours", "mwh", "strike_price", "weight", "received"]].sum(min_count=1)
    totals["strike_price"] /= totals["weight"]
    totals["mw"] /= totals["hours"]
    parties = by_name[["start", "seller", "buyer", "bus", "market"]].first()
    return _with_terms(run, parties.join(totals).reset_index(), results)


def _with_terms(
    run: Digest, rows: pd.DataFrame, results: Mapping[str, ContractResult]
) -> pd.DataFrame:
    """Add each contract's words, and its fair terms from `results` or else from its own row."""
    stated, names = {one.name: one for one in run.setup.stated_contracts}, rows["name"]
    added: dict[str, Any] = {
        "volume": [stated[x].volume_in_words() if x in stated else None for x in names],
        "terms": [stated[x].terms_in_words() if x in stated else "" for x in names],
        **{key: [getattr(results.get(x), key, None) for x in names] for key in FAIR_KEYS.values()},
    }
    others = [*results, *(x for x, one in stated.items() if one.fair_term != "strike_price")]
    price_met = _price_met(rows).where(rows["mwh"] != 0)
    added["fair_strike"] = np.where(names.isin(others), added["fair_strike"], price_met)
    return rows.assign(**added)


def forward_strikes(run: Digest) -> pd.DataFrame:
    """Each forward's strike in parts, with the price that it `met`."""
    parts = run.folder.read("forward_strikes").rename(columns={"contract": "id"})
    forwards = run.contracts[run.contracts["mwh"] > 0].merge(parts, on="id")
    return forwards.assign(met=_price_met(forwards))


def _price_met(cfds: pd.DataFrame) -> "pd.Series[float]":
    """The strike at which each would have paid nothing."""
    return cfds["strike_price"] - cfds["received"] / cfds["mwh"]


def largest_options(run: Digest, count: int) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Calls and puts, each with its region: the premiums that each side would take, by strike."""
    options = run.contracts[run.contracts["kind"].isin(CALLS.contracts)].nlargest(count, "mw")
    regions = run.folder.read("regions", where={"contract": options["id"].tolist()})
    for option in options.itertuples():
        yield option, regions[regions["contract"] == option.id]


def refusal_totals(run: Digest) -> pd.DataFrame:
    """By buyer, kind and reason: plant-hours, MWh, and the mean premiums that failed to meet."""
    rows, hours = run.folder.read("refusals"), 1 / run.setup.market.products_per_hour
    rows = rows.assign(buyer=rows["plant"].map(run.setup.owners), hours=hours, mwh=rows.mw * hours)
    figures = {"hours": "sum", "mwh": "sum", "least_premium": "mean", "most_premium": "mean"}
    return rows.groupby(["buyer", "kind", "reason"]).agg(figures).fillna(0).reset_index()


def reserve_option_totals(run: Digest) -> pd.DataFrame:
    """By buyer, kind and seller: MWh bought and exercised, and mean prices weighted by MWh."""
    options = run.contracts[run.contracts["kind"].isin(RESERVE_OPTIONS.contracts)].copy()
    prices = ["strike_price", "premium", "cover_value"]
    options[prices] = options[prices].mul(options["mwh"], axis=0)
    totals = options.groupby(["buyer", "kind", "seller"])[["mwh", "exercised_mwh", *prices]].sum()
    totals[prices] = totals[prices].div(totals["mwh"], axis=0)
    return totals.reset_index()


def reserve_option_volumes(run: Digest, kind: str) -> pd.DataFrame:
    """By time: the mwh of one kind of option that plants held in an hour, and exercised_mwh."""
    rows = run.contracts[run.contracts["kind"] == kind]
    if rows.empty:
        return rows
    by_hour = rows.resample("h", on="start", origin="start")[["mwh", "exercised_mwh"]].sum()
    return run.resolution.means(by_hour.rename_axis("interval_start").reset_index())
