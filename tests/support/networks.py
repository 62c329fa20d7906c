"""Markets on a network: small random ones, and Germany's."""

import numpy as np

from tests.support.scenarios import branch, listed, renewable, scenario, thermal


def random_market(seed, loops=3, count=6):
    """Each bus has a dear unit that can serve its load, so nothing is ever shed."""
    rng, buses = np.random.default_rng(seed), [str(at) for at in range(count)]

    def some(low, high, size=None):
        return np.round(rng.uniform(low, high, size), 2).tolist()

    pairs = [(str(rng.integers(at)), str(at)) for at in range(1, count)]
    pairs += [tuple(map(str, rng.choice(count, 2, replace=False))) for _ in range(loops)]
    lines = [
        branch(
            *pair,
            some(20, 70),
            name=f"line {at}",
            reactance_pu=some(0.05, 0.3),
            resistance_pu=some(0.01, 0.06),
        )
        for at, pair in enumerate(pairs)
    ]
    units = [thermal(f"dear {bus}", 150, some(50, 90), bus) for bus in buses]
    units += [thermal(f"cheap {bus}", some(80, 200), some(10, 40), bus) for bus in buses[:3]]
    units.append(renewable("farm", 200, "0", price=0))
    zones = {"All": buses, "Low": buses[:3], "High": buses[3:]}
    return scenario(
        units,
        {bus: some(10, 120, 24) for bus in buses},
        {"farm": listed(some(0, 200, 24))},
        grid={"buses": buses, "branches": lines},
        zones=[{"name": name, "buses": own} for name, own in zones.items()],
    )


def germany(public_data):
    """SciGRID's day without its storage, day-ahead."""
    path = str(public_data / "pypsa" / "scigrid-de.nc")
    return {
        "name": "germany",
        "start": "2011-01-01",
        "system": {"format": "pypsa", "path": path, "leave_out": ["Pumped Hydro"]},
        "participants": [{"name": "everyone", "assets": ["*"]}],
        "stages": {"real_time": False, "forecasting": False},
    }
