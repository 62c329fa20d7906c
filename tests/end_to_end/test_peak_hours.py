"""Peak hours follow the market, and a stored result keeps those that it was played with."""

import json

import pytest
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.inputs.prepare import prepare
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import listed, scenario, thermal, triangle

TUESDAY, SATURDAY, IN_JULY = "2025-01-14", "2025-01-18", "2025-07-15"
CHRISTMAS, EASTER_MONDAY, LATE_SUMMER = "2025-12-25", "2025-04-21", "2025-08-25"
OLD_HOURS = {"from_hour": 6, "to_hour": 22}


def peak_swap(folder, zone, day, **market):
    """On 1 MW. Each hour's price is its number."""
    prices = {"hub": {"day_ahead": saved(folder / "p.csv", day, zone, 60, price=range(24))}}
    swap = cfd(mw=1, period="peak")
    return backtest(prices, listed(10), day, zone, hedges={"cfds": [swap]}, market=market)


def hours_in(written):
    parsed = Scenario.model_validate(written)
    grid = TimeGrid.of_days(parsed.start, parsed.start, parsed.time_zone)
    return grid.hour_of_day[hours_of_use(parsed.market.peak, grid)["peak"]].tolist()


def mwh_settled(path):
    return gridhedge.open_run(path).statement("farm").query("charge == 'cfd'").quantity.sum()


def test_a_peak_swap_in_berlin_is_for_twelve_hours_and_says_so(play, tmp_path):
    run = play(peak_swap(tmp_path, "Europe/Berlin", TUESDAY))
    assert mwh_settled(run.path) == 12
    assert run.dollars("farm", "cfd") == sum(60 - price for price in range(8, 20))
    page = (run.path / "report.html").read_text()
    assert "Peak hours are 08:00 to 20:00, Monday to Friday, holidays included." in page
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("zones", "day", "hours"),
    [
        ("Europe/Madrid Europe/Oslo Europe/Warsaw CET Poland", CHRISTMAS, (8, 20)),
        ("Europe/Berlin Europe/London America/New_York US/Central", SATURDAY, ()),
        ("Europe/London GB Europe/Dublin Europe/Lisbon Portugal", CHRISTMAS, (7, 19)),
        ("Europe/Athens Europe/Helsinki Europe/Bucharest EET", IN_JULY, (9, 21)),
        ("America/New_York US/Eastern America/Indiana/Indianapolis EST5EDT", IN_JULY, (7, 23)),
        ("America/Chicago US/Central America/North_Dakota/Center CST6CDT", TUESDAY, (6, 22)),
        ("America/Los_Angeles US/Pacific PST8PDT", SATURDAY, (6, 22)),
        ("America/Denver America/Boise America/Phoenix US/Arizona", SATURDAY, (7, 23)),
        ("America/Phoenix Etc/GMT+5", IN_JULY, (6, 22)),
        ("Etc/GMT+5", TUESDAY, (7, 23)),
        ("America/New_York America/Chicago America/Phoenix US/Pacific", CHRISTMAS, ()),
        ("UTC Europe/Moscow America/Mexico_City America/Bogota Asia/Tokyo", CHRISTMAS, (6, 22)),
    ],
)
def test_the_hours_are_those_of_the_time_zones_market(tmp_path, zones, day, hours):
    for zone in zones.split():
        assert hours_in(peak_swap(tmp_path, zone, day)) == list(range(*hours or (0,))), zone


@pytest.mark.parametrize(
    ("zone", "peak", "day", "hours"),
    [
        ("Europe/London", {"holidays": "GB"}, TUESDAY, (7, 19)),
        ("Europe/London", {"holidays": "GB"}, EASTER_MONDAY, ()),
        ("Europe/London", {"holidays": "uk"} | OLD_HOURS, LATE_SUMMER, ()),
        ("Europe/London", {"holidays": "GB-SCT"}, LATE_SUMMER, (7, 19)),
        ("America/New_York", {"holidays": []}, CHRISTMAS, (7, 23)),
        ("America/New_York", {"to_hour": 20}, CHRISTMAS, ()),
        ("America/New_York", OLD_HOURS, CHRISTMAS, (6, 22)),
    ],
)
def test_stated_keys_win_and_two_stated_ends_stand_alone(tmp_path, zone, peak, day, hours):
    assert hours_in(peak_swap(tmp_path, zone, day, peak=peak)) == list(range(*hours or (0,)))


@pytest.mark.parametrize(
    ("peak", "message"),
    [
        ({"from_hour": 21}, "market.peak: .* from hour 21 to hour 20. Give both"),
        ({"time_zone": "Asia/Kolkata"}, "market.peak.time_zone: its hours do not begin"),
    ],
)
def test_hours_that_cannot_be_played_are_refused(tmp_path, peak, message):
    with pytest.raises(gridhedge.InputError, match=message):
        prepare(scenarios.write(tmp_path, peak_swap(tmp_path, "Europe/Berlin", TUESDAY, peak=peak)))


def test_arizona_is_settled_and_audited_on_pacific_time(play, tmp_path):
    run = play(peak_swap(tmp_path, "America/Phoenix", SATURDAY))
    assert run.dollars("farm", "cfd") == sum(60 - price for price in range(7, 23))
    assert_money_balances(run)


def test_stated_hours_survive_in_the_folders_scenario(play, tmp_path):
    run = play(peak_swap(tmp_path, "Europe/Berlin", TUESDAY, peak=OLD_HOURS))
    assert prepare(run.path / "scenario.yaml").setup.market.peak == PeakHours(**OLD_HOURS)


@pytest.mark.parametrize("stored", [None, OLD_HOURS | {"holidays": "GB"}])
def test_a_folder_of_the_release_keeps_its_hours_and_holidays(play, tmp_path, stored):
    """Its setup left out 06:00 to 22:00, and its GB did not have Easter Monday."""
    run = play(peak_swap(tmp_path, "Europe/London", EASTER_MONDAY, peak=OLD_HOURS))
    setup = json.loads((run.path / "setup.json").read_text())
    setup["market"].pop("peak", None)
    setup["market"] |= {"peak": stored} if stored else {}
    (run.path / "setup.json").write_text(json.dumps(setup))
    assert CliRunner().invoke(app, ["audit", str(run.path)]).exit_code == 0
    assert mwh_settled(run.path) == 16


def test_a_run_is_not_resumed_with_other_peak_hours(play, tmp_path, deployment):
    folder = play(peak_swap(tmp_path, "Europe/Berlin", TUESDAY, peak=OLD_HOURS)).path
    unstated = peak_swap(tmp_path, "Europe/Berlin", TUESDAY)
    with pytest.raises(gridhedge.InputError, match="begun with another scenario"):
        gridhedge.run(unstated, out=folder, resume=True, redis=deployment)
    assert mwh_settled(folder) == 16


def test_rights_and_an_auction_alone_take_the_markets_hours(tmp_path):
    written = scenario([thermal("gas", 500, 10)], {"3": listed(50)}, grid=triangle(("1", "3"), 110))
    holder = written["participants"][0]["name"]
    bid = {"name": "a", "holder": holder, "source": "1", "sink": "3", "mw": 5, "period": "peak"}
    rights = {"bids": [bid], "peak": {"holidays": "DE"}}
    path = scenarios.write(tmp_path, written | {"time_zone": "CET", "hedges": {"crr": rights}})
    named = "08:00 to 20:00, Monday to Friday, except DE holidays"
    assert f"The rights' peak hours are {named}." in prepare(path).setup.data_notes
    bids = tmp_path / "bids.csv"
    bids.write_text("id,holder,source,sink,kind,mw,price,period\na,A,1,3,obligation,900,7,peak\n")
    result = CliRunner().invoke(app, ["crr-auction", str(path), str(bids), "--json"])
    auction = json.loads(result.stdout)
    assert auction["peak_hours"] == named
    assert auction["revenue"] == pytest.approx(165 * 7 * 60 / 168)
