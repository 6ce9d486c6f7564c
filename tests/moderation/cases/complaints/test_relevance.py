from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.html import strip_tags

from moderation.cases import queries
from moderation.cases.complaints import placement
from moderation.cases.models import Case, Complaint, Status
from moderation.cases.review import merge_split
from moderation.privacy import referrers
from moderation.transcripts.models import Message, Room
from tests.support.community import INSULT, NOON, line, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, judge

HOUR, DAY = 3600, 86_400
STALKING = "I saw you at the bus stop again"


def pinned(actor, case, *, context=False):
    pins = set(case.pins.filter(context=context).values_list("fingerprint", flat=True))
    return [each.text for each in queries.conversation(actor, case) if each.fingerprint in pins]


def banter(space, at=0, room="lobby"):
    say(space, line("pal", "ready?", at - 5, room), line("bully", INSULT, at, room, to="pal"))
    return Case.objects.get()


@pytest.mark.parametrize("to", ["victim", None])
@pytest.mark.parametrize(
    "when", [{"at": None}, {"at": 11 * HOUR, "within": timedelta(hours=26)}], ids=["undated", "day"]
)
def test_a_complaint_does_not_join_banter_with_someone_else(space, moderator, to, when):
    flagged = banter(space)
    say(space, line("victim", "hello", 10 * HOUR), line("bully", STALKING, 10 * HOUR + 9, to=to))
    case = complain(space, **when).case
    judge(moderator, flagged, "reject")
    case.refresh_from_db()
    assert (case.status, pinned(moderator, case)) == (Status.OPEN, [STALKING])


def test_an_unverified_complaint_is_about_the_latest_episode_unless_its_category_says(space):
    flagged = banter(space)
    say(space, line("bully", STALKING, 10 * HOUR))
    day = {"time": NOON + timedelta(hours=11), "within": timedelta(hours=26)}
    assert complain_in_public(space, **day).case != flagged
    assert complain_in_public(space, category="insult", **day).case == flagged


def test_a_complaint_leaves_the_wrong_case_when_its_own_lines_come_late(space, moderator):
    flagged = banter(space)
    complaint = complain(space, at=None, screenshot=b"pixels")
    assert complaint.case == flagged
    say(space, line("bully", STALKING, 10 * HOUR, "attic", to="victim"))
    placement.work()
    moved = Complaint.objects.get()
    assert (pinned(moderator, moved.case), moved.screenshot.jpeg) == ([STALKING], b"pixels")
    assert (Case.objects.get(pk=flagged.pk).reporter_count, flagged.pins.count()) == (0, 0)


def test_a_flood_does_not_hide_the_line_aimed_at_the_reporter(space, moderator, monkeypatch):
    monkeypatch.setattr("moderation.cases.complaints.message_search._CANDIDATES", 5)
    say(space, line("bully", STALKING, to="victim"))
    say(space, *(line("bully", f"chatter {n}", DAY + n, to="pal") for n in range(9)))
    assert pinned(moderator, complain(space, at=None).case) == [STALKING]


def test_named_messages_are_kept_from_every_room_and_as_they_arrive(space, moderator):
    say(space, line("bully", "one", id="m-1"), line("bully", "two", DAY, "attic", id="m-2"))
    complain(space, at=None, message_ids=["m-1", "m-2", "m-3"])
    say(space, line("victim", "three", 2 * DAY, "cellar", id="m-3"))
    placement.work()
    Message.objects.all().delete()
    case = Complaint.objects.get().case
    assert pinned(moderator, case) == ["one", "two"]
    assert pinned(moderator, case, context=True) == ["three"]
    page = signed_in(moderator).get(url(space, "case", case.pk)).text
    assert all(f", in {name}" in strip_tags(page) for name in ("lobby", "attic", "cellar"))
    unused = Room.objects.filter(*(~each for each in referrers.retained(space, Room)))
    assert not unused.exists()


def test_a_message_from_another_room_can_be_attached(space, moderator):
    case = banter(space)
    say(space, line("bully", STALKING, DAY, "attic"))
    merge_split.attach(moderator, case.pk, Message.objects.latest("time").pk)
    assert pinned(moderator, case) == [STALKING]
    assert Case.objects.get().room.name == "lobby"


@pytest.fixture
def week(space):
    for day in range(7):
        room, at = f"room{day % 3}", day * DAY
        say(
            space,
            line("pal", "anyone for fishing", at, room),
            line("bully", f"seen you {day}", at + 5, room, to="victim"),
            line("victim", f"please go away {day}", at + 2 * HOUR, room, to="bully"),
            line("bully", f"good game {day}", at + 5 * HOUR, room, to="pal"),
        )


def test_all_week_collects_the_whole_contact_with_the_reporters_pleas(space, moderator, api, week):
    body = {"reporter": "victim", "speaker": "bully", "text": "All week"}
    span = {"since": NOON.isoformat(), "time": (NOON + timedelta(7)).isoformat()}
    case = Case.objects.get(pk=api.post("/api/v1/complaints", body | span).json()["case"])
    assert pinned(moderator, case) == [f"seen you {day}" for day in range(7)]
    assert pinned(moderator, case, context=True) == [f"please go away {day}" for day in range(7)]
    assert not [x for x in queries.conversation(moderator, case) if "good game" in x.text]
    future = {"since": (timezone.now() + timedelta(minutes=1)).isoformat()}
    assert api.post("/api/v1/complaints", body | future).status_code == 400


def test_contact_from_outside_the_stated_time_is_background(space, moderator, week):
    case = complain(space, at=6 * DAY).case
    assert pinned(moderator, case) == ["seen you 6"]
    assert len(pinned(moderator, case, context=True)) == 13


def test_all_that_is_said_in_a_room_of_two_is_aimed_at_the_other(space, moderator):
    banter(space, 3 * DAY)
    say(space, line("victim", "who is this", 0, "dm"), line("bully", STALKING, DAY, "dm"))
    assert pinned(moderator, complain(space, at=None).case) == [STALKING]
