from tests.support.connectors.journey import journey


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
