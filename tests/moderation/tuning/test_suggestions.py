import pytest

from moderation.cases.review.manual_cases import record_miss
from moderation.common.errors import Refused
from moderation.policy import changes
from moderation.policy.queries import draft, live
from moderation.transcripts.models import Message, Speaker
from moderation.tuning import actions, jobs, labels, queries
from moderation.tuning.backtests import Replay
from moderation.tuning.models import Job
from scoring import Category
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.tuning import FALSE_ALARMS, change, decided, episodes, run_jobs, settle, waiting


def offers(admin):
    actions.study(admin, Job.Kind.SUGGEST)
    assert run_jobs().state == "done"
    return {each.change.key: each.suggestion for each in queries.offers(admin, draft(admin))}


def confirm_as_misses(admin):
    for message in Message.objects.filter(flagged_for="").exclude(speaker=None):
        record_miss(admin, message.pk, Category.INSULT, 0, len(message.text))
    settle(admin, waiting(admin.space), "confirm")


def test_a_mostly_rejected_term_is_suggested_with_its_backtest_until_dismissed(space, admin):
    decided(admin, "reject", FALSE_ALARMS)
    decided(admin, "confirm", [INSULT])
    [(key, found)] = offers(admin).items()
    assert key == "allowed/bonehead"
    assert [found.findings[name] for name in ("confirmed", "rejected", "speakers")] == [0, 3, 3]
    test = found.findings["backtest"]
    assert (test["spared"]["count"], test["lost"]["count"]) == (3, 0)
    assert offers(admin)[key].pk == found.pk

    signed_in(admin).post(url(space, "suggestion", found.pk), {"dismiss": 1})
    assert offers(admin) == {}


def test_highlights_struck_out_of_confirmed_cases_count_as_rejections(space, admin):
    for case in episodes(space, [f"{text}. And {INSULT}" for text in FALSE_ALARMS]):
        flag = case.flags.get()
        wrong = [flag.highlight_id(each) for each in flag.highlights if each.term == "bonehead"]
        settle(admin, [case], "confirm", rejected_highlights=wrong)
    assert offers(admin)["allowed/bonehead"].findings["rejected"] == 3


def test_a_new_term_needs_several_speakers_and_is_never_a_pseudonym(space, admin):
    decided(admin, "reject", FALSE_ALARMS[:2])
    say(space, line("Victim_77", "hello", -99_000))
    Message.objects.filter(speaker=Speaker.objects.latest("pk")).update(flagged_for="insult")
    episodes(space, ["Victim_77 mudgrub", "go mudgrub, Victim_77", "@Victim_77 such a mudgrub"])
    episodes(space, ["look, Victim_77", "Victim_77 again", "here is Victim_77"])
    say(space, *(line("loner", "hey chumsack", -3600 * n) for n in range(1, 6)))
    confirm_as_misses(admin)
    found = offers(admin)
    assert list(found) == ["term/en/mudgrub"]
    assert found["term/en/mudgrub"].findings["backtest"]["caught"]["count"] >= 2


def test_a_new_terms_backtest_counts_its_disguises_as_a_drafts_would(space, admin):
    decided(admin, "reject", FALSE_ALARMS[:2])
    episodes(space, ["hello mudgrub", "mudgrub again", "here is mudgrub"])
    confirm_as_misses(admin)
    episodes(space, ["you are a mudgruuuub", "you are a mvdgrub"])
    found = offers(admin)["term/en/mudgrub"]
    policy = live(space)
    with_term = changes.apply(policy.policy, found.changes)
    whole = Replay(space, policy, lambda _: None).backtest(with_term, lambda _: None)
    assert found.findings["backtest"]["added"]["count"] == whole["added"]["count"] >= 2


def test_a_moderator_proposes_words_from_a_case(space, admin, moderator):
    say(space, line("Victim_77", "hi"), line("bully", f"Victim_77 {INSULT}, Mud Grub", 5))
    [case], victim = waiting(space), Speaker.objects.exclude(pk=waiting(space)[0].speaker_id).get()
    for words in ("never said", victim.pseudonym, victim.pseudonym.split("-")[1]):
        with pytest.raises(Refused, match="nobody's name"):
            actions.propose(moderator, case.pk, words, Category.INSULT, harmless=False)
    form = {"words": "Mud Grub", "category": "hate"}
    assert "Sent" in signed_in(moderator).post(url(space, "propose-term", case.pk), form).text

    proposal = offers(admin)["term/en/mud grub"]
    assert (proposal.proposed_by, "backtest" in proposal.findings) == (moderator.name, True)
    actions.accept(admin, proposal.pk)
    assert draft(admin).policy.terms[0].category == Category.HATE
    change(admin, draft(admin).changes)
    assert offers(admin) == {}


def test_suggestions_are_looked_for_unasked_but_only_when_there_is_news(space, admin):
    jobs.start_routine(space)
    assert not Job.objects.exists()
    decided(admin, "reject", FALSE_ALARMS)
    labels.sync(space)
    jobs.start_routine(space)
    first = run_jobs()
    Job.objects.update(heard_at=first.heard_at.replace(year=2020))
    jobs.start_routine(space)
    assert (first.kind, Job.objects.get()) == ("suggest", first)
