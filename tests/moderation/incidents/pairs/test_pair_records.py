from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext

from moderation.cases.models import Case
from moderation.incidents.models import LineSigns, PairLines
from moderation.incidents.pairs import queries, worker
from moderation.privacy import exports
from moderation.privacy.expiry import expire_everything
from moderation.transcripts.models import Message, Speaker
from tests.support.community import NOON, line, say, work
from tests.support.privacy import erase, later
from tests.support.samples.pairs import DAY, campaign, grooming


def speaker(space, name):
    return Speaker.objects.get(digest=space.key.digest("speaker", name))


def test_ordinary_talk_leaves_no_record(space):
    say(space, line("ann", "hello", 0, to="ben"), line("ben", "hello @ann", 5))
    assert not PairLines.objects.exists()
    assert not LineSigns.objects.exists()


def test_a_stolen_table_does_not_join_into_who_talks_to_whom(space):
    say(space, *campaign(), *grooming())
    senders, recipients = zip(*PairLines.objects.values_list("sender", "recipient"), strict=True)
    assert len(senders) == 4, "both ways in the campaign, the steps, and the child's age"
    assert len({*senders, *recipients, *Speaker.objects.values_list("digest", flat=True)}) == 12
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT content FROM incidents_pairlines UNION SELECT signs FROM incidents_linesigns"
        )
        stored = b"".join(bytes(each) for (each,) in cursor.fetchall())
    assert not any(word in stored for word in (b'"from"', b"blocked", b"step_", b"youth"))


def test_it_expires_with_the_messages(space):
    say(space, *campaign()[:3], *grooming()[:3])
    with later(space.message_days + 1):
        assert queries.contacts_in(space, speaker(space, "sam")) == []
        expire_everything()
    assert not PairLines.objects.exists()
    assert not LineSigns.objects.exists()


def test_it_is_erased_with_either_person(space):
    say(space, *campaign()[:3], *grooming()[:3])
    erase(space, speaker(space, "tess"))
    assert PairLines.objects.count() == 2
    erase(space, speaker(space, "kit"))
    assert not PairLines.objects.exists()
    assert {each.speaker for each in LineSigns.objects.all()} == {speaker(space, "gus")}


def test_an_export_holds_their_own_side_and_warns_nobody(space):
    say(space, *campaign())
    sam, tess = (exports.export(space, x, speaker(space, x))["contacts"] for x in ("sam", "tess"))
    assert sam == [{"lines": [NOON + timedelta(day) for day in range(5)], "pleas": []}]
    assert [len(each["pleas"]) for each in tess] == [2]


def test_lines_that_are_taken_back_take_their_case_along(space):
    say(space, *campaign(), *grooming())
    worker.retract(space, list(Message.objects.all()))
    Message.objects.all().delete()
    work(space)
    assert not any(model.objects.exists() for model in (Case, PairLines, LineSigns))


def test_whom_they_address_and_who_asked_them_to_stop(space, moderator):
    say(space, *campaign(), *(line("sam", "nice shot", n, "arena", to="ben") for n in range(9)))
    found = queries.contacts_of(moderator, speaker(space, "sam"))
    assert [(each.other.identity["id"], each.lines, each.how) for each in found] == [
        ("tess", 5, "blocked"),
        ("ben", 9, ""),
    ]
    assert found[0].asked_to_stop_at == NOON + timedelta(2, 30)


def test_one_more_line_costs_the_same_after_a_flood(space):
    def cost(count, start):
        say(space, *(line("sam", f"hello {n}", start + n, to="tess") for n in range(count)))
        with CaptureQueriesContext(connection) as made:
            say(space, line("sam", "hello again", start + count, to="tess"))
        return len(made), sum(len(each.content["lines"]) for each in PairLines.objects.all())

    say(space, *campaign())
    assert cost(30, 4 * DAY + 1) == cost(300, 4 * DAY + 100)
