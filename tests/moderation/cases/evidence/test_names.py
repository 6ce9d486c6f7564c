import pytest

from moderation.cases.models import Case, Flag
from moderation.transcripts.models import Message
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.complaints import complain

ROOM = "dm:Orlaith_22:Krakenz9"


@pytest.fixture
def case(space):
    """Its target is named before she is known, and another name hides the abuse."""
    say(space, line("u3", "hi", 0, "other", speaker_name="yourself lolz"))
    say(
        space,
        line("Krakenz9", "where is Orlaith today", 1, ROOM),
        line("Krakenz9", f"Orlaith {INSULT}", 2, ROOM, to="u2"),
        line("Krakenz9", "go kill yourself lolz", 3, ROOM),
    )
    say(space, line("u2", "what", 4, ROOM, speaker_name="Orlaith_22"))
    return Case.objects.get()


def leaks(text):
    return [name for name in ("Orlaith", "Krakenz") if name in text]


def test_a_message_shows_no_handle_and_every_word_that_flags(space, moderator, case):
    client, api, first = (
        signed_in(moderator),
        Api(space, "admin"),
        Message.objects.order_by("pk")[1],
    )
    page = client.get(url(space, "message", first.pk)).text
    assert (leaks(page), "yourself lolz" in page) == ([], True)
    assert not leaks(client.get(url(space, "search")).text)
    for path in ("messages", f"messages/{first.pk}", "rooms", f"cases/{case.pk}"):
        reply = api.get(f"/api/v1/{path}")
        assert (path, reply.status_code, leaks(reply.text)) == (path, 200, [])


def test_highlights_fit_the_text_that_is_shown_and_keep_their_ids(space, case):
    detail = Api(space, "admin").get(f"/api/v1/cases/{case.pk}").json()
    texts = {each["id"]: each["text"] for each in detail["evidence"]}
    marked = {
        each["id"]: texts[flag["line"]][each["start"] : each["end"]]
        for flag in detail["flags"]
        for each in flag["highlights"]
    }
    assert {INSULT, "kill yourself lolz"} <= {*marked.values()}
    assert marked.keys() == {f.highlight_id(h) for f in Flag.objects.all() for h in f.highlights}


def test_marking_a_miss_takes_the_shown_offsets_and_reveals_nobody(space, case):
    api, first = Api(space, "admin"), Message.objects.order_by("pk")[1]
    path = f"/api/v1/messages/{first.pk}"
    text = api.get(path).json()["text"]
    assert api.post(f"{path}/flag", {"category": "insult", "start": 9, "end": len(text)}).json()[
        "id"
    ]
    (marked,) = Flag.objects.get(fingerprint=first.fingerprint).highlights
    assert first.text[marked.start : marked.end] == "Orlaith today"
    assert api.get(path).json()["text"] == text


def test_a_room_is_found_by_the_name_that_staff_see(space, moderator, case):
    name = Api(space, "admin").get(f"/api/v1/cases/{case.pk}").json()["room"]
    reply = signed_in(moderator).post(url(space, "search"), {"room": name})
    assert reply.url == url(space, "search", room=case.room_id)


def test_an_everyday_name_in_a_complaint_is_hidden_if_its_bearer_was_there(space):
    say(space, line("u1", INSULT, speaker_name="Shadow"), line("Falcon", "hi", room="other"))
    filed = complain(space, "ann", "u1", 0, "Shadow keeps at me. Falcon is my ship.")
    (shown,) = Api(space, "admin").get(f"/api/v1/cases/{filed.case_id}").json()["complaints"]
    accused = Message.objects.earliest("pk").speaker.pseudonym
    assert shown["text"] == f"{accused} keeps at me. Falcon is my ship."


@pytest.mark.parametrize("name", ["queue", "queue-updates", "bulk"])
def test_the_review_screen_and_its_snippets_show_no_handle(space, moderator, case, name):
    page = signed_in(moderator).get(url(space, name)).text
    assert (leaks(page), "yourself" in page) == ([], True)
