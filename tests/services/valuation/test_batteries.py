"""Batteries and hybrids whose revenue can be worked out by hand.

A cycle buys 25 MWh at 20, and sells 20 MWh at 100, so it earns 1,500.
"""

import numpy as np
import pytest

from gridhedge_shared.errors import InputError
from tests.support.backtests import cfd
from tests.support.batteries import STEP, design, hybrid, lone, on_revenue, on_spreads
from tests.support.valuations import decision, with_buyer

FIGURES = ("mean", "p10", "p50", "p90", "p99", "cvar")
TOLL = on_revenue("toll", floor=0, cap=0, annual_payment=500_000)
FLOOR = on_revenue("floor", floor=400_000, cap=400_000, above=0.4)
CONTRACTS = {
    "designs": [
        design("toll", revenue_contracts=TOLL),
        design("floor", revenue_contracts=FLOOR),
        design("swap", spread_swaps=on_spreads("swap")),
    ]
}


def figures(one):
    return [getattr(one, key) for key in FIGURES]


def test_a_battery_earns_its_daily_cycle_and_each_contract_has_its_fair_payment(value, tmp_path):
    valued = value(lone(tmp_path) | CONTRACTS)
    unhedged, toll, floor, swap = valued.designs.values()
    assert figures(unhedged) == [547_500] * 6
    year = valued.storage["battery"].by_year["2026"]
    assert (year.revenue, year.per_kw, year.cycles, year.foresight) == (
        547_500,
        54.75,
        365,
        547_500,
    )
    assert toll.contracts["toll"].fair_annual_payment == 547_500
    assert floor.mean == 400_000 + 0.6 * 147_500
    assert swap.contracts["swap"].fair_annual_payment == 365 * 2 * 80
    day = valued.storage["battery"].typical_day
    assert (sum(day.charge_mw[:12]), sum(day.discharge_mw[12:])) == (25, 20)
    assert "earns $547,500 a year in the markets, which is 100% of" in decision(valued)[1]
    # Prices of 32 and 88.
    narrower = valued.stresses["narrower_spreads"].designs
    assert narrower["No hedge"].mean == 365 * (20 * 88 - 25 * 32)
    assert narrower["toll"].mean_change == 0


def test_a_toll_is_the_revenue_on_every_path_and_in_every_month(value, tmp_path):
    offer = TOLL | {"kind": "revenue_contract", "annual_payment": 540_000}
    terms = {"volatility": 0.6, "first_day": "2026-07-15", "years": 2, "offers": [offer]}
    valued = value(lone(tmp_path, aversion=0.5, **terms) | CONTRACTS)
    toll = valued.designs["toll"]
    assert valued.designs["No hedge"].p90 < 0.7 * valued.designs["No hedge"].mean
    assert figures(toll.by_contract_year["2026/27"]) == [500_000] * 6
    assert figures(toll.by_month["2027-02"]) == pytest.approx([500_000 * 28 / 365] * 6, abs=0.01)
    assert valued.best_mix.offers == {"toll": 1}


def test_behind_a_connection_it_stores_the_output_that_would_be_lost(value, tmp_path):
    valued = value(hybrid(tmp_path))
    assert valued.designs["No hedge"].mean == 365 * (120 * 20 + 20 * 100)
    year = valued.storage["battery"].by_year["2026"]
    assert year.revenue == year.foresight == 365 * 20 * 100
    assert "adds $730,000 a year to what “farm” would earn alone" in decision(valued)[1]


def test_a_contract_on_the_sites_output_changes_how_it_runs(value, tmp_path):
    """At one price for all hours it stores only lost output. At 45 for the plant's own, that
    output costs it nothing and earns the plant 45.
    """
    evening = {"by_hour": [30] * 20 + [90] * 4}
    contracts = [
        design("flat", cfds=cfd(unit="site", strike_price=45)),
        design("evening", cfds=cfd(unit="site", strike_price=evening)),
        design("plant", cfds=cfd(unit="farm", strike_price=45)),
    ]
    clipped = value(hybrid(tmp_path) | {"designs": contracts}).designs
    assert clipped["flat"].mean == 365 * 140 * 45
    assert clipped["evening"].mean == 365 * (120 * 30 + 20 * 90)
    assert clipped["plant"].mean == 365 * (145 * 45 + 1500)
    roomy = value(hybrid(tmp_path, connection_mw=30) | {"designs": contracts}).designs
    assert roomy["flat"].mean == 365 * 180 * 45
    assert roomy["flat"].contracts["c"].break_even_strike == pytest.approx(5100 / 180, abs=1e-3)


@pytest.mark.parametrize(
    ("battery", "price", "daily"),
    [
        ({"price": 10}, STEP, 1500 - 200),
        ({"price": 80}, STEP, 0),
        ({"cycles_per_day": 0.5}, STEP, 750),
        ({"cycles_per_day": 1}, [20] * 6 + [60] * 6 + [20] * 6 + [100] * 6, 1500),
        ({"other_revenue": 36_500}, STEP, 1600),
        ({"price": 10}, [-20] * 12 + [100] * 12, 25 * 20 + 20 * 90),
    ],
)
def test_wear_cycles_negative_prices_and_other_revenue(value, tmp_path, battery, price, daily):
    valued = value(lone(tmp_path, battery=battery, price=price, paths=2))
    assert valued.designs["No hedge"].mean == pytest.approx(365 * daily, abs=0.01)


def test_units_earn_only_in_service_and_a_store_fades_from_its_own_first_day(value, tmp_path):
    battery = {"first_day": "2026-07-01", "degradation": 0.1}
    written = hybrid(
        tmp_path, battery=battery, years=2, paths=2, other_revenue={"by_year": {2027: 7}}
    )
    written["units"][0]["last_day"] = "2026-12-31"
    valued = value(written)
    years = valued.designs["No hedge"].by_year
    assert years["2026"].mean == 365 * 2400 + 184 * 2000
    assert years["2027"].mean == 181 * 1500 + 184 * 1350 + 7
    assert [one.cycles for one in valued.storage["battery"].by_year.values()] == [184, 365]


def test_the_daily_spread_narrows_on_straight_lines_and_the_curve_holds(value, tmp_path):
    valued = value(lone(tmp_path, years=2, paths=2, daily_spread={2027: 0.6}) | CONTRACTS)
    unhedged, hedged = (
        [x.mean for x in valued.designs[name].by_year.values()] for name in ("No hedge", "swap")
    )
    assert np.subtract(unhedged, hedged) == pytest.approx([0.7 * 58_400, 0.6 * 58_400])
    assert unhedged[1] == 365 * (20 * 84 - 25 * 36)
    assert {month.mean for month in valued.prices.by_month.values()} == {60}


def test_a_stated_capture_rate_holds_as_spreads_narrow(value, tmp_path):
    terms = {"capture_rate": {"farm": {2026: 0.5}}, "daily_spread": {2026: 0.6}, "paths": 2}
    rate = value(hybrid(tmp_path, **terms)).output.by_year["2026"].capture_rate
    assert rate.mean == pytest.approx(0.5, abs=0.003)


def test_designs_compare_sizes_but_a_larger_one_is_not_recommended(value, tmp_path):
    sizes = [
        {"name": "long", "set": {"units.battery.capacity_mwh": 40}},
        {"name": "wide", "set": {"portfolios.site.connection_mw": 15}},
    ]
    valued = value(hybrid(tmp_path, paths=2) | {"designs": sizes})
    assert valued.designs["long"].mean == 365 * (2400 + 40 * 100)
    assert valued.designs["wide"].mean == 365 * (180 * 20 + 1500)
    assert valued.designs["wide"].storage["battery"].by_year["2026"].revenue == 547_500
    assert valued.recommended == "No hedge"
    assert not any("without its" in warning for warning in valued.warnings)


def test_a_floor_is_settled_on_each_periods_revenue(value, tmp_path):
    """The battery earns 184 × 1,500 from July, and each contract covers the whole year."""
    floors = {
        "year": {},
        "quarter": {"settled": "quarter"},
        "limited": {"below": 0.9, "limit": 50_000, "share": 0.5},
        "by year": {"floor": {"by_year": {2026: 300_000}}},
    }
    contracts = [
        design(
            name,
            revenue_contracts=on_revenue(**{"floor": 365_000, "first_day": "2026-01-01"} | terms),
        )
        for name, terms in floors.items()
    ]
    contracts[0]["hedges"]["cfds"] = [
        cfd(name="spell", mw=1e-9, negative_prices="suspend", negative_hours=30, cap_price=999)
    ]
    written = lone(tmp_path, battery={"first_day": "2026-07-01"}, paths=2)
    designs = value(written | {"designs": contracts}).designs
    paid = [designs[name].contracts["c"].value for name in floors]
    assert paid == [365_000 - 276_000, 181_000, 25_000, 24_000]


def test_a_year_from_july_is_settled_whole(value, tmp_path):
    """The battery retires at the new year, and 2027/28 has 366 days."""
    days = {"first_month": 7, "last_day": "2028-06-30", "annual_payment": -1000}
    floor = on_revenue(floor={"by_year": {2027: 300_000}}, **days)
    written = lone(tmp_path, battery={"last_day": "2027-12-31"}, first_day="2027-07-01", paths=2)
    valued = value(written | {"designs": [design("floor", revenue_contracts=floor)]})
    assert valued.designs["floor"].mean == 300_000 - 1000


def test_an_undated_contract_pays_only_while_its_battery_is_in_service(value, tmp_path):
    valued = value(lone(tmp_path, battery={"first_day": "2026-07-01"}, paths=2) | CONTRACTS)
    assert valued.designs["toll"].mean == pytest.approx(500_000 * 184 / 365, abs=0.01)
    assert valued.designs["swap"].contracts["swap"].value == -184 * 160
    unbuilt = value(lone(tmp_path, battery={"first_day": "2030-07-01"}, paths=2) | CONTRACTS)
    assert unbuilt.designs["toll"].mean == 0
    assert "'battery' is in service on none of the days, so it earns nothing." in unbuilt.warnings


def test_the_first_screen_parts_stated_revenue_and_signed_contracts_from_the_markets(
    value, tmp_path
):
    signed = {"hedges": {"cfds": [cfd(unit="site", strike_price=45)]}}
    valued = value(hybrid(tmp_path, battery={"other_revenue": 100_000}, paths=2) | signed)
    assert valued.storage["battery"].by_year["2026"].as_signed == 365 * 20 * 45 + 100_000
    assert "adds $730,000 a year" in (said := decision(valued)[1])
    assert "Under the signed contracts on the output, it adds $428,500 a year." in said


def test_the_buyer_of_a_toll_gets_the_batterys_revenue(value, tmp_path):
    valued = value(with_buyer(hybrid(tmp_path, paths=2)) | CONTRACTS)
    assert valued.designs["toll"].contracts["toll"].value == 47_500
    assert valued.designs["toll"].contracts["toll"].fair_annual_payment == 547_500


def test_the_best_mix_sells_a_battery_only_once(value, tmp_path):
    offers = [
        on_spreads("swap", kind="spread_swap", mw=10, annual_payment=600_000),
        cfd(name="PPA", unit="farm", share=0.2, strike_price=21),
        TOLL | {"kind": "revenue_contract", "annual_payment": 600_000},
    ]
    valued = value(hybrid(tmp_path, offers=offers, paths=2))
    assert valued.best_mix.offers == {"swap": 0, "PPA": 1, "toll": 1}
    assert valued.offers["swap"].fair_annual_payment == 584_000


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        ({"kind": "toll"}, r"offers.1..kind.*unknown kind 'toll'"),
        ({"units": ["battery", "batery"]}, r"offers.1..units.1.*Did you mean 'battery'"),
        ({"units": ["site", "battery"]}, "'battery' would count twice"),
        ({"floor": 5, "cap": 4}, "the floor is above the cap in 2026"),
        ({"floor": {"by_year": {2027: 1}}}, "no amount for 2026"),
        ({"floor": None, "cap": None}, "give a 'floor', a 'cap' or both"),
        ({"kind": None}, "Add 'kind: revenue_contract'"),
        ({"strike_price": 4}, r"offers.1..strike_price.*unknown key"),
    ],
)
def test_an_offers_mistake_is_named_where_it_was_written(value, tmp_path, offer, message):
    offers = [cfd(mw=1), TOLL | {"kind": "revenue_contract"} | offer]
    offers[1] = {key: one for key, one in offers[1].items() if one is not None}
    with pytest.raises(InputError, match=f"(?s){message}"):
        value(hybrid(tmp_path, offers=offers))
