"""Each mistake in a scenario is named with its line, its place and a remedy."""

from datetime import date

import pytest

from gridhedge.client.inputs.prepare import Overrides, prepare
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.base import DaySpan
from gridhedge_shared.errors import InputError
from tests.support.scenarios import scenario, span, thermal, write

NINE_BUS = BUILT_IN["nine-bus"].read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed: 1", "currency: €", "currency: unknown key 'currency'. Move it under 'market'."),
        ("seed: 1", "sead: 1", "sead: unknown key 'sead'. Did you mean 'seed'?"),
        (
            "min_up_hours: 8",
            "min_up_hour: 8",
            "units[0].min_up_hour: unknown key 'min_up_hour'. Did you mean 'min_up_hours'?",
        ),
        (
            "gamma: 0.5",
            "gama: 0.5",
            "market.imbalance.gama: unknown key 'gama'. Did you mean 'gamma'?",
        ),
        (
            "peak_mw: 330",
            "peak: 330",
            "series.sun.peak: unknown key 'peak'. Did you mean 'peak_mw'?",
        ),
        (
            "up_to_mw: 120",
            "upto: 120",
            "units[0].price[0].upto: unknown key 'upto'. Did you mean 'up_to_mw'?",
        ),
        (
            "kind: renewable",
            "kind: renewables",
            "units[2].kind: unknown kind 'renewables'. Did you mean 'renewable'?",
        ),
        ("bus: 2\n", "bus: 22\n", "units[1].bus: unknown bus '22'. Did you mean '2'?"),
        (
            "series: sun",
            "series: son",
            "units[2].series: unknown series 'son'. Did you mean 'sun'?",
        ),
        ("buyers: [Sunfield Solar]", "buyers: [Sunfield]", "Did you mean 'Sunfield Solar'?"),
        ("buyers: [Sunfield Solar]", "buyers: [Basin Gas]", "'Basin Gas' owns no renewable unit"),
        (
            "model: empirical",
            "model: empirical, spread: 0.1",
            "the empirical model is always fitted",
        ),
        (
            "{assets: [solar], model",
            "{assets: [coal], model",
            "no weather-driven unit or load matches",
        ),
        ("sellers: [Anvil Coal, ", "sellers: [Valley Retail, ", "owns no thermal or storage unit"),
        ("strategy: forecast", "strategy: quantile", "'quantile' goes with 'strategy: quantile'"),
        (
            "assets: [gas]",
            "assets: [gas], offers: equilibrium",
            "'Basin Gas' has no equilibrium bid",
        ),
        ("mw: 60, strike", "unit: gas, strike", "'gas' does not belong to 'Sunfield Solar'"),
        ("mw: 60, strike", "strike", "give either mw, for a fixed volume, or unit"),
        ("name: works", "name: town", "loads[1].name: the name 'town' is already taken"),
        ("name: Anvil Coal", "name: 'operator:crr'", "are the operator's"),
        ("assets: [gas]", "assets: [gas, coal]", "'coal' already belongs to 'Anvil Coal'"),
        ("assets: [gas]", "assets: [gass]", "no unit or load matches 'gass'. Did you mean 'gas'?"),
        ("min_mw: 60", "min_mw: 600", "units[0].min_mw: min_mw is above max_mw (250)"),
        ("min_mw: 60", "min_mw: lots", "'lots' is not valid. Input should be a valid number"),
        ("min_mw: 60", "min_mw: .nan", "finite number"),
        (
            "price: 22}",
            "price: 2}",
            "units[0].price[1]: list steps by rising up_to_mw, at no lower price",
        ),
        (
            "mw: 60, strike",
            "mw: 400, strike",
            "would have sold 400 MW on 2025-06-02, but has only 330 MW",
        ),
        ("time_zone: UTC", "time_zone: Europe/Madird", "Did you mean 'Europe/Madrid'?"),
        ("format_version: 1", "format_version: 2", "version 2 needs a newer gridhedge"),
        ("start: 2025-06-02", "start: 2025-13-02", "start: '2025-13-02' is not valid"),
        ("days: 3", "days: 0", "days: '0' is not valid"),
        ("days: 3", "name: again", 'found duplicate key "name"'),
        ("7, 8, 9]", "7, 8, 9, 10]", "bus '10' is joined to no unit or load"),
    ],
)
def test_a_mistake_is_placed_on_its_line(tmp_path, old, new, message):
    path = tmp_path / "mine.yaml"
    path.write_text(NINE_BUS.replace(old, new, 1))
    line = NINE_BUS[: NINE_BUS.index(old)].count("\n") + 1
    with pytest.raises(InputError) as raised:
        prepare(path)
    assert str(raised.value).startswith(f"{path}:{line}: ")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a scenario is a mapping"),
        ("name: x\nstart: 2025-01-01", "'participants' is missing"),
        (
            NINE_BUS + "  forwards: {sellers: [Basin Gas], buyers: [Valley Retail]}",
            "'bus' is missing",
        ),
        (
            NINE_BUS + "  forwards: {sellers: [Basin Gas], buyers: [Anvil Coal], bus: 9}",
            "serves no load",
        ),
        (
            NINE_BUS + "portfolios: [{name: a, units: [solar]}, {name: b, units: [s*]}]",
            "already in 'a'",
        ),
        (NINE_BUS.replace("assets: [gas]", "assets: []"), "nobody owns 'gas'"),
        (NINE_BUS.replace("price: 46", "price: 4600"), "'gas' costs 4600. Raise price_cap"),
        (
            NINE_BUS.replace("{synthetic: solar, peak_mw: 330}", "{file: no.csv}"),
            "no.csv: No such file",
        ),
    ],
)
def test_something_missing_is_named(tmp_path, text, message):
    path = tmp_path / "mine.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        prepare(path)


def test_days_beyond_the_data_are_refused_but_its_last_day_is_not():
    weather = prepare(BUILT_IN["rts-gmlc"], Overrides(date(2020, 12, 31), days=1)).series
    assert len(weather.readings(DaySpan(day=date(2020, 12, 31))).mw["309_WIND_1"]) == 24
    with pytest.raises(InputError, match="lacks its forecast in the hour of 2021-01-01 00:00 UTC"):
        prepare(BUILT_IN["rts-gmlc"], Overrides(date(2020, 12, 31), days=2))


def test_a_right_between_two_islands_is_refused_by_name(tmp_path):
    bid = {"name": "ferry", "holder": "a", "source": "1", "sink": "2", "mw": 5}
    units = [thermal("a", 100, 10), thermal("b", 100, 40, bus="2")]
    written = scenario(
        units, {"1": 50, "2": 50}, grid={"buses": ["1", "2"]}, hedges={"crr": {"bids": [bid]}}
    )
    with pytest.raises(InputError, match="'ferry' runs from '1' to '2', which no AC path joins"):
        prepare(write(tmp_path, written))


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (
            {"incidents": {"outages": [{"unit": "gass"} | span("01:00", "02:00")]}},
            "Did you mean 'gas'",
        ),
        (
            {"incidents": {"outages": [{"unit": "gas"} | span("02:00", "01:00")]}},
            "a time after the start",
        ),
        (
            {"reserves": [{"name": "spin", "units": ["x*"]}]},
            "no unit that can hold reserve matches",
        ),
        ({"zones": [{"name": "1", "buses": ["1"]}]}, "the name '1' is already taken"),
        ({"system": {"format": "matpower"}}, "'path' is missing"),
        ({"system": {"format": "rts-gmlc", "leave_out": ["101_CT1"]}}, "Did you mean '101_CT_1'"),
    ],
)
def test_mistakes_in_the_optional_sections(tmp_path, section, message):
    with pytest.raises(InputError, match=message):
        prepare(write(tmp_path, scenario([thermal("gas", 100, 10)], {"1": 50}, **section)))
