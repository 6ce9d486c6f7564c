import asyncio
import json
from datetime import UTC, datetime

import pytest

from moderation.connectors.matrix.homeserver import Homeserver, RateLimited
from moderation.connectors.protocol import Failed, Measure, Plan
from tests.support.servers.synapse import POWER_LEVELS

pytestmark = pytest.mark.anyio

UNTIL = datetime(2099, 5, 1, 18, 30, tzinfo=UTC)
JOIN_RULES = "m.room.join_rules"


def measure(kind, subject):
    return Measure(kind, subject, None if kind == "ban" else UNTIL, "Insults.", f"{kind} {subject}")


async def impose(platform, measure, held=None):
    planned = await platform.plan(measure, held)
    plan = Plan(planned.summary, json.loads(json.dumps(planned.details)))
    await platform.apply(measure, plan)
    return plan


@pytest.mark.parametrize("version", ["9", "12"])
async def test_a_mute_is_set_and_lifted_once_and_outlasts_rejoining(harbour, version):
    olive, mallory = harbour.olive, harbour.mallory
    rooms = lobby, ranked = [harbour.room(room_version=version) for _ in range(2)]
    olive.set_level(ranked, mallory, 10)
    before = [olive.state(room, POWER_LEVELS) for room in rooms]
    writes = len(olive.events(lobby, POWER_LEVELS))
    mute = measure("mute", mallory.id)
    async with harbour.connected() as platform:
        plan = await impose(platform, mute)
    assert plan.summary == "Mute in 2 rooms until 2099-05-01 18:30 UTC"
    mallory.do("leave", lobby)
    mallory.do("join", lobby)
    assert not any(map(mallory.can_send, rooms))
    assert harbour.vera.can_send(lobby)
    async with harbour.connected() as restarted:
        await restarted.apply(mute, plan)
        longer = await impose(restarted, mute, plan)
        assert await restarted.lift(mute, longer)
        assert await restarted.lift(mute, longer)
    assert [olive.state(room, POWER_LEVELS) for room in rooms] == before
    assert len(olive.events(lobby, POWER_LEVELS)) == writes + 2


@pytest.mark.parametrize(
    "levels",
    [
        {"events_default": 50, "events": {"m.room.message": 0, "m.reaction": 0}},
        {"events": {"m.room.message": -100, "m.reaction": -200}},
        {"users_default": 20, "events_default": 10},
    ],
)
async def test_a_mute_holds_whatever_the_room_asks_for_each_event(harbour, levels):
    mallory, room = harbour.mallory, harbour.room(levels=levels)
    assert mallory.can_send(room)
    async with harbour.connected() as platform:
        await impose(platform, measure("mute", mallory.id))
    assert not mallory.can_send(room)
    assert not mallory.can_send(room, "m.reaction")


async def test_a_level_that_a_moderator_set_is_left_alone(harbour):
    olive, mallory, room = harbour.olive, harbour.mallory, harbour.room()
    mute = measure("mute", mallory.id)
    async with harbour.connected() as platform:
        ours = await impose(platform, mute)
        olive.set_level(room, mallory, -1)
        assert not await platform.lift(mute, ours)
        theirs = await impose(platform, mute, ours)
        assert theirs.summary == "Leave in place what a moderator has set"
        assert not await platform.lift(mute, theirs)
        assert olive.level(room, mallory) == -1

        olive.set_level(room, mallory, 0)
        stale = await platform.plan(mute, None)
        olive.set_level(room, mallory, 25)
        with pytest.raises(Failed, match="changed this person's level"):
            await platform.apply(mute, stale)
        await platform.lift(mute, stale)
    assert olive.level(room, mallory) == 25


async def test_mutes_at_the_same_time_do_not_undo_each_other(harbour):
    room, people = harbour.room(), (harbour.mallory, harbour.vera)
    async with harbour.connected() as platform:
        await asyncio.gather(*(impose(platform, measure("mute", each.id)) for each in people))
    assert not any(each.can_send(room) for each in people)


@pytest.mark.parametrize("is_limited", [False, True])
async def test_a_moderators_change_between_the_read_and_the_write_survives(
    harbour, monkeypatch, is_limited
):
    olive, room, put_state = harbour.olive, harbour.room(), Homeserver.put_state
    writes = len(olive.events(room, POWER_LEVELS))

    async def overtaken(*args):
        monkeypatch.undo()
        olive.set_level(room, harbour.vera, 50)
        if is_limited:
            raise RateLimited("Wait.")
        return await put_state(*args)

    monkeypatch.setattr(Homeserver, "put_state", overtaken)
    async with harbour.connected() as platform:
        await impose(platform, measure("mute", harbour.mallory.id))
    assert olive.level(room, harbour.vera) == 50
    assert not harbour.mallory.can_send(room)
    assert len(olive.events(room, POWER_LEVELS)) == writes + (2 if is_limited else 3)


async def test_a_room_that_refuses_leaves_the_others_protected_and_can_be_retried(harbour):
    olive, mallory = harbour.olive, harbour.mallory
    weak, strong = harbour.room(power=50), harbour.room()
    harbour.rooms.append(olive.create(name="Without the bot"))
    mute = measure("mute", mallory.id)
    async with harbour.connected() as platform:
        plan = await platform.plan(mute, None)
        with pytest.raises(Failed) as failure:
            await platform.apply(mute, plan)
    assert str(failure.value) == (
        "Done in 1 of 3 rooms. The bot is not in the room. "
        "The bot needs the power to change permissions, and a level above this person's."
    )
    assert (mallory.can_send(weak), mallory.can_send(strong)) == (True, False)
    harbour.rooms.pop()
    olive.set_level(weak, harbour.bot, 100)
    async with harbour.connected() as platform:
        plan = await impose(platform, mute, plan)
    assert not mallory.can_send(weak)
    harbour.rooms.remove(strong)
    async with harbour.connected() as platform:
        assert await platform.lift(mute, plan)
    assert (mallory.can_send(weak), mallory.can_send(strong)) == (True, True)


@pytest.mark.parametrize("kind", ["mute", "ban"])
async def test_a_rooms_creator_is_out_of_reach(harbour, kind):
    harbour.room()
    async with harbour.connected() as platform:
        with pytest.raises(Failed, match="a level above this person's") as failure:
            await impose(platform, measure(kind, harbour.olive.id))
    assert "olive" not in str(failure.value)


async def test_a_suspension_is_a_ban_and_its_end_lets_them_back(harbour):
    olive, mallory = harbour.olive, harbour.mallory
    rooms = public, private = harbour.room(), harbour.room(preset="private_chat")
    suspension = measure("suspend", mallory.id)
    async with harbour.connected() as platform:
        plan = await impose(platform, suspension)
        await platform.apply(suspension, plan)
        assert [olive.membership(room, mallory) for room in rooms] == ["ban", "ban"]
        assert "reason" not in olive.state(public, "m.room.member", mallory.id)
        assert await platform.lift(suspension, plan)
        assert await platform.lift(suspension, plan)
    assert [olive.membership(room, mallory) for room in rooms] == ["leave", "invite"]
    mallory.do("join", private)


async def test_a_moderators_ban_is_never_lifted(harbour):
    olive, mallory = harbour.olive, harbour.mallory
    rooms = before, meanwhile, since = [harbour.room() for _ in range(3)]
    ban = measure("ban", mallory.id)
    olive.do("ban", before, mallory)
    async with harbour.connected() as platform:
        plan = await platform.plan(ban, None)
        olive.do("ban", meanwhile, mallory)
        await platform.apply(ban, plan)
        olive.do("ban", since, mallory)
        assert not await platform.lift(ban, plan)
    assert [olive.membership(room, mallory) for room in rooms] == ["ban"] * 3


async def test_one_kind_of_measure_replaces_another(harbour):
    olive, mallory, room = harbour.olive, harbour.mallory, harbour.room()
    mute, ban = measure("mute", mallory.id), measure("ban", mallory.id)
    async with harbour.connected() as platform:
        plan = await impose(platform, ban, await impose(platform, mute))
        assert (olive.membership(room, mallory), olive.level(room, mallory)) == ("ban", None)
        plan = await impose(platform, mute, plan)
        mallory.do("join", room)
        assert not mallory.can_send(room)
        assert await platform.lift(mute, plan)
    assert mallory.can_send(room)


async def test_a_raided_room_is_closed_to_newcomers_and_its_members_talk_on(harbour):
    olive, room, newcomer = harbour.olive, harbour.room(), harbour.synapse.register("Nina")
    slow = measure("slow", room)
    async with harbour.connected() as platform:
        plan = await impose(platform, slow, await impose(platform, slow))
        assert not newcomer.attempt("POST", "rooms", room, "join", body={}).ok
        assert harbour.vera.can_send(room)
        assert await platform.lift(slow, plan)
        newcomer.do("join", room)

        plan = await impose(platform, slow)
        olive.set_state(room, JOIN_RULES, {"join_rule": "invite"})
        assert not await platform.lift(slow, plan)
        assert not await platform.lift(slow, await impose(platform, slow))
    assert olive.state(room, JOIN_RULES) == {"join_rule": "invite"}


async def test_planning_writes_nothing(harbour):
    room = harbour.room()
    before = harbour.olive.call("GET", "rooms", room, "state")
    async with harbour.connected(dry_run=True) as platform:
        plans = [
            await platform.plan(measure(kind, subject), None)
            for kind, subject in (("ban", harbour.mallory.id), ("slow", room))
        ]
    assert [plan.summary for plan in plans] == [
        "Ban from 1 room",
        "Close the room to newcomers, since Matrix has no slow mode",
    ]
    after = harbour.olive.call("GET", "rooms", room, "state")
    assert {each["event_id"] for each in after} == {each["event_id"] for each in before}


@pytest.mark.parametrize("kind", ["mute", "ban"])
async def test_a_measure_stands_until_a_moderator_has_lifted_it_in_every_room(harbour, kind):
    rooms, wanted = [harbour.room(), harbour.room()], measure(kind, harbour.mallory.id)
    async with harbour.connected() as platform:
        plan = await impose(platform, wanted)
        for room in rooms:
            assert await platform.stands(wanted, plan)
            if kind == "mute":
                harbour.olive.set_level(room, harbour.mallory, 0)
            else:
                harbour.olive.do("unban", room, harbour.mallory)
        assert not await platform.stands(wanted, plan)
