"""What a unit can do over the next few intervals."""

import numpy as np

from gridhedge.real_time.units import ThermalUnits
from gridhedge_contracts.scenario.assets import ThermalUnit, UnitState
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.unit_states import Opening


def test_a_rounded_state_leaves_a_unit_able_to_stop_within_its_ramp():
    """It falls by 200 ÷ 12 MW an interval, from a third of a millionth above three such steps."""
    unit = ThermalUnit(name="coal", bus="1", min_mw=120, max_mw=400, price=1, ramp_mw_per_hour=200)
    fleet, state = Fleet([unit]), UnitState(on=True, hours=9, mw=170.00000033)
    units = ThermalUnits(fleet, Opening(fleet, {"coal": state}), np.array([[True, True, False]]))
    units.begin_interval(np.array([False]))
    plan = units.plan(3, np.array([False]))
    assert plan.on.tolist() == [[1, 1, 0]]
    assert plan.lower_mw[0, 1] - 120 <= 200 / 12 + 1e-9
