"""Each promise in the threat model and the data inventory names a test that exists."""

import re

import pytest

from moderation.privacy.kinds import TITLES
from tests.support.installation import ROOT


@pytest.mark.parametrize("page", ["threat-model.md", "data-inventory.md"])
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
    text = (ROOT / "docs" / "data-inventory.md").read_text()
    assert [title for title in TITLES.values() if f"| {title} |" not in text] == []
