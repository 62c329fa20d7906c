"""From the cube to the valuation's figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from gridhedge.client.analysis.valuation.change import change_since
from gridhedge.client.analysis.valuation.choice import MixChoice
from gridhedge.client.analysis.valuation.contract_values import (
    by_name,
    contract_value,
    exposure,
    odd_strikes,
)
from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.lending import Financed, Lending
from gridhedge.client.analysis.valuation.matching import LOAD, matching_of
from gridhedge.client.analysis.valuation.output import capture_rates, expected_output, rise_in_words
from gridhedge.client.analysis.valuation.path_table import path_table
from gridhedge.client.analysis.valuation.rounds import Rounds
from gridhedge.client.analysis.valuation.statistics import (
    Jackknife,
    cents,
    in_order,
    measures,
    rounded,
    spread_of,
)
from gridhedge.client.analysis.valuation.storage import store_values
from gridhedge.client.inputs.valuation.alternatives import (
    ContractInDesign,
    Holding,
    offers_key,
)
from gridhedge.client.inputs.valuation.path_sets import UNSTRESSED, WITHOUT_EVENTS
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import ENERGY, MarketSum
from gridhedge_contracts.results import valuation as results
from gridhedge_contracts.results.contract_values import ContractValue, OfferValue
from gridhedge_contracts.results.finance import DebtCover
from gridhedge_contracts.results.valuation import DesignValue, Figures, YearFigures
from gridhedge_shared.arrays import DECIMALS, Floats
from gridhedge_shared.payoffs.capture import OutputValue, price_parts
from gridhedge_shared.time.peak import hours_of_use

_CLEARLY_BETTER = 0.003
"""As a share of the participant's measure."""
_PERIODS: tuple[MarketSum, ...] = ("peak", "off_peak")


class Summariser:
    def __init__(self, prepared: PreparedValuation, rounds: Rounds) -> None:
        self._basis, self._alternatives = prepared.basis, prepared.alternatives
        self._rounds, self._cube, self._market = rounds, rounds.cube, rounds.cube.market
        self._horizon, self._titles = Horizon.of(prepared.plan), prepared.path_sets.titles
        terms, model = prepared.scenario.valuation, prepared.plan.model
        is_stated = terms and (terms.capture_rate or terms.has_build_out)
        self._is_drifting = bool(model and model.pushes and not is_stated)
        self._storage = partial(store_values, prepared.plan.setup, rounds, self._horizon)
        self._measures = partial(measures, confidence=self._basis.risk.confidence)
        self._months = self._horizon.month_names
        self._years, grid = list(map(str, self._horizon.years)), self._horizon.hourly
        firsts = [month.start for month in grid.spans(grid.month)]
        self._hours: dict[str, Floats] = {
            period: np.add.reduceat(flags & grid.is_played, firsts)
            for period, flags in hours_of_use(prepared.plan.setup.market.peak, grid).items()
        }
        self._price_sums = self._market["peak"] + self._market["off_peak"]
        baseload = self._price_sums.sum(axis=1) / grid.is_played.sum()
        self._jackknife = Jackknife(baseload, self._cube.case.batch_paths)
        self._contracts = defaultdict[str | None, list[tuple[str, ContractValue]]](list)
        self.lending = Lending(prepared, rounds, rounds.project) if rounds.project else None
        leading = (one for one in rounds.break_even if one.design is None or not rounds.offers)
        targets = self.lending.targets(leading) if self.lending else {}
        self._change = prepared.since and change_since(prepared.since, prepared, rounds)
        for one, break_even in rounds.break_even.items():
            is_known = self._alternatives.is_played(one.others)
            gain = rounds.present.gain(one)[:, 0] if is_known else None
            paid = self._cube.paid(one.held, rounds.designs[one.design]) if one.design else None
            known = 0 if paid is None else self._delivered(paid), targets.get(one)
            value = contract_value(one, rounds.present, gain, break_even, self._jackknife, *known)
            self._contracts[one.design].append((one.held.contract.name, value))
        self.totals = np.array([self._cube.revenue(x).sum(axis=1) for x in rounds.designs.values()])
        """Revenue in all [design, path]."""

    def valuation(self) -> results.Valuation:
        rounds, errors = self._rounds, self._jackknife.error(self._measures, self.totals).T
        designs = {
            name: self._design(name, design, in_order(Figures, error))
            for (name, design), error in zip(rounds.designs.items(), errors, strict=True)
        }
        output = expected_output(self._cube, self._horizon, self._hours["flat"])
        doubts = rise_in_words(self._basis.past_years, output) if self._is_drifting else []
        doubts += odd_strikes(one for own in self._contracts.values() for one in own)
        eventless = rounds.stressed.get(WITHOUT_EVENTS)
        return results.Valuation(
            **dict(self._basis.changed(warnings=(*self._basis.warnings, *doubts))),
            designs={name: designs[name] for name in self._alternatives.designs},
            offers=dict(self._offers()),
            best_mix=rounds.choice and self._best_mix(designs[results.BEST_MIX], rounds.choice),
            output=output,
            prices=results.ExpectedPrices(by_month=dict(self._prices())),
            stresses={name: self._stress(name, designs) for name in self._titles},
            without_events=None if eventless is None else self._each(designs, eventless.T),
            storage=self._storage(None),
            position=rounds.position,
            change=self._change,
        )

    def financed(self) -> dict[str, Financed]:
        """By design, if there is `finance`."""
        lending, designs = self.lending, self._rounds.designs.items()
        return {x: lending.financed(one) for x, one in designs if lending and not one.sizes}

    def by_path(self) -> pa.Table:
        """With `finance`, each offer alone stands beside the designs."""
        designs, lending = dict(self._rounds.designs), self.lending
        if lending:
            for at, one in enumerate(self._rounds.offers):
                designs.setdefault(f"Offer: {one.held.contract.name}", lending.with_offer(at))
        return path_table(designs, self._cube, self._horizon)

    def _offers(self) -> Iterable[tuple[str, OfferValue]]:
        lending, most_shares = self.lending, self._alternatives.most_shares
        for at, (name, value) in enumerate(self._contracts[None]):
            finance = lending.figures(lending.with_offer(at)) if lending else None
            yield (
                name,
                OfferValue(**dict(value) | {"most_share": most_shares[at], "finance": finance}),
            )

    def _delivered(self, money: Floats) -> float:
        return float(money.mean(axis=0) @ ~self._horizon.is_to_come)

    def _for_load(self, design: Holding, revenue: Floats) -> dict[str, Any]:
        if not self._rounds.has_load:
            return {}
        matching = matching_of(design, self._cube, self._horizon)
        load_mwh, cost = self._cube.row(design, LOAD).sum(axis=1), None
        if load_mwh.min() > 0:
            cost = in_order(Figures, -self._measures(revenue.sum(axis=1) / load_mwh), DECIMALS)
        is_enough = matching.hourly >= (self._basis.min_hourly_matching or 0)
        return {"matching": matching, "cost_per_mwh": cost, "meets_matching": is_enough}

    def _design(self, name: str, design: Holding, error: Figures) -> DesignValue:
        horizon, revenue = self._horizon, self._cube.revenue(design)
        monthly, yearly = horizon.by_month(revenue), horizon.summed_for("choosing", revenue)
        by_contract_year = self._each(horizon.contract_years, yearly)
        covers = {
            year: self._cover(year, by_contract_year[year])
            for year, debt_service in self._basis.debt_service.items()
            if debt_service
        }

        def with_covers(years: Mapping[str, Figures]) -> dict[str, YearFigures]:
            return {
                k: YearFigures(**dict(x), debt_service_cover=covers.get(k))
                for k, x in years.items()
            }

        whole = yearly.T[[year in horizon.whole_years for year in horizon.contract_years]]
        ratios = np.array([[ratio for _, ratio in cover] for cover in covers.values()])
        return DesignValue(
            **dict(in_order(Figures, self._measures(revenue.sum(axis=1)))),
            measure=cents(self._rounds.measure(yearly.T)),
            delivered=cents(self._delivered(revenue)),
            to_come=cents(revenue.mean(axis=0) @ horizon.is_to_come),
            rewrites_the_past=bool(self._alternatives.unsigned_before(design, horizon)),
            finance=self.lending.figures(design) if self.lending else None,
            **self._for_load(design, revenue),
            present_value=cents(revenue.mean(axis=0) @ horizon.period_discount),
            mean_year=in_order(Figures, self._measures(whole).mean(axis=1)) if len(whole) else None,
            keeps_signed=self._keeps_signed(design),
            sampling_error=error,
            by_year=with_covers(self._each(self._years, horizon.by_year(monthly))),
            by_contract_year=with_covers(by_contract_year),
            by_month=self._each(self._months, monthly),
            debt_service_cover=in_order(DebtCover, ratios.min(axis=0), 4) if covers else None,
            contracts=by_name(self._contracts[name]),
            exposure=exposure(design, self._cube, horizon),
            price_parts=self._price_parts(design, revenue.sum()),
            storage=self._storage(design.sizes) if design.sizes else {},
        )

    def _keeps_signed(self, design: Holding) -> bool:
        days = self._horizon.first_day, self._horizon.last_day
        signed = [x for x in self._alternatives.signed if x.sign and x.contract.days_within(*days)]
        kept, wanted = (Counter((x.terms.name, x.weight) for x in own) for own in (design, signed))
        return wanted <= kept

    def _each(self, labels: Iterable[str], values: Floats) -> dict[str, Figures]:
        columns = self._measures(np.ascontiguousarray(values.T)).T
        return {label: in_order(Figures, x) for label, x in zip(labels, columns, strict=True)}

    def _cover(self, year: str, revenue: Figures) -> DebtCover:
        cash = np.array([revenue.p50, revenue.p90, revenue.p99]) - self._basis.fixed_cost[year]
        return in_order(DebtCover, cash / self._basis.debt_service[year], 4)

    def _price_parts(self, design: Holding, net: float) -> results.NetPriceParts | None:
        sums = {k: x.sum() for k, x in self._market.items() if k in OutputValue._fields}
        value = OutputValue(**sums)
        if value.mwh < 1e-6 or not self._alternatives.owned:
            return None
        label = offers_key(design), ENERGY
        energy, totals = self._cube.money[label].sum(), self._cube.totals[label]
        money = {
            "cost": -totals.cost,
            "certificates": totals.support,
            "loss_factor": totals.by_loss_factor,
        }
        money["trading"] = energy - value.at_own_price - sum(money.values())
        money |= {"hedge": net - energy, "net": net}
        parts = price_parts(value, self._jackknife.baseload.mean())._asdict()
        parts |= {key: amount / value.mwh for key, amount in money.items()}
        return results.NetPriceParts(**rounded(parts))

    def _best_mix(self, design: DesignValue, choice: MixChoice) -> results.BestMix:
        names, frontier = [offer.contract.name for offer in self._alternatives.offers], []
        for aversion, mix in choice.frontier.items():
            figures = in_order(Figures, self._measures(choice.revenue(mix).sum(axis=0)))
            own, shares = design if mix == choice.best else figures, zip(names, mix, strict=True)
            frontier.append(dict(own) | {"aversion": aversion, "offers": dict(shares)})
        offers = dict(zip(names, choice.best, strict=True))
        return results.BestMix(**dict(design), offers=offers, frontier=frontier)

    def _prices(self) -> Iterable[tuple[str, results.MonthPrices]]:
        for at, month in enumerate(self._months):
            totals = ((self._market[x][:, at].mean(), self._hours[x][at]) for x in _PERIODS)
            peak, off_peak = (round(x / hours, DECIMALS) if hours else None for x, hours in totals)
            spread = spread_of(self._price_sums[:, at] / (self._hours["flat"][at] or np.nan))
            yield month, results.MonthPrices(**dict(spread), peak=peak, off_peak=off_peak)

    def _stress(self, name: str, designs: Mapping[str, DesignValue]) -> results.Stress:
        """The figures under a stress: its change on a few paths, added to the figures on all."""
        after, before = (self._measures(self._rounds.stressed[x]) for x in (name, UNSTRESSED))
        changes = (in_order(Figures, change) for change in (after - before).T)
        stressed = {
            name: results.Stressed(
                mean=cents(design.mean + change.mean),
                p90=cents(design.p90 + change.p90),
                mean_change=change.mean,
                p90_change=change.p90,
            )
            for (name, design), change in zip(designs.items(), changes, strict=True)
        }
        decision = self._decision(name, designs) if name in self._rounds.decided else None
        return results.Stress(title=self._titles[name], designs=stressed, decision=decision)

    def _decision(self, name: str, designs: Mapping[str, DesignValue]) -> results.OtherDecision:
        """The choice changes only where another is better by more than its few paths could err."""
        rounds, horizon, measure = self._rounds, self._horizon, self._rounds.measure
        (cube, choice), plain = rounds.decided[name], rounds.decided[UNSTRESSED].cube

        def gain(own: Cube, offer: ContractInDesign) -> float:
            return float(own.gain(offer).mean(axis=0) @ horizon.period_discount)

        measures = {
            x: measure(horizon.summed_for("choosing", cube.revenue(rounds.designs[x])).T)
            for x, one in designs.items()
            if one.can_be_chosen or not any(other.can_be_chosen for other in designs.values())
        }
        best = first = max(measures, key=lambda x: round(designs[x].measure))
        mix, enough = rounds.choice and rounds.choice.best, _CLEARLY_BETTER * abs(measures[first])
        if measures[other := max(measures, key=measures.__getitem__)] > measures[first] + enough:
            best = other
        if choice and measure(choice.revenue(choice.best)) > measures[best] + enough:
            best, mix = results.BEST_MIX, choice.best
        offers = {one.held.contract.name: one for one in rounds.offers}
        own, after, before = (
            capture_rates(x.market, self._hours["flat"], horizon.by_year)
            for x in (self._cube, cube, plain)
        )
        rates = own + (after - before).mean(axis=0)
        return results.OtherDecision(
            capture_rates={x: spread_of(y).p50 for x, y in zip(self._years, rates.T, strict=True)},
            recommended=best,
            best_mix=dict(zip(offers, mix or (), strict=True)),
            gains={
                x: cents(gain(self._cube, one) + gain(cube, one) - gain(plain, one))
                for x, one in offers.items()
            },
        )
