"""`init` takes the market's own clock, and tells day-ahead from real-time prices."""

import pandas as pd
import pytest

import gridhedge
from tests.support.backtests import saved
from tests.support.downloads import counted, headed
from tests.support.onboarding import hourly, initialised

pytestmark = pytest.mark.usefixtures("unpriced_offers")

AHEAD, LATER = "day_ahead", "real_time"
EASTERN, CENTRAL, LONDON, NEM = "America/New_York", "America/Chicago", "Europe/London", "Etc/GMT-10"
PRICE = "--forward-price", 50


def table(header, line, minutes=60, start="2025-07-15"):
    """Two days. In a line, `t` and `e` are an interval's edges, and `n` its number in the day."""
    lines = [header]
    for t in pd.date_range(start, periods=2880 // minutes, freq=f"{minutes}min"):
        n, e = (60 * t.hour + t.minute) // minutes + 1, t + pd.Timedelta(minutes=minutes)
        lines.append(line.format(t=t, e=e, n=n, hour=t.hour + 1, part=t.minute // minutes + 1))
    return "\n".join(lines)


def in_utc(heading, minutes=60):
    return table(f"time,{heading}", "{t:%FT%H:%M}Z,30", minutes)


def entsoe(clock, area):
    return table(
        f"MTU ({clock}),Day-ahead Price [EUR/MWh],Currency,BZN|{area}",
        "{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M},30,EUR",
    )


def caiso(market, minutes):
    return table(
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW",
        f"{{t:%FT%T}}-00:00,{{e:%FT%T}}-00:00,OAK,{market},LMP,30",
        minutes,
    )


def nord_pool(heading):
    return table(
        f"Delivery Start (CET);Delivery End (CET);{heading}",
        "{t:%d.%m.%Y %T};{e:%d.%m.%Y %T};30",
        15,
    )


NYISO = table("Time Stamp,Name,PTID,LBMP ($/MWHr)", "{t:%m/%d/%Y %H:%M},WEST,1,30")
ERCOT_DAM = table(
    "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
    "{t:%m/%d/%Y},{hour:02}:00,OAK,30,N",
)
ERCOT_RTM = table(
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag",
    "{t:%m/%d/%Y},{hour},{part},OAK,30,N",
    15,
)
FILES = {
    "PJM": (
        table("datetime_beginning_utc,pnode_name,total_lmp_rt", "{t:%m/%d/%Y %I:%M:%S %p},OAK,30"),
        EASTERN,
        LATER,
    ),
    "ENTSO-E in local time": (entsoe("CET/CEST", "DE-LU"), "Europe/Berlin", AHEAD),
    "ENTSO-E in UTC": (entsoe("UTC", "FR"), "Europe/Paris", AHEAD),
    "ENTSO-E for Britain": (entsoe("CET/CEST", "GB"), LONDON, AHEAD),
    "ERCOT's DAM": (ERCOT_DAM, CENTRAL, AHEAD),
    "ERCOT's RTM": (ERCOT_RTM, CENTRAL, LATER),
    "an ERCOT hub by quarter-hour": (in_utc("HB_WEST", 15), CENTRAL, LATER),
    "ERCOT's heading alone": (in_utc("Settlement Point Price", 15), CENTRAL, LATER),
    "an LMP by quarter-hour": (in_utc("LMP", 15), "UTC", LATER),
    "Elexon's system prices": (
        table(
            "Settlement Date,Settlement Period,System Sell Price(GBP/MWh),"
            "System Buy Price(GBP/MWh),Net Imbalance Volume(MWh)",
            "{t:%d/%m/%Y},{n},30,30,-200",
            30,
        ),
        LONDON,
        LATER,
    ),
    "Elexon's market index": (
        table(
            "StartTime,DataProvider,SettlementDate,SettlementPeriod,Price,Volume",
            "{t:%FT%T}Z,APXMIDP,{t:%F},{n},30,900",
            30,
        ),
        LONDON,
        AHEAD,
    ),
    "Britain's system price": (in_utc("System price [£/MWh]", 30), LONDON, LATER),
    "Nord Pool's system price": (nord_pool("System Price (EUR)"), "Europe/Oslo", AHEAD),
    "Nord Pool's imbalance": (nord_pool("SE3 Imbalance Price (EUR)"), "Europe/Stockholm", LATER),
    "Energinet": (
        table("HourUTC;PriceArea;SpotPriceEUR", "{t:%F %H:%M};DK1;30"),
        "Europe/Copenhagen",
        AHEAD,
    ),
    "AEMO by half-hour": (
        table("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", "SA1,{e:%Y/%m/%d %T},900,30", 30),
        NEM,
        LATER,
    ),
    "CAISO's DAM": (caiso("DAM", 60), "America/Los_Angeles", AHEAD),
    "CAISO's fifteen minutes": (caiso("RTPD", 15), "America/Los_Angeles", LATER),
    "20250715rtlbmp_zone": (NYISO, EASTERN, LATER),
    "ISO-NE": (
        table(
            "C,Real-Time Hourly LMP Report\nH,Date,Hour Ending,Locational Marginal Price",
            "D,{t:%m/%d/%Y},{hour:02},30",
        ),
        EASTERN,
        LATER,
    ),
    "MISO": (
        f"Day Ahead Market ExPost LMPs\n07/15/2025\n\nNode,Type,Value,{headed('HE {}', 24)}\n"
        f"OAK,Hub,LMP,{counted(1, 24)}\n",
        "Etc/GMT+5",
        AHEAD,
    ),
    "SPP": (table("GMTIntervalEnd,Pnode,LMP", "{e:%m/%d/%Y %T},OAK,30"), CENTRAL, AHEAD),
    "IESO": (table("Date,Hour,HOEP", "{t:%F},{hour},30"), "Etc/GMT+5", LATER),
    "AESO": (table("Date (HE),Price ($)", "{t:%m/%d/%Y} {hour:02},30"), "America/Edmonton", LATER),
    "an American node called Poland": (
        table(
            "interval_start_local,interval_start_utc,interval_end_utc,market,location,lmp",
            "{t:%FT%T}-05:00,{t:%FT%T}Z,{e:%FT%T}Z,REAL_TIME_HOURLY,POLAND,30",
        ),
        CENTRAL,
        LATER,
    ),
    "summer offsets": (table("time,price", "{t:%FT%H:%M}+02:00,30"), "Europe/Brussels", AHEAD),
    "no clue": (in_utc("price"), "UTC", AHEAD),
}


@pytest.fixture
def started(tmp_path):
    """With a meter in UTC, which tells nothing of the market."""

    def started(prices, *flags, start="2025-07-13", name="prices"):
        if isinstance(prices, str):
            (tmp_path / f"{name}.csv").write_text(prices, encoding="utf-8")
            prices = tmp_path / f"{name}.csv"
        saved(tmp_path / "meter.csv", start, "UTC", 60, output=[10] * 168)
        return initialised(tmp_path / "new", prices, tmp_path / "meter.csv", *PRICE, *flags)

    return started


def market_of(scenario):
    return scenario["time_zone"], *scenario["prices"]["market"]


@pytest.mark.parametrize("case", FILES)
def test_a_download_gives_its_markets_clock_and_its_kind_of_price(started, case):
    text, zone, kind = FILES[case]
    scenario, said = started(text, name=case if text == NYISO else "prices")
    assert market_of(scenario) == (zone, kind)
    assert {offer.get("market", AHEAD) for offer in scenario["valuation"]["offers"]} == {kind}
    assert f"follow {zone}" in said


@pytest.mark.parametrize(
    ("name", "start", "where", "zone", "kind"),
    [
        ("pjm_da_hrl_lmps.csv", "2025-06-22", "pnode_name=WESTERN HUB", EASTERN, AHEAD),
        ("entsoe_da_PL_2022_autumn_dst.csv", "2022-10-28", None, "Europe/Warsaw", AHEAD),
        ("nyiso_20220718_da_zone.csv", "2022-07-17", "Name=WEST", EASTERN, AHEAD),
        ("ieso_PUB_PriceHOEPPredispOR_2022.csv", "2022-03-11", None, "Etc/GMT+5", LATER),
        ("gridstatusio_isone_da_dst.csv", "2024-11-01", None, EASTERN, AHEAD),
        (
            "caiso_PRC_LMP_DAM_201911_dst.csv",
            "2019-11-01",
            "NODE=NP15SLAK_5_N001",
            "America/Los_Angeles",
            AHEAD,
        ),
    ],
)
def test_real_downloads(started, public_data, name, start, where, zone, kind):
    flags = ("--price-where", where) if where else ()
    scenario, _ = started(public_data / "market-files" / name, *flags, start=start)
    assert market_of(scenario) == (zone, kind)


@pytest.mark.parametrize("text", [NYISO, in_utc("system price"), in_utc("HB_WEST")])
def test_prices_that_could_be_either_markets_are_asked_about(started, tmp_path, text):
    with pytest.raises(gridhedge.InputError, match=r"--price-market .*day-ahead, real-time"):
        started(text)
    assert not (tmp_path / "new").exists()


def test_the_flags_have_the_last_word(started):
    scenario, said = started(NYISO, "--price-market", "real-time", "--tz", "UTC")
    assert market_of(scenario) == ("UTC", LATER)
    assert f"Its own clock is {EASTERN}" in said


def test_two_files_the_wrong_way_round_are_put_in_order(started, tmp_path):
    (tmp_path / "other.csv").write_text(ERCOT_DAM)
    scenario, said = started(ERCOT_RTM, "--real-time", tmp_path / "other.csv")
    files = {kind: source["file"] for kind, source in scenario["prices"]["market"].items()}
    assert files == {AHEAD: "../other.csv", LATER: "../prices.csv"}
    assert "of other.csv is the day-ahead price" in said


def test_two_files_of_real_time_prices_are_refused(started, tmp_path):
    (tmp_path / "other.csv").write_text(ERCOT_RTM)
    with pytest.raises(gridhedge.InputError, match=r"holds real-time prices.*--price-market"):
        started(ERCOT_RTM, "--real-time", tmp_path / "other.csv")


@pytest.mark.parametrize(("currency", "kinds"), [("EUR", [AHEAD]), ("GBP", [AHEAD, LATER])])
def test_a_system_price_is_an_imbalance_price_only_in_britain(tmp_path, currency, kinds):
    prices = {f"{name} [{currency}/MWh]": [30] for name in ("Day-ahead", "System price")}
    both = hourly(tmp_path / "both.csv", **prices, output=[4, 9], forecast=[5, 9])
    scenario, _ = initialised(tmp_path / "new", both, both, *PRICE)
    assert list(scenario["prices"]["market"]) == kinds
