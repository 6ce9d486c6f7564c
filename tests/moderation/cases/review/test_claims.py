"""Who holds a case, and who is offered it."""

import pytest
from django.urls import reverse

from moderation.accounts import actions
from moderation.accounts.rights import Role
from moderation.cases.models import Case, Status
from moderation.cases.review import triage
from moderation.cases.review.queue import claims, deadlines, worklists
from moderation.common.errors import Refused
from tests.support.community import INSULT, Api, line, member, say, signed_in, url
from tests.support.complaints import judge

OPEN = worklists.Filters()


@pytest.fixture
def case(space):
    say(space, line("bully", INSULT))
    return Case.objects.get()


def holder(case):
    return Case.objects.get(pk=case.pk).claimant


def test_assigning_and_escalating_respect_a_colleagues_claim(case, space, moderator, admin):
    claims.take_next(moderator, OPEN)
    with pytest.raises(Refused, match="Moderator is working on case"):
        triage.assign(admin, case.pk, admin.user.pk)
    assert Api(space, "admin").post(f"/api/v1/cases/{case.pk}/escalate", {}).status_code == 409
    assert holder(case) == moderator.user
    triage.escalate(moderator, case.pk)
    assert holder(case) is None


@pytest.mark.parametrize("how", ["signs out", "is removed", "becomes an auditor"])
def test_a_claim_ends_when_its_holder_goes(case, space, moderator, admin, how):
    client, membership = signed_in(moderator), space.memberships.get(user=moderator.user)
    client.get(url(space, "queue"))
    assert holder(case) == moderator.user
    if how == "signs out":
        client.post(reverse("account_logout"))
    elif how == "is removed":
        actions.remove_member(admin, membership.pk)
    else:
        actions.change_member(admin, membership.pk, Role.AUDITOR, may_reveal=False)
    assert holder(case) is None


def test_two_who_ask_at_the_same_instant_get_different_cases(
    case, space, moderator, admin, monkeypatch
):
    say(space, line("other", INSULT, room="attic"))
    look = worklists.next_case

    def look_and_be_overtaken(*args):
        found = look(*args)
        monkeypatch.setattr(worklists, "next_case", look)
        assert claims.take_next(admin, OPEN) == found
        return found

    monkeypatch.setattr(worklists, "next_case", look_and_be_overtaken)
    shown = signed_in(moderator).get(url(space, "queue")).context["case"]
    assert shown != case
    assert (holder(case), holder(shown)) == (admin.user, moderator.user)


def test_an_escalated_case_is_assigned_only_to_someone_who_can_decide_it(
    case, space, moderator, admin
):
    triage.escalate(moderator, case.pk)
    with pytest.raises(Refused, match="only an admin"):
        triage.assign(admin, case.pk, moderator.user.pk)
    demoted = member(space, "admin", "Demoted")
    triage.assign(admin, case.pk, demoted.user.pk)
    demoted.user.memberships.update(role=Role.MODERATOR)
    deadlines.free_stuck_cases()
    judge(admin, claims.take_next(admin, OPEN))
    assert Case.objects.get().status == Status.CONFIRMED
