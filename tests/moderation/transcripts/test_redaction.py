import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.transcripts.handles import words_of
from moderation.transcripts.redaction import find_identifiers, redact

KNOWN = {
    words_of(handle)
    for handle in (
        "Zorblax_7",
        "Mary Jones",
        "Sarah",
        "fern",
        "idiot",
        "l0ser",
        "kill yourself",
        "42",
    )
}


def known(words):
    return next((tuple(words[:n]) for n in (2, 1) if tuple(words[:n]) in KNOWN), None)


def redacted(text):
    finds = find_identifiers(text, known)
    return redact(text, finds, {find.handle: "NAME" for find in finds})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ask zorblax_7, or ZORBLAX_7's friend", "ask NAME, or NAME's friend"),
        ("was it Mary Jones or sarah?", "was it NAME or NAME?"),
        ("@fern look", "@NAME look"),
        ("fern: look", "NAME: look"),
        ("fern, look", "NAME, look"),
        ("hi @idiot and @42", "hi @NAME and @NAME"),
        ("hi @not.yet_seen.", "hi @NAME."),
        ("<@!8812345678901234> hi", "<@NAME> hi"),
        ("mail jo.x+y@mail.example.org.", "mail [email]."),
        ("call +33 6 12 34 56 78", "call [phone]"),
        ("call (202) 555-0147 now", "call [phone] now"),
        ("06.12.34.56.78 or 2025550147 or 555-0147", "[phone] or [phone] or [phone]"),
        ("his number is 555 0142 987", "his number is [phone]"),
        ("on 192.0.2.44:27015 or 2001:db8::ff00:42", "on [ip]:27015 or [ip]"),
    ],
)
def test_identifiers_are_replaced(text, expected):
    assert redacted(text).text == expected


@pytest.mark.parametrize(
    "text",
    [
        "a fern grows here",
        "you idiot",
        "idiot, go away",
        "what a l0ser",
        "just kill yourself",
        "you are an @sshole",
        "what a b@stard",
        "@everyone raid at 42",
        "zorblax_77 is someone else",
        "on 2026-03-02 at 12:30:45, patch 1.20.4",
        "costs 1 000 000 or 2500000 gold, pi is 3.14159265",
        "5 4 3 2 1 0 go, base at 120 64 300",
        "from 1998-2004, 999.1.1.1",
    ],
)
def test_ordinary_words_abuse_and_numbers_are_left(text):
    assert redacted(text).text == text


pieces = st.sampled_from(
    ["@", "fern", " ", "Sarah", "a@b.org", "202 555 0147", ":", "é", "\0", "1"]
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(pieces, max_size=12).map("".join))
def test_every_kept_character_can_be_traced(text):
    result = redacted(text)
    replaced = {index for find, _ in result.changes for index in range(find.start, find.end)}
    for index in set(range(len(text))) - replaced:
        assert result.text[result.offset(index)] == text[index]
    assert result.offset(len(text)) == len(result.text)
