"""The short form of the campaign of faults."""

import pytest

from tests.deployment import campaign


@pytest.mark.slow
def test_every_kind_of_job_survives_every_kind_of_fault(tmp_path):
    struck = campaign.run(tmp_path, faults=14, seed=1, most_a_job=2, sent=("grid", "valuation"))
    assert {fault for _, fault in struck} == set(campaign.FAULTS)
    assert len({kind for kind, _ in struck}) == 7
