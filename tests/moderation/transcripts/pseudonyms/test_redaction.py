import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.handles import split, words_of
from moderation.transcripts.pseudonyms.redaction import find_identifiers, redact, substitute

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
        *("Mike", "stop", "there", "noob", "trash", "bigboy", "小明", "प्रिया"),
        *("muslims", "mus1ims", "urself", "gonna", "tuerai", "exactly"),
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
        (
            "hey Mike you there? thanks mike! no, Mike.",
            "hey NAME you there? thanks NAME! no, NAME.",
        ),
        ("ask bigboy, 小明 or प्रिया", "ask NAME, NAME or NAME"),
        ("\uff20newbie hi", "@NAME hi"),
        ("_Zorblax_7_ and **Zorblax\\_7**", "_NAME_ and **NAME**"),
        ("zor\u200bblax_7, ⓩⓞⓡⓑⓛⓐⓧ_7, ZÖRBLAX 7, ᴢᴏʀʙʟᴀx_7", "NAME, NAME, NAME, NAME"),
        ("小明是谁 @小明你好 bigboyさん", "NAME是谁 @NAME你好 NAMEさん"),
        ("電話は08098765432です", "電話は[phone]です"),
        ("電話は０８０－９８７６－５４３２です", "電話は[phone]です"),
        ("住所は192.0.2.4です", "住所は[ip]です"),
        ("@06 12 34 56 78", "@[phone]"),
        ("es el 612 34 56 78", "es el [phone]"),
        ("@noob @trash come here", "@NAME @NAME come here"),
        ("screw you...o'neil@example.org", "screw you...[email]"),
        ("jo[at]example.org", "[email]"),
        ("jo (at) example.org", "[email]"),
        ("jo\uff20example.org", "[email]"),
        ("https://example.org/?to=jo%40example.org", "https://example.org/?to=[email]"),
        ("https://wa.me/447700900123", "https://wa.me/[phone]"),
        ("try 202-555-0147 202-555-0148", "try [phone]"),
        ("2025550147,2025550148/2025550149", "[phone],[phone]/[phone]"),
        ("202\u2013555\u20130147, 202 - 555 - 0147, 202/555/0147", "[phone], [phone], [phone]"),
        ("202-555-0147x12, or call me on 5550147", "[phone]x12, or call me on [phone]"),
        ("ip...192.0.2.4, ip:2001:db8::1, ::ffff:192.0.2.4", "ip...[ip], ip:[ip], [ip]"),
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
        "kill all mus1ims",
        "im gonna make you",
        "stop, please",
        "hey there, that is exactly it",
        "you @rsehole",
        "1488 1488",
        "@_@ :D:D:D::DD:D:D",
        "see you @5pm for 2500-3000 mmr, +1000000 points",
        "10 9 8 7 6 5 4 3 2 1",
        "https://example.org/clip/7123456789?t=1712345678",
    ],
)
def test_ordinary_words_abuse_and_numbers_are_left(text):
    assert redacted(text).text == text


pieces = st.sampled_from(
    ["@", "fern", " ", "Sarah", "a@b.org", "202 555 0147", ":", "é", "\0", "1", "NAME", "[email]"]
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(pieces, max_size=12).map("".join))
def test_every_kept_character_can_be_traced(text):
    result = redacted(text)
    replaced = {index for find, _ in result.changes for index in range(find.start, find.end)}
    for index in set(range(len(text))) - replaced:
        assert result.text[result.offset(index)] == text[index]
    assert result.offset(len(text)) == len(result.text)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(pieces, max_size=12).map("".join))
def test_what_was_written_can_be_put_back(text):
    result = redacted(text)
    changes = originals.locate(result.text, originals.record(text, result))
    assert substitute(result.text, changes).text == text


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(max_size=20))
def test_words_are_the_same_with_their_places(text):
    found = split(text)
    assert tuple(word.text for word in found) == words_of(text)
    assert all(0 <= word.start < word.end <= len(text) for word in found)
