from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import count

import pytest
import time_machine
from django.db import connection
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.accounts.actions import ensure_space
from moderation.cases import outbox
from moderation.cases.models import Appeal, Case, Event, Sanction, Status, Verdict
from moderation.cases.review.decisions import decide, undo
from moderation.cases.sanctions import appeals, records
from moderation.cases.sanctions.ladder import MAX_MINUTES, NOTHING, Kind, Measure
from moderation.common.errors import Refused
from moderation.integrations import dispatch
from moderation.privacy.expiry import expire
from moderation.tuning import labels
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import (
    complain,
    complain_in_public,
    configure,
    judge,
    someone_waits_for_a_lock,
)
from tests.support.installation import wait_for

_days = count()


def offence(space, speaker="bully"):
    say(space, line(speaker, INSULT, next(_days) * 86_400))
    return Case.objects.filter(space=space).latest("pk")


def told():
    dispatch.release()
    return list(Event.objects.filter(number__isnull=False).order_by("number"))


def race(action, actors):
    def run(actor):
        try:
            action(actor)
        except Refused:
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(len(actors)) as pool:
        return sum(pool.map(run, actors))


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.sampled_from([Kind.MUTE, Kind.SUSPEND]), st.integers(1, MAX_MINUTES))
def test_a_measure_reads_back_from_its_code_and_its_words(kind, minutes):
    measure = Measure(kind, minutes)
    assert Measure.parse(measure.code) == Measure.parse(str(measure)) == measure


@pytest.mark.parametrize(
    "text",
    ["", "kick", "mute", "ban 3d", "mute 0h", "mute 9999w", "mute 0m", "mute 3 months", "mute 3ms"],
)
def test_a_measure_that_makes_no_sense_is_refused(text):
    with pytest.raises(ValueError, match=r"length|Write"):
        Measure.parse(text)


def test_nobody_is_sanctioned_without_an_id_or_against_the_moderators_choice(space, moderator):
    judge(moderator, offence(space), sanction=NOTHING)
    with pytest.raises(Refused, match="no id"):
        judge(moderator, nameless := offence(space, None), sanction=Measure(Kind.BAN))
    judge(moderator, nameless)
    assert not Sanction.objects.exists()


def test_an_undo_within_the_hold_sends_nothing(space, moderator):
    case = offence(space)
    made = judge(moderator, case)
    assert told() == []
    undo(moderator, case.pk, made.pk)
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        assert told() == []
    assert not records.of_speaker(case.speaker_id).strikes


def test_a_later_reversal_is_a_second_event_and_says_what_still_stands(space, moderator):
    configure(space, undo_seconds=0)
    judge(moderator, offence(space), sanction=Measure.parse("mute 2d"))
    made = judge(moderator, case := offence(space), note="private", public_reason="Be kind")
    told()
    undo(moderator, case.pk, made.pk)
    first, applied, reversal = told()
    assert (applied.topic, reversal.topic) == ("sanction.applied", "sanction.reversed")
    assert (applied.data["speaker"], applied.data["reason"]) == ("bully", "Be kind")
    assert reversal.data["id"] == applied.data["id"]
    assert [each["id"] for each in reversal.data["still_in_force"]] == [first.data["id"]]
    assert "private" not in str(applied.data)


@pytest.mark.parametrize("undone", [False, True])
def test_a_reversal_counts_a_held_sanction_as_standing_if_it_is_sent(space, moderator, undone):
    configure(space, undo_seconds=0)
    first = judge(moderator, offence(space), sanction=Measure.parse("mute 2d"))
    told()
    configure(space, undo_seconds=60)
    second = judge(moderator, offence(space), sanction=Measure.parse("mute 3d"))
    for made in (first, second) if undone else (first,):
        undo(moderator, made.case_id, made.pk)
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        reversal = told()[-1]
    assert [each["hours"] for each in reversal.data["still_in_force"]] == ([] if undone else [72])


def test_an_undo_at_the_moment_of_release_does_not_deadlock(transactional_db, monkeypatch):
    space = ensure_space("Harbour")
    configure(space, undo_seconds=0)
    offence(space)
    moderator, withdraw = member(space, "moderator"), outbox.withdraw
    made = judge(moderator, complain(space, at=None).case)

    def withdraw_as_a_worker_releases(case, topic):
        any_held = withdraw(case, topic)
        if not workers:
            workers.append(pool.submit(race, lambda _: dispatch.release(), [None]))
            wait_for(someone_waits_for_a_lock)
        return any_held

    monkeypatch.setattr(outbox, "withdraw", withdraw_as_a_worker_releases)
    with ThreadPoolExecutor(1) as pool:
        workers = []
        undo(moderator, made.case_id, made.pk)
    assert workers[0].result()
    assert [event.topic for event in told()] == ["complaint.received"]


def test_racing_moderators_make_one_decision_one_sanction_and_one_answer(transactional_db):
    space = ensure_space("Harbour")
    case, staff = offence(space), [member(space, "moderator", f"M{n}") for n in range(4)]
    assert race(lambda m: decide(m, case.pk, Verdict.CONFIRM, revision=case.revision), staff) == 1
    assert Event.objects.get().data["id"] == str(Sanction.objects.get().uid)
    assert race(lambda _: appeals.appeal(Sanction.objects.get(), "Not me"), staff) == 1
    appeal = Appeal.objects.get().pk
    assert race(lambda m: appeals.decide_appeal(m, appeal, granted=True, reason="So"), staff) == 1
    assert case.decisions.count() == 2


def test_another_moderator_hears_an_appeal_and_granting_it_reverses_all(space, moderator, admin):
    configure(space, undo_seconds=0)
    made = judge(moderator, case := offence(space))
    told()
    labels.sync(space)
    assert labels.current(space).get().abusive
    appeal = appeals.appeal(made.sanction, "It was a joke")
    with pytest.raises(Refused, match="under appeal"):
        undo(moderator, case.pk, made.pk)
    with pytest.raises(Refused, match="a colleague must hear"):
        appeals.decide_appeal(moderator, appeal.pk, granted=False, reason="No")
    with pytest.raises(Refused, match="Give a reason"):
        appeals.decide_appeal(admin, appeal.pk, granted=True, reason=" ")
    appeals.decide_appeal(admin, appeal.pk, granted=True, reason="We misread it")
    case.refresh_from_db()
    assert (case.status, case.decisions.get(successor=None).verdict) == ("rejected", "reject")
    assert not records.of_speaker(case.speaker_id).strikes
    labels.sync(space)
    assert not labels.current(space).get().abusive
    assert [event.topic for event in told()][1:] == ["sanction.reversed", "appeal.decided"]


def test_a_team_of_one_is_told_so_and_may_proceed(space, admin):
    appeal = appeals.appeal(judge(admin, case := offence(space)).sanction, "Please")
    client = signed_in(admin)
    assert "nobody else on this team" in client.get(url(space, "case", case.pk)).text
    client.post(url(space, "hear", appeal.pk), {"outcome": "denied", "answer": "It stands"})
    appeal.refresh_from_db()
    assert (appeal.outcome, appeal.same_reviewer) == ("denied", True)
    with pytest.raises(Refused, match="no longer be appealed"):
        appeals.appeal(appeal.sanction, "Please!")


def test_a_reporter_appeals_against_inaction_and_the_speaker_against_the_result(
    space, moderator, admin
):
    say(space, line("bully", INSULT))
    complaint, witness = complain(space), complain(space, "witness")
    with pytest.raises(Refused):
        appeals.appeal(complaint, "Too early")
    judge(moderator, complaint.case, "reject")
    appeal, other = appeals.appeal(complaint, "Look again"), appeals.appeal(witness, "Yes")
    appeals.decide_appeal(admin, appeal.pk, granted=True, reason="You were right")
    other.refresh_from_db()
    assert (other.outcome, other.reason) == ("granted", "")
    answered = Event.objects.filter(topic="appeal.decided")
    assert {event.data["reporter"] for event in answered} == {"victim", "witness"}
    assert Case.objects.get(pk=complaint.case_id).status == Status.CONFIRMED
    assert appeals.deadline(Sanction.objects.get())


def test_a_crowds_appeals_do_not_bury_that_of_someone_sanctioned(space, moderator):
    for complaint in (complain_in_public(space, "nobody"), complain(space, speaker="other")):
        judge(moderator, complaint.case, "reject")
        appeals.appeal(complaint, "Look again")
    appeals.appeal(judge(moderator, offence(space)).sanction, "Not me")
    waiting = signed_in(moderator).get(url(space, "appeals")).context["waiting"]
    assert list(waiting) == list(Appeal.objects.order_by("-pk"))


def test_an_appeal_is_possible_for_six_months_and_holds_the_evidence(space, moderator, admin):
    held, lapsed = (judge(moderator, offence(space, who)).sanction for who in ("a1", "b2"))
    start = timezone.now()
    with time_machine.travel(start + timedelta(days=183)):
        appeal = appeals.appeal(held, "I only just saw this")
    with time_machine.travel(start + timedelta(days=185)), pytest.raises(Refused):
        appeals.appeal(lapsed, "Late")
    with time_machine.travel(start + timedelta(days=400)):
        expire(space)
        assert INSULT in str(Case.objects.get().evidence.get().content)
        appeals.decide_appeal(admin, appeal.pk, granted=False, reason="It stands")
    with time_machine.travel(start + timedelta(days=431)):
        expire(space)
    assert (Case.objects.count(), Event.objects.count()) == (0, 0)
