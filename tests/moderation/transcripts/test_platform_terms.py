"""What a platform calls its messages, rooms and people is kept, to tell it what to do."""

from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case
from moderation.transcripts.models import Message, Room, Speaker
from tests.support.community import INSULT, Api, line, say

SAID = {"id": "m1", "room": "8051", "speaker": "u7", "time": "2026-03-02T12:00:00Z", "text": "hi"}


def send(api, **changes):
    return api.post("/api/v1/messages", {"messages": [SAID | changes]})


def test_an_id_outlives_its_message_in_evidence(space):
    say(space, line("ash", INSULT, id="$event:one"))
    Message.objects.all().delete()
    assert [each.platform_id for each in lines_in(Case.objects.get())] == ["$event:one"]


def test_an_edit_has_the_id_of_its_message(api):
    send(api)
    api.post("/api/v1/messages/edits", {"messages": [{"id": "m1", "text": "hello"}]})
    assert [each.platform_id for each in Message.objects.all()] == ["m1", "m1"]


def test_an_id_that_we_made_up_is_not_kept(space):
    say(space, line("ash", "hello", id_assumed=True))
    assert Message.objects.get().platform_id == ""


def test_staff_see_the_latest_name_of_a_room_and_can_find_it_by_its_id(api, space):
    send(api, room_name="#general")
    send(api, id="m2", room_name="#lounge")
    send(api, id="m3")
    assert Room.objects.get().name == "8051"
    staff = Api(space, "admin")
    assert [each["name"] for each in staff.get("/api/v1/rooms").json()["results"]] == ["#lounge"]
    assert staff.post("/api/v1/rooms/lookup", {"name": "8051"}).json()["name"] == "#lounge"


def test_a_handle_in_the_name_of_a_room_is_hidden(api, space):
    send(api, speaker_name="Glimmerfox", room_name="Ticket for Glimmerfox")
    (room,) = Api(space, "admin").get("/api/v1/rooms").json()["results"]
    assert room["name"] == f"Ticket for {Speaker.objects.get().pseudonym}"


def test_where_a_speaker_is_from_is_kept_until_a_message_says_otherwise(api):
    send(api, platform="irc", vouched=False)
    send(api, id="m2")
    assert list(Speaker.objects.values_list("platform", "vouched")) == [("irc", False)]
    send(api, id="m3", vouched=True)
    assert list(Speaker.objects.values_list("platform", "vouched")) == [("irc", True)]


def test_a_platform_is_one_word(api):
    assert send(api, platform="My Game").json()["error"]["details"][0]["field"] == "platform"
