"""The docs' links lead somewhere, and each promise in them names a test that exists."""

import re

import pytest

from moderation.privacy.kinds import TITLES
from tests.support.installation import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("scoring/**/*.md")])


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    """The ids that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_relative_link_resolves():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page))
    ]
    assert len(links) > 50
    assert [f"{page}: {link}" for page, link in links if not resolves(page, link)] == []


def test_every_page_that_the_code_mentions_exists():
    folders = ("benchmarks", "docker", "examples", "moderation", "reports", "scoring", "templates")
    mentioned = {
        page
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if path.suffix in {".py", ".html", ".toml", ".yaml", ".yml"}
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text())
    }
    assert mentioned
    assert [page for page in mentioned if not (ROOT / page).exists()] == []


@pytest.mark.parametrize("page", ["operators/threat-model.md", "admins/data-inventory.md"])
def test_each_promise_names_a_test_that_exists(page):
    text = (ROOT / "docs" / page).read_text()
    source = "\n".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    tests = set(re.findall(r"^def (test_\w+)", source, re.MULTILINE))
    assert set(re.findall(r"`(test_\w+)`", text)) - tests == set()
    tables = re.findall(r"\| Promise \| Test \|\n.*\n((?:\|.*\n)+)", text)
    rows = "".join(tables).splitlines()
    assert len(rows) > 10
    assert [row for row in rows if "`test_" not in row] == []


def test_the_inventory_has_every_kind_of_data():
    text = (ROOT / "docs/admins/data-inventory.md").read_text()
    assert [title for title in TITLES.values() if f"| {title} |" not in text] == []
