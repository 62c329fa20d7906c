"""From the paths to the valuation's figures."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from gridhedge.valuation import results
from gridhedge.valuation.cases import Cases
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.mix import revenue_of
from gridhedge.valuation.samples import Samples
from gridhedge.valuation.statistics import Jackknife, as_figures, measures, spread_of
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.simulation import Case, MixChosen, ValuationPlan
from gridhedge_contracts.stated import StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats, published
from gridhedge_shared.payoffs.capture import OutputValue, price_parts
from gridhedge_shared.risk.measures import utility
from gridhedge_shared.time.peak import hours_of_use

_EXPOSURE_LEVEL = 0.99


class Summariser:
    def __init__(
        self,
        plan: ValuationPlan,
        horizon: Horizon,
        basis: results.Basis,
        cases: Cases,
        samples: Mapping[Case, Samples],
        mix: MixChosen | None,
    ) -> None:
        self._plan, self._horizon, self._basis, self._mix = plan, horizon, basis, mix
        self._cases, self._samples, self._valued = cases, samples, samples[cases.valued]
        self._measures = partial(measures, confidence=plan.risk.confidence)
        self._contracts: dict[str, Sequence[StatedContract]] = {
            name: hedges.stated for name, hedges in plan.designs.items()
        } | ({results.BEST_MIX: plan.offers} if mix else {})
        self._months = [month.label for month in horizon.months]
        self._years = list(map(str, horizon.years))
        hours = hours_of_use(plan.market.peak, grid := horizon.hourly)
        self._period_hours = np.array(
            [
                [hours[period][month].sum() for month in grid.spans(grid.month)]
                for period in ("peak", "off_peak")
            ]
        )
        self._hours = self._period_hours.sum(axis=0)
        self._price_sums = self._valued.market[4:].sum(axis=0)
        self._jackknife = Jackknife(self._price_sums.sum(axis=1) / grid.count, plan.batch_paths)
        self._value_errors = self._jackknife.error(lambda x: x.mean(axis=-1), self._valued.value)

    def valuation(self) -> results.Valuation:
        designs, cases = dict(self._designs()), self._cases
        without_events = None
        if cases.without_events:
            figures = self._measures(self._samples[cases.without_events].totals).T
            without_events = dict(zip(designs, map(as_figures, figures), strict=True))
        stresses = {
            case.name: self._stress(case, title, designs) for case, title in cases.stresses.items()
        }
        best_mix = self._best_mix(designs.pop(results.BEST_MIX), self._mix) if self._mix else None
        return results.Valuation(
            **dict(self._basis),
            designs=designs,
            offers={
                offer.name: self._contract(offer, row)
                for row, offer in enumerate(self._plan.offers, -len(self._plan.offers))
            },
            best_mix=best_mix,
            output=self._output(),
            prices=self._prices(),
            stresses=stresses,
            without_events=without_events,
        )

    def _designs(self) -> Iterator[tuple[str, results.DesignValue]]:
        valued, first = self._valued, 0
        totals = valued.totals
        errors = self._jackknife.error(self._measures, totals).T
        for at, (name, contracts) in enumerate(self._contracts.items()):
            rows = range(first, first + len(contracts))
            first, revenue = rows.stop, valued.revenue[at]
            by_year = dict(
                zip(self._years, self._each(self._horizon.by_year(revenue)), strict=True)
            )
            covers = {year: self._cover(year, figures) for year, figures in by_year.items()}
            ratios = [list(dict(cover).values()) for cover in covers.values() if cover]
            lowest = (
                dict(zip(results.Cover.model_fields, np.min(ratios, axis=0), strict=True))
                if ratios
                else None
            )
            yield (
                name,
                results.DesignValue(
                    **dict(as_figures(self._measures(totals[at]))),
                    measure=_cents(utility(self._plan.risk, totals[at])),
                    sampling_error=as_figures(errors[at]),
                    by_year={
                        year: results.YearFigures(**dict(figures), debt_service_cover=covers[year])
                        for year, figures in by_year.items()
                    },
                    by_month=dict(zip(self._months, self._each(revenue), strict=True)),
                    debt_service_cover=lowest,
                    contracts={
                        contract.name: self._contract(contract, row)
                        for contract, row in zip(contracts, rows, strict=True)
                        if name != results.BEST_MIX
                        or not self._mix
                        or self._mix.best[row - rows.start]
                    },
                    exposure=dict(self._exposure(contracts, valued.paid[rows])),
                    price_parts=self._price_parts(
                        totals[at].sum(), valued.paid[rows].sum(), valued.cost[at]
                    ),
                ),
            )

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

    def _contract(self, contract: StatedContract, row: int) -> results.ContractValue:
        value, error = self._valued.value[row].mean(), self._value_errors[row]
        mwh, slope, stated, fixed = (self._valued.terms[:, row] / self._basis.paths).tolist()
        fair: dict[str, float] = {}
        if abs(slope) > 1e-9:
            key = "fair_strike" if contract.fair_term == "strike_price" else "fair_premium"
            fair = {key: (stated - value) / slope, "fair_error": error / abs(slope)}
        fair = {key: round(price, DECIMALS) + 0.0 for key, price in fair.items()}
        if isinstance(contract, Cfd) and fixed:
            fair["fair_annual_payment"] = _cents(contract.annual_payment * (1 - value / fixed))
        return results.ContractValue(
            counterparty=self._counterparty(contract),
            mwh=round(mwh, 3),
            value=_cents(value),
            value_error=_cents(error),
            **fair,
        )

    def _counterparty(self, contract: StatedContract) -> str:
        return contract.buyer if contract.seller == self._plan.participant else contract.seller

    def _exposure(
        self, contracts: Sequence[StatedContract], paid: Floats
    ) -> Iterator[tuple[str, dict[str, results.Exposure]]]:
        parties = list(map(self._counterparty, contracts))
        for party in dict.fromkeys(parties):
            net = paid[[one == party for one in parties]].sum(axis=0)
            remaining = np.cumsum(net[:, ::-1], axis=1)[:, ::-1]
            owed = np.quantile([net, -net, remaining, -remaining], _EXPOSURE_LEVEL, axis=1)
            by_year = published(np.maximum(owed, 0), 2).T.tolist()
            keys = results.Exposure.model_fields
            exposures = (results.Exposure(**dict(zip(keys, one, strict=True))) for one in by_year)
            yield party, dict(zip(self._years, exposures, strict=True))

    def _price_parts(self, net: float, hedge: float, cost: float) -> results.PriceParts | None:
        value = OutputValue(*self._valued.market[:4].sum(axis=(1, 2)))
        if value.mwh < 1e-6:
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

    def _best_mix(self, design: results.DesignValue, mix: MixChosen) -> results.BestMix:
        names = [offer.name for offer in self._plan.offers]
        frontier = [
            results.FrontierPoint(
                **dict(as_figures(self._measures(revenue_of(self._valued.offers, shares)))),
                aversion=aversion,
                offers=dict(zip(names, shares, strict=True)),
            )
            for aversion, shares in mix.frontier.items()
        ]
        offers = dict(zip(names, mix.best, strict=True))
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
            spread = spread_of(self._price_sums[:, at] / self._hours[at], DECIMALS)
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
                mean=_cents(design.mean + change.mean),
                p90=_cents(design.p90 + change.p90),
                mean_change=change.mean,
                p90_change=change.p90,
            )
            for (name, design), change in zip(designs.items(), changes, strict=True)
        }
        return results.Stress(title=title, designs=stressed)


def _cents(amount: object) -> float:
    return round(float(np.asarray(amount)), 2) + 0.0
