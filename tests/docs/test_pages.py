"""The manual against the tree: its links, its paths and its generated page."""

import re

import pytest

from gridhedge.client.jobs.services import SERVICE_NAMES
from gridhedge_contracts import reference
from gridhedge_contracts.messages.catalogue import EVENTS
from tests.support.manual import PAGES, ROOT, blocks, text_of


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_and_path_exists(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for path in re.findall(r"`((?:contracts|services|deploy|tests)/[\w./]+)`", text_of(page)):
        assert (ROOT / path).exists(), path


def test_the_readme_leads_to_every_page():
    assert {page for page in PAGES if f"({page})" not in text_of("README.md")} == {"README.md"}


def test_the_scenario_reference_is_current():
    page = text_of("docs/scenario-reference.md")
    assert page == reference.page(), "run `make schemas`"
    assert "| `look_ahead_hours` | whole number ≥ 0 and ≤ 24 | `12` | Hours of the next" in page


def test_the_diagram_shows_real_services_and_events():
    (diagram,) = blocks("docs/architecture.md", "mermaid")
    arrows = re.findall(r"(\w+) -- (\w+) --> (.+)", diagram)
    drawn = {name for source, _, sinks in arrows for name in (source, *sinks.split(" & "))}
    assert drawn == set(SERVICE_NAMES) - {"timeline", "valuation"}
    assert {event for _, event, _ in arrows} <= set(EVENTS)
