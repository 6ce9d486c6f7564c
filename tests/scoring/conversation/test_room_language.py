from dataclasses import replace
from datetime import UTC, datetime, timedelta

from scoring import Message, Scorer

SWEDISH = ["vi ses vid tornet om en stund", "jag har inte tid i kväll tyvärr"]


def room(*lines):
    start = datetime(2026, 1, 1, tzinfo=UTC)
    return [
        Message(text, speaker, "lobby", start + timedelta(seconds=at))
        for at, (speaker, text) in enumerate(lines)
    ]


def test_a_short_line_is_read_in_its_rooms_language():
    chat = room(("ada", SWEDISH[0]), ("bo", SWEDISH[1]), ("cy", "slut"))
    last = Scorer().score(chat)[-1]

    assert Scorer().score(chat[-1:])[0].flagged
    assert (last.language, last.flagged) == ("sv", False)
    assert Scorer().score(chat[::-1])[0] == last


def test_one_speaker_cannot_set_it():
    chat = room(*[("ada", SWEDISH[0])] * 30, ("ada", "slut"))

    assert Scorer().score(chat)[-1].flagged


def test_it_does_not_overrule_a_lines_own_words():
    message = Message("you are a slut")

    assert Scorer().score([replace(message, room_language="sv")])[0].flagged
