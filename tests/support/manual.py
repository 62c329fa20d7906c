"""The pages of the manual, and the samples in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
MANUAL = sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md"))
PAGES = ["README.md", "CHANGELOG.md", *MANUAL]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)
    return [textwrap.dedent(block) for block in found]


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]
