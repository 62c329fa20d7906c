"""Valuing every design on one batch of paths."""

from collections.abc import Sequence

import numpy as np

from gridhedge.valuation.book import Book
from gridhedge.valuation.deals import Deal, mixed, trial_mixes
from gridhedge.valuation.draws import batch_sizes
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.past import Past
from gridhedge.valuation.paths import Piece, source_of
from gridhedge_contracts.simulation import (
    BatchDetail,
    BatchValued,
    History,
    ValuationPlan,
    ValueBatch,
)
from gridhedge_contracts.stated import Reading
from gridhedge_shared.arrays import Floats, packed
from gridhedge_shared.payoffs.capture import output_value


class Valuer:
    """All that a plan's batches have in common."""

    def __init__(self, history: History, plan: ValuationPlan) -> None:
        self._history, self._plan = history, plan
        self._horizon = Horizon(plan.first_day, plan.last_day, history.time_zone)
        self._source = source_of(Past(history), self._horizon, plan)
        self._designs = [[Deal.of(one, plan) for one in h.stated] for h in plan.designs.values()]
        self._offers = [Deal.of(offer, plan) for offer in plan.offers]

    def value(self, command: ValueBatch) -> BatchValued:
        plan, case, purpose = self._plan, command.case, command.case.purpose
        best = [mixed(self._offers, command.mix)] if command.mix else []
        designs = [] if purpose == "choosing" else self._designs + best
        is_mixing = self._offers and purpose != "stressing"
        trials = trial_mixes(self._offers, command.mix) if is_mixing else []
        paths, months = batch_sizes(plan, case)[command.batch], len(self._horizon.months)
        reported = len(designs)
        designs += [[offer] for offer in self._offers if purpose == "valuing"]
        deals = [deal for design in designs for deal in design]

        revenue, cost = np.zeros((len(designs), paths, months)), np.zeros(len(designs))
        paid, terms = np.zeros((len(deals), paths, months)), np.zeros((4, len(deals), months))
        offers = np.zeros((len(trials), 1 + len(self._offers), paths))
        market = np.zeros((6, paths, months))
        for piece in self._source.pieces(case, command.batch):
            book = Book(plan, self._history.plants, piece, in_detail=purpose == "valuing")
            rows, month, at = piece.rows, piece.stretch.number, 0
            for number, design in enumerate(designs):
                running = book.running(design)
                sales = book.sales(running)
                revenue[number, rows, month] = sales.revenue - sales.cost
                cost[number] += sales.cost.sum()
                for deal in design:
                    total, own_terms = book.paid(deal, running)
                    paid[at, rows, month] = deal.sign * deal.size * total
                    terms[:, at, month] += deal.sign * deal.size * own_terms
                    revenue[number, rows, month] += paid[at, rows, month]
                    at += 1
            for totals, shares in zip(offers, trials, strict=True):
                totals[:, rows] += self._offer_totals(book, shares)
            if purpose == "valuing":
                market[:, rows, month] = self._market(piece)

        detail, discount = None, np.array(plan.discount)
        if purpose == "valuing":
            detail = BatchDetail(
                paid=packed(self._horizon.by_year(paid)),
                value=packed(np.vecdot(paid, discount)),
                terms=packed(
                    np.vstack([np.abs(terms[0].sum(axis=1)), np.vecdot(terms[1:], discount)])
                ),
                market=packed(market),
                cost=packed(cost[:reported]),
            )
        return BatchValued(
            run=command.run,
            case=case,
            batch=command.batch,
            revenue=packed(revenue[:reported] if detail else revenue.sum(axis=2, keepdims=True)),
            offers=packed(offers),
            detail=detail,
        )

    def _offer_totals(self, book: Book, shares: Sequence[float]) -> list[Floats]:
        running = book.running(mixed(self._offers, shares))
        sales = book.sales(running)
        paid = (deal.sign * deal.size * book.paid(deal, running).total for deal in self._offers)
        return [sales.revenue - sales.cost, *paid]

    def _market(self, piece: Piece) -> Floats:
        """In the order of `BatchDetail.market`. Output is before any plant stops."""
        stretch, readings, benchmark = piece.stretch, piece.paths.readings, self._history.benchmark
        price = readings[benchmark]
        in_month = np.zeros(stretch.grid.count)
        in_month[stretch.own] = 1
        parts = np.zeros((6, len(price)))
        for plant in (one for one in self._plan.plants if one.name in self._history.plants):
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
