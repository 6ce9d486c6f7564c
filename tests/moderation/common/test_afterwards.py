from django.db import connection, transaction
from django.http import HttpResponse

from moderation.accounts.actions import ensure_space
from moderation.accounts.audit.verification import verify
from moderation.common.afterwards import after_reply, reply_first, without_waiting_for_disk
from tests.support.community import member, signed_in, url


def test_work_waits_for_the_reply_only_within_a_request(rf, transactional_db):
    done = []

    def view(request):
        after_reply(lambda: done.append("within"))
        return HttpResponse()

    response = reply_first(view)(rf.get("/"))
    after_reply(lambda: done.append("outside"))
    assert done == ["outside"]
    response.close()
    assert done == ["outside", "within"]


def test_a_failure_after_the_reply_is_logged_and_stops_no_other_work(rf, transactional_db, caplog):
    done = []

    def view(request):
        after_reply(lambda: 1 / 0)
        after_reply(lambda: done.append("next"))
        return HttpResponse()

    reply_first(view)(rf.get("/")).close()
    assert done == ["next"]
    assert "ZeroDivisionError" in caplog.text


def test_a_reading_is_in_the_chain_once_its_page_has_gone(transactional_db):
    space = ensure_space("Harbour")
    client = signed_in(member(space, "moderator"))
    before = verify(space).entries
    client.get(url(space, "search"))
    client.get(url(space, "search", show="flagged"))
    report = verify(space)
    assert (report.entries - before, report.waiting, report.problems) == (2, 0, [])


def test_only_a_transaction_of_its_own_goes_without_the_disk(transactional_db):
    def waits():
        with connection.cursor() as cursor:
            return cursor.execute("SHOW synchronous_commit").fetchone() == ("on",)

    with without_waiting_for_disk():
        assert not waits()
    assert waits()
    with transaction.atomic(), without_waiting_for_disk():
        assert waits()
