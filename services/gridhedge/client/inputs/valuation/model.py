"""How history becomes paths: each choice, with the words that report it."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation import variation
from gridhedge.client.inputs.valuation.curve import CurveBuilder
from gridhedge.client.inputs.valuation.seasons import period_shapes, seasonal_prices
from gridhedge.client.inputs.valuation.variation import level_volatility, monthly_errors
from gridhedge.valuation import BLOCK_DAYS, REACH_DAYS, DailyHistory, Horizon, season_of
from gridhedge_contracts.messages.valuation import MonthPrice, PathModel, Recurrence
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import AssumedEvent
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import packed

_FALLBACK_VOLATILITY, _MOST_ESTIMATED_VOLATILITY = 0.3, 1.0
_HIGH_VOLATILITY = 0.6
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
    owned: Sequence[str]
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    events: list[AssumedEvent] = field(default_factory=list)

    def model(self) -> PathModel:
        terms, (output_error, capture_error) = self.terms, monthly_errors(self.past)
        self._describe_history(np.hypot(*output_error), np.hypot(*capture_error))
        share = variation.STATED_SHARE if terms.event_return_years else variation.USUAL_SHARE
        curve = self._curve(share)
        volatility, long_run_volatility = self._volatilities()
        return PathModel(
            curve=tuple(curve),
            volatility=volatility,
            long_run_volatility=long_run_volatility,
            events=tuple(self._recurrences(curve, share)),
            most_event_share=min(_EVENT_SLACK * share, 0.9),
            output_error=output_error,
            capture_error=capture_error,
            output_scale=self._output_scale(),
            output_uncertainty=terms.output_uncertainty,
            degradation=terms.degradation,
        )

    def _describe_history(self, output: float, capture_rate: float) -> None:
        past, days = self.past, int(self.past.is_known.sum())
        years = len(self.horizon.days) / 365.25
        self.assumptions += [
            f"Each path joins blocks of {BLOCK_DAYS} days of history, with output and all "
            f"prices together, from within {REACH_DAYS} days of the same time of year and "
            "on the same weekdays.",
            "History is short, and plants and markets change. So each month's output is widened "
            f"by {output:.1%}, and its capture rate by {capture_rate:.1%} (standard deviations). "
            "The paths hold no trend.",
        ]
        if days < _YEAR_DAYS:
            self.warnings.append(
                f"History has {days} days, which is under a year. It cannot support these "
                "figures, least of all P90 and P99: the true spread is wider."
            )
        seen = past.days[past.is_ordinary].astype("datetime64[M]").astype(int) % 12
        valued = sorted({month.first_day.month for month in self.horizon.months})
        if lacking := [m for m in valued if np.sum(seen == m - 1) < _MONTH_DAYS]:
            self.warnings.append(
                f"A season is missing: history has few or no days of "
                f"{', '.join(calendar.month_name[month] for month in lacking)}. The nearest season "
                "stands in, so output and capture rates then are guesses."
            )
        if years > max(_MOST_YEARS_PER_YEAR * past.years, 1) + 0.05:
            self.warnings.append(
                f"The horizon of {years:.0f} years is far longer than the history of "
                f"{past.years:.1f}. Every year repeats that weather and those price shapes, so "
                "the later years' figures are less sure than they look."
            )

    def _curve(self, event_share: float) -> list[MonthPrice]:
        stated, (market, place) = self.terms.forward_curve, self.past.history.benchmark
        seasonal = seasonal_prices(
            self.past, event_share, self.terms.event_return_years, is_tempered=stated is not None
        )
        peak = self.setup.market.peak
        builder = CurveBuilder(self.horizon, peak, seasonal, period_shapes(self.past, peak))
        curve, price = builder.months(stated), f"{market.replace('_', '-')} price at {place}"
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
            self.assumptions.append(
                f"Over the paths, the {price} averages {source}. Other prices move "
                "in proportion, so basis keeps history's share of the price."
            )
        return curve

    def _volatilities(self) -> tuple[float, float]:
        volatility, long_run = self.terms.volatility, self.terms.long_run_volatility
        source = "as stated"
        if volatility is None and (estimate := level_volatility(self.past)) is not None:
            volatility = round(min(estimate, _MOST_ESTIMATED_VOLATILITY), 3)
            source = "estimated from history"
            source += f", and cut from {estimate:.0%}" if estimate > volatility + 0.01 else ""
            if volatility > _HIGH_VOLATILITY:
                self.warnings.append(
                    f"The price level moved a great deal in history, so its volatility is taken "
                    f"as {volatility:.0%} a year. That makes the ranges wide and floors dear. If "
                    "today's market is calmer, state its volatility."
                )
        if volatility is None:
            volatility, source = _FALLBACK_VOLATILITY, "assumed"
            self.warnings.append(
                f"History is too short to give a volatility, so {volatility:.0%} is assumed. "
                "State one, and see the stresses for how much it matters."
            )
        as_of = self.horizon.as_of
        later = "as stated" if long_run is not None else "assumed to be a third of that"
        long_run = volatility / 3 if long_run is None else long_run
        self.assumptions.append(
            f"The price level has a volatility of {volatility:.1%} for a year from {as_of} "
            f"({source}), and a long-run volatility of {long_run:.1%} after that ({later})."
        )
        return volatility, long_run

    def _recurrences(self, curve: list[MonthPrice], share: float) -> list[Recurrence]:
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
        plants = self.owned or past.history.plants
        outputs = (past.tables[Reading("metered", name)] for name in plants)
        annual_mwh = sum(float(past.by_season(mw).mean()) * 8760 for mw in outputs)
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
