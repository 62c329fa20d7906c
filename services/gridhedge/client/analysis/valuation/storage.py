"""What each store earns by year, beside the bound of perfect foresight."""

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.rounds import Rounds
from gridhedge.client.analysis.valuation.statistics import cents, spread_of
from gridhedge.client.inputs.valuation.alternatives import Holding, offers_key
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import Sizes, StoreFigure, row_of
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import StoreValue, StoreYear, TypicalDay
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.time.schedules import yearly_on


def store_values(
    setup: Setup, rounds: Rounds, horizon: Horizon, sizes: Sizes | None
) -> dict[str, StoreValue]:
    """What foresight adds on a few paths is added to the mean of all."""
    cube, bound = rounds.cube, rounds.bound
    key, grid = offers_key(Holding(sizes=sizes)), horizon.hourly
    setup = sizes.applied_to(setup) if sizes else setup

    def value(store: StorageUnit) -> StoreValue:
        def yearly(own: Cube, figure: StoreFigure) -> Floats:
            return horizon.by_year(horizon.by_month(own.money[key, row_of(figure, store.name)]))

        added, cycles = yearly(cube, "added"), yearly(cube, "cycles").mean(axis=0)
        gain = (yearly(bound, "foresight") - yearly(bound, "added")).mean(axis=0)
        in_service, years = grid.within(store.first_day, store.last_day) & bool(store.max_mw), {}
        other = yearly_on(grid, store.other_revenue) * grid.year_share() * in_service
        as_signed = None
        if not sizes and (pair := rounds.store_or_none.get(store.name)):
            more = (cube.revenue(pair[0]) - cube.revenue(pair[1])).mean(axis=0)
            as_signed = horizon.by_year(horizon.by_month(more))
        for at, year in enumerate(horizon.years):
            revenue, mean = spread_of(added[:, at], 2), added[:, at].mean()
            years[str(year)] = StoreYear(
                revenue=cents(mean),
                per_kw=round(mean / (1000 * store.max_mw or np.inf), 4),
                cycles=round(cycles[at], 3),
                foresight=cents(mean + gain[at]),
                days=len(np.unique(grid.day[in_service & (grid.year == year)])),
                other_revenue=cents(other[grid.year == year].sum()),
                as_signed=None if as_signed is None else cents(as_signed[at]),
                **revenue.model_dump(include={"p10", "p50", "p90"}),
            )
        site, sums = setup.portfolio_of(store.name), cube.typical_days.get(store.name)
        return StoreValue(
            owner=setup.owners[store.name],
            max_mw=store.max_mw,
            capacity_mwh=store.capacity_mwh,
            plants=site.units if site else (),
            connection_mw=site.connection_mw if site else None,
            by_year=years,
            typical_day=None if sizes or sums is None else _typical_day(sums),
        )

    return {store.name: value(store) for store in setup.stores}


def _typical_day(sums: Floats) -> TypicalDay:
    means = published(sums[:-1] / sums[-1].clip(min=1), 3).tolist()
    return TypicalDay(**dict(zip(TypicalDay.model_fields, means, strict=True)))
