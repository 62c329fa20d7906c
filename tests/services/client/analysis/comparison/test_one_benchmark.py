from gridhedge import api
from tests.support.backtests import backtest, priced, saved


def test_capture_prices_share_one_benchmark_even_where_it_is_swept(tmp_path, deployment):
    """They stand in one table, whose heading names it."""
    day = "2023-01-01", "UTC", 60
    prices = {
        place: priced(tmp_path / f"{place}.csv", *day, day_ahead=[at] * 24, real_time=[at] * 24)
        for place, at in (("hub", 40), ("city", 55))
    }
    farm = saved(tmp_path / "farm.csv", *day, forecast=[10] * 24, actual=[10] * 24)
    farm |= {"forecast": "forecast", "actual": "actual"}
    written = backtest(prices, farm, day[0], market={"benchmark": {"bus": "city"}})
    sweep = {"market.benchmark.bus": ["city", "hub"]}
    compared = api.compare(written, sweep=sweep, out=tmp_path / "out", redis=deployment, workers=1)
    captures = [design.participants["farm"].capture for design in compared.designs.values()]
    assert [(one.baseload, one.basis) for one in captures] == [(55, 40 - 55)] * 2
