from moderation.cases.models import Complaint
from moderation.connections.models import Connection, State
from tests.support.community import INSULT
from tests.support.connections import connect
from tests.support.connectors.journey import filter_mute_and_support, journey
from tests.support.connectors.matrix import ENCRYPTED
from tests.support.connectors.running import eventually, running


class Community:
    platform = "matrix"

    def __init__(self, harbour):
        self._harbour, self._room = harbour, harbour.room()
        self.values, self.rooms = harbour.values, harbour.rooms

    def say(self, text):
        return self._harbour.mallory.say(self._room, text)

    def is_deleted(self, message_id):
        return self._harbour.vera.is_redacted(self._room, message_id)

    def is_muted(self):
        """As Synapse sees it. Typing no words opens no case."""
        sent = self._harbour.mallory.attempt(
            "POST",
            "rooms",
            self._room,
            "send",
            "m.room.message",
            body={"msgtype": "m.text", "body": ""},
        )
        assert sent.status_code in (200, 403)
        return not sent.ok

    def inbox(self):
        chats = self._harbour.mallory.inbox(self._harbour.bot)
        assert self._room not in chats
        return [text for texts in chats.values() for text in texts]


def test_from_an_insult_in_a_real_room_to_the_mute_lifted_on_appeal(
    harbour, live_server, page, space
):
    journey(Community(harbour), live_server, page, space)


def test_a_filter_a_mute_that_runs_out_and_support(harbour, live_server, space):
    filter_mute_and_support(Community(harbour), live_server, space)


def test_a_report_becomes_a_complaint_and_a_new_encryption_is_named(harbour, live_server, space):
    vera, bot, room = harbour.vera, harbour.bot, harbour.room()
    said = harbour.mallory.say(room, INSULT)
    _, key = connect(space, "matrix", harbour.values, rooms=harbour.rooms)
    with running(live_server, key):
        ready = Connection.objects.filter(state=State.CONNECTED, checked_at__isnull=False)
        eventually(space, ready.exists)
        chat = vera.create(is_direct=True, invite=[bot.id])
        vera.say(chat, f"Please look at https://matrix.to/#/{room}/{said}")
        [answer] = eventually(space, lambda: vera.read(chat, bot))
        complaint = Complaint.objects.get()
        assert "/track/" in answer
        assert (complaint.text, complaint.reporter.platform) == ("Please look at", "matrix")
        assert complaint.reporter != complaint.speaker

        harbour.olive.set_state(room, ENCRYPTED["type"], ENCRYPTED["content"])
        eventually(space, lambda: "“Lobby” is encrypted" in str(Connection.objects.get().checkup))
