import re
from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.accounts.actors import Actor
from moderation.cases.models import Case, Flag
from moderation.cases.review.manual_cases import record_miss
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.transcripts.search import api, word_scan
from moderation.transcripts.search.words import Words
from moderation.transcripts.views import search as view
from tests.support.community import line, say, signed_in, url
from tests.support.rest import Rest


@pytest.mark.parametrize(
    ("typed", "text", "marked"),
    [
        ("creme", "La CRÈME, enfin", ["CRÈME"]),
        ("Crème brûlée", "brulee et creme", ["brulee", "creme"]),
        ("ass", "a classy pass", None),
        ("sell*", "Selling, resell", ["Selling"]),
        ("cheap gold", "cheap silver", None),
        ('"cheap gold"', "gold is cheap", None),
        ("“cheap gold” now", "now: cheap,  GOLD", ["now", "cheap,  GOLD"]),
        ("don't", "I don\u2019t", ["don\u2019t"]),
        ("gold.example", "at https://gold.example/x", ["gold.example"]),
        ("gold", "go\u200bld", ["go\u200bld"]),
        ("strasse", "Straße", ["Straße"]),
        ("ПРИВЕТ", "ну привет", ["привет"]),
        ("金币", "出售金币abc", ["金币"]),
        ("gold", "出售gold了", ["gold"]),
        ("ทอง", "ขายทองถูก", ["ทอง"]),
        ("🔪", "you🔪", ["🔪"]),
        ("(.+)", "anything", None),
    ],
)
def test_what_words_match(typed, text, marked):
    words = Words.parse(typed)
    assert words.are_in(text) == bool(marked)
    assert not marked or [text[start:end] for start, end in words.spans(text)] == marked


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text(min_size=1, max_size=12))
def test_any_text_is_found_by_itself_and_marked_within_it(text):
    try:
        words = Words.parse(text)
    except ValueError:
        return
    spaced = " ".join(words.terms)
    assert words.are_in(spaced)
    assert all(0 <= start < end <= len(spaced) for start, end in words.spans(spaced))


def texts(page):
    return [each["text"] for each in page["results"]]


def test_the_api_replies_as_the_list_does_and_takes_its_filters(space):
    say(
        space,
        line("u1", "Du café", 0.25, room="Le Quai"),
        line(None, "no CAFE here", 10),
        line("u2", "tea", 20),
    )
    rest = Rest(space, "moderator")
    listed = rest.get("messages")
    assert rest.post("messages/search", {"words": "cafe"}) == listed | {
        "results": listed["results"][1:]
    }
    first = listed["results"][-1]
    for only in (
        {"speaker": first["speaker"]},
        {"room_id": first["room_id"]},
        {"room": "quai"},
        {"until": "2026-03-02T13:00:05+01:00"},
    ):
        assert texts(rest.post("messages/search", {"words": "cafe"} | only)) == ["Du café"]
    for wrong in ({}, {"words": " "}, {"words": '"" *'}, {"words": 5}, {"words": "x" * 201}):
        assert rest.invalid("POST", "messages/search", wrong) == ["words"]
    assert rest.invalid("POST", "messages/search", {"words": "a", "room": "attic"}) == ["room"]
    assert "/messages/search" in rest.refusal("GET", "messages?q=cafe", expect=400)


@pytest.mark.parametrize(("limit", "most"), [(1, 100), (3, 100), (100, 4), (2, 5), (6, 18)])
def test_going_on_gives_each_hit_once_and_is_audited_once(space, monkeypatch, limit, most):
    monkeypatch.setattr(api, "MAX_SCANNED", most)
    monkeypatch.setattr(word_scan, "_CHUNK", 3)
    ingest(space, [line("u", f"{'tea' if n % 3 else 'gold'} {n}", n // 4) for n in range(18)])
    rest, address, found = Rest(space, "moderator"), f"messages/search?limit={limit}", []
    while address:
        page = rest.post(address, {"words": "gold"})
        found, address = found + texts(page), page["next"]
        assert len(page["results"]) <= limit
        assert "gold" not in (address or "")
    assert found == [f"gold {n}" for n in range(15, -1, -3)]
    entry = space.audit_entries.get(action="message.search")
    assert (entry.summary, entry.reason) == ("Searched messages by words", "words: gold")


def test_a_cursor_does_not_keep_other_words_out_of_the_audit_log(space):
    ingest(space, [line("u", "gold and tea", n) for n in range(3)])
    rest = Rest(space, "moderator")
    rest.post(rest.post("messages/search", {"words": "gold", "limit": 1})["next"], {"words": "tea"})
    assert space.audit_entries.filter(action="message.search").count() == 2


def test_no_name_or_contact_can_be_found(space):
    say(space, line("u1", "ask Orlaith, or mail kit@example.org", room="dm-orlaith"))
    say(space, line("u2", "hello", 5, room="dm-orlaith", speaker_name="Orlaith"))
    assert "Orlaith" in Message.objects.earliest("time").text, "it was not yet known as a name"
    rest = Rest(space, "moderator")
    for words in ("orlaith", "ask orl*", "kit@example.org"):
        assert texts(rest.post("messages/search", {"words": words})) == []
    assert "Orlaith" not in texts(rest.post("messages/search", {"words": "ask"}))[0]
    assert rest.invalid("POST", "messages/search", {"words": "ask", "room": "orlaith"}) == ["room"]


def test_neither_expired_nor_damaged_messages_are_found(space):
    say(space, line("u", "gold one", 0), line("u", "gold two", 1))
    with connection.cursor() as cursor:
        first = Message.objects.earliest("time").pk
        cursor.execute("UPDATE transcripts_message SET text = text || 'x' WHERE id = %s", [first])
    rest = Rest(space, "moderator")
    assert texts(rest.post("messages/search", {"words": "gold"})) == ["gold two"]
    with time_machine.travel(timezone.now() + timedelta(space.message_days)):
        assert texts(rest.post("messages/search", {"words": "gold"})) == []


def test_the_page_goes_on_step_by_step_with_no_words_in_an_address(space, moderator, monkeypatch):
    monkeypatch.setattr(view, "STEP", 2)
    say(
        space,
        *(line("u", text, n) for n, text in enumerate(["x " * 500 + "gold", "a", "b", "gold"])),
    )
    client = signed_in(moderator)
    address = client.post(url(space, "search"), {"words": "Gold"}).url
    first = client.get(address).text
    assert "1 found in 2 messages" in first
    onward = re.search(r'hx-get="([^"]+)"', first)[1].replace("&amp;", "&")
    second = client.get(url(space, "search") + onward, headers={"HX-Request": "true"}).text
    assert "2 found in 4 messages" in second
    assert re.search(r"…[x ]+<mark[^>]*>gold</mark>", second)
    assert "gold" not in (address + onward).lower()
    elsewhere = signed_in(moderator).get(address)
    assert "last only as long" in elsewhere.text
    assert not elsewhere.context["hits"]


def test_cases_are_opened_from_the_ticked_hits(space, moderator):
    say(
        space,
        line("u1", "buy cheap gold", 0),
        line("u1", "more gold", 5),
        line("u2", "gold here", 9),
        line("u3", "> gold here\nis this allowed?", 12, quoted=((0, 11),)),
    )
    client, ids = signed_in(moderator), list(Message.objects.values_list("pk", flat=True))
    address = client.post(url(space, "search"), {"words": "gold"}).url
    flag_many = f"{url(space, 'flag-many')}?{address.partition('?')[2]}"
    assert "Choose a category" in client.post(flag_many, {"message": ids}, follow=True).text
    reply = client.post(flag_many, {"message": ids, "category": "scam"}, follow=True)
    assert reply.redirect_chain == [(address, 302)]
    assert "Flagged 3 messages, in 2 cases." in reply.text
    assert "Left 1 message: The speaker was quoting someone else." in reply.text
    (marked,) = Flag.objects.earliest("time").highlights
    assert (marked.start, marked.end, marked.category) == (10, 14, "scam")


def test_the_api_flags_many_and_says_what_it_left(space):
    say(space, line("u1", "gold", 0), line("u2", "tea", 5))
    gold, tea = Message.objects.order_by("time").values_list("pk", flat=True)
    asked = {"messages": [gold, tea, tea + 99], "category": "scam", "words": "gold"}
    reply = Rest(space, "moderator").post("messages/flags", asked)
    assert (reply["flagged"], reply["cases"]) == ([gold], [Case.objects.get().pk])
    assert {each["message"] for each in reply["refused"]} == {tea, tea + 99}


def test_a_restricted_line_is_found_only_by_those_who_may_see_it(space, moderator):
    say(space, line("u1", "a line about gold"))
    record_miss(Actor.system(space), Message.objects.get().pk, "child_safety", 0, 4)
    for actor, found in ((moderator, 0), (Actor.system(space), 1)):
        step = word_scan.scan(actor, Words.parse("gold"), None, 10, most=10)
        assert (len(step.rows), step.scanned) == (found, found)


def test_an_admin_can_start_a_rule_from_the_words(space, admin, moderator):
    say(space, line("u1", "cheap gold, selling now"))
    asked, client = {"words": '"cheap gold" sell*'}, signed_in(admin)
    assert (
        "Start a rule"
        not in signed_in(moderator).post(url(space, "search"), asked, follow=True).text
    )
    page = client.post(url(space, "search"), asked, follow=True).text
    words = re.search(r'name="words" value="([^"]+)">Start a rule', page)[1]
    form = client.post(url(space, "new-category"), {"words": words}).context["form"]
    assert form["terms"].value() == "cheap gold\nsell*"
