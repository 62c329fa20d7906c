import pandas as pd
import pytest
from ruamel.yaml import YAML

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.studies.samples import BUILT_IN
from tests.support.checks import assert_power_balances


@pytest.mark.slow
def test_two_weeks_day_ahead_cost_is_within_three_percent_of_nrels_plexos_run(play, public_data):
    """As published: the forecasts as given, full ratings, reserves, and no CSP plant or battery."""
    built_in = YAML(typ="safe").load(BUILT_IN["rts-gmlc"])
    run = play(
        {
            "name": "plexos",
            "start": "2020-07-05",
            "days": 14,
            "system": {"format": "rts-gmlc", "leave_out": ["212_CSP_1", "313_STORAGE_1"]},
            "participants": [{"name": "everyone", "assets": ["*"]}],
            "reserves": built_in["reserves"],
            "stages": dict.fromkeys(
                ["forecasting", "cfds", "crr", "calls", "real_time", "settlement"], False
            ),
        }
    )
    published = pd.read_csv(
        public_data / "rts-gmlc/plexos/PLEXOS_DA_solution_cost.csv", index_col=0
    )
    assert run.summary["day_ahead_cost"] == pytest.approx(published.sum().sum(), rel=0.03)
    assert run.summary["load_shed_mwh"] == 0
    assert_power_balances(run)


@pytest.mark.slow
def test_gas_and_carbon_move_rts_gmlc_along_its_merit_order(play):
    """Coal costs about 22 a MWh and emits 1 t. Gas burns about 7.5 MMBtu, and emits 0.4 t."""

    def day(gas, carbon):
        written = {"name": "sweep", "start": "2020-07-10", "system": {"format": "rts-gmlc"}}
        written["participants"] = [{"name": "everyone", "assets": ["*"]}]
        market = {"carbon_price": carbon, "commitment_searches": 0}
        run = play(written | {"fuels": {"gas": {"price": gas}}, "market": market})
        assert not audit(RunFolder(run.path)).differences
        technology = run.table("assets").set_index("asset").technology
        mwh = run.wide("dispatch", "day_ahead").sum().groupby(technology).sum()
        price = run.wide("prices", "day_ahead").to_numpy().mean()
        return price, run.summary["emissions_t"], mwh["coal"] / (mwh["coal"] + mwh["gas"])

    prices, emissions, coal = zip(day(2, 0), day(6, 0), day(6, 60), strict=True)
    assert prices[0] < 25 < prices[1] < 65 < prices[2]
    assert emissions[1] > 1.5 * max(emissions[0], emissions[2])
    assert max(coal[0], coal[2]) < 0.25 < 0.7 < coal[1]
