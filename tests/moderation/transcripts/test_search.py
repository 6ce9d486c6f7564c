import pytest

from moderation.accounts.models import AuditEntry
from moderation.transcripts.models import Message
from tests.support.community import INSULT, line, say, signed_in, url


@pytest.fixture
def search(space, moderator):
    say(
        space,
        line("u-1", "one", 0, speaker_name="Wobble Fritz"),
        line("u-2", "two", 90),
        line("u-1", INSULT, 150),
        line("u-1", "four", 3600, room="secret den"),
    )
    client = signed_in(moderator)

    def search(zone="UTC", **fields):
        client.cookies["zone"] = zone
        response = client.post(url(space, "search"), fields, follow=True)
        assert not any("den" in to or "obble" in to for to, _ in response.redirect_chain)
        page = response.context["page"]
        return [message.text for message in page.rows] if page else response.context["form"].errors

    return search


@pytest.mark.parametrize(
    ("fields", "found"),
    [
        ({}, ["four", INSULT, "two", "one"]),
        ({"room": "secret den"}, ["four"]),
        ({"room": "#Secret-Den"}, ["four"]),
        ({"room": "den"}, ["four"]),
        ({"room": "secert den"}, ["four"]),
        ({"words": "FOUR", "room": "den"}, ["four"]),
        ({"since": "2026-03-02T23:30", "time_zone": "sydney", "zone": "Asia/Tokyo"}, ["four"]),
        ({"since": "2026-03-02T07:30", "time_zone": "UTC-5"}, ["four"]),
        ({"show": "flagged"}, [INSULT]),
        ({"since": "2026-03-02T12:01", "until": "2026-03-02T12:02"}, [INSULT, "two"]),
        ({"since": "2026-03-02T13:30", "zone": "Europe/Paris"}, ["four"]),
        ({"speaker": "u-2", "reason": "a report"}, ["two"]),
        ({"speaker": "wobble fritz", "reason": "a report", "room": "lobby"}, [INSULT, "one"]),
    ],
)
def test_filters_combine(search, fields, found):
    assert search(**fields) == found


@pytest.mark.parametrize(
    ("fields", "wrong"),
    [
        ({"speaker": "u-2"}, "reason"),
        ({"speaker": "nobody", "reason": "a report"}, "speaker"),
        ({"room": "attic"}, "room"),
        ({"time_zone": "Atlantis"}, "time_zone"),
        ({"words": '""'}, "words"),
        ({"since": "0001-01-01T00:00+09:00"}, "since"),
        ({"since": "2026-03-03T00:00", "until": "2026-03-02T00:00"}, "until"),
    ],
)
def test_a_search_that_cannot_be_run_says_why(search, fields, wrong):
    assert list(search(**fields)) == [wrong]


def test_a_handle_is_audited_and_a_pseudonym_is_not(search):
    pseudonym = Message.objects.earliest("time").speaker.pseudonym
    assert len(search(speaker=pseudonym)) == 3
    assert not AuditEntry.objects.filter(action="reveal.search").exists()
    search(speaker="Wobble Fritz", reason="a report")
    entry = AuditEntry.objects.get(action="reveal.search")
    assert (entry.reason, entry.summary) == (
        "a report",
        f"Searched by handle and found {pseudonym}",
    )


def test_paging_gives_each_message_once_while_new_ones_arrive(space, moderator):
    say(space, *(line("u", f"message {n}", n // 40) for n in range(120)))
    client, seen, query = signed_in(moderator), [], {}
    while query.get("cursor", True):
        page = client.get(url(space, "search", **query)).context["page"]
        seen += [message.text for message in page.rows]
        query = {"cursor": page.next}
        say(space, line("u", "newer", 999))
    assert seen == [f"message {n}" for n in reversed(range(120))]
    assert client.get(url(space, "search", cursor="nonsense")).status_code == 400
