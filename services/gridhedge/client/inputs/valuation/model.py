"""How history becomes paths: each choice, with the words that report it."""

import calendar
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge.client.inputs.technology import technology_of
from gridhedge.client.inputs.valuation import daily_spread, places, variation, year_notes
from gridhedge.client.inputs.valuation.capture import CaptureOutlook, Groups
from gridhedge.client.inputs.valuation.curve import CurveBuilder
from gridhedge.client.inputs.valuation.expected_rates import ExpectedRates
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.client.inputs.valuation.seasons import period_shapes, prices_of_runs, seasonal_prices
from gridhedge.valuation import BLOCK_DAYS, REACH_DAYS, DailyHistory, Horizon, season_of
from gridhedge_contracts.messages.valuation import (
    Basis,
    DailySpread,
    PathModel,
    PlaceCurve,
    PlantGroup,
    Push,
    Recurrence,
)
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import AssumedEvent
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_contracts.scenario.valuation import ForwardCurve, Technology, ValuationTerms
from gridhedge_shared.arrays import Floats, packed

_USUAL_VOLATILITY, _LEAST_VOLATILITY, _MOST_VOLATILITY = 0.35, 0.2, 0.5
"""A year before delivery, yearly futures have moved by 23% (Nordic) to 48% (Australian)."""
_FALLBACK_VOLATILITY = 0.3
_ODD_BASIS = 0.5
"""A basis of this share of the curve is unlikely to last."""
_YEAR_DAYS, _MONTH_DAYS = 350, 10
"""With a few gaps, these still count as a year and a month of history."""
_MOST_YEARS_PER_YEAR = 3
_EVENT_SLACK = 1.5
"""Paths may happen to hold this many times the expected events before these are scaled down."""


@dataclass
class Modeller:
    past: DailyHistory
    horizon: Horizon
    setup: Setup
    terms: ValuationTerms
    scope: Scope
    fleet: Callable[[str], Floats | None]
    """It gives the whole market's hourly load, solar or wind."""
    has_spreads: bool
    """Whether a store or a spread swap is valued."""
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    outlook: list[str] = field(default_factory=list)
    events: list[AssumedEvent] = field(default_factory=list)

    def model(self) -> PathModel:
        past, terms = self.past, self.terms
        self._describe_runs() if past.history.runs else self._describe_history()
        share = variation.STATED_SHARE if terms.event_return_years else variation.USUAL_SHARE
        groups, curves = self._groups(), list(self._curves(share))
        pushes, spread = self._outlook(groups, curves[0].months)
        bases, (volatility, long_run_volatility) = self._bases(curves), self._volatilities()
        return PathModel(
            curves=curves,
            level_correlation=self._level_correlation(curves),
            volatility=volatility,
            long_run_volatility=long_run_volatility,
            bases=bases,
            basis_correlation=places.basis_correlation(past, bases),
            pushes=pushes,
            events=tuple(self._recurrences(curves[0].months, share)),
            most_event_share=min(_EVENT_SLACK * share, 0.9),
            groups=spread,
            output_scale=self._output_scale(),
            output_uncertainty=terms.output_uncertainty,
            degradation=terms.degradation,
            daily_spread=self._daily_spread(spread),
        )

    def _daily_spread(self, groups: Sequence[PlantGroup]) -> DailySpread | None:
        past, horizon, terms = self.past, self.horizon, self.terms
        if not (self.has_spreads or terms.daily_spread):
            return None
        scale = daily_spread.stated_scale(past, horizon, terms)
        found = daily_spread.daily_spread(past, horizon, scale, groups, self.has_spreads)
        self.assumptions.append(daily_spread.in_words(found, horizon, terms))
        return found

    def _outlook(
        self, groups: Groups, curve: Sequence[MonthPrice]
    ) -> tuple[list[Push], list[PlantGroup]]:
        """Runs by year need no push, since they hold their own fleets."""
        past, horizon = self.past, self.horizon
        if past.history.runs:
            return [], [
                x.changed(capture_spread=(0.0,) * len(horizon.years)) for x in groups.values()
            ]
        expected = ExpectedRates(past, horizon, self.setup.market.peak, curve)
        outlook = CaptureOutlook(past, horizon, self.terms, groups, expected, self.fleet)
        pushes = outlook.pushes()
        spread = [one.changed(capture_spread=tuple(outlook.spread(x))) for x, one in groups.items()]
        self.outlook = outlook.assumptions
        self.assumptions += self.outlook
        self.warnings += outlook.warnings
        return pushes, spread

    def _groups(self) -> Groups:
        past, plants = self.past.one_market, defaultdict[Technology | None, list[str]](list)
        for name in past.history.plants:
            mw = past.recent.of(past.output_mw([name]))
            plants[technology_of(self.setup.unit_called[name].technology, mw)].append(name)
        groups = {
            x: variation.plant_group(past, own, is_wind=x == "wind") for x, own in plants.items()
        }
        if self.past.history.runs:
            groups = {x: variation.with_sampling_error(one, past) for x, one in groups.items()}
        for group in groups.values():
            output, rate = np.hypot(*group.output_error), np.hypot(*group.capture_error)
            text = (
                f"History is short, and plants and markets change. So each month's output of "
                f"{', '.join(group.plants)} is widened by {output:.1%}, and its capture rate by "
                f"{100 * rate:.1f} points (standard deviations)."
            )
            if group.elasticity:
                slope = variation.wind_elasticity(past, past.output_mw(group.plants))
                text += f" As in history, a month with 10% more wind is {-slope / 10:.1%} cheaper."
            self.assumptions.append(text)
        return groups

    def _describe_runs(self) -> None:
        self.outlook = [year_notes.in_words(self.past)]
        self.assumptions += self.outlook
        self.warnings += year_notes.warnings(self.past, self.horizon)

    def _describe_history(self) -> None:
        past, days = self.past, int(self.past.is_known.sum())
        years, recent = self.horizon.hours_to_come.sum() / 8766, past.span(past.recent.rows)
        self.assumptions.append(
            f"Each path joins blocks of {BLOCK_DAYS} days from {recent.first_day} to "
            f"{recent.last_day}, with output and all prices together, from within {REACH_DAYS} "
            "days of the same time of year and on the same weekdays."
        )
        if days < _YEAR_DAYS:
            self.warnings.append(
                f"History has {days} days, which is under a year. It cannot support these "
                "figures, least of all P90 and P99: the true spread is wider."
            )
        seen = past.days[past.is_ordinary].astype("datetime64[M]").astype(int) % 12
        ahead = (month for month in self.horizon.months if month.last_day >= self.horizon.as_of)
        valued = sorted({month.first_day.month for month in ahead})
        if lacking := [m for m in valued if np.sum(seen == m - 1) < _MONTH_DAYS]:
            self.warnings.append(
                f"A season is missing: history has few or no days of "
                f"{', '.join(calendar.month_name[month] for month in lacking)}. The nearest season "
                "stands in, so output and capture rates then are guesses."
            )
        if years > max(_MOST_YEARS_PER_YEAR * past.years, 1) + 0.05:
            self.warnings.append(
                f"The horizon of {years:.0f} years is far longer than the history of "
                f"{past.years:.1f}. Every year is made from that weather and those prices, so "
                "the later years' figures are less sure than they look."
            )

    def _curves(self, event_share: float) -> Iterator[PlaceCurve]:
        quoted = {reading.name: reading for reading in self.scope.quoted}
        if not quoted:
            yield self._curve(self.past.history.benchmark, None, (), event_share)
        for at, stated in self.terms.curves.items():
            if stated.place in quoted:
                yield self._curve(quoted[stated.place], stated, at, event_share)
            else:
                self.assumptions.append(
                    f"The curve for {stated.place} is not used, since no plant, load or contract "
                    f"of {self.terms.participant} is priced there."
                )

    def _curve(
        self, reading: Reading, stated: ForwardCurve | None, at: Place, event_share: float
    ) -> PlaceCurve:
        past, peak, return_years = self.past, self.setup.market.peak, self.terms.event_return_years
        if past.history.runs and stated is None:
            self.assumptions.append("There is no forward curve, so the runs' own prices stand.")
            means = prices_of_runs(past, reading, self.horizon).tolist()
            own = [MonthPrice(peak=price, off_peak=price) for price in means]
            return PlaceCurve(reading=reading, months=own, is_own=True)
        seasonal = seasonal_prices(
            past, reading, event_share, return_years, is_tempered=bool(stated)
        )
        by_period = period_shapes(past, reading, peak)
        builder = CurveBuilder(self.horizon, peak, seasonal, by_period, ("valuation", *at))
        months, price = builder.months(stated), _in_words(reading)
        self.warnings += builder.warnings
        self.assumptions += builder.notes
        if stated is None:
            self.warnings.append(
                f"There is no forward curve, so history's own level stands: the {price} averages "
                f"{seasonal.mean():,.2f}. Give today's curve before you act on a fair strike."
            )
        else:
            unit = f" {stated.unit}" if stated.unit else ""
            seasons = f"{stated.price or 0:g}{unit} in each calendar year, with history's seasons"
            source = f"each quote in {stated.file.name}" if stated.file else seasons
            self.assumptions.append(f"Over the paths, the {price} averages {source}.")
        return PlaceCurve(reading=reading, months=months)

    def _level_correlation(self, curves: Sequence[PlaceCurve]) -> list[list[float]]:
        found = places.level_correlation(self.past, [curve.reading for curve in curves])
        self.assumptions += [
            f"The price levels at {curves[0].reading.name} and {curve.reading.name} move with a "
            f"correlation of {correlation:.2f}, as in history. Their basis has no other risk."
            for curve, correlation in zip(curves[1:], found[0][1:], strict=True)
        ]
        return found

    def _bases(self, curves: Sequence[PlaceCurve]) -> list[Basis]:
        quoted, prices = {x.reading.name for x in curves}, places.main_prices(self.past)
        bases = list(places.bases(self.past, [x for x in prices.values() if x.name not in quoted]))
        level = np.abs([(month.peak, month.off_peak) for month in curves[0].months]).mean()
        for basis in bases:
            mean, name = places.mean_basis(self.past, basis), basis.reading.name
            self.assumptions.append(
                f"The {_in_words(basis.reading)} keeps its difference from the "
                f"{_in_words(basis.reference)}, which averaged {mean:+,.2f} per MWh. That wanders "
                f"by {basis.risk:,.2f} in a year (a standard deviation), and further with time."
            )
            if abs(mean) > _ODD_BASIS * level:
                self.warnings.append(
                    f"{name} keeps history's difference of {mean:+,.2f} per MWh, which is large "
                    f"beside a curve of {level:,.2f}. Give {name} a forward curve of its own."
                )
        return bases

    def _volatilities(self) -> tuple[float, float]:
        """An estimate is the geometric mean of history's and of what is usual for futures."""
        volatility, long_run = self.terms.volatility, self.terms.long_run_volatility
        source = "as stated"
        if (
            volatility is None
            and (seen := variation.level_volatility(self.past.one_market)) is not None
        ):
            pulled = math.sqrt(seen * _USUAL_VOLATILITY)
            volatility = round(min(max(pulled, _LEAST_VOLATILITY), _MOST_VOLATILITY), 3)
            source = f"estimated: history's {seen:.0%}, pulled toward what futures markets show"
        if volatility is None:
            volatility, source = _FALLBACK_VOLATILITY, "assumed"
            self.warnings.append(
                f"History is too short to give a volatility, so {volatility:.0%} is assumed. "
                "State one, and see the stresses for how much it matters."
            )
        later = "as stated" if long_run is not None else "assumed to be a third of that"
        long_run = volatility / 3 if long_run is None else long_run
        self.assumptions.append(
            f"From {self.horizon.as_of}, the price level has a volatility of {volatility:.1%} "
            f"({source}). After a year each shock fades, with a half-life of a year, to a long-run "
            f"volatility of {long_run:.1%} ({later})."
        )
        return volatility, long_run

    def _recurrences(self, curve: Sequence[MonthPrice], share: float) -> list[Recurrence]:
        horizon, asked = self.horizon, self.terms.event_return_years
        lowest = np.array([min(month.peak, month.off_peak) for month in curve])
        room, found = share * lowest[horizon.month_of_day], []
        chances = variation.chances(self.past, season_of(horizon.days), room, asked)
        for event, chance in zip(self.past.events, chances, strict=True):
            found.append(Recurrence(**dict(event.span), chance=packed(chance)))
            a_year = chance.sum() * 365.25 / len(horizon.days)
            assumed = AssumedEvent(
                **dict(event.span),
                mean_price=round(self.past.prices[self.past.rows(event.span)].mean(), 2),
                return_years=round(1 / a_year, 1) if a_year else None,
            )
            self.events.append(assumed)
            self.assumptions.append(assumed.in_words())
            if not a_year or (asked and asked * a_year < 0.9):
                self.warnings.append(
                    f"The curve is too low to hold the event of {event.span.first_day} "
                    f"{f'once in {asked:g} years' if asked else 'at all'}. {assumed.in_words()}"
                )
        return found

    def _output_scale(self) -> dict[str, float]:
        past, terms = self.past, self.terms
        plants = self.scope.owned or past.history.plants
        mw = past.ordinary.of(past.output_mw(plants))
        annual_mwh = float(past.ordinary.by_season(mw).mean()) * 8760
        if terms.annual_mwh is not None:
            most_mwh = 8760 * sum(self.setup.unit_called[name].max_mw for name in plants)
            if not annual_mwh or terms.annual_mwh > most_mwh:
                problem = f"the plants could make at most {most_mwh:,.0f} MWh"
                problem = problem if annual_mwh else "history has no output to scale"
                message = f"{problem}. Correct it, or remove it."
                raise MistakeError(message, "valuation", "annual_mwh")
        if plants:
            scaled = f", scaled to {terms.annual_mwh:,.0f}" if terms.annual_mwh else ""
            self.assumptions.append(
                f"History's output of {', '.join(plants)} is {annual_mwh:,.0f} MWh a year{scaled}. "
                f"Every plant's long-term output has an uncertainty of "
                f"{terms.output_uncertainty:.1%}, and degrades by "
                f"{terms.degradation:.2%} a year."
            )
        return dict.fromkeys(plants, terms.annual_mwh / annual_mwh) if terms.annual_mwh else {}


def _in_words(price: Reading) -> str:
    return f"{price.kind.replace('_', '-')} price at {price.name}"
