"""How capture rates change in the years to come: as stated, by a build-out, or by a drift."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation.build_out import built_out, over_its_size
from gridhedge.client.inputs.valuation.daily_spread import stated_scale
from gridhedge.client.inputs.valuation.expected_rates import ExpectedRates, Output
from gridhedge.valuation import DailyHistory, Horizon, recent_shape, stack_position, stacked, swing
from gridhedge_contracts.messages.valuation import PlantGroup, Push
from gridhedge_contracts.scenario.valuation import Fleets, Technology, ValuationTerms
from gridhedge_shared.arrays import Floats, packed

Groups = Mapping[Technology | None, PlantGroup]

_DRIFT_YEARS = 10
_MOST_PUSH = 3
"""Price levels, for each standard deviation of output."""
_TOLERANCE, _MOST_STEPS, _STEP = 0.002, 20, 1e-3
_LOWEST_SEEN = 0.35
"""A build-out that gives a lower rate is far outside the markets that it was tested on."""
_MOST_SPREAD = 0.35
"""As a share of the rate, which then stays above zero."""
_SPREAD_OF_FALL, _SPREAD_KEPT = 0.5, 0.5
"""With a build-out, the error is half of the fall that it gives, and half of the drift's own."""


class _Aim(NamedTuple):
    """An output whose capture rate is set."""

    output: Output
    rates: Floats
    """For each calendar year."""
    plant: str | None = None
    """If the rates are stated. A drift's are met before the curve's peak prices are."""


@dataclass
class CaptureOutlook:
    """The pushes that give prices their shape in each year. See valuation/shapes.py."""

    past: DailyHistory
    horizon: Horizon
    terms: ValuationTerms
    groups: Groups
    expected: ExpectedRates
    fleet: Callable[[str], Floats | None]
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _tables: list[Floats] = field(default_factory=list)
    _weights: list[Floats] = field(default_factory=list)

    def pushes(self) -> list[Push]:
        if self.terms.has_build_out:
            self._build()
        self._meet([*self._drifts(), *self._stated()])
        both = zip(self._tables, self._weights, strict=True)
        return [Push(table=packed(table), weights=x.tolist()) for table, x in both if x.any()]

    def spread(self, technology: Technology | None) -> list[float]:
        """The standard deviation of a group's capture rate in each year, once the pushes are set.

            spread = the rate × capture_uncertainty × the years since the middle of history

        After ten years it grows with their root. It is at most 35% of the rate.
        """
        if technology is None:
            return [0.0] * len(self._years)
        plants = self.groups[technology].plants
        output, years = self._output(plants), self._years
        rates = np.array(
            [self._rates(self._position(at), [output], at)[0] for at in range(len(years))]
        )
        is_drifting = bool(getattr(self.terms.capture_drift, technology))
        a_year = getattr(self.terms.capture_uncertainty, technology) if is_drifting else 0
        spread = np.abs(rates) * a_year * np.minimum(years, np.sqrt(_DRIFT_YEARS * years))
        if self.terms.has_build_out and not self.terms.capture_rate.keys() & plants:
            fall = self._unchanged(output) - rates
            spread = np.hypot(_SPREAD_OF_FALL * fall, _SPREAD_KEPT * spread)
            if rates.min() < _LOWEST_SEEN < rates.min() + fall.max():
                self.warnings.append(
                    f"The build-out takes the capture rate of {_listed(plants)} down to "
                    f"{rates.min():.0%}. It allows for no new storage, demand or cables, which "
                    "such prices would bring. Count them as load, or state a capture_rate."
                )
        spread = np.minimum(spread, _MOST_SPREAD * np.abs(rates))
        if spread.any():
            self.assumptions.append(
                f"The capture rate of {_listed(plants)} is uncertain by {100 * spread[-1]:.1f} "
                f"points in {self.horizon.years[-1]} (a standard deviation), on top of the weather."
            )
        return list(spread.tolist())

    @cached_property
    def _years(self) -> Floats:
        """From the middle of the recent days to that of each calendar year."""
        middles = np.array([f"{year}-07-02" for year in self.horizon.years], "datetime64[D]")
        days = middles - np.datetime64(self.past.middle)
        return np.asarray(days.astype(float).clip(min=0) / 365.25)

    @cached_property
    def _history(self) -> Floats:
        return stack_position(recent_shape(self.past, self.past.history.benchmark)[0])

    def _position(self, year: int) -> Floats:
        both = zip(self._tables, self._weights, strict=True)
        return sum((weights[year] * table for table, weights in both), self._history)

    def _output(self, plants: Sequence[str]) -> Output:
        past, mw = self.past, self.past.output_mw(plants)
        usual = past.ordinary.usual(past.ordinary.of(mw))
        return Output(past.recent.relative(past.recent.of(mw)), usual)

    def _rates(
        self, position: Floats, outputs: Sequence[Output], at: int, by_period: bool = False
    ) -> Floats:
        """A stated rate is met `by_period`, and after the daily spread has narrowed."""
        year, shape = self.horizon.years[at], stacked(position)
        if by_period and self.terms.daily_spread:
            shape -= (1 - stated_scale(self.past, self.horizon, self.terms)[at]) * swing(shape)
        return self.expected.rates(shape, outputs, year, by_period=by_period)

    def _unchanged(self, output: Output) -> Floats:
        """Its rate in each year, if prices kept history's shape."""
        return np.hstack([self._rates(self._history, [output], x) for x in range(len(self._years))])

    def _build(self) -> None:
        fleets = {key: mw for key in Fleets.model_fields if (mw := self.fleet(key)) is not None}
        built = built_out(self.past, fleets, self.terms.build_out, self.horizon.years)
        self._tables += built.tables
        self._weights += list(built.weights)
        sizes = [
            f"{key} {by_year[max(by_year)]:g} times by {max(by_year)}"
            for key, by_year in self.terms.build_out
            if by_year
        ]
        self.warnings += [
            f"The build-out has the market's {key} shrink to {min(by_year.values()):g} times its "
            "size. For 80% more, write 1.8."
            for key, by_year in self.terms.build_out
            if key != "load" and min(by_year.values(), default=1) < 1
        ]
        self.assumptions.append(
            f"The market grows from history's last year: {', '.join(sizes)}. Prices fall by "
            f"{built.slope:.2f} times their level when net load falls by the mean load, as they "
            "did in history. No new storage or trade is allowed for."
        )

    def _drifts(self) -> list[_Aim]:
        aims, terms, recent = [], self.terms, self.past.recent
        for technology in () if terms.has_build_out else get_args(Technology):
            drift, group = getattr(terms.capture_drift, technology), self.groups.get(technology)
            if not drift or (group and terms.capture_rate.keys() & group.plants):
                continue
            if group:
                whose, output = _listed(group.plants), self._output(group.plants)
            elif (mw := self.fleet(technology)) is not None:
                share, whose = over_its_size(self.past, technology, mw)[0], "the whole market"
                output = Output(recent.relative(share), recent.usual(share))
            else:
                continue
            change = np.expm1(drift * np.minimum(self._years, _DRIFT_YEARS))
            rates = self._unchanged(output)
            aims.append(_Aim(output, rates + np.abs(rates) * change))
            is_usual = drift == getattr(type(terms.capture_drift)(), technology)
            source = (
                "That figure was chosen in hindsight, on six markets in 2015 to 2024. State a "
                "capture_rate or a build_out if you have a view of your own."
            )
            self.assumptions.append(
                f"The {technology} capture rate of {whose} {'falls' if drift < 0 else 'rises'} by "
                f"{100 * abs(drift):.3g}% a year, for {_DRIFT_YEARS} years from "
                f"{self.past.middle}, the middle of the history that shapes prices. "
                f"{source if is_usual else 'That is as stated.'}"
            )
        return aims

    def _stated(self) -> list[_Aim]:
        aims = []
        for plant, by_year in self.terms.capture_rate.items():
            if (
                group := next((x for x in self.groups.values() if plant in x.plants), None)
            ) is None:
                continue
            years = sorted(by_year)
            rates = np.interp(self.horizon.years, years, [by_year[year] for year in years])
            # Months that are both windy and cheap will take this share from the year's rate.
            kept = np.exp(group.elasticity * np.hypot(*group.output_error) ** 2)
            aims.append(_Aim(self._output([plant]), (rates - group.capture_offset) / kept, plant))
            stated = ", ".join(f"{by_year[year]:.4g} in {year}" for year in years)
            others = [name for name in group.plants if name not in self.terms.capture_rate]
            follow = f" Those of {_listed(others)} follow from the same prices." if others else ""
            self.assumptions.append(
                f"The capture rate of '{plant}' is {stated}, as stated.{follow}"
            )
        return aims

    def _meet(self, aims: Sequence[_Aim]) -> None:
        """Adds a push for each: as if more plants like it were built, at the same mean price."""
        recent, tables = self.past.recent, []
        for aim in aims:
            mw = aim.output.relative * aim.output.usual[recent.season, None]
            above = mw - recent.around(mw)
            tables.append(-above / max(above.std(), 0.05 * mw.mean(), 1e-9))
        if aims:
            weights = [self._solved(aims, tables, at) for at in range(len(self._years))]
            self._tables += tables
            self._weights += list(np.transpose(weights))

    def _solved(self, aims: Sequence[_Aim], tables: Sequence[Floats], at: int) -> Floats:
        """One year's weights, by Newton's method."""
        start, weights = self._position(at), np.zeros(len(aims))

        def misses(weights: Floats) -> Floats:
            position = start + np.tensordot(weights, tables, 1)
            found = [self._rates(position, [x.output], at, bool(x.plant))[0] for x in aims]
            return np.subtract(found, [aim.rates[at] for aim in aims])

        for _ in range(_MOST_STEPS):
            if np.abs(miss := misses(weights)).max() < 1e-7:
                break
            slopes = [(misses(weights + x) - miss) / _STEP for x in _STEP * np.eye(len(aims))]
            step = np.linalg.lstsq(np.transpose(slopes), miss, rcond=1e-4)[0]
            weights = np.clip(weights - step, -_MOST_PUSH, _MOST_PUSH)
        for aim, own in zip(aims, misses(weights), strict=True):
            if aim.plant and abs(own) > _TOLERANCE:
                others = [x.plant for x in aims if x.plant not in (None, aim.plant)]
                why = f"it sees the same prices as {_listed(others)}" if others else ""
                raise MistakeError(
                    f"no change in prices gives it that rate in {self.horizon.years[at]}, since "
                    f"{why or 'its output or the curve leaves too little room'}. The nearest is "
                    f"{aim.rates[at] + own:.2f}. Correct it, or remove it.",
                    *("valuation", "capture_rate", aim.plant),
                )
        return weights


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
