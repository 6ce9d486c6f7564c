"""Chat that keeps arriving, and being scored, while a test does something else."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from django.db import connection
from django.utils import timezone

from tests.support.community import INSULT, line, say
from tests.support.installation import wait_for


class LiveChat:
    """In each round every speaker says `text`. Both can be changed while it runs."""

    def __init__(self, space, speakers, text, room, pause):
        self.space, self.speakers, self.text, self.room = space, list(speakers), text, room
        self.pause, self.rounds, self.stopped = pause, 0, Event()

    def run(self):
        try:
            while not self.stopped.is_set():
                now = timezone.now()
                lines = [line(each, self.text, room=self.room, time=now) for each in self.speakers]
                say(self.space, *lines)
                self.rounds += 1
                self.stopped.wait(self.pause)
        finally:
            self.stopped.set()
            connection.close()

    def another_round(self):
        """Return once a round has been scored that had not begun when this was called."""
        wanted = self.rounds + 2
        wait_for(lambda: self.rounds >= wanted or self.stopped.is_set())
        assert not self.stopped.is_set(), "The chat has stopped."


@contextmanager
def live_chat(space, speakers, text=INSULT, room="lobby", pause=1):
    """It needs a database that commits. Whatever stopped the chat is raised on leaving."""
    chat = LiveChat(space, speakers, text, room, pause)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(chat.run)
        try:
            wait_for(lambda: chat.rounds or chat.stopped.is_set())
            yield chat
        finally:
            chat.stopped.set()
            running.result()
