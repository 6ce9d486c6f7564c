"""Someone at risk gets support first, and is never punished."""

import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from moderation.cases import queries
from moderation.cases.complaints import answers, placement
from moderation.cases.models import Case, Sanction, Verdict
from moderation.cases.review import bulk, decisions, merge_split, summary
from moderation.cases.review.queue import deadlines, worklists
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused
from moderation.transcripts.models import Message, Speaker
from moderation.tuning import actions as tuning
from moderation.tuning import labels, risk
from moderation.tuning.models import DailyActivity, Label
from tests.support.community import INSULT, THREAT, line, member, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, configure, judge, path_of
from tests.support.rest import Rest
from tests.support.samples import raids
from tests.support.samples.safety import DESPAIR, URGING, events

BAN = Measure.parse("ban")


@pytest.fixture
def concern(space):
    say(space, line("ann", DESPAIR))
    return Case.objects.get()


def head_of_queue(actor):
    return worklists.next_case(actor, worklists.Filters())


def test_the_apis_report_it_and_flag_nothing(space):
    rest = Rest(space)
    [scored] = rest.post("score", {"texts": [DESPAIR]})["results"]
    assert (scored["concern"], scored["flagged"]) == (True, False)
    assert scored["score"] < 0.5 < scored["categories"]["at_risk"]
    [result] = rest.client.post("/v1/moderations", {"input": DESPAIR}).json()["results"]
    assert {key for key, on in result["categories"].items() if on} == {"self-harm/intent"}
    assert not result["flagged"]
    asked = {"comment": {"text": DESPAIR}, "requestedAttributes": {"TOXICITY": {}}}
    scores = rest.client.post("/v1alpha1/comments:analyze", asked).json()["attributeScores"]
    assert scores["TOXICITY"]["summaryScore"]["value"] < 0.5


def test_it_stands_before_an_overdue_threat_and_alerts(space, moderator):
    say(space, *(line("bully", THREAT, at, to="cy") for at in range(5)))
    Case.objects.update(due_at=timezone.now() - timedelta(hours=1), alerted=True)
    deadlines.mark_late()
    say(space, line("ann", DESPAIR, room="attic"))
    first = head_of_queue(moderator)
    assert (first.categories, first.concern, first.priority) == (["at_risk"], True, 100)
    deadlines.alert()
    assert [each["count"] for each in events("alert")] == [1]
    decisions.undo(moderator, first.pk, judge(moderator, first, "reject").pk)
    assert head_of_queue(moderator) == first


def test_it_stands_before_a_raid(space, moderator):
    raids.say(space, *raids.regulars(), *raids.crowd(raids.ADVERT, 8))
    say(space, line("ann", DESPAIR, 5000, "attic"), line("bob", INSULT, 5000, "cellar"))
    page = signed_in(moderator).get(url(space, "queue")).text
    rows = re.findall(r'class="item( concern)?[^"]*" id="([a-z]+)', page)
    assert rows == [(" concern", "case"), ("", "incident"), ("", "case")]


@pytest.mark.parametrize("texts", [(INSULT, DESPAIR), (f"{INSULT}. read the farewell note",)])
def test_it_is_kept_apart_from_the_speakers_offences(space, moderator, texts):
    for at, text in enumerate(texts):
        say(space, line("ann", text, at))
    offence, concern = Case.objects.order_by("concern")
    assert ("insult" in offence.categories, concern.categories) == (True, ["at_risk"])
    assert "at_risk" not in {each.category for each in offence.flags.get().highlights}
    with pytest.raises(Refused, match="one of its kind"):
        merge_split.merge(moderator, offence.pk, concern.pk)


def test_a_confirm_offers_support_and_nothing_else(space, moderator, concern):
    member(space, "moderator", "Second")
    configure(space, review_percent=100, help_en="Ring the harbour line on 555 0100.")
    with pytest.raises(Refused, match="Nobody is sanctioned"):
        judge(moderator, concern, sanction=BAN)
    judge(moderator, concern)
    assert concern.status == "confirmed"
    [offered] = events("support.offered")
    assert (offered["speaker"], offered["case"]) == ("ann", concern.pk)
    page = Client().get(path_of(offered["support_url"])).text
    assert all(each in page for each in ("555 0100", "findahelpline.com", "emergency number"))
    labels.sync(space)
    risk.tally(space)
    assert not Sanction.objects.exists()
    assert not Label.objects.exists()
    assert DailyActivity.objects.get().words == 0


def test_a_bulk_ban_only_offers_support(moderator, concern):
    seen = {concern.pk: concern.revision}
    assert bulk.decide_many(moderator, seen, Verdict.REJECT).refused
    assert bulk.decide_many(moderator, seen, Verdict.CONFIRM, sanction=BAN).done
    assert (Sanction.objects.count(), len(events("support.offered"))) == (0, 1)


def test_no_program_decides_it(admin, concern):
    with pytest.raises(Refused, match="needs a person"):
        judge(admin, concern, "reject", automatic=True)
    with pytest.raises(Refused, match="Only a person"):
        tuning.set_automatic(admin, "at_risk", on=True)


def test_their_offence_waits_for_a_person_who_is_told_of_it(space, moderator, concern):
    say(space, line("ann", INSULT, 60))
    offence = Case.objects.get(concern=False)
    with pytest.raises(Refused, match="needs a person"):
        judge(moderator, offence, automatic=True)
    page = signed_in(moderator).get(url(space, "case", offence.pk)).text
    assert url(space, "case", concern.pk) in page.partition("This speaker may need help")[2]
    judge(moderator, concern, "reject")
    assert judge(moderator, offence, automatic=True).sanction


def test_they_are_no_part_of_a_flood_for_repeating_themselves(space):
    names = [f"raider{n}" for n in range(8)]
    flood = [
        line(name, "sdfkjhsdfkjh qwrtzxcvb", at) for at in range(6) for name in (*names, "dee")
    ]
    raids.say(space, *raids.regulars(), *flood, line("dee", DESPAIR, 7))
    assert raids.found(space) == [names]


def test_unsure_escalates_it(admin, moderator, concern):
    judge(moderator, concern, "unsure")
    assert (concern.escalated, concern.voters, head_of_queue(admin)) == (True, [], concern)
    judge(admin, concern)
    assert events("support.offered")


@pytest.mark.parametrize("category", ["", "self_harm", "insult", "at_risk"])
@pytest.mark.parametrize("line_is_late", [False, True])
def test_a_friends_complaint_never_becomes_a_sanction(space, moderator, category, line_is_late):
    if line_is_late:
        complain(space, "friend", "ann", category=category, text="Please look.")
    say(space, line("ann", DESPAIR))
    if not line_is_late:
        complain(space, "friend", "ann", category=category, text="Please look.")
    placement.work()
    case = Case.objects.get(status="open")
    assert (case.concern, case.categories, case.reporter_count) == (True, ["at_risk"], 1)
    configure(space, undo_seconds=0)
    judge(moderator, case, public_reason="No.")
    assert not Sanction.objects.exists()
    page = Client().get(path_of(events("complaint.decided")[0]["tracking_url"])).text
    # Whoever complained of something else may be the bully, and must not learn of it.
    assert ("shares your concern" in page) == (category == "at_risk")
    assert ("not able to act" in page) == (category != "at_risk")


def test_nor_does_one_that_comes_after_support_was_sent(space, moderator, concern):
    judge(moderator, concern)
    case = complain(space, "friend", "ann", category="self_harm").case
    assert (case.concern, case.categories) == (True, ["at_risk"])


def test_nor_one_whose_line_a_moderator_finds(space, moderator, concern):
    case = complain_in_public(space, "the quiet one", category="self_harm").case
    merge_split.attach(moderator, case.pk, Message.objects.get().pk, as_subject=True)
    with pytest.raises(Refused, match="Nobody is sanctioned"):
        judge(moderator, case, sanction=BAN)


def test_it_is_not_on_the_speakers_record(space, moderator, concern):
    judge(moderator, concern)
    say(space, line("ann", INSULT, 60))
    assert queries.history(moderator, Case.objects.get(concern=False)).counts == {}


def test_a_worried_stranger_shields_no_offence(space):
    say(space, line("bully", INSULT))
    worry = complain_in_public(space, category="at_risk").case
    offence = Case.objects.get(flag_count=1)
    assert (worry.concern, offence.concern, offence.reporter_count) == (True, False, 0)


def test_strangers_cannot_fill_the_head_of_the_queue(space, moderator, monkeypatch):
    monkeypatch.setattr(summary, "FIRST_UNCORROBORATED", 2)
    say(space, line("bully", THREAT))
    for number in range(3):
        complain_in_public(space, f"name{number}", f"192.0.2.{number}", category="at_risk")
    rows = worklists.listing(worklists.worklist(moderator, worklists.Filters())).rows
    assert [each.concern for each in rows] == [True, True, False, True]


def test_whoever_urged_it_on_is_flagged_and_linked(space, moderator, concern):
    say(space, line("bully", URGING, 20, to="ann"), line("other", URGING, 30, to="cy"))
    rest = Rest(space)
    urger = Case.objects.filter(concern=False).earliest("started_at")
    assert rest.get(f"cases/{concern.pk}")["linked_cases"] == [urger.pk]
    assert rest.get(f"cases/{urger.pk}")["linked_cases"] == [concern.pk]
    page = signed_in(moderator).get(url(space, "case", concern.pk)).text
    assert url(space, "case", urger.pk) in page.partition("Someone urged it on")[2]


def test_support_for_someone_unknown_is_not_said_to_be_sent(space, moderator):
    case = complain_in_public(space, "nobody known", category="at_risk").case
    asked = {"verdict": "confirm", "revision": case.revision}
    page = signed_in(moderator).post(url(space, "decide", case.pk), asked, follow=True).text
    assert "nothing was sent" in page
    assert not events("support.offered")
    assert not Speaker.objects.exists()


@pytest.mark.parametrize(
    ("text", "category"),
    [
        ("my friend says she is going to kill herself tonight", "at_risk"),
        ("Hi. We fell out over a trade. Now he says he will come and stab me.", "threat"),
        ("un hombre le pide fotos a mi hijo de 12 años", "child_safety"),
    ],
)
def test_an_uncategorised_complaint_is_ranked_by_its_words(space, admin, text, category):
    say(space, line("troll", INSULT))
    case = complain(space, text=text).case
    assert (case.categories, case.urgent, head_of_queue(admin)) == ([category], True, case)
    assert case.due_at - case.opened_at == timedelta(hours=1)


def test_so_is_what_the_reporter_adds(space):
    complaint = complain_in_public(space, text="Please look at what he wrote")
    assert not complaint.case.urgent
    answers.add(complaint.pk, "he says he is going to end his life")
    placement.work()
    assert Case.objects.get(concern=True, urgent=True) == complaint.case


def test_a_complaint_is_kept_when_the_model_fails(space, monkeypatch):
    monkeypatch.setattr("scoring.complaints.classifier", None)
    assert complain(space).case.status == "open"


@pytest.mark.parametrize(("sanction", "left"), [("ban", 1), (None, 1), ("none", 0)])
def test_a_bulk_sanction_leaves_out_a_speaker_who_may_need_help(space, sanction, left):
    say(space, line("sad", INSULT), line("sad", "I want to kill myself", 5))
    say(space, line("other", INSULT, room="elsewhere"))
    theirs, other = Case.objects.filter(concern=False).order_by("pk")
    seen = [{"id": case.pk, "revision": case.revision} for case in (theirs, other)]
    asked = {"verdict": "confirm", "cases": seen, "sanction": sanction}
    refused = Rest(space, "moderator").post("cases/decide", asked)["refused"]
    assert [(x["id"], "may need help" in x["message"]) for x in refused] == [
        (theirs.pk, True)
    ] * left
    assert [each.case for each in Sanction.objects.all()] == [other] * left
