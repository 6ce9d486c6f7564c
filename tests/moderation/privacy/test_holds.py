from datetime import timedelta

import pytest

from moderation.cases.models import Case, Hold, Sanction
from moderation.cases.review import merge_split
from moderation.cases.sanctions import appeals
from moderation.common.errors import Refused
from moderation.imports import actions as imports
from moderation.privacy import actions, alerts
from moderation.privacy.expiry import expire
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Message, Room, Speaker
from moderation.transcripts.queries import messages, rooms
from moderation.vault.keys import today
from moderation.vault.models import DataKey
from tests.support.community import INSULT, THREAT, line, say, signed_in, url
from tests.support.complaints import judge
from tests.support.imports import bring
from tests.support.privacy import erase, hold, later
from tests.support.rest import Rest


def test_a_hold_on_a_speaker_stops_expiry_of_theirs_alone_until_it_is_lifted(space, admin):
    say(space, line("zed", "theirs", room="a"), line("ann", "hers", room="a"))
    day_key, held = Message.objects.first().key_id, hold(admin, "zed")
    # Cases that come after the hold are covered too.
    say(space, line("zed", THREAT, room="b"), line("bully", INSULT, room="c"))
    for case in Case.objects.all():
        judge(admin, case)
    with later(400):
        expire(space)
        assert {message.text for message in messages(admin)} == {"theirs", THREAT}
        assert {room.name for room in rooms(admin)} == {"a", "b"}
        assert not DataKey.objects.filter(pk=day_key).exists()
        page = url(space, "case", Case.objects.get().pk)
        assert signed_in(admin).get(page).status_code == 200

        actions.lift_hold(admin, held.pk)
        assert not messages(admin).exists()
        assert signed_in(admin).get(page).status_code == 404
        expire(space)
    assert not any(model.objects.exists() for model in (Case, Speaker, Room))
    assert not DataKey.objects.filter(purpose__in=["held", "hold"]).exists()


def test_a_hold_on_a_case_outlasts_a_merge_and_an_appeal_and_defers_a_witness(space, admin):
    say(space, line("ann", "hello"), line("zed", INSULT, 1), line("zed", THREAT, 9000))
    first, second = Case.objects.order_by("pk")
    hold(admin, case=second)
    merge_split.merge(admin, first.pk, second.pk)
    judge(admin, first)
    appeal = appeals.appeal(Sanction.objects.get(), "No")
    appeals.decide_appeal(admin, appeal.pk, granted=False, reason="Yes")
    with later(400):
        expire(space)
        assert Case.objects.get() == Hold.objects.get().case == first
        assert erase(space, "ann").waiting_for == ["legal_hold"]


def test_an_import_that_is_under_a_hold_cannot_be_deleted(space, admin):
    job = bring(admin, "time,speaker,text\n2026-03-01T10:00Z,zed,hello\n")
    hold(admin, "zed")
    with pytest.raises(Refused, match="legal hold"):
        imports.delete(admin, job.pk)


def test_a_hold_needs_a_reason_an_owner_and_a_date_and_becomes_an_alert(space, admin, moderator):
    say(space, line("zed", "hello"))
    rest, soon = Rest(space), str(today() + timedelta(7))
    good = {"speaker": "zed", "reason": "Order 7", "owner": admin.name, "review_on": soon}
    assert rest.invalid("POST", "holds", {"speaker": "zed"}) == ["reason", "owner", "review_on"]
    assert rest.invalid("POST", "holds", good | {"owner": moderator.name}) == ["owner"]
    assert rest.invalid("POST", "holds", good | {"speaker": "nobody"}) == ["speaker"]
    assert "one of" in rest.refusal("POST", "holds", good | {"case": 1}, 400)
    assert "future" in rest.refusal("POST", "holds", good | {"review_on": str(today())})
    made = rest.post("holds", good, 201)
    assert (made["speaker"], made["reason"]) == (by_id(space, "zed").pseudonym, "Order 7")
    with later(7):
        expire(space)
        assert [each["code"] for each in rest.all("alerts")] == ["hold_review"]
        terms = {"review_on": str(today() + timedelta(7))}
        assert rest.patch(f"holds/{made['id']}", terms)["review_on"] == terms["review_on"]
        assert alerts.standing(space) == []
        admin.user.memberships.all().delete()
        assert [each.code for each in alerts.standing(space)] == ["hold_review"]
    rest.delete(f"holds/{made['id']}")
    assert rest.all("holds") == []


def test_the_page_places_keeps_and_lifts_one(space, admin):
    say(space, line("zed", THREAT))
    client, page = signed_in(admin), url(space, "holds")
    terms = {"owner": admin.user.pk, "review_on": today() + timedelta(7)}
    form = terms | {"kind": "case", "reason": "Order 7"}
    for name, says in [("x", "such as 42"), ("999999", "has no case")]:
        assert says in client.post(page, form | {"name": name}).text
    for kind in ("id", "pseudonym"):
        assert "goes by that" in client.post(page, form | {"kind": kind, "name": "x"}).text
    assert "Order 7" in client.post(page, form | {"name": Case.objects.get().pk}, follow=True).text
    change = url(space, "change-hold", Hold.objects.get().pk)
    assert "stays in force" in client.post(change, terms, follow=True).text
    assert Case.objects.get().on_hold
    client.post(change, {"lift": ""})
    assert not Case.objects.get().on_hold
