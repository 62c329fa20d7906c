"""What a valuation says of its history and of what it leaves out."""

from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation.alternatives import Alternatives
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.client.store.folder import RunFolder
from gridhedge.valuation import DailyHistory, Horizon
from gridhedge_contracts.messages.valuation import RecordedHistory
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import PastYear
from gridhedge_contracts.scenario.assets import StorageUnit, WeatherUnit
from gridhedge_contracts.scenario.peak_hours import market_peak
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_contracts.scenario.valuation import ValuationTerms

_MONTH_DAYS, _MOST_CYCLES = 28, 48


def gaps(past: DailyHistory, as_it_was: Horizon | None) -> Iterator[str]:
    """If history is the only path, it may lack only the days that a backtest leaves out."""
    if past.is_known.all():
        return
    reading, values = max(past.values.items(), key=lambda item: np.isnan(item[1]).sum())
    what = f"the {reading.kind.replace('_', '-')} price at " if reading.is_price else ""
    first = past.grid.day[np.isnan(values).any(axis=0).argmax()]
    lacking = (
        f"{np.sum(~past.is_known):,} of history's {len(past.days):,} days have gaps, most of all "
        f"in {what}'{reading.name}', first on {first}"
    )
    unknown = set(past.days[~past.is_known].tolist())
    if (as_it_was and unknown - as_it_was.left_out) or not past.is_known.any():
        remedy = "Choose a start and days that the files cover, or fill their gaps with gaps:."
        raise MistakeError(f"{lacking}. {remedy}", "start")
    yield f"{lacking}. Those days are left out."


def past_years(past: DailyHistory, setup: Setup, scope: Scope) -> Iterator[tuple[str, PastYear]]:
    """The figures of `Valuation.output`, in each calendar year that has a month of history."""
    plants, years = scope.owned or scope.plants, past.days.astype("datetime64[Y]")
    for year, rows in past.rows_by_year.items():
        years[rows] = str(year)
    for year in np.unique(years[past.is_known]) if plants else ():
        days = past.is_known & (years == year)
        mw, price = past.output_mw(plants)[days], past.prices[days]
        is_short = days.sum() < _MONTH_DAYS and not past.history.runs
        if is_short or mw.sum() <= 0 or price.sum() <= 0:
            continue
        own = (past.tables[past.history.price_at(setup.unit_called[name].bus)] for name in plants)
        at_own = sum(
            np.sum((past.output_mw([x]) * y)[days]) for x, y in zip(plants, own, strict=True)
        )
        captured = np.sum(mw * price) / mw.sum()
        each = {x: past.output_mw([x])[days] for x in plants if len(plants) > 1}
        rates = {k: np.average(price, weights=x) / price.mean() for k, x in each.items() if x.any()}
        yield (
            str(year),
            PastYear(
                days=days.sum(),
                mwh=round(mw.mean() * 24 * days.sum(), 3),
                capture_rate=round(captured / price.mean(), 4),
                basis=round(at_own / mw.sum() - captured, 4) + 0.0,
                capture_rates={name: round(rate, 4) for name, rate in rates.items()},
            ),
        )


def failures(runs: Iterable[RunFolder]) -> Iterator[str]:
    for run in runs:
        for one in run.read_summary().stage_failures[:1]:
            yield f"In the run {run.path.name}, the {one.stage} failed. {one.outcome}"


def units_left_out(setup: Setup, terms: ValuationTerms) -> list[str]:
    owned = [unit for unit in setup.units if setup.owners[unit.name] == terms.participant]
    return [unit.name for unit in owned if not isinstance(unit, WeatherUnit | StorageUnit)]


def left_out(setup: Setup, terms: ValuationTerms, has_bids: bool) -> Iterator[str]:
    if others := units_left_out(setup, terms):
        yield (
            f"Only stores and output that follows the weather are valued, so these units of "
            f"'{terms.participant}' are left out: {', '.join(others)}."
        )
    if setup.market.pays_offers_to_stop:
        yield (
            "A plant is paid its offer to stop, and a contract's price sets that offer. So a "
            "contract on output has no break-even price here. To find it, value several prices."
        )
    if setup.synthetic_series:
        yield f"Synthetic data: {', '.join(setup.synthetic_series)} were generated, not recorded."
    strategy = setup.conduct[terms.participant].bidding.strategy
    if strategy not in ("forecast", "none") and not has_bids:
        yield (
            f"The plants sell their forecasts, and do not follow the {strategy} strategy. "
            "To value its bids, give a finished run as history."
        )
    elif strategy not in ("forecast", "none", "quantile") and setup.backtest and not terms.history:
        yield f"In every design, the {strategy} strategy bids the MW that it does with no contract."


def history_in_words(past: DailyHistory, terms: ValuationTerms, setup: Setup) -> str:
    history = past.history
    if by_year := terms.runs_by_year:
        runs = (f"{', '.join(path.name for path in by_year[x])} for {x}" for x in sorted(by_year))
        return f"History is these runs, by {history.minutes} minutes: {'; '.join(runs)}."
    source = "the scenario's own series and recorded prices"
    if terms.history or not setup.backtest:
        named = terms.history.name if isinstance(terms.history, Path) else None
        source = f"the run in {named}" if named else "a run of the scenario"
    days = f"from {history.first_day} to {history.last_day}, by {history.minutes} minutes"
    only_path = " It is the only path." if terms.paths == "history" else ""
    return f"History is {source}, {days}.{only_path}"


def unknown_peak(setup: Setup, contracts: Iterable[StatedContract]) -> Iterator[str]:
    peak = setup.market.peak
    is_guessed = market_peak(setup.time_zone) is None and peak == PeakHours()
    if is_guessed and any(getattr(one, "period", "flat") != "flat" for one in contracts):
        yield (
            f"The time zone does not tell the market's peak hours, so they are taken to be "
            f"{peak.in_words()}. If the contract's differ, state the scenario's market.peak."
        )


def stores_in_words(scope: Scope, is_recorded: bool) -> Iterator[str]:
    """`is_recorded` is whether history is the only path, and a run has played it."""
    for site in scope.sites:
        store, forecast = site.store, "the last 14 days' prices"
        if is_recorded and not scope.setup.backtest:
            yield f"'{store.name}' runs as the grid's operator dispatched it."
            continue
        forecast = "a backtest's price forecast" if is_recorded else forecast
        how = "answers each real-time price as it comes"
        if not site.sees_real_time:
            how = f"runs each day on {forecast}"
        elif site.trades_ahead:
            how = f"trades a day-ahead plan made on {forecast}, and then {how}"
        fading = (
            f"Its capacity falls by {store.degradation:.1%} a year"
            if store.degradation
            else "Its capacity never fades"
        )
        other = (
            "Its other_revenue is as stated" if store.other_revenue else "It has no other_revenue"
        )
        yield (
            f"'{store.name}' {how}. It sees no later price, and moves none. {fading}. {other}: "
            "reserves, capacity payments and intraday trading are not simulated."
        )


def doubtful_stores(scope: Scope) -> Iterator[str]:
    for store in scope.setup.stores:
        if "efficiency" not in store.model_fields_set:
            yield f"'{store.name}' states no efficiency, so it loses nothing. 0.86 is usual."
        if (store.cycles_per_day or 0) > _MOST_CYCLES:
            yield f"'{store.name}' has {store.cycles_per_day:g} cycles a day. Is that a year's?"


def is_buyer(past: DailyHistory, scope: Scope, participant: str) -> bool:
    """Whether its loads took more than its plants made."""
    loads = [x.name for x in scope.setup.loads if scope.setup.owners[x.name] == participant]
    load_mw = sum(past.tables[Reading("metered", name)].sum() for name in loads)
    return bool(loads) and bool(load_mw >= past.output_mw(scope.owned).sum())


def delivered_in_words(horizon: Horizon, scope: Scope) -> Iterator[str]:
    yield (
        f"The days before {horizon.as_of} are delivered. Their prices, output and loads are as the "
        "files record them, and no plant is stopped. A quote for a period that has begun is the "
        "price of the days that are left of it."
    )
    for store in scope.setup.stores:
        yield f"'{store.name}' has no meter here, so it is simulated on the delivered days' prices."


def hindsight(
    horizon: Horizon, history: RecordedHistory, alternatives: Alternatives
) -> Iterator[str]:
    if history.last_day >= horizon.as_of:
        yield (
            f"History runs to {history.last_day}, so the paths are drawn from days that were not "
            f"known on {horizon.as_of}. For that day's own view, end the scenario's days before it."
        )
    for name, design in list(alternatives.designs.items())[1:]:
        if unsigned := alternatives.unsigned_before(design, horizon):
            yield (
                f"Design '{name}' has '{unsigned[0]}' on days that are delivered, so it cannot be "
                f"chosen. If that is signed, put it under hedges. If not, give it a first_day."
            )


def replays_in_words(count: int) -> Iterator[str]:
    if count:
        yield (
            "A contract on a plant's output changes its offers, and so the grid's prices. So "
            "history's days were played again under each set of such contracts, "
            f"{count} in all. The best mix takes such an offer whole, by half or "
            "not at all, and a break-even price keeps the dispatch of the stated one."
        )


def settlement_in_words(setup: Setup, terms: ValuationTerms, as_of: date) -> list[str]:
    return [
        "Revenue is after production cost, and counts any certificates and tax credits. Plants "
        "take prices as given, and their deviations "
        f"settle under the {setup.market.imbalance.rule} rule. A renewable unit stops where one "
        "more MWh, with the design's contracts, would not pay, unless it has an offer_price. Every "
        "counterparty pays in full.",
        f"Present values, and contracts' values and fair terms, are discounted to {as_of} at "
        f"{terms.discount_rate:.2%} a year. No other figure is discounted.",
        f"Peak hours are {setup.market.peak.in_words()}.",
    ]
