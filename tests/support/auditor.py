"""Every participant's day, worked out again from a run's tables and docs/market-rules.md.

It reads no ledger and uses none of the product's code. Arrays are [hour, five-minute interval].
"""

from collections import defaultdict

import numpy as np

from tests.support.term_auditor import TermAuditor

HOURLY_POOLS = {
    "penalty_refund": ("imbalance_penalty", "straying_penalty"),
    "balancing_allocation": ("real_time_energy", "real_time_crr_payout"),
    "reserve_allocation": ("day_ahead_reserve", "real_time_reserve"),
    "option_allocation": ("option_premium", "option_exercise", "option_delivery"),
}
RENT = ("day_ahead_energy", "real_time_crr_purchase")


class Auditor:
    """For a run of one weekday in UTC, under the default rules."""

    def __init__(self, run):
        self.run, self.assets = run, run.table("assets").set_index("asset")
        contracts = run.table("contracts")
        self.contracts = contracts.assign(hour=contracts.start.dt.hour)
        self.day_ahead, self.real_time = (
            self.read("prices", market) | self.read("zone_prices", market)
            for market in ("day_ahead", "real_time")
        )
        self.owed = defaultdict(lambda: np.zeros(24))
        """By participant and charge."""
        for step in (self.energy, self.reserves, self.thermal_units, self.imbalances, self.cfds):
            step()
        self.real_time_rights()
        self.rights()
        self.allocations()

    def read(self, table, market, column=None, where=None):
        rows = self.run.table(table).query(
            f"market == '{market}'" + (f" and {where}" if where else "")
        )
        key, column = rows.columns[2], column or rows.columns[3]
        arrays = defaultdict(lambda: np.zeros((24, 12)))
        for name, part in rows.groupby(key):
            hour, values = part.interval_start.dt.hour, part[column].to_numpy(float)
            if market == "day_ahead":
                arrays[name][hour] = values[:, None]
            else:
                arrays[name][hour, part.interval_start.dt.minute // 5] = values
        return arrays

    def pay(self, account, charge, per_hour, hour=slice(None)):
        if not account.startswith("operator:"):
            self.owed[account, charge][hour] += (
                np.mean(per_hour, axis=-1) if np.ndim(per_hour) else per_hour
            )

    def total(self, *charges):
        return sum(amounts for (_, charge), amounts in self.owed.items() if charge in charges)

    def energy(self):
        self.award, self.meter = (
            self.read("dispatch", market) | {x: -mw for x, mw in self.read("loads", market).items()}
            for market in ("day_ahead", "real_time")
        )
        self.income = {}
        for name, asset in self.assets.iterrows():
            self.income[name] = [
                self.award[name] * self.day_ahead[asset.bus],
                (self.meter[name] - self.award[name]) * self.real_time[asset.bus],
            ]
            self.pay(asset.owner, "day_ahead_energy", self.income[name][0])
            self.pay(asset.owner, "real_time_energy", self.income[name][1])
        for name in set(self.run.table("virtual_trades").participant):
            for bus, mw in self.read(
                "virtual_trades", "day_ahead", where=f"participant == '{name}'"
            ).items():
                self.pay(name, "day_ahead_energy", mw * self.day_ahead[bus])
                self.pay(name, "real_time_energy", -mw * self.real_time[bus])

    def reserves(self):
        first_price = self.read("reserves", "day_ahead")
        later_price = self.read("reserves", "real_time")
        for product in first_price:
            award, held = (
                self.read("reserve_awards", market, where=f"product == '{product}'")
                for market in ("day_ahead", "real_time")
            )
            for name in {*award, *held}:
                first = award[name] * first_price[product]
                later = (held[name] - award[name]) * later_price[product]
                self.pay(self.assets.owner[name], "day_ahead_reserve", first)
                self.pay(self.assets.owner[name], "real_time_reserve", later)
                self.income[name] = np.add(self.income[name], [first, later])

    def thermal_units(self):
        committed, on = self.read("commitment", "day_ahead"), self.read("commitment", "real_time")
        first_cost, later_cost = (self.read("offered_costs", m) for m in ("day_ahead", "real_time"))
        for name in committed:
            owner, (first, later) = self.assets.owner[name], self.income[name]
            unmet = ((first_cost[name] - first) * on[name]).sum() / 12
            self.pay(owner, "make_whole", max(unmet, 0), hour=23)
            unmet = ((later_cost[name] - later / 12) * on[name] * (1 - committed[name])).sum()
            self.pay(owner, "real_time_make_whole", max(unmet, 0), hour=23)
        for row in self.run.table("instructions").itertuples():
            at = (row.interval_start.hour, row.interval_start.minute // 5)
            unit = self.assets.loc[row.unit]
            beyond = max(abs(self.meter[row.unit][at] - row.mw) - max(5, 0.05 * row.mw), 0)
            price = max(abs(self.real_time[unit.bus][at]), 20)
            self.pay(unit.owner, "straying_penalty", -beyond * price / 12, hour=at[0])

    def imbalances(self):
        offer = self.read("availability", "day_ahead")
        weather = self.read("availability", "real_time")
        plants = self.assets.query("kind == 'renewable'")
        need = {
            1: {name: np.maximum(self.award[name] - weather[name], 0) for name in plants.index},
            -1: {name: np.maximum(self.meter[name] - offer[name], 0) for name in plants.index},
        }
        for members in plants.groupby("portfolio").groups.values():
            totals = {sign: sum(need[sign][name] for name in members) for sign in need}
            for sign in need:
                left = np.maximum(totals[sign] - totals[-sign], 0) / np.maximum(totals[sign], 1e-12)
                need[sign] |= {name: need[sign][name] * left for name in members}
        self.options(need)
        for name, plant in plants.iterrows():
            uncovered = need[1][name] + need[-1][name]
            self.pay(
                plant.owner, "imbalance_penalty", -0.5 * abs(self.real_time[plant.bus]) * uncovered
            )

    def options(self, need):
        options = self.contracts[self.contracts.kind.str.contains("call|put")]
        options = options.assign(sign=np.where(options.kind.str.contains("put"), -1, 1))
        options = options.assign(rank=options.sign * options.strike_price)
        used_mw, sold_mw = defaultdict(float), defaultdict(float)
        for one in options.dropna(subset="plant").sort_values("rank", kind="stable").itertuples():
            price = self.real_time[self.assets.bus[one.plant]][one.hour]
            wanted = need[one.sign][one.plant][one.hour]
            mw = np.minimum(wanted, one.mw) * (
                one.sign * (price - one.strike_price) + 0.5 * abs(price) > 0
            )
            wanted -= mw
            self.option(one, mw)
            if one.seller == "operator:options":
                used_mw[one.hour, one.sign] += mw
                sold_mw[one.hour, one.sign] += one.mw
        for one in options.query("buyer == 'operator:options'").itertuples():
            pool = one.hour, one.sign
            self.option(one, one.mw * used_mw[pool] / (sold_mw[pool] or 1))

    def option(self, one, mw):
        kind = "option" if one.kind.startswith("reserve") else one.kind
        for part, amount in (
            ("premium", one.mw * one.premium),
            ("exercise", one.sign * mw * one.strike_price),
            ("delivery", -one.sign * mw * self.real_time[one.bus][one.hour]),
        ):
            self.pay(one.seller, f"{kind}_{part}", amount, one.hour)
            self.pay(one.buyer, f"{kind}_{part}", -amount, one.hour)

    def cfds(self):
        for (buyer, seller), owed in TermAuditor(self.run).owed().groupby(["buyer", "seller"]):
            amount = owed.amount.groupby(owed.index.hour).sum().to_numpy()[:, None]
            self.pay(seller, "cfd", amount)
            self.pay(buyer, "cfd", -amount)

    def spread(self, right, prices):
        def price(place):
            zones = self.run.table("crr_zones")
            zone = zones[(zones.market == right.market) & (zones.zone == place)]
            shares = dict(zip(zone.bus, zone.share, strict=True)) or {place: 1}
            return sum(prices[bus] * share for bus, share in shares.items())

        return price(right.sink) - price(right.source)

    def real_time_rights(self):
        for one in self.contracts.query(
            "kind == 'crr_obligation' and market == 'real_time'"
        ).itertuples():
            cost, payout = (
                one.mw * self.spread(one, p)[one.hour] for p in (self.day_ahead, self.real_time)
            )
            self.pay(one.buyer, "real_time_crr_purchase", -cost, one.hour)
            self.pay(one.buyer, "real_time_crr_payout", payout, one.hour)

    def rights(self):
        peak = (np.arange(24) >= 6) & (np.arange(24) < 22)
        holders, claims = [], []
        for one in self.contracts.query(
            "kind.str.startswith('crr') and market == 'day_ahead'"
        ).itertuples():
            covered = {"flat": np.ones(24), "peak": peak, "off_peak": ~peak}[one.period]
            cost = np.nan_to_num(one.premium) * one.mw * covered.sum()
            self.pay(one.buyer, "crr_auction", -cost, hour=0)
            self.pay(one.seller, "crr_auction", cost, hour=0)
            if one.seller == "operator:crr":
                spread = self.spread(one, self.day_ahead)[:, 0] * covered
                holders.append(one.buyer)
                claims.append(
                    one.mw * (np.maximum(spread, 0) if one.kind == "crr_option" else spread)
                )
        spare, positive = -self.total(*RENT) - np.sum(claims, axis=0), np.maximum(claims, 0)
        cuts = positive * np.maximum(-spare, 0) / np.maximum(positive.sum(axis=0), 1e-12)
        repaid_share = min(np.maximum(spare, 0).sum() / cuts.sum(), 1)
        for holder, claim, cut in zip(holders, claims, cuts, strict=True):
            self.pay(holder, "crr_payout", claim[:, None])
            self.pay(holder, "crr_shortfall", -cut[:, None])
            self.pay(holder, "crr_true_up", cut.sum() * repaid_share, hour=23)

    def allocations(self):
        mwh = defaultdict(float)
        for name, load in self.assets.query("kind == 'load'").iterrows():
            mwh[load.owner] -= self.meter[name].mean(axis=1)
        all_mwh = sum(mwh.values())
        spills = (self.run.table("violations").kind == "surplus").any()
        assert not spills, "the audit does not cover spilled output"
        closing = {
            "uplift_allocation": ("make_whole", "real_time_make_whole"),
            "congestion_refund": (*RENT, "crr_payout", "crr_shortfall", "crr_true_up"),
            "crr_auction_refund": ("crr_auction",),
        }
        for owner, own_mwh in mwh.items():
            for charge, pooled in HOURLY_POOLS.items():
                self.pay(owner, charge, (-self.total(*pooled) * own_mwh / all_mwh)[:, None])
            for charge, pooled in closing.items():
                self.pay(
                    owner,
                    charge,
                    -self.total(*pooled).sum() * own_mwh.sum() / all_mwh.sum(),
                    hour=23,
                )
