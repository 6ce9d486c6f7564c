"""What depends on storage. tests/scoring/raids has the kinds of crowd."""

import random

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.cases.evidence import platform_edits
from moderation.cases.models import Case, Event, Flag, Status
from moderation.incidents.models import Trace
from moderation.incidents.raids import flags
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from scoring import Kind
from tests.support.community import INSULT, NOON, Api, line
from tests.support.privacy import erase, later
from tests.support.samples.raids import ADVERT, crowd, found, regulars, say

COPYPASTA = "this channel belongs to the frog army from now on"


def raiders(count, name="raider"):
    return sorted(f"{name}{n}" for n in range(count))


def test_an_advert_that_flags_nothing_gives_each_account_a_case(space, monkeypatch):
    monkeypatch.setattr(flags, "AT_ONCE", 25)
    say(space, *(each for lap in range(3) for each in crowd(ADVERT, 20, 20 * lap)))
    assert found(space) == [raiders(20)]
    assert [case.flag_count for case in Case.objects.all()] == [3] * 20
    assert Event.objects.filter(topic="alert").count() == 1


def test_a_pile_on_leaves_out_its_target_and_her_defenders(space):
    attack = crowd(INSULT, 8, to="ann")
    answers = [
        line("ann", "you are all disgusting morons", 20),
        line("bob", INSULT, 21, to="raider1"),
        line("guest", "you are a pathetic loser", 22, to="raider2"),
        line("cy", "those people are worthless idiots", 23, to="ann"),
        line("visitor", "they are idiots, ignore them", 24, to="ann"),
    ]
    say(space, *regulars(), *attack, *answers)
    assert found(space) == [raiders(8)]
    [incident] = Api(space).get("/api/v1/incidents").json()["results"]
    detail = Api(space, "moderator").get(f"/api/v1/incidents/{incident['id']}").json()
    assert detail["target"] == Message.objects.earliest("time").speaker.pseudonym


def test_the_same_messages_give_the_same_incidents_in_any_order(db):
    chat = [
        *regulars(),
        *regulars("dock"),
        *crowd(ADVERT, 4),
        *crowd(ADVERT, 4, 100, "dock", name="other"),
        *crowd(INSULT, 8, 5000, name="rude"),
        # These look like a raid until their earlier lines come.
        *crowd(COPYPASTA, 11, 9000, name="fan"),
        *crowd("good morning", 11, -3000, name="fan"),
    ]
    expected = [raiders(4, "other") + raiders(4), raiders(8, "rude")]
    for seed, size in enumerate((len(chat), 30, 7)):
        space = ensure_space(f"Order {seed}")
        for at in range(0, len(chat), size):
            say(space, *chat[at : at + size])
        assert found(space) == expected
        assert Case.objects.filter(space=space, status=Status.OPEN).count() == 16
        random.Random(seed).shuffle(chat)


def test_late_history_takes_a_raid_back(space):
    say(space, *regulars(), *crowd(COPYPASTA, 10))
    assert found(space) == [raiders(10)]
    say(space, *crowd("", 10, -3000, kind=Kind.JOINED))
    assert found(space) == []
    assert not Flag.objects.exists()
    assert not Message.objects.exclude(flagged_for="").exists()


def test_a_late_middle_joins_two_raids(space):
    say(space, *regulars(), *crowd(ADVERT, 6), *crowd(ADVERT, 6, 1500, name="second"))
    assert len(found(space)) == 2
    say(space, *crowd(ADVERT, 6, 750, name="middle"))
    assert [len(each) for each in found(space)] == [18]
    assert len(Api(space).get("/api/v1/incidents").json()["results"]) == 1


def test_an_imported_raid_is_listed_and_locks_no_room(space):
    ingest(space, [*regulars(), *crowd(ADVERT, 6)], bulk=True)
    say(space)
    assert found(space) == [raiders(6)]
    assert not Event.objects.exists()


def test_someone_at_risk_is_not_folded_into_a_raid(space):
    say(
        space,
        *regulars(),
        *crowd(ADVERT, 6),
        line("raider0", "I am going to kill myself tonight", 9),
    )
    concern = Case.objects.get(categories=["at_risk"])
    assert (found(space), concern.incident_id) == ([raiders(6)], None)


def test_a_join_is_no_protest(space):
    came = {
        "id": "1",
        "room": "lobby",
        "speaker": "ann",
        "kind": "joined",
        "time": NOON.timestamp() + 5,
    }
    assert Api(space).post("/api/v1/messages", {"messages": [came]}).json()["accepted"] == 1
    say(space, line("bully", INSULT))
    assert not Flag.objects.get().protested
    assert Api(space).get("/api/v1/status").json()["messages"] == 1


def test_traces_differ_by_space_and_go_with_either_person(space):
    other = ensure_space("Other")
    for each in (space, other):
        say(each, *regulars(), *crowd(INSULT, 2, to="ann"), line("cy", ADVERT))
    ours, theirs = (Trace.objects.filter(space_id=each.pk) for each in (space, other))
    assert not ours.filter(subject__in=theirs.values("subject")).exists()
    erase(space, "ann")
    assert not ours.exclude(target=None).exists()
    assert ours.filter(sign="advert").exists()
    erase(space, "cy")
    assert not ours.filter(sign="advert").exists()


def test_lines_that_cannot_be_judged_hide_no_later_raid(space, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(flags, "keep_up", lambda *_: 1 / 0)
        say(space, *regulars(), *crowd(ADVERT, 6))
    assert found(space) == []
    say(space, line("late", ADVERT, 9))
    assert found(space) == [["late", *raiders(6)]]


def test_traces_go_with_a_message_that_the_platform_deleted(space):
    say(space, said := line("ann", COPYPASTA))
    assert Trace.objects.exists()
    platform_edits.delete_messages(Actor.system(space), [said.id])
    with later(days=2):
        platform_edits.wipe()
    assert not Trace.objects.exists()
