"""How wide each day's swing of prices will be, which is what a store earns from."""

from collections.abc import Iterable

import numpy as np

from gridhedge.valuation import LEAST_SHAPE, DailyHistory, Horizon, recent_shape, swing
from gridhedge_contracts.messages.valuation import DailySpread, PlantGroup
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import Floats

_MONTH_DAYS = 28
_YEARLY, _LASTING, _MOST_ERROR = 0.65, 0.65, 0.5
"""They were chosen on France and Denmark. docs/reference/validation.md has the test."""


def stated_scale(past: DailyHistory, horizon: Horizon, terms: ValuationTerms) -> Floats:
    """For each calendar year, `daily_spread` on straight lines from 1 in history's last."""
    known = {min(past.history.last_day.year, min(terms.daily_spread, default=9999) - 1): 1.0}
    known |= dict(sorted(terms.daily_spread.items()))
    return np.interp(horizon.years, list(known), list(known.values()))


def daily_spread(
    past: DailyHistory,
    horizon: Horizon,
    scale: Floats,
    groups: Iterable[PlantGroup],
    is_uncertain: bool,
) -> DailySpread:
    """With s the standard deviation of the swing's logarithm among history's months:

    yearly error = 0.65 s        lasting error = 0.65 s × √(years since the middle of history)
    """
    market = past.one_market
    recent, shape = market.recent, recent_shape(market, past.history.benchmark)[0]
    swings, size = swing(shape), 0.0
    if is_uncertain and len(swings) >= 2 * _MONTH_DAYS:
        monthly = np.convolve(np.abs(swings).mean(axis=1), np.ones(_MONTH_DAYS), "valid")
        size = float(np.log(monthly + 0.01 * monthly.mean() + 1e-9).std())
    years = np.abs(np.array(horizon.years) + 0.5 - past.middle.year - past.middle.month / 12)
    outputs = (recent.relative(recent.of(market.output_mw(one.plants))) for one in groups)
    return DailySpread(
        scale=scale.tolist(),
        lasting_error=np.minimum(_LASTING * size * np.sqrt(years), _MOST_ERROR).round(6).tolist(),
        yearly_error=round(min(_YEARLY * size, _MOST_ERROR), 6),
        discounts=[-np.mean(swings * mw) / max(shape.mean(), LEAST_SHAPE) for mw in outputs],
    )


def in_words(spread: DailySpread, horizon: Horizon, terms: ValuationTerms) -> str:
    stated = ", ".join(f"{x:g} in {year}" for year, x in sorted(terms.daily_spread.items()))
    text = (
        f"Each day's swing of prices is scaled by {stated}, as stated."
        if stated
        else "Each day's swing of prices keeps its share of the price level, but for what more "
        "wind and solar do to it. More batteries would narrow it: state that as daily_spread."
    )
    first, last = np.hypot(np.take(spread.lasting_error, [0, -1]), spread.yearly_error)
    later = f", and {last:.0%} in {horizon.years[-1]}" if len(horizon.years) > 1 else ""
    doubt = f" It is uncertain by {first:.0%} in {horizon.years[0]}{later} (standard deviations)."
    return text + doubt if first else text
