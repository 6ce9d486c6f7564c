"""A mention, from Discord's markup to what staff read."""

import asyncio

import pytest

from moderation.cases.models import Case
from moderation.transcripts.models import Message
from tests.support.community import INSULT, line, say
from tests.support.connectors.fakes import until


@pytest.fixture
def read(listening, server):
    async def read(*said):
        async with listening() as feed:
            for speaker, text in said:
                server.say(speaker, text)
            await until(lambda: len(feed.lines) == len(said))
        return [line(x.speaker, x.text, speaker_name=x.speaker_name, to=x.to) for x in feed.lines]

    return lambda *said: asyncio.run(read(*said))


def test_a_mention_becomes_a_pseudonym_and_hides_no_word(space, read, rex, vera):
    shown = {
        "<@ID> hello": "@P hello",
        "hi <@!ID>, and <@ID>.": "hi @P, and @P.",
        "<@ID>'s turn": "@P's turn",
        "you<@ID>idiot": "you @P idiot",
        "<@ID>-idiot <@ID>.idiot": "@P -idiot @P .idiot",
        "<@ID><@ID>": "@P  @P",
    }
    hers, *his = read((vera, "hello"), *((rex, each.replace("ID", vera)) for each in shown))
    say(space, *his)  # She has not spoken yet.
    say(space, hers)
    *messages, last = Message.objects.order_by("pk")
    name = last.speaker.pseudonym
    assert [each.text.replace(name, "P") for each in messages] == list(shown.values())
    assert {each.details["to"] for each in messages} == {name}


def test_an_insulting_name_is_not_charged_to_whoever_mentions_its_bearer(
    space, read, server, rex, vera
):
    server.members[rex]["user"]["username"] = server.members[rex]["nick"] = "fuckyou"
    say(space, *read((vera, f"<@{rex}> see the rules"), (rex, f"<@{vera}> {INSULT}")))
    _, his = Message.objects.order_by("pk")
    assert [case.speaker_id for case in Case.objects.all()] == [his.speaker_id]
