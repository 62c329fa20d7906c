"""Simulated paths of every price and output, a month and a few paths at a time."""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.calibration import Calibration, CurveFit
from gridhedge.valuation.draws import Draws, Sampler
from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import Horizon, season_of
from gridhedge.valuation.paths import LeadIn, PathsOf, Replay, ValuedMonth
from gridhedge.valuation.shapes import with_zero_day, yearly_shapes
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.operation.usual import USUAL_DAYS
from gridhedge_shared.payoffs.payoff import Paths

_MOST_VALUES = 100_000
"""The most values in one array, so that a month's arrays stay in the processor's cache."""


class _Market(NamedTuple):
    """What a set of paths needs for one curve."""

    shapes: list[Floats]
    fit: CurveFit


class _Spread(NamedTuple):
    """A price's difference from another, on history's recent days."""

    reference: Reading | None
    table: Floats
    curve: int
    """The curve whose level it follows, unless it is a basis."""
    basis: int | None = None


class _Quantity(NamedTuple):
    """An output, a load or a series, over its seasonal mean."""

    table: Floats
    usual: Floats
    """The seasonal mean on each day of the horizon."""
    group: int | None


class Simulated:
    """Paths that are made of history's days, and meet the forward curves."""

    def __init__(
        self,
        past: DailyHistory,
        horizon: Horizon,
        plan: messages.ValuationPlan,
        model: messages.PathModel,
    ) -> None:
        self._past, self._horizon, self._model = past, horizon, model
        self._sampler, peak = Sampler(past, horizon, model, plan.setup.seed), plan.setup.market.peak
        self._calibrations = [
            Calibration(past, horizon, peak, model, curve) for curve in range(len(model.curves))
        ]
        self._same_as = _same_as(past, model)
        distinct = list(dict.fromkeys(self._same_as.values()))
        self._spreads = dict(_spreads(past, model, distinct))
        self._quantities = {
            reading: _quantity(past, horizon, model, reading)
            for reading in distinct
            if not reading.is_price and reading not in self._spreads
        }
        self._shapes, self._fits = lru_cache(1)(self._shaped), lru_cache(16)(self._fitted)

    def groups(self, case: messages.PathSet, batch: int) -> Iterator[tuple[slice, PathsOf, LeadIn]]:
        """The batch's paths, a few at a time."""
        # A replayed event comes on top of what the curve expects.
        plain = case.changed(replayed=None, name="", purpose="valuing")
        markets = list(map(_Market, self._shapes(case.push_scale), self._fits(plain)))
        draws = self._sampler.draws(case, batch)
        count, intervals = len(draws.row), 31 * self._past.prices.shape[1]
        step = math.ceil(count / math.ceil(count * intervals / _MOST_VALUES))
        other_days = cache(partial(self._sampler.other_days, batch, count))
        for rows in (slice(first, first + step) for first in range(0, count, step)):
            own = Draws._make(one[rows] for one in draws)
            before = partial(self._lead_in, own, markets, other_days, rows)
            yield rows, partial(self._paths, own, markets), before

    def _lead_in(
        self,
        draws: Draws,
        markets: list[_Market],
        other_days: Callable[[], Indices],
        rows: slice,
        month: ValuedMonth,
        replay: Replay,
        reading: Reading,
    ) -> Floats:
        """Another draw of the first fortnight stands for the one before it."""
        paths = self._paths(draws._replace(row=other_days()[rows]), markets, month, replay)
        values = paths.readings[reading]
        table = month.grid.by_slot(values)[:, :USUAL_DAYS]
        return np.pad(
            table, ((0, 0), (0, USUAL_DAYS - table.shape[1]), (0, 0)), constant_values=np.nan
        )

    def _shaped(self, push_scale: float) -> list[list[Floats]]:
        past, model, years = self._past, self._model, len(self._horizon.years)
        return [yearly_shapes(past, x.reading, model, years, push_scale) for x in model.curves]

    def _fitted(self, case: messages.PathSet) -> list[CurveFit]:
        batches = range(len(case.batch_sizes))
        return [
            one.fit((self._sampler.draws(case, x) for x in batches), shapes, case)
            for one, shapes in zip(self._calibrations, self._shapes(case.push_scale), strict=True)
        ]

    def _paths(
        self, draws: Draws, markets: list[_Market], month: ValuedMonth, replay: Replay
    ) -> Paths:
        """Prices per MWh, and outputs in MW:

        output = history's output / its seasonal mean × this day's seasonal mean × the month's draw

        A replay's prices are scaled just as history's, so what its contracts do to them stays.
        """
        day, play = draws.row[:, month.days], np.array(replay[month.days] or 0)
        readings = self._prices(draws, markets, month, play)
        for reading, (table, usual, group) in self._quantities.items():
            readings[reading] = month.laid_out(table, day + len(self._past.days) * play)
            readings[reading] *= usual[month.days][month.day]
            if group is not None:
                readings[reading] *= draws.output[:, group, month.number, None]
        return Paths(month.grid, month.peak, {x: readings[to] for x, to in self._same_as.items()})

    def _prices(
        self, draws: Draws, markets: list[_Market], month: ValuedMonth, play: Indices
    ) -> dict[Reading, Floats]:
        """Each curve's by the formula in calibration.py, and the others from their spreads."""
        past, day = self._past, draws.row[:, month.days]
        row = past.recent.place_of_row[day] + (len(past.recent.rows) + 1) * play
        level, basis, tilt = (
            x[..., month.number, None] for x in (draws.level, draws.basis, draws.tilt)
        )
        prices, scales, severities = {}, [], []
        for curve, (shapes, fit) in enumerate(markets):
            scale, lift, shift, severity = (x[:, month.number].take(month.is_peak) for x in fit)
            shape, *tilts = shapes[self._horizon.year_of_month[month.number]]
            price = month.laid_out(shape, row)
            for group, table in enumerate(tilts):
                fall = month.laid_out(table, row)
                fall *= tilt[:, group]
                price -= fall
            price *= level[:, curve]
            price *= scale
            if lift.any() or shift.any():
                price += level[:, curve] * lift + shift
            prices[self._model.curves[curve].reading] = price
            scales.append(scale)
            severities.append(severity)
        curve_of = {reading: curve for curve, reading in enumerate(prices)}
        for reading, spread in self._spreads.items():
            price, curve_of[reading] = month.laid_out(spread.table, row), spread.curve
            if spread.basis is None:
                price *= level[:, spread.curve]
                price *= scales[spread.curve]
                if spread.reference and self._model.daily_spread:
                    price *= 1 - tilt[:, -1]
            else:
                price += basis[:, spread.basis]
            if spread.reference:
                price += prices[self._same_as[spread.reference]]
            prices[reading] = price
        is_extreme = ~past.is_ordinary[day]
        if len(hit := np.flatnonzero(is_extreme.any(axis=1))):
            row, is_extreme = day[hit] + len(past.days) * play, is_extreme[hit][:, month.day]
            for reading, price in prices.items():
                recorded = severities[curve_of[reading]] * month.laid_out(past.played[reading], row)
                price[hit] = np.where(is_extreme, recorded, price[hit])
        return prices


def _same_as(past: DailyHistory, model: messages.PathModel) -> dict[Reading, Reading]:
    """For each reading, the first of its place or its asset that has the same values.

    Each place's main price comes before the prices that rest on it.
    """
    main = [one.reading for one in model.curves]
    main += [x for x in past.played if x.is_price and x.name in {one.name for one in main}]
    main += [one.reading for one in model.bases]
    first: dict[object, Reading] = {}
    return {
        x: first.setdefault((x.is_price, x.is_output, x.name, id(past.played[x])), x)
        for x in dict.fromkeys([*main, *past.played])
    }


def _spreads(
    past: DailyHistory, model: messages.PathModel, readings: list[Reading]
) -> Iterator[tuple[Reading, _Spread]]:
    """A place's basis is per MWh. The spreads between its own markets are shares of the level,
    as are the operator's charges.
    """
    curves = {one.reading.name: at for at, one in enumerate(model.curves)}
    bases = {one.reading: at for at, one in enumerate(model.bases)}
    main = {x.name: x for x in (*(one.reading for one in model.curves), *bases)}
    for reading in readings:
        if reading in bases:
            reference = model.bases[bases[reading]].reference
            table = past.recent.of(past.played[reading] - past.played[reference])
            yield reading, _Spread(reference, with_zero_day(table), 0, bases[reading])
        elif reading == messages.OPERATOR_CHARGES:
            table = past.recent.of(past.played[reading] / past.level[:, None])
            yield reading, _Spread(None, with_zero_day(table), 0)
        elif reading.is_price and reading != main[reading.name]:
            reference, curve = main[reading.name], curves.get(reading.name, 0)
            level = past.level_of(model.curves[curve].reading)[:, None]
            table = past.recent.of((past.played[reading] - past.played[reference]) / level)
            yield reading, _Spread(reference, with_zero_day(table), curve)


def _quantity(
    past: DailyHistory, horizon: Horizon, model: messages.PathModel, reading: Reading
) -> _Quantity:
    """The recent days give its swings, and all of history its mean. An asset has one season.

    Runs by year keep their own output, which their prices came from.
    """
    whole = past.tables[Reading("metered", reading.name) if reading.is_output else reading]
    recent, usual = (days.usual(days.of(whole)) for days in (past.recent, past.ordinary))
    if past.history.runs:
        recent = usual = np.ones(len(usual))
    table, usual = past.played[reading] / recent[past.season, None], usual[season_of(horizon.days)]
    if not reading.is_output:
        return _Quantity(table, usual, None)
    group = next((at for at, x in enumerate(model.groups) if reading.name in x.plants), None)
    return _Quantity(table, model.output_scale.get(reading.name, 1) * usual, group)
