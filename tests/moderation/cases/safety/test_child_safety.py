"""A case about a child is seen only with the right, is kept, and tips nobody off."""

import json

import pytest
from django.test import Client

from moderation.accounts import actions as accounts
from moderation.accounts.actors import Actor
from moderation.accounts.models import Membership
from moderation.accounts.rights import Role
from moderation.cases.models import Case, Hold, Sanction, Verdict
from moderation.cases.review import bulk, decisions, manual_cases, qualification, triage
from moderation.cases.review.queue import deadlines
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused
from moderation.integrations import dispatch
from moderation.integrations.models import Delivery
from moderation.operations.ledger import access
from moderation.operations.models import LedgerEntry
from moderation.privacy import actions as privacy
from moderation.transcripts.models import Message
from scoring import Score
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import (
    complain,
    complain_in_public,
    configure,
    judge,
    path_of,
    picture,
)
from tests.support.rest import Rest
from tests.support.samples.safety import STEP, events


@pytest.fixture
def case(space):
    say(space, line("adult", STEP, to="kid"), line("kid", "ok", 5))
    return Case.objects.get()


def grant(admin, moderator, *, granted=True):
    place = moderator.user.memberships.get()
    accounts.change_member(admin, place.pk, Role.MODERATOR, may_reveal=False, child_safety=granted)
    return Actor.member(moderator.user.memberships.get())


def test_no_route_shows_it_without_the_right(space, admin, case):
    complaint = complain(space, "kid", "adult", screenshot=picture("JPEG").read())
    assert complaint.case == case
    say(space, line("adult", INSULT, 10, to="cy"))
    other, step = Case.objects.get(restricted=False), Message.objects.earliest("time")
    judge(admin, case)
    appeal = appeals.appeal(Sanction.objects.get(), "It was nothing.")
    insider, outsider = Rest(space), Rest(space, "moderator", may_reveal=True)
    for path in (
        *(f"cases/{case.pk}", f"cases/{case.pk}/timeline", f"messages/{step.pk}"),
        *(f"complaints/{complaint.pk}", f"complaints/{complaint.pk}/screenshot"),
        f"appeals/{appeal.pk}",
    ):
        insider.get(path)
        outsider.get(path, expect=404)
    outsider.post(f"cases/{case.pk}/file", {"reason": "Police"}, 404)
    for path in ("cases", "complaints", "appeals", "sanctions", "messages"):
        assert len(insider.all(path)) == len(outsider.all(path)) + 1, path
    for asked in (
        lambda rest: rest.get(f"cases/{other.pk}?context=20"),
        lambda rest: rest.get(f"messages/{step.pk + 1}?context=20"),
        lambda rest: rest.post(f"cases/{other.pk}/file", {"reason": "Police"}),
        lambda rest: rest.post("messages/search", {"words": "grownups"}),
    ):
        assert STEP in json.dumps(asked(insider))
        assert STEP not in json.dumps(asked(outsider))


def test_nor_does_any_count(space, case):
    counts = [Rest(space, each).get("status")["open_cases"] for each in ("admin", "platform")]
    assert counts == [1, 0]
    period = "insights?since=2026-03-01&until=2026-03-03"
    assert "child_safety" in json.dumps(Rest(space).get(period))
    assert "child_safety" not in json.dumps(Rest(space, "auditor").get(period))


def test_nor_does_a_strike_or_a_ban_in_force(space, admin, moderator, case):
    judge(admin, case)
    say(space, line("adult", INSULT, 10, to="cy"))
    other, outsider = Case.objects.get(restricted=False), Rest(space, "moderator")
    shown = outsider.get(f"cases/{other.pk}")
    assert (shown["proposed_sanction"], shown["sanction_in_force"]) == ("warn", None)
    page = signed_in(moderator).get(url(space, "case", other.pk)).text
    assert "In force" not in page
    speaker = f"speakers/{case.speaker.pseudonym}"
    assert [each.get(speaker)["strikes"] for each in (Rest(space), outsider)] == [1, 0]


@pytest.mark.parametrize("flagged", [True, False])
def test_nor_does_a_statement_for_the_eu(space, admin, flagged):
    configure(space, undo_seconds=0)
    say(space, line("adult", STEP if flagged else "nice boat"))
    case = complain(space, "aunt", "adult", category="child_safety").case
    judge(admin, case, sanction=Measure.parse("ban"))
    listed = [Rest(space, each).all("transparency/statements") for each in ("admin", "auditor")]
    assert list(map(len, listed)) == [1, 0]


def test_the_audit_log_does_not_say_whom_it_is_about(space, case):
    complain(space, "kid", "adult", text="@adult is being weird")
    insider, name = Rest(space, may_reveal=True), case.speaker.pseudonym
    insider.get(f"cases/{case.pk}")
    insider.post(f"cases/{case.pk}/reveal", {"pseudonym": name, "reason": "Police"})
    insider.post(f"cases/{case.pk}/file", {"reason": "Police"})
    assert f"revealed {name}" in json.dumps(insider.get(f"cases/{case.pk}/timeline"))
    log = json.dumps(Rest(space, "auditor").all("audit-log"))
    assert f"Revealed someone in case {case.pk}" in log
    assert name not in log


def test_the_right_is_granted_and_taken_back(space, admin, moderator, case):
    def status():
        return signed_in(moderator).get(url(space, "case", case.pk)).status_code

    assert status() == 404
    with pytest.raises(Refused, match="may not see"):
        triage.assign(admin, case.pk, moderator.user.pk)
    grant(admin, moderator)
    triage.assign(admin, case.pk, moderator.user.pk)
    assert status() == 200
    grant(admin, moderator, granted=False)
    deadlines.free_stuck_cases()
    assert (status(), Case.objects.get().assignee) == (404, None)


def test_a_restore_does_not_bring_the_right_back(admin, moderator):
    grant(admin, moderator, granted=False)
    Membership.objects.update(child_safety=True)  # As in an older backup.
    access.demote(admin, {each.subject: each for each in LedgerEntry.objects.all()})
    assert not moderator.user.memberships.get().child_safety


def test_its_alert_is_mailed_only_to_who_may_see_it(space, admin, moderator, case, settings):
    settings.EMAIL_HOST = "mail.example"
    trusted = grant(admin, member(space, "moderator", "Trusted"))
    deadlines.alert()
    dispatch.release()
    assert {each.user for each in Delivery.objects.all()} == {admin.user, trusted.user}


def test_a_strangers_claim_hides_no_other_case(space, moderator):
    say(space, line("bully", INSULT))
    claim = complain_in_public(space, category="child_safety").case
    assert (claim.restricted, claim.flag_count, claim.late) == (True, 0, True)
    [listed] = Rest(space, "moderator").all("cases?snippets=true")
    assert listed["snippet"] == INSULT


@pytest.mark.parametrize("step", ["confirm", "unsure", "escalate", "reject"])
def test_all_but_a_reject_places_a_hold(space, admin, moderator, case, step):
    trusted = grant(admin, moderator)
    configure(space, review_percent=100)
    if step == "escalate":
        triage.escalate(trusted, case.pk)
    else:
        judge(trusted, case, step)
    held = [(each.case, each.owner) for each in Hold.objects.all()]
    assert held == ([] if step == "reject" else [(case, admin.user)])
    assert not case.voters
    page = signed_in(admin).get(url(space, "case", case.pk)).text
    assert ("Make the case file for an authority" in page) == (step != "reject")


def test_a_complaint_that_names_the_child_proposes_no_sanction(space, admin):
    say(space, line("kid", "anyone want to build a boat"))
    case = complain(space, "aunt", "kid", category="child_safety").case
    judge(admin, case)
    assert (case.on_hold, Sanction.objects.count()) == (True, 0)


def test_an_undo_leaves_the_hold(admin, case):
    decisions.undo(admin, case.pk, judge(admin, case).pk)
    judge(admin, case)
    assert (Hold.objects.count(), case.on_hold) == (1, True)


def test_the_speaker_learns_nothing_of_it(space, admin, case):
    configure(space, undo_seconds=0)
    judge(admin, case, public_reason="You groomed a child.")
    [sanction] = events("sanction.applied")
    assert sanction["kind"] == "ban"
    decided = Rest(space).post("exports", {"speaker": "adult"})["decisions"]
    told = f"{sanction} {Client().get(path_of(sanction['statement_url'])).text} {decided}".lower()
    assert "broken the rules" in told
    assert [word for word in ("child", "groom", "grownups", "lobby", "march") if word in told] == []


def test_an_export_does_not_tell_that_a_case_was_dismissed(space, admin, case):
    configure(space, undo_seconds=0)
    judge(admin, case, "reject")
    assert privacy.export(admin, "adult")["decisions"] == []


def test_it_is_never_practice_a_sample_or_one_of_many(space, admin, case):
    assert bulk.decide_many(admin, {case.pk: case.revision}, Verdict.REJECT).refused
    for message in Message.objects.all():
        assert not manual_cases.open_sample(space, message, Score(), 10)
    judge(admin, case)
    assert not qualification.settled(member(space, "admin", "New")).exists()


def test_any_moderator_can_raise_one(space, moderator):
    say(space, line("adult", "see you later then"))
    message = Message.objects.get()
    manual_cases.open_sample(space, message, Score(), 10)
    asked = {"category": "child_safety", "words": "see you"}
    reply = signed_in(moderator).post(url(space, "message", message.pk), asked, follow=True)
    assert "staff who handle child safety" in reply.text
    assert "see you later" not in reply.text
    assert Case.objects.get().restricted
    assert not space.audit_entries.filter(action="case.miss", summary__contains="child").exists()


def test_a_picture_is_blurred_until_asked_for(space, admin):
    jpeg = picture("JPEG").read()
    complaint = complain(space, category="child_safety", screenshot=jpeg)
    client, address = signed_in(admin), url(space, "screenshot", complaint.pk)
    page = client.get(url(space, "case", complaint.case_id)).text
    assert f'src="{address}?blurred"' in page
    assert f'src="{address}"' not in page
    assert client.get(f"{address}?blurred").content != jpeg == client.get(address).content
