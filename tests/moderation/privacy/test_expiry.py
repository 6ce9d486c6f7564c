from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.utils import timezone

from moderation.accounts.models import AuditEntry
from moderation.cases.models import Case, Decision, Evidence, Flag, Verdict
from moderation.cases.review.decisions import decide
from moderation.privacy import expiry
from moderation.privacy.expiry import expire, expire_sign_ins
from moderation.privacy.models import Upkeep
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Handle, Message, Pending, Room, Speaker
from moderation.vault.models import DataKey
from tests.support.community import INSULT, line, say, signed_in, url


def later(days):
    return time_machine.travel(timezone.now() + timedelta(days))


@pytest.fixture
def case(space):
    say(space, line("ann", "good morning"), line("bully", INSULT, 5), line("ben", "hi", room="b"))
    return Case.objects.get()


def test_messages_and_their_key_go_while_an_open_case_keeps_its_evidence(case, space, moderator):
    ingest(space, [line("ben", "never scored", room="b")])
    day_key = Message.objects.first().key_id
    with later(29):
        expire(space)
        assert Message.objects.count() == 4
    with later(30):
        client = signed_in(moderator)
        assert client.get(url(space, "search")).context["page"].rows == [], "even before the sweep"
        expire(space)
        assert not Message.objects.exists()
        assert not Pending.objects.exists()
        assert not DataKey.objects.filter(pk=day_key).exists()
        assert {speaker.identity["id"] for speaker in Speaker.objects.all()} == {"ann", "bully"}
        assert [room.name for room in Room.objects.all()] == ["lobby"]
    with later(4000):
        expire(space)
        page = signed_in(moderator).get(url(space, "case", case.pk, more=1)).text
    assert "good morning" in page
    assert "idiot" in page


def test_each_day_has_its_own_key_and_clock(case, space):
    with later(10):
        say(space, line("ann", "said long ago, sent later", -(10**7)))
    with later(30):
        expire(space)
        assert Message.objects.get().text == "said long ago, sent later"


def test_a_closed_case_goes_whole_and_takes_the_last_identities_along(case, space, moderator):
    with later(5):
        decide(moderator, case.pk, Verdict.CONFIRM, revision=case.revision, note="a note")
    with later(194):
        expire(space)
        assert Evidence.objects.exists()
    with later(196):
        assert signed_in(moderator).get(url(space, "case", case.pk)).status_code == 404
        expire(space)
    for model in (Case, Flag, Evidence, Decision, Speaker, Handle, Room):
        assert not model.objects.exists()
    assert list(DataKey.objects.all()) == [space.key]
    assert AuditEntry.objects.filter(action="case.confirm").exists()


def test_shortening_first_shows_what_would_be_deleted(case, space, admin):
    form = {"message_days": 7, "evidence_days": 190}
    with later(10):
        client = signed_in(admin)
        assert "3 messages" in client.post(url(space, "retention"), form).text
        space.refresh_from_db()
        assert space.message_days == 30
        client.post(url(space, "retention"), form | {"confirmed": ""})
    space.refresh_from_db()
    assert space.message_days == 7
    assert "from 30 to 7" in AuditEntry.objects.get(action="retention.change").summary


def test_the_address_of_a_failed_sign_in_is_forgotten(db, client):
    def kept():
        expire_sign_ins()
        with connection.cursor() as cursor:
            cursor.execute("SELECT cache_key FROM common_cache")
            return cursor.fetchall()

    client.post("/sign-in", {"login": "ada@example.org", "password": "wrong"})
    assert kept()
    with later(1):
        assert not kept()


def test_a_long_expiry_goes_in_slices_and_counts_as_running(case, space, monkeypatch):
    monkeypatch.setattr(expiry, "CHUNK", 2)
    with later(30):
        assert (expire(space, seconds=0), Message.objects.count()) == (True, 1)
        assert Upkeep.objects.get().swept_at > timezone.now() - timedelta(minutes=1)
        assert [expire(space, seconds=0) for _ in range(2)] == [True, False]
        assert not Message.objects.exists()
