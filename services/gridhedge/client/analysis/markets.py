"""What a run's markets did: prices, output, reserves, congestion and the operator's accounts."""

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


def hours_per_row(run: Digest, rows: pd.DataFrame) -> "pd.Series[float]":
    """How long each row of a grid's table lasts."""
    per_hour = {"day_ahead": run.setup.market.products_per_hour, "real_time": INTERVALS_PER_HOUR}
    per_hour["redispatch"] = per_hour["day_ahead"]
    return 1 / rows["market"].map(per_hour).astype(float)


def price_range(run: Digest) -> pd.DataFrame:
    """By market and time: the mean, min and max price over the buses."""
    keys = ["market", "interval_start"]

    def over_buses(prices: pd.DataFrame) -> pd.DataFrame:
        by_interval = prices.groupby(keys)["lmp"].agg(["mean", "min", "max"]).reset_index()
        return run.resolution.means(by_interval, "market")

    return run.folder.read("prices", over_buses, [*keys, "lmp"])


def output_by_technology(run: Digest) -> pd.DataFrame:
    """By time and technology: mw in real time, or day-ahead if real time was not played."""
    technologies = {unit.name: unit.technology for unit in run.setup.units}

    def totals(dispatch: pd.DataFrame) -> pd.DataFrame:
        technology = dispatch["unit"].map(technologies).rename("technology")
        mw = dispatch.groupby(["interval_start", technology])["mw"].sum().reset_index()
        return run.resolution.means(mw, "technology")

    return run.folder.read("dispatch", totals, where={"market": [run.setup.delivered_market]})


def zone_prices(run: Digest) -> pd.DataFrame:
    """Mean prices, as a table [zone, market]."""
    return run.folder.read("zone_prices").pivot_table("price", "zone", "market")


def reserves(run: Digest) -> pd.DataFrame:
    """By product and market: the mean required_mw and price, and the total short_mwh."""
    rows = run.folder.read("reserves")
    rows["short_mwh"] = (rows["required_mw"] - rows["held_mw"]).round(3) * hours_per_row(run, rows)
    figures = {"required_mw": "mean", "price": "mean", "short_mwh": "sum"}
    return rows.groupby(["product", "market"], as_index=False).agg(figures)


def outage_hours(run: Digest) -> "pd.Series[float]":
    """The hours for which each unit was broken, the longest first."""
    intervals = run.folder.read("outages").groupby("unit")["out"].sum()
    return (intervals / INTERVALS_PER_HOUR).sort_values(ascending=False)


def binding_limits(run: Digest) -> pd.DataFrame:
    """The constraints table, with hours, rent, and each outage named after its branch."""
    rows = run.folder.read("constraints")
    rows["branch"] += (" on losing " + rows["outage"]).fillna("")
    hours = hours_per_row(run, rows)
    return rows.assign(hours=hours, rent=hours * rows["shadow_price"] * rows["limit_mw"])


def congested_branches(run: Digest) -> pd.DataFrame:
    """By branch, the costliest first: its limit, its hours binding, and its day-ahead rent."""
    rows = binding_limits(run)
    is_ahead, is_paid = rows["market"] != "real_time", rows["market"] == "day_ahead"
    summed = {"day_ahead_hours": rows["hours"] * is_ahead, "rent": rows["rent"] * is_paid}
    summed["real_time_hours"] = rows["hours"] * ~is_ahead
    figures = {"limit_mw": "min"} | dict.fromkeys(summed, "sum")
    totals = rows.assign(**summed).groupby("branch").agg(figures).reset_index()
    return totals.sort_values(["rent", "real_time_hours"], ascending=False)


def overloads(run: Digest) -> pd.DataFrame:
    """By branch and market: the hours beyond its limit, and the most by which it was over."""

    def beyond_limits(flows: pd.DataFrame) -> pd.DataFrame:
        flows["over_mw"] = flows["mw"].abs() - flows["limit_mw"]
        return flows[flows["over_mw"] > 1e-3]

    rows = run.folder.read("flows", beyond_limits)
    totals = rows.assign(hours=hours_per_row(run, rows)).groupby(["branch", "market"])
    return totals.agg({"hours": "sum", "over_mw": "max"}).reset_index()


def ac_overloads(run: Digest) -> pd.DataFrame:
    """By branch: hours, most_mva, most_dc_mw and rating_mva. Unsolved hours have no branch."""
    rows = run.folder.read("ac_overloads").fillna({"branch": ""})
    by_branch = rows.assign(dc_mw=rows["dc_mw"].abs()).groupby("branch")
    totals = by_branch.agg(
        hours=("branch", "size"),
        most_mva=("ac_mva", "max"),
        most_dc_mw=("dc_mw", "max"),
        rating_mva=("rating_mva", "max"),
    )
    totals["hours"] /= run.setup.market.products_per_hour
    return totals.reset_index().sort_values("hours", ascending=False)


def operator_accounts(run: Digest) -> tuple[dict[str, dict[str, float]], float]:
    """What each of the operator's accounts received by charge, and the whole ledger's sum."""
    totals = run.earnings.groupby(["account", "charge"])["amount"].sum().round(2)
    accounts = [name for name in totals.index.unique(0) if name.startswith(OPERATOR_PREFIX)]
    return {name: totals.loc[name].to_dict() for name in accounts}, round(totals.sum(), 2) + 0.0


def seams(run: Digest) -> tuple[pd.DataFrame, float]:
    """Where a split run's months meet, and how far the two plays of those days differ in cost."""
    rows = run.folder.read("seams")
    return rows, float((rows["cost_in_lead_in"] - rows["cost_as_kept"]).abs().sum())
