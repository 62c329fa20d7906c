"""The report in a real browser, and the exports in real readers."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from selenium.webdriver.common.by import By

from gridhedge.client.store import spreadsheets
from gridhedge.client.store.folder import RunFolder
from tests.support.browser import assert_clean
from tests.support.scenarios import branch, listed, renewable, right, scenario, thermal

pytestmark = pytest.mark.xdist_group("rts-gmlc")

SCRIPT = "</script><script>document.title='run'</script><b>x"
FORMULA = "=1+1"


@pytest.fixture(scope="module")
def odd_names(play):
    units = [thermal(SCRIPT, 40, 20, technology=SCRIPT), thermal(FORMULA, 40, 30)]
    return play(scenario(units, {"1": 50}, name=SCRIPT))


def visit(browser, run):
    browser.get((run.path / "report.html").as_uri())
    assert_clean(browser)


def test_the_report_draws_every_chart_and_shows_the_ledgers_figures(browser, rts_gmlc):
    visit(browser, rts_gmlc)
    for chart in (
        "hedges",
        "revenue",
        "prices",
        "dispatch",
        "congestion",
        "options",
        "calibration",
        "regions",
    ):
        assert browser.find_elements(By.CSS_SELECTOR, f"#chart-{chart} .trace path"), chart
    headings = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#revenue thead th")]
    cells = browser.find_elements(By.XPATH, "//*[@id='revenue']//tr[th='Mesa Wind']/*")
    shown = cells[headings.index("CfDs")].text.replace(",", "").replace("−", "-")
    assert float(shown) == rts_gmlc.dollars("Mesa Wind", "cfd")


def test_the_rent_is_drawn_beside_the_claims_on_it(browser, nine_bus):
    visit(browser, nine_bus)
    assert browser.find_elements(By.CSS_SELECTOR, "#chart-adequacy .trace path")


def test_the_menu_chooses_whose_region_is_drawn(browser, nine_bus):
    visit(browser, nine_bus)
    browser.find_element(By.CSS_SELECTOR, "#chart-regions .updatemenu-header").click()
    choice = browser.find_elements(By.CSS_SELECTOR, "#chart-regions .updatemenu-dropdown-button")[2]
    contract = choice.get_attribute("textContent").partition(":")[0]
    browser.execute_script("arguments[0].dispatchEvent(new MouseEvent('click'))", choice)
    traces = browser.execute_script("return document.getElementById('chart-regions').data")
    agreed = [trace["y"] for trace in traces if trace["visible"] and trace.get("name") == "Agreed"]
    assert agreed == [[nine_bus.table("contracts").set_index("id").premium[contract]]]


def test_no_chart_offers_to_upload_its_data(browser, nine_bus):
    visit(browser, nine_bus)
    buttons = browser.find_elements(By.CSS_SELECTOR, "#chart-prices .modebar-btn")
    titles = [button.get_attribute("data-title") for button in buttons]
    assert "Zoom" in titles
    assert not [title for title in titles if "Share" in title]


def test_synthetic_weather_is_labelled(browser, nine_bus):
    visit(browser, nine_bus)
    assert "Synthetic data" in browser.find_element(By.CLASS_NAME, "notice").text
    assert nine_bus.summary["synthetic_series"] == ["sun", "demand"]


def test_names_stay_text_in_the_page_and_its_charts(browser, odd_names):
    visit(browser, odd_names)
    assert browser.title == f"{SCRIPT} · gridhedge"
    for selector in ("#revenue tbody th", "#chart-revenue .ytick", "#chart-dispatch .legendtext"):
        labels = browser.find_elements(By.CSS_SELECTOR, selector)
        assert SCRIPT in [label.get_attribute("textContent").strip() for label in labels]


def test_names_stay_text_in_spreadsheets(odd_names):
    folder = RunFolder(odd_names.path)
    [csv_file] = spreadsheets.export_csv(folder, ["assets"])
    assert pd.read_csv(csv_file).asset[1] == "'=1+1"
    [workbook] = spreadsheets.export_xlsx(folder, ["assets"])
    cell = openpyxl.load_workbook(workbook)["assets"]["A3"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_exports_hold_every_row_even_past_a_full_sheet(odd_names, monkeypatch):
    monkeypatch.setattr(spreadsheets, "SHEET_ROWS", 101)
    folder, prices = RunFolder(odd_names.path), odd_names.table("prices")
    [workbook] = spreadsheets.export_xlsx(folder, ["prices", "violations"])
    sheets = pd.read_excel(workbook, sheet_name=None)
    assert [len(sheet) for sheet in sheets.values()] == [100, 100, 100, 12, 0]
    [csv_file] = spreadsheets.export_csv(folder, ["prices"])
    exported = pd.read_csv(csv_file, parse_dates=["interval_start"])
    assert exported.interval_start.tolist() == prices.interval_start.tolist()
    assert exported.lmp.tolist() == prices.lmp.tolist()


def test_what_a_hedge_was_expected_to_pay_stands_beside_what_it_paid(play):
    """The outlook is 10 and 30. On the second day a derate lifts the east to 70."""
    units = [
        thermal("west", 200, 10),
        thermal("east", 80, 30, bus="2"),
        thermal("diesel", 50, 70, bus="2"),
        renewable("farm", 20, bus="2"),
    ]
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 50)]}
    written = scenario(units, {"2": 130}, {"farm": listed(10, 9)}, grid=grid, days=2)
    derate = {
        "branch": "1-2",
        "limit_mw": 30,
        "start": "2025-01-16 00:00",
        "end": "2025-01-17 00:00",
    }
    written["incidents"] = {"derates": [derate]}
    written["hedges"] = {
        "forwards": {"sellers": ["west", "east"], "buyers": ["load 2"], "bus": "2"},
        "crr": {"bids": [right("1", "2", 20, holder="west")]},
        "calls": {"buyers": ["farm"], "sellers": ["diesel"], "min_mw": 0.5},
    }
    run = play(written)
    page = run.path / "report.html"
    shown = pd.read_html(page, attrs={"id": "expected"}, flavor="lxml")[0].set_index("Hedge")
    assert shown.loc["Forwards", ["Expected payout", "Payout"]].tolist() == [30, 50]
    assert shown.loc["CRR obligations", ["Expected payout", "Payout"]].tolist() == [20, 40]
    calls = run.table("contracts").query("kind == 'call'")
    saved = run.dollars("farm", "call_exercise", "call_delivery")
    saved += run.table("exercises").penalty_avoided_cents.sum() / 100
    amounts = np.array([calls.mw @ calls.premium, calls.mw @ calls.cover_value, saved])
    assert shown.loc["Calls"].astype(float).tolist()[1:] == pytest.approx(
        amounts / calls.mw.sum(), abs=0.006
    )
