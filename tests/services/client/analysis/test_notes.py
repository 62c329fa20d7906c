"""Notes are grouped by kind, the largest first, and are about the days played."""

import gridhedge
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, priced, saved
from tests.support.processes import gridhedge as command
from tests.support.scenarios import DAY_AHEAD_ONLY, listed, renewable, scenario, thermal


def crowded():
    """Twelve plants are cut by 1 to 12 MW, and twenty contracts are for another day."""
    plants = [renewable(f"plant {n}", 20 - n, series="wind") for n in range(1, 13)]
    terms = {"seller": "gas", "buyer": "load 1", "bus": "1", "mw": 1}
    cfds = [cfd(name=f"c{n}", first_day="2025-03-01", **terms) for n in range(20)]
    units = [thermal("gas", 500, 30), *plants]
    hedges = {"cfds": [*cfds, cfd(**terms)]}
    return scenario(units, {"1": 300}, {"wind": listed(20)}, hedges=hedges) | DAY_AHEAD_ONLY


def test_the_terminal_has_a_line_for_each_kind_and_the_report_has_them_all(deployment, tmp_path):
    path, out = scenarios.write(tmp_path, crowded()), tmp_path / "run"
    cut, idle, _ = command("run", path, "--out", out, "--redis", deployment).stderr.splitlines()
    assert cut.startswith("'plant 12' is cut at its max_mw of 8, which takes 288 MWh")
    assert "11 more" in cut
    assert "19 more" in idle
    page = (out / "report.html").read_text()
    places = [page.index(f"plant {n}&#39; is cut") for n in range(12, 0, -1)]
    assert page.index('class="tiles"') < places[0] < page.index("11 more like this") < places[1]
    assert places == sorted(places)


def test_a_comparison_groups_them_too(deployment, tmp_path):
    result = gridhedge.compare(crowded(), out=tmp_path / "out", redis=deployment, workers=1)
    assert [note.split("'")[1] for note in result.notes] == ["plant 12", "c0"]


def test_what_is_mended_on_other_days_is_not_noted(play, tmp_path):
    mw = [10] * 96
    mw[5] = mw[30] = mw[31] = mw[80] = None
    start = "2025-01-01", "UTC", 60
    meter = saved(tmp_path / "meter.csv", *start, actual=mw, forecast=[10] * 96)
    with (tmp_path / "meter.csv").open("a") as file:
        file.write("2025-01-04 23:00:00+00:00,10,10\n")
    prices = {"hub": priced(tmp_path / "prices.csv", *start, day_ahead=[50] * 96)}
    written = backtest(prices, meter | {"gaps": "previous", "duplicates": "first"}, "2025-01-02")

    def page(**overrides):
        return (play(written | overrides).path / "report.html").read_text()

    second, third, fourth = (page(start=f"2025-01-0{day}") for day in (2, 3, 4))
    assert "2 missing intervals of &#39;actual&#39;, the first at 2025-01-02 06:00" in second
    assert "Notes on this run" not in third
    assert "1 duplicate rows" in fourth
