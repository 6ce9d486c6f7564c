import pytest

from moderation.accounts.models import AuditEntry
from moderation.cases.models import Case, Exam, Sanction, Status
from moderation.cases.review import merge_split, panel, qualification, triage
from moderation.cases.review.decisions import undo
from moderation.cases.review.queue import deadlines, worklists
from moderation.cases.sanctions.ladder import Kind, Measure
from moderation.common.errors import Refused
from moderation.transcripts.models import Message
from tests.support.community import INSULT, THREAT, Api, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge

VERDICTS = {"c": "confirm", "r": "reject", "u": "unsure"}


@pytest.mark.parametrize(
    ("given", "verdict", "confidence"),
    [
        *(("ccc", "c", "high"), ("urr", "r", "high"), ("cc", "c", "high")),
        *(("ccr", "c", "high"), ("crc", "c", "medium"), ("rcc", "c", "low")),
        *(("ucr", "c", "low"), ("uur", "r", "low"), ("uuu", "u", "low")),
    ],
)
def test_the_papers_rules(given, verdict, confidence):
    """The reviewers are in order of weight."""
    weights = {"top": 0.95, "middle": 0.9, "bottom": 0.85}
    result = panel.conclude(dict(zip(weights, map(VERDICTS.get, given), strict=False)), weights)
    assert (result.verdict, result.confidence) == (VERDICTS[verdict], confidence)


def test_a_majority_of_reviewers_with_no_record_has_medium_confidence():
    assert panel.conclude({"a": "reject", "b": "confirm", "c": "reject"}, {}).confidence == "medium"


@pytest.fixture
def team(space):
    return [member(space, "moderator", name) for name in ("Ann", "Ben", "Cy")]


def cases(space, count, text=INSULT):
    say(space, *(line(f"{text[0]}{n}", text, room=f"room{n}") for n in range(count)))
    return list(Case.objects.filter(status=Status.OPEN).order_by("pk"))


def review(team, case, given):
    return [judge(who, case, VERDICTS[each]) for who, each in zip(team, given, strict=False)]


def test_an_unsure_case_goes_blind_to_colleagues(space, team, admin):
    (case,), (ann, ben, cy) = cases(space, 1), team
    judge(ann, case, "unsure", note="Ann's thought")
    judge(ben, case, sanction=Measure(Kind.BAN), note="Ben's thought")
    triage.add_note(ben, case.pk, "Ben's other thought")
    assert [worklists.next_case(who, worklists.Filters()) for who in team] == [None, None, case]
    with pytest.raises(Refused, match="You have reviewed"):
        judge(ann, case)
    seen = [signed_in(admin).get(url(space, name, case.pk)).text for name in ("case", "timeline")]
    seen += [Api(space, "admin").get(f"/api/v1/cases/{case.pk}").text]
    assert not [page for page in seen if "thought" in page or "Confirmed</strong>" in page]
    assert not AuditEntry.objects.filter(summary__contains="confirm").exists()
    assert (case.status, Sanction.objects.count()) == (Status.UNSURE, 0)

    Case.objects.update(claimed_by=None, claimed_until=None)
    last = judge(cy, case, sanction=Measure(Kind.WARN))
    assert (case.status, case.confidence, last.sanction.kind) == ("confirmed", "high", "warn")
    undo(cy, case.pk, last.pk)
    case.refresh_from_db()
    assert (case.status, case.voters) == (Status.UNSURE, [ann.user.pk, ben.user.pk])
    judge(cy, case, "reject")
    assert (case.status, case.escalated, case.confidence) == (Status.UNSURE, True, "low")


def test_what_stays_unclear_goes_to_an_admin_who_sees_the_reviews(space, team, admin):
    (case,) = cases(space, 1)
    review(team, case, "uuc")
    assert worklists.next_case(admin, worklists.Filters()) == case
    assert "lean to confirm" in signed_in(admin).get(url(space, "case", case.pk)).text
    judge(admin, case, "reject")
    assert (case.status, case.confidence) == (Status.REJECTED, "low")


def test_a_sanction_that_was_undone_is_hidden_from_further_reviewers(space, team, admin):
    (case,), ann = cases(space, 1), team[0]
    undo(ann, case.pk, judge(ann, case, public_reason="Ann's thought").pk)
    judge(ann, case, "unsure")
    assert Api(space, "moderator").get(f"/api/v1/cases/{case.pk}").json()["sanctions"] == []
    file = signed_in(admin).post(url(space, "case-file", case.pk), {"reason": "Police"})
    assert file.context["file"].sanctions == []


def test_reviews_of_one_speaker_never_count_against_another(space, team):
    say(space, line("bully", "hello"), line("other", "hello", 5))
    judge(team[0], case := complain(space).case, "unsure")
    with pytest.raises(Refused, match="further review"):
        merge_split.attach(team[1], case.pk, Message.objects.latest("time").pk, as_subject=True)


def test_a_case_whose_last_reviewer_leaves_goes_to_an_admin(space, team, admin):
    configure(space, review_percent=100)
    (case,) = cases(space, 1)
    review([admin, team[0]], case, "cr")
    deadlines.free_stuck_cases()
    assert worklists.next_case(admin, worklists.Filters()) is None
    space.memberships.filter(user__in=[each.user for each in team[1:]]).delete()
    deadlines.free_stuck_cases()
    assert worklists.next_case(admin, worklists.Filters()) == case
    judge(admin, case)
    assert (case.status, case.confidence) == (Status.CONFIRMED, "low")


def test_a_team_of_one_is_never_kept_waiting(space, admin):
    configure(space, review_percent=100)
    sure, unsure = cases(space, 2)
    judge(admin, sure)
    review([admin, admin], unsure, "uc")
    assert (sure.status, unsure.status) == (Status.CONFIRMED, Status.CONFIRMED)


def test_a_random_share_is_reviewed_again_but_never_a_threat(space, team):
    configure(space, review_percent=50)
    drawn = [judge(team[0], case).stage for case in cases(space, 30)]
    assert set(drawn) == {"vote", "sole"}
    configure(space, review_percent=100)
    assert judge(team[0], cases(space, 1, THREAT)[0]).stage == "sole"


def test_reviewers_are_weighted_by_their_agreement(space, team, moderator):
    configure(space, review_percent=100)
    (ann, ben, cy), past = team, cases(space, 5)
    review([ann, cy, ben], past[0], "crc")
    review([ann, ben], past[1], "rr")
    review([ann, cy], past[2], "cc")
    record = panel.agreements(space)
    assert [record[who.name].mean for who in team] == [0.75, 0.5, 0.25]
    assert "50% <span" in signed_in(moderator).get(url(space, "agreement")).text
    review([ann, cy, ben], past[3], "crc")
    assert (past[3].status, past[3].confidence) == (Status.CONFIRMED, "high")
    review([ann, cy, ben], past[4], "crr")
    assert (past[4].status, past[4].escalated) == (Status.UNSURE, True)


def test_the_qualification_test(space, moderator, admin):
    configure(space, guidelines="No name-calling.")
    settled = cases(space, 40)
    for n, case in enumerate(settled):
        if n == 29:
            with pytest.raises(Refused, match="There are 29"):
                qualification.start(moderator)
        judge(admin, case, "reject" if n < 15 else "confirm")
    client = signed_in(moderator)
    page = client.post(url(space, "qualification"), follow=True)
    assert "No name-calling." in page.text
    exam = Exam.objects.get()
    for question in exam.questions.all():
        qualification.answer(moderator, exam.pk, question.pk, "confirm")
        qualification.answer(moderator, exam.pk, question.pk, question.expected)
    assert "15 of 30: not passed" in client.get(url(space, "exam", exam.pk)).text
    second = qualification.start(moderator)
    for n, question in enumerate(second.questions.all()):
        qualification.answer(
            moderator, second.pk, question.pk, question.expected if n < 20 else "unsure"
        )
    assert Exam.objects.get(pk=second.pk).passed
    assert qualification.settled(admin).count() == 0
