"""Quoted text is stored and shown, and never counts against the one who quotes it."""

import re

import pytest

from moderation.cases.models import Case
from tests.support.community import INSULT, NOON, THREAT, signed_in, url, work
from tests.support.rest import Rest

QUOTING = f"mail me at zoe@example.org, he wrote:\n{THREAT}"
SPAN = [QUOTING.index(THREAT), len(QUOTING)]


def message(speaker, text, **more):
    usual = {"id": speaker, "room": "lobby", "time": NOON.isoformat()}
    return usual | {"speaker": speaker, "text": text, **more}


def test_only_its_author_answers_for_a_threat(space, admin):
    api = Rest(space)
    messages = [message("omar", THREAT), message("zoe", QUOTING, quoted=[SPAN])]
    api.post("messages", {"messages": messages}, 202)
    work(space)

    case = Case.objects.get()
    assert case.speaker.identity["id"] == "omar"
    evidence = api.get(f"cases/{case.pk}")["evidence"]
    quoted = [[each["text"][start:end] for start, end in each["quoted"]] for each in evidence]
    assert quoted == [[], [THREAT]]
    for address in (url(space, "case", case.pk), url(space, "search")):
        page = signed_in(admin).get(address).text
        assert re.findall(r'<i class="muted">(.*?)</i>', page) == [THREAT]
        assert page.count("Quotes someone else") == 1


def test_own_words_beside_a_quotation_are_scored_in_place(api):
    text = f"{THREAT}\n{INSULT}"
    scored = api.post("/api/v1/score", {"text": text, "quoted": [[0, len(THREAT)]]}).json()
    assert (scored["text"], scored["flagged"]) == (text, True)
    assert scored["categories"]["threat"] < 0.1
    assert min(each["start"] for each in scored["highlights"]) > len(THREAT)


@pytest.mark.parametrize("quoted", [[[0, 3]], [[1, 1]], [[-1, 1]], [[0]], [["0", "1"]], "hi"])
def test_a_bad_span_is_refused(api, quoted):
    for path, body in (
        ("score", {"text": "hi", "quoted": quoted}),
        ("messages", {"messages": [message("zoe", "hi", quoted=quoted)]}),
    ):
        reply = api.post(f"/api/v1/{path}", body)
        assert (reply.status_code, "quoted" in reply.text) == (400, True)
