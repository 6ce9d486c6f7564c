"""The platform's name for a private room ties handles to pseudonyms, as a reveal does."""

import pytest

from moderation.transcripts import display
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Room
from moderation.transcripts.search.rooms import NO_SUCH_ROOM
from tests.support.community import line, signed_in, url
from tests.support.rest import Rest

NAME = "dm:Orlaith_22:Krakenz9"


@pytest.fixture
def room(space):
    ingest(space, [line(each, "hello", room=NAME) for each in ("Orlaith_22", "Krakenz9")])
    return Room.objects.get()


def reveals(space):
    return [each.reason for each in space.audit_entries.filter(action="reveal.search")]


def test_the_page_needs_a_reason_and_does_not_tell_whether_the_room_exists(space, moderator, room):
    client, address = signed_in(moderator), url(space, "search")
    for name in (NAME, "dm:Orlaith_22:Pebblejaw"):
        assert NO_SUCH_ROOM in client.post(address, {"room": name, "reason": " "}).text
    assert reveals(space) == []
    found = client.post(address, {"room": NAME, "reason": "Her complaint"})
    assert found.url.endswith(f"room={room.pk}")
    assert reveals(space) == ["Her complaint"]


def test_so_does_the_api(space, room):
    rest, search = Rest(space, "moderator"), {"words": "hello", "room": NAME}
    rest.post("rooms/lookup", {"name": NAME}, 404)
    rest.post("messages/search", search, 400)
    assert rest.post("rooms/lookup", {"name": NAME, "reason": "One"})["id"] == room.pk
    assert len(rest.post("messages/search", search | {"reason": "Two"})["results"]) == 2
    assert sorted(reveals(space)) == ["One", "Two"]


def test_a_name_that_staff_see_needs_none(space, room):
    ingest(space, [line("Krakenz9", "hello", room="lobby")])
    rest = Rest(space, "moderator")
    for name in ("lobby", display.room_name(space, room)):
        assert rest.post("rooms/lookup", {"name": name})["name"] == name
    assert reveals(space) == []
