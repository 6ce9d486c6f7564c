import re

import pytest

from moderation.accounts.models import AuditEntry
from moderation.common.errors import Refused
from moderation.policy import actions, changes
from moderation.policy.models import Draft, PolicyVersion
from moderation.policy.presets import PRESETS
from moderation.policy.queries import draft, live
from scoring import SHIPPED_CATEGORIES, Category, Message, Mode, Policy, Scorer, Term
from tests.support.community import signed_in, url
from tests.support.tuning import change, episodes

SLANG = {"text": "Mud  Grub", "term_class": "abusive", "category": "insult", "language": "en"}
FRIENDS = "guard.friends.banter"


def test_a_draft_changes_nothing_until_it_is_published_and_can_be_rolled_back(space, admin):
    client = signed_in(admin)
    client.post(url(space, "lexicon"), SLANG | {"weight": 0.9})
    assert episodes(space, ["move it mud grub"]) == []
    page = client.get(url(space, "draft"))
    assert "mud grub" in page.text

    client.post(url(space, "draft"), {"publish": page.context["draft"].token})
    assert len(episodes(space, ["move it mud grub"])) == 1
    assert not Draft.objects.exists()
    assert PolicyVersion.objects.get(number=2).summary == "1 term added"
    assert not AuditEntry.objects.filter(summary__contains="grub").exists()

    client.post(url(space, "version", PolicyVersion.objects.get(number=1).pk), {"based_on": 2})
    assert live(space).number == 3
    assert episodes(space, ["move it mud grub"]) == []


def test_publishing_a_draft_keeps_what_was_published_while_it_was_open(space, admin):
    actions.edit_draft(admin, changes.allow("bonehead"))
    seen = str(draft(admin).token)
    change(admin, changes.set_threshold(Category.THREAT, 0.5))
    with pytest.raises(Refused, match="changed meanwhile"):
        actions.publish_draft(admin, seen)
    actions.publish_draft(admin, str(draft(admin).token))
    policy = live(space).policy
    assert (policy.allowed, policy.threshold(Category.THREAT)) == (("bonehead",), 0.5)


def test_changes_can_be_taken_out_one_by_one_or_all_at_once(space, admin):
    actions.edit_draft(admin, changes.allow("one") | changes.allow("two/2") | changes.allow("six"))
    signed_in(admin).post(url(space, "draft"), {"revert": "allowed/two/2"})
    assert [each.name for each in draft(admin).difference] == ["one", "six"]
    signed_in(admin).post(url(space, "draft"), {"discard": 1})
    with pytest.raises(Refused, match="nothing to publish"):
        actions.publish_draft(admin, str(draft(admin).token))


def test_the_rules_page_saves_only_the_switches_that_were_moved(space, admin):
    client = signed_in(admin)
    page = client.get(url(space, "rules")).context
    on = [path for _, switches, _ in page["groups"] for path, *_ in switches if path != FRIENDS]
    actions.edit_draft(admin, changes.switch("phrase.ngram.taunt", on=False))
    client.post(url(space, "rules"), {"on": on, "off": page["off"]})
    assert draft(admin).policy.disabled_rules == {FRIENDS, "phrase.ngram.taunt"}


def test_a_sentence_is_tried_under_live_and_draft(space, admin):
    actions.edit_draft(admin, changes.allow("bonehead"))
    tried = signed_in(admin).post(url(space, "try-sentence"), {"sentence": "careful, bonehead"})
    shown = re.findall("Live, version 1|Draft|Flagged|Passes", tried.text)
    assert shown == ["Live, version 1", "Flagged", "Draft", "Passes"]


def test_changes_lead_from_one_policy_to_the_other():
    old = Policy(
        terms=(Term("a/b"), Term("c")), allowed=("x",), disabled_rules=frozenset({FRIENDS})
    )
    new = Policy(("fr",), {Category.HATE: 0.4}, {Category.INSULT: Mode.OFF}, (Term("c", weight=1),))
    for start, end in ((old, new), (new, old)):
        reached = changes.apply(start, changes.between(start, end))
        assert changes.entries(reached) == changes.entries(end)


@pytest.mark.parametrize(
    ("preset", "flagged"),
    [
        ("children", [True] * 3),
        ("general", [False, True, True]),
        ("competitive", [False] * 2 + [True]),
    ],
)
def test_presets_run_from_strict_to_lenient(preset, flagged):
    lines = ["this fucking lag", "move, noob", "I know where you live and I will kill you"]
    scorer = Scorer(changes.apply(Policy(), PRESETS[preset].wanted(SHIPPED_CATEGORIES)))
    assert [score.flagged for score in scorer.score([*map(Message, lines)])] == flagged
