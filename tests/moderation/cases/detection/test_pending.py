"""Who is scored next, and what happens when there is too much."""

from datetime import timedelta

import pytest
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.cases.detection import batches, pending
from moderation.cases.models import Flag
from moderation.cases.views import desk
from moderation.transcripts.actions import retry_failed
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import backlog, waiting_since
from tests.support.community import INSULT, THREAT, Api, line, signed_in, url, work
from tests.support.platform import conversation


def test_a_busy_space_does_not_starve_another(space, monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 5)
    ingest(space, [line("chatty", "hello", at) for at in range(100)])
    batches.score_next()
    ingest(quiet := ensure_space("Quiet"), [line("shy", "hello")])
    batches.score_next()
    assert (backlog(space).pending, backlog(quiet).pending) == (95, 0)


def test_live_lines_do_not_share_a_batch_with_an_import(space):
    ingest(space, [line("a", "imported", at) for at in range(20)], bulk=True)
    ingest(space, [line("b", INSULT, 30)])
    assert [batches.score_batch(space) for _ in range(3)] == [1, 20, 0]
    assert not Flag.objects.get().backfill


def test_a_message_that_the_database_refuses_holds_up_no_other(space):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE cases_flag ADD CHECK (NOT categories @> '{threat}')")
    ingest(space, [line("a", THREAT, room="one"), line("b", INSULT, room="two")])
    work(space)
    assert (backlog(space).pending, backlog(space).failed) == (0, 1)
    assert Flag.objects.get().categories == ["insult"]


def test_a_page_does_not_count_a_long_backlog_to_its_end(space, moderator, monkeypatch):
    monkeypatch.setattr(desk, "BACKLOG_COUNTED", 3)
    ingest(space, [line("a", "hello", at) for at in range(5)])
    assert "Scoring 3+ messages" in signed_in(moderator).get(url(space, "queue")).text


def test_long_texts_make_short_batches(space):
    ingest(space, [line("verbose", "so " * 6000, at) for at in range(10)])
    assert [batches.score_batch(space) for _ in range(4)] == [4, 4, 2, 0]


def test_a_failure_that_the_worker_survives_is_held_against_no_message(space):
    ingest(space, [line("a", "hello")])
    for _ in range(3 * pending.DEATHS):
        with pytest.raises(OperationalError), pending.taking(space, 10):
            raise OperationalError
    assert Pending.objects.values_list("attempts", "alone", "failed").get() == (0, False, False)


def test_past_its_backlog_a_space_is_asked_to_wait_and_no_other_is(space, api, settings):
    settings.MAX_BACKLOG, talk = 10, conversation(11)
    other = Api(ensure_space("Other"))
    ingest(space, [line("a", "imported", at) for at in range(20)], bulk=True)

    def send(client, messages):
        return client.post("/api/v1/messages", {"messages": messages})

    for client, messages in (
        (api, talk[:5]),
        (other, talk[:9]),
        (api, talk[5:9]),
        (api, talk[9:10]),
    ):
        assert send(client, messages).status_code == 202
    refused = send(api, talk[10:])
    assert (refused.status_code, refused["Retry-After"]) == (429, "10")
    assert refused.json()["error"]["code"] == "backlog"
    assert send(other, talk[10:]).status_code == 202
    work(space)
    assert send(api, talk[10:]).json() == {"accepted": 1, "duplicates": 0}


def test_a_write_that_fails_half_way_is_not_acknowledged(api):
    with connection.cursor() as cursor:
        cursor.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS"
            " $$ BEGIN RAISE disk_full; END $$;"
            "CREATE TRIGGER no_room BEFORE INSERT ON transcripts_pending EXECUTE FUNCTION no_room()"
        )
    assert api.post("/api/v1/messages", {"messages": conversation(3)}).status_code == 503
    assert not Message.objects.exists()


def test_edits_wait_for_a_backlog_too(space, api, settings):
    settings.MAX_BACKLOG, talk = 1, conversation(2)
    api.post("/api/v1/messages", {"messages": talk[:1]})
    assert api.post("/api/v1/messages/edits", {"messages": talk[1:]}).status_code == 429


def test_a_read_only_database_asks_for_the_batch_again(api):
    api.get("/api/v1/status")
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL transaction_read_only = on")
        reply = api.post("/api/v1/messages", {"messages": conversation(1)})
        transaction.set_rollback(True)
    assert (reply.status_code, "Retry-After" in reply) == (503, True)


def test_a_retried_message_waits_from_its_retry(space, admin):
    ingest(space, [line("a", "hello")])
    start = timezone.now()
    Pending.objects.update(failed=True, since=start - timedelta(days=2))
    retry_failed(admin)
    assert waiting_since(space) >= start
