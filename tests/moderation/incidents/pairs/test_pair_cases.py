import random
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case, Event, Flag, Status, Topic
from moderation.cases.review import protection
from moderation.incidents.models import Incident
from moderation.incidents.pairs import detection, worker
from moderation.incidents.pairs.queries import contacts_of
from moderation.people.actions import protect
from moderation.policy import changes
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Message, Pending, Speaker
from moderation.tuning import labels
from moderation.tuning.actions import set_profiles
from moderation.tuning.models import Label
from scoring import Mode
from tests.support.community import INSULT, Api, line, say, signed_in, url, work
from tests.support.complaints import judge
from tests.support.privacy import later
from tests.support.samples.pairs import DAY, campaign, grooming, open_cases
from tests.support.tuning import change


def gist(case):
    texts = {each.fingerprint: each.text for each in lines_in(case)}
    flags = list(case.flags.order_by("time"))
    return (
        case.speaker.identity["id"],
        case.room.name,
        [(texts[each.fingerprint], each.details["label"]) for each in flags],
        sorted((texts[x], label) for each in flags for x, label in each.background.items()),
    )


CAMPAIGN = (
    "sam",
    "lobby",
    [(each.text, "Unwanted contact") for each in campaign()[2:] if each.text],
    [("", "Blocked them"), ("please leave me alone", "Asked to stop")],
)
GROOMING = (
    "gus",
    "lobby",
    [
        ("how old are you", "Asks their age"),
        ("are your parents home", "Asks who watches over them"),
        ("don't tell your parents we talk", "Asks for secrecy"),
        ("send me a selfie", "Asks for pictures"),
    ],
    [("im 12", "Sign of youth")],
)
STORIES = [(campaign, "stalking", CAMPAIGN), (grooming, "child_safety", GROOMING)]


def declare(space, **ages):
    set_profiles(Actor.system(space), [{"speaker": k, "age": v} for k, v in ages.items()])
    work(space)


@pytest.mark.parametrize("order", ["at once", "one by one", "backwards", "shuffled"])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("story", "category", "expected"), STORIES)
def test_one_case_in_any_order(space, story, category, expected, named, order):
    lines = story(named=named)
    if order == "backwards":
        lines.reverse()
    elif order == "shuffled":
        random.Random(3).shuffle(lines)
    for batch in [lines] if order == "at once" else [[each] for each in lines]:
        say(space, *batch)
    assert [gist(case) for case in open_cases(category)] == [expected]


@pytest.mark.parametrize(("story", "category", "expected"), STORIES)
def test_scoring_again_changes_nothing(space, story, category, expected):
    say(space, *story())
    before = list(Case.objects.values())
    Pending.objects.bulk_create(
        Pending(message_id=m.pk, space=space) for m in Message.objects.all()
    )
    work(space)
    assert list(Case.objects.values()) == before
    assert gist(open_cases(category).get()) == expected


def test_a_campaign_is_one_incident_that_alerts_once_and_grows(space):
    say(space, *campaign())
    first = Incident.objects.get()
    say(space, line("sam", "@tess I made you a playlist", 5 * DAY, "arena"))
    incident, case = Incident.objects.get(), open_cases("stalking").get()
    assert (incident.kind, case.incident_id, case.flag_count) == ("campaign", incident.pk, 5)
    assert incident.revision > first.revision
    assert case.only_grew_since(case.revision - 1)
    assert Event.objects.filter(topic=Topic.ALERT).count() <= 1


def test_a_campaign_against_someone_protected_rises(space):
    say(space, *campaign())
    case = open_cases("stalking").get()
    tess = Speaker.objects.filter(digest=space.key.digest("speaker", "tess"))
    tess.update(protected_until=timezone.now() + timedelta(days=1))
    assert protection.mark_again(space, tess.get()) == {case.speaker_id}
    say(space, line("sam", "thinking of you", 5 * DAY, to="tess"))
    assert [each.at_protected for each in case.flags.all()] == [True] * 5


@pytest.mark.parametrize("lines_before", [2, 99])
def test_a_campaign_against_someone_protected_stands_higher(space, admin, lines_before):
    say(space, line("tess", "morning", -60), *campaign()[:lines_before])
    protect(admin, by_id(space, "tess").pk, 7)
    say(space, *campaign()[lines_before:])
    raised = open_cases("stalking").get().priority
    protect(admin, by_id(space, "tess").pk, 0)
    assert open_cases("stalking").get().priority == raised - 15


def test_late_replies_show_them_to_be_friends(space):
    say(space, *campaign())
    case = open_cases("stalking").get()
    say(space, *(line("tess", "see you there", DAY + 600 * n, to="sam") for n in (1, 2, 3)))
    case.refresh_from_db()
    assert (case.status, case.incident_id, lines_in(case)) == (Status.WITHDRAWN, None, [])


def test_talking_to_the_room_is_no_contact(space):
    lines = [replace(each, to=None) if each.speaker == "sam" else each for each in campaign()]
    crowd = [
        line(who, "nice weather", day * DAY + at, room)
        for day, room in enumerate(["lobby", "lobby", "market", "market", "lobby"])
        for who, at in (("ann", -9), ("tess", -6), ("ben", -3), ("cat", 5))
    ]
    say(space, *lines, *crowd)
    assert not Case.objects.exists()


@pytest.mark.parametrize("first", [True, False])
def test_an_insult_in_a_campaign_is_still_an_insult(space, first):
    insult = line("sam", INSULT, 3 * DAY + 7200, to="tess")
    for batch in [[insult], campaign()][:: 1 if first else -1]:
        say(space, *batch)
    assert (open_cases("stalking").get().flag_count, open_cases("insult").get().flag_count) == (
        5,
        1,
    )


def test_after_a_decision_only_new_lines_open_a_case_and_nothing_is_learned(space, admin):
    say(space, *campaign())
    judge(admin, open_cases("stalking").get())
    say(space, line("sam", "thinking of you", 5 * DAY, to="tess"))
    assert not open_cases("stalking").exists()
    say(space, line("sam", "still thinking of you", 6 * DAY, to="tess"))
    assert open_cases("stalking").get().flag_count == 2
    with later(hours=2):
        labels.sync(space)
    assert not Label.objects.exists()


def test_a_case_stands_when_its_lines_are_deleted(space):
    say(space, *campaign())
    Message.objects.filter(protest=True).delete()
    say(space, line("sam", "thinking of you", 5 * DAY, to="tess"))
    assert gist(open_cases("stalking").get()) == CAMPAIGN


def test_a_declared_age_counts_whenever_it_comes(space):
    say(space, *grooming(answer="guess"))
    assert not Case.objects.exists()
    declare(space, gus=34, kit=13)
    case = open_cases("child_safety").get()
    assert case.urgent
    assert "whose declared age is 13" in case.flags.earliest("time").details["reason"]
    assert Message.objects.filter(flagged_for="child_safety").count() == 4
    declare(space, gus=13)
    assert not open_cases("child_safety").exists()
    assert not Message.objects.exclude(flagged_for="").exists()


def test_a_moderator_without_the_right_learns_nothing_of_grooming(space, moderator):
    say(space, *grooming())
    case = open_cases("child_safety").get()
    assert signed_in(moderator).get(url(space, "case", case.pk)).status_code == 404
    assert contacts_of(moderator, case.speaker) == []


def test_each_child_has_a_case(space):
    both = [replace(each, to=None, text=f"@kit @lou {each.text}") for each in grooming() if each.to]
    say(space, line("kit", "im 12"), line("lou", "im 12"), *both)
    assert [case.flag_count for case in open_cases("child_safety")] == [4, 4]


def test_the_page_and_the_api_say_which_line_is_which_step(space, admin):
    say(space, *grooming())
    case = open_cases("child_safety").get()
    page = signed_in(admin).get(url(space, "case", case.pk)).text
    assert all(label in page for _, label in [*GROOMING[2], *GROOMING[3]])
    shown = Api(space, "admin").get(f"/api/v1/cases/{case.pk}").json()
    texts = {each["id"]: each["text"] for each in shown["evidence"]}
    assert [(texts[each["line"]], each["label"]) for each in shown["flags"]] == GROOMING[2]
    assert shown["flags"][2]["highlights"][0]["rule"] == "pattern.grooming.secrecy"
    assert [(texts[x["line"]], x["label"]) for x in shown["flags"][0]["background"]] == GROOMING[3]


def test_a_category_that_is_off_opens_nothing(space, admin):
    change(admin, changes.set_mode("stalking", Mode.OFF))
    say(space, *campaign())
    assert not Flag.objects.exists()


def test_work_that_fails_is_kept_and_holds_up_no_other(space, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(detection, "judge", lambda *_: 1 / 0)
        say(space, *campaign())
    assert not Case.objects.exists()
    assert worker.work_next()
    work(space)
    assert gist(open_cases("stalking").get()) == CAMPAIGN
