"""Each later year of four markets, valued from three years of history. What came true?

A market is scored with a drift, and an uncertainty of it, that were fitted on the other three.
It is also scored with the defaults, which were chosen in hindsight.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.long_history import MARKETS, Market, rate_of, read, valued
from benchmarks.measure import Band, Score

_PLANTS = ("solar", "wind")
_HISTORY, _MOST_AHEAD, _LEAST_PPA = 3, 7, 5
_NORMAL_P90 = 1.2816
_DRIFTS = np.linspace(-0.1, 0.02, 1201)
_HORIZONS = pd.IntervalIndex.from_breaks([0, 1, 3, 7])


def compare(data: Path, scratch: Path) -> Iterator[Band | Score]:
    rows = {market: read(market, data) for market in MARKETS}
    changes = pd.concat({market.name: _changes(own) for market, own in rows.items()})
    jobs = []
    for market, own in rows.items():
        constants = _fitted(changes.drop(market.name))
        print(f"     without {market.name}: {constants}")
        for last in _last_years(own):
            cases = {x: (x, constants) for x in _PLANTS} | {
                f"{x}, defaults": (x, {}) for x in _PLANTS
            }
            cases["solar, built out"] = "solar", constants | _build_out(own, last)
            jobs += [(case, market, own, last, *terms, scratch) for case, terms in cases.items()]
    print(f"     with all four: {_fitted(changes)}")
    with ProcessPoolExecutor() as pool:
        years = pd.concat(pool.map(_scored, *zip(*jobs, strict=True)))
    years["horizon"] = pd.cut(years["ahead"], _HORIZONS)
    figures = ["error", "bias", "rate_held", "mwh_held"]
    for key in ("horizon", "market"):
        table = years.groupby(["case", key], observed=True)[figures]
        print(table.mean().assign(years=table.size()).round(2).to_string())
    whole = years.assign(strike_miss=100 * years["strike_miss"].abs()).groupby("case")
    print(whole[[*figures, "strike_miss"]].mean().round(2).to_string())
    yield from _targets(years)


def _targets(years: pd.DataFrame) -> Iterator[Band | Score]:
    solar, wind, built = (years[years["case"] == x] for x in (*_PLANTS, "solar, built out"))
    counted = f"{len(solar)} years"
    yield Score("solar capture rate's mean error, in points", solar["error"].mean(), 8, counted)
    yield Band("its bias", solar["bias"].mean(), -4, 4, counted)
    yield Score("wind's mean error", wind["error"].mean(), 5, counted)
    yield Score("solar's, with the true build-out", built["error"].mean(), 6.5, counted)
    for plant, own in zip(_PLANTS, (solar, wind), strict=True):
        for key, what in (("rate_held", "capture rate"), ("mwh_held", "output")):
            work = f"years whose {plant} {what} lay from P90 to P10"
            yield Band(work, own[key].mean(), 0.7, 0.9, counted)
    misses = solar.dropna(subset="strike_miss").groupby("market")["strike_miss"]
    each = ", ".join(f"{name} {x.mean():+.1%}" for name, x in misses)
    size = solar["strike_miss"].abs()
    work = "a long solar PPA's fair strike, mean distance from what followed"
    yield Score(work, size.mean(), 0.08, f"{size.count()} PPAs; bias in {each}")


def _last_years(rows: pd.DataFrame) -> Sequence[int]:
    return list(np.unique(rows["year"])[_HISTORY - 1 : -1].tolist())


def _later(rows: pd.DataFrame, last: int) -> range:
    return range(last + 1, min(last + _MOST_AHEAD, rows["year"].max()) + 1)


def _changes(rows: pd.DataFrame) -> pd.DataFrame:
    """Each later year's capture rates, and those of three years' shapes under its curve."""
    shape, found = rows["price"] / rows.groupby("month")["price"].transform("mean"), []
    for last in _last_years(rows):
        history = rows[rows["year"].between(last - _HISTORY + 1, last)]
        for year in _later(rows, last):
            own, years = rows[rows["year"] == year], year - last + (_HISTORY - 1) / 2
            curve = own.groupby(own.index.month)["price"].mean()
            same = history.assign(
                price=shape[history.index] * curve[history.index.month].to_numpy()
            )
            found += [(x, years, rate_of(same, x), rate_of(own, x)) for x in _PLANTS]
    return pd.DataFrame(found, columns=["plant", "years", "unchanged", "realised"])


def _fitted(changes: pd.DataFrame) -> dict[str, Any]:
    """The drift of least squares, and the normal spread that holds eight in ten of its misses."""
    drifts, spreads = {}, {}
    for plant, own in changes.groupby("plant"):
        years, unchanged, realised = (own[x].to_numpy() for x in own.columns[1:])
        expected = unchanged * np.exp(np.outer(_DRIFTS, years))
        best = np.sum((expected - realised) ** 2, axis=1).argmin()
        a_year = np.abs(realised / expected[best] - 1) / years
        drifts[plant] = round(float(_DRIFTS[best]), 4)
        spreads[plant] = round(float(np.quantile(a_year, 0.8)) / _NORMAL_P90, 4)
    return {"capture_drift": drifts, "capture_uncertainty": spreads}


def _build_out(rows: pd.DataFrame, last: int) -> dict[str, Any]:
    fleets = {key: f"all_{key}" for key in ("load", *_PLANTS)}
    by_year = rows.groupby("year")
    sizes = {key: by_year[column].quantile(0.995) for key, column in fleets.items()}
    sizes["load"] = by_year["all_load"].mean()
    grown = {key: (x[_later(rows, last)] / x[last]).to_dict() for key, x in sizes.items()}
    return {"fleets": fleets, "build_out": grown}


def _scored(
    case: str,
    market: Market,
    rows: pd.DataFrame,
    last: int,
    plant: str,
    terms: dict[str, Any],
    scratch: Path,
) -> pd.DataFrame:
    later, out = _later(rows, last), Path(mkdtemp(dir=scratch)) / "out"
    # The curve is what came true, so the months' prices have no risk left.
    terms = terms | {"volatility": 0}
    valuation = valued(market, rows, plant, range(last - _HISTORY + 1, last + 1), later, terms, out)
    found = []
    for year in later:
        own, spreads = rows[rows["year"] == year], valuation.output.by_year[str(year)]
        rate, mwh = rate_of(own, plant), own[plant].mean() * len(own)
        found.append(
            {
                "ahead": year - last,
                "bias": 100 * (spreads.capture_rate.p50 - rate),
                "rate_held": spreads.capture_rate.p90 <= rate <= spreads.capture_rate.p10,
                "mwh_held": spreads.mwh.p90 <= mwh <= spreads.mwh.p10,
            }
        )
    if len(later) >= _LEAST_PPA:
        own = rows[rows["year"].isin(later)]
        followed = rate_of(own, plant) * own["price"].mean()
        found[0]["strike_miss"] = (
            valuation.designs["PPA"].contracts["PPA"].fair_strike / followed - 1
        )
    years = pd.DataFrame(found).assign(market=market.name, case=case)
    return years.assign(error=years["bias"].abs())
