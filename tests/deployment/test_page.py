"""The app's page, in a real browser."""

import io
import json
import re
from datetime import UTC, datetime
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import gridhedge
from gridhedge.client.jobs.services import load_services
from gridhedge.client.web.offers import TRADES, TypedOffer, contracts_of
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from tests.support import scenarios
from tests.support.backtests import cfd, saved
from tests.support.batteries import STEP
from tests.support.browser import assert_clean
from tests.support.jobs import app, runner, small
from tests.support.onboarding import SUN, hourly, initialised
from tests.support.processes import wait_until
from tests.support.valuations import farm_history, windy

pytestmark = pytest.mark.xdist_group("page")

NAME = "<img src=x onerror=alert(1)> & 'co'"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    results = tmp_path_factory.mktemp("page")
    with app(results) as one:
        one.results = results
        yield one


class Page:
    def __init__(self, browser):
        self.browser = browser

    def shown(self, selector):
        """The elements in view, once there is one."""
        script = (
            "return [...document.querySelectorAll(arguments[0])].filter(x => x.checkVisibility())"
        )
        return wait_until(lambda: self.browser.execute_script(script, selector))

    def text(self, selector):
        script = (
            "return [...document.querySelectorAll(arguments[0])].map(x => x.textContent).join('|')"
        )
        return self.browser.execute_script(script, selector)

    def type(self, selector, text):
        (field := self.shown(selector)[-1]).clear()
        field.send_keys(str(text))

    def choose(self, selector, text):
        Select(self.shown(selector)[-1]).select_by_visible_text(text)

    def click(self, selector):
        self.shown(selector)[0].click()

    def drop(self, selector, *paths):
        self.browser.find_element(By.CSS_SELECTOR, selector).send_keys("\n".join(map(str, paths)))

    def valued(self):
        """The id of the job that the button starts, once its decision is in view."""
        link = "#decision[data-status=complete] a[href$='report.html']"
        script = "return document.querySelector(arguments[0])?.href"
        before = self.browser.execute_script(script, link)
        self.click("#value")
        return wait_until(
            lambda: (x := self.browser.execute_script(script, link)) != before and x
        ).split("/")[-2]


def test_from_two_files_to_a_decision_that_the_command_line_gives_too(
    served, browser, deployment, tmp_path
):
    (mw, price), times = windy(30), pd.date_range("2021-03-01", periods=720, freq="h")
    prices, output = tmp_path / "my prices.csv", tmp_path / "zähler.csv"
    pd.DataFrame({"time": times, "day-ahead [EUR/MWh]": price}).to_csv(prices, index=False)
    pd.DataFrame({"time": times.tz_localize("UTC"), NAME: mw, "south": np.ones(720)}).to_csv(
        output, index=False
    )
    page = Page(browser)
    browser.get(served.address)
    page.shown("#plant-screen")
    assert served.token not in browser.current_url
    page.drop("#file-prices", prices)
    page.drop("#file-output", output)
    page.type("#questions input", "UTC")
    page.choose("#questions select", NAME)
    page.click("#questions button")
    page.type("#questions [data-flag^='--forward-price']", 60)
    page.click("#questions button")
    wait_until(lambda: len(page.shown("#columns .js-plotly-plot")) == 4)
    assert f"Output: column '{NAME}' of zähler.csv" in page.text("#columns h3")
    assert f"mean {mw.mean():.2f} MW" in page.text("#columns p")

    page.type("[name=first_year]", 2026)
    page.type("[name=volatility]", 0.3)
    page.click("#value")
    assert "For 30%, type 30." in page.shown("#deal-problem")[0].text
    page.type("[name=volatility]", 30)
    page.click("#value")
    assert page.shown("#deal-problem")[0].text == "Pay-as-produced PPA: fill in “Strike, €/MWh”."
    page.type("[name=strike_price]", 70)
    page.type("#offers [name=name]", NAME)
    page.click("#add-offer")
    page.choose("[name=trade]", "Floor")
    page.type("[name=floor_price]", 30)
    page.type("[name=premium]", 40)
    first = page.valued()
    assert f"Owner should take “{NAME}”" in page.text("#decision p")
    page.type("[name=strike_price]", 5)
    page.shown("#stale")
    second = page.valued()
    assert "Owner should stay unhedged" in page.text("#decision p")
    assert first != second

    flags = "--price-option", "time_zone=UTC", "--output-column", NAME, "--forward-price", 60
    written, _ = initialised(
        tmp_path / "own", prices, output, *flags, "--first-year", 2026, "--volatility", 0.3
    )
    parties = {"seller": "Owner", "buyer": "Offtaker", "bus": "market", "unit": "plant"}
    offers = [
        {"name": NAME, "strike_price": 5},
        {"name": "Floor", "floor_price": 30, "premium": -40},
    ]
    written["valuation"]["offers"] = [one | parties for one in offers]
    written["designs"] = [{"name": x["name"], "hedges": {"cfds": [x | parties]}} for x in offers]
    YAML().dump(written, tmp_path / "own/scenario.yaml")
    expected = gridhedge.value(tmp_path / "own", out=tmp_path / "out", redis=deployment)
    result = served.call(f"/api/jobs/{second}")[1]["result"]
    assert result | {"scenario": "own"} == expected.model_dump(mode="json")
    assert f"{expected.designs['Floor'].p90:,.0f}".replace("-", "−") in page.text("#decision td")
    assert_clean(browser, served.url)

    sent = ZipFile(io.BytesIO(served.call(f"/api/jobs/{second}/scenario.zip")[1]))
    sent.extractall(tmp_path)
    assert (
        gridhedge.value(
            tmp_path / f"{second}-scenario", out=tmp_path / "again", redis=deployment
        ).designs
        == expected.designs
    )
    browser.get(f"{served.url}/api/jobs/{second}/report.html")
    page.shown("#chart-frontier .main-svg")


def test_a_curves_doubt_is_asked_and_its_quotes_are_shown(served, browser, tmp_path):
    both = hourly(tmp_path / "both.csv", price=40, output=SUN)
    year = datetime.now(UTC).year + 1
    (curve := tmp_path / "futures.csv").write_text(f"Contract,North,South\nCal {year},71.5,64\n")
    page = Page(browser)
    browser.get(served.address)
    page.shown("#plant-screen")
    for role, path in (("curve", curve), ("prices", both), ("output", both)):
        page.drop(f"#file-{role}", path)
    page.type("#questions [data-flag^='--curve-column']", "South")
    page.click("#questions button")
    assert page.shown(".quotes td:last-child")[0].text == "64.00"
    page.choose("[name=trade]", "Peak swap")
    page.type("[name=strike_price]", 60)
    page.type("[name=mw]", 2)
    result = served.call(f"/api/jobs/{page.valued()}")[1]["result"]
    assert result["prices"]["by_month"][f"{year}-06"]["mean"] == pytest.approx(64)
    assert "does not tell the market's peak hours" in page.text("#decision .notice")


def test_an_uploaded_scenario_is_watched_while_its_months_are_played(server, browser, tmp_path):
    """The services start late, so that the months stay live until they have been seen."""
    path, page = scenarios.write(tmp_path, small(days=6) | {"start": "2025-01-29"}), Page(browser)
    with (
        runner(server, tmp_path / "results", GRIDHEDGE_PATIENCE_SECONDS="300"),
        app(tmp_path / "results", "--redis", server) as own,
    ):
        browser.get(f"{own.address}#scenario")
        assert "nine-bus" in page.shown("[name=scenario]")[0].text
        page.drop("#file-scenario", path)
        page.click("[name=split]")
        page.click("#start")
        wait_until(
            lambda: " · 2025-0" in page.text("#run :checked") and page.text("#state") == "live"
        )
        assert [x["state"] for x in own.call("/api/runs")[1] if not x["within"]] == ["live"]
        with hosted_in_background(server, load_services(["all"]), BusSettings()):
            page.shown("#job[data-status=complete]")
        wait_until(lambda: page.text("#done").startswith("6 of 6 days"))
        wait_until(lambda: "complete" in page.text("#jobs td"))


def test_the_page_asks_for_the_token_and_shows_a_jobs_error(served, browser):
    served.call("/api/jobs", {"id": "bad", "job": "run", "scenario": small() | {NAME: 1}})
    page = Page(browser)
    browser.get(f"{served.url}/?token=wrong#jobs/bad")
    assert "not this app's token" in page.shown("#login [role=alert]")[0].text
    page.type("#token", served.token)
    page.click("#login button")
    assert f"unknown key '{NAME}'" in page.shown("#job [role=alert]")[0].text


def test_a_battery_needs_only_the_prices(served, browser, tmp_path):
    page = Page(browser)
    browser.get("about:blank")
    browser.get(served.address)
    page.shown("#plant-screen")
    page.drop("#file-prices", hourly(tmp_path / "prices.csv", **{"day-ahead [EUR/MWh]": STEP}))
    page.type("[name=battery_mw]", "10\t")
    page.type("#questions [data-flag^='--forward-price']", 60)
    page.click("#questions button")
    page.shown("[name=annual_payment]")
    assert not browser.find_element(By.NAME, "capacity").is_displayed()
    page.choose("[name=trade]", "Pay-as-produced PPA")
    page.type("[name=strike_price]", 70)
    page.click("#value")
    assert "is on a plant. Give its output" in page.shown("#deal-problem")[0].text
    page.choose("[name=trade]", "Battery toll")
    page.type("[name=annual_payment]", 900_000)
    page.valued()
    assert "Owner should take “Battery toll”. Then it can expect €900,000" in page.text(
        "#decision p"
    )
    assert_clean(browser, served.url)


def test_a_buyer_and_then_a_lender_get_their_own_answers(served, browser, tmp_path):
    columns = {"day-ahead [EUR/MWh]": 50, "consumption [MW]": 5, "output [MW]": SUN}
    file, page = hourly(tmp_path / "all.csv", **columns), Page(browser)
    browser.get(served.address)
    page.shown("#plant-screen")
    for role in ("load", "output", "prices"):
        page.drop(f"#file-{role}", file)
    page.type("#questions [data-flag^='--forward-price']", 50)
    page.click("#questions button")
    wait_until(lambda: page.text("[name=trade] :checked") == "PPA with certificates")
    page.type("[name=min_hourly_matching]", 25)
    page.type("[name=volatility]", 0)
    page.type("[name=strike_price]", 60)
    page.valued()
    assert re.search(
        r"25% of “PPA with cert.*a MWh of load.*25% by the hour", page.text("#decision p")
    )

    page.click("#file-load + button")
    page.click("#finance summary")
    page.type("[name=capital_cost]", 2_000_000)
    page.type("[name=debt_rate]", 0)
    page.valued()
    # The PPA raises the debt to its cap, of 80% of the capital.
    assert "more debt: €1.6 million" in page.text("#decision p")
    assert_clean(browser, served.url)


def test_a_book_is_marked_and_its_invoice_checked(served, browser, value, tmp_path):
    terms = {"first_day": "2023-02-01", "last_day": "2023-03-31", "paths": 2}
    written = farm_history(tmp_path, 10, 40, days=60, **terms) | {"days": 31}
    written["hedges"] = {"cfds": [cfd(mw=6, strike_price=50)]}
    value(written, out=tmp_path / "before")
    path = tmp_path / "book.yaml"
    path.write_text(json.dumps(written).replace(f"{tmp_path}/", ""))
    saved(tmp_path / "bill.csv", "2023-02-01", "UTC", 60, owed=[61] + [60] * 671)
    page = Page(browser)
    browser.get(f"{served.address}#scenario")
    page.shown("[name=scenario]")
    page.drop("#file-scenario", path, tmp_path / "history.csv")
    page.choose("[name=job]", "Value its offers, or its book")
    browser.execute_script("document.querySelector('[name=as_of]').value = '2023-03-01'")
    page.drop("#file-since", tmp_path / "before/valuation.json")
    page.click("#start")
    page.shown("#job[data-status=complete]")
    assert f"−${4 * 672 * 10:,} from delivery" in page.text("#job p")

    page.click("nav [href='#scenario']")
    page.choose("[name=job]", "Check an invoice")
    for name, text in {
        "contract": "c",
        "month": "2023-02",
        "against_options": "amount=owed",
    }.items():
        page.type(f"[name={name}]", text)
    page.drop("#file-against", tmp_path / "bill.csv")
    page.click("#start")
    wait_until(lambda: "1 interval differs" in page.text("#job p"))
    assert f"trader owes farm ${6 * 672 * 10:,}.00" in page.text("#job p")
    assert_clean(browser, served.url)


def test_each_trade_of_the_form_is_the_manuals_contract():
    typed = {"strike_price": 45, "mw": 8, "floor_price": 35, "cap_price": 55, "premium": 6}
    typed |= {"annual_payment": 1e6, "share": 70, "escalation": 2}
    typed |= {"floor": 4e5, "cap": 9e5, "above": 40, "below": 90, "hours": 2}
    offers, signed = contracts_of(
        [TypedOffer(trade=x, terms=typed, is_signed=x == "Cap") for x in TRADES], "$"
    )
    part = {"unit": "plant", "share": 0.7}
    assert offers["Pay-as-produced PPA"] == part | {"strike_price": 45, "escalation": 0.02}
    assert offers["Floor"] == part | {"floor_price": 35, "premium": -6}
    assert offers["Peak swap"] == {"mw": 8, "strike_price": 45, "period": "peak"}
    on_battery = {"kind": "revenue_contract", "units": ["battery"], "share": 0.7}
    assert offers["Battery toll"] == on_battery | {"floor": 0, "cap": 0, "annual_payment": 1e6}
    floor = {"floor": 4e5, "cap": 4e5, "above": 0.4, "annual_payment": -1e6}
    assert offers["Battery floor"] == on_battery | floor
    assert signed == {"Cap": {"mw": 8, "cap_price": 55, "premium": 6}}
    assert len(offers) == len(TRADES) - 1
    with pytest.raises(gridhedge.InputError, match="For 50%, type 50"):
        contracts_of([TypedOffer(trade="Floor", terms=typed | {"share": 0.5})], "$")
