"""Certificates, tax credits and loss factors: in what a plant asks, the ledger and a valuation."""

import numpy as np
import pytest

import gridhedge
from gridhedge import InputError
from gridhedge.cli.terminal import _received
from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.store.folder import RunFolder
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, market_history, priced, saved
from tests.support.batteries import hybrid, lone
from tests.support.checks import assert_money_balances
from tests.support.valuations import designs, farm_history

PRICES = np.repeat([-30, -20, 10, 60], 6)
AS_IT_WAS = {"participant": "farm", "paths": "history"}


def farm(folder, *cfds, **unit):
    """10 MW for a day."""
    hub = priced(folder / "p.csv", "2025-01-15", "UTC", 60, day_ahead=PRICES)
    written = backtest({"hub": hub}, {"forecast_mw": [10]}, "2025-01-15", valuation=AS_IT_WAS)
    written["units"][0] |= unit
    return written | {"hedges": {"cfds": list(cfds)}}


@pytest.mark.parametrize(
    ("unit", "cfds", "hours", "earned"),
    [
        ({}, [], 12, 600 + 3600),
        ({"certificate_price": 25}, [], 18, -1200 + 4200 + 180 * 25),
        ({"certificate_price": 15, "tax_credit": 20}, [], 24, -3000 + 4200 + 240 * 35),
        ({"certificate_price": {"by_hour": [40] * 6 + [0] * 18}}, [], 18, -1800 + 4200 + 60 * 40),
        # -30 × 0.8 is -24, which 25 pays for.
        ({"certificate_price": 25, "loss_factor": 0.8}, [], 24, 0.8 * 1200 + 240 * 25),
        ({"price": 9, "loss_factor": 0.8}, [], 6, 0.8 * 3600),
        # Without its certificates, it earns only a premium of 5, and its tax credit of 18.
        (
            {"certificate_price": 25, "tax_credit": 18},
            [
                {
                    "name": "c",
                    "seller": "farm",
                    "buyer": "trader",
                    "bus": "hub",
                    "unit": "farm",
                    "premium": 5,
                    "certificates": True,
                }
            ],
            18,
            -1200 + 4200 + 180 * (5 + 18),
        ),
    ],
)
def test_a_plant_runs_while_one_more_mwh_pays(play, value, tmp_path, unit, cfds, hours, earned):
    written = farm(tmp_path, *cfds, **unit)
    run, valued = play(written), value(written)
    assert run.summary["participants"]["farm"]["generation_mwh"] == 10 * hours
    assert run.dollars("farm") == earned
    assert valued.designs[valued.start].mean == earned - 10 * hours * unit.get("price", 0)
    assert_money_balances(run)
    capture = run.table("capture").iloc[0]
    assert capture["net"] == pytest.approx(earned / 10 / hours)
    parts = ("baseload", "shape", "covariance", "basis", "loss", "trading", "support", "hedge")
    assert sum(map(capture.get, parts)) == pytest.approx(capture["net"], abs=1e-5)


def test_the_buyer_gets_the_certificates_and_the_owner_keeps_the_credit(play, tmp_path):
    ppa = cfd(unit="farm", share=0.5, strike_price=80, certificates=True)
    run = play(farm(tmp_path, ppa, certificate_price=4, tax_credit=3))
    assert run.dollars("farm", "certificates") == 240 * 4
    assert run.dollars("trader", "certificate_transfer") == 120 * 4
    assert (run.dollars("farm", "tax_credit"), run.dollars("farm", "cfd")) == (
        240 * 3,
        120 * 80 - 600,
    )
    assert run.table("contract_results").mwh.item() == 120
    assert "Certificates" in gridhedge.open_run(run.path).revenue()
    for _, *parts, total in _received(gridhedge.open_run(run.path).summary):
        assert sum(int(x.replace(",", "")) for x in parts) == int(total.replace(",", ""))


@pytest.mark.parametrize("seed", range(3))
def test_the_ledger_the_audit_and_a_valuation_agree(play, value, tmp_path, seed):
    rng, history = np.random.default_rng(seed), market_history(6, 30, seed)
    # Spells of negative prices run over each midnight.
    prices = {key: history[key] - 42 for key in ("day_ahead", "real_time")}
    hub = priced(tmp_path / "p.csv", "2025-01-29", "UTC", 30, **prices)
    output = {key: history[key] for key in ("forecast", "actual")}
    plant = saved(tmp_path / "f.csv", "2025-01-29", "UTC", 30, **output) | {"unit": "MW"}
    written = backtest({"hub": hub}, plant, "2025-01-30", days=5, valuation=AS_IT_WAS)
    worth = saved(
        tmp_path / "c.csv", "2025-01-29", "UTC", 60, price=rng.uniform(0, 9, 168).round(2)
    )
    extras = {"certificate_price": worth, "tax_credit": {"by_month": [*range(12)]}}
    written["units"][0] |= extras | {"loss_factor": round(rng.uniform(0.8, 1.1), 3)}
    spells = {"negative_prices": "suspend", "negative_hours": int(rng.integers(2, 7))}
    terms = [{}, spells, spells | {"averaging": "month"}, {"averaging": "month"}]
    cfds = [
        cfd(name=str(at), unit="farm", share=0.2, certificates=True, strike_price=20, **x)
        for at, x in enumerate(terms)
    ]
    written["hedges"] = {"cfds": [*cfds, cfd(mw=5, certificates=True, certificate_price=2)]}
    run = play(written)
    assert_money_balances(run)
    assert value(written).designs["As signed"].mean == pytest.approx(run.dollars("farm"), abs=1)
    assert audit(RunFolder(run.path)).taken_as_posted == ()
    lines = gridhedge.open_run(run.path).statement("farm")
    assert {"certificates", "certificate_transfer", "tax_credit", "loss_factor"} <= set(
        lines.charge
    )
    assert (lines.quantity * lines.price - lines.amount).abs().max() < 0.007


def test_on_a_grid_a_certificate_lowers_the_price(play):
    units = [
        scenarios.renewable("farm", 100, certificate_price=25),
        scenarios.thermal("gas", 50, 40),
    ]
    run = play(scenarios.scenario(units, {"1": 60}, series={"farm": scenarios.listed(100)}))
    assert set(run.table("prices").lmp) == {-25}
    assert run.dollars("farm", "certificates") == -run.dollars("Rest of market") == 24 * 60 * 25
    assert_money_balances(run)


def test_simulated_years_count_each_years_price(value, tmp_path):
    written = farm_history(tmp_path, 10, 50, years=2, paths=2)
    written["units"][0] |= {
        "tax_credit": {"by_year": {2026: 30, 2027: 0}},
        "certificate_price": 4,
        "loss_factor": 0.9,
    }
    valued = value(written | designs(ppa=cfd(unit="farm", strike_price=60, certificates=True)))
    bare, ppa = valued.designs.values()
    assert [one.mean / 87_600 for one in bare.by_year.values()] == [45 + 4 + 30, 45 + 4]
    assert ppa.contracts["c"].fair_strike == 50 + 4
    parts = bare.price_parts
    assert (parts.loss_factor, parts.certificates, parts.trading) == (-5, 4 + 15, 0)


def test_a_battery_pays_and_earns_by_its_loss_factor(value, tmp_path):
    plain, scaled = (value(lone(tmp_path, paths=1, battery={"loss_factor": x})) for x in (1, 0.9))
    assert scaled.designs["No hedge"].mean == pytest.approx(0.9 * plain.designs["No hedge"].mean)


def test_a_battery_saves_the_certificates_of_output_that_would_be_lost(value, tmp_path):
    # At one price all day, 25 MWh that the connection would lose come back as 20.
    written = hybrid(tmp_path, price=[10], paths=1, battery={"price": 15})
    written["units"][0]["certificate_price"] = 30
    year = value(written).storage["battery"].by_year["2026"]
    assert year.revenue == pytest.approx(365 * (25 * 30 + 20 * (10 - 15)), rel=0.01)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"tax_credit": {"by_year": {2024: 3}}}, "tax_credit: it has no value for 2025-01-15"),
        ({"certificate_price": -3}, "certificate_price: it is below zero"),
        ({"loss_factor": 93}, "Write 93% as 0.93"),
    ],
)
def test_bad_terms_are_refused(play, tmp_path, unit, message):
    with pytest.raises(InputError, match=message):
        play(farm(tmp_path, **unit))


def test_designs_on_a_grid_are_compared_though_only_one_has_certificates(deployment, tmp_path):
    units = [scenarios.renewable("farm", 100), scenarios.thermal("gas", 50, 40)]
    written = scenarios.scenario(units, {"1": 120}, series={"farm": scenarios.listed(100)})
    written["designs"] = [{"name": "Green", "set": {"units.farm.certificate_price": 25}}]
    compared = gridhedge.compare(written, out=tmp_path, workers=1, redis=deployment)
    assert compared.table().total_change["Green", "farm"] == 24 * 100 * 25
