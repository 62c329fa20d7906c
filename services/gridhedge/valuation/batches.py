"""Valuing every design on one batch of paths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from gridhedge.valuation.book import Book
from gridhedge.valuation.deals import Deal
from gridhedge.valuation.draws import batch_sizes
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.past import Past
from gridhedge.valuation.paths import Piece, Stretch, source_of
from gridhedge.valuation.positions import Holding, Positions
from gridhedge.valuation.year_means import YearMeans
from gridhedge_contracts.messages.valuation import (
    BatchDetail,
    BatchValued,
    History,
    ValuationPlan,
    ValueBatch,
)
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, packed
from gridhedge_shared.payoffs.capture import output_value
from gridhedge_shared.payoffs.paths import Paths

_MOST_MARKETS_KEPT = 8


@dataclass(frozen=True)
class _Part:
    """Some paths, over the days that a month and a contract year share."""

    rows: slice
    month: int
    contract_year: int
    book_for: Callable[[Sequence[Deal]], Book]
    """The book of the market that some contracts meet."""

    def revenue(self, deals: Sequence[Deal]) -> Floats:
        book = self.book_for(deals)
        return book.revenue(deals, book.running(deals))

    def gain(self, holding: Holding) -> Floats:
        return holding.scale * (self.revenue(holding.deals) - self.revenue(holding.others))

    def paid(self, holding: Holding) -> tuple[Floats, Floats]:
        """To the participant [path], and the contract's `BatchDetail.terms`."""
        book, size = self.book_for(holding.deals), holding.scale * holding.deal.weight
        total, terms = book.paid(holding.deal, book.running(holding.deals))
        return size * total, size * terms


class Valuer:
    """All that a plan's batches have in common."""

    def __init__(self, history: History, plan: ValuationPlan) -> None:
        self._history, self._plan, self._positions = history, plan, Positions(plan)
        self._horizon = Horizon.of(plan, history.time_zone)
        self._source = source_of(Past(history), self._horizon, plan)
        self._discount = np.array(plan.discount)

    def value(self, command: ValueBatch) -> BatchValued:
        case, batch = command.case, command.batch
        paths = batch_sizes(self._plan, case)[batch]
        answer = partial(BatchValued, run=command.run, case=case, batch=batch, paths=paths)
        match case.purpose:
            case "choosing":
                return answer(offers=packed(self._offer_totals(command, paths)))
            case "breaking_even":
                return answer(trials=packed(self._trials(command, paths)))
            case "stressing":
                return answer(revenue=packed(self._design_totals(command, paths)))
        revenue, detail = self._in_detail(command, paths)
        return answer(revenue=packed(revenue), detail=detail)

    def _offer_totals(self, command: ValueBatch, paths: int) -> Floats:
        signed, offers = self._positions.signed, self._positions.offers
        years = len(self._horizon.contract_years)
        totals = np.zeros((len(command.mixes), 1 + len(offers), years, paths))
        positions = [self._positions.with_mix(mix) for mix in command.mixes]
        for part in self._all_parts(command, paths):
            for own, deals in zip(totals, positions, strict=True):
                running = (book := part.book_for(deals)).running(deals)
                paid = (offer.weight * book.paid(offer, running).total for offer in offers)
                own[:, part.contract_year, part.rows] += [book.revenue(signed, running), *paid]
        return totals

    def _trials(self, command: ValueBatch, paths: int) -> Floats:
        holdings = self._positions.holdings(command.mix)
        tried = [
            holdings[at]._replace(deal=holdings[at].deal.priced_at(price))
            for at, price in sorted(command.prices.items())
        ]
        sums = np.zeros((2, len(tried)))
        for part in self._all_parts(command, paths):
            for at, holding in enumerate(tried):
                _, (_, per_unit, _, _) = part.paid(holding)
                sums[:, at] += self._discount[part.month] * np.array(
                    [part.gain(holding).sum(), per_unit]
                )
        return sums

    def _design_totals(self, command: ValueBatch, paths: int) -> Floats:
        designs = self._positions.reported(command.mix)
        totals = np.zeros((len(designs), paths, 1))
        for part in self._all_parts(command, paths):
            totals[:, part.rows, 0] += [part.revenue(deals) for deals in designs]
        return totals

    def _in_detail(self, command: ValueBatch, paths: int) -> tuple[Floats, BatchDetail]:
        positions, horizon, months = self._positions, self._horizon, len(self._horizon.months)
        designs, holdings = positions.reported(command.mix), positions.holdings(command.mix)
        revenue, cost = np.zeros((len(designs), paths, months)), np.zeros(len(designs))
        yearly = np.zeros((len(designs), paths, len(horizon.contract_years)))
        paid, gain = np.zeros((len(holdings), paths, months)), np.zeros((len(holdings), paths))
        terms, market = np.zeros((4, len(holdings), months)), np.zeros((6, paths, months))
        # On a grid, the best mix less one of its signed contracts may never have been played.
        markets = self._plan.replay_by_day.keys() or {""}
        gain[[positions.market_key(one.others) not in markets for one in holdings]] = np.nan
        for piece in self._pieces(command, paths):
            rows, month = piece.rows, piece.stretch.number
            as_signed = piece.paths_under(positions.market_key(positions.signed))
            market[:, rows, month] = self._market(piece.stretch, as_signed)
            for part in self._parts(piece, in_detail=True):
                for number, deals in enumerate(designs):
                    book, earned = part.book_for(deals), part.revenue(deals)
                    revenue[number, rows, month] += earned
                    yearly[number, rows, part.contract_year] += earned
                    cost[number] += book.sales(book.running(deals)).cost.sum()
                for at, holding in enumerate(holdings):
                    own, own_terms = part.paid(holding)
                    paid[at, rows, month] += own
                    terms[:, at, month] += own_terms
                    own_gain = part.gain(holding) if holding.deal.steers else own
                    gain[at, rows] += self._discount[month] * own_gain
        mwh, discounted = np.abs(terms[0].sum(axis=1)), np.vecdot(terms[1:], self._discount)
        return revenue, BatchDetail(
            yearly=packed(yearly),
            paid=packed(horizon.by_year(paid)),
            value=packed(np.vecdot(paid, self._discount)),
            gain=packed(gain),
            terms=packed(np.vstack([mwh, discounted])),
            market=packed(market),
            cost=packed(cost),
        )

    def _pieces(self, command: ValueBatch, paths: int) -> Iterator[Piece]:
        pieces = partial(self._source.pieces, command.case, command.batch)
        means = YearMeans(self._plan, self._history, self._horizon, paths, pieces())
        for piece in pieces():
            with_means = partial(means.given_to, piece)
            yield piece._replace(paths_under=lru_cache(_MOST_MARKETS_KEPT)(with_means))

    def _all_parts(self, command: ValueBatch, paths: int) -> Iterator[_Part]:
        for piece in self._pieces(command, paths):
            yield from self._parts(piece, in_detail=command.case.purpose == "breaking_even")

    def _parts(self, piece: Piece, in_detail: bool) -> Iterator[_Part]:
        def books(own: slice) -> Callable[[Sequence[Deal]], Book]:
            @lru_cache(_MOST_MARKETS_KEPT)
            def book(market_key: str) -> Book:
                return Book(self._plan, piece.paths_under(market_key), own, in_detail)

            return lambda deals: book(self._positions.market_key(deals))

        for year, own in piece.stretch.by_contract_year.items():
            yield _Part(piece.rows, piece.stretch.number, year, books(own))

    def _market(self, stretch: Stretch, paths: Paths) -> Floats:
        """`BatchDetail.market` for one month [part, path]. Output is before any plant stops."""
        readings, benchmark = paths.readings, self._history.benchmark
        price = readings[benchmark]
        in_month = np.zeros(stretch.grid.count)
        in_month[stretch.own] = 1
        parts = np.zeros((6, len(price)))
        shown = self._plan.owned or self._history.plants
        for plant in (one for one in self._plan.plants if one.name in shown):
            mw = readings[Reading("metered", plant.name)]
            own = readings.get(
                Reading(benchmark.kind, plant.bus), readings[Reading("real_time", plant.bus)]
            )
            parts[:4] += output_value(
                stretch.grid, mw if in_month.all() else mw * in_month, price, own
            )
        for row, period in ((4, 1), (5, 0)):
            parts[row] = (
                np.vecdot(price, in_month * (stretch.period == period)) * stretch.grid.hours
            )
        return parts
