"""Small scenarios, written as the dictionaries that a YAML file would hold."""

import json

DAY_AHEAD_ONLY = {"stages": {"real_time": False}}


def thermal(name, max_mw, price, bus="1", **more):
    return {"name": name, "kind": "thermal", "bus": bus, "max_mw": max_mw, "price": price} | more


def renewable(name, max_mw, bus="1", **more):
    return {"name": name, "kind": "renewable", "bus": bus, "max_mw": max_mw, "series": name} | more


def battery(**more):
    return {
        "name": "battery",
        "kind": "storage",
        "bus": "1",
        "max_mw": 10,
        "capacity_mwh": 8,
    } | more


def span(start, end):
    """Two times of day on the scenario's first day."""
    return {"start": f"2025-01-15 {start}", "end": f"2025-01-15 {end}"}


def branch(from_bus, to_bus, limit_mw=None, **more):
    ends = {"name": f"{from_bus}-{to_bus}", "from_bus": from_bus, "to_bus": to_bus}
    return ends | {"reactance_pu": 0.1, "limit_mw": limit_mw} | more


def triangle(limited, limit_mw):
    """Three buses joined by equal reactances, with one line limited."""
    pairs = [("1", "2"), ("1", "3"), ("2", "3")]
    lines = [branch(*pair, limit_mw if pair == limited else None) for pair in pairs]
    return {"buses": ["1", "2", "3"], "branches": lines}


def listed(forecast_mw, actual_mw=None, **more):
    def values(mw):
        return mw if isinstance(mw, list) else [mw]

    actual = {} if actual_mw is None else {"actual_mw": values(actual_mw)}
    return {"forecast_mw": values(forecast_mw)} | actual | more


def scenario(units, loads, series=None, **more):
    """`loads` maps a bus to its MW or its series. Each asset's owner bears the asset's name."""
    load_series = {
        f"load {bus}": mw if isinstance(mw, dict) else listed(mw) for bus, mw in loads.items()
    }
    assets = [unit["name"] for unit in units] + list(load_series)
    return {
        "name": "test",
        "start": "2025-01-15",
        "grid": {"buses": ["1"]},
        "units": units,
        "loads": [{"name": f"load {bus}", "bus": bus, "series": f"load {bus}"} for bus in loads],
        "series": load_series | (series or {}),
        "participants": [{"name": name, "assets": [name]} for name in assets],
    } | more


def write(folder, written):
    """JSON is YAML too."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "scenario.yaml"
    path.write_text(json.dumps(written, indent=1))
    return path


def participant(written, name, **conduct):
    next(one for one in written["participants"] if one["name"] == name).update(conduct)
    return written


def right(source, sink, mw, price=None, name="bid", holder="trader", **more):
    ends = {"source": source, "sink": sink}
    return {"name": name, "holder": holder, **ends, "mw": mw, "price": price} | more
