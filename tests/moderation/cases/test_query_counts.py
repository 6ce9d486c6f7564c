"""The hot paths make a fixed number of queries, however much there is."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from moderation.cases import queries
from moderation.cases.models import Case
from moderation.cases.pipeline import score_batch
from tests.support.community import INSULT, Api, line, say, signed_in, url

MOST = {
    "queue": 40,
    "case": 36,
    "poll": 8,
    "decide": 20,
    "search": 21,
    "list": 2,
    "send": 46,
    "score": 54,
}


def count(call):
    with CaptureQueriesContext(connection) as made:
        reply = call()
    assert getattr(reply, "status_code", 200) < 400
    return len(made)


@pytest.mark.parametrize("size", [3, 60])
def test_pages_and_the_pipeline(space, moderator, size):
    def talk(prefix):
        return [
            {"id": f"{prefix}{n}", "room": f"{prefix}{n}", "speaker": f"{prefix}{n % 20}x"}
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
        "queue": lambda: client.get(url(space, "queue"), follow=True),
        "case": lambda: client.get(url(space, "case", case.pk)),
        "poll": lambda: client.get(url(space, "queue-updates")),
        "decide": lambda: client.post(url(space, "decide", case.pk), decision),
        "search": lambda: client.get(url(space, "search", speaker=other.speaker.pseudonym)),
        "list": lambda: api.get("/api/v1/cases"),
        "send": lambda: api.post("/api/v1/messages", {"messages": talk("b")}),
        "score": lambda: score_batch(space),
    }
    over = {name: made for name, call in calls.items() if (made := count(call)) > MOST[name]}
    assert not over


def test_a_long_queue_is_not_counted_to_its_end(space, moderator, monkeypatch):
    monkeypatch.setattr(queries, "COUNTED", 2)
    client = signed_in(moderator)
    for speaker, shown in (("a", "1 open"), ("b", "2 open"), ("c", "2+ open")):
        say(space, line(speaker, INSULT, room=speaker))
        assert shown in client.get(url(space, "queue"), follow=True).text
