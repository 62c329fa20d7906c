import pandas as pd
import pytest
from ruamel.yaml import YAML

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
