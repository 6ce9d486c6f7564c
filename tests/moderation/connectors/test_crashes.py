"""A connector is killed before and after each thing that it writes, here or on the platform."""

import asyncio
import random
from datetime import timedelta
from itertools import count

import pytest

from moderation.connections.models import Record
from moderation.connectors.client import Client
from moderation.transcripts.models import Message

READS = ("connection/health", "connection/checkup", "connection/records/read")


class Power:
    """Once it is cut, no call goes out or comes back. The lease alone is given up."""

    def __init__(self, chat, monkeypatch):
        self.left, self.cut = None, False
        chat.before = chat.after = self._on_platform
        attempt = Client.attempt

        async def guarded(client, method, path, body=None):
            if path == "connection/health":
                return await attempt(client, method, path, body)
            await self.step(counts=False)
            reply = await attempt(client, method, path, body)
            # These are written on timers, so counting them would make each run differ.
            timed = path == "connection/records" and body["key"].startswith("runner:")
            await self.step(counts=method != "GET" and path not in READS and not timed)
            return reply

        monkeypatch.setattr(Client, "attempt", guarded)
        monkeypatch.setattr("moderation.connectors.runner.FINISH_SECONDS", 0.01)

    async def _on_platform(self, call, subject):
        await self.step(counts=call not in ("open", "read", "check", "plan"))

    async def step(self, counts):
        if counts and self.left is not None:
            self.left -= 1
            self.cut |= self.left < 0
        if self.cut:
            await asyncio.Event().wait()


@pytest.fixture
def power(chat, monkeypatch):
    monkeypatch.setattr("moderation.connections.reports.LEASE", timedelta())
    return Power(chat, monkeypatch)


def finished():
    return sum(each.content["name"].startswith("done:") for each in Record.objects.all())


def survive(desk, power, steps, cause, done, meanwhile=lambda: None):
    """Whether the connector crashed, having been allowed so many steps."""
    with desk.connector():
        power.left = steps
        cause()
        desk.until(lambda: power.cut or done())
        crashed, power.left = power.cut, None
    power.cut = False
    if crashed:
        meanwhile()
        with desk.connector():
            desk.until(done)
    return crashed


def test_a_ban_is_told_and_set_once(desk, chat, power):
    for steps in count():
        who = f"raider-{steps}"
        crashed = survive(
            desk,
            power,
            steps,
            lambda who=who: desk.sanction("ban", who),
            lambda steps=steps: finished() == steps + 1,
        )
        assert [each[0] for each in chat.of(who)] == ["tell", "ban"]
        if not crashed:
            break
    assert steps >= 9


def test_a_mute_that_is_reversed_during_a_crash_never_stays(desk, chat, power):
    for steps in range(4):
        who, given = f"member-{steps}", []
        assert survive(
            desk,
            power,
            steps,
            lambda who=who, given=given: given.append(desk.sanction("mute 1h", who)),
            lambda steps=steps: finished() == 2 * steps + 2,
            lambda given=given: desk.reverse(*given),
        )
        assert [each[0] for each in chat.of(who) if each[0] != "tell"] in ([], ["mute", "lift"])
    assert {("lift", "member-3")} <= {*chat.effects}


def test_a_reversed_ban_falls_back_to_a_mute_once(desk, chat, power):
    people = [f"member-{steps}" for steps in range(3)]
    with desk.connector():
        for who in people:
            desk.sanction("mute 7d", who)
        desk.until(lambda: finished() == 3)
        bans = [desk.sanction("ban", who) for who in people]
        desk.until(lambda: finished() == 6)
    for steps, (who, ban) in enumerate(zip(people, bans, strict=True)):
        assert survive(
            desk,
            power,
            steps + 1,
            lambda ban=ban: desk.reverse(ban),
            lambda steps=steps: finished() == 7 + steps,
        )
        assert [each[0] for each in chat.of(who)] == ["mute", "tell", "tell", "ban", "mute", "tell"]


def test_no_line_is_lost_between_its_reading_and_the_stored_position(desk, chat, power):
    chance = random.Random(23)
    with desk.connector():
        desk.until(lambda: desk.record("runner:position"))

    def talk():
        for _ in range(chance.randint(1, 30)):
            chat.say("good evening", f"member-{chance.randrange(5)}")

    def all_stored():
        return Message.objects.count() == len(chat.history)

    for _ in range(2):
        assert survive(desk, power, 0, talk, lambda: power.left is None and all_stored(), talk)
