"""What the manual points to exists, and what exists is in the manual."""

import re
from pathlib import Path

import pytest

from tests.release.surface import public_names, surface, variables

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_setting_is_described():
    described = re.findall(r"FLEXRAMP_\w+", (ROOT / "docs/settings.md").read_text())
    assert set(described) == set(variables())


def test_the_listed_python_names_are_the_public_ones():
    listed = re.findall(r"(?m)^\| `(flexramp\w*\.\w+)", (ROOT / "docs/python.md").read_text())
    assert set(listed) == set(public_names())


def test_every_command_is_in_the_manual():
    manual = "\n".join(page.read_text() for page in PAGES)
    assert [name for name in surface() if " " in name and name not in manual] == []
