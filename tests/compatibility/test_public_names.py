"""Programs written against a release rely on these. A change may add to them, and no more."""

import inspect
from importlib import import_module

import pytest

OPTION = "kind forward strike volatility hours"
KEPT = {
    "gridhedge": {
        "run": "scenario * start days seed hedges out overwrite resume redis",
        "open_run": "path",
        "open_comparison": "path",
        "open_valuation": "path",
        "compare": "scenario * designs starts days seeds sweep out overwrite workers redis",
        "compare_runs": "unhedged designs",
        "value": "scenario * paths seed history out overwrite resume workers redis as_of since",
        "invoice": "scenario contract month * against against_options out overwrite",
        "Invoice": None,
        "Run": "path",
        "Valuation": None,
        "Comparison": None,
        "InputError": None,
        "RunError": None,
    },
    "gridhedge.option_pricing": {
        "black_scholes": f"{OPTION} * rate",
        "bachelier": f"{OPTION} * rate",
        "binomial": f"{OPTION} steps * rate american",
        "greeks": f"model {OPTION} * steps rate american",
        "implied_volatility": "model kind forward strike premium hours * steps rate american",
        "historical_volatility": "values model step_hours",
        "cover_value": "kind need_mw price mw strike",
        "Greeks": "delta gamma vega theta rho",
    },
    "gridhedge.bidding": {
        "optimal_bid": "prospects curtail",
        "OptimalBid": "mw profit",
        "Prospects": "output_mw cost capacity_mw day_ahead_price surplus_price shortfall_price "
        "covers risk",
        "Cover": "kind hour mw strike_price",
        "Risk": None,
    },
    "gridhedge.day_ahead": {"clear": "case * gap n_minus_1 ac_check", "ClearedCase": None},
}


@pytest.mark.parametrize("package", KEPT)
def test_a_package_exports_the_names_that_are_kept(package):
    module = import_module(package)
    assert set(module.__all__) >= set(KEPT[package])
    for name, arguments in KEPT[package].items():
        exported = getattr(module, name)
        if arguments:
            by_position, _, by_name = (part.split() for part in arguments.partition("*"))
            inspect.signature(exported).bind(*by_position, **dict.fromkeys(by_name))
            assert list(inspect.signature(exported).parameters)[: len(by_position)] == by_position
