"""The real API on one side, a scripted platform on the other, and the runner between them."""

import asyncio
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from moderation.accounts.actors import Actor
from moderation.cases.models import Case, Enforcement
from moderation.cases.review import decisions
from moderation.cases.sanctions.ladder import Measure
from moderation.connections import actions
from moderation.connections.models import Activity, Connection, State
from moderation.connections.models import Record as StoredRecord
from moderation.connectors.platforms import PLATFORMS
from moderation.integrations import dispatch
from moderation.transcripts.formats import Record
from tests.support.community import INSULT, member, say
from tests.support.complaints import configure, judge
from tests.support.connections import connect
from tests.support.connectors.running import eventually, running
from tests.support.connectors.scripted import DESCRIPTION, Chat, Scripted

_numbers = count()


class Desk:
    def __init__(self, live_server, space, chat):
        self.server, self.space, self.chat = live_server, space, chat
        self.admin = member(space, "admin")
        configure(space, undo_seconds=0)
        self.connection, self.key = connect(space, DESCRIPTION, chat.values, rooms=chat.rooms)

    def set(self, **settings):
        actions.configure(Actor.system(self.space), self.connection.pk, **settings)

    @contextmanager
    def connector(self, **options):
        sessions = len(self.chat.sessions)
        with running(self.server, self.key, **options) as connector:
            self.until(lambda: any(each.feed for each in self.chat.sessions[sessions:]))
            yield connector

    def until(self, condition):
        return eventually(self.space, condition)

    def record(self, key):
        contents = (each.content for each in StoredRecord.objects.all())
        return next((each["value"] for each in contents if each["name"] == key), None)

    def is_in(self, state: State):
        return Connection.objects.filter(state=state).first()

    def offend(self, speaker="bully", text=INSULT, room=None, platform="matrix"):
        """Returns the case of a new line, in a room of its own unless one is named."""
        n, now = next(_numbers), datetime.now(UTC)
        more = {"id": f"line-{n}", "room": room or f"room-{n}", "platform": platform}
        say(self.space, Record(text, speaker, time=now + timedelta(seconds=1), **more))
        return Case.objects.latest("pk")

    def sanction(self, measure, speaker="bully", *, case=None, **more):
        case = case or self.offend(speaker)
        decision = judge(self.admin, case, sanction=Measure.parse(measure), **more)
        dispatch.release()
        return decision

    def reverse(self, decision):
        decisions.undo(self.admin, decision.case_id, decision.pk)
        dispatch.release()

    def report(self, decision, topic="sanction.applied"):
        row = Enforcement.objects.filter(case=decision.case_id, topic=topic).first()
        return f"{row.status}: {row.detail}" if row else ""

    def reported(self, decision, words, topic="sanction.applied"):
        """Waits for a report with these words, and returns the whole of it."""
        return self.until(lambda: words in (found := self.report(decision, topic)) and found)

    def activity(self):
        return [each.summary for each in Activity.objects.order_by("pk")]

    def trouble(self, **by_call):
        """Have calls raise these, or with None hang, for as long as they are in the result."""

        async def before(call, subject):
            for name in (call, f"{call}_{subject}"):
                while name in by_call:
                    if error := by_call.get(name):
                        raise error
                    await asyncio.sleep(0.02)

        self.chat.before = before
        return by_call


@pytest.fixture
def chat(monkeypatch):
    monkeypatch.setitem(PLATFORMS, "matrix", DESCRIPTION)
    monkeypatch.setattr(Scripted, "chat", Chat(), raising=False)
    return Scripted.chat


@pytest.fixture
def desk(live_server, space, chat):
    return Desk(live_server, space, chat)
