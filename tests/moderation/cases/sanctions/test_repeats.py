from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction

from moderation.accounts.actions import ensure_space
from moderation.cases.models import Case, Procedure, Sanction, Verdict
from moderation.cases.review import bulk, merge_split
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions import appeals, consequences, records
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.errors import Refused
from moderation.transcripts.models import Message
from reports import queries as reports
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge, someone_waits_for_a_lock
from tests.support.installation import wait_for

SLY = "nice boat, shame about the paint"


def proposal(case):
    case.refresh_from_db()
    return consequences.propose(Procedure.of(case.space), case)


@pytest.fixture
def punished(space, moderator):
    say(space, line("pal", "hi", 0), line("bully", "hello", 1), line("bully", INSULT, 5))
    say(space, line("bully", "anyway", 20))
    return judge(moderator, Case.objects.get()).sanction


def test_an_old_punished_line_does_not_spare_new_abuse(space, moderator, punished):
    say(space, line("bully", SLY, 9000, to="victim"))
    case = complain(space, at=None).case
    assert proposal(case).measure
    assert judge(moderator, case, public_reason="Mocking").sanction


def test_a_complaint_about_old_and_new_lines_says_which_case_has_the_old(space, punished):
    say(space, line("bully", SLY, 60, to="victim"))
    proposed = proposal(complain(space).case)
    assert proposed.measure
    assert f"Some of these lines were already sanctioned in case {punished.case_id}" in (
        proposed.because
    )


def test_a_complaint_about_old_and_new_lines_adds_a_strike(space, moderator, punished):
    later = punished.starts_at + timedelta(hours=1)
    said = [line("bully", SLY, to="victim"), line("bully", SLY, room="b", time=later, to="victim")]
    say(space, *said)
    case = complain(space, message_ids=[each.id for each in said]).case
    assert judge(moderator, case).sanction.kind == "mute"
    assert len(records.of_speaker(case.speaker_id).strikes) == 2


def test_the_talk_around_a_punished_line_is_no_new_offence(space, moderator, punished):
    case = complain(space).case
    assert proposal(case).measure == NOTHING
    with pytest.raises(Refused, match="already sanctioned"):
        judge(moderator, case, sanction=punished.measure, public_reason="Again")
    undo(moderator, punished.case_id, punished.decision_id)
    assert proposal(case).measure


def test_a_harder_sanction_can_still_be_chosen(space, moderator, punished):
    judge(moderator, complain(space).case, sanction=Measure.parse("ban"), public_reason="Graver")
    assert [each.kind for each in Sanction.objects.all()] == ["warn", "ban"]


@pytest.mark.parametrize("flagged_first", [True, False])
def test_a_line_attached_by_hand_is_sanctioned_once(space, moderator, flagged_first):
    say(space, line("bully", INSULT))
    flagged, other = Case.objects.get(), complain(space, speaker="the tall one").case
    merge_split.attach(moderator, other.pk, Message.objects.get().pk, as_subject=True)
    for case in (flagged, other) if flagged_first else (other, flagged):
        judge(moderator, case, public_reason="Be kind")
    assert Sanction.objects.get().case == (flagged if flagged_first else other)


def test_a_sanction_that_rests_on_a_complaint_needs_a_public_reason(space, moderator, admin):
    say(space, line("bully", SLY))
    complaint = complain(space)
    with pytest.raises(Refused, match="Give a public reason"):
        judge(moderator, complaint.case, public_reason=" ")
    judge(moderator, complaint.case, sanction=NOTHING)
    heard = {"appeal_id": appeals.appeal(complaint, "Do more").pk, "granted": True, "reason": "Yes"}
    with pytest.raises(Refused, match="Give a public reason"):
        appeals.decide_appeal(admin, **heard)
    appeals.decide_appeal(admin, **heard, public_reason=f"Mocking {complaint.reporter.pseudonym}")
    assert Sanction.objects.get().reason == "Mocking […]"


def two_cases_with_one_line(space, moderator):
    say(space, line("bully", INSULT))
    flagged, other = Case.objects.get(), complain(space, speaker="the tall one").case
    merge_split.attach(moderator, other.pk, Message.objects.get().pk, as_subject=True)
    return flagged, other


def test_two_confirms_at_one_instant_sanction_a_line_once(transactional_db):
    space = ensure_space("Harbour")
    ann, bob = member(space, "moderator", "Ann"), member(space, "moderator", "Bob")
    flagged, other = two_cases_with_one_line(space, bob)

    def confirm_the_other():
        try:
            return judge(bob, other)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        judge(ann, flagged)
        second = pool.submit(confirm_the_other)
        wait_for(lambda: second.done() or someone_waits_for_a_lock())
    assert second.result().asked["measure"] == "none"
    assert Sanction.objects.get().case == flagged


def test_deciding_many_shows_and_spares_only_what_was_sanctioned(space, moderator):
    flagged, other = two_cases_with_one_line(space, moderator)
    judge(moderator, other)
    say(space, line("bully", INSULT, 9000))
    client, waiting = signed_in(moderator), Case.objects.filter(closed_at=None).order_by("pk")
    page = client.get(url(space, "bulk")).text
    assert f"These lines were already sanctioned in case {other.pk}." in page
    assert page.count("Next step: warn") == 1
    old, new = waiting
    ticked = [f"{case.pk}:{case.revision}" for case in (old, new)]
    client.post(url(space, "bulk"), {"case": ticked, "verdict": "confirm"})
    assert old == flagged
    assert [each.case for each in Sanction.objects.all()] == [other, new]


def test_one_sanction_in_bulk_covers_each_of_the_speakers_cases(space, moderator):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT), line("bully", INSULT, 9000))
    filed = [complain(space, at=at) for at in (0, 9000)]
    bulk.decide_many(moderator, dict(Case.objects.values_list("pk", "revision")), Verdict.CONFIRM)
    for each in filed:
        each.refresh_from_db()
    assert sorted(map(reports.standing, filed)) == ["sanctioned", "sanctioned_before"]
    later = [complain(space, "witness", at=at).case for at in (0, 9000)]
    assert [proposal(case).measure for case in later] == [NOTHING, NOTHING]


def test_with_every_highlight_wrong_a_sanction_rests_on_the_complaint(space, moderator):
    say(space, line("bully", INSULT))
    case = complain(space).case
    wrong = [flag.highlight_id(each) for flag in case.flags.all() for each in flag.highlights]
    asked = {"sanction": Measure.parse("ban"), "rejected_highlights": wrong}
    with pytest.raises(Refused, match="Give a public reason"):
        judge(moderator, case, **asked)
    assert judge(moderator, case, public_reason="Following someone", **asked).sanction
