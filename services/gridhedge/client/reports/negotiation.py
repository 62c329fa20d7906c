"""What the report says of the forwards and calls that were, and were not, agreed."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from gridhedge.client.analysis.contract_results import ContractResult
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.reports.plotting import Figure, choice_of, region
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.hedge_kinds import CALLS, CFDS
from gridhedge_contracts.results.setup import Setup

REGIONS_DRAWN = 40


def refusal_totals(digest: Digest, setup: Setup) -> list[Any]:
    """By buyer, kind and reason: plant-hours, MWh, and the mean premiums that failed to meet."""
    rows = digest.refusals.assign(buyer=digest.refusals["plant"].map(setup.owners))
    rows["hours"] = 1 / setup.market.products_per_hour
    totals = (
        rows.assign(mwh=rows["mw"] * rows["hours"])
        .groupby(["buyer", "kind", "reason"])
        .agg(
            hours=("hours", "sum"),
            mwh=("mwh", "sum"),
            least=("least_premium", "mean"),
            most=("most_premium", "mean"),
        )
    )
    return list(totals.fillna(0).reset_index().itertuples())


def cfds_by_period(digest: Digest, setup: Setup) -> list[dict[Hashable, Any]]:
    return _described(_cfds(digest), setup, {})


def cfd_totals(
    digest: Digest, setup: Setup, results: Mapping[str, ContractResult]
) -> list[dict[Hashable, Any]]:
    """Each contract over all its periods, with its mean MW, and its strike weighted by energy."""
    cfds = _cfds(digest)
    cfds["weight"] = cfds["mwh"].clip(lower=1e-9)
    cfds["strike_price"] *= cfds["weight"]
    cfds["mw"] *= cfds["hours"]
    by_name = cfds.groupby("name", sort=False)
    totals = by_name[["start", "seller", "buyer", "bus", "market", "is_plain"]].first()
    summed = ["mw", "hours", "mwh", "strike_price", "weight", "received"]
    totals[summed] = by_name[summed].sum(min_count=1)
    totals["strike_price"] /= totals["weight"]
    totals["mw"] /= totals["hours"]
    return _described(totals.reset_index(), setup, results)


def _cfds(digest: Digest) -> pd.DataFrame:
    cfds = digest.contracts[digest.contracts["kind"].isin(CFDS.contracts)]
    names = [id_.split("/", 2)[2] for id_ in cfds["id"]]
    return cfds.assign(name=names, is_plain=cfds["terms"].isna())


def _described(
    cfds: pd.DataFrame, setup: Setup, results: Mapping[str, ContractResult]
) -> list[dict[Hashable, Any]]:
    stated = {contract.name: contract for contract in setup.stated_contracts}
    rows = cfds.astype(object).where(cfds.notna(), None).to_dict("records")
    for row in rows:
        contract, result = stated.get(row["name"]), results.get(row["name"])
        row["volume"] = contract.volume_in_words() if contract else None
        row["terms"] = contract.terms_in_words() if contract else ""
        for key in ("fair_strike", "fair_premium", "fair_annual_payment"):
            row[key] = getattr(result, key, None)
        if row["is_plain"] and row["mwh"] and not result:
            row["fair_strike"] = row["strike_price"] - row["received"] / row["mwh"]
    return rows


def region_chart(digest: Digest, folder: RunFolder, setup: Setup) -> Figure:
    """A menu of the largest calls and puts, each with its region and the terms agreed."""
    options = digest.contracts[digest.contracts["kind"].isin(CALLS.contracts)].nlargest(
        REGIONS_DRAWN, "mw"
    )
    if options.empty:
        return choice_of({})
    drawn = folder.read("regions", where={"contract": options["id"].tolist()})
    regions = dict(iter(drawn.groupby("contract")))
    charts = {}
    for option in options.to_dict("records"):
        rows = regions[option["id"]]
        factor = rows["strike_factor"][rows["strike_price"] == option["strike_price"]].iloc[0]
        edges = (
            rows[column].tolist() for column in ("strike_factor", "least_premium", "most_premium")
        )
        title = (
            f"{option['id']}: {option['plant']} from {option['backing_unit']}, {option['mw']:g} MW"
        )
        factors, least, most = edges
        charts[title] = region(
            factors, least, most, f"{setup.market.currency}/MWh", (factor, option["premium"])
        )
    return choice_of(charts)
