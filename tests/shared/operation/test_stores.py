"""The rule by which a store runs, on drawn prices and on three markets' own."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, StorageUnit
from gridhedge_contracts.scenario.conduct import Conduct, Portfolio
from gridhedge_contracts.scenario.rules import Imbalance, MarketRules, Stages
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.stores import Trader
from gridhedge_shared.operation.usual import USUAL_DAYS, latest_days, usual
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import positions_in
from gridhedge_shared.time.grid import TimeGrid
from tests.support.batteries import best_possible

FIRST = date(2025, 3, 20)
REAL_TIME, DAY_AHEAD = Reading("real_time", "hub"), Reading("day_ahead", "hub")
PLANT = Reading("metered", "plant")


def site_of(kinds, connection_mw=None, market=None, **terms):
    terms = {"max_mw": 1, "capacity_mwh": 2, "efficiency": 0.85} | terms
    units = [StorageUnit(name="store", bus="hub", **terms)]
    units += [RenewableUnit(name="plant", bus="hub", max_mw=9, series="s")] * bool(connection_mw)
    pools = [Portfolio(name="site", units=["plant"], connection_mw=connection_mw)]
    setup = Setup.model_construct(
        start=FIRST,
        units=units,
        loads=(),
        owners={"store": "owner", "plant": "owner"},
        conduct={"owner": Conduct()},
        portfolios=pools * bool(connection_mw),
        pooled_stores={"site": "store"} if connection_mw else {},
        market=market or MarketRules(),
        stages=Stages(),
        backtest=True,
        recorded_kinds={"hub": kinds},
        real_time_places=() if "day_ahead" in kinds else ("hub",),
    )
    return Site(setup, units[0])


@dataclass
class Case:
    site: Site
    grid: TimeGrid
    readings: dict

    def run(self, pieces=(), paths=slice(None)):
        """MW [path, interval], with the days taken in pieces that begin on these."""
        days = [day for day, _ in self.grid.days()]
        edges, state, found = [0, *pieces, len(days)], self.site.opening(), []
        earlier = dict.fromkeys(
            self.readings, np.full((USUAL_DAYS, 1440 // self.grid.minutes), np.nan)
        )
        for begin, end in pairwise(edges):
            grid = TimeGrid.of_days(
                days[begin], days[end - 1], self.grid.time_zone, self.grid.minutes
            )
            own = slice(first := self.grid.first_of(days[begin]), first + grid.count)
            readings = {key: x[paths, own] for key, x in self.readings.items()}
            tables = {key: grid.by_slot(x) for key, x in readings.items()}
            usuals = {key: usual(earlier[key], x, grid) for key, x in tables.items()}
            earlier = {key: latest_days(earlier[key], x) for key, x in tables.items()}
            nothing = np.zeros(grid.count)
            idle = {Reading("metered", "store"): nothing, Reading("awarded", "store"): nothing}
            known = Paths(grid, self.site.setup.market.peak, readings | idle)
            positions = positions_in(self.site.setup, known)
            forecast = partial(usuals.get, DAY_AHEAD)
            mw, state = Trader(self.site).deliver(known, positions, forecast, usuals.get, state)
            found.append(mw)
        return np.hstack(found)


def drawn(seed):
    """Twenty days with a change of the clocks, on prices that are often negative."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    grid = TimeGrid.of_days(FIRST, FIRST + timedelta(19), "Europe/Berlin", pick(60, 30, 15))
    phase, shape = 2 * np.pi * grid.slot_of_day * grid.hours / 24, (pick(2, 19), grid.count)
    ahead = 20 + 40 * np.sin(pick(1, 2) * phase) + rng.normal(0, 10, shape)
    kinds = pick(("day_ahead",), ("real_time",), ("day_ahead", "real_time"))
    readings = {DAY_AHEAD: ahead} if "day_ahead" in kinds else {}
    readings[REAL_TIME] = ahead + 15 * rng.standard_t(2, shape) * ("real_time" in kinds)
    if connection_mw := pick(None, 0.7, 1.5):
        readings[PLANT] = (-2.5 * np.cos(phase) * rng.random(shape)).clip(0)
    imbalance = Imbalance(rule=pick("single", "penalty"), impact=pick(0, 0, 3))
    site = site_of(
        kinds,
        connection_mw,
        MarketRules(imbalance=imbalance),
        capacity_mwh=(capacity_mwh := rng.uniform(0.4, 9)),
        initial_mwh=rng.uniform(0, capacity_mwh),
        efficiency=pick(1, 0.9, 0.4),
        price=pick(0, 5),
        cycles_per_day=pick(None, 0.5, 1.3),
        degradation=0.3,
        first_day=FIRST + timedelta(pick(-358, 2)),
    )
    return Case(site, grid, readings), rng


@pytest.mark.parametrize("seed", range(24))
def test_it_keeps_within_its_energy_its_power_its_cycles_and_its_connection(seed):
    """One figure of MW for each interval must explain all of its energy, so it can never charge
    and discharge at once, as would pay at a negative price.
    """
    case, _ = drawn(seed)
    store, grid, mw = case.site.store, case.grid, case.run()
    assert mw.min() < -0.1 < 0.1 < mw.max()
    assert np.abs(mw).max() <= 1 + 1e-9
    stored_mwh = np.full(len(mw), store.initial_mwh)
    for day, own in grid.days():
        is_faded = day >= store.first_day.replace(year=store.first_day.year + 1)
        capacity_mwh = store.capacity_mwh * (0.7 if is_faded else 1)
        flows = np.where(mw[:, own] < 0, store.efficiency, 1) * mw[:, own] * grid.hours
        levels = np.minimum(stored_mwh, capacity_mwh)[:, None] - flows.cumsum(axis=1)
        assert -1e-7 <= levels.min() <= levels.max() <= capacity_mwh + 1e-7
        assert flows.clip(0).sum(axis=1).max() <= (store.cycles_per_day or 99) * capacity_mwh + 1e-7
        assert day >= store.first_day or not mw[:, own].any()
        stored_mwh = levels[:, -1]
    for plant_mw in case.site.beside({"plant": case.readings.get(PLANT, 0 * mw)}, mw).values():
        assert plant_mw.min() >= -1e-9
        assert np.abs(plant_mw + mw).max() <= case.site.connection_mw + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_later_prices_and_output_change_no_earlier_action(seed):
    """A day's day-ahead prices are known as it begins, where real time has prices of its own."""
    case, rng = drawn(seed)
    before, now = case.run(), int(rng.integers(case.grid.count // 3, case.grid.count // 2))
    midnight = case.grid.first_of(case.grid.day[now].item() + timedelta(1))
    for key, values in case.readings.items():
        first = midnight if key == DAY_AHEAD and case.site.sees_real_time else now
        values[:, first:] = rng.permuted(values[:, first:], axis=1)
    after = case.run()
    assert np.array_equal(after[:, :now], before[:, :now])
    assert not np.allclose(after[:, now:], before[:, now:])


@pytest.mark.parametrize("seed", range(24))
def test_days_in_pieces_and_paths_apart_equal_the_whole(seed):
    case, rng = drawn(seed)
    whole, pieces = case.run(), sorted(rng.choice(range(1, 20), 3, replace=False))
    assert case.run(pieces) == pytest.approx(whole, abs=1e-7)
    assert case.run(paths=slice(1, 2)) == pytest.approx(whole[1:2], abs=1e-7)


def recorded(public_data, file, column, first_day, days, zone):
    rows = pd.read_csv(
        public_data / "markets" / f"{file}.csv.gz", index_col="time", parse_dates=True
    )
    minutes = (rows.index[1] - rows.index[0]).seconds // 60
    grid = TimeGrid.of_days(first_day, first_day + timedelta(days - 1), zone, minutes)
    return grid, rows[column].ffill()[grid.start :].to_numpy()[: grid.count]


MARKETS = {
    "ERCOT in Winter Storm Uri": (
        "ercot_real_time_2020_2022",
        "HB_WEST",
        date(2021, 2, 1),
        45,
        "Etc/GMT+6",
    ),
    "ERCOT": ("ercot_real_time_2020_2022", "HB_PAN", date(2022, 4, 1), 45, "Etc/GMT+6"),
    "Britain": ("gb_2021_2024", "day_ahead", date(2023, 4, 1), 120, "UTC"),
    "South Australia": ("aemo_2020", "SA1", date(2020, 3, 1), 300, "Etc/GMT-10"),
}


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize(("hours", "connection_mw"), [(2, None), (2, 1.2), (8, 1.2)])
def test_with_foresight_it_earns_what_the_linear_program_does(
    public_data, market, hours, connection_mw
):
    grid, price = recorded(public_data, *MARKETS[market])
    site = site_of(("real_time",), connection_mw, capacity_mwh=hours)
    sun_mw = (-2 * np.cos(2 * np.pi * grid.slot_of_day * grid.hours / 24)).clip(0) * bool(
        connection_mw
    )
    running_mw = sun_mw * (price >= 0)
    paths = Paths(grid, site.setup.market.peak, {REAL_TIME: price})
    plants_mw = {"plant": running_mw} if connection_mw else {}
    mw = Trader(site).with_foresight(paths, plants_mw, site.opening(), slice(0, grid.count)).mw
    limit_mw = connection_mw or 9
    sold_mw = np.minimum(running_mw + mw, limit_mw) - np.minimum(running_mw, limit_mw)
    best = best_possible(price, 1440 // grid.minutes, hours, sun_mw, limit_mw)
    assert 0.975 * best <= grid.hours * sold_mw @ price <= best + 1e-3


def test_with_no_foresight_it_earns_three_quarters_of_the_optimum_in_britain(public_data):
    grid, price = recorded(public_data, "gb_2021_2024", "day_ahead", date(2023, 1, 1), 365, "UTC")
    readings = dict.fromkeys((DAY_AHEAD, REAL_TIME), price[None])
    (mw,) = Case(site_of(("day_ahead",)), grid, readings).run()
    assert grid.hours * mw @ price >= 0.75 * best_possible(price, 48)


def test_with_no_foresight_it_earns_62_per_cent_of_the_optimum_in_ercots_real_time(public_data):
    year = "HB_HOUSTON", date(2022, 1, 1), 365, "Etc/GMT+6"
    grid, price = recorded(public_data, "ercot_real_time_2020_2022", *year)
    ahead = recorded(public_data, "ercot_day_ahead_2021_2022", *year)[1].repeat(4)
    readings = {DAY_AHEAD: ahead[None], REAL_TIME: price[None]}
    (mw,) = Case(site_of(("day_ahead", "real_time")), grid, readings).run()
    assert grid.hours * mw @ price >= 0.62 * best_possible(price, 96)
