"""Each language's rules, without the model, on the lines in its file beside this one."""

import tomllib
from pathlib import Path

import pytest

from scoring import Message, Policy, Scorer

RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))
LINES = [
    (kind, text)
    for path in sorted(Path(__file__).parent.glob("*.toml"))
    for kind, texts in tomllib.loads(path.read_text(encoding="utf-8")).items()
    for text in texts
]


@pytest.mark.parametrize(("category", "text"), [x for x in LINES if x[0] != "near_misses"])
def test_abuse_is_flagged(category, text):
    assert category in RULES_ALONE.score([Message(text)])[0].flags


@pytest.mark.parametrize("text", [text for kind, text in LINES if kind == "near_misses"])
def test_a_near_miss_is_not_flagged(text):
    assert not RULES_ALONE.score([Message(text)])[0].flagged
