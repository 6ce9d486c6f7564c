import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.connectors.matrix.lines import Lines
from moderation.connectors.protocol import Room

pytestmark = pytest.mark.anyio

KEYS = (
    *("body", "formatted_body", "msgtype", "filename", "m.new_content", "m.relates_to", "key"),
    *("m.in_reply_to", "event_id", "rel_type", "m.mentions", "user_ids", "m.poll", "answers"),
)
PIECES = (
    *("m.text", "m.replace", "$first", "> <@a:b> ", "> ", "\n", "idiot", "<mx-reply>", "<![", "&#"),
    *('<a href="https://matrix.to/#/@a:b">', "</a>"),
)
values = st.recursive(
    st.none() | st.integers() | st.lists(st.sampled_from(PIECES), max_size=4).map("".join),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=6,
)
events = st.fixed_dictionaries(
    {
        "type": st.sampled_from(("m.room.message", "m.reaction", "m.poll.start", "made.up")),
        "sender": st.just("@a:b"),
        "origin_server_ts": st.integers(-(2**53), 2**53),
        "content": st.dictionaries(st.sampled_from(KEYS), values, max_size=6),
    }
)


class NoHistory:
    async def event(self, room, event_id):
        return {}


@settings(derandomize=True, deadline=None, max_examples=100)
@given(events, events)
async def test_whatever_another_homeserver_sends_becomes_a_valid_line(first, second):
    lines = Lines(NoHistory())
    for event in (first | {"event_id": "$first"}, second | {"event_id": "$second"}):
        line = await lines.message(Room("!r", "Lobby"), event)
        assert line.speaker == "@a:b"
        assert line.time.year >= 1970
        assert all(0 <= start < end <= len(line.text) for start, end in line.quoted)
