"""The plants' output, capture rates and basis, by month and by year."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.statistics import spread_of
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import MarketSum
from gridhedge_contracts.results.valuation import ExpectedOutput, MonthOutput, PastYear, YearOutput
from gridhedge_shared.arrays import Floats

_LEAST_RISE = 0.03


def expected_output(cube: Cube, horizon: Horizon, hours: Floats) -> ExpectedOutput:
    """`hours` are those of each month."""
    market, by_year, years = cube.market, horizon.by_year, list(map(str, horizon.years))
    mwh, baseload = by_year(market["mwh"]), _baseload(market, hours, by_year)
    basis = _ratio(by_year(market["at_own_price"] - market["at_benchmark"]), mwh)
    whole = _each(years, mwh, capture_rates(market, hours, by_year)).items()
    return ExpectedOutput(
        mwh=spread_of(mwh.sum(axis=1), 3),
        by_year={
            year: YearOutput(**dict(one), basis=spread_of(apart))
            for (year, one), apart in zip(whole, basis.T, strict=True)
        },
        by_month=_each(horizon.month_names, market["mwh"], capture_rates(market, hours)),
        by_plant={
            name: _each(years, sums[:, 0], _ratio(sums[:, 1], sums[:, 0] * baseload))
            for name, sums in cube.by_plant.items()
        },
    )


def capture_rates(
    market: Mapping[MarketSum, Floats],
    hours: Floats,
    summed: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """By month [path, month], or by the spans that `summed` adds the months up to."""
    at_baseload = summed(market["mwh"]) * _baseload(market, hours, summed)
    return _ratio(summed(market["at_benchmark"]), at_baseload)


def rise_in_words(past_years: Mapping[str, PastYear], output: ExpectedOutput) -> list[str]:
    """A drift begins from three years' mean, which a fast fall may have left far behind."""
    seen = [(year, one.capture_rate) for year, one in past_years.items() if one.is_whole]
    whole = [x for x in output.by_year if {f"{x}-01", f"{x}-12"} <= output.by_month.keys()]
    if not (seen and whole):
        return []
    (year, last), first = seen[-1], output.by_year[whole[0]].capture_rate.p50
    if first is None or first < last + _LEAST_RISE:
        return []
    return [
        f"The capture rate is taken to be {first:.0%} in {whole[0]}, though it was {last:.0%} in "
        f"{year}. The drift begins from the mean of history's last years. If that fall is to "
        "last, state a capture_rate or a build_out."
    ]


def _baseload(
    market: Mapping[MarketSum, Floats], hours: Floats, summed: Callable[[Floats], Floats]
) -> Floats:
    return summed(market["peak"] + market["off_peak"]) / np.maximum(summed(hours), 1)


def _each(labels: Iterable[str], mwh: Floats, rates: Floats) -> dict[str, MonthOutput]:
    return {
        label: MonthOutput(mwh=spread_of(own, 3), capture_rate=spread_of(rate))
        for label, own, rate in zip(labels, mwh.T, rates.T, strict=True)
    }


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 1e-6, bottom, np.nan)
