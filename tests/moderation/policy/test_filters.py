import pytest

from moderation.accounts.models import AuditEntry
from moderation.policy import changes, filters, reach
from moderation.policy.documents import from_document, to_document
from scoring import OwnCategory, Policy
from scoring.filters.definitions import Action, Filter
from tests.support.policies import publish
from tests.support.rest import Rest


def test_filters_go_through_the_draft_and_roll_back(space):
    rest = Rest(space)
    first = rest.get("policy")["policy"]
    assert (first["filters"], first["never_allow"]) == ({}, {})
    wanted = {"insult": {"action": "mask"}, "threat": {"action": "block", "threshold": 0.9}}
    draft = rest.patch("draft", {"filters": wanted, "never_allow": {" Zorp ": "block"}})
    assert {each["key"] for each in draft["changes"]} == {
        "filter/insult",
        "filter/threat",
        "never_allow/zorp",
    }
    assert rest.get("policy")["policy"] == first

    live = rest.post("draft/publish", {"token": draft["token"]})
    assert live["policy"]["filters"] == wanted | {"insult": {"action": "mask", "threshold": None}}
    assert live["policy"]["never_allow"] == {"zorp": "block"}
    assert "threat filter to block from 0.9" in live["summary"]
    assert "1 never-allowed word added" in live["summary"]
    assert not any("zorp" in each.summary for each in AuditEntry.objects.all())

    gone = {"insult": None, "threat": {"action": "allow"}}
    assert (
        rest.patch("draft", {"filters": gone, "never_allow": {"zorp": "allow"}})["policy"] == first
    )
    assert rest.post("policy/versions/1/roll-back", {"based_on": 2})["policy"] == first


@pytest.mark.parametrize(
    ("body", "path"),
    [
        ({"filters": {"spam": {"action": "mask"}}}, "filters.spam"),
        ({"filters": {"insult": "mask"}}, "filters.insult"),
        ({"filters": {"insult": {}}}, "filters.insult.action"),
        ({"filters": {"insult": {"action": "ban"}}}, "filters.insult.action"),
        ({"filters": {"hate": {"action": "mask", "threshold": 0}}}, "filters.hate.threshold"),
        ({"never_allow": {"*": "block"}}, "never_allow.*"),
        ({"never_allow": {"zorp": "ban"}}, "never_allow.zorp"),
        ({"never_allow": ["zorp"]}, "never_allow"),
    ],
)
def test_a_wrong_filter_is_refused(space, body, path):
    assert Rest(space).invalid("PATCH", "draft", body) == [path]


def test_a_concern_cannot_be_filtered(space):
    body = {"filters": {"at_risk": {"action": "block"}}}
    assert "may need help" in Rest(space).refusal("PATCH", "draft", body, 400)


def test_a_removed_category_takes_its_filter():
    wanted = changes.set_category(OwnCategory("selling", "Selling"))
    policy = changes.apply(Policy(), wanted | changes.set_filter("selling", Filter(Action.BLOCK)))
    assert policy.filters == {"selling": Filter(Action.BLOCK)}
    assert changes.apply(policy, changes.remove_category("selling")).filters == {}


def test_a_version_from_before_filters_has_none():
    document = to_document(Policy())
    del document["filters"], document["never_allowed"]
    policy = from_document(document)
    assert (policy.filters, policy.never_allowed) == ({}, {})


def test_a_filter_flags_nothing_new_so_automation_stays():
    wanted = changes.set_filter("insult", Filter(Action.BLOCK, 0.1))
    filtering = changes.apply(Policy(), wanted | changes.never_allow("zorp", Action.MASK))
    assert reach.widened(Policy(), filtering) == set()


def test_whether_anything_is_blocked(admin):
    publish(admin, changes.set_filter("insult", Filter(Action.MASK)))
    assert not filters.blocks_anything(admin.space)
    publish(admin, changes.never_allow("zorp", Action.BLOCK))
    assert filters.blocks_anything(admin.space)
