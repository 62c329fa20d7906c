"""How prices at several places move together: by their own curves, or by their basis."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridhedge.valuation import DailyHistory
from gridhedge_contracts.messages.valuation import Basis
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import standardised

_BASIS_RISK = 0.25
"""It was set in hindsight, on ERCOT's hubs and on two European borders."""
_QUARTER_DAYS, _MONTH_DAYS = 91, 28


def main_prices(past: DailyHistory) -> dict[str, Reading]:
    """For each place that is read: the benchmark, or else its day-ahead price if that is read."""
    prices = [past.history.benchmark, *(x for x in past.played if x.is_price)]
    kinds = [past.history.benchmark.kind, "day_ahead", "real_time", "shortfall", "surplus"]
    found: dict[str, Reading] = {}
    for price in sorted(prices, key=lambda x: kinds.index(x.kind)):
        found.setdefault(price.name, price)
    return found


def bases(past: DailyHistory, prices: Sequence[Reading]) -> Iterator[Basis]:
    """Each is measured against the same market at the first curve's place, if that is read.

        risk = 0.25 × √(mean |difference| × the median price level)

    So a small basis has more room to grow than a large one, and equal prices stay equal.
    """
    benchmark, level = past.history.benchmark, np.median(past.level[past.recent.rows])
    for price in prices:
        alike = benchmark._replace(kind=price.kind)
        reference = alike if alike in past.played else benchmark
        size = np.abs(past.recent.of(past.tables[price] - past.tables[reference])).mean()
        yield Basis(reading=price, reference=reference, risk=_BASIS_RISK * np.sqrt(size * level))


def mean_basis(past: DailyHistory, basis: Basis) -> float:
    return float(past.recent.of(past.tables[basis.reading] - past.tables[basis.reference]).mean())


def basis_correlation(past: DailyHistory, each: Sequence[Basis]) -> list[list[float]]:
    """That of the differences' changes over a month."""
    tables = (past.tables[one.reading] - past.tables[one.reference] for one in each)
    daily = [past.recent.of(table).mean(axis=1).cumsum() for table in tables]
    return _correlation([_changes(_changes(sums, _MONTH_DAYS), _MONTH_DAYS) for sums in daily])


def level_correlation(past: DailyHistory, prices: Sequence[Reading]) -> list[list[float]]:
    """That of the log levels' changes over a quarter."""
    levels = (np.log(past.level_of(price))[past.is_known] for price in prices)
    return _correlation([_changes(level, _QUARTER_DAYS) for level in levels])


def _changes(daily: Floats, days: int) -> Floats:
    days = min(days, len(daily) // 3)
    return daily[days:] - daily[: len(daily) - days]


def _correlation(rows: Sequence[Floats]) -> list[list[float]]:
    """Rows that never change cannot tell, and are taken to move with the first that does."""
    if not rows:
        return []
    scores = standardised(np.array(rows))
    if not (varies := scores.any(axis=1)).any():
        return [[1.0] * len(rows)] * len(rows)
    scores[~varies] = scores[varies][0]
    return list((scores @ scores.T).round(12).tolist())
