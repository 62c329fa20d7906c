"""Each later year of three markets, valued from the years before it. Did P10 to P90 hold?"""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from ruamel.yaml import YAML

import gridhedge
from benchmarks.measure import Band

_LEAST_KNOWN = 0.7
"""A month with less of its data is not scored."""


class Plant(NamedTuple):
    name: str
    zone: str
    first_day: date
    years: range
    prices: tuple[str, str]
    output: tuple[str, str]
    """A file and its column."""


_GB, _DK, _ERCOT = "gb_2021_2024", "dk2_2021_2022", "ercot_{}_2020_2022"
_BRITAIN = ("Europe/London", date(2021, 2, 20), range(2022, 2025), (_GB, "day_ahead"))
PLANTS = (
    Plant("British wind", *_BRITAIN, (_GB, "wind_mw")),
    Plant("British solar", *_BRITAIN, (_GB, "solar_mw")),
    Plant(
        "Danish wind",
        "Europe/Copenhagen",
        date(2021, 1, 2),
        range(2022, 2023),
        (_DK, "day_ahead"),
        (_DK, "wind_mw"),
    ),
    Plant(
        "ERCOT's wind",
        "America/Chicago",
        date(2020, 1, 1),
        range(2021, 2023),
        (_ERCOT.format("real_time"), "HB_WEST"),
        (_ERCOT.format("wind_solar"), "slice_mw"),
    ),
)
HELD_OUT = PLANTS[-1]._replace(
    name="ERCOT's solar",
    prices=(_ERCOT.format("real_time"), "HB_NORTH"),
    output=(_ERCOT.format("wind_solar"), "solar_mw"),
)
"""Its fleet nearly doubles each year, so only its capture rate can be scored."""


def compare(data: Path, scratch: Path) -> Iterator[Band]:
    months = pd.concat({plant.name: held(plant, data.absolute(), scratch) for plant in PLANTS})
    for figure, inside in months.items():
        each = ", ".join(f"{name} {x.sum()} of {len(x)}" for name, x in inside.groupby(level=0))
        yield Band(f"months whose {figure} lay from P90 to P10", inside.mean(), 0.72, 0.88, each)
    inside = held(HELD_OUT, data.absolute(), scratch)["capture_rate"]
    counted = f"{inside.sum()} of {len(inside)}; nothing was set on this series"
    yield Band(f"the same for {HELD_OUT.name}", inside.mean(), 0.72, 0.88, counted)


def held(plant: Plant, data: Path, scratch: Path) -> pd.DataFrame:
    realised, rows = _realised(plant, data), {}
    for year in plant.years:
        months = realised[realised.index.str.startswith(str(year))]
        months["price"].rename_axis("month").to_csv(scratch / "curve.csv")
        YAML().dump(_scenario(plant, data, year), scratch / "scenario.yaml")
        valued = gridhedge.value(scratch / "scenario.yaml", out=scratch / "out", overwrite=True)
        for month, actual in months[months["known"] >= _LEAST_KNOWN].iterrows():
            spreads = valued.output.by_month[month]
            rows[month] = {key: one.p90 <= actual[key] <= one.p10 for key, one in spreads}
    return pd.DataFrame.from_dict(rows, orient="index")


def _path(data: Path, name: str) -> Path:
    return data / "markets" / f"{name}.csv.gz"


def _realised(plant: Plant, data: Path) -> pd.DataFrame:
    price, mw = (
        pd.read_csv(_path(data, file), index_col="time", parse_dates=True)[column]
        for file, column in (plant.prices, plant.output)
    )
    rows = pd.DataFrame(
        {"price": price, "mw": mw.clip(lower=0), "earned": price * mw.clip(lower=0)}
    )
    hours = (rows.index[1] - rows.index[0]) / pd.Timedelta(hours=1)
    month = rows.index.tz_convert(plant.zone).strftime("%Y-%m")
    count = rows.groupby(month).size()
    whole = rows.notna().all(axis=1)
    means = rows[whole].groupby(month[whole]).mean()
    return pd.DataFrame(
        {
            "price": rows["price"].groupby(month).mean(),
            "mwh": means["mw"] * count * hours,
            "capture_rate": means["earned"] / means["mw"] / means["price"],
            "known": whole.groupby(month).mean(),
        }
    )


def _scenario(plant: Plant, data: Path, year: int) -> dict[str, object]:
    prices = {"file": str(_path(data, plant.prices[0])), "column": plant.prices[1]}
    output = {"file": str(_path(data, plant.output[0])), "actual": plant.output[1]}
    return {
        "name": plant.name,
        "start": plant.first_day,
        "days": (date(year, 1, 1) - plant.first_day).days,
        "time_zone": plant.zone,
        "prices": {"hub": {"day_ahead": prices}},
        "series": {"farm": output | {"unit": "MW", "negatives": "zero"}},
        "units": [{"name": "farm", "kind": "fixed", "bus": "hub", "max_mw": 1e5, "series": "farm"}],
        "participants": [{"name": "Farm", "assets": ["farm"]}],
        "valuation": {
            "participant": "Farm",
            "forward_curve": {"place": "hub", "file": "curve.csv"},
        },
    }
