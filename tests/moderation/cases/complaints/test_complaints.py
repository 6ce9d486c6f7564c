from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import permutations

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.complaints import answers, placement
from moderation.cases.detection import batches
from moderation.cases.models import (
    UNDECIDED,
    Case,
    Complaint,
    Sanction,
    SearchResult,
    Status,
    Verdict,
)
from moderation.cases.review import merge_split
from moderation.cases.review.decisions import claim, decide, undo
from moderation.cases.review.queue import deadlines, priority, worklists
from moderation.common.errors import Refused
from moderation.transcripts.actions import set_friends
from moderation.transcripts.models import Friendship, Message
from tests.support.community import INSULT, NOON, THREAT, line, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, judge

MINUTE = 60
SLY = "nice boat, shame about the paint"


def undecided(space):
    return Case.objects.filter(space=space, status__in=UNDECIDED).order_by("pk")


def texts(actor, case):
    return [each.text for each in queries.conversation(actor, case)]


def test_the_conversation_is_found_by_user_and_time_and_outlives_the_messages(space, moderator):
    say(space, line("victim", "hello", 0), line("bully", SLY, 20), line("bully", "later", 9000))
    say(space, line("pal", "anyone here?", 5000))
    case = complain(space, at=5 * MINUTE).case
    Message.objects.all().delete()
    assert texts(moderator, case) == ["hello", SLY]
    assert (case.flag_count, case.reporter_count, case.room.name) == (0, 1, "lobby")


@pytest.mark.parametrize("order", list(permutations("abc")), ids="".join)
def test_flags_and_complaints_make_one_case_in_any_order(space, moderator, order):
    steps = {
        "a": lambda: say(space, line("bully", SLY, 0), line("victim", "stop", 70)),
        "b": lambda: say(space, line("bully", INSULT, 60)),
        "c": lambda: (complain(space), complain(space, "witness", at=MINUTE)),
    }
    for step in order:
        steps[step]()
        placement.work()
    case = undecided(space).get()
    assert (case.flag_count, case.reporter_count, case.categories) == (1, 2, ["insult"])
    assert texts(moderator, case) == [SLY, INSULT, "stop"]
    assert [each.text for each in case.complaints.all()] == ["They will not stop."] * 2


def test_complaints_and_what_was_added_follow_their_case_when_a_late_line_joins_two(space):
    say(space, line("bully", INSULT, 0), line("bully", INSULT, 16 * MINUTE))
    complaint = complain(space, at=16 * MINUTE, screenshot=b"pixels")
    answers.add(complaint.pk, "and again today")
    say(space, line("bully", THREAT, 8 * MINUTE))
    moved = undecided(space).get().complaints.get()
    assert moved.case_id != complaint.case_id
    assert (moved.remarks.get().text, moved.screenshot.jpeg) == ("and again today", b"pixels")
    assert moved.case.reporter_count == 1


def test_a_case_whose_flags_are_withdrawn_stays_open_for_its_complaint(space):
    say(space, line("victim", f"{INSULT}?", 10))
    case = complain(space, "bully", "victim").case
    say(space, line("bully", INSULT, 5, to="victim"))
    case.refresh_from_db()
    assert (case.status, case.flag_count, case.reporter_count) == (Status.OPEN, 0, 1)


def test_named_messages_are_found_whenever_they_were_said_or_arrive(space, moderator):
    complaint = complain(space, at=None, message_ids=["m-1"])
    assert complaint.finding == SearchResult.MISSING
    say(space, line("bully", SLY, room="attic", id="m-1"), line("bully", INSULT, 9000))
    placement.work()
    complaint.refresh_from_db()
    assert texts(moderator, complaint.case) == [SLY]


def test_late_lines_reach_a_case_that_was_found_unclear_or_reopened(space, moderator):
    unclear, reopened = (complain(space, speaker=who).case for who in ("a1", "b2"))
    judge(moderator, unclear, "unsure")
    made = judge(moderator, reopened, "reject")
    say(space, line("a1", SLY, room="attic"), line("b2", SLY, room="cellar"))
    placement.work()
    assert texts(moderator, unclear) == [SLY]
    undo(moderator, reopened.pk, made.pk)
    placement.work()
    assert texts(moderator, reopened) == [SLY]


def test_what_is_said_elsewhere_after_a_complaint_does_not_replace_its_evidence(space, moderator):
    now = timezone.now()
    say(space, line("bully", SLY, time=now - timedelta(minutes=20)))
    complaint = complain_in_public(space, time=now)
    say(space, line("bully", "hello all", room="attic", time=now + timedelta(minutes=1)))
    placement.work()
    assert texts(moderator, complaint.case) == [SLY]


def test_named_messages_say_who_it_was_whatever_name_is_typed(space, moderator):
    say(space, line("victim", "hello", id="m-1"), line("bully", SLY, 5, id="m-2"))
    say(space, line("third", "hi", 9, id="m-3"))
    typed = {"who": "the tall one", "reporter": "victim"}
    case = complain_in_public(space, message_ids=["m-1", "m-2"], **typed).case
    assert (case.speaker.identity["id"], SLY in texts(moderator, case)) == ("bully", True)
    assert complain_in_public(space, message_ids=["m-2", "m-3"], **typed).finding == "ambiguous"


def test_a_typed_name_is_matched_loosely_and_the_case_says_why_if_it_is_not(space, moderator):
    say(space, line("u-1", SLY, speaker_name="Grum_Bold"), line("u-2", "hi", speaker_name="Twin"))
    say(space, line("u-3", "hi", speaker_name="twin"))
    findings = [
        complain_in_public(space, who, f"192.0.2.{n}", **more).finding
        for n, (who, more) in enumerate(
            [
                ("@grum_bold", {"where": "no such room"}),
                ("Twin", {}),
                ("Nobody", {}),
                ("u-1", {"time": timezone.now()}),
                ("u-1", {"time": NOON - timedelta(days=90)}),
            ]
        )
    ]
    assert findings == ["found", "ambiguous", "unknown", "silent", "expired"]
    case = Complaint.objects.get(finding="unknown").case
    page = signed_in(moderator).get(url(space, "case", case.pk)).text
    assert all(words in page for words in (SearchResult.UNKNOWN.label, "Nobody", "Unverified"))


def test_a_moderator_searches_and_attaches_what_was_not_found(space, moderator):
    say(space, line("victim", "hello"), line("u-1", SLY, 5))
    case, client = complain_in_public(space, "the tall one").case, signed_in(moderator)
    claim(moderator, case.pk)
    message = Message.objects.latest("time")
    assert f"Attach to case {case.pk}" in client.get(url(space, "message", message.pk)).text
    client.post(url(space, "attach", case.pk), {"message": message.pk, "subject": "on"})
    placement.locate(case.complaints.get().pk)
    case.refresh_from_db()
    assert (case.speaker, texts(moderator, case)) == (message.speaker, ["hello", SLY])


def test_staff_see_pseudonyms_in_what_a_reporter_wrote(space, moderator):
    say(space, line("u-1", SLY, speaker_name="Grumbold"))
    case = complain(space, speaker="u-1", text="Grumbold rang 202 555 0147, ask @Zorblax").case
    for name in ("case", "timeline", "arrange"):
        page = signed_in(moderator).get(url(space, name, case.pk)).text
        assert "rang [phone], ask @someone" in page
        assert "Grumbold" not in page


def test_each_reporter_counts_once(space):
    say(space, line("bully", SLY))
    once = complain(space).case.priority
    again = [complain(space).case for _ in range(3)][-1]
    assert (again.reporter_count, again.priority) == (1, once)
    assert complain(space, "witness").case.priority > once


def test_a_reporters_weight_follows_how_their_complaints_were_decided(space, moderator):
    for n in range(3):
        judge(moderator, complain(space, "sound", f"a{n}").case, "confirm")
        judge(moderator, complain(space, "crier", f"b{n}").case, "reject")
    weights = [complain(space, who).weight for who in ("sound", "new", "crier")]
    assert weights == pytest.approx([1.6, 1, 0.4])


def test_a_brigade_sanctions_nobody_and_stays_below_what_the_detector_found(space, moderator):
    say(space, line("target", "good morning"), line("bully", INSULT, 9000))
    flagged = Case.objects.get()
    for n in range(12):
        piled = complain_in_public(space, "target", f"192.0.2.{n}", category="threat").case
        complain_in_public(space, f"name{n}", f"198.51.100.{n}", category="threat")
    assert (undecided(space).count(), piled.reporter_count) == (14, 12)
    assert worklists.next_case(moderator, worklists.Filters()) == flagged
    with pytest.raises(Refused, match="needs a person"):
        judge(Actor.system(space), piled, automatic=True)
    with time_machine.travel(timezone.now() + timedelta(hours=2)):
        deadlines.mark_late()
        deadlines.mark_late()
        late = undecided(space).filter(late=True)
        assert late.count() == deadlines.LATE_UNCORROBORATED
        for case in late.all():
            judge(moderator, case, "reject")
        deadlines.mark_late()
        assert worklists.next_case(moderator, worklists.Filters()) == flagged
    with time_machine.travel(timezone.now() + timedelta(hours=4)):
        deadlines.mark_late()
    assert late.count() == deadlines.LATE_UNCORROBORATED
    assert not Sanction.objects.exists()


def test_a_stream_of_complaints_cannot_keep_a_decision_stale(space, moderator):
    say(space, line("bully", INSULT))
    seen = [complain(space, f"r{n}").case for n in range(3)][-1]
    complain(space, "one more", category="threat")
    decide(moderator, seen.pk, Verdict.REJECT, revision=seen.revision)
    assert Case.objects.get(pk=seen.pk).status == Status.REJECTED


def test_one_reporter_accusing_everyone_weighs_less_and_less(space):
    weights = [complain(space, speaker=f"s{n}").weight for n in range(8)]
    assert weights[0] == 1 > priority.CORROBORATION > weights[-1]


def test_a_complaint_about_lines_already_sanctioned_proposes_no_second_sanction(space, moderator):
    say(space, line("bully", INSULT))
    judge(moderator, first := Case.objects.get())
    second = complain(space).case
    assert second != first
    judge(moderator, second)
    assert Sanction.objects.get().case == first


def test_a_complaint_ends_a_friendship_only_if_it_is_from_the_friend(space):
    say(space, line("bully", SLY))
    set_friends(Actor.system(space), "victim", "bully", friends=True)
    complain(space, "witness")
    complain_in_public(space)
    assert Friendship.objects.get().until is None
    complain_in_public(space, reporter="victim")
    assert Friendship.objects.get().until == Message.objects.get().time


def test_complaints_stay_in_their_own_space(space):
    say(ensure_space("Other"), line("bully", INSULT))
    assert complain_in_public(space).finding == SearchResult.UNKNOWN


def test_merging_and_splitting_keep_the_evidence_and_outlast_rescoring(space, moderator):
    say(space, line("bully", INSULT, 0), line("bully", THREAT, 9000), line("other", INSULT, 20_000))
    first, second, others = undecided(space).order_by("started_at")
    complaint = complain(space, at=9000)
    with pytest.raises(Refused, match="one speaker"):
        merge_split.merge(moderator, first.pk, others.pk)
    Message.objects.filter(time__gt=NOON).delete()
    merged = merge_split.merge(moderator, first.pk, second.pk)
    say(space, line("victim", "stop it", 5, to="bully"))
    merged.refresh_from_db()
    assert (merged.flag_count, merged.reporter_count) == (2, 1)
    assert texts(moderator, merged) == [INSULT, "stop it", THREAT]

    with pytest.raises(Refused, match="leave something"):
        merge_split.split(
            moderator, merged.pk, [f.fingerprint for f in merged.flags.all()], [complaint.pk]
        )
    new = merge_split.split(
        moderator, merged.pk, [merged.flags.latest("time").fingerprint], [complaint.pk]
    )
    merged.refresh_from_db()
    assert (merged.categories, merged.reporter_count, merged.urgent) == (["insult"], 0, False)
    assert (new.categories, new.complaints.get().text) == (["threat"], complaint.text)
    assert THREAT in texts(moderator, new)


def test_waiting_complaints_cost_a_batch_no_query_each(space):
    def queries_for(speakers):
        for speaker in speakers:
            say(space, line(speaker, INSULT, room=speaker))
            complain(space, speaker=speaker)
        with CaptureQueriesContext(connection) as made:
            say(space, *(line(speaker, THREAT, 9, room=speaker) for speaker in speakers))
        return len(made)

    assert queries_for(["a1"]) == queries_for(["b1", "b2", "b3", "b4"])


def test_complaints_filed_while_workers_score_still_make_one_case_each(
    transactional_db, monkeypatch
):
    space = ensure_space("Harbour")
    monkeypatch.setattr(batches, "BATCH", 1)

    def step(n):
        speaker = f"bully{n % 3}"
        try:
            if n % 2:
                complain(space, f"reporter{n}", speaker)
            else:
                say(space, line(speaker, INSULT, n, room=f"room{n % 3 % 2}"))
            placement.work()
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(step, range(18)))
    placement.work()
    assert [(case.flag_count, case.reporter_count) for case in undecided(space)] == [(3, 3)] * 3
