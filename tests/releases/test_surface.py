"""A program written against a release keeps working."""

import re

from tests.releases.python_names import ATTRIBUTES, CALLS
from tests.releases.surface import SNAPSHOT, breaks, current
from tests.support.installation import ROOT

RECORDED = set(SNAPSHOT.read_text().splitlines())


def test_nothing_is_removed_or_newly_required_and_all_is_recorded():
    now = current()
    assert breaks(RECORDED, now) == []
    assert sorted(now - RECORDED) == [], "run python -m tests.releases.surface"


def test_the_docs_show_each_python_name_that_is_recorded():
    docs = "".join(page.read_text() for page in ROOT.glob("docs/developers/*.md"))
    code = " ".join(each for _, each in re.findall(r"(`+)(.+?)\1", docs, re.DOTALL))
    names = {name.rpartition(".")[2] for name in CALLS} | set(" ".join(ATTRIBUTES.values()).split())
    assert names - set(re.findall(r"\w+", code)) == set()


def test_a_removal_or_a_new_demand_would_be_caught():
    for line in (
        "api send_messages is POST /api/v1/messages",
        "api get_status 200.pending: integer",
        "upstander score --json",
        "setting UPSTANDER_DATA",
        "python scoring.Scorer.score(friends=)",
    ):
        assert breaks(RECORDED, RECORDED - {line}) == [line]
    demand = "api send_messages body.messages[] needs language"
    assert breaks(RECORDED, RECORDED | {demand, "api new", "api new needs x"}) == [demand]
