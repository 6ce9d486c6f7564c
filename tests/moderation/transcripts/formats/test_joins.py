import json

import pytest

from moderation.transcripts.formats import Options, read_path
from scoring import Kind


def kinds(path, **options):
    with read_path(path, Options(**options)) as transcript:
        return [(each.kind, each.speaker) for each in transcript]


@pytest.mark.parametrize(
    ("name", "who"),
    [
        ("irssi.log", "zoe"),
        ("hexchat.log", "ines"),
        ("dock.weechatlog", "zoe"),
        ("znc_20250314.log", "zoe"),
        ("2025-03-14-1.log", "Zoe"),
        ("slack", "U2"),
        ("matrix.json", "@zoe:example.org"),
    ],
)
def test_joins_are_read_when_asked_for_and_change_nothing_else(samples, name, who):
    read = kinds(samples / name, joins=True)
    assert [speaker for kind, speaker in read if kind is Kind.JOINED] == [who]
    assert [each for each in read if each[0] is not Kind.JOINED] == kinds(samples / name)


def test_discord_announces_a_join_as_a_message(load):
    author = {"id": "7", "name": "zoe"}
    came = {"type": "GuildMemberJoin", "author": author, "timestamp": "2025-03-14T20:00:00Z"}
    export = {"guild": {}, "channel": {}, "messages": [came | {"content": "Joined the server."}]}
    [record] = load(json.dumps(export), joins=True)
    assert (record.kind, record.speaker, record.text) == (Kind.JOINED, "7", "")


def test_nobody_can_type_a_join(load):
    [record] = load("[20:00] <zoe> ines has joined #dock\n", joins=True)
    assert (record.kind, record.speaker) == (Kind.TYPED, "zoe")
