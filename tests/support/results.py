"""Reading a run folder as an outside script would."""

import gzip
import json
from functools import cache

import pandas as pd


class Results:
    def __init__(self, path):
        self.path = path
        self.summary = json.loads((path / "summary.json").read_text())
        self.table = cache(lambda name: pd.read_parquet(path / "tables" / f"{name}.parquet"))

    @property
    def table_names(self):
        return sorted(path.stem for path in (self.path / "tables").iterdir())

    def events(self, kind):
        with gzip.open(self.path / "events.jsonl.gz") as log:
            return [message for message in map(json.loads, log) if message["kind"] == kind]

    @property
    def price_forecast(self):
        """The first day's, as it was published."""
        return next(iter(self.events("prices_forecasted")[0]["by_day"].values()))

    def wide(self, table, market, column=None):
        """A table as a frame with a row for each interval and a column for each name."""
        rows = self.table(table)
        key, value = rows.columns[2], column or rows.columns[3]
        return rows[rows.market == market].pivot(index="interval_start", columns=key, values=value)

    def first(self, table, market="day_ahead", column=None):
        return self.wide(table, market, column).iloc[0].to_dict()

    def dollars(self, account, *charges, hour=None):
        ledger = self.table("ledger")
        rows = ledger[ledger.account == account]
        if charges:
            rows = rows[rows.charge.isin(charges)]
        if hour is not None:
            start = self.table("prices").interval_start.min() + pd.Timedelta(hours=hour)
            rows = rows[rows.interval_start == start]
        return rows.amount_cents.sum() / 100


def assert_same_results(one, other):
    assert one.summary == other.summary
    assert one.table_names == other.table_names
    for name in one.table_names:
        pd.testing.assert_frame_equal(
            one.table(name), other.table(name), check_exact=True, obj=name
        )
