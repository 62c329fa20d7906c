"""From the paths to the valuation's figures."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from gridhedge.valuation import results
from gridhedge.valuation.cases import Cases
from gridhedge.valuation.choice import Choice
from gridhedge.valuation.contract_values import ContractValues
from gridhedge.valuation.deals import Deal
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.mix import measure_of, revenue_of
from gridhedge.valuation.positions import Positions
from gridhedge.valuation.rounds import Outcome
from gridhedge.valuation.statistics import Jackknife, as_figures, cents, measures, spread_of
from gridhedge_contracts.messages.valuation import Case, ValuationPlan
from gridhedge_shared.arrays import DECIMALS, Floats
from gridhedge_shared.payoffs.capture import OutputValue, price_parts
from gridhedge_shared.time.peak import hours_of_use


class Summariser:
    def __init__(
        self,
        plan: ValuationPlan,
        horizon: Horizon,
        basis: results.Basis,
        cases: Cases,
        outcome: Outcome,
    ) -> None:
        self._plan, self._horizon, self._basis, self._cases = plan, horizon, basis, cases
        self._samples, self._valued = outcome.samples, outcome.samples[cases.valued]
        self._choice, self._positions = outcome.choice, Positions(plan)
        self._measures = partial(measures, confidence=plan.risk.confidence)
        self._months = [month.label for month in horizon.months]
        self._years = list(map(str, horizon.years))
        hours = hours_of_use(plan.market.peak, grid := horizon.hourly)
        self._period_hours = np.array(
            [
                [(hours[period] & grid.is_played)[month].sum() for month in grid.spans(grid.month)]
                for period in ("peak", "off_peak")
            ]
        )
        self._hours = np.maximum(self._period_hours.sum(axis=0), 1)
        self._price_sums = self._valued.market[4:].sum(axis=0)
        baseload = self._price_sums.sum(axis=1) / grid.is_played.sum()
        self._jackknife = Jackknife(baseload, plan.batch_paths)
        self._best = outcome.choice.best if outcome.choice else None
        self._contracts = ContractValues(
            self._positions.holdings(self._best), self._valued, outcome.break_even, self._jackknife
        )

    def valuation(self) -> results.Valuation:
        designs, cases = dict(self._designs()), self._cases
        without_events = None
        if cases.without_events:
            figures = self._measures(self._samples[cases.without_events].totals).T
            without_events = dict(zip(designs, map(as_figures, figures), strict=True))
        stresses = {
            case.name: self._stress(case, title, designs) for case, title in cases.stresses.items()
        }
        choice, offers = self._choice, self._plan.offers
        best_mix = self._best_mix(designs.pop(results.BEST_MIX), choice) if choice else None
        fitting = zip(offers, self._positions.most_shares, strict=True)
        return results.Valuation(
            **dict(self._basis),
            designs=designs,
            offers={
                offer.name: results.OfferValue(**dict(self._contracts.value(row)), most_share=most)
                for row, (offer, most) in enumerate(fitting, -len(offers))
            },
            best_mix=best_mix,
            output=self._output(),
            prices=self._prices(),
            stresses=stresses,
            without_events=without_events,
        )

    def _designs(self) -> Iterator[tuple[str, results.DesignValue]]:
        valued, plan, first = self._valued, self._plan, 0
        totals, names = valued.totals, [*plan.designs, results.BEST_MIX]
        errors = self._jackknife.error(self._measures, totals).T
        for at, deals in enumerate(self._positions.reported(self._best)):
            rows = range(first, first + sum(bool(deal.sign) for deal in deals))
            first, revenue = rows.stop, valued.revenue[at]
            by_contract_year = self._by_contract_year(valued.yearly[at])
            covers = {year: one.debt_service_cover for year, one in by_contract_year.items()}
            calendar_years = zip(
                self._years, self._each(self._horizon.by_year(revenue)), strict=True
            )
            design = results.DesignValue(
                **dict(as_figures(self._measures(totals[at]))),
                measure=cents(measure_of(plan.risk, plan.year_weights, valued.yearly[at].T)),
                present_value=cents(revenue.mean(axis=0) @ plan.discount),
                mean_year=self._mean_year(valued.yearly[at]),
                keeps_signed=self._keeps_signed(deals),
                sampling_error=as_figures(errors[at]),
                by_year={
                    year: results.YearFigures(**dict(figures), debt_service_cover=covers.get(year))
                    for year, figures in calendar_years
                },
                by_contract_year=by_contract_year,
                by_month=dict(zip(self._months, self._each(revenue), strict=True)),
                debt_service_cover=_lowest([cover for cover in covers.values() if cover]),
                contracts=self._contracts.by_name(rows),
                exposure=self._contracts.exposure(rows, self._years),
                price_parts=self._price_parts(
                    totals[at].sum(), valued.paid[rows].sum(), valued.cost[at]
                ),
            )
            yield names[at], design

    def _keeps_signed(self, deals: Sequence[Deal]) -> bool:
        def own(deals: Sequence[Deal]) -> Counter[tuple[str, float]]:
            return Counter((deal.key, deal.weight) for deal in deals if deal.sign)

        in_force = (self._plan.first_day, self._plan.last_day)
        signed = [one for one in self._positions.signed if one.contract.days_within(*in_force)]
        return own(signed) <= own(deals)

    def _by_contract_year(self, yearly: Floats) -> dict[str, results.YearFigures]:
        labels = (year.label for year in self._horizon.contract_years)
        return {
            year: results.YearFigures(**dict(one), debt_service_cover=self._cover(year, one))
            for year, one in zip(labels, self._each(yearly), strict=True)
        }

    def _mean_year(self, yearly: Floats) -> results.Figures | None:
        whole = yearly.T[[year.is_whole for year in self._horizon.contract_years]]
        return as_figures(self._measures(whole).mean(axis=1)) if len(whole) else None

    def _each(self, values: Floats) -> Iterator[results.Figures]:
        """For each column of [path, column]."""
        return map(as_figures, self._measures(np.ascontiguousarray(values.T)).T)

    def _cover(self, year: str, revenue: results.Figures) -> results.Cover | None:
        if not (debt_service := self._basis.debt_service.get(year)):
            return None
        cash = {
            key: getattr(revenue, key) - self._basis.fixed_cost[year]
            for key in results.Cover.model_fields
        }
        return results.Cover(**{key: round(one / debt_service, 4) for key, one in cash.items()})

    def _price_parts(self, net: float, hedge: float, cost: float) -> results.PriceParts | None:
        value = OutputValue(*self._valued.market[:4].sum(axis=(1, 2)))
        if value.mwh < 1e-6 or not self._plan.owned:
            return None
        money: dict[str, Floats | float] = {
            "trading": net - hedge + cost - value.at_own_price,
            "cost": -cost,
            "hedge": hedge,
            "net": net,
        }
        parts = price_parts(value, self._jackknife.baseload.mean())._asdict()
        parts |= {key: amount / value.mwh for key, amount in money.items()}
        return results.PriceParts(
            **{key: round(float(one), DECIMALS) + 0.0 for key, one in parts.items()}
        )

    def _best_mix(self, design: results.DesignValue, choice: Choice) -> results.BestMix:
        names = [offer.name for offer in self._plan.offers]

        def point(aversion: float, mix: tuple[float, ...]) -> results.FrontierPoint:
            revenue = revenue_of(choice.totals[self._positions.steering(mix)], mix).sum(axis=0)
            figures = design if mix == choice.best else as_figures(self._measures(revenue))
            return results.FrontierPoint(
                **{key: getattr(figures, key) for key in results.Figures.model_fields},
                aversion=aversion,
                offers=dict(zip(names, mix, strict=True)),
            )

        frontier = [point(aversion, mix) for aversion, mix in choice.frontier.items()]
        offers = dict(zip(names, choice.best, strict=True))
        return results.BestMix(**dict(design), offers=offers, frontier=frontier)

    def _output(self) -> results.Output:
        mwh, _, earned = self._valued.market[:3]
        by_month = (mwh, earned, self._price_sums, self._hours)

        def each(
            labels: list[str], mwh: Floats, earned: Floats, sums: Floats, hours: Floats
        ) -> dict[str, results.MonthOutput]:
            at_baseload = mwh * sums / hours
            rate = earned / np.where(at_baseload > 1e-6, at_baseload, np.nan)
            return {
                label: results.MonthOutput(
                    mwh=spread_of(own_mwh, 3), capture_rate=spread_of(own_rate, DECIMALS)
                )
                for label, own_mwh, own_rate in zip(labels, mwh.T, rate.T, strict=True)
            }

        return results.Output(
            mwh=spread_of(mwh.sum(axis=1), 3),
            by_year=each(self._years, *map(self._horizon.by_year, by_month)),
            by_month=each(self._months, *by_month),
        )

    def _prices(self) -> results.Prices:
        means = self._valued.market[4:].mean(axis=1) / np.maximum(self._period_hours, 1)
        by_month = {}
        for at, month in enumerate(self._months):
            peak, off_peak = (
                round(mean, DECIMALS) if hours else None
                for mean, hours in zip(
                    means[:, at].tolist(), self._period_hours[:, at], strict=True
                )
            )
            spread = spread_of(
                self._price_sums[:, at] / (self._period_hours[:, at].sum() or np.nan), DECIMALS
            )
            by_month[month] = results.MonthPrices(**dict(spread), peak=peak, off_peak=off_peak)
        return results.Prices(by_month=by_month)

    def _stress(
        self, case: Case, title: str, designs: Mapping[str, results.DesignValue]
    ) -> results.Stress:
        """Its change on a few paths, added to the figures on all of them."""
        assert self._cases.unstressed is not None
        after, before = (
            self._measures(self._samples[one].totals) for one in (case, self._cases.unstressed)
        )
        changes = map(as_figures, (after - before).T)
        stressed = {
            name: results.Stressed(
                mean=cents(design.mean + change.mean),
                p90=cents(design.p90 + change.p90),
                mean_change=change.mean,
                p90_change=change.p90,
            )
            for (name, design), change in zip(designs.items(), changes, strict=True)
        }
        return results.Stress(title=title, designs=stressed)


def _lowest(covers: Sequence[results.Cover]) -> results.Cover | None:
    if not covers:
        return None
    keys = results.Cover.model_fields
    return results.Cover(**{key: min(getattr(one, key) for one in covers) for key in keys})
