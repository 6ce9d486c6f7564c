"""The hot paths make a fixed number of queries, however much there is."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from moderation.cases.detection.batches import score_batch
from moderation.cases.models import Case
from moderation.cases.review.queue import worklists
from moderation.transcripts.directory import known_speakers
from moderation.transcripts.pseudonyms.names import new_pseudonym
from tests.support.community import INSULT, Api, line, say, signed_in, url

PAGES = {
    "queue": 34,
    "case": 36,
    "step": 26,
    "more": 17,
    "poll": 15,
    "decide": 21,
    "search": 20,
    "list": 2,
}
FROM_THE_QUEUE = {"HX-Request": "true", "HX-Target": "case"}
# At most, since blind checks go by lot.
PIPELINE = {"send": 48, "score": 66}


def count(call):
    with CaptureQueriesContext(connection) as made:
        reply = call()
    assert getattr(reply, "status_code", 200) < 400
    return len(made)


@pytest.mark.parametrize("size", [4, 60])
def test_pages_and_the_pipeline(space, moderator, size, time_machine, monkeypatch):
    # A key's allowance is fetched anew with each minute.
    time_machine.move_to(timezone.now(), tick=False)
    # A pseudonym that is taken is drawn again, which would add a query by chance.
    monkeypatch.setattr(known_speakers, "new_pseudonym", lambda digits: new_pseudonym(digits=7))

    def talk(prefix):
        return [
            {"id": f"{prefix}{n}", "room": f"{prefix}{n}", "speaker": f"{prefix}{n % (size // 2)}x"}
            | {"time": 1_800_000_000 + n, "text": INSULT}
            for n in range(size)
        ]

    client, api = signed_in(moderator), Api(space, "admin")
    api.post("/api/v1/messages", {"messages": talk("a")})
    score_batch(space)
    client.get(url(space, "search"))
    case, other, *_ = Case.objects.order_by("pk")
    decision = {"verdict": "reject", "revision": case.revision}
    calls = {
        "queue": lambda: client.get(url(space, "queue")),
        "case": lambda: client.get(url(space, "case", case.pk)),
        "step": lambda: client.get(url(space, "case", case.pk), headers=FROM_THE_QUEUE),
        "more": lambda: client.get(url(space, "case-context", case.pk, more=1)),
        "poll": lambda: client.get(url(space, "queue-updates")),
        "decide": lambda: client.post(url(space, "decide", case.pk), decision),
        "search": lambda: client.get(url(space, "search", speaker=other.speaker.pseudonym)),
        "list": lambda: api.get("/api/v1/cases"),
        "send": lambda: api.post("/api/v1/messages", {"messages": talk("b")}),
        "score": lambda: score_batch(space),
    }
    made = {name: count(call) for name, call in calls.items()}
    # A queue that fits on one page is not counted apart.
    spared = ("queue", "case", "poll") if size <= worklists.ROWS else ()
    assert {name: made[name] + (name in spared) for name in PAGES} == PAGES
    assert not {name: made[name] for name, most in PIPELINE.items() if made[name] > most}


def test_the_filter_offers_rooms_beyond_the_first_page(space, moderator, monkeypatch):
    monkeypatch.setattr(worklists, "ROWS", 1)
    say(space, line("a", INSULT, room="dock"), line("b", INSULT, room="quay"))
    page = signed_in(moderator).get(url(space, "queue")).text
    assert (page.count(">dock</option>"), page.count(">quay</option>")) == (1, 1)


def test_a_long_queue_is_not_counted_to_its_end(space, moderator, monkeypatch):
    monkeypatch.setattr(worklists, "COUNTED", 2)
    client = signed_in(moderator)
    for speaker, shown in (("a", "1 open"), ("b", "2 open"), ("c", "2+ open")):
        say(space, line(speaker, INSULT, room=speaker))
        assert shown in client.get(url(space, "queue")).text
