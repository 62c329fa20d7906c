"""What must hold of every term sheet, whatever the prices and outputs."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.payoffs.capture import output_value, price_parts
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import fair_value, mean_payment, payments
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid

PRICE, OUTPUT = Reading("day_ahead", "hub"), Reading("metered", "farm")
OTHERS = [Reading("available", "farm"), Reading("awarded", "farm"), Reading("series", "fleet")]

prices = st.integers(-40, 120).map(float)


def by_the_clock(values):
    def table(key, size):
        return st.fixed_dictionaries({key: st.lists(values, min_size=size, max_size=size)})

    return values | table("by_hour", 24) | table("by_month", 12)


@st.composite
def histories(draw, shape=()):
    """Days around the ends of months and years, and changes of clocks. Prices come in spells."""
    first = draw(st.sampled_from([date(2023, 12, 28), date(2024, 2, 26), date(2025, 3, 27)]))
    zone = draw(st.sampled_from(["UTC", "Europe/Berlin", "Asia/Kolkata"]))
    minutes = draw(st.sampled_from([15, 60]))
    grid = TimeGrid.of_days(first, first + draw(st.integers(6, 9)) * DAY, zone, minutes)
    chance = np.random.default_rng(draw(st.integers(0, 1000)))
    size = (*shape, grid.count)
    price = 25 + 50 * np.sin(chance.normal(0, 0.4, size).cumsum(axis=-1))
    readings = {reading: chance.uniform(0, 80, size) for reading in (OUTPUT, *OTHERS)}
    return Paths(grid, PeakHours(holidays="nerc"), readings | {PRICE: price})


@st.composite
def clauses(draw):
    """Every key but the price rule, the payments beside it, and the period."""
    outputs = st.sampled_from(["metered", "available", "awarded"])
    volume = st.fixed_dictionaries({"mw": by_the_clock(st.floats(1, 50))}) | st.fixed_dictionaries(
        {"unit": st.just("farm"), "share": st.floats(0.1, 1), "volume": outputs}
    )
    negative = [{}, {"negative_prices": "zero"}, {"negative_prices": "suspend"}]
    negative.append({"negative_prices": "suspend", "negative_hours": 3})
    averaging = [{}, {"averaging": "month"}, {"averaging": "month", "weights": "fleet"}]
    averaging.append({"averaging": "year", "weights": "fleet"})
    growth = [{}, {"escalation": 0.05, "first_day": "2020-03-01"}]
    optional = (draw(st.sampled_from(choices)) for choices in (negative, averaging, growth))
    return draw(volume) | {key: value for keys in optional for key, value in keys.items()}


extras = st.fixed_dictionaries(
    {"premium": st.floats(-5, 5), "annual_payment": st.sampled_from([0, 250_000])}
)
price_rules = st.one_of(
    st.fixed_dictionaries({key: by_the_clock(prices)})
    for key in ("strike_price", "floor_price", "cap_price")
)


def sheet(*parts, **terms):
    terms |= {key: value for part in parts for key, value in part.items()}
    return Cfd(name="c", buyer="Bank", seller="Farm", bus="hub", **terms)


def paid(paths, *parts, **terms):
    rates = payments(sheet(*parts, **terms), paths)
    return rates.on_volume + rates.fixed


@given(histories(), clauses(), st.lists(prices, min_size=2, max_size=2).map(sorted))
def test_a_collar_is_a_floor_plus_a_cap(paths, terms, bounds):
    floor, cap = {"floor_price": bounds[0]}, {"cap_price": bounds[1]}
    apart = paid(paths, terms, floor) + paid(paths, terms, cap)
    assert paid(paths, terms, floor, cap) == pytest.approx(apart, abs=1e-8)


@given(histories(), clauses(), by_the_clock(prices))
def test_a_floor_and_a_cap_at_one_price_are_a_swap(paths, terms, price):
    apart = paid(paths, terms, floor_price=price) + paid(paths, terms, cap_price=price)
    assert paid(paths, terms, strike_price=price) == pytest.approx(apart, abs=1e-8)


@given(histories(), clauses(), price_rules, st.floats(-5, 5))
def test_peak_and_off_peak_add_up_to_flat(paths, terms, rule, premium):
    peak, off_peak, flat = (
        payments(sheet(terms, rule, premium=premium, period=period), paths)
        for period in ("peak", "off_peak", "flat")
    )
    assert not (peak.mw * off_peak.mw).any()
    assert peak.mw + off_peak.mw == pytest.approx(flat.mw)
    assert peak.on_volume + off_peak.on_volume == pytest.approx(flat.on_volume)


@given(histories((3,)), clauses(), price_rules, extras)
def test_a_contract_at_its_fair_strike_or_premium_pays_nothing(paths, terms, rule, more):
    contract = sheet(terms, rule, more)
    key = "strike_price" if "strike_price" in rule else "premium"
    fair = fair_value(key, (contract, paths))
    if fair is None:
        assert not payments(contract, paths).mw.any()
    else:
        assert mean_payment(sheet(terms, rule, more, {key: fair}), paths) == pytest.approx(
            0, abs=1e-3
        )


@given(histories((2, 3)), clauses(), price_rules, extras, st.sampled_from(["flat", "peak"]))
def test_a_payoff_on_many_paths_is_the_same_payoff_on_each(paths, terms, rule, more, period):
    together = paid(paths, terms, rule, more, period=period)
    for at in np.ndindex(2, 3):
        one = Paths(paths.grid, paths.peak, {key: x[at] for key, x in paths.readings.items()})
        assert together[at] == pytest.approx(paid(one, terms, rule, more, period=period))


@given(histories((2,)))
def test_the_parts_of_the_capture_price_add_up(paths):
    mw, benchmark = paths.readings[OUTPUT], paths.readings[PRICE]
    own_price = benchmark - paths.readings[OTHERS[0]] / 10
    parts = price_parts(output_value(paths.grid, mw, benchmark, own_price), benchmark.mean(axis=-1))
    assert sum(parts) == pytest.approx(np.average(own_price, weights=mw, axis=-1))
    assert (parts.basis < 0).all()


@given(histories())
def test_flat_output_has_no_shape_and_a_regular_price_no_covariance(paths):
    grid, mw, price = paths.grid, paths.readings[OUTPUT], paths.readings[PRICE]
    flat = price_parts(output_value(grid, np.full(grid.count, 7.0), price, price), price.mean())
    assert flat[1:] == pytest.approx([0, 0, 0], abs=1e-9)
    regular = 10.0 * grid.hour_of_day + grid.month_of_year
    parts = price_parts(output_value(grid, mw, regular, regular), regular.mean())
    assert parts.covariance == pytest.approx(0, abs=1e-9)
