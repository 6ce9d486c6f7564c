"""An admin's cap on the sanctions that a new moderator may give."""

import pytest

from moderation.accounts.actors import Actor
from moderation.cases.models import Sanction, Verdict
from moderation.cases.review.bulk import decide_many
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused
from moderation.incidents import actions as incidents
from moderation.incidents.models import Incident
from moderation.people import actions as people
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.complaints import complain, configure, judge
from tests.support.privacy import later
from tests.support.samples import raids
from tests.support.tuning import episodes

BAN, CAP = Measure.parse("ban"), Measure.parse("mute 1d")


@pytest.fixture
def case(space):
    configure(space, new_moderator_cap=CAP.code, ladder=["ban"])
    return episodes(space, [INSULT])[0]


def given():
    return {each.measure for each in Sanction.objects.all()}


@pytest.mark.parametrize(
    ("measure", "cap", "allowed"),
    [
        ("ban", "mute 1d", "mute 1d"),
        ("mute 7d", "suspend 1d", "mute 1d"),
        ("suspend 1h", "mute 1d", "mute 1h"),
        ("warn", "mute 1d", "warn"),
        ("mute 1h", "warn", "warn"),
        ("suspend 30d", "ban", "suspend 30d"),
        ("warn", "none", "none"),
    ],
)
def test_a_cap_limits_both_kind_and_length(measure, cap, allowed):
    assert Measure.parse(measure).within(Measure.parse(cap)) == Measure.parse(allowed)


def test_the_page_offers_no_more_and_the_next_step_is_lowered(moderator, case):
    page = signed_in(moderator).get(url(moderator.space, "case", case.pk)).text
    assert "The next step is ban. As a new moderator" in page
    assert 'value="ban"' not in page
    with pytest.raises(Refused, match="nothing beyond mute for 1 day"):
        judge(moderator, case, sanction=BAN)
    judge(moderator, case)
    assert given() == {CAP}


def test_it_holds_in_bulk_and_on_the_speaker_s_page(moderator, case):
    result = decide_many(moderator, {case.pk: case.revision}, Verdict.CONFIRM, sanction=BAN)
    assert "new moderator" in result.refused[case.pk]
    with pytest.raises(Refused, match="new moderator"):
        people.sanction(moderator, case.speaker_id, reason="Spam", measure=BAN)
    for address in (("bulk",), ("speaker", case.speaker_id)):
        assert 'value="ban"' not in signed_in(moderator).get(url(case.space, *address)).text
    people.sanction(moderator, case.speaker_id, reason="Spam")
    assert given() == {CAP}


def test_it_holds_in_an_incident(space, moderator):
    configure(space, new_moderator_cap=CAP.code, ladder=["ban"])
    raids.say(space, *raids.regulars(), *raids.crowd(raids.ADVERT, 8))
    raid = Incident.objects.get()
    assert 'value="ban"' not in signed_in(moderator).get(url(space, "incident", raid.pk)).text
    with pytest.raises(Refused, match="new moderator"):
        incidents.decide(moderator, raid.pk, Verdict.CONFIRM, revision=raid.revision, sanction=BAN)
    incidents.decide(moderator, raid.pk, Verdict.CONFIRM, revision=raid.revision)
    assert given() == {CAP}


def test_it_holds_in_granting_a_reporter_s_appeal(space, admin, moderator):
    configure(space, new_moderator_cap=CAP.code, ladder=["ban"])
    say(space, line("bully", INSULT))
    complaint = complain(space)
    judge(admin, complaint.case, "reject")
    appeal = appeals.appeal(complaint, "Look again")
    client, answer = signed_in(moderator), {"outcome": "granted", "answer": "You are right"}
    page = client.get(url(space, "case", complaint.case_id)).text
    assert f'value="{CAP.code}"' in page
    assert 'value="ban"' not in page
    refused = client.post(url(space, "hear", appeal.pk), answer | {"sanction": "ban"})
    assert (refused.status_code, given()) == (409, set())
    assert "As a new moderator" in refused.text
    appeals.decide_appeal(moderator, appeal.pk, granted=True, reason="You are right")
    assert given() == {CAP}


def test_it_is_set_and_holds_by_the_api(space, case):
    admin, settings = Api(space, "admin"), "/api/v1/settings/casework"
    assert (
        admin.patch(settings, {"new_moderator_cap": "lots"}, "application/json").status_code == 400
    )
    saved = admin.patch(settings, {"new_moderator_cap": "Mute for 2 days"}, "application/json")
    assert saved.json()["new_moderator_cap"] == "mute 48h"
    body = {"verdict": "confirm", "revision": case.revision, "sanction": "ban"}
    path = f"/api/v1/cases/{case.pk}/decisions"
    assert Api(space, "moderator").post(path, body).status_code == 409
    admin.post(path, body)
    assert given() == {BAN}


def test_it_ends_when_the_moderator_is_no_longer_new(moderator, case):
    with later(31):
        judge(moderator, case)
    assert given() == {BAN}


def test_those_who_joined_before_joining_was_recorded_are_not_new(moderator, case):
    case.space.memberships.update(joined_at=None)
    judge(Actor.member(case.space.memberships.get(user=moderator.user)), case)
    assert given() == {BAN}
