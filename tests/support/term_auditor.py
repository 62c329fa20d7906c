"""What each CfD owes, worked out again from a run's tables and docs/reference/contracts.md.

It reads no ledger and uses none of the product's code. Series are by five minutes, in local time.
"""

import json
from functools import cache

import numpy as np
import pandas as pd
from pandas.tseries import holiday

NERC = [
    holiday.Holiday("New Year", month=1, day=1, observance=holiday.sunday_to_monday),
    holiday.USMemorialDay,
    holiday.Holiday("Independence", month=7, day=4, observance=holiday.sunday_to_monday),
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
    holiday.Holiday("Christmas", month=12, day=25, observance=holiday.sunday_to_monday),
]


class TermAuditor:
    def __init__(self, run):
        self.run, self.setup = run, json.loads((run.path / "setup.json").read_text())
        first_day = pd.Timestamp(self.setup["start"])
        ends = [
            day.tz_localize(self.setup["time_zone"])
            for day in (first_day, first_day + pd.Timedelta(days=self.setup["days"]))
        ]
        self.times = pd.date_range(*ends, freq="5min", inclusive="left")
        self.day = pd.Series(self.times.date, self.times)
        self.column = cache(self.column)

    def owed(self):
        """For each contract and interval: mwh, amount to the seller, and the day of posting."""
        contracts = self.run.table("contracts").query("kind == 'cfd'")
        return pd.concat([self.contract(row) for row in contracts.itertuples()])

    def contract(self, row):
        terms = json.loads(row.terms) if row.terms else self.plain_terms(row)
        price = self.price(row.market, row.bus)
        mw, posted = self.volume(terms), self.day
        if terms.get("period", "flat") != "flat":
            mw = mw * (self.is_peak() == (terms["period"] == "peak"))
        if terms.get("negative_prices") == "suspend":
            spell = (price < 0).ne((price < 0).shift()).cumsum()
            minutes = 5 * spell.groupby(spell).transform("size")
            mw = mw.mask((price < 0) & (minutes >= 60 * terms.get("negative_hours", 0)), 0)
            if "negative_hours" in terms:
                posted = self.day_known(price < 0, spell, terms["negative_hours"])
        if terms.get("negative_prices") == "zero":
            price = price.clip(lower=0)
        if terms.get("averaging"):
            period = self.times.strftime({"month": "%Y-%m", "year": "%Y"}[terms["averaging"]])
            weights = price * 0 + 1
            if "weights" in terms:
                weights = self.column("contract_series", "series", terms["weights"])
            top, bottom = (x.groupby(period).transform("sum") for x in (weights * price, weights))
            ends = self.day.groupby(period).transform("last")
            price, posted = top / bottom, ends.where(ends > posted, posted)
        floor, cap = (
            self.schedule(terms.get("strike_price", terms.get(key, absent))) * self.growth(terms)
            for key, absent in (("floor_price", -np.inf), ("cap_price", np.inf))
        )
        accrual = terms.get("annual_payment", 0) / np.where(self.times.is_leap_year, 8784, 8760)
        per_hour = mw * (np.clip(price, floor, cap) - price + terms.get("premium", 0)) + accrual
        owed = pd.DataFrame({"mwh": mw / 12, "amount": per_hour / 12, "posted": posted})
        owed = owed.assign(id=row.id, buyer=row.buyer, seller=row.seller, day=self.day)
        return owed[(row.start <= self.times) & (self.times < row.end)]

    def plain_terms(self, row):
        if not row.plant:
            return {"mw": row.mw, "strike_price": row.strike_price}
        share = row.mw / self.run.table("assets").set_index("asset").max_mw[row.plant]
        return {"unit": row.plant, "share": share, "strike_price": row.strike_price}

    def column(self, table, label, name):
        """One name's values. Each holds until the next."""
        rows = self.run.table(table)
        rows = rows[(rows.iloc[:, 0] == label) & (rows.iloc[:, 2] == name)]
        values = pd.Series(rows.iloc[:, 3].to_numpy(), rows.interval_start)
        return values.reindex(self.times, method="ffill") if len(rows) else None

    def price(self, market, place):
        found = (self.column(t, market, place) for t in ("fine_prices", "prices", "zone_prices"))
        return next(values for values in found if values is not None)

    def volume(self, terms):
        if "mw" in terms:
            return self.schedule(terms["mw"])
        source = {
            "metered": ("dispatch", "real_time"),
            "awarded": ("dispatch", "day_ahead"),
            "available": ("contract_series", "available"),
        }[terms.get("volume", "metered")]
        return terms["share"] * self.column(*source, terms["unit"])

    def schedule(self, term):
        if not isinstance(term, dict):
            return pd.Series(term, self.times)
        if "values" in term:
            step = f"{term['minutes']}min"
            starts = pd.date_range(term["start"], periods=len(term["values"]), freq=step)
            return pd.Series(term["values"], starts).reindex(self.times, method="ffill")
        ((form, table),) = term.items()
        value = {
            "by_month": lambda time: table[time.month - 1],
            "by_hour": lambda time: table[time.hour],
            "by_month_and_hour": lambda time: table[time.month - 1][time.hour],
            "by_year": lambda time: table.get(str(time.year), np.nan),
        }[form]
        return pd.Series(list(map(value, self.times)), self.times)

    def growth(self, terms):
        if "escalation" not in terms:
            return 1
        first_day = pd.Timestamp(terms["first_day"])
        anniversaries = [(first_day + pd.DateOffset(years=n)).date() for n in range(1, 30)]
        years = sum(self.day >= anniversary for anniversary in anniversaries)
        return (1 + terms["escalation"]) ** years

    def is_peak(self):
        usual = {"days": ["mon", "tue", "wed", "thu", "fri"], "from_hour": 6, "to_hour": 22}
        peak = usual | self.setup["market"].get("peak", {})
        days_off = peak.get("holidays", [])
        if days_off == "nerc":
            days_off = holiday.AbstractHolidayCalendar(rules=NERC).holidays().strftime("%Y-%m-%d")
        return (
            self.times.strftime("%a").str.lower().isin(peak["days"])
            & self.times.hour.isin(range(peak["from_hour"], peak["to_hour"]))
            & ~self.times.strftime("%Y-%m-%d").isin(days_off)
        )

    def day_known(self, is_negative, spell, hours):
        """An hour waits while it holds part of a spell that may yet last long enough."""
        posted = self.day.copy()
        hour = self.times.tz_convert("UTC").floor("h")
        for _, times in spell[is_negative].groupby(spell):
            start, end = times.index[0], times.index[-1] + pd.Timedelta("5min")
            long_enough = start + pd.Timedelta(hours=hours) - pd.Timedelta("5min")
            known = min(end, long_enough, self.times[-1]).date()
            waits = hour.isin(times.index.tz_convert("UTC").floor("h"))
            posted[waits & (posted < known)] = known
        return posted
