"""The parts of a run's report on redispatch and losses."""

from collections.abc import Iterator

from gridhedge.client.analysis import network
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.network_map import redispatch_map
from gridhedge.client.reports.wording import money, price
from gridhedge.client.store.summary import Summary

_MOST_LISTED = 15
_PAID = {
    "cost": "A unit that is raised is paid its cost, and one that is lowered repays its own.",
    "offer": "Each unit is paid its offer to rise, and pays its offer to fall. So one that offers "
    "below zero is paid to stop.",
}


def network_sections(run: Digest, summary: Summary) -> Iterator[Section]:
    if summary.days_completed and run.setup.bidding_zones:
        yield from _redispatch_sections(run, summary)
    if summary.days_completed and run.setup.market.losses:
        yield _loss_section(run, summary)


def _redispatch_sections(run: Digest, summary: Summary) -> Iterator[Section]:
    setup, currency, cost = run.setup, summary.currency, summary.redispatch_cost or 0
    assets, limits = network.redispatch_by_asset(run), network.redispatch_by_limit(run)
    zones = ", ".join(setup.market.bidding_zones)
    if assets.empty:
        yield Section("Redispatch", text=[f"The market cleared in {zones}, and nothing was moved."])
        return
    bus = {asset.name: asset.bus for asset in (*setup.units, *setup.loads)}
    net_mwh = (assets["raised_mwh"] - assets["lowered_mwh"]).groupby(bus.get).sum().round(1)
    by_branch = limits.groupby("branch", sort=False)["cost"].sum()
    text = [
        f"The market cleared in {zones}. For the real grid, the operator then raised "
        f"{assets['raised_mwh'].sum():,.0f} MWh and lowered {assets['lowered_mwh'].sum():,.0f}. "
        f"That cost the loads {money(cost)} {currency}, or "
        f"{price(cost / (summary.load_mwh or 1))} for each MWh that they used.",
        _PAID[setup.market.redispatch],
    ]
    drawn = redispatch_map(setup.grid, net_mwh.to_dict(), by_branch.to_dict())
    yield Section("Redispatch", text=text, charts={"Where output was moved": drawn})
    rows = [
        [str(name), setup.owners[str(name)], *map(money, one)]
        for name, one in assets.head(_MOST_LISTED).iterrows()
    ]
    headings = ["Unit", "Owner", "Raised, MWh", "Lowered, MWh", f"Paid, {currency}"]
    yield Section(
        "By unit", table=[headings, *rows], after=_rest(len(assets), "redispatch"), level=3
    )
    rows = [
        [f"{branch} on losing {outage}" if outage else branch, f"{hours:g}", *map(money, rest)]
        for branch, outage, hours, *rest in limits.head(_MOST_LISTED).to_numpy().tolist()
    ]
    if rows:
        headings = ["Branch", "Hours", "Most over its limit, MW", f"Cost, {currency}"]
        what = (
            "What the market's schedule would have overloaded. Each hour's day-ahead redispatch is "
            "shared by a limit's shadow price times its excess."
        )
        after = _rest(len(limits), "relief")
        yield Section("By constraint", text=[what], table=[headings, *rows], after=after, level=3)


def _rest(count: int, table: str) -> list[str]:
    return [f"The {table} table has {count - _MOST_LISTED:,} more."] * (count > _MOST_LISTED)


def _loss_section(run: Digest, summary: Summary) -> Section:
    lost_mwh, currency = summary.lost_mwh or 0, summary.currency
    share = lost_mwh / (summary.load_mwh or 1)
    text = f"The branches lost {lost_mwh:,.0f} MWh, or {share:.2%} of the load."
    if run.setup.bidding_zones:
        return Section("Losses", text=[f"{text} The operator bought that in its redispatch."])
    by_bus, surplus = network.loss_prices(run), run.folder.read("loss_surplus")["amount"].sum()
    prices = (
        f"Their part of the mean day-ahead price runs from {price(by_bus.min())} {currency}/MWh at "
        f"{by_bus.idxmin()} to {price(by_bus.max())} at {by_bus.idxmax()}. No congestion right "
        f"pays that part. It collected {money(surplus)} {currency} more than the losses cost, "
        "which went back to the loads."
    )
    return Section("Losses", text=[f"{text} {prices}"])
