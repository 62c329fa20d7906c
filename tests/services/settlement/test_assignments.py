"""How far the clearing account exercises the reserve options that it holds."""

import numpy as np
import pytest

from gridhedge.settlement.options import HeldOption, OptionUse, assignments
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT
from gridhedge_contracts.results.options import ReserveOption


def put(mw, hour=0, **parties):
    terms = {"kind": "put", "bus": "bus", "strike_price": 10, "premium": 1}
    return HeldOption(hour, ReserveOption(id=f"put {mw}", mw=mw, **terms, **parties))


@pytest.mark.parametrize(
    ("hour", "mw"),
    [
        pytest.param(0, 2, id="a quarter, as the plant uses 5 MW of 20"),
        pytest.param(1, 0, id="none, in an hour in which it sold none"),
    ],
)
def test_it_uses_the_share_that_its_buyers_use(hour, mw):
    sold = put(20, buyer="farm", seller=OPTION_ACCOUNT, plant="wind", backing_unit=None)
    held = put(8, hour, buyer=OPTION_ACCOUNT, seller="coal", plant=None, backing_unit="steam")
    (use,) = assignments([sold, held], [OptionUse(sold, "bus", np.full(12, 5.0))], {"bus": 0})
    assert np.all(use.mw == mw)
