from dataclasses import replace

import pytest

from moderation.cases.detection import context, stored_readings
from moderation.cases.models import Case, Evidence, Flag
from moderation.policy.queries import live
from moderation.transcripts.models import Message
from tests.support.community import INSULT, THREAT, line, say
from tests.support.privacy import erase


@pytest.fixture
def read(monkeypatch):
    """The texts that the scorer is given."""
    texts, real = [], context.read

    def watched(scorer, messages):
        texts.extend(each.text for each in messages)
        return real(scorer, messages)

    monkeypatch.setattr(context, "read", watched)
    return texts


def test_a_reading_comes_back_as_it_was_made_under_that_policy_alone(space):
    say(space, *(line("bully", x) for x in (f"@ann {INSULT}", THREAT, "stop", "t'es un crétin 🙄")))
    say(space, line("ann", "hello"))
    policy, messages = live(space), list(Message.objects.filter(notable=True))
    made = context.read(policy.scorer, messages)
    assert len(made) == 4
    assert {each.pk: stored_readings.load(policy, each) for each in messages} == made
    assert stored_readings.load(replace(policy, number=2), messages[0]) is None
    assert Message.objects.get(notable=False).reading == {}


def test_a_neighbour_is_read_again_only_by_another_detector(space, read, monkeypatch):
    say(space, line("bully", "cry more", 0))
    say(space, line("bully", INSULT, 1))
    assert read == ["cry more", INSULT]
    monkeypatch.setattr(stored_readings, "detector_digest", lambda: "another")
    say(space, line("bully", THREAT, 2))
    say(space, line("bully", "skill issue", 3))
    assert sorted(read[2:]) == sorted([THREAT, "cry more", INSULT, "skill issue"])


def test_a_line_that_an_earlier_release_scored_still_counts(space):
    say(space, line("bully", "cry more", 0))
    Message.objects.update(reading=b"", strength=None)
    say(space, line("bully", "skill issue", 10))
    assert "second" in Flag.objects.get().details["reason"]


def test_flags_of_an_earlier_release_keep_their_weight_in_a_case_that_grows(space):
    say(space, line("bully", INSULT, 0))
    flag, priority = Flag.objects.get(), Case.objects.get().priority
    flag.details, flag.attackers = flag.details | {"attackers": 4, "protested": True}, None
    flag.save()
    say(space, line("bully", INSULT, 600))
    assert Case.objects.get().priority >= priority + 16


def test_an_erasure_takes_the_name_out_of_readings_and_blind_indexes(space):
    say(space, line("ann", "hello"), line("bully", f"@ann {INSULT}", 1))
    assert Message.objects.get(notable=True).reading["fields"]["mentioned"]
    assert len(Evidence.objects.get().people) == 2
    erase(space, "ann")
    left = Message.objects.get()
    assert (left.reading, left.addressees, left.mentions) == ({}, None, None)
    assert len(Evidence.objects.get().people) == 1
