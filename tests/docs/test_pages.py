"""The manual against the tree: its links, its paths and its generated page."""

import re

import pytest

from gridhedge.client.jobs.services import SERVICE_NAMES
from gridhedge_contracts.messages.catalogue import EVENTS
from tests.support.manual import MANUAL, PAGES, ROOT, blocks, text_of
from tools import scenario_keys

INDEX = "docs/README.md"
SOURCES = ("contracts", "shared", "services", "deploy", "benchmarks", "examples", "tests")
TEXT_FILES = {".py", ".jinja", ".js", ".json", ".yaml", ".yml", ".ipynb"}


def prose(page):
    return re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def links(page):
    """Each link's file, and its anchor or an empty string."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    here = ROOT / page
    return [((here.parent / path if path else here).resolve(), anchor) for path, anchor in found]


def resolves(target, anchor):
    """An anchor must name exactly one heading."""
    return target.exists() and (not anchor or anchors(target).count(anchor) == 1)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_and_path_exists(page):
    assert [link for link in links(page) if not resolves(*link)] == []
    for path in re.findall(r"`((?:contracts|services|deploy|tests)/[\w./]+)`", text_of(page)):
        assert (ROOT / path).exists(), path


def test_every_page_that_the_source_names_exists():
    files = [one for top in SOURCES for one in (ROOT / top).rglob("*") if one.suffix in TEXT_FILES]
    named = {
        (file.relative_to(ROOT).as_posix(), page, anchor)
        for file in [*files, ROOT / "Makefile", ROOT / "docker-compose.yml"]
        if ".peers" not in file.parts  # The benchmarks install other projects there.
        for page, anchor in re.findall(
            r"\b(docs/[\w/-]+\.md)#?([\w-]*)", file.read_text("utf-8", errors="replace")
        )
    }
    assert named
    assert [(file, page) for file, page, anchor in named if not resolves(ROOT / page, anchor)] == []


def test_the_readme_leads_to_the_index_and_the_index_to_every_page():
    assert f"({INDEX})" in text_of("README.md")
    listed = {target for target, _ in links(INDEX)}
    assert [page for page in MANUAL if (ROOT / page).resolve() not in listed] == [INDEX]


def test_the_scenario_reference_is_current():
    page = text_of("docs/reference/scenario-keys.md")
    assert page == scenario_keys.page(), "run `make schemas`"
    assert "| `look_ahead_hours` | whole number ≥ 0 and ≤ 24 | `12` | Hours of the next" in page


def test_the_diagram_shows_real_services_and_events():
    (diagram,) = blocks("docs/reference/architecture.md", "mermaid")
    arrows = re.findall(r"(\w+) -- (\w+) --> (.+)", diagram)
    drawn = {name for source, _, sinks in arrows for name in (source, *sinks.split(" & "))}
    assert drawn == set(SERVICE_NAMES) - {"timeline", "valuation"}
    assert {event for _, event, _ in arrows} <= set(EVENTS)
