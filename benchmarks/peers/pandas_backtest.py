"""The sample farm's revenue under four designs, as an analyst would work it out in pandas.

Run it as `pandas_backtest.py FOLDER START DAYS`, on the folder that `gridhedge init` writes.
The farm offers its forecast day-ahead, and settles the difference at the imbalance price. In each
market it stops where a MWh would lose money, counting what its contract pays for that MWh.
"""

import json
import sys
from pathlib import Path

import pandas as pd


def read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, skiprows=1, index_col="time")
    return table.set_axis(pd.to_datetime(table.index, utc=True).tz_convert("Europe/Madrid"))


def revenue(hours: pd.DataFrame, contract_per_mwh: pd.Series | float) -> pd.Series:
    """Each hour's revenue, with a contract that pays this much for each metered MWh."""
    sold = hours["forecast [MW]"].where(hours.day_ahead + contract_per_mwh >= 0, 0)
    metered = hours["output [MW]"].where(hours.imbalance + contract_per_mwh >= 0, 0)
    return sold * hours.day_ahead + (metered - sold) * hours.imbalance + metered * contract_per_mwh


def main(folder: str, start: str, days: str) -> None:
    history = read(Path(folder, "farm.csv")).join(read(Path(folder, "prices.csv")))
    last_day = pd.Timestamp(start) + pd.Timedelta(days=int(days) - 1)
    hours = history.loc[start : f"{last_day:%Y-%m-%d}"]
    price = hours.day_ahead
    designs = pd.DataFrame(
        {
            "No hedge": revenue(hours, 0),
            "Baseload CfD": revenue(hours, 0) + 30 * (66 - price),
            "Pay-as-produced CfD": revenue(hours, 65 - price),
            "Collar": revenue(hours, price.clip(55, 80) - price),
        }
    )
    print(json.dumps(designs.sum().to_dict()))


if __name__ == "__main__":
    main(*sys.argv[1:])
